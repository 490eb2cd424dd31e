"""Forgetting, a few rows at a time: spectra first, then summaries, then history."""

import sqlite3
from collections import Counter
from contextlib import closing
from itertools import takewhile
from typing import NamedTuple

from adapters.store.database import PAGE_BYTES, scalar
from adapters.store.settings import StorageSettings

_DAY = 86_400
_NO_END = 2**62
# Rows in one step. Each is a few milliseconds of work.
_READINGS, _SUMMARIES, _HISTORY = 64, 256, 64
_STEP_BYTES = 1_000_000
# Summaries would in the end fill the whole store, and signing an OK sheet needs recent spectra.
_SPECTRA_SHARE = 0.2


class Budget(NamedTuple):
    """The cap, shared out. All in bytes."""

    cap: int
    log: int
    tables: int
    outbox: int  # a part of `tables`

    @classmethod
    def of(cls, settings: StorageSettings) -> "Budget":
        cap = settings.max_size_mb * 1_000_000
        log = max(cap // 10, min(cap * 2 // 5, 64_000_000))
        return cls(cap, log, cap - log, cap // 10)


def used_bytes(db: sqlite3.Connection) -> int:
    return (scalar(db, "PRAGMA page_count") - scalar(db, "PRAGMA freelist_count")) * PAGE_BYTES


class Pruning:
    """The deletions of one transaction. Rows go in the order in which they came, so no step searches."""

    def __init__(self, db: sqlite3.Connection, settings: StorageSettings) -> None:
        self._db = db
        self._settings = settings
        self.counts: Counter[str] = Counter()

    def by_age(self, now: float) -> bool:
        """One step; False if nothing is too old."""
        history_cut = now - self._settings.history_days * _DAY
        return (
            self._spectra(now - self._settings.spectra_days * _DAY)
            or self._summaries(now - self._settings.summaries_days * _DAY)
            or self._history(history_cut)
            or self._runs(history_cut)
        )

    def by_size(self, most_bytes: int) -> bool:
        """One step; False if the tables fit, or nothing is left to prune."""
        if used_bytes(self._db) <= most_bytes:
            return False
        if self._spectra_bytes() > _SPECTRA_SHARE * Budget.of(self._settings).tables:
            return self._spectra()
        return self._summaries() or self._history() or self._runs() or self._spectra()

    def make_room(self, size: int) -> None:
        """For a commit, which under a lowered cap frees only what it adds."""
        budget, length = Budget.of(self._settings).tables, scalar(self._db, "PRAGMA page_count") * PAGE_BYTES
        while length + size > budget and self.by_size(max(budget, length) - size):
            pass

    def shrink_file(self, pages: int) -> bool:
        """One step of giving free pages back, if the file is over its budget. Otherwise they are reused."""
        over = scalar(self._db, "PRAGMA page_count") - Budget.of(self._settings).tables // PAGE_BYTES
        pages = min(pages, over, scalar(self._db, "PRAGMA freelist_count"))
        for _ in range(pages):
            self._db.execute(
                "PRAGMA incremental_vacuum(1)"
            ).close()  # Python would stop a longer one after a page
        return pages > 0

    def _spectra_bytes(self) -> int:
        query = "SELECT running_bytes FROM readings ORDER BY id {} LIMIT 1"
        return scalar(self._db, query.format("DESC")) - scalar(self._db, query.format("ASC"))

    def _oldest_reading(self) -> int:
        return scalar(self._db, "SELECT min(id) FROM readings") or _NO_END

    def _oldest_summary(self) -> int:
        return scalar(self._db, "SELECT min(kept_from) FROM runs") or _NO_END

    def _spectra(self, before: float = _NO_END) -> bool:
        query = """SELECT id, received
                   FROM (SELECT id, received, running_bytes FROM readings ORDER BY id LIMIT ?)
                   WHERE running_bytes < ? + (SELECT running_bytes FROM readings ORDER BY id LIMIT 1)"""
        ids = _leading(self._db.execute(query, (_READINGS, _STEP_BYTES)), before)
        if ids:
            self._db.execute("DELETE FROM readings WHERE id <= ?", ids[-1:])
            self._db.execute("DELETE FROM strips WHERE needed_until <= ?", ids[-1:])
        return self._count("spectra", len(ids))

    def _summaries(self, before: float = _NO_END) -> bool:
        run = scalar(self._db, "SELECT id FROM runs WHERE kept_from = ?", self._oldest_summary())
        query = "SELECT id, received FROM sheets WHERE run = ? AND id < ? ORDER BY id LIMIT ?"
        ids = _leading(self._db.execute(query, (run, self._oldest_reading(), _SUMMARIES)), before)
        if ids:
            self._db.execute("DELETE FROM sheets WHERE run = ? AND id <= ?", (run, ids[-1]))
            self._db.execute(
                "UPDATE runs SET kept_from = (SELECT min(id) FROM sheets WHERE run = :run) WHERE id = :run",
                {"run": run},
            )
        return self._count("summaries", len(ids))

    def _history(self, before: float = _NO_END) -> bool:
        query = "SELECT id, received FROM history WHERE id < ? ORDER BY id LIMIT ?"
        ids = _leading(self._db.execute(query, (self._oldest_summary(), _HISTORY)), before)
        if ids:
            self._db.execute("DELETE FROM history WHERE id <= ?", ids[-1:])
        return self._count("history", len(ids))

    def _runs(self, before: float = _NO_END) -> bool:
        """A run's totals and terms go once nothing else is left of it."""
        ids = self._db.execute(
            """SELECT id FROM (SELECT * FROM runs WHERE kept_from IS NULL ORDER BY turn LIMIT ?) AS run
               WHERE received < ?
               AND NOT EXISTS (SELECT 1 FROM history WHERE press = run.press AND job = run.job)""",
            (_HISTORY, before),
        ).fetchall()
        for table in ("terms", "tallies", "tallied"):
            self._db.executemany(f"DELETE FROM {table} WHERE run = ?", ids)
        self._db.executemany("DELETE FROM runs WHERE id = ?", ids)
        return self._count("history", len(ids))

    def _count(self, tier: str, rows: int) -> bool:
        self.counts[tier] += rows
        return rows > 0


def _leading(rows: sqlite3.Cursor, before: float) -> list[int]:
    """The ids up to the first row that was received too recently."""
    with closing(rows):
        return [id_ for id_, _ in takewhile(lambda row: row[1] < before, rows)]
