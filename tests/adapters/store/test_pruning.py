import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from adapters.simulator.press import SimulatedPress
from adapters.store.archive import Archive
from adapters.store.errors import NotStored, StoreError
from adapters.store.pruning import Budget
from adapters.store.settings import StorageSettings
from tests.pressroom import Pressroom, small_press

DAY = 86_400
CAP = 16_000_000


def bulky(press, count, ok=None):
    """Sheets that cannot be packed, 74 kB each, so that a few fill a store."""
    return (replace(sheet, values=sheet.values * (1 + 1e-9)) for sheet in press.run(count, ok=ok))


def folder_size(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


def rows_of(store, table):
    with closing(sqlite3.connect(store.path)) as db:
        return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_age_takes_spectra_then_summaries_then_history(tmp_path):
    sheets = list(small_press(faults=["film C +35 from 20 to 40"]).run(400, ok=1))
    with (
        Pressroom(tmp_path, spectra_days=1, summaries_days=10, history_days=100) as room,
        Archive(tmp_path) as archive,
    ):
        room.feed(sheets)
        run = archive.run()
        room.prune(room.now + DAY / 2)
        assert archive.count(run) == (400, 400)
        room.prune(sheets[200].time + DAY)
        assert 195 <= archive.count(run)[1] <= 205
        room.prune(room.now + 2 * DAY)
        assert archive.count(run) == (400, 0)
        assert not room.take(sheets[0])
        room.prune(room.now + 11 * DAY)
        assert (archive.count(run), archive.run()) == ((0, 0), run)
        assert archive.ok_sheets(run)
        assert len(archive.alarms("press1").items) == len(room.transitions) > 0
        room.prune(room.now + 101 * DAY)
        with pytest.raises(NotStored):
            archive.run()
        assert rows_of(room.store, "history") == rows_of(room.store, "terms") == 0
        assert room.store.pruned["spectra"] == room.store.pruned["summaries"] == 400
        assert room.press.ok_sheet("front") is not None


def test_a_run_goes_on_after_all_of_it_was_pruned(tmp_path):
    press = small_press()
    with Pressroom(tmp_path) as room, Archive(tmp_path) as archive:
        for _ in range(3):
            room.prune(room.now + 500 * DAY)
            room.feed(press.run(4))
            assert len(list(archive.all_readings(archive.run()))) == archive.count(archive.run())[0] == 4
        assert archive.run().sheets == 12


@pytest.mark.parametrize("per_commit", [3, 300])
def test_commits_alone_hold_the_cap(tmp_path, per_commit):
    press = SimulatedPress()
    with Pressroom(tmp_path, max_size_mb=16) as room, Archive(tmp_path) as archive:
        for _ in range(600 // per_commit):
            room.feed(bulky(press, per_commit), per_commit)
            assert folder_size(tmp_path) <= CAP
        summaries, readings = archive.count(archive.run())
        assert summaries == 600
        assert readings > 100
        assert room.store.recall("press1", press.job, "front", [600], 1)


def test_summaries_give_way_before_the_last_spectra_do(tmp_path, monkeypatch):
    # The tables have 500 kB for sheets, and 50 kB for the history of the film, which is never pruned.
    monkeypatch.setattr(
        Budget, "of", lambda _: Budget(cap=2_050_000, log=1_500_000, tables=550_000, outbox=0)
    )
    with Pressroom(tmp_path) as room, Archive(tmp_path) as archive:
        room.feed(small_press().run(3000, ok=1), per_commit=10)
        summaries, readings = archive.count(archive.run())
        assert 5 * readings < summaries < 3000
        assert readings >= 10
        assert archive.ok_sheets(archive.run())


def test_a_long_reader_cannot_push_the_files_over_the_cap(tmp_path):
    press = SimulatedPress()
    with Pressroom(tmp_path, max_size_mb=16) as room, closing(sqlite3.connect(room.store.path)) as reader:
        room.feed(bulky(press, 200), per_commit=10)
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM runs").fetchall()

        def go_on():
            for _ in range(100):
                room.feed(bulky(press, 5))
                room.prune(room.now)
                assert folder_size(tmp_path) <= CAP

        with pytest.raises(StoreError, match="another program has been reading"):
            go_on()
        assert press.number > 240
        reader.rollback()
        room.feed(bulky(press, 20))
        assert rows_of(room.store, "sheets") == press.number


def test_a_lowered_cap_shrinks_the_file_in_steps(tmp_path):
    press = SimulatedPress()
    with Pressroom(tmp_path) as room:
        room.feed(bulky(press, 400))
        room.store.settings = StorageSettings(max_size_mb=16)
        room.feed(bulky(press, 1))
        assert room.store.pruned["spectra"] < 20
        room.prune(room.now)
        assert folder_size(tmp_path) <= CAP
        assert rows_of(room.store, "sheets") == 401


def test_a_strip_is_stored_once_and_goes_with_its_last_sheet(tmp_path):
    with Pressroom(tmp_path) as room, Archive(tmp_path) as archive:
        room.feed(small_press(job="old").run(30), per_commit=4)
        later = small_press(job="new", faults=["other-strip"])
        room.feed([later.print_sheet(room.now + 40 * DAY + step) for step in range(300)])
        assert rows_of(room.store, "strips") == 2
        room.prune(room.now + 30 * DAY - 10)
        assert rows_of(room.store, "strips") == 1
        assert len(list(archive.all_readings(archive.run()))) >= 10
