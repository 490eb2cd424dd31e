"""A copy of the store as it stood at one moment, made while the daemon goes on."""

import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from adapters.store.database import check_whole, explained, open_for_reading, scalar
from adapters.store.drafts import draft_of

_PAGES_A_STEP = 2048


def back_up(state_dir: Path, target: Path, progress: Callable[[int, int], None] | None = None) -> None:
    """`target` appears, or is replaced, only once the copy is whole, checked and on the disk."""
    path, source = open_for_reading(state_dir)
    with closing(source), draft_of(target, beside=path) as draft:
        with explained(target), closing(sqlite3.connect(draft, isolation_level=None)) as copy:
            copy.execute("PRAGMA journal_mode = OFF")
            _copy(source, copy, progress)
            # Without a write-ahead log the backup is one file, which also opens on read-only media.
            copy.execute("PRAGMA journal_mode = DELETE")
            with explained(path):
                check_whole(copy, path)
        shutil.copymode(path, draft)


def _copy(
    source: sqlite3.Connection, copy: sqlite3.Connection, progress: Callable[[int, int], None] | None
) -> None:
    def step(_status: int, left: int, pages: int) -> None:
        if progress:
            progress(pages - left, pages)

    # SQLite starts a backup over at each commit of the daemon, unless the source holds one snapshot.
    source.execute("BEGIN")
    scalar(source, "SELECT count(*) FROM sqlite_master")
    source.backup(copy, pages=_PAGES_A_STEP, progress=step)
    source.execute("COMMIT")
