"""Keeps the daemon connected and subscribed, whatever the broker does.

One loop makes a connection, subscribes, and waits for it to end; then it pauses and begins again. The session
is persistent, so the broker keeps sheets while we are away. Each message goes to its press's inlet, and is
acknowledged when the pipeline has stored it. While the queue is full, the socket is not read.
"""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Protocol

import aiomqtt
import msgspec
import structlog

from adapters.mqtt.broker import ACK_WAIT, EmbeddedBroker
from adapters.mqtt.client import Connection, Delivery
from adapters.mqtt.session import DaemonStatus, Session
from adapters.mqtt.settings import MqttSettings
from adapters.mqtt.tls import tls_context
from adapters.source import CommandMessage, Inlet, SheetMessage
from adapters.tasks import running
from monitor.errors import InputError

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_STEADY = 5.0  # seconds that a connection must last before we hurry after the next
_DEAF = 20.0  # seconds
_GIVE_UP = 3  # failures in a row after which the embedded broker is replaced

log = structlog.get_logger()


class Sender(Protocol):
    def attach(self, connection: Connection | None) -> None: ...

    def taken(self, packet_id: int) -> None: ...


class BrokerLink:
    def __init__(
        self,
        settings: MqttSettings,
        session: Session,
        broker: EmbeddedBroker | None,
        inlet: Callable[[str], Inlet],
        sender: Sender,
        presses: Callable[[], list[str]],
    ) -> None:
        self.trouble: str | None = "not yet connected"  # None while the subscriptions stand
        self.subscribed = asyncio.Event()
        self.connections = 0
        self.ignored = 0  # messages under our prefix that were another daemon's, or under an earlier prefix
        self._settings, self._session, self._broker = settings, session, broker
        self._inlet, self._sender, self._presses = inlet, sender, presses
        self._full_inlet: Inlet | None = None  # the one for which reading was last paused
        self._connection: Connection | None = None
        self._announced: list[str] = []
        self._status_topic = f"{settings.prefix}/{session.client_id}/status"
        self._last_arrival = 0.0
        self._heard = asyncio.Event()  # the subscription has brought something on this connection

    @property
    def idle(self) -> bool:
        """Nothing is unacknowledged, and nothing is likely to be on its way."""
        quiet = time.monotonic() - self._last_arrival > 0.5
        return quiet and self._connection is not None and self._connection.idle

    @property
    def _must_wait(self) -> bool:
        return self._full_inlet is not None and self._full_inlet.full

    async def run(self) -> None:
        pause, failures = _FIRST_PAUSE, 0
        while True:
            if self._broker:
                await self._broker.in_order()
            began, connections = time.monotonic(), self.connections
            self._report(await self._connect_once())
            failures = 0 if self.connections > connections else failures + 1
            pause = _FIRST_PAUSE if time.monotonic() - began > _STEADY else min(2 * pause, _LONGEST_PAUSE)
            if self._broker and not failures:
                self._broker.connection_lost()
            elif self._broker and failures % _GIVE_UP == 0:
                self._broker.kill()
            await asyncio.sleep(pause)
            while self._must_wait:
                await asyncio.sleep(_FIRST_PAUSE)

    def flush(self) -> None:
        """After a commit: write what it released, and read on if it made room."""
        if self._connection:
            self._connection.flush()
            if not self._must_wait:
                self._connection.resume_reading()

    def announce(self) -> None:
        """Say which presses we serve. A will cannot be changed, so other presses take a new connection."""
        if self._connection and self._announced != self._presses():
            self._connection.close()

    async def _connect_once(self) -> str:
        try:
            connection = self._new_connection()
        except InputError as error:
            return str(error)
        try:
            await connection.open()
            self._connection = connection
            self._sender.attach(connection)
            if self._broker:
                await self._subscribe_embedded(connection)
                await self._broker.cap_queue()
            else:
                # We subscribe on every connection, since the broker may have forgotten us.
                await self._subscribe(connection, ["sheets", "commands", "status"])
                connection.send(self._status_topic, self._status(online=True), retain=True)
            self.connections += 1
            self._report(None)
            return await connection.lost()
        except (aiomqtt.MqttError, OSError, UnicodeError) as error:
            return str(error)
        finally:
            self._connection = None
            self._sender.attach(None)
            connection.close()

    def _new_connection(self) -> Connection:
        settings = self._settings
        self._announced = self._presses()
        self._heard.clear()
        return Connection(
            settings.address.to_reach,
            on_delivery=self._route,
            on_taken=self._sender.taken,
            identifier=self._session.client_id,
            username=settings.username,
            password=settings.read_password(),
            tls_context=tls_context(settings),
            keepalive=settings.keepalive,
            timeout=max(settings.keepalive, 3),
            will=aiomqtt.Will(self._status_topic, self._status(online=False), qos=1, retain=True),
        )

    async def _subscribe(self, connection: Connection, topics: Sequence[str]) -> None:
        filters = [f"{self._settings.prefix}/+/{topic}" for topic in topics]
        for topic, name, granted in zip(topics, filters, await connection.subscribe(filters), strict=False):
            if not granted and topic != "status":
                raise aiomqtt.MqttError(f"the broker refused a subscription to {name} at QoS 1")

    async def _subscribe_embedded(self, connection: Connection) -> None:
        """NATS keeps order only within one subscription, and a command must not pass its sheets.

        Subscribing again would upset that order too: retained messages push waiting sheets out of the
        window. So a session that it remembers is only tested, by listening for our own status.
        """
        if connection.session_present and await self._echoes(connection, 2 * ACK_WAIT):
            return
        await self._subscribe(connection, ["+"])
        if not await self._echoes(connection, _DEAF):  # a power cut can leave a session without its queue
            await connection.unsubscribe(f"{self._settings.prefix}/+/+")
            raise aiomqtt.MqttError("our subscription brought nothing, and is made anew")

    async def _echoes(self, connection: Connection, seconds: float) -> bool:
        connection.send(self._status_topic, self._status(online=True), retain=True)
        async with running(self._heard.wait()) as heard, running(connection.lost()) as lost:
            await asyncio.wait([heard, lost], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        return self._heard.is_set()

    def _status(self, *, online: bool) -> bytes:
        return msgspec.json.encode(DaemonStatus(online, self._session.client_id, self._announced))

    def _route(self, delivery: Delivery) -> None:
        prefix, press, topic = ["", "", *delivery.topic.rsplit("/", 2)][-3:]
        if prefix == self._settings.prefix and not delivery.retained:
            self._heard.set()
        if topic in ("sheets", "commands"):
            self._last_arrival = time.monotonic()
            ours = press in self._announced or not self._session.served_elsewhere(press)
            if ours and prefix == self._settings.prefix:
                self._hand_on(press, topic, delivery)
                return
            self.ignored += 1
        elif topic == "status" and prefix == self._settings.prefix:
            self._session.hear(press, delivery.payload)
        delivery.settle()

    def _hand_on(self, press: str, topic: str, delivery: Delivery) -> None:
        # The delivery may wait behind others for its acknowledgement, and need not hold its payload so long.
        payload, delivery.payload = delivery.payload, b""
        inlet, kind = self._inlet(press), CommandMessage if topic == "commands" else SheetMessage
        inlet.post(kind(payload, delivery.retained), delivery.settle)
        if inlet.full:
            self._full_inlet = inlet
            delivery.connection.pause_reading()

    def _report(self, trouble: str | None) -> None:
        """Log changes only: a broker can be away for days."""
        if trouble != self.trouble:
            broker = str(self._settings.address)
            if trouble is None:
                log.info("connected to the broker", broker=broker, client_id=self._session.client_id)
            else:
                log.warning("no connection to the broker", broker=broker, reason=trouble)
        self.trouble = trouble
        if trouble is None:
            self.subscribed.set()
        else:
            self.subscribed.clear()
