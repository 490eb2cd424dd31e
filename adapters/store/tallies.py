"""The sheets of each run, added up by the quarter of an hour, so that a year's history reads few rows.

Tallies are made a little after the sheets, in the store's upkeep, and so cost a sheet nothing on its way.
Each run has a mark that says how far it is tallied, and a reader adds up what lies beyond the mark for
itself.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from adapters.store.records import FIGURES, PackedFault, Terms, gaps_at
from adapters.store.series import FAIL, PASS
from monitor.arrays import Floats
from monitor.standards.tolerances import RULES

SLOT_SECONDS = 900
# A tally's numbers: these of the whole, and then these for each ink. The first six are also in `runs`.
WHOLE = (
    "sheets", "passed", "failed", "production", "production_passed", "production_failed",
    "seconds", "make_ready_seconds", "paper", "balance",
)  # fmt: skip
OF_AN_INK = (
    "sheets", "out", "solids", "tints",
    "de00_count", "de00_sum", "de00_squares", "ctv_count", "ctv_sum", "ctv_squares",
)  # fmt: skip
_TOTALS = 6
_LONGEST_PAUSE = 1800.0  # seconds between two sheets that still count as the job's time
_WILDEST = 1.5  # limits. Beyond that a figure is a speck's or a fault's, and says no more of the spread.
_SHEETS_A_STEP = 2_000
_SHEET_COLUMNS = "id, time, verdict, production, inks, figures, faults"
_FAULTS = msgspec.msgpack.Decoder(list[PackedFault])
_ABOUT: dict[str, str] = {rule: facts.about for rule, facts in RULES.items()}


class Tally(NamedTuple):
    """A row of `tallies`."""

    run: int
    slot: int
    inks: str  # JSON
    first_id: int
    last_id: int
    first_time: float
    last_time: float
    numbers: bytes  # little-endian float32


class Mark(NamedTuple):
    """A row of `tallied`."""

    run: int
    until: int = 0  # the id of a sheet
    totals: bytes = bytes(8 * _TOTALS)  # of its tallies, as int64
    customer: str | None = None
    order: str | None = None


def numbers_of(packed: bytes) -> NDArray[np.float32]:
    return np.frombuffer(packed, dtype="<f4")


def marks_behind(db: sqlite3.Connection, among: Iterable[tuple[str, str]] | None = None) -> list[Mark]:
    """`among` names runs by press and job, which spares a search of them all."""
    query = """SELECT runs.id, tallied.* FROM runs LEFT JOIN tallied ON tallied.run = runs.id
               WHERE last_sheet > coalesce(until, 0)"""
    if among is None:
        rows = db.execute(query).fetchall()
    else:
        rows = [row for run in among for row in db.execute(f"{query} AND press = ? AND job = ?", run)]
    marks = (Mark(run) if mark[0] is None else Mark(*mark) for run, *mark in rows)
    return sorted(marks, key=lambda mark: mark.until)


def tally_some(db: sqlite3.Connection, among: Iterable[tuple[str, str]] | None) -> bool:
    """One step of the upkeep. True if there may be more."""
    room = _SHEETS_A_STEP
    for mark in marks_behind(db, among):
        tallies, moved, count = beyond(db, mark, room)
        for tally in tallies:
            found = db.execute(
                "SELECT * FROM tallies WHERE (run, slot, inks) = (?, ?, ?)", tally[:3]
            ).fetchall()
            db.execute(
                "REPLACE INTO tallies VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                _joined(Tally(*found[0]), tally) if found else tally,
            )
        db.execute("REPLACE INTO tallied VALUES (?, ?, ?, ?, ?)", moved)
        if (room := room - max(count, 100)) <= 0:
            return True
    return False


def beyond(db: sqlite3.Connection, mark: Mark, most: int) -> tuple[list[Tally], Mark, int]:
    """The tallies of the next sheets of a run, the mark after them, and how many they were."""
    query = f"SELECT {_SHEET_COLUMNS} FROM sheets WHERE run = ? AND id > ? ORDER BY id LIMIT ?"
    rows, terms = db.execute(query, (mark.run, mark.until, most)).fetchall(), _terms_of(db, mark.run)
    tallies = list(_tallied(db, mark.run, rows, terms, lambda times: times // SLOT_SECONDS))
    totals = np.frombuffer(mark.totals, dtype="<i8") + sum(
        numbers_of(each.numbers)[:_TOTALS].astype(np.int64) for each in tallies
    )
    until = rows[-1][0] if len(rows) == most else None
    if until is None:
        query = f"SELECT last_sheet, first_time, {', '.join(WHOLE[:_TOTALS])} FROM runs WHERE id = ?"
        until, began, *whole = db.execute(query, (mark.run,)).fetchall()[0]
        if whole[0] > totals[0]:  # These were pruned before they were tallied, and count at the run's start.
            numbers = np.append(whole - totals, np.zeros(len(WHOLE) - _TOTALS)).astype("<f4").tobytes()
            tallies.append(Tally(mark.run, int(began // SLOT_SECONDS), "[]", 0, 0, began, began, numbers))
            totals = np.array(whole)
    latest = terms[-1][1]
    return (
        tallies,
        Mark(mark.run, until, totals.astype("<i8").tobytes(), latest.customer, latest.order),
        len(rows),
    )


def split(db: sqlite3.Connection, tally: Tally, cuts: Floats) -> list[Tally]:
    """A tally in its parts between the `cuts`; whole, if some of its sheets have been pruned."""
    query = f"SELECT {_SHEET_COLUMNS} FROM sheets WHERE run = ? AND id BETWEEN ? AND ? ORDER BY id"
    rows = db.execute(query, (tally.run, tally.first_id, tally.last_id)).fetchall()

    def part_of(times: Floats) -> Floats:
        return np.where(times // SLOT_SECONDS == tally.slot, np.searchsorted(cuts, times, side="right"), -1)

    parts = [
        each for each in _tallied(db, tally.run, rows, _terms_of(db, tally.run), part_of) if each.slot >= 0
    ]
    parts = [each for each in parts if each.inks == tally.inks]
    return (
        parts
        if sum(numbers_of(each.numbers)[0] for each in parts) == numbers_of(tally.numbers)[0]
        else [tally]
    )


def _joined(one: Tally, other: Tally) -> Tally:
    times = min(one.first_time, other.first_time), max(one.last_time, other.last_time)
    numbers = numbers_of(one.numbers) + numbers_of(other.numbers)
    return Tally(*one[:3], one.first_id, other.last_id, *times, numbers.tobytes())


def _terms_of(db: sqlite3.Connection, run: int) -> list[tuple[float, Terms]]:
    rows = db.execute("SELECT since, body FROM terms WHERE run = ? ORDER BY id", (run,))
    return [(since, msgspec.json.decode(body, type=Terms)) for since, body in rows]


def _tallied(
    db: sqlite3.Connection,
    run: int,
    rows: Sequence[Any],
    terms: list[tuple[float, Terms]],
    slot_of: Callable[[Floats], Floats],
) -> Iterator[Tally]:
    if not rows:
        return
    query = "SELECT time FROM sheets WHERE run = ? AND id < ? AND NOT late ORDER BY id DESC LIMIT 1"
    before = db.execute(query, (run, rows[0][0])).fetchall() or [(rows[0][1],)]
    times = np.array([row[1] for row in rows])
    waits = np.diff(np.maximum.accumulate(np.append(before[0], times)))
    waits[waits > _LONGEST_PAUSE] = 0
    alike: dict[tuple[int, str], list[int]] = defaultdict(list)
    for index, (slot, row) in enumerate(zip(slot_of(times).tolist(), rows, strict=True)):
        alike[int(slot), row[4]].append(index)
    for (slot, inks), indices in alike.items():
        own, first, last = [rows[index] for index in indices], times[indices].min(), times[indices].max()
        in_force = next((each for since, each in reversed(terms) if since <= last), terms[0][1])
        numbers = _numbers(own, waits[indices], msgspec.json.decode(inks), in_force)
        yield Tally(
            run, slot, inks, own[0][0], own[-1][0], float(first), float(last), numbers.astype("<f4").tobytes()
        )


def _numbers(rows: list[Any], waits: Floats, inks: list[str], terms: Terms) -> Floats:
    verdicts, production = np.array([row[2] for row in rows]), np.array([bool(row[3]) for row in rows])
    whole, by_ink = dict.fromkeys(WHOLE, 0.0), {ink: dict.fromkeys(OF_AN_INK, 0.0) for ink in inks}
    for prefix, chosen in (("", verdicts), ("production_", verdicts[production])):
        whole |= {prefix[:-1] or "sheets": len(chosen), f"{prefix}passed": (chosen == PASS).sum()}
        whole[f"{prefix}failed"] = (chosen == FAIL).sum()
    whole |= {"seconds": waits.sum(), "make_ready_seconds": waits[~production].sum()}
    for faults in (_FAULTS.decode(row[6]) for row in rows if row[3] and row[6]):
        _blame(faults, whole, by_ink)
    packed = b"".join(row[5][: gaps_at(len(inks))] for row in rows if row[3])
    figures = np.frombuffer(packed, dtype="<f4").reshape(int(production.sum()), len(inks), len(FIGURES))
    for column, (ink, own) in enumerate(by_ink.items()):
        limits = terms.tolerances.fluctuation
        tone_limit = limits.tone if terms.tone == "ctv" and limits.midtone is None else None
        own["sheets"] = np.isfinite(figures[:, column, 0]).sum()
        for name, limit in (("de00", limits.of_solid("de00", ink)), ("ctv", tone_limit)):
            values = np.abs(figures[:, column, FIGURES.index(name)].astype(np.float64))
            shares = np.minimum(values[np.isfinite(values)] / float(limit), _WILDEST) if limit else values[:0]
            own |= {
                f"{name}_count": len(shares),
                f"{name}_sum": shares.sum(),
                f"{name}_squares": float(shares @ shares),
            }
    return np.array([*whole.values(), *(number for own in by_ink.values() for number in own.values())])


def _blame(faults: list[PackedFault], whole: dict[str, float], by_ink: dict[str, dict[str, float]]) -> None:
    """A spoiled sheet has one cause: the breach that is furthest past its limit."""
    for ink in {
        fault.ink or "" for fault in faults if _ABOUT[fault.rule] in ("solids", "tints")
    } & by_ink.keys():
        by_ink[ink]["out"] += 1
    worst = max(faults, key=lambda fault: abs(fault.value) / (fault.limit or 1e-9))
    about = _ABOUT[worst.rule]
    if worst.ink in by_ink and about in ("solids", "tints"):
        by_ink[worst.ink][about] += 1
    else:
        whole["paper" if about == "paper" else "balance"] += 1
