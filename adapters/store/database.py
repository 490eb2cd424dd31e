"""The store's files: locking, inspecting, creating, upgrading and connecting."""

import fcntl
import os
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import BinaryIO

import msgspec

from adapters.store import schema
from adapters.store.errors import NotStored, StoreDamaged, StoreError

STORE_FILE = "pressmon.db"
LOCK_FILE = "pressmon.lock"
PAGE_BYTES = 4096
_CHECKED_WHOLE_BYTES = 200_000_000  # a larger store would hold up the start
_MAGIC = b"SQLite format 3\0"


def log_of(path: Path) -> Path:
    """SQLite's write-ahead log, which holds the latest commits. It lies beside a link's target."""
    return Path(f"{path.resolve()}-wal")


def size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def damaged(path: Path, cause: object) -> StoreDamaged:
    return StoreDamaged(
        f"{path}: the store is damaged ({cause}), and was left untouched. "
        f"Move {path.name}* out of the folder, then restore a backup or start with an empty store"
    )


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into ours."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise damaged(path, error) from error
        cause = "the disk is full" if code == sqlite3.SQLITE_FULL else error
        raise StoreError(f"{path}: {cause}") from error


@contextmanager
def decoded(path: Path) -> Iterator[None]:
    """SQLite keeps no checksums, so damage within a row shows only when the row is decoded."""
    try:
        yield
    except (ValueError, TypeError, IndexError, struct.error, msgspec.DecodeError) as error:
        raise damaged(path, f"a row cannot be read: {error}") from error


def scalar(db: sqlite3.Connection, query: str, *values: object) -> int:
    """The whole number that a query gives; 0 for no row or NULL."""
    rows = db.execute(query, values).fetchall()
    return int(rows[0][0] or 0) if rows else 0


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.execute("COMMIT")
    finally:
        if db.in_transaction:  # after a full disk SQLite may have rolled back by itself
            db.execute("ROLLBACK")


def take_lock(state_dir: Path) -> BinaryIO:
    """Held until the file is closed. The kernel frees it when the process dies, so it is never stale."""
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        lock = (state_dir / LOCK_FILE).open("a+b", buffering=0)
    except OSError as error:
        raise StoreError(f"{state_dir}: cannot use it as the state folder: {error.strerror}") from error
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        lock.close()
        if isinstance(error, BlockingIOError):
            raise StoreError(
                f"{state_dir}: another pressmon is already running on this state folder; "
                "stop it, or give this one a state_dir of its own"
            ) from None
        raise StoreError(f"{state_dir}: cannot lock the state folder: {error.strerror}") from error
    return lock


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Call it with the lock held. Nothing is written until the store has passed inspection."""
    with explained(path):
        if path.exists():
            _inspect(path)
        else:
            _create(path)
        db = _connect(path, "mode=rw")
        try:
            if db.execute("PRAGMA journal_mode = WAL").fetchall() != [("wal",)]:
                raise StoreError(f"{path}: this file system cannot hold a write-ahead log; use a local disk")
            db.execute("PRAGMA synchronous = FULL")  # NORMAL would lose acknowledged sheets in a power cut
            db.execute("PRAGMA secure_delete = OFF")  # Debian's default would write out every pruned page
            _migrate(db)
        except BaseException:
            db.close()
            raise
    return db


def open_for_folding(path: Path) -> sqlite3.Connection:
    """A second connection to a store that is open for writing."""
    db = _connect(path, "mode=rw")
    db.execute("PRAGMA synchronous = FULL")
    return db


def open_for_reading(place: Path) -> tuple[Path, sqlite3.Connection]:
    """`place` is a state folder, or a store's file such as a backup."""
    path = place if place.is_file() else place / STORE_FILE
    if not path.is_file():
        raise NotStored(f"{place}: there is no store here; the daemon makes {STORE_FILE} when it first runs")
    if not os.access(path, os.R_OK):
        raise StoreError(f"{path}: permission denied; run this as the user that the daemon runs as")
    # To read beside a writer SQLite needs the log's files. Where it cannot make them, there is no writer.
    frozen = not log_of(path).exists() and not os.access(path.parent, os.W_OK)
    with explained(path):
        db = _connect(path, "immutable=1" if frozen else "mode=ro")
        try:
            version = _format_of(db, path)
            if (version, len(schema.MIGRATIONS)) == (1, 2):
                db.execute("PRAGMA temp_store = MEMORY")
                db.executescript(schema.STAND_INS_FOR_FORMAT_1)
            elif version < len(schema.MIGRATIONS):
                raise StoreError(
                    f"{path}: the store has an older format; start the daemon on it to upgrade it"
                )
        except BaseException:
            db.close()
            raise
    return path, db


