"""A batch's rows, into the tables."""

import sqlite3
from collections.abc import Sequence

from adapters.store.batch import Batch, NewOfRun, NewSheet
from adapters.store.database import scalar
from adapters.store.records import SheetRow
from adapters.store.series import FAIL, PASS

REJECTIONS_KEPT = 1_000
_STRIP_LEASE = 256  # a strip's row is written again only once in so many sheets
_ROW_BYTES = 200  # what a row and its index entries take beside their contents, at a generous guess

_ADD_SHEET = (
    f"INSERT INTO sheets (run, {', '.join(SheetRow._fields)}) VALUES (?{', ?' * len(SheetRow._fields)})"
)
_ADD_TERMS = """
INSERT INTO terms SELECT NULL, ?1, ?2, ?3
WHERE ?3 IS NOT (SELECT body FROM terms WHERE run = ?1 ORDER BY id DESC LIMIT 1)"""
_ADD_TO_RUN = """
UPDATE runs SET last_sheet = ?, received = ?, first_time = min(first_time, ?), last_time = max(last_time, ?),
    sheets = sheets + ?, passed = passed + ?, failed = failed + ?, production = production + ?,
    production_passed = production_passed + ?, production_failed = production_failed + ?
WHERE id = ?"""
_SAVE_PART = "INSERT INTO state VALUES (?, ?, ?) ON CONFLICT (press, part) DO UPDATE SET body = excluded.body"


def newest_that_fit(batch: Batch, most_bytes: int) -> tuple[list[NewSheet], int]:
    """The sheets whose readings can be kept, oldest first, and about how much the commit will add."""
    sheets = sorted(
        (new for run in batch.runs.values() for new in run.sheets), key=lambda new: -new.summary.id
    )
    bodies = (
        *(row[-1] for row in batch.history),
        *(body or b"" for body in batch.parts.values()),
        *(message.payload for message in batch.messages),
        *(row[-1] for row in batch.rejections),
        *(new.summary.faults or b"" for new in sheets),
        *dict(new.strip for new in sheets).values(),
    )
    size = sum(map(len, bodies)) + _ROW_BYTES * len(bodies)
    kept: list[NewSheet] = []
    for new in sheets:
        if kept and size + _bulk_of(new) > most_bytes:
            break
        kept.append(new)
        size += _bulk_of(new)
    return kept[::-1], size


def write_batch(db: sqlite3.Connection, batch: Batch, with_readings: Sequence[NewSheet]) -> None:
    if batch.runs:
        _write_sheets(db, {_open_run(db, press, job, new): new for (press, job), new in batch.runs.items()})
    if with_readings:
        _write_readings(db, with_readings)
    if batch.history:
        db.executemany("INSERT INTO history VALUES (?, ?, ?, ?, ?, ?, ?)", batch.history)
    if batch.rejections:
        db.executemany(
            "INSERT INTO rejections VALUES (NULL, ?, ?, ?, ?)", batch.rejections[-REJECTIONS_KEPT:]
        )
        db.execute(
            "DELETE FROM rejections WHERE id <= (SELECT max(id) FROM rejections) - ?", (REJECTIONS_KEPT,)
        )
    db.executemany(_SAVE_PART, [(*key, body) for key, body in batch.parts.items() if body is not None])
    if gone := [key for key, body in batch.parts.items() if body is None]:
        db.executemany("DELETE FROM state WHERE press = ? AND part = ?", gone)


def _write_sheets(db: sqlite3.Connection, runs: dict[int, NewOfRun]) -> None:
    db.executemany(_ADD_SHEET, [(run, *sheet.summary) for run, new in runs.items() for sheet in new.sheets])
    db.executemany(_ADD_TERMS, [(run, *terms) for run, new in runs.items() for terms in new.terms])
    db.executemany(_ADD_TO_RUN, [(*_additions(new), run) for run, new in runs.items()])


def _additions(new: NewOfRun) -> tuple[float, ...]:
    """In the order of `_ADD_TO_RUN`."""
    rows = [sheet.summary for sheet in new.sheets]
    times, every = [row.time for row in rows], [row.verdict for row in rows]
    production = [row.verdict for row in rows if row.production]
    totals = (count for own in (every, production) for count in (len(own), own.count(PASS), own.count(FAIL)))
    return rows[-1].id, rows[-1].received, min(times), max(times), *totals


def _open_run(db: sqlite3.Connection, press: str, job: str, new: NewOfRun) -> int:
    """Indexed columns are written only when they change: each index is one more page to commit."""
    first, turn = new.sheets[0].summary, new.turn
    found = db.execute("SELECT id, kept_from FROM runs WHERE press = ? AND job = ?", (press, job)).fetchall()
    if not found:
        turn = turn or _turn_behind_the_latest(db, press, first.id)
        values = (press, job, turn, first.id, first.id, first.received, first.time, first.time)
        columns = "press, job, turn, kept_from, last_sheet, received, first_time, last_time"
        return (
            db.execute(f"INSERT INTO runs ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)", values).lastrowid or 0
        )
    run, kept_from = found[0]
    if kept_from is None:
        db.execute("UPDATE runs SET kept_from = ? WHERE id = ?", (first.id, run))
    if turn is not None:
        db.execute("UPDATE runs SET turn = ? WHERE id = ?", (turn, run))
    return int(run)


def _turn_behind_the_latest(db: sqlite3.Connection, press: str, free: int) -> int:
    """For a job known only from a late or retained sheet, which must not pass for the one on the press."""
    latest = scalar(db, "SELECT max(turn) FROM runs WHERE press = ?", press)
    if not 0 < latest < free:
        return free
    db.execute("UPDATE runs SET turn = ? WHERE press = ? AND turn = ?", (free, press, latest))
    return latest


def _write_readings(db: sqlite3.Connection, sheets: Sequence[NewSheet]) -> None:
    total = scalar(db, "SELECT running_bytes FROM readings ORDER BY id DESC LIMIT 1")
    rows = []
    for new in sheets:
        total += _bulk_of(new)
        rows.append(
            (new.summary.id, new.summary.received, total, new.strip[0], new.labels, new.result, new.rows)
        )
    db.executemany("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
    for (digest, body), last_use in {new.strip: new.summary.id for new in sheets}.items():
        needed_until = scalar(db, "SELECT needed_until FROM strips WHERE digest = ?", digest)
        if not needed_until:
            db.execute("INSERT INTO strips VALUES (?, ?, ?)", (digest, last_use, body))
        elif needed_until < last_use:
            db.execute(
                "UPDATE strips SET needed_until = ? WHERE digest = ?", (last_use + _STRIP_LEASE, digest)
            )


def _bulk_of(new: NewSheet) -> int:
    return len(new.rows) + len(new.result) + len(new.labels) + _ROW_BYTES
