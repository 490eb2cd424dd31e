"""One connection to a broker, on which a message is acknowledged only when we say so.

aiomqtt acknowledges a message on receipt, which loses it if we then die. So aiomqtt connects, subscribes
and keeps the connection alive, while reading, writing and acknowledging go through paho's public calls and
callbacks. A connection is never reopened, so an acknowledgement cannot go out on a later one.

Two private names have no public form. Each is used once, below, and tests/adapters/mqtt pins both.
"""

import asyncio
import socket
import ssl
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import aiomqtt
import structlog
from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from adapters.mqtt.settings import Address
from adapters.tasks import running

T = TypeVar("T")

CLOSED_AT_ONCE = "the broker closed the connection"  # before it had answered our first packet
_PACKETS_A_TURN = 128  # After so many, the rest of the event loop gets its turn.
_REMEMBERED = 256  # acknowledgements whose message may still come again

log = structlog.get_logger()


def paho_client_of(client: aiomqtt.Client) -> Client:
    return client._client


def read_one_packet(paho: Client) -> MQTTErrorCode:
    """The public `loop_read` takes up to a packet for each message in flight, too many for a full queue."""
    return paho._packet_read()


@dataclass(slots=True, eq=False)
class Delivery:
    """A message that the broker keeps for us until it is settled."""

    topic: str
    payload: bytes
    retained: bool
    connection: "Connection"
    settled: bool = False

    def settle(self) -> None:
        self.settled = True
        self.connection.acknowledge_settled()


