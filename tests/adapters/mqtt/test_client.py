"""The client against a scripted broker, byte for byte as MQTT 3.1.1 has it."""

import asyncio
import select
import socket
from contextlib import asynccontextmanager, closing, suppress

import aiomqtt
import paho.mqtt.client as paho

from adapters.mqtt.client import Connection, paho_client_of, read_one_packet
from adapters.mqtt.settings import Address


def publish(packet_id, payload, *, again=False):
    body = b"\x00\x01t" + packet_id.to_bytes(2) + payload
    return bytes([0x3A if again else 0x32, len(body)]) + body


def puback(packet_id):
    return b"\x40\x02" + packet_id.to_bytes(2)


@asynccontextmanager
async def connected():
    ends, deliveries = asyncio.Queue(), asyncio.Queue()

    async def greet(reader, writer):
        connect = await reader.readexactly((await reader.readexactly(2))[1])
        assert not connect[7] & 0x02  # no clean session
        writer.write(b"\x20\x02\x00\x00")
        ends.put_nowait((reader, writer))

    async with await asyncio.start_server(greet, "127.0.0.1", 0) as server:
        address = Address(*server.sockets[0].getsockname())
        client = Connection(address, on_delivery=deliveries.put_nowait, on_taken=print, identifier="test")
        await client.open()
        reader, writer = await ends.get()
        try:
            yield client, deliveries, reader, writer
        finally:
            client.close()
            writer.close()


async def test_acknowledgements_wait_for_settling_and_keep_their_order():
    async with connected() as (client, deliveries, reader, writer):
        writer.write(publish(7, b"a") + publish(3, b"b") + publish(9, b"never settled"))
        first, second, _ = [await deliveries.get() for _ in range(3)]
        second.settle()
        first.settle()
        client.close()
        assert await reader.read() == puback(7) + puback(3)


async def test_nothing_is_acknowledged_once_the_connection_is_gone():
    async with connected() as (client, deliveries, reader, writer):
        writer.write(publish(1, b"a"))
        delivery = await deliveries.get()
        client.close()
        delivery.settle()
        client.flush()
        assert await reader.read() == b""


async def test_a_message_sent_again_while_held_is_taken_once():
    async with connected() as (_, deliveries, _, writer):
        writer.write(publish(1, b"a") + 50 * publish(1, b"a", again=True) + publish(2, b"b"))
        assert [(await deliveries.get()).payload for _ in range(2)] == [b"a", b"b"]


async def test_a_repeat_that_crossed_its_acknowledgement_does_not_release_the_next_message():
    async with connected() as (client, deliveries, reader, writer):
        writer.write(publish(1, b"a"))
        (await deliveries.get()).settle()
        assert await reader.readexactly(4) == puback(1)
        writer.write(publish(1, b"a", again=True) + publish(1, b"b"))
        assert (await deliveries.get()).payload == b"b"
        client.close()
        assert await reader.read() == b""


async def test_a_paused_client_reads_nothing_until_resumed():
    async with connected() as (client, deliveries, reader, writer):
        client.pause_reading()
        writer.write(publish(1, b"a"))
        client.send("out", b"x")
        await reader.readexactly(10)
        assert deliveries.empty()
        client.resume_reading()
        assert (await deliveries.get()).payload == b"a"


async def test_a_broker_that_accepts_and_hangs_up_at_once_is_seen_to_be_gone():
    async def greet(reader, writer):
        await reader.readexactly((await reader.readexactly(2))[1])
        writer.write(b"\x20\x02\x00\x00")
        writer.write_eof()
        writer.close()

    async with await asyncio.start_server(greet, "127.0.0.1", 0) as server, asyncio.timeout(60):
        address = Address(*server.sockets[0].getsockname())
        client = Connection(address, on_delivery=print, on_taken=print, identifier="test")
        with closing(client), suppress(aiomqtt.MqttError):
            await client.open()
            await client.lost()


async def test_aiomqtt_still_keeps_its_paho_client_where_we_look():
    found = paho_client_of(aiomqtt.Client("127.0.0.1", username="anna"))
    assert (type(found), found.username) == (paho.Client, "anna")


def test_paho_still_reads_one_packet_and_says_when_there_is_none():
    client, payloads = paho.Client(paho.CallbackAPIVersion.VERSION2, "test"), []
    client.on_message = lambda _, __, message: payloads.append(message.payload)
    with socket.create_server(("127.0.0.1", 0)) as server:
        client.connect(*server.getsockname())
        with server.accept()[0] as broker, client.socket() as ours:
            broker.sendall(b"\x20\x02\x00\x00" + publish(1, b"a") + publish(2, b"b"))
            select.select([ours], [], [], 60)
            steps = [(read_one_packet(client), len(payloads)) for _ in range(4)]
    assert steps == [(0, 0), (0, 1), (0, 2), (paho.MQTT_ERR_AGAIN, 2)]
