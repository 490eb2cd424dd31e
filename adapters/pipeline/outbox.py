"""Publishes the store's outbox in order, at least once, and each press's latest state."""

from collections.abc import Iterable

import structlog

from adapters.mqtt.client import Connection
from adapters.store.batch import OutgoingMessage
from adapters.store.errors import StoreError
from adapters.store.store import Store

_WINDOW = 256  # messages that the broker has not yet said it has

log = structlog.get_logger()


class Outbox:
    def __init__(self, store: Store, prefix: str) -> None:
        self._store, self._prefix = store, prefix
        self._connection: Connection | None = None
        self._in_flight: dict[int, int | None] = {}  # the outbox's id for each packet id
        self._last_sent = 0
        self._behind = True  # the store holds messages that this connection has not been given
        self._taken: list[int] = []
        self._states: dict[str, bytes] = {}
        self._states_due: dict[str, bytes] = {}

    @property
    def drained(self) -> bool:
        return self._connection is None or not (self._in_flight or self._behind)

    @property
    def has_taken(self) -> bool:
        return bool(self._taken)

    def attach(self, connection: Connection | None) -> None:
        """Start again, on another connection, from the oldest message that the broker had not taken."""
        untaken = [number - 1 for number in self._in_flight.values() if number is not None]
        self._last_sent = min(untaken, default=self._last_sent)
        self._in_flight.clear()
        self._connection, self._behind = connection, True
        self._states_due.update(self._states)  # the broker may have lost what it retained
        self.catch_up()

    def offer(self, messages: Iterable[OutgoingMessage]) -> None:
        """Messages just committed. Unless we are behind, they need not be read back."""
        for message in messages:
            self._behind = self._behind or len(self._in_flight) >= _WINDOW
            if not self._behind and message.id > self._last_sent:
                self._send_stored(message)

    def offer_unstored(self, press: str, topic: str, payload: bytes) -> None:
        """For alarms that cannot wait for a failing store. They are sent again once stored."""
        self._send(press, topic, payload)

    def set_state(self, press: str, payload: bytes) -> None:
        """An empty payload takes the retained state off the broker."""
        self._states[press] = self._states_due[press] = payload
        self._send_states()

    def taken(self, packet_id: int) -> None:
        if (number := self._in_flight.pop(packet_id, None)) is not None:
            self._taken.append(number)
        if self._behind or self._states_due:
            self.catch_up()

    def collect_taken(self) -> list[int]:
        """The rows that the next commit may delete."""
        taken, self._taken = self._taken, []
        return taken

    def catch_up(self) -> None:
        if self._connection and self._behind and len(self._in_flight) <= _WINDOW // 2:
            try:
                page = self._store.outbox(self._last_sent, _WINDOW // 2)
            except StoreError as error:
                log.debug("the outbox cannot be read", reason=str(error))  # the next tick tries again
            else:
                self._behind = len(page) == _WINDOW // 2
                for message in page:
                    self._send_stored(message)
        self._send_states()

    def _send_states(self) -> None:
        while self._connection and self._states_due and len(self._in_flight) < _WINDOW:
            press = next(iter(self._states_due))
            self._send(press, "state", self._states_due.pop(press), retain=True)

    def _send_stored(self, message: OutgoingMessage) -> None:
        self._last_sent = message.id
        self._send(message.press, message.topic, message.payload, number=message.id)

    def _send(
        self, press: str, topic: str, payload: bytes, *, number: int | None = None, retain: bool = False
    ) -> None:
        if self._connection:
            packet_id = self._connection.send(f"{self._prefix}/{press}/{topic}", payload, retain=retain)
            self._in_flight[packet_id] = number
