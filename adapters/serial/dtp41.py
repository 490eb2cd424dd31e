"""The X-Rite DTP41's remote control interface, as bytes. Never tried on the instrument itself."""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from monitor.alarms.faults import FAULTS as ALARM_FAULTS
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.grid import Grid

GRID = Grid(400, 10, 31)
IDENTITY = b"X-Rite DTP41"
BAUD_RATES = (9600, 57600, 38400, 19200, 4800, 2400, 1200, 600, 300)
MOST_PATCHES = 999
REPLY_BYTES = 2**19  # twice what the longest strip gives

_STATUS = re.compile(rb"<([0-9A-Fa-f]{2})>")
_VALUE = re.compile(rb"-?[0-9]{0,3}\.[0-9]{1,6}")
_SEPARATOR = re.compile(rb"[ \t]*,[ \t]*|[ \t]+")


class Dtp41Status(IntEnum):
    OK = 0x00
    MEASURED = 0x01
    CALIBRATED = 0x02
    KEY_PRESSED = 0x03
    DEFAULTS_LOADED = 0x04
    UNKNOWN_COMMAND = 0x11
    WRONG_PARAMETER_COUNT = 0x12
    OUT_OF_RANGE = 0x13
    BUSY = 0x14
    MEASUREMENT_ERROR = 0x20
    TIME_OUT = 0x21
    BAD_STRIP = 0x22
    BAD_COLOUR = 0x23
    BAD_STEP = 0x24
    BAD_PASS = 0x25
    WRONG_PATCH_COUNT = 0x26
    BAD_READING = 0x27
    NEEDS_CALIBRATION = 0x28
    CALIBRATION_FAILED = 0x29
    INSTRUMENT = 0x30
    LAMP = 0x31
    FILTER = 0x32
    FILTER_MOTOR = 0x33
    DRIVE_MOTOR = 0x34
    KEYPAD = 0x35
    DISPLAY = 0x36
    MEMORY = 0x37
    ADC = 0x38
    PROCESSOR = 0x39
    BATTERY_3A = 0x3A
    BATTERY_3B = 0x3B
    POWER = 0x3C
    TEMPERATURE = 0x3D
    BATTERY_3E = 0x3E
    TRANSMISSION_LAMP = 0x3F
    INVALID_COMMAND = 0x40


def describe(status: int) -> str:
    name = next((known.name for known in Dtp41Status if known == status), "unknown")
    return f"status {status:02X} ({re.sub('_3.$', '', name).lower().replace('_', ' ')})"


def _fault_of(status: Dtp41Status) -> str:
    code = status.name.lower()
    return code if code in ALARM_FAULTS else f"a fault of its own, {describe(status)}"


# What stands until someone sees to the instrument, in the words of `Inlet.instrument_fault`.
FAULTS: dict[int, str] = {
    status: _fault_of(status)
    for status in Dtp41Status
    if Dtp41Status.NEEDS_CALIBRATION <= status <= Dtp41Status.TRANSMISSION_LAMP
}
OF_ONE_READING = range(Dtp41Status.MEASUREMENT_ERROR, Dtp41Status.NEEDS_CALIBRATION)
# What the instrument may say at any time, and which is no answer to a command.
UNPROMPTED = range(Dtp41Status.MEASURED, Dtp41Status.DEFAULTS_LOADED + 1)
_HANDSHAKES = {"none": 0, "rtscts": 1, "xonxoff": 3}


class Dtp41Reply(NamedTuple):
    status: int
    lines: tuple[bytes, ...] = ()


def setup_commands(flow: str) -> list[str]:
    switches = {
        0x09: 0,  # no echo
        0x12: 0,  # this protocol
        0x04: _HANDSHAKES[flow],
        0x05: 0,  # send only when asked
        0x06: 1,  # decimal point
        0x07: 1,  # commas
        0x08: 1,  # CR LF
        0x0A: 2,  # decimals
        0x0F: 0,  # no labels
        0x13: 1,  # strips
        0x16: 4,  # D50, 2 degrees
        0x18: 3,  # reflectance
        0x19: 0,  # reflective
    }
    return [f"{value:02X}{switch:02X}CF" for switch, value in switches.items()]


def strip_command(patches: int, patch_mm: float, gap_mm: float) -> str:
    return f"{patches:03d}{round(patch_mm * 100):04d}{round(gap_mm * 100):04d}08DS"


class ReplyDecoder:
    """Bytes in, replies out. Of a reply that never ends only the last bytes are kept."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    @property
    def buffered(self) -> int:
        return len(self._buffer)

    def feed(self, data: bytes) -> list[Dtp41Reply]:
        searched = max(0, len(self._buffer) - len(b"<00"))
        self._buffer += data.translate(None, b"\0\x11\x13")
        replies, start = [], 0
        for status in _STATUS.finditer(self._buffer, searched):
            text = bytes(self._buffer[max(start, status.end() - REPLY_BYTES) : status.start()])
            lines = tuple(line.strip() for line in text.splitlines() if line.strip())
            replies.append(Dtp41Reply(int(status[1], 16) & 0x7F, lines))
            start = status.end()
        self._buffer = self._buffer[max(start, len(self._buffer) - REPLY_BYTES) :]
        return replies


def decode_spectra(reply: Dtp41Reply, patches: int) -> Floats:
    """The answer to 0403TS, as fractions."""
    lines = [line for line in reply.lines if line != b"0403TS"]
    if len(lines) != patches:
        raise InputError(
            "the DTP41 sent {count} patches; expected {patches}", count=len(lines), patches=patches
        )
    rows = [_SEPARATOR.split(line.rstrip(b",")) for line in lines]
    for patch, row in enumerate(rows):
        if len(row) != GRID.bands:
            raise InputError(
                "the DTP41 sent {count} values for patch {patch}; expected {bands}",
                count=len(row),
                patch=patch,
                bands=GRID.bands,
            )
        for value in row:
            # With no checksum, a lost byte shows only in the form of a number.
            if not _VALUE.fullmatch(value) or _decimals(value) != _decimals(rows[0][0]):
                raise InputError(
                    "the DTP41 sent {value!r} for patch {patch}, which is damaged",
                    value=value[:12],
                    patch=patch,
                )
    return np.array([[float(value + b"e-2") for value in row] for row in rows])


def _decimals(value: bytes) -> int:
    return len(value.partition(b".")[2])
