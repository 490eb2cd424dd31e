"""Keeping the write-ahead log short.

SQLite appends each commit to the log, and can start it afresh only once it is folded into the store's
file, which an open read holds up. Our own readers are brief; another program's may not be.
"""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from adapters.store.database import PAGE_BYTES, log_of, scalar, size_of
from adapters.store.errors import StoreError
from adapters.store.pruning import Budget, used_bytes

_MOST_PAGES = 4_000  # before a commit folds the log itself; `tidy` mostly comes first, between sheets
_TIDY_AFTER = 50  # transactions
_WAIT_MS = 50  # for a reader to finish
_OVERHEAD = 1.02  # frame headers and the log's index
_INDEX_BYTES = 32_768


class WriteAheadLog:
    def __init__(self, db: sqlite3.Connection, store: Path) -> None:
        self._db = db
        self._files = log_of(store), Path(f"{store.resolve()}-shm")
        self._opened = {path: path.stat() for path in (store, *self._files)}
        self._budget: Budget | None = None
        self._writes = 0
        # This is the log's size when a reader last kept it from being emptied.
        self._held_at = 0
        db.execute(f"PRAGMA busy_timeout = {_WAIT_MS}")

    def size(self) -> int:
        return sum(map(size_of, self._files))

    def check_files(self) -> None:
        """SQLite would go on committing to a deleted file, which the next start cannot read."""
        for path, opened in self._opened.items():
            with suppress(OSError):
                if os.path.samestat(path.stat(), opened):
                    continue
            raise StoreError(f"{path} was removed or replaced while in use; put it back, or restart pressmon")

    def make_room(self, size: int, budget: Budget) -> bool:
        """Whether `size` more bytes can be written within the cap."""
        if budget != self._budget:
            self._db.execute(f"PRAGMA wal_autocheckpoint = {min(_MOST_PAGES, budget.log // 4 // PAGE_BYTES)}")
            self._db.execute(
                f"PRAGMA journal_size_limit = {min(_MOST_PAGES * PAGE_BYTES * 2, budget.log // 2)}"
            )
            self._budget = budget
        length = size_of(self._files[0])
        needed = (length + size) * _OVERHEAD + _INDEX_BYTES
        if needed <= budget.log:
            self._held_at = 0
            return True
        # The log may borrow what the tables have not yet taken.
        tables = max(scalar(self._db, "PRAGMA page_count") * PAGE_BYTES, used_bytes(self._db) + size)
        fits = needed + tables <= budget.cap
        if fits and length < self._held_at + budget.log // 4 and self._held_at:
            return True  # do not wait for the same reader at every commit
        emptied = not scalar(self._db, "PRAGMA wal_checkpoint(TRUNCATE)")
        self._held_at = 0 if emptied else length
        return emptied or fits

    def wrote(self) -> None:
        self._writes += 1

    def tidy(self) -> None:
        if self._writes >= _TIDY_AFTER:
            self.fold()

    def fold(self) -> None:
        self._db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        self._writes = 0
