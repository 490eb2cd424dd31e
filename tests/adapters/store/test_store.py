import resource
import threading
from contextlib import contextmanager
from dataclasses import replace

import msgspec
import numpy as np
import pytest

from adapters.simulator.press import SimulatedPress
from adapters.store.archive import Archive
from adapters.store.database import log_of, size_of
from adapters.store.errors import NotStored, StoreError
from adapters.store.settings import StorageSettings
from adapters.store.store import Store
from monitor.errors import InputError
from monitor.press.commands import Command
from monitor.press.press import Outputs
from tests.pressroom import Pressroom, small_press
from tests.support import wait_for

FAULT = "film C +35 zones 2-3 from 20 to 40"


@contextmanager
def no_file_grows_past(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_sheets_and_results_come_back_as_they_were(tmp_path):
    press = small_press(faults=[FAULT, "unread 10 from 5 to 6"])
    sheets = [replace(sheet, backing="white", ink_state="wet") for sheet in press.run(50, ok=3)]
    with Pressroom(tmp_path) as room:
        room.feed(sheets, per_commit=7)
    with Archive(tmp_path) as archive:
        run = archive.run()
        stored = list(archive.all_readings(run))
        results = [archive.result(run, each.id) for each in stored]
        summaries = list(archive.all_sheets(run))
    assert results == msgspec.json.decode(msgspec.json.encode(room.results))
    for sheet, (_, again, *_) in zip(sheets, stored, strict=True):
        np.testing.assert_array_equal(again.values, sheet.values)
        assert {**vars(again), "values": None} == {**vars(sheet), "values": None}
    assert [each.inks for each in summaries] == [result["inks"] for result in results]
    verdicts = [result.verdict for result in room.results]
    assert (run.sheets, run.passed, run.failed) == (50, verdicts.count("pass"), verdicts.count("fail"))
    assert (run.production, run.production_failed) == (47, verdicts[3:].count("fail"))


@pytest.mark.parametrize("left_out", [{}, {"time": None}, {"number": None, "time": None, "job": None}])
def test_a_duplicate_is_known_before_the_commit_after_it_and_after_a_restart(tmp_path, left_out):
    first, second, third = (replace(sheet, **left_out) for sheet in small_press().run(3))
    with Pressroom(tmp_path) as room:
        assert [room.take(first), room.take(first)] == [True, False]
        in_flight, room.batch = room.batch, room.store.batch()
        assert [room.take(first), room.take(second)] == [False, True]
        room.store.commit(in_flight)
        room.commit()
        assert [room.take(first), room.take(second)] == [False, False]
    with Pressroom(tmp_path) as room:
        assert [room.take(second), room.take(first), room.take(third)] == [False, False, True]
        assert not room.store.is_duplicate("press2", first.identity())
        assert not room.store.is_duplicate("press1", replace(first, side="back").identity())


def test_a_restart_changes_no_transition(tmp_path):
    sheets = list(small_press(faults=[FAULT]).run(70, ok=1))
    with Pressroom(tmp_path / "steady") as steady:
        steady.feed(sheets)
    for start in range(0, 70, 21):
        with Pressroom(tmp_path / "restarted") as room:
            room.feed(sheets[start : start + 21])
    with Archive(tmp_path / "restarted") as archive:
        stored = archive.alarms("press1").items[::-1]
    assert {"raised", "cleared"} <= {each.event for each in stored}
    assert msgspec.json.encode(stored) == msgspec.json.encode(steady.transitions)


def test_a_command_is_known_by_its_id_and_content(tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(small_press().run(2))
        signed = room.command("sign_ok", id=7, by="Li")
        nameless = room.command("acknowledge")
    with Store(tmp_path) as store:
        assert store.reply_to("press1", signed).ok
        assert store.reply_to("press2", signed) is None
        assert store.reply_to("press1", Command(id=7, command="end_job")) is None
        assert store.reply_to("press1", nameless) is None


def test_recall_joins_stored_and_waiting_sheets(tmp_path):
    press = small_press()
    with Pressroom(tmp_path) as room:
        room.feed(press.run(5))
        press.number = 1  # the counter is reset
        again = [press.print_sheet(room.now + wait) for wait in (1, 2)]
        for sheet in again:
            room.take(sheet)

        def numbers(*arguments):
            return [sheet.number for sheet in room.store.recall("press1", press.job, *arguments)]

        for _ in ("waiting", "stored"):
            assert numbers("front", None, 4) == [4, 5, 2, 3]
            assert numbers("front", [3, 4, 99], 1) == [4, 3]
            assert numbers("back", None, 1) == []
            assert room.store.recall("press1", press.job, "front", [2], 1)[0].time == again[0].time
            room.commit()


def test_a_commit_that_fails_stores_nothing_and_can_be_tried_again(tmp_path):
    sheets = list(small_press().run(60, ok=1))
    with Pressroom(tmp_path) as room:
        room.feed(sheets[:10])
        for sheet in sheets[10:]:
            room.take(sheet)
        room.publish("alarms", 1)
        with no_file_grows_past(size_of(log_of(room.store.path)) + 20_000), pytest.raises(StoreError):
            room.commit()
        with Archive(tmp_path) as archive:
            assert (archive.run().sheets, room.store.outbox_size) == (10, 0)
            assert not room.take(sheets[-1])
            room.commit()
            assert [each.sheet for each in archive.all_sheets(archive.run())] == list(range(1, 61))
            assert room.store.outbox_size == len(room.store.outbox(0, 10)) == 1


def test_a_full_outbox_drops_the_oldest_results_and_keeps_the_alarms(tmp_path):
    with Pressroom(tmp_path, outbox_messages=100) as room:
        for number in range(300):
            room.publish("alarms" if number % 10 == 0 else "results", number)
            if number % 130 == 0:
                room.commit()
        room.commit()
        assert room.store.outbox_dropped == {"results": 200}
    with Pressroom(tmp_path, outbox_messages=100) as room:
        kept = room.store.outbox(0, 1000)
        assert [int(message.payload) for message in kept] == [*range(0, 230, 10), *range(223, 300)]
        room.batch.sent(message.id for message in kept[:-1])
        latest = room.publish("results", 300)
        room.commit()
        assert room.store.outbox(0, 1000) == [kept[-1], latest]
        assert (room.store.outbox_size, room.store.outbox_dropped) == (2, {})


def test_the_outbox_is_bounded_in_bytes_too(tmp_path):
    with Pressroom(tmp_path, max_size_mb=16) as room:
        for _ in range(40):
            room.publish("results", "x" * 500_000)
            room.commit()
        assert room.store.outbox_size == 3


def test_pages_hold_everything_once(tmp_path):
    press = small_press()
    with Pressroom(tmp_path) as room:
        for press.job in ("a", "b", "c", "a"):
            room.feed(press.run(5))
        for number in range(1200):
            room.batch.rejection("press1", "mqtt", f"bad \udc80 {number}", room.now)
        room.commit()

    def walk(query, limit):
        pages = [query(before=None, limit=limit)]
        while pages[-1].next is not None:
            pages.append(query(before=pages[-1].next, limit=limit))
        return [item for page in pages for item in page.items]

    with Archive(tmp_path) as archive:
        assert [run.job for run in walk(archive.runs, 2)] == ["a", "c", "b"]
        sheets = walk(lambda **page: archive.sheets(archive.run(job="a"), **page), 5)
        assert [each.sheet for each in sheets] == [20, 19, 18, 17, 16, 5, 4, 3, 2, 1]
        rejections = walk(lambda **page: archive.rejections("press1", **page), 300)
        assert (len(rejections), rejections[0].reason) == (1000, "bad ? 1199")
        assert archive.readings(archive.run(job="b"), sheets[0].id) is None
        assert archive.sheets(archive.run(), before=10**30, limit=10**30).next is None


def test_a_stale_sheet_of_another_job_does_not_make_that_the_latest(tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(small_press(job="running").run(2))
        room.take(small_press(job="stale").print_sheet(), retained=True)
        room.commit()
    with Archive(tmp_path) as archive:
        assert [run.job for run in archive.runs().items] == ["running", "stale"]


def test_a_job_on_two_presses_needs_the_press(tmp_path):
    for name in ("press1", "press2"):
        with Pressroom(tmp_path, name=name) as room:
            room.feed(small_press(job="4711").run(2))
    with Archive(tmp_path) as archive:
        assert (archive.run().press, archive.run("press1", "4711").sheets) == ("press2", 2)
        with pytest.raises(NotStored, match="several presses"):
            archive.run(job="4711")
        with pytest.raises(NotStored, match="there are sheets of 'press1', 'press2'"):
            archive.run("press3")


def test_a_thinned_trend_keeps_the_one_bad_sheet(tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(small_press(noise=0.2, faults=["film C -35 from 77 to 77"]).run(200, ok=1))
    bad = room.results[76].inks["C"]
    with Archive(tmp_path) as archive:
        trend, latest = archive.trend(archive.run(), points=10), archive.trend(archive.run(), last=30)
        assert archive.trend(archive.run(), "back").sheet == []
    assert (trend.step, trend.sheet[3], trend.failed[3]) == (20, 80, 1)
    assert (trend.inks["C"]["de00"][3], trend.inks["C"]["density"][3]) == (bad.de00, bad.density)
    assert [(mark.point, mark.sheet, mark.event) for mark in trend.marks] == [(0, 1, "ok_sheet")]
    assert (latest.sheet, latest.marks) == (list(range(171, 201)), [])


def test_no_commit_or_look_up_searches_a_table_that_grows(tmp_path):
    """SQLite counts the steps of its virtual machine, which ten times the history must not raise."""

    def steps(history):
        press, counted = small_press(noise=0), []
        with Pressroom(tmp_path / str(history)) as room:
            first = press.print_sheet()
            room.take(first)
            for number in range(history):
                press.job = f"job {number}"
                room.feed(press.run(3, ok=1))
            room.prune(room.now)  # Each sheet is tallied once, and that is no search.
            for db in (room.store._db, room.store._reader):
                db.set_progress_handler(lambda: counted.append(1), 1)
            room.feed(press.run(1))
            room.take(first)
            room.store.reply_to("press1", room.command("sign_ok", id=1, last=2))
            room.batch.outputs("press1", Outputs(), room.now)
            room.prune(room.now + 60)
        return len(counted)

    assert steps(100) <= 1.05 * steps(10)


@pytest.mark.parametrize(
    "mistake",
    [{"max_size_mb": 1}, {"spectra_days": 0}, {"history_days": float("nan")}, {"outbox_messages": 0}],
)
def test_a_wrong_setting_is_named(mistake):
    with pytest.raises(InputError, match=next(iter(mistake))):
        StorageSettings(**mistake)


def test_commits_alone_keep_the_log_short(tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(SimulatedPress().run(60), per_commit=1)
        wait_for(lambda: not any(thread.name == "fold" for thread in threading.enumerate()), "the fold")
        length = (tmp_path / "pressmon.db-wal").stat().st_size
        assert (tmp_path / "pressmon.db").stat().st_size > 50 * 8_000  # Each sheet's readings take more.
        room.feed(SimulatedPress(job="next").run(20), per_commit=1)
        assert (tmp_path / "pressmon.db-wal").stat().st_size == length
