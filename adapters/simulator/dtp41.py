"""An emulated X-Rite DTP41, written from its documents and never compared with the instrument."""

import re

import numpy as np

from adapters.serial.dtp41 import GRID, IDENTITY, Dtp41Status
from adapters.simulator.spectra import lab_of
from monitor.arrays import Floats
from monitor.colour.tristimulus import lab_to_xyz
from monitor.errors import InputError
from monitor.judging.sheet import Sheet

_REQUEST = re.compile(rb"([0-9A-F]*)([A-Z]{2})")
_LONGEST_REQUEST = 64
_POINT, _SEPARATOR, _LINE_END, _ECHO, _DECIMALS, _LABELS = 0x06, 0x07, 0x08, 0x09, 0x0A, 0x0F
# Not what a host wants, so that one which forgets a switch finds out.
_SWITCHES = {_POINT: 0, _SEPARATOR: 0, _LINE_END: 0, _ECHO: 1, _DECIMALS: 1, _LABELS: 1}
_OTHER_SWITCHES = (0x04, 0x05, 0x12, 0x13, 0x16, 0x18, 0x19)
_DIGITS = {b"CF": 4, b"PB": 2, b"DS": 13, b"TS": 4}


class Dtp41Emulator:
    """Each method returns the bytes that the instrument sends."""

    def __init__(self) -> None:
        self.fault: Dtp41Status | None = None  # while set, every reading ends in it
        self._request = b""
        self._button, self.fetched = False, True
        self._spectra: Floats | None = None
        self._reset()

    @property
    def ready(self) -> bool:
        """Whether the host has defined a strip, enabled the button and fetched the last reading."""
        return self._button and self.patches > 0 and self.fetched

    def feed(self, data: bytes) -> bytes:
        *requests, rest = (self._request + data.replace(b"\n", b"")).split(b"\r")
        self._request = rest[:_LONGEST_REQUEST]
        return b"".join(self._answer(request[:_LONGEST_REQUEST]) for request in requests)

    def press_button(self, spectra: Floats) -> bytes:
        """The operator feeds a strip with these spectra, on the instrument's grid."""
        if not self._button:
            return b""
        if self.fault is not None or len(spectra) != self.patches:
            return self._status(self.fault or Dtp41Status.WRONG_PATCH_COUNT)
        self._spectra, self.fetched = spectra, False
        return self._status(Dtp41Status.MEASURED)

    def calibrate(self) -> bytes:
        if self.fault in (Dtp41Status.NEEDS_CALIBRATION, Dtp41Status.CALIBRATION_FAILED):
            self.fault = None
        return self._status(self.fault or Dtp41Status.CALIBRATED)

    def _reset(self) -> None:
        self.patches = 0
        self._switches = dict.fromkeys(_OTHER_SWITCHES, 0) | _SWITCHES
        self._button, self.fetched = False, True
        self._spectra = None

    def _answer(self, request: bytes) -> bytes:
        echo = request + b"\r" if self._switches[_ECHO] else b""
        if not request:
            return echo + self._status(Dtp41Status.OK)
        match = _REQUEST.fullmatch(request)
        if match is None:
            return echo + self._status(Dtp41Status.UNKNOWN_COMMAND)
        if len(match[1]) != _DIGITS.get(match[2], 0):
            return echo + self._status(Dtp41Status.WRONG_PARAMETER_COUNT)
        return echo + self._obey(match[2], match[1])

    def _obey(self, command: bytes, digits: bytes) -> bytes:
        match command:
            case b"SV":
                return IDENTITY + b" V0.00 (emulated)" + self._line_end + self._status(Dtp41Status.OK)
            case b"TS":
                return self._send(digits)
            case b"CR":
                return self.calibrate()
            case b"RM":  # nobody feeds a strip
                return self._status(self.fault or Dtp41Status.TIME_OUT)
            case b"RI":
                self._reset()
            case b"CF" | b"PB" | b"DS":
                return self._status(
                    Dtp41Status.OK if self._set(command, digits) else Dtp41Status.OUT_OF_RANGE
                )
            case _ if command not in (b"CE", b"AB"):
                return self._status(Dtp41Status.UNKNOWN_COMMAND)
        return self._status(Dtp41Status.OK)

    def _set(self, command: bytes, digits: bytes) -> bool:
        if command == b"CF" and int(digits[2:], 16) in self._switches and int(digits[:2], 16) <= 4:
            self._switches[int(digits[2:], 16)] = int(digits[:2], 16)
        elif command == b"PB" and digits in (b"00", b"01"):
            self._button = digits == b"01"
        elif command == b"DS" and digits.isdigit() and int(digits[:3]) and int(digits[3:7]):
            self.patches = int(digits[:3])
        else:
            return False
        return True

    def _send(self, digits: bytes) -> bytes:
        if digits not in (b"0403", b"0405"):
            return self._status(Dtp41Status.OUT_OF_RANGE)
        if self._spectra is None:
            return self._status(Dtp41Status.MEASUREMENT_ERROR)
        self.fetched = True
        rows = 100 * self._spectra if digits == b"0403" else lab_to_xyz(lab_of(self._spectra, GRID))
        return b"".join(map(self._line, rows)) + self._status(Dtp41Status.OK)

    def _line(self, row: Floats) -> bytes:
        separator = (b" ", b",", b"\t")[self._switches[_SEPARATOR] % 3]
        line = separator.join(b"%6.*f" % (self._switches[_DECIMALS], value) for value in row)
        label = b"R: " if self._switches[_LABELS] else b""
        return label + (line if self._switches[_POINT] else line.replace(b".", b"")) + self._line_end

    @property
    def _line_end(self) -> bytes:
        return b"\r\n" if self._switches[_LINE_END] else b"\r"

    def _status(self, status: int) -> bytes:
        return b"<%02X>" % status + self._line_end


def as_dtp41_reads(sheet: Sheet) -> Floats:
    """A sheet's spectra on the instrument's grid."""
    if sheet.grid is None or not np.isfinite(sheet.values).all():
        raise InputError("a DTP41 reads the spectrum of every patch, and cannot leave one unread")
    return np.array([np.interp(GRID.wavelengths, sheet.grid.wavelengths, row) for row in sheet.values])
