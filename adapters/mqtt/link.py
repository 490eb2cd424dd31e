"""Keeps the daemon connected and subscribed, whatever the broker does.

One loop makes a connection, subscribes, and waits for it to end; then it pauses and begins again. The session
is persistent, so the broker keeps sheets while we are away. A broker may grant a subscription and then pass
nothing on, so the link counts as up only when something has come through it, if only our own status. Each
message goes to its press's inlet, and is acknowledged when the pipeline has stored it. While the queue is
full, the socket is not read.
"""

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from typing import Protocol

import aiomqtt
import msgspec
import structlog

from adapters.mqtt.broker import ACK_WAIT, EmbeddedBroker
from adapters.mqtt.client import CLOSED_AT_ONCE, Connection, Delivery
from adapters.mqtt.routes import Routes
from adapters.mqtt.session import DaemonStatus, Session
from adapters.mqtt.settings import MqttSettings
from adapters.mqtt.subscriptions import Subscriptions
from adapters.mqtt.tls import tls_context, with_remedy
from adapters.mqtt.topics import as_rabbitmq_spells
from adapters.source import (
    CommandMessage,
    GatewayMessage,
    Inlet,
    MachineMessage,
    PressEvent,
    SheetMessage,
    SheetsLost,
)
from adapters.tasks import running
from monitor.errors import InputError
from monitor.phrase import Phrase

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_STEADY = 5.0  # seconds that a connection must last before we hurry after the next
_DEAF = 20.0  # seconds
_ECHO = 3.0  # seconds that a plant's broker gets before we say that it passes nothing on
_ANSWERS = 0.3  # seconds in which other daemons answer a greeting
_GIVE_UP = 3  # failures in a row after which the embedded broker is replaced
_KINDS: dict[str, Callable[[bytes, bool], PressEvent]] = {
    "sheets": SheetMessage,
    "commands": CommandMessage,
    "machine": MachineMessage,
}
# What a broker lacks if it takes a connection only with a will of this QoS and retention.
_LACKS = {
    (1, False): "retained messages (Mosquitto: retain_available true)",
    (0, True): "QoS 1 (Mosquitto: max_qos 1)",
    (0, False): "retained messages nor QoS 1 (Mosquitto: retain_available true, max_qos 1)",
}

log = structlog.get_logger()


class Sender(Protocol):
    def attach(self, connection: Connection | None) -> None: ...

    def taken(self, packet_id: int) -> None: ...

    def retain(self, level: str, topic: str, payload: bytes) -> None: ...


