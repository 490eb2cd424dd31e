"""A press's `serial` table."""

import re
from typing import Literal
from urllib.parse import urlsplit

import msgspec

from adapters.formats.options import ReadOptions
from adapters.source import Inlet, SourceSettings
from monitor.errors import InputError

LINES_BAUD = 115_200
NETWORK_SCHEMES = ("socket", "rfc2217")
_FRAMING = re.compile(r"[78][NEOMS][12]", re.IGNORECASE)


class Dtp41Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    patch_mm: float = 7.0  # the length of a patch along the strip
    gap_mm: float = 2.0  # the gap between two patches
    patches: int | None = None  # patches in one pass; left out, the whole of the job's strip

    def __post_init__(self) -> None:
        # The instrument takes lengths as four digits of 0.01 mm, and the count as three.
        if not 0.01 <= self.patch_mm <= 99.99:
            raise InputError(f"patch_mm is {self.patch_mm:g}; expected 0.01 to 99.99")
        if not 0 <= self.gap_mm <= 99.99:
            raise InputError(f"gap_mm is {self.gap_mm:g}; expected 0 to 99.99")
        if self.patches is not None and not 1 <= self.patches <= 999:
            raise InputError(f"patches is {self.patches}; expected 1 to 999")


class SerialSettings(SourceSettings, frozen=True, kw_only=True):
    url: str  # a device, socket://HOST:PORT or rfc2217://HOST:PORT
    protocol: Literal["lines", "dtp41"] = "lines"  # sheet messages and CGATS, or an X-Rite DTP41
    baud: int | None = None  # left out: 115200 for lines; a DTP41's rate is found by trying
    framing: str = "8N1"  # data bits, parity (N, E, O, M, S) and stop bits
    flow: Literal["none", "rtscts", "xonxoff"] = "none"  # flow control
    checksum: Literal["optional", "required"] = "optional"  # whether a frame must end in its CRC-32
    read: ReadOptions = msgspec.field(default_factory=ReadOptions)  # settles ambiguous CGATS documents
    dtp41: Dtp41Settings = msgspec.field(default_factory=Dtp41Settings)  # the strip that a DTP41 is fed

    def __post_init__(self) -> None:
        _check_url(self.url)
        if self.baud is not None and not 50 <= self.baud <= 12_000_000:
            raise InputError(f"baud is {self.baud}; expected 50 to 12,000,000")
        if not _FRAMING.fullmatch(self.framing):
            raise InputError(
                f"framing is {self.framing!r}; expected data bits, parity and stop bits, as in 8N1"
            )
        if self.protocol == "dtp41" and self.checksum == "required":
            raise InputError("a checksum cannot be required of a DTP41, which sends none")

    @property
    def address(self) -> str:
        return self.url

    async def run(self, inlet: Inlet) -> None:
        from adapters.serial.source import read_serial  # Only a site with a serial port loads its driver.

        await read_serial(self, inlet, inlet.strip)


def _check_url(url: str) -> None:
    expected = "expected a device such as /dev/ttyUSB0, socket://HOST:PORT or rfc2217://HOST:PORT"
    try:
        parts = urlsplit(url)
        is_server = parts.scheme in NETWORK_SCHEMES and parts.hostname and parts.port
    except ValueError:
        is_server = False
    if not url.isprintable() or not (is_server or (url.startswith("/") and "://" not in url)):
        raise InputError(f"url is {url!r}; {expected}")
