"""Events that wait for the pipeline: in order for each press, and in turns between presses."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from adapters.source import Message, PressEvent, Receipt, SheetRead
from monitor.press.commands import Reply

MOST_EVENTS = 1_024
MOST_BYTES = 32 * 2**20

Outcome: TypeAlias = Receipt | Reply | None  # of a sheet, of a command, and of an instrument's fault


class Origin(NamedTuple):
    press: str
    source: str
    by_hand: bool = False  # See SourceSettings.


@dataclass(slots=True)
class Arrival:
    """An event in the queue. `done` is given its outcome once that is committed."""

    origin: Origin
    event: PressEvent
    done: Callable[[Outcome], None]
    time: float = field(default_factory=time.monotonic)

    @property
    def size(self) -> int:
        if isinstance(self.event, Message):
            return len(self.event.payload)
        return self.event.sheet.values.nbytes if isinstance(self.event, SheetRead) else 0


class FairQueue:
    """`put` never refuses. A source stops reading while the queue is `full`, which bounds it."""

    def __init__(self) -> None:
        self.news = asyncio.Event()
        self.closed = False  # The daemon is stopping.
        self._lines: dict[str, deque[Arrival]] = {}  # The press whose turn is next comes first.
        self._count = self._bytes = 0
        self._room = asyncio.Event()

    def __len__(self) -> int:
        return self._count

    def __contains__(self, press: str) -> bool:
        return press in self._lines

    @property
    def full(self) -> bool:
        return self._count >= MOST_EVENTS or self._bytes >= MOST_BYTES

    def put(self, arrival: Arrival) -> None:
        self._lines.setdefault(arrival.origin.press, deque()).append(arrival)
        self._count += 1
        self._bytes += arrival.size
        self.news.set()

    def put_back(self, arrival: Arrival) -> None:
        """Make it the next to be taken."""
        press = arrival.origin.press
        self.put(arrival)
        self._lines[press].rotate()
        self._lines = {press: self._lines[press], **self._lines}

    def take(self) -> Arrival:
        press = next(iter(self._lines))
        line = self._lines.pop(press)
        arrival = line.popleft()
        if line:
            self._lines[press] = line
        self._count -= 1
        self._bytes -= arrival.size
        self._room.set()
        return arrival

    async def submit(self, origin: Origin, event: PressEvent) -> Outcome:
        """Wait for room, then for the commit. A press with nothing waiting always has room."""
        while self.full and origin.press in self._lines:
            self._room.clear()
            await self._room.wait()
        future: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()

        def done(outcome: Outcome) -> None:
            if not future.done():
                future.set_result(outcome)

        self.put(Arrival(origin, event, done))
        return await future