class Connection:
    """Hands each message to `on_delivery`, and the id of each message the broker took to `on_taken`."""

    def __init__(
        self,
        address: Address,
        *,
        on_delivery: Callable[[Delivery], None],
        on_taken: Callable[[int], None],
        **options: Any,
    ) -> None:
        no_delay = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # The outbox keeps its own window, so paho's limit on messages in flight is lifted.
        self._aiomqtt = aiomqtt.Client(
            *address, clean_session=False, socket_options=[no_delay], max_inflight_messages=0, **options
        )
        self._loop = asyncio.get_running_loop()
        self._on_delivery, self._on_taken = on_delivery, on_taken
        self._held: dict[int, tuple[Delivery, int]] = {}  # by packet id, in the order of arrival
        self._acknowledged: dict[int, int] = {}
        self._ended, self._why_ended = asyncio.Event(), ""
        self.session_present = False
        self._open = self._reading = self._unconfirmed = False

        paho = self._paho = paho_client_of(self._aiomqtt)
        paho.manual_ack_set(True)
        paho.disable_logger()
        self._tell_aiomqtt_of_connack = paho.on_connect
        paho.on_connect, paho.on_disconnect = self._on_connect, self._on_disconnect
        paho.on_message, paho.on_publish = self._on_message, self._on_publish
        paho.on_socket_register_write = self._on_socket_register_write

    async def open(self) -> None:
        await self._unless_ended(self._aiomqtt.__aenter__())
        self._open = True
        self.resume_reading()
        self.acknowledge_settled()  # A waiting message can come on the heels of CONNACK.

    async def subscribe(self, filters: Sequence[str]) -> list[bool]:
        """Whether each was granted at QoS 1."""
        answers = await self._unless_ended(self._aiomqtt.subscribe([(name, 1) for name in filters]))
        return [answer == 1 for answer in answers]

    async def unsubscribe(self, name: str) -> None:
        await self._unless_ended(self._aiomqtt.unsubscribe(name))

    async def lost(self) -> str:
        """Wait for the connection to end, and say why it did."""
        await self._ended.wait()
        return self._why_ended

    def close(self) -> None:
        """Hang up. The broker is sent no DISCONNECT, so it publishes our will."""
        self.flush()
        self._hang_up("closed by this daemon")

    @property
    def is_open(self) -> bool:
        return self._open

    @property
    def idle(self) -> bool:
        return not self._held

    def send(self, topic: str, payload: bytes, *, retain: bool = False) -> int:
        """Queue a message at QoS 1 and return its packet id."""
        return self._paho.publish(topic, payload, 1, retain).mid

    def acknowledge_settled(self) -> None:
        """Acknowledge in the order of arrival, as MQTT 3.1.1 section 4.6 demands."""
        while self._open and self._held:
            packet_id, (delivery, mark) = next(iter(self._held.items()))
            if not delivery.settled:
                return
            del self._held[packet_id]
            self._paho.ack(packet_id, 1)
            self._acknowledged[packet_id] = mark
            if len(self._acknowledged) > _REMEMBERED:
                del self._acknowledged[next(iter(self._acknowledged))]

    def flush(self) -> None:
        """Write what is queued now, not some turns of the event loop later."""
        if not (self._open and self._paho.want_write()):
            return
        self._paho.loop_write()
        if (sock := self._paho.socket()) and self._paho.want_write():
            self._loop.add_writer(sock.fileno(), self.flush)

    def pause_reading(self) -> None:
        self._reading = False
        if sock := self._paho.socket():
            self._loop.remove_reader(sock.fileno())

    def resume_reading(self) -> None:
        if self._open and not self._reading and (sock := self._paho.socket()):
            self._reading = True
            self._loop.add_reader(sock.fileno(), self._read)
            self._loop.call_soon(self._read)  # TLS may hold bytes that the socket no longer shows.

    async def _unless_ended(self, request: Coroutine[Any, Any, T]) -> T:
        """aiomqtt would wait out its timeout for an answer on a connection that has gone."""
        async with running(request) as answer, running(self.lost()) as lost:
            await asyncio.wait([answer, lost], return_when=asyncio.FIRST_COMPLETED)
            if self._ended.is_set():
                raise aiomqtt.MqttError(self._why_ended)
            result: T = answer.result()
            return result

    def _end(self, why: str) -> None:
        self._open, self._why_ended = False, self._why_ended or why
        self._ended.set()

    def _hang_up(self, why: str) -> None:
        self._end(why)
        self._paho.on_socket_open = None  # A connection that is still being made is not taken up.
        if sock := self._paho.socket():
            self._loop.remove_reader(sock.fileno())
            self._loop.remove_writer(sock.fileno())
            self._paho.on_socket_unregister_write = None
            sock.close()
            self._paho.loop_read()  # It finds the socket closed, and tidies up.

    def _read(self) -> None:
        """Take all that is waiting, to share a commit. A full queue can pause us after any packet."""
        for _ in range(_PACKETS_A_TURN):
            if not (self._reading and (sock := self._paho.socket())):
                return
            try:
                outcome = read_one_packet(self._paho)
            except Exception:
                log.exception("a packet from the broker could not be handled")
                outcome = MQTTErrorCode.MQTT_ERR_PROTOCOL
            if outcome > 0:
                self._hang_up("the connection was lost")
            elif outcome < 0 and not (isinstance(sock, ssl.SSLSocket) and sock.pending()):
                self._hurry_the_broker(sock)
                return
        self._loop.call_soon(self._read)

    def _hurry_the_broker(self, sock: object) -> None:
        """A broker with Nagle's algorithm on holds the next sheet until TCP confirms its last PUBACK."""
        if self._unconfirmed and isinstance(sock, socket.socket) and hasattr(socket, "TCP_QUICKACK"):
            self._unconfirmed = False
            with suppress(OSError):
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)

    def _on_connect(
        self, paho: Client, userdata: Any, flags: ConnectFlags, reason: ReasonCode, properties: Any
    ) -> None:
        self.session_present = flags.session_present
        if reason.is_failure:
            self._end(f"the broker refused the connection: {reason}")
        elif tell := self._tell_aiomqtt_of_connack:
            tell(paho, userdata, flags, reason, properties)  # type: ignore[call-arg, arg-type]

    def _on_disconnect(
        self, paho: Client, userdata: Any, flags: Any, reason: ReasonCode, properties: Any
    ) -> None:
        if not self._open:
            self._end(CLOSED_AT_ONCE)
        else:
            self._end("the connection was lost" if "Unspecified" in str(reason) else str(reason))

    def _on_message(self, paho: Client, userdata: Any, message: MQTTMessage) -> None:
        topic = ""
        with suppress(UnicodeDecodeError):
            topic = message.topic
        payload = bytes(message.payload)
        delivery = Delivery(topic, payload, message.retain, self)
        if message.qos:
            mark = hash((len(payload), payload[:128], payload[-128:]))
            # NATS sends a message again while we hold it, and soon gives its id to another message.
            # A second acknowledgement of that id would release the other one before it is stored.
            crossed = self._acknowledged.pop(message.mid, None) == mark and message.dup
            if crossed or message.mid in self._held:
                return
            self._held[message.mid] = delivery, mark
        self._on_delivery(delivery)

    def _on_publish(self, paho: Client, userdata: Any, mid: int, reason: Any, properties: Any) -> None:
        self._unconfirmed = True
        self._on_taken(mid)

    def _on_socket_register_write(self, paho: Client, userdata: Any, sock: Any) -> None:
        if self._open:
            self._loop.call_soon(self.flush)
        elif not self._ended.is_set():
            # This is CONNECT, which paho has queued on the thread that opened the socket.
            self._loop.call_soon_threadsafe(paho.loop_write)
