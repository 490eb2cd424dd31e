"""For tests of the serial and folder sources: an inlet that takes notes, and serial servers on loopback."""

import asyncio
import socket
import threading
import time
from contextlib import asynccontextmanager, suppress

import numpy as np
import serial
from serial import rfc2217

from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from adapters.source import Receipt


def short_sheets(count, **options):
    """Simulated sheets of 16 patches."""
    return list(SimulatedPress(strip=control_strip(zones=2), **options).run(count))


def same_readings(found, expected):
    pairs = zip(found, expected, strict=False)
    return len(found) == len(expected) and all(np.array_equal(a.values, b.values) for a, b in pairs)


class Notebook:
    """An Inlet that drops duplicates as the daemon does. `refusal(sheet)` may give a reason to reject."""

    has_inputs = False

    def __init__(self, refusal=lambda sheet: None):
        self.sheets, self.rejections, self.faults, self.states = [], [], [], []
        self.duplicates, self.refusal = 0, refusal
        self.flowing = asyncio.Event()
        self.flowing.set()

    async def deliver(self, sheet):
        await self.flowing.wait()
        if reason := self.refusal(sheet):
            return Receipt("rejected", reason)
        if sheet.identity() in {known.identity() for known in self.sheets}:
            self.duplicates += 1
            return Receipt("duplicate")
        self.sheets.append(sheet)
        return Receipt("judged")

    async def reject(self, reason):
        reason.encode()  # it must be fit to publish
        self.rejections.append(reason)
        return Receipt("rejected", reason)

    async def instrument_fault(self, fault):
        self.faults.append(fault)

    def connected(self, up):
        self.states.append(up)

    @property
    def up(self):
        return self.states[-1:] == [True]


async def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        await asyncio.sleep(0.005)


@asynccontextmanager
async def running(coroutine):
    task = asyncio.create_task(coroutine)
    try:
        yield task
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


class SerialServer:
    """A TCP serial server, raw or RFC 2217, seen from the instrument's side. `line` has its settings."""

    def __init__(self, scheme="socket"):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(90)
        self.url = f"{scheme}://127.0.0.1:{self._listener.getsockname()[1]}"
        self.line = serial.serial_for_url("loop://") if scheme == "rfc2217" else None
        self._client = self._telnet = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.hang_up()
        self._listener.close()

    def accept(self):
        client = self._client = self._listener.accept()[0]
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._heard = serial.serial_for_url("loop://", timeout=0.02)
        if self.line:
            self._telnet = rfc2217.PortManager(self.line, client.makefile("wb", buffering=0))
        threading.Thread(target=self._listen, args=(client, self._heard), daemon=True).start()

    def read(self, size):
        return self._heard.read(min(size, self._heard.in_waiting or 1))

    def write(self, data):
        self._client.sendall(data.replace(rfc2217.IAC, rfc2217.IAC_DOUBLED) if self.line else data)

    def hang_up(self):
        if self._client:
            with suppress(OSError):
                self._client.shutdown(socket.SHUT_WR)

    def _listen(self, client, heard):
        with client, suppress(OSError):
            while data := client.recv(4096):
                heard.write(b"".join(self._telnet.filter(data)) if self._telnet else data)