def check_whole(db: sqlite3.Connection, path: Path) -> None:
    finding = db.execute("PRAGMA quick_check(1)").fetchall()[0][0]
    if finding != "ok":
        raise damaged(path, finding.splitlines()[-1])


def sync(path: Path) -> None:
    """Make a file, or a folder's list of names, last through a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?{mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def _create(path: Path) -> None:
    """Build it under another name, so that an empty or half-made store can only be a damaged one."""
    if size_of(log_of(path)):
        raise damaged(path, f"it is missing, but its log {log_of(path).name} is there")
    draft = path.with_name(path.name + ".new")
    draft.unlink(missing_ok=True)
    with closing(_connect(draft, "mode=rwc")) as db:
        db.execute(f"PRAGMA page_size = {PAGE_BYTES}")
        db.execute("PRAGMA auto_vacuum = INCREMENTAL")  # so that the file can shrink to a lowered cap
        db.execute("PRAGMA journal_mode = MEMORY")
        db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        _migrate(db)
    draft.rename(path)
    sync(path.parent)


def _migrate(db: sqlite3.Connection) -> None:
    for version in range(scalar(db, "PRAGMA user_version"), len(schema.MIGRATIONS)):
        db.executescript(f"BEGIN; {schema.MIGRATIONS[version]}; PRAGMA user_version = {version + 1}; COMMIT")


def _inspect(path: Path) -> None:
    """Read-only: a connection that may write would fold the log into the file as it closed."""
    with path.open("rb") as file:
        header = file.read(100)
    if len(header) < 100 or not header.startswith(_MAGIC):
        raise damaged(path, "it is not an SQLite database" if header else "the file is empty")
    has_log = size_of(log_of(path)) > 0
    if has_log and header[18] == 1:  # a backup is not in WAL mode, so the log cannot be its own
        raise StoreError(
            f"{path}: this is a restored backup, but {log_of(path).name} is left from the store "
            "that it replaced; move that file away"
        )
    with closing(_connect(path, "mode=ro" if has_log else "immutable=1")) as db:
        _check_tables(db, path, _format_of(db, path))
        if size_of(path) <= _CHECKED_WHOLE_BYTES:
            check_whole(db, path)


def _format_of(db: sqlite3.Connection, path: Path) -> int:
    version = scalar(db, "PRAGMA user_version")
    if scalar(db, "PRAGMA application_id") != schema.APPLICATION_ID or version < 1:
        raise damaged(path, "it is not a pressmon store")
    if version > len(schema.MIGRATIONS):
        raise StoreError(
            f"{path}: the store was written by a newer pressmon (format {version}; this one knows up to "
            f"{len(schema.MIGRATIONS)}), and was left untouched. Upgrade pressmon, or restore an older backup"
        )
    return version


def _check_tables(db: sqlite3.Connection, path: Path, version: int) -> None:
    """Every table is there and can be read at both ends, which is where sheets are added and pruned."""
    names = "SELECT name FROM sqlite_master WHERE type = 'table'"
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript(";".join(schema.MIGRATIONS[:version]))
        expected = model.execute(names).fetchall()
    found = db.execute(names).fetchall()
    for (table,) in expected:
        if (table,) not in found:
            raise damaged(path, f"the table {table} is missing")
        for direction in ("ASC", "DESC"):
            db.execute(f"SELECT * FROM {table} ORDER BY 1 {direction} LIMIT 20").fetchall()
