"""Reading the tallies and the alarms of many runs at once, as of one moment."""

from contextlib import ExitStack
from typing import NamedTuple, Self

import msgspec
import numpy as np

from adapters.store import tallies
from adapters.store.archive import Archive, Period
from adapters.store.database import decoded, explained
from adapters.store.tallies import Tally
from monitor.arrays import Floats

_SHEETS_A_QUERY = 50_000


class NamedRun(NamedTuple):
    press: str
    job: str
    customer: str | None
    order: str | None


class RaisedAlarm(msgspec.Struct, gc=False):
    """What the history needs of a transition."""

    id: str
    event: str
    severity: str
    press: str
    time: str
    job: str | None = None
    wait: float | None = None  # seconds until it was acknowledged or shelved


_ALARM = msgspec.json.Decoder(RaisedAlarm)


class Ledger:
    """It holds a snapshot, since the daemon moves a run's mark and its tallies together."""

    def __init__(self, archive: Archive) -> None:
        self._db, self._path, self._held = archive.connection, archive.path, ExitStack()

    def __enter__(self) -> Self:
        self._held.enter_context(explained(self._path))
        self._held.enter_context(decoded(self._path))
        self._db.execute("BEGIN")
        self._held.callback(self._db.execute, "ROLLBACK")
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: object) -> None:
        self._held.__exit__(kind, error, None)

    def untallied(self) -> int:
        """At most how many sheets a reader must add up for itself."""
        query = """SELECT total(min(sheets, last_sheet - coalesce(until, 0)))
                   FROM runs LEFT JOIN tallied ON tallied.run = runs.id"""
        return int(self._db.execute(query).fetchall()[0][0])

    def tallies(self, period: Period) -> tuple[dict[int, NamedRun], list[Tally]]:
        """The runs, and the tallies, that reach into the period."""
        query = """SELECT id, press, job, customer, "order"
                   FROM runs LEFT JOIN tallied ON tallied.run = runs.id
                   WHERE last_time >= ? AND first_time < ?"""
        runs = {number: NamedRun(*names) for number, *names in self._db.execute(query, period)}
        stored = self._db.execute("SELECT * FROM tallies WHERE last_time >= ? AND first_time < ?", period)
        found = list(map(Tally._make, stored))
        for mark in (mark for mark in tallies.marks_behind(self._db) if mark.run in runs):
            count = _SHEETS_A_QUERY
            while count == _SHEETS_A_QUERY:
                more, mark, count = tallies.beyond(self._db, mark, _SHEETS_A_QUERY)
                found += more
            runs[mark.run] = runs[mark.run]._replace(customer=mark.customer, order=mark.order)
        return runs, found

    def cut(self, whole: list[Tally], cuts: Floats) -> list[Tally]:
        """The same sheets, in tallies of which none lies across a cut."""
        ends = np.searchsorted(cuts, np.array([each[5:7] for each in whole]).reshape(-1, 2), side="right")
        across = set(np.flatnonzero(ends[:, 0] != ends[:, 1]).tolist())
        parts = [part for index in sorted(across) for part in tallies.split(self._db, whole[index], cuts)]
        return [each for index, each in enumerate(whole) if index not in across] + parts

    def alarms(self, press: str | None) -> list[RaisedAlarm]:
        """Each time that an alarm was raised. Warnings do not count."""
        presses = (
            [press] if press else [name for (name,) in self._db.execute("SELECT DISTINCT press FROM runs")]
        )
        query = """SELECT received, body FROM history WHERE press = ? AND kind = 'alarm'
                   AND NOT instr(body, CAST('"event":"updated"' AS BLOB)) ORDER BY id"""
        found: list[RaisedAlarm] = []
        waiting: dict[str, tuple[float, RaisedAlarm]] = {}
        for name in presses:
            for received, body in self._db.execute(query, (name,)):
                alarm = _ALARM.decode(body)
                if alarm.event == "raised" and alarm.severity == "alarm":
                    found.append(alarm)
                    waiting[alarm.id] = received, alarm
                elif alarm.event in ("acknowledged", "shelved") and alarm.id in waiting:
                    since, raised = waiting.pop(alarm.id)
                    raised.wait = max(received - since, 0)
        return found
