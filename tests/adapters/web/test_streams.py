"""The server in this process, beside a real press and store, so that its clients can be made to stall."""

import asyncio
import socket
from contextlib import asynccontextmanager
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from adapters.config.http import HttpSettings
from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from adapters.store.archive import WHOLE_RUN
from adapters.store.errors import NotStored
from adapters.web import exchange, live, long_work, queries
from adapters.web.events import BACKLOG_BYTES, Hub
from adapters.web.server import serve
from adapters.workers import Workers
from monitor.errors import InputError
from tests.pressroom import Pressroom
from tests.web import Http


@pytest.fixture
async def served(tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(SimulatedPress(strip=control_strip("CMYK", zones=6)).run(12, ok=1))
        backend, hub = SimpleNamespace(state_dir=tmp_path, presses={"press1": room.press}), Hub()
        async with serve(HttpSettings(listen="127.0.0.1:0"), backend, hub) as url:
            yield SimpleNamespace(port=urlsplit(url).port, hub=hub, backend=backend)


@asynccontextmanager
async def client(port, path):
    line = socket.socket()
    line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    line.connect(("127.0.0.1", port))
    reader, writer = await asyncio.open_connection(sock=line)
    writer.write(f"GET {path} HTTP/1.0\r\nHost: localhost\r\n\r\n".encode())
    await reader.readuntil(b"\r\n\r\n")
    try:
        yield reader
    finally:
        writer.close()


async def test_a_stalled_client_is_dropped_and_another_misses_nothing(served, monkeypatch):
    monkeypatch.setattr(exchange, "STALLED_SECONDS", 2)
    path, filler = "/api/events?topics=results", b"x" * 30_000
    async with client(served.port, path), client(served.port, path) as keeping_up:
        assert len(served.hub.listeners) == 2
        for number in range(4 * BACKLOG_BYTES // len(filler)):
            served.hub.publish("press1", "results", b'["%b", %d]' % (filler, number))
            assert (await keeping_up.readuntil(b"]\n\n")).endswith(b" %d]\n\n" % number)
        assert sum(not listener.dropped for listener in served.hub.listeners) == 1
        while len(served.hub.listeners) > 1:
            await asyncio.sleep(0.05)


async def test_a_view_is_made_only_for_a_looker_and_once_for_all(served, monkeypatch):
    made = []
    for name in live.VIEWS:
        monkeypatch.setitem(live.VIEWS, name, lambda _, name=name: made.append(name) or {})
    path = "/console/live?press=press1&view=tone"
    async with client(served.port, path) as one, client(served.port, path) as other:
        for reader in (one, other):
            for event in (b"event: view", b"event: status", b"event: status"):
                await reader.readuntil(event)
    assert made == ["tone"]


async def test_a_view_that_fails_does_not_silence_the_alarms(served, monkeypatch):
    monkeypatch.setitem(live.VIEWS, "keys", lambda _: 1 / 0)
    async with client(served.port, "/console/live?press=press1&view=keys") as reader:
        await reader.readuntil(b"event: view\ndata: null")
        assert await reader.readuntil(b"event: status")


async def test_a_child_process_gives_the_same_trend_as_the_thread(served, monkeypatch):
    def trend():
        return Http(served.port).get("/api/presses/press1/trend", points=4).json

    by_thread = await asyncio.to_thread(trend)
    monkeypatch.setattr(queries, "_SHEETS_IN_A_THREAD", 0)
    assert by_thread["sheet"] == [3, 6, 9, 12]
    assert await asyncio.to_thread(trend) == by_thread


async def test_a_childs_refusal_keeps_its_kind_and_words(served):
    with pytest.raises(NotStored, match="no job '月饼'"):
        await Workers(1).run(long_work.export, served.backend.state_dir, "press1", "月饼", "csv", WHOLE_RUN)


async def test_a_port_that_is_taken(served):
    with pytest.raises(InputError, match="Address already in use"):
        async with serve(HttpSettings(listen=f"127.0.0.1:{served.port}"), served.backend, Hub()):
            pass
