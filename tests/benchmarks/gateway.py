"""The benchmarks' sender. It shares the cores with the daemon, so it does as little as MQTT allows.

It writes packets straight to a socket, from sheets that were encoded beforehand. A client library would take
a fifth of a core at 500 sheets a second, and its own queue would count as the daemon's delay.
"""

import socket
import struct
import threading
import time
from collections import defaultdict
from dataclasses import replace
from functools import cache

import msgspec
import numpy as np

from adapters.formats.message.codec import encode_sheet, exact_timestamp
from adapters.simulator.press import START, SimulatedPress
from tests.support import wait_for

PACE = 5  # sheets a second
CONNECT, PUBLISH, PUBACK, SUBSCRIBE, SUBACK = 1, 3, 4, 8, 9
_CLEAN_SESSION_WITHOUT_KEEPALIVE = b"\x04\x02\0\0"


class Answer(msgspec.Struct):
    sheet: int
    verdict: str = "pass"


@cache
def good_print():
    """Simulated sheets, each with the end of its JSON message: all that follows the number and the time."""
    sheets = [replace(sheet, ok=False) for sheet in SimulatedPress().run(400)]
    messages = map(encode_sheet, sheets)
    return [(sheet, text[text.index(b'"side"') :]) for sheet, text in zip(sheets, messages, strict=True)]


def text(words):
    return struct.pack("!H", len(words)) + words.encode()


def packet(kind, flags, *parts):
    size, length = sum(map(len, parts)), bytearray()
    while size or not length:
        size, digit = divmod(size, 128)
        length.append(digit | (128 if size else 0))
    return b"".join((bytes([kind << 4 | flags]), length, *parts))


def packets(stream):
    while first := stream.read(1):
        size = shift = 0
        while (digit := stream.read(1)[0]) & 128:
            size, shift = size | (digit & 127) << shift, shift + 7
        yield first[0] >> 4, stream.read(size | digit << shift)


class Gateway:
    """Sends good print under an OK sheet at QoS 1, and notes when each sheet is answered."""

    def __init__(self, port, prefix="pressmon"):
        self.port, self.prefix = port, prefix
        self.sent, self.answered = {}, {}
        self._numbers = defaultdict(int)
        self._published = self._taken = 0
        self._unjudged = []
        self._subscribed = threading.Event()
        self._decode = msgspec.json.Decoder(Answer).decode
        self._listener = threading.Thread(target=self._listen, daemon=True)

    def __enter__(self):
        self._socket = socket.create_connection(("127.0.0.1", self.port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._listener.start()
        name = text(f"gateway-{self.prefix}")
        self._socket.sendall(packet(CONNECT, 0, text("MQTT"), _CLEAN_SESSION_WITHOUT_KEEPALIVE, name))
        self._socket.sendall(packet(SUBSCRIBE, 2, b"\0\1", text(f"{self.prefix}/+/results"), b"\0"))
        assert self._subscribed.wait(60), "the broker did not answer the gateway"
        return self

    def __exit__(self, *_):
        self._socket.shutdown(socket.SHUT_RDWR)
        self._listener.join()
        self._socket.close()

    def message(self, press="press1", *, binary=False):
        """The press's next sheet, in parts. Its first is the OK sheet."""
        number = self._numbers[press] = self._numbers[press] + 1
        sheet, ending = good_print()[(number - 1) % len(good_print())]
        moment = START + number / PACE
        if binary or number == 1:
            sheet = replace(sheet, number=number, time=moment, ok=number == 1)
            return press, number, [encode_sheet(sheet, binary=binary)]
        opening = f'{{"job":"{sheet.job}","sheet":{number},"time":"{exact_timestamp(moment)}",'
        return press, number, [opening.encode(), ending]

    def publish(self, press, number, parts, due=None):
        """The wait counts from when the sheet was `due`, so a sender that is held up hides no delay."""
        self._published += 1
        topic, packet_id = (
            text(f"{self.prefix}/{press}/sheets"),
            struct.pack("!H", self._published % 65535 + 1),
        )
        whole = packet(PUBLISH, 2, topic, packet_id, *parts)
        now = time.perf_counter()
        self.sent[press, number] = now if due is None or now - due < 0.002 else due
        self._socket.sendall(whole)

    def wait_for_the_broker(self):
        while self._taken < self._published:
            assert self._listener.is_alive(), "the broker hung up"
            time.sleep(0.001)

    def drain(self):
        wait_for(lambda: len(self.answered) == len(self.sent), "every sheet to be answered", 600)
        assert not self._unjudged

    def take_waits(self):
        """Median and 99th percentile, in milliseconds, since the last call."""
        self.drain()
        waits = [self.answered[key] - sent for key, sent in self.sent.items()]
        self.sent, self.answered = {}, {}
        return tuple(np.percentile(waits, [50, 99]) * 1e3)

    def _listen(self):
        for kind, body in packets(self._socket.makefile("rb")):
            if kind == PUBLISH:
                now, end = time.perf_counter(), 2 + int.from_bytes(body[:2])
                answer = self._decode(body[end:])
                if answer.verdict == "unjudged":
                    self._unjudged.append(answer)
                self.answered[body[2:end].decode().split("/")[1], answer.sheet] = now
            elif kind == PUBACK:
                self._taken += 1
            elif kind == SUBACK:
                self._subscribed.set()
