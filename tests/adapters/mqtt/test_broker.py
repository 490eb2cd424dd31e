"""The link on the real embedded broker, without the rest of the daemon."""

import asyncio
import shutil
from contextlib import asynccontextmanager
from types import SimpleNamespace

import aiomqtt
import pytest

from adapters.mqtt.broker import EmbeddedBroker, find_program
from adapters.mqtt.link import BrokerLink
from adapters.mqtt.session import Session
from adapters.mqtt.settings import MqttSettings
from adapters.tasks import running
from monitor.errors import InputError
from tests.support import free_port


class Bench:
    full = False

    def __init__(self, folder):
        self.folder, self.settings = folder, MqttSettings(listen=f"127.0.0.1:{free_port()}")
        self.broker, self.deliveries = EmbeddedBroker(self.settings, folder), asyncio.Queue()

    def post(self, event, stored):
        self.deliveries.put_nowait(SimpleNamespace(payload=event.payload, settle=stored))

    def attach(self, connection):
        self.connection = connection

    def retain(self, level, topic, payload):
        self.connection.send(f"pressmon/{level}/{topic}", payload, retain=True)

    def taken(self, packet_id):
        pass

    @asynccontextmanager
    async def started(self):
        await self.broker.start()
        try:
            yield
        finally:
            await self.broker.stop()

    @asynccontextmanager
    async def linked(self):
        link = BrokerLink(
            self.settings, Session(self.folder, None), self.broker, lambda _: self, self, lambda: {"p": []}
        )
        async with running(link.run()):
            await link.subscribed.wait()
            yield

    async def publish(self, payloads, topic="pressmon/p/sheets", retain=False):
        async with aiomqtt.Client(*self.settings.address, timeout=90) as client:
            for payload in payloads:
                await client.publish(topic, payload, 1, retain)


async def test_what_was_left_unacknowledged_comes_before_newer_sheets(tmp_path):
    bench = Bench(tmp_path)
    async with bench.started(), bench.linked():
        for press in "abc":
            await bench.publish(["{}"], f"pressmon/{press}/state", retain=True)
        await bench.publish(range(1, 11))
        for _ in range(10):
            await bench.deliveries.get()
    async with bench.started():
        await bench.publish(range(11, 201))
        async with bench.linked():
            numbers = []
            while 200 not in numbers:
                (delivery := await bench.deliveries.get()).settle()
                numbers.append(int(delivery.payload))
    assert list(dict.fromkeys(numbers)) == list(range(1, 201))


async def test_a_session_that_lost_its_queue_is_made_anew(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.mqtt.link._DEAF", 2)
    monkeypatch.setattr("adapters.mqtt.link.ACK_WAIT", 0.1)
    monkeypatch.setattr("adapters.mqtt.broker.ACK_WAIT", 0.2)
    bench = Bench(tmp_path)
    async with bench.started(), bench.linked():
        pass
    shutil.rmtree(tmp_path / "jetstream/$G/streams/$MQTT_msgs/obs")
    async with bench.started(), bench.linked():
        await bench.publish(["again"])
        assert (await bench.deliveries.get()).payload == b"again"


async def test_a_session_left_behind_cannot_fill_the_disk(tmp_path):
    bench = Bench(tmp_path)
    async with bench.started():
        async with aiomqtt.Client(*bench.settings.address, identifier="gone", clean_session=False) as client:
            await client.subscribe("#", 1)
        await bench.broker.cap_queue(2**20)
        await bench.publish([bytes(2**18)] * 160)
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.blk")) < 20 * 2**20  # of 40, in blocks of 8


async def test_an_old_server_on_the_path_gives_way_to_the_pinned_one(tmp_path, monkeypatch):
    """It used to stop the daemon. It answers as Debian 12's nats-server does."""
    old = tmp_path / "nats-server"
    old.write_text("#!/bin/sh\necho 'nats-server: v2.9.10'\n")
    old.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    bench = Bench(tmp_path / "state")
    async with bench.started(), bench.linked():
        await bench.publish(["through"])
        assert (await bench.deliveries.get()).payload == b"through"
    monkeypatch.setattr("sysconfig.get_path", lambda _: str(tmp_path))
    monkeypatch.setattr("sys.argv", [str(old)])
    with pytest.raises(InputError, match=f"2.10 or later, but {old} is older"):
        find_program()
