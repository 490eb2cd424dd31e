"""Keeping the write-ahead log short.

SQLite appends each commit to the log, and can start it afresh only once it is folded into the store's
file, which an open read holds up. Our own readers are brief; another program's may not be.

Folding takes tens of milliseconds, so a thread does it beside the commits, on a connection of its own.
"""

import os
import sqlite3
import threading
from contextlib import suppress
from pathlib import Path

from adapters.store.database import PAGE_BYTES, log_of, open_for_folding, scalar, size_of
from adapters.store.errors import StoreError
from adapters.store.pruning import Budget, used_bytes

_MOST_PAGES = 4_000  # before a commit folds the log itself, should the thread not keep up
_FOLD_AFTER = 50  # transactions
_ROUNDS = 2  # Each folds what was committed during the one before, so the last leaves little.
_WAIT_MS = 50  # for a reader to finish
_OVERHEAD = 1.02  # frame headers and the log's index
_INDEX_BYTES = 32_768


class WriteAheadLog:
    """`descriptor` is of the store's file. Call the methods with `writing` held, but `close` without."""

    def __init__(self, db: sqlite3.Connection, store: Path, descriptor: int, writing: threading.Lock) -> None:
        self._db, self._descriptor, self._writing = db, descriptor, writing
        self._files = log_of(store), Path(f"{store.resolve()}-shm")
        self._opened = {path: path.stat() for path in (store, *self._files)}
        self._budget: Budget | None = None
        self._writes = 0
        # This is the log's size when a reader last kept it from being emptied.
        self._held_at = 0
        db.execute(f"PRAGMA busy_timeout = {_WAIT_MS}")
        self._folding_db = open_for_folding(store)
        self._folding = threading.Lock()  # SQLite would turn a second fold away, and not make it wait.
        self._thread: threading.Thread | None = None
        self.is_frozen = False  # The store is damaged or closing, and nothing more is folded.

    def close(self) -> None:
        if self._thread:
            self._thread.join()
        self._folding_db.close()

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
        with self._folding:
            emptied = not scalar(self._db, "PRAGMA wal_checkpoint(TRUNCATE)")
        self._held_at = 0 if emptied else length
        return emptied or fits

    def wrote(self) -> None:
        self._writes += 1
        is_under_way = self._thread is not None and self._thread.is_alive()
        if self._writes >= _FOLD_AFTER and not (is_under_way or self.is_frozen):
            self._writes = 0
            self._thread = threading.Thread(target=self._fold_beside_commits, name="fold", daemon=True)
            self._thread.start()

    def fold(self) -> None:
        with self._folding:
            if not self.is_frozen:
                self._folding_db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def _fold_beside_commits(self) -> None:
        # If the disk is at fault, the next commit meets the same error and raises the alarm.
        with suppress(sqlite3.Error, OSError):
            for _ in range(_ROUNDS):
                self.fold()
                # SQLite syncs the file only when it has caught up, which would leave it all to the last fold.
                os.fsync(self._descriptor)
            # The log starts afresh only if no commit comes between a fold and its end.
            with self._writing:
                self.fold()
