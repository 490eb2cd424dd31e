"""The processing loop: judge what is waiting, commit it once, and only then acknowledge and publish.

The loop works in turns. A turn takes events from the queue for a few milliseconds, lets each press's station
put what follows from them into one batch, and commits that batch. Sources hear of their events, and messages
go out, only after the commit, so a crash at any point loses nothing that anybody was told is stored.

A commit mostly waits for the disk. When sheets crowd in, a thread does that waiting while the next turn is
judged. At most one commit is under way, and turns are stored and announced in their order.

Once a second a tick lets the presses notice silence. While the store fails, the loop raises an alarm, sends
the alarms that it could not store, takes nothing more, and tries the same batch again.
"""

import asyncio
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import structlog
from prometheus_client import Histogram

from adapters.logs import Throttle
from adapters.pipeline.outbox import Outbox
from adapters.pipeline.queue import FairQueue
from adapters.pipeline.station import Station
from adapters.pipeline.strays import Strays
from adapters.pipeline.turn import Turn
from adapters.store.errors import StoreError
from adapters.store.outbox import NOTICE, OutgoingMessage
from adapters.store.store import Store

_SLICE = 0.010  # seconds of judging that share a commit
_CROWD = 3  # events in a turn, from which on more are likely to be waiting
_TICK = 1.0
_SLOW_DISK = 0.020  # seconds a write
_STALLED = 60.0
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0)  # seconds

T = TypeVar("T")

log = structlog.get_logger()


class _Abandoned(Exception):
    """Told to stop while the store was failing. Nothing unstored was acknowledged, so nothing is lost."""


class _CommitUnderWay(NamedTuple):
    turn: Turn
    began: float
    synced: asyncio.Future[float]  # It gives the time at which it ended.


