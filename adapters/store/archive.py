"""Reading the store while the daemon writes to it.

Each query is short and fetched whole: a snapshot that stayed open would make the write-ahead log grow.
"""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

import msgspec

from adapters.source import SettingChanged
from adapters.store.answers import (
    RUN_COLUMNS,
    Page,
    SheetSummary,
    StoredChange,
    StoredJob,
    StoredRejection,
    run_of,
    summary_of,
)
from adapters.store.database import decoded, explained, open_for_reading
from adapters.store.errors import NotStored
from adapters.store.records import (
    SIDES,
    HistoryKind,
    PrintingBegun,
    SheetRow,
    Signing,
    Terms,
)
from adapters.store.series import SheetSeries, Trend, series_of, trend_of
from monitor.alarms.transition import Transition
from monitor.judging.sheet import Sheet, Side
from monitor.times import LATEST, timestamp

if TYPE_CHECKING:
    from adapters.store.bulk import StoredSheet

__all__ = ["WHOLE_RUN", "Archive", "Page", "Period", "SheetSummary", "StoredJob"]

T = TypeVar("T")

_NO_END = 2**62
_SUMMARIES_A_QUERY, _HISTORY_A_QUERY, _READINGS_A_QUERY = 5_000, 1_000, 16
_JOBS_LISTED = 20
_SHEET_COLUMNS = ", ".join(SheetRow._fields)


class HistoryEntry(NamedTuple):
    id: int
    received: float
    body: bytes


class Period(NamedTuple):
    """A part of a run, by the sheets' own times."""

    since: float = 0.0
    until: float = 2 * LATEST


WHOLE_RUN = Period()


class _OkSheet(msgspec.Struct):
    signing: Signing


