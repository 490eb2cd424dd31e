"""Publishes the store's outbox in order, at least once, and the latest of each retained message."""

from collections import deque
from collections.abc import Iterable

import structlog

from adapters.mqtt.client import Connection
from adapters.mqtt.refusals import Refusals
from adapters.store.batch import OutgoingMessage
from adapters.store.errors import StoreError
from adapters.store.store import Store

# This many messages may await the broker's word that it has them. That word comes on the same connection as
# the sheets, behind any backlog, so a window smaller than the backlog would hold results back.
_WINDOW = 1_024
_PAGE = 128  # messages
_PAGES = 8  # that are read at a time; a long run of refused messages must not hold up a sheet

log = structlog.get_logger()


class Outbox:
    def __init__(self, store: Store, prefix: str) -> None:
        self.refusals = Refusals()
        self._store, self._prefix = store, prefix
        self._connection: Connection | None = None
        self._in_flight: dict[int, tuple[str, int | None]] = {}  # by packet id: topic, and id in the outbox
        self._alone: str | None = None  # the topic of the one message in flight, while that is on trial
        self._next: deque[OutgoingMessage] = deque()
        self._last_read = 0
        self._behind = True  # the store holds messages that are not yet in `_next`
        self._taken: list[int] = []
        self._retained: dict[str, bytes] = {}
        self._retained_due: dict[str, bytes] = {}

    @property
    def drained(self) -> bool:
        return self._connection is None or not (self._in_flight or self._behind or self._next)

    @property
    def has_taken(self) -> bool:
        return bool(self._taken)

    def attach(self, connection: Connection | None) -> None:
        """Start again, on another connection, from the oldest message that the broker had not taken."""
        if self._connection:
            self.refusals.connection_ended([topic for topic, _ in self._in_flight.values()], self._alone)
        untaken = [number for _, number in self._in_flight.values() if number] + [m.id for m in self._next]
        self._in_flight.clear()
        self._connection, self._alone = connection, None
        self._start_after(min(untaken, default=self._last_read + 1) - 1)
        self.catch_up()

    def offer(self, messages: Iterable[OutgoingMessage]) -> None:
        """Messages just committed. Unless we are behind, they need not be read back."""
        for message in messages:
            self._behind = self._behind or len(self._next) >= _WINDOW
            if not self._behind and message.id > self._last_read:
                self._last_read = message.id
                self._next.append(message)
        self._send_waiting()

    def offer_unstored(self, press: str, topic: str, payload: bytes) -> None:
        """For alarms that cannot wait for a failing store. They are sent again once stored."""
        if self._connection and not self.refusals.holds_back(topic := self._topic(press, topic)):
            self._alone = None
            self._in_flight[self._connection.send(topic, payload)] = topic, None

    def retain(self, level: str, topic: str, payload: bytes) -> None:
        """`level` is a press or the daemon. An empty payload takes the message off the broker."""
        topic = self._topic(level, topic)
        self._retained[topic] = self._retained_due[topic] = payload
        self._send_waiting()

    def taken(self, packet_id: int) -> None:
        if (sent := self._in_flight.pop(packet_id, None)) is None:
            return
        self.refusals.taken(sent[0])
        self._alone = None
        if sent[1] is not None:
            self._taken.append(sent[1])
        if self._behind or self._next or self._retained_due:
            self.catch_up()

    def release(self, ids: Iterable[int]) -> None:
        """Rows that have gone another way than by the broker."""
        self._taken.extend(ids)

    def collect_taken(self) -> list[int]:
        """The rows that the next commit may delete."""
        taken, self._taken = self._taken, []
        return taken

    def retry_refused(self) -> None:
        """Call it after a commit or a tick. Messages that were held back are still in the store."""
        if self.refusals.rested():
            self._start_after(0)

    def catch_up(self) -> None:
        for _ in range(_PAGES):
            self._send_waiting()
            if (
                not (self._connection and self._behind)
                or self._next
                or len(self._in_flight) > _WINDOW - _PAGE
            ):
                return
            try:
                page = self._store.outbox(self._last_read, _PAGE)
            except StoreError as error:
                log.debug("the outbox cannot be read", reason=str(error))  # the next tick tries again
                return
            self._behind = len(page) == _PAGE
            self._last_read = page[-1].id if page else self._last_read
            gone = {*self._taken, *(number for _, number in self._in_flight.values())}
            self._next.extend(message for message in page if message.id not in gone)
        self._send_waiting()

    def _start_after(self, number: int) -> None:
        self._next.clear()
        self._last_read, self._behind = number, True
        self._retained_due.update(self._retained)  # the broker may have lost what it retained

    def _send_waiting(self) -> None:
        """Stored messages go first, so that a state never runs ahead of the alarms that led to it."""
        while self._next:
            message = self._next[0]
            if not self._send(self._topic(message.press, message.topic), message.payload, message.id):
                return
            self._next.popleft()
        while self._retained_due:
            topic = next(iter(self._retained_due))
            if not self._send(topic, self._retained_due[topic], None):
                return
            del self._retained_due[topic]

    def _send(self, topic: str, payload: bytes, number: int | None) -> bool:
        """False if it must wait its turn. One without a `number` is retained."""
        if self.refusals.holds_back(topic):
            return True
        alone = self.refusals.must_go_alone(topic)
        if not self._connection or self._alone or len(self._in_flight) >= (1 if alone else _WINDOW):
            return False
        self._in_flight[self._connection.send(topic, payload, retain=number is None)] = topic, number
        self._alone = topic if alone else None
        return True

    def _topic(self, level: str, topic: str) -> str:
        return f"{self._prefix}/{level}/{topic}"
