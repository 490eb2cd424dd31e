"""Stores that released versions wrote. If one fails, mend the code or add a migration; never the file."""

import json
import sqlite3
import tarfile
from contextlib import closing

import msgspec
import numpy as np
import pytest

from adapters.formats.measurements.files import read_sheets
from adapters.report.choices import FORMATS
from adapters.report.exports import export_run
from adapters.report.page import run_report
from adapters.store.archive import Archive
from adapters.store.schema import MIGRATIONS
from adapters.store.store import Store
from adapters.words import LANGUAGES
from monitor.press.commands import Command
from tests.freeze_store import FOLDER
from tests.pressroom import Pressroom


@pytest.fixture(params=range(1, len(MIGRATIONS) + 1))
def state(request, tmp_path):
    with tarfile.open(FOLDER / f"format-{request.param}.tar.xz") as tar:
        for entry in tar:
            (tmp_path / entry.name).write_bytes(tar.extractfile(entry).read())
    Store(tmp_path).close()  # which upgrades it
    return tmp_path


def holds(now, then):
    """Whether `now` has all that `then` had. Later versions may add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def as_json(value):
    return msgspec.json.decode(msgspec.json.encode(value))


def given(state):
    return json.loads((state / "given.json").read_bytes())


def test_its_tables_are_those_of_a_new_store(state):
    def tables(folder):
        with closing(sqlite3.connect(folder / "pressmon.db")) as db:
            return db.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()

    Store(state / "new").close()
    assert tables(state) == tables(state / "new")


def test_all_that_it_holds_can_be_read(state):
    with Archive(state) as archive:
        runs = archive.runs().items[::-1]
        stored = [(run, each) for run in runs for each in archive.all_readings(run)]
        assert [run.job for run in runs] == ["4710", "礼盒 4711"]
        assert holds([archive.result(run, each.id) for run, each in stored], given(state)["results"])
        summaries = [(each.verdict, each.inks) for run in runs for each in archive.all_sheets(run)]
        assert summaries == [(result["verdict"], result["inks"]) for result in given(state)["results"]]
        assert holds(as_json(archive.alarms("press1").items[::-1]), given(state)["transitions"])
        assert archive.rejections("press1").items[0].reason == "the message is not JSON"
        ((signed, _),) = archive.signings(runs[1])
        ok_sheet = archive.ok_readings(runs[1], signed)
    sent = read_sheets(state / "stored.jsonl")
    for (_, each), sheet in zip(stored, sent, strict=True):
        np.testing.assert_array_equal(each.sheet.values, sheet.values)
        assert (each.sheet.identity(), each.sheet.strip) == (sheet.identity(), sheet.strip)
    np.testing.assert_allclose(ok_sheet.values, np.mean([sheet.values for sheet in sent[8:11]], axis=0))
    for language in LANGUAGES:
        assert "operator" in run_report(state, language=language)
    for format in FORMATS:
        assert b"4711" in b"".join(export_run(state, format=format))


def test_the_press_goes_on_from_it(state):
    before = given(state)
    with Pressroom(state) as room:
        assert holds(as_json(room.press.state()), before["state"])
        assert not any(room.take(sheet) for sheet in read_sheets(state / "stored.jsonl"))
        assert room.store.reply_to("press1", Command(id="seen", command="acknowledge", by="operator"))
        assert [message.topic for message in room.store.outbox(0, 10)] == ["alarms"]
        room.feed(read_sheets(state / "following.jsonl"))
    assert [(each.kind, each.verdict) for each in room.results[:3]] == [("fluctuation", "fail")] * 3
    (cleared,) = (each for each in room.transitions if each.event != "updated")
    assert (cleared.event, cleared.id, cleared.acknowledged) == (
        "cleared",
        before["state"]["alarms"][0]["id"],
        True,
    )
    assert room.transitions[0].seq == before["transitions"][-1]["seq"] + 1
    with Archive(state) as archive:
        assert archive.count(archive.run()) == (40, 40)