class Archive:
    """A read-only connection of its own; cheap to open. `state_dir` may also be a backup file."""

    def __init__(self, state_dir: Path) -> None:
        self.path, self._db = open_for_reading(state_dir)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def connection(self) -> sqlite3.Connection:
        return self._db

    def close(self) -> None:
        self._db.close()

    def runs(self, press: str | None = None, before: int | None = None, limit: int = 100) -> Page[StoredJob]:
        where, values = ("1", ()) if press is None else ("press = ?", (press,))
        return self._page(
            f"SELECT {RUN_COLUMNS} FROM runs WHERE {where}", values, "turn", before, limit, run_of
        )

    def run(self, press: str | None = None, job: str | None = None) -> StoredJob:
        """With no job, the one that went on a press last."""
        if job is None:
            found = self.runs(press, limit=1).items
        else:
            where, values = ("", (job,)) if press is None else ("AND press = ?", (job, press))
            found = list(
                map(run_of, self._all(f"SELECT {RUN_COLUMNS} FROM runs WHERE job = ? {where}", *values))
            )
        if len(found) > 1:
            presses = ", ".join(repr(run.press) for run in found)
            raise NotStored(f"job {job!r} ran on several presses ({presses}); name one with --press")
        if not found:
            raise NotStored(self._what_there_is(press, job))
        return found[0]

    def last_received(self) -> dict[str, float]:
        """By press, when its latest sheet came, on the daemon's clock."""
        return dict(self._all("SELECT press, max(received) FROM runs GROUP BY press"))

    def terms(self, run: StoredJob) -> list[tuple[float, Terms]]:
        """What the run was judged by, oldest first, each with the time of its first sheet."""
        rows = self._all("SELECT since, body FROM terms WHERE run = ? ORDER BY id", run.id)
        with decoded(self.path):
            return [(since, msgspec.json.decode(body, type=Terms)) for since, body in rows]

    def printings(self, run: StoredJob) -> list[Period]:
        """Each time that the job was printed under its name, oldest first. There is at least one."""
        with decoded(self.path):
            begun = [
                msgspec.json.decode(each.body, type=PrintingBegun).time
                for each in self.history(run, "printing")
            ]
        # A run from before printings were recorded has sheets, but no mark, ahead of its first reprint.
        first = self._all(
            "SELECT min(id) FROM history WHERE press = ? AND job = ? AND kind = 'printing'",
            run.press,
            run.job,
        )[0][0]
        is_marked = not self._all(
            "SELECT 1 FROM sheets WHERE run = ? AND id < ? AND NOT late LIMIT 1", run.id, first or 0
        )
        edges = [WHOLE_RUN.since, *sorted(set(begun[is_marked:])), WHOLE_RUN.until]
        return [Period(*pair) for pair in pairwise(edges)]

    def printing(self, run: StoredJob, number: int | None, within: Period = WHOLE_RUN) -> Period:
        """The part of `within` that one printing took, counted from 1. None is all of them."""
        if number is None:
            return within
        if not 1 <= number <= len(printings := self.printings(run)):
            raise NotStored(f"job {run.job!r} has no printing {number}; it has {len(printings)}")
        own = printings[number - 1]
        return Period(max(own.since, within.since), min(own.until, within.until))

    def sheets(self, run: StoredJob, before: int | None = None, limit: int = 100) -> Page[SheetSummary]:
        query = f"SELECT {_SHEET_COLUMNS} FROM sheets WHERE run = ?"
        return self._page(query, (run.id,), "id", before, limit, lambda row: summary_of(SheetRow(*row)))

    def result(self, run: StoredJob, sheet_id: int) -> dict[str, Any] | None:
        """As it was published. It is pruned with the readings."""
        query = "SELECT result FROM sheets CROSS JOIN readings USING (id) WHERE run = ? AND id = ?"
        rows = self._all(query, run.id, _bounded(sheet_id))
        with decoded(self.path):
            return msgspec.json.decode(rows[0][0]) if rows else None

    def readings(self, run: StoredJob, sheet_id: int) -> Sheet | None:
        found = self._readings(run, "id = ?", _bounded(sheet_id))
        return found[0].sheet if found else None

    def all_readings(self, run: StoredJob, period: Period = WHOLE_RUN) -> Iterator["StoredSheet"]:
        """In the order in which the daemon took them, up to the last sheet that is stored now."""
        after, last = self._oldest_reading() - 1, self._last_sheet(run)
        where = "id > ? AND id <= ? AND time >= ? AND time < ? ORDER BY id LIMIT ?"
        while found := self._readings(run, where, after, last, *period, _READINGS_A_QUERY):
            yield from found
            after = found[-1].id

    def next_sheet(self, run: StoredJob, after: int) -> int | None:
        found: int | None = self._all("SELECT min(id) FROM sheets WHERE run = ? AND id > ?", run.id, after)[
            0
        ][0]
        return found

    def count(self, run: StoredJob, period: Period = WHOLE_RUN) -> tuple[int, int]:
        """How many sheets still have their summary, and how many their readings."""
        query = "SELECT count(*), total(id >= ?) FROM sheets WHERE run = ? AND time >= ? AND time < ?"
        summaries, readings = self._all(query, self._oldest_reading(), run.id, *period)[0]
        return summaries, int(readings)

    def series(
        self, run: StoredJob, period: Period = WHOLE_RUN, progress: Callable[[int], None] | None = None
    ) -> SheetSeries:
        """Every summary of the run, as arrays. `progress` is told how many have been read."""
        with decoded(self.path):
            return series_of(self._summaries(run, 0, period, progress))

    def trend(
        self, run: StoredJob, side: Side = "front", points: int = 600, last: int | None = None
    ) -> Trend:
        """With `last`, of the side's latest sheets only, at a cost that does not grow with the run."""
        after = 0
        if last is not None:
            query = "SELECT id FROM sheets WHERE run = ? AND side = ? ORDER BY id DESC LIMIT 1 OFFSET ?"
            rows = self._all(query, run.id, SIDES.index(side), _bounded(last))
            after = rows[0][0] if rows else 0
        with decoded(self.path):
            series = series_of(self._summaries(run, after, WHOLE_RUN, None))
        signings, transitions = self.signings(run, after), self.transitions(run, after)
        return trend_of(series, side, points, signings, transitions)

    def alarms(
        self, press: str, job: str | None = None, before: int | None = None, limit: int = 100
    ) -> Page[Transition]:
        where, values = ("", (press,)) if job is None else ("AND job = ?", (press, job))
        query = f"SELECT id, body FROM history WHERE kind = 'alarm' AND press = ? {where}"
        return self._page(
            query, values, "id", before, limit, lambda row: msgspec.json.decode(row[1], type=Transition)
        )

    def ok_sheets(self, run: StoredJob) -> list[Signing]:
        """Oldest first."""
        return [signing for _, signing in self.signings(run)]

    def signings(self, run: StoredJob, after: int = 0) -> list[tuple[int, Signing]]:
        """Each with its place among the ids of the sheets."""
        with decoded(self.path):
            events = self.history(run, "ok_sheet", after)
            return [(event.id, msgspec.json.decode(event.body, type=_OkSheet).signing) for event in events]

    def ok_readings(self, run: StoredJob, event_id: int) -> Sheet:
        """The readings of one of `signings`."""
        from adapters.store.bulk import ok_sheet_from

        with decoded(self.path):
            return ok_sheet_from(run.job, self._all("SELECT body FROM history WHERE id = ?", event_id)[0][0])

    def all_sheets(self, run: StoredJob, period: Period = WHOLE_RUN) -> Iterator[SheetSummary]:
        """In the order in which the daemon took them."""
        for rows in self._summaries(run, 0, period, None):
            with decoded(self.path):
                summaries = [summary_of(SheetRow(*row)) for row in rows]
            yield from summaries

    def transitions(self, run: StoredJob, after: int = 0) -> list[tuple[int, Transition]]:
        """Each with its place among the ids of the sheets."""
        with decoded(self.path):
            events = self.history(run, "alarm", after)
            return [(event.id, msgspec.json.decode(event.body, type=Transition)) for event in events]

    def history(self, run: StoredJob, kind: HistoryKind, after: int = 0) -> Iterator[HistoryEntry]:
        query = """SELECT id, received, body FROM history
                   WHERE press = ? AND job = ? AND kind = ? AND id > ? ORDER BY id LIMIT ?"""
        while rows := self._all(query, run.press, run.job, kind, after, _HISTORY_A_QUERY):
            yield from map(HistoryEntry._make, rows)
            after = rows[-1][0]

    def rejections(self, press: str, before: int | None = None, limit: int = 100) -> Page[StoredRejection]:
        query = "SELECT id, received, source, reason FROM rejections WHERE press = ?"
        return self._page(
            query, (press,), "id", before, limit, lambda row: StoredRejection(timestamp(row[1]), *row[2:])
        )

    def changes(self, press: str, before: int | None = None, limit: int = 100) -> Page[StoredChange]:
        query = "SELECT id, received, body FROM history WHERE kind = 'change' AND press = ?"
        return self._page(
            query,
            (press,),
            "id",
            before,
            limit,
            lambda row: StoredChange(timestamp(row[1]), msgspec.json.decode(row[2], type=SettingChanged)),
        )

    def jobs_within(self, press: str | None, period: Period) -> list[StoredJob]:
        """Those that have a sheet in the period, the latest first."""
        query = f"""SELECT {RUN_COLUMNS} FROM runs WHERE last_time >= :since AND first_time < :until
                    AND press = coalesce(:press, press)
                    AND EXISTS (SELECT 1 FROM sheets WHERE run = runs.id AND time >= :since AND time < :until)
                    ORDER BY turn DESC"""
        with explained(self.path):
            return list(map(run_of, self._db.execute(query, {"press": press, **period._asdict()}).fetchall()))

    def _all(self, query: str, *values: object) -> list[Any]:
        with explained(self.path):
            try:
                return self._db.execute(query, values).fetchall()
            except UnicodeEncodeError:
                # A name from the command line may not be valid text, and then no stored job can have it.
                return []

    def _page(
        self,
        query: str,
        values: Sequence[object],
        key: str,
        before: int | None,
        limit: int,
        item: Callable[[Any], T],
    ) -> Page[T]:
        """The query's first column is `key`."""
        before, limit = _NO_END if before is None else _bounded(before), max(1, _bounded(limit))
        rows = self._all(f"{query} AND {key} < ? ORDER BY {key} DESC LIMIT ?", *values, before, limit + 1)
        with decoded(self.path):
            return Page(list(map(item, rows[:limit])), rows[limit - 1][0] if len(rows) > limit else None)

    def _summaries(
        self, run: StoredJob, after: int, period: Period, progress: Callable[[int], None] | None
    ) -> Iterator[list[Any]]:
        query = f"""SELECT {_SHEET_COLUMNS} FROM sheets
                    WHERE run = ? AND id > ? AND id <= ? AND time >= ? AND time < ? ORDER BY id LIMIT ?"""
        last, done = self._last_sheet(run), 0
        while rows := self._all(query, run.id, after, last, *period, _SUMMARIES_A_QUERY):
            yield rows
            after, done = rows[-1][0], done + len(rows)
            if progress:
                progress(done)

    def _readings(self, run: StoredJob, where: str, *values: object) -> list["StoredSheet"]:
        # This is imported late because it loads numba, which a report does not need.
        from adapters.store.bulk import read_sheets

        with explained(self.path), decoded(self.path):
            return read_sheets(self._db, run.job, f"run = ? AND {where}", run.id, *values)

    def _oldest_reading(self) -> int:
        return self._all("SELECT min(id) FROM readings")[0][0] or _NO_END

    def _last_sheet(self, run: StoredJob) -> int:
        return self._all("SELECT max(id) FROM sheets WHERE run = ?", run.id)[0][0] or 0

    def _what_there_is(self, press: str | None, job: str | None) -> str:
        page = self.runs(press, limit=_JOBS_LISTED)
        if not page.items:
            presses = ", ".join(repr(name) for (name,) in self._all("SELECT DISTINCT press FROM runs"))
            if not presses:
                return "no sheet has been stored yet"
            return f"no sheet of press {press!r} is stored; there are sheets of {presses}"
        jobs = "; ".join(f"{run.job!r} on {run.press!r}: {run.sheets:,} sheets" for run in page.items)
        heading = "The latest jobs are" if page.next else "There are"
        return f"no job {job!r} is stored{f' for {press!r}' if press else ''}. {heading}: {jobs}"


def _bounded(number: int) -> int:
    """SQLite takes no more than 64 bits."""
    return min(max(number, 0), _NO_END)
