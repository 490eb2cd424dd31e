"""The store's one writer.

The pipeline fills a batch (batch.py) and `commit` writes it in one transaction. Look-ups, such as for a
duplicate, see the batch in hand as well as the tables. Reports and the API read through archive.py instead.
"""

import sqlite3
import threading
import weakref
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import count
from pathlib import Path
from typing import Self

import msgspec

from adapters.store import database
from adapters.store.batch import Batch, NewOfRun, Sequencer, key_of
from adapters.store.bulk import ok_sheet_from, read_sheets
from adapters.store.database import PAGE_BYTES, decoded, explained, scalar, transaction
from adapters.store.errors import StoreDamaged, StoreError
from adapters.store.log import WriteAheadLog
from adapters.store.outbox import NOTICE, OutboxTable, OutgoingMessage
from adapters.store.pruning import Budget, Pruning
from adapters.store.records import SIDES, Terms, name_of
from adapters.store.rows import newest_that_fit, write_batch
from adapters.store.settings import StorageSettings
from adapters.store.tallies import tally_some
from monitor.judging.sheet import Identity, Sheet, Side
from monitor.judging.zones_in_use import ZonesInUse
from monitor.press.commands import Command, Reply
from monitor.press.repeat import EarlierRun

__all__ = ["Store", "StoreError"]

_LATEST_SIGNINGS = 20  # among which the last of each side is looked for
_TALLY_SECONDS = 30.0
_SHRINK_PAGES = 128  # in one step
_HEADROOM = 0.02  # of the budget: `prune` keeps it free, so that a commit seldom has to prune
_COMMIT_BYTES = 32 * PAGE_BYTES  # the pages of tables and indexes that a commit may add beyond its rows