class BrokerLink:
    """`presses` gives the topics of each press's inputs."""

    def __init__(
        self,
        settings: MqttSettings,
        session: Session,
        broker: EmbeddedBroker | None,
        inlet: Callable[[str], Inlet],
        sender: Sender,
        presses: Callable[[], Mapping[str, Sequence[str]]],
    ) -> None:
        self.trouble: str | None = "not yet connected"  # None while the subscriptions stand
        self.subscribed = asyncio.Event()
        self.subscriptions = Subscriptions(session)
        self.connections = self.sessions_lost = 0
        self.ignored = 0  # messages that were another daemon's, or of a subscription that we no longer need
        self._settings, self._session, self._broker = settings, session, broker
        self._inlet, self._sender, self._presses = inlet, sender, presses
        self._full_inlet: Inlet | None = None  # the one for which reading was last paused
        self._connection: Connection | None = None
        self._routes = Routes(settings.prefix, {})
        self._status_topic = self._routes.own("status", session.client_id)
        self._last_arrival = 0.0
        self._heard = asyncio.Event()  # the subscription has brought something on this connection
        self._has_greeted = False

    @property
    def idle(self) -> bool:
        """Nothing is unacknowledged, and nothing is likely to be on its way."""
        quiet = time.monotonic() - self._last_arrival > 0.5
        return quiet and self._connection is not None and self._connection.idle

    @property
    def connected(self) -> bool:
        return self._connection is not None

    @property
    def refused_inputs(self) -> list[str]:
        return [name for name in self._routes.input_filters if name in self.subscriptions.refused]

    @property
    def _must_wait(self) -> bool:
        return self._full_inlet is not None and self._full_inlet.full

    async def run(self) -> None:
        pause, failures, lack = _FIRST_PAUSE, 0, None
        while True:
            if self._broker:
                await self._broker.in_order()
            began, connections = time.monotonic(), self.connections
            trouble = await self._connect_once()
            failures = 0 if self.connections > connections else failures + 1
            if trouble != CLOSED_AT_ONCE or self._broker:
                lack = None
            elif failures % 30 == _GIVE_UP:
                lack = await self._what_it_lacks()
            self._report(lack or trouble)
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
        """After a reload. A will cannot be changed, so other presses take a new connection."""
        if self._connection and (self._routes.presses != self._presses() or self.subscriptions.refused):
            self.subscriptions = Subscriptions(self._session)
            self._connection.close()

    async def _connect_once(self) -> str:
        self._routes = Routes(self._settings.prefix, self._presses())
        self._heard.clear()
        try:
            connection = self._new_connection(self._route)
        except InputError as error:
            return str(error)
        try:
            await connection.open()
            self._connection = connection
            self._check_session(connection)
            await (self._join_embedded(connection, self._broker) if self._broker else self._join(connection))
            if connection.is_open:
                self._report(None)
            return await connection.lost()
        except (aiomqtt.MqttError, OSError, UnicodeError) as error:
            return with_remedy(str(error))
        finally:
            self._connection = None
            self._sender.attach(None)
            connection.close()

    def _new_connection(
        self, on_delivery: Callable[[Delivery], None], qos: int = 1, *, retain: bool = True
    ) -> Connection:
        settings = self._settings
        return Connection(
            settings.address.to_reach,
            on_delivery=on_delivery,
            on_taken=self._sender.taken,
            identifier=self._session.client_id,
            username=settings.username,
            password=settings.read_password(),
            tls_context=tls_context(settings),
            keepalive=settings.keepalive,
            timeout=max(settings.keepalive, 3),
            will=aiomqtt.Will(self._status_topic, self._status(online=False), qos, retain),
        )

    async def _what_it_lacks(self) -> str | None:
        """A broker that cannot keep our will hangs up without a word, so we try it with lesser ones."""
        for (qos, retain), lack in _LACKS.items():
            with (
                suppress(aiomqtt.MqttError, OSError, InputError),
                closing(self._new_connection(lambda _: None, qos, retain=retain)) as trial,
            ):
                await trial.open()
                return f"the broker does not take {lack}, which pressmon needs"
        return None

    def _check_session(self, connection: Connection) -> None:
        if not self._session.was_lost(str(self._settings.url), present=connection.session_present):
            return
        self.sessions_lost += 1
        log.error("the broker has lost our session, and with it any sheets that were waiting")
        reason = Phrase(
            "the broker lost this daemon's session; sheets that were waiting there were not judged"
        )
        for press in self._routes.presses:
            self._inlet(press).post(SheetsLost(reason), lambda: None)

    async def _join(self, connection: Connection) -> None:
        """We subscribe on every connection, since the broker may have forgotten us, and publish only then."""
        statuses = self._routes.own("status")
        await self.subscriptions.ask(connection, statuses)
        if "." in self._session.client_id:
            await self.subscriptions.ask(connection, as_rabbitmq_spells(self._status_topic))
        if not (connection.session_present or self._has_greeted):
            # RabbitMQ sends nothing retained to a wildcard. So before we take any sheets, we let the other
            # daemons tell us which presses are theirs.
            self._has_greeted = True
            connection.send(self._status_topic, self._status(online=True, hello=True), retain=True)
            await asyncio.sleep(_ANSWERS)
            self._heard.clear()
        await self.subscriptions.to_own_topics(connection, self._routes)
        await self.subscriptions.to_inputs(connection, self._routes, anew=True)
        self._sender.attach(connection)
        self.connections += 1
        # A broker that openly refuses us the statuses meant it when it granted the rest.
        is_frank = statuses in self.subscriptions.refused
        while not await self._echoes(connection, 0 if is_frank else _ECHO) and not is_frank:
            if not connection.is_open:
                return
            self._report(
                f"it does not pass on our own message on {self._status_topic}, so it may pass on no sheets: "
                f"let this user read and write that topic, and read {self._routes.own('sheets')}"
            )

    async def _join_embedded(self, connection: Connection, broker: EmbeddedBroker) -> None:
        """NATS keeps order only within one subscription, and a command must not pass its sheets.

        Subscribing again would upset that order too: retained messages push waiting sheets out of the
        window. So a session that it remembers is only tested, by listening for our own status.
        """
        self._sender.attach(connection)
        is_kept = connection.session_present and await self._echoes(connection, 2 * ACK_WAIT)
        if not is_kept:
            await self.subscriptions.insist(connection, self._routes.own("+"))
            if not await self._echoes(connection, _DEAF):  # a power cut can leave a session without its queue
                for name in (self._routes.own("+"), *self._routes.input_filters):
                    await connection.unsubscribe(name)
                raise aiomqtt.MqttError("our subscription brought nothing, and is made anew")
        await self.subscriptions.to_inputs(connection, self._routes, anew=not is_kept)
        await broker.cap_queue()
        self.connections += 1

    async def _echoes(self, connection: Connection, seconds: float) -> bool:
        self._sender.retain(self._session.client_id, "status", self._status(online=True, hello=True))
        async with running(self._heard.wait()) as heard, running(connection.lost()) as lost:
            await asyncio.wait([heard, lost], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        return self._heard.is_set()

    def _status(self, *, online: bool, hello: bool = False) -> bytes:
        presses = sorted(self._routes.presses)
        return msgspec.json.encode(DaemonStatus(online, self._session.client_id, presses, hello))

    def _route(self, delivery: Delivery) -> None:
        press, topic = self._routes.parts_of(delivery.topic) or ("", "")
        if press and not delivery.retained:
            self._heard.set()
        # The delivery may wait behind others for its acknowledgement, and need not hold its payload so long.
        payload, delivery.payload = delivery.payload, b""
        if takers := self._routes.takers_of(delivery.topic):
            self._hand_on(delivery, takers, GatewayMessage(payload, delivery.topic, delivery.retained))
        elif topic in _KINDS and (press in self._routes.presses or not self._session.served_elsewhere(press)):
            self._hand_on(delivery, [press], _KINDS[topic](payload, delivery.retained))
        else:
            self.ignored += topic in _KINDS or not topic
            if topic == "status" and self._session.hear(press, payload) and not delivery.retained:
                self._sender.retain(self._session.client_id, "status", self._status(online=True))
            delivery.settle()

    def _hand_on(self, delivery: Delivery, presses: list[str], event: PressEvent) -> None:
        self._last_arrival, waiting = time.monotonic(), len(presses)

        def stored() -> None:
            nonlocal waiting
            if not (waiting := waiting - 1):
                delivery.settle()

        for inlet in map(self._inlet, presses):
            inlet.post(event, stored)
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
