"""Takes stored notices to their addresses, at least once, and beside the way of a sheet.

Each address has a line of its own, so one that is down holds up no other. A notice leaves the store only when
it was taken. In a flood none is dropped: those that had to wait for their turn go together as one.
"""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import msgspec
import structlog

from adapters.logs import Throttle
from adapters.notify.notices import Notice
from adapters.notify.sending import Address
from adapters.notify.settings import MOST_ADDRESSES, NotifySettings
from adapters.store.outbox import OutgoingMessage
from monitor.errors import InputError
from monitor.words import Words

MOST_WAITING = 1_000  # for one address; then the oldest go
_BURST = 10  # notices that may go at once after a quiet time
_LISTED = 10  # in one that gathers many
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 300.0

log = structlog.get_logger()


class _Line:
    def __init__(self) -> None:
        self.waiting: dict[int, Notice] = {}  # by its id in the outbox
        self.allowance, self.counted_at = float(_BURST), time.monotonic()
        self.pause, self.not_before = _FIRST_PAUSE, 0.0
        self.sending: asyncio.Task[None] | None = None


class Courier:
    """`release` is given the ids of the notices that may leave the store."""

    def __init__(
        self, addresses: Sequence[NotifySettings], words: Words, release: Callable[[Iterable[int]], None]
    ) -> None:
        self.addresses, self.words = addresses, words
        self.outcomes: Counter[str] = Counter()  # sent, failed or dropped
        self._release = release
        self._lines: dict[str, _Line] = {}
        self._latest = 0
        self._news = asyncio.Event()
        self._throttle = Throttle(lines=6, seconds=600)
        self._threads = ThreadPoolExecutor(MOST_ADDRESSES, "notify")

    @property
    def waiting(self) -> int:
        return sum(len(line.waiting) for line in self._lines.values())

    def offer(self, messages: Iterable[OutgoingMessage]) -> None:
        """One that went ahead of a failing store is offered again when it is stored."""
        for message in messages:
            notice = msgspec.json.decode(message.payload, type=Notice)
            waiting = self._lines.setdefault(notice.to, _Line()).waiting
            if message.id > self._latest:
                self._latest, waiting[message.id] = message.id, notice
            elif message.id not in waiting:
                self._release([message.id])
            if len(waiting) > MOST_WAITING:
                self._done(waiting, [next(iter(waiting))], "dropped")
            self._news.set()

    async def run(self) -> None:
        try:
            while True:
                self._news.clear()
                for key in list(self._lines):
                    self._serve(key)
                timer = asyncio.get_running_loop().call_later(_FIRST_PAUSE, self._news.set)
                await self._news.wait()
                timer.cancel()
        finally:
            self._threads.shutdown(wait=False, cancel_futures=True)

    async def finish(self, seconds: float) -> None:
        """Wait for the notices that are on their way, so that the next start does not send them again."""
        if sending := [line.sending for line in self._lines.values() if line.sending]:
            await asyncio.wait(sending, timeout=seconds)

    def _serve(self, key: str) -> None:
        line, now = self._lines[key], time.monotonic()
        if line.sending or not line.waiting or now < line.not_before:
            return
        place = next((place for place, to in enumerate(self.addresses) if to.key == key), None)
        if place is None:
            log.warning("notices dropped: their address is no longer configured", count=len(line.waiting))
            self._done(line.waiting, list(line.waiting), "dropped")
            return
        most = self.addresses[place].most_an_hour
        earned = (now - line.counted_at) * most / 3600
        line.allowance, line.counted_at = min(line.allowance + earned, _BURST, most), now
        if line.allowance >= 1:
            ids = list(islice(line.waiting, 1 if len(line.waiting) <= line.allowance else None))
            line.sending = asyncio.create_task(self._send(line, place, self.addresses[place], ids))

    async def _send(self, line: _Line, place: int, to: NotifySettings, ids: list[int]) -> None:
        notice = _as_one([line.waiting[number] for number in ids if number in line.waiting], self.words)
        try:
            await asyncio.get_running_loop().run_in_executor(self._threads, lambda: Address(to).send(notice))
        except Exception as error:
            self.outcomes["failed"] += 1
            line.not_before, line.pause = time.monotonic() + line.pause, min(2 * line.pause, _LONGEST_PAUSE)
            if self._throttle.allows(to.key):
                cause = str(error) if type(error) in (OSError, InputError) else type(error).__name__
                log.warning("a notice was not taken; trying again", address=f"notify[{place}]", cause=cause)
        else:
            line.allowance, line.pause = line.allowance - 1, _FIRST_PAUSE
            self._done(line.waiting, ids, "sent")
        finally:
            line.sending = None
            self._news.set()

    def _done(self, waiting: dict[int, Notice], ids: list[int], outcome: str) -> None:
        self.outcomes[outcome] += sum(waiting.pop(number, None) is not None for number in ids)
        self._release(ids)


def _as_one(notices: list[Notice], words: Words) -> Notice:
    """The latest are listed, since they say how things stand."""
    if len(notices) == 1:
        return notices[0]
    listed = [f"{notice.title}\n{notice.body}" for notice in notices[-_LISTED:]]
    earlier = [words("notice.earlier", count=len(notices) - _LISTED)] if len(notices) > _LISTED else []
    worst = next((notice for notice in notices if notice.kind == "failure"), notices[-1])
    return Notice(
        worst.to, worst.kind, words("notice.many", count=len(notices)), "\n\n".join(earlier + listed)
    )