class Store:
    """Fill batches and look things up on one thread; `commit` and `prune` may run on another.

    Look-ups have their own connection, so they never wait for a commit, and they see every batch
    that is not yet committed. `settings` may be replaced at any time.
    """

    def __init__(self, state_dir: Path, settings: StorageSettings | None = None) -> None:
        self.settings = settings or StorageSettings()
        self.path = state_dir / database.STORE_FILE
        self.pruned: Counter[str] = Counter()  # rows since the start: spectra, summaries, history
        self._waiting: list[weakref.ref[Batch]] = []
        self._write_lock = threading.Lock()
        self._tallied_at = 0.0
        self._untallied: set[tuple[str, str]] | None = None  # After a start, any run may be.
        self._damage: StoreDamaged | None = None
        with ExitStack() as opened, explained(self.path):
            opened.enter_context(database.take_lock(state_dir))
            # Closing any descriptor of a file drops the process's locks on it, so ours must outlast SQLite's.
            last = opened.enter_context(ExitStack())
            self._db = opened.enter_context(closing(database.open_for_writing(self.path)))
            file = last.enter_context(self.path.open("rb", buffering=0))
            self._reader = opened.enter_context(closing(database.open_for_reading(self.path)[1]))
            self._log = opened.enter_context(
                closing(WriteAheadLog(self._db, self.path, file.fileno(), self._write_lock))
            )
            self._outbox = OutboxTable(self._db)
            self._sequencer = _sequencer(self._db, self._outbox)
            self._opening_stamp = scalar(self._db, "SELECT max(stamp) FROM sheets")
            self._latest_stamps: dict[str, int] = {}
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._write_lock:
            self._log.is_frozen = True
        self._log.close()
        with self._write_lock:
            if self._damage:
                # The writer closes before the reader, because a writer that closes last folds the log into
                # the file.
                self._db.close()
            self._opened.close()

    def size_bytes(self) -> int:
        return database.size_of(self.path) + self._log.size()

    @property
    def outbox_size(self) -> int:
        return len(self._outbox)

    @property
    def outbox_dropped(self) -> Counter[str]:
        """By topic, since the start."""
        return self._outbox.dropped

    def batch(self) -> Batch:
        batch = Batch(self._sequencer)
        self._waiting = [weakref.ref(waiting) for waiting in (*self._uncommitted(), batch)]
        return batch

    def saved(self, press: str) -> dict[str, bytes]:
        with self._reading() as db:
            return dict(db.execute("SELECT part, body FROM state WHERE press = ?", (press,)))

    def is_duplicate(self, press: str, identity: Identity) -> bool:
        if any((press, identity) in batch.identities for batch in self._uncommitted()):
            return True
        if identity.stamp > self._latest_stamps.get(press, self._opening_stamp):
            # The sheet is newer than all that are stored, as nearly every sheet is.
            return False
        query = "SELECT 1 FROM sheets WHERE stamp = ? AND name = ?"
        with self._reading() as db:
            return bool(scalar(db, query, identity.stamp, name_of(press, identity)))

    def first_copy(self, press: str, identity: Identity) -> Sheet | None:
        """The sheet that a duplicate repeats, if its readings are still kept."""
        for batch in self._uncommitted():
            if sheet := batch.identities.get((press, identity)):
                return sheet
        key = (identity.stamp, name_of(press, identity))
        query = "SELECT job FROM sheets JOIN runs ON runs.id = run WHERE stamp = ? AND name = ?"
        with self._reading() as db, decoded(self.path):
            row = db.execute(query, key).fetchone()
            found = read_sheets(db, row[0], "stamp = ? AND name = ?", *key) if row else []
        return found[0].sheet if found else None

    def reply_to(self, press: str, command: Command) -> Reply | None:
        """The answer that a command had when it was carried out, if this is a second copy of it."""
        if (key := key_of(command)) is None:
            return None
        known = any((press, key) in batch.command_keys for batch in self._uncommitted())
        with self._reading() as db:
            known = known or bool(scalar(db, "SELECT 1 FROM history WHERE press = ? AND key = ?", press, key))
        return Reply(command.id, ok=True) if known else None

    def recall(
        self, press: str, job: str, side: Side, numbers: Sequence[int] | None, last: int
    ) -> list[Sheet]:
        """The latest sheet with each of `numbers`, or else the `last` ones; oldest first, as far as kept."""
        runs = [batch.runs[press, job] for batch in self._uncommitted() if (press, job) in batch.runs]
        found = {new.summary.id: new.sheet for run in runs for new in run.sheets if new.sheet.side == side}
        with self._reading() as db, decoded(self.path):
            run = scalar(db, "SELECT id FROM runs WHERE press = ? AND job = ?", press, job)
            for id_ in _recalled_ids(db, run, side, numbers, last):
                for stored in read_sheets(db, job, "run = ? AND id = ?", run, id_):
                    found[id_] = stored.sheet
        ids = sorted(found)
        if numbers is None:
            return [found[id_] for id_ in ids[max(len(ids) - last, 0) :]]
        latest = {found[id_].number: id_ for id_ in ids}
        return [found[id_] for id_ in sorted({latest[number] for number in numbers if number in latest})]

    def look_back(self, press: str, job: str) -> EarlierRun | None:
        """What a repeat order takes from an earlier job. OK sheets are kept for as long as the history is."""
        signed = """SELECT body FROM history WHERE press = ? AND job = ? AND kind = 'ok_sheet'
                    ORDER BY id DESC LIMIT ?"""
        judged = """SELECT body FROM terms JOIN runs ON runs.id = run WHERE press = ? AND job = ?
                    ORDER BY terms.id DESC LIMIT 1"""
        batches = self._uncommitted()
        with self._reading() as db, decoded(self.path):
            bodies = [body for (body,) in db.execute(signed, (press, job, _LATEST_SIGNINGS))][::-1]
            terms = [body for (body,) in db.execute(judged, (press, job))]
            for batch in batches:
                bodies += [row[-1] for row in batch.history if row[2:5] == (press, job, "ok_sheet")]
                terms += [body for _, body in batch.runs.get((press, job), NewOfRun()).terms]
            sheets = [ok_sheet_from(job, body) for body in bodies]
            zones = msgspec.json.decode(terms[-1], type=Terms).zones_in_use if terms else None
        if not sheets:
            return None
        return EarlierRun(
            {sheet.side: sheet for sheet in sheets}, ZonesInUse.of(dict(zones)) if zones else None
        )

    def outbox(self, after_id: int, limit: int, *, notices: bool = False) -> list[OutgoingMessage]:
        query = """SELECT id, press, topic, payload, retain FROM outbox
                   WHERE id > ? AND (topic = ?) = ? ORDER BY id LIMIT ?"""
        with self._reading() as db:
            rows = db.execute(query, (after_id, NOTICE, notices, limit))
            return [OutgoingMessage._make((*row, bool(retain))) for *row, retain in rows]

    def commit(self, batch: Batch) -> None:
        """One transaction, on the disk when this returns. After a StoreError the batch may be tried again."""
        self.stage(batch)()

    def stage(self, batch: Batch) -> Callable[[], None]:
        """The first half of a commit. It gives the second, which must be called, on any thread.

        The first is many short calls, which in a thread would each have to win the interpreter back. The
        second is one long wait for the disk, in which the interpreter is free.
        """
        steps = self._committing(batch)
        next(steps, None)
        return lambda: next(steps, None)

    def _committing(self, batch: Batch) -> Iterator[None]:
        with self._writing() as db:
            if batch.committed:
                return
            settings, budget = self.settings, Budget.of(self.settings)
            with_readings, size = newest_that_fit(batch, budget.log * 3 // 4)
            size += _COMMIT_BYTES
            if not self._log.make_room(size, budget):
                raise StoreError(
                    f"{self.path}: another program has been reading the store for so long "
                    "that max_size_mb is reached; close that program"
                )
            change = self._outbox.plan(
                batch.messages, batch.sent_ids, settings.outbox_messages, budget.outbox
            )
            pruning = Pruning(db, settings)
            pruning.counts["spectra"] = sum(len(run.sheets) for run in batch.runs.values()) - len(
                with_readings
            )
            with transaction(db):
                pruning.make_room(size)
                write_batch(db, batch, with_readings)
                self._outbox.write(change)
                yield
            self._outbox.committed(change)
            self._log.wrote()
            self._count(pruning)
            self._note_committed(batch)

    def _note_committed(self, batch: Batch) -> None:
        if self._untallied is not None:
            self._untallied.update(batch.runs)
        for press, identity in batch.identities:
            latest = self._latest_stamps.get(press, self._opening_stamp)
            self._latest_stamps[press] = max(latest, identity.stamp)
        # This comes last, so that a look-up finds the batch's sheets either in the batch or in the tables.
        batch.committed = True

    def prune(self, now: float) -> bool:
        """One short step of upkeep. True if there is more to do."""
        with self._writing() as db:
            budget, pruning = Budget.of(self.settings), Pruning(db, self.settings)
            if not self._log.make_room(4 * _SHRINK_PAGES * PAGE_BYTES, budget):
                return False
            with transaction(db), decoded(self.path):
                more = self._tally(db, now) or (
                    pruning.shrink_file(_SHRINK_PAGES)
                    or pruning.by_size(int(budget.tables * (1 - _HEADROOM)))
                    or pruning.by_age(now)
                )
            if more:
                self._log.wrote()
            self._count(pruning)
            if not more and database.size_of(self.path) > budget.tables:
                # The file itself gets shorter only once the log is folded into it.
                self._log.fold()
            return more

    def _tally(self, db: sqlite3.Connection, now: float) -> bool:
        """True if there may be more to add up."""
        if abs(now - self._tallied_at) < _TALLY_SECONDS:
            return False
        if tally_some(db, self._untallied):
            return True
        self._tallied_at, self._untallied = now, set()
        return False

    def _count(self, pruning: Pruning) -> None:
        if pruning.counts.total():
            # A new object is made, because another thread may be reading the old one.
            self.pruned = self.pruned + pruning.counts

    def _uncommitted(self) -> list[Batch]:
        batches = (reference() for reference in self._waiting)
        return [batch for batch in batches if batch is not None and not batch.committed]

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with explained(self.path):
            yield self._reader

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """Once damage is seen nothing more is written, so that what is left can be rescued."""
        with self._write_lock:
            if self._damage:
                raise StoreDamaged(*self._damage.args)
            self._log.check_files()
            try:
                with explained(self.path):
                    yield self._db
            except StoreDamaged as error:
                self._damage, self._log.is_frozen = error, True
                raise


def _sequencer(db: sqlite3.Connection, outbox: OutboxTable) -> Sequencer:
    last = max(scalar(db, "SELECT max(last_sheet) FROM runs"), scalar(db, "SELECT max(id) FROM history"))
    jobs = {
        press: job for press, job, _ in db.execute("SELECT press, job, max(turn) FROM runs GROUP BY press")
    }
    return Sequencer(count(last + 1), count(outbox.last_id + 1), jobs)


def _recalled_ids(
    db: sqlite3.Connection, run: int, side: Side, numbers: Sequence[int] | None, last: int
) -> list[int]:
    """One pass back from the newest sheet, which ends as soon as all are found."""
    query = """SELECT id, number FROM sheets
               WHERE run = ? AND side = ? AND id >= (SELECT min(id) FROM readings) {} ORDER BY id DESC"""
    chosen = "" if numbers is None else f"AND number IN ({', '.join(str(int(number)) for number in numbers)})"
    wanted = last if numbers is None else len(set(numbers))
    ids: dict[int, int] = {}
    with closing(db.execute(query.format(chosen), (run, SIDES.index(side)))) as rows:
        while len(ids) < wanted and (row := rows.fetchone()):
            ids.setdefault(row[0] if numbers is None else row[1], row[0])
    return list(ids.values())