class Pipeline:
    """`show` gives the consoles a press's message. `flush` is called after a commit, `alive` at a tick.

    `notify` is given the notices, and `listening` says whether the broker can be heard.
    """

    def __init__(
        self,
        store: Store,
        stations: dict[str, Station],
        outbox: Outbox,
        strays: Strays,
        *,
        show: Callable[[str, str, bytes], None],
        flush: Callable[[], None],
        alive: Callable[[], None],
        notify: Callable[[list[OutgoingMessage]], None] = lambda _: None,
        listening: Callable[[], bool] = lambda: True,
    ) -> None:
        self.queue = FairQueue()
        self.store_trouble: str | None = None
        self.store_errors = 0
        self.waits = Histogram("waits", "", buckets=_BUCKETS, registry=None)
        self.commits = Histogram("commits", "", buckets=_BUCKETS, registry=None)
        self._store, self._stations, self._outbox, self._strays = store, stations, outbox, strays
        self._show, self._flush, self._alive = show, flush, alive
        self._notify, self._listening = notify, listening
        self._last_tick: float | None = None
        self._last_commit = 0.0
        self._slow_disk = False
        self._throttle = Throttle(lines=1)
        self._finishing = False
        self._tick_due = True
        self._more_to_prune = False
        self._under_way: _CommitUnderWay | None = None
        # The loop's own threads may all be stuck, on a hot folder's share or a serial port.
        self._disk_thread = ThreadPoolExecutor(1, "disk")

    @property
    def stalled(self) -> bool:
        return self._last_tick is not None and time.monotonic() - self._last_tick > _STALLED

    def finish(self) -> None:
        """Make `run` return once the queue is empty, or at once if the store is failing."""
        self._finishing = True
        self.queue.news.set()

    async def run(self) -> None:
        # A crash may have come between a failing store and the news of its recovery.
        with suppress(_Abandoned):
            await self._settle(self._store_fault(None))
            while self.queue or self._under_way or not self._finishing:
                self.queue.news.clear()
                await self._step()
                busy = self.queue or self._more_to_prune or self._finishing
                await (asyncio.sleep(0) if busy else self.queue.news.wait())

    async def _step(self) -> None:
        if self.queue:
            await self._work()
        elif self._under_way and (self._under_way.synced.done() or self._finishing):
            await self._conclude()
        elif self.store_trouble and not self._under_way:
            await self._recover()
        if self._tick_due:
            await self._tick()
            self._more_to_prune = await self._prune()
        elif self._more_to_prune and not self.queue:
            self._more_to_prune = await self._prune()

    async def record_sent(self) -> None:
        """Before stopping, so that the next start does not publish them again."""
        with suppress(StoreError):
            await self._commit(self._turn())

    def _turn(self) -> Turn:
        return Turn(self._store.batch(), time.time())

    async def _work(self) -> None:
        turn, trouble = self._turn(), None
        deadline = time.monotonic() + _SLICE
        while self.queue and not trouble and (not turn.worked or time.monotonic() < deadline):
            arrival = self.queue.take()
            # The press is looked up only now, since a reload may have removed it.
            station = self._stations.get(arrival.origin.press) or self._strays
            try:
                turn.worked.append((arrival, station.take(turn, arrival.origin, arrival.event)))
            except StoreError as error:  # A look-up failed, for which the event is not to blame.
                self.queue.put_back(arrival)
                trouble = error
        errors = self.store_errors
        await self._settle(turn, wait=len(turn.worked) < _CROWD or bool(trouble or self.store_trouble))
        if trouble:
            await self._outlast(trouble, [])
        elif self.store_trouble and errors == self.store_errors:
            await self._recover()

    async def _tick(self) -> None:
        self._beat()
        self._tick_due = False
        asyncio.get_running_loop().call_later(_TICK, self._wake_to_tick)
        turn = self._turn()
        listening = self._listening()
        for name, station in self._stations.items():
            station.tick(turn, listening=listening, waiting=name in self.queue)
        self._outbox.retry_refused()
        self._outbox.catch_up()
        # While sheets flow, their commits delete what the broker has taken.
        if turn.moved or (self._outbox.has_taken and time.monotonic() - self._last_commit > _TICK):
            await self._settle(turn)
        self._signal(self._stations)

    def _wake_to_tick(self) -> None:
        self._tick_due = True
        self.queue.news.set()

    def _beat(self) -> None:
        self._last_tick = time.monotonic()
        self._alive()

    async def _prune(self) -> bool:
        await self._conclude()
        try:
            return await self._write(self._store.prune, time.time())
        except StoreError as error:
            # This raises no alarm: if the store is really failing, the next commit fails too.
            self.store_errors += 1
            if self._throttle.allows("prune"):
                log.error("the store cannot be pruned", reason=str(error))
            return False

    async def _settle(self, turn: Turn, *, wait: bool = True) -> None:
        """Store and announce a turn. Without `wait`, its commit is left under way."""
        self._save_presses(turn)
        if not await self._conclude(turn):
            return
        try:
            await (self._commit(turn) if wait else self._begin_commit(turn))
        except StoreError as error:
            await self._outlast(error, [turn])
        else:
            if wait:
                self._announce(turn)

    async def _begin_commit(self, turn: Turn) -> None:
        turn.batch.sent(self._outbox.collect_taken())
        began, sync = time.monotonic(), await self._write(self._store.stage, turn.batch)

        def timed_sync() -> float:
            sync()
            return time.monotonic()

        synced = asyncio.get_running_loop().run_in_executor(self._disk_thread, timed_sync)
        synced.add_done_callback(lambda _: self.queue.news.set())
        self._under_way = _CommitUnderWay(turn, began, synced)

    async def _conclude(self, following: Turn | None = None) -> bool:
        """See the commit that is under way to its end. False if it failed, and took `following` with it."""
        if self._under_way is None:
            return True
        (turn, began, synced), self._under_way = self._under_way, None
        try:
            # If it were cancelled before it began, the store would stay locked.
            self._last_commit = await asyncio.shield(synced)
        except StoreError as error:
            await self._outlast(error, [turn, following] if following else [turn])
            return False
        self.commits.observe(self._last_commit - began)
        if following:  # A press's state already shows what that turn did, so it must wait for that turn.
            turn.restated -= following.restated
        self._announce(turn)
        return True

    def _save_presses(self, turn: Turn) -> None:
        for name in turn.moved:
            self._stations[name].save(turn)
        for name in turn.gathered - turn.moved:
            self._stations[name].save_patches(turn)

    async def _commit(self, turn: Turn) -> None:
        turn.batch.sent(self._outbox.collect_taken())
        if turn.batch:
            began = time.monotonic()
            await self._write(self._store.commit, turn.batch)
            self._last_commit = time.monotonic()
            self.commits.observe(self._last_commit - began)

    async def _write(self, write: Callable[[Any], T], argument: object) -> T:
        """A quick write is cheaper than handing it to a thread; a slow one must not hold up the console."""
        began = time.monotonic()
        try:
            if self._slow_disk:
                return await asyncio.get_running_loop().run_in_executor(self._disk_thread, write, argument)
            return write(argument)
        finally:
            self._slow_disk = time.monotonic() - began > _SLOW_DISK

    def _announce(self, turn: Turn) -> None:
        messages = [message for message in turn.batch.messages if message.topic != NOTICE]
        self._outbox.offer(messages)
        self._flush()
        self._notify(_notices_of(turn))
        for message in messages:
            if message.press in self._stations:  # The consoles' hub keeps a record for each name.
                self._show(message.press, message.topic, message.payload)
        self._restate(turn)
        for action in turn.after:
            action()
        self._signal(turn.moved & self._stations.keys())
        now = time.monotonic()
        for arrival, outcome in turn.worked:
            arrival.done(outcome)
            self.waits.observe(now - arrival.time)
        self._flush()

    def _signal(self, presses: Iterable[str]) -> None:
        now = time.time()
        for name in presses:
            if signal := self._stations[name].show(now):
                self._outbox.retain(name, "signal", signal.encode())

    def _restate(self, turn: Turn) -> None:
        for name in turn.restated & self._stations.keys():
            state = self._stations[name].state()
            self._outbox.retain(name, "state", state)
            self._show(name, "state", state)

    def _store_fault(self, fault: str | None) -> Turn:
        turn = self._turn()
        for name, station in self._stations.items():
            station.fault(turn, "store", fault)
            turn.restated.add(name)
        return turn

    async def _outlast(self, error: StoreError, turns: list[Turn]) -> None:
        """Sound the alarm, and take nothing more until `turns` are stored."""
        if self.store_trouble is None:
            log.error("the store is failing; nothing is acknowledged until it works", reason=str(error))
        self._note(error)
        turns.append(self._store_fault(str(error)))
        self._save_presses(turns[-1])
        for message in (m for turn in turns for m in turn.batch.messages if m.topic == "alarms"):
            self._outbox.offer_unstored(message.press, message.topic, message.payload)
            self._show(message.press, message.topic, message.payload)
        self._notify([notice for turn in turns for notice in _notices_of(turn)])
        self._restate(turns[-1])
        self._signal(self._stations)
        while turns:
            if self._finishing:
                raise _Abandoned
            await asyncio.sleep(_TICK)
            # The watchdog is fed, since a restart would not mend the store.
            self._beat()
            self._signal(self._stations)
            try:
                await self._commit(turns[0])
            except StoreError as again:
                self._note(again)
            else:
                self._announce(turns.pop(0))

    def _note(self, error: StoreError) -> None:
        self.store_errors += 1
        self.store_trouble = str(error)

    async def _recover(self) -> None:
        self.store_trouble = None
        log.info("the store works again")
        await self._settle(self._store_fault(None))


def _notices_of(turn: Turn) -> list[OutgoingMessage]:
    return [message for message in turn.batch.messages if message.topic == NOTICE]
