"""An ICC device link, CMYK to CMYK. It is version 2.4 (ICC.1:2001-04), which RIPs old and new load."""

import struct
from datetime import datetime

import numpy as np

from monitor.arrays import Floats

_VERSION = 0x02400000
_RELATIVE_COLORIMETRIC = 1
_D50 = (0x0000F6D6, 0x00010000, 0x0000D32D)
_ONE = 0x00010000  # as s15Fixed16
_CURVE_ENTRIES = 4096  # the most that lut16Type allows
_HEADER_BYTES, _TAG_ENTRY_BYTES = 128, 12


def device_link(axes: Floats, table: Floats, *, name: str, press: str, created: datetime) -> bytes:
    """`table` is (n, n, n, n, 4) tones in percent, at the (4, n) tones of `axes`. `created` is UTC."""
    tags = {
        b"desc": _description(name),
        b"cprt": _typed(b"text", b"No copyright is claimed\0"),
        b"A2B0": _lut16(axes, table),
        b"pseq": _sequence(press),
    }
    offset = _HEADER_BYTES + 4 + _TAG_ENTRY_BYTES * len(tags)
    directory, body = struct.pack(">I", len(tags)), b""
    for signature, tag in tags.items():
        directory += struct.pack(">4sII", signature, offset + len(body), len(tag))
        body += tag + bytes(-len(tag) % 4)
    return _header(offset + len(body), created) + directory + body


def _header(size: int, created: datetime) -> bytes:
    # A link's "PCS" field holds its output space.
    identity = struct.pack(">I4xI4s4s4s", size, _VERSION, b"link", b"CMYK", b"CMYK")
    rest = struct.pack(">6H4s24xI3I", *created.timetuple()[:6], b"acsp", _RELATIVE_COLORIMETRIC, *_D50)
    return (identity + rest).ljust(_HEADER_BYTES, b"\0")


def _lut16(axes: Floats, table: Floats) -> bytes:
    """The table's own grid is even, so the input curves carry each tone of `axes` onto its node."""
    nodes = axes.shape[1]
    tones, places = np.linspace(0, 100, _CURVE_ENTRIES), np.linspace(0, 100, nodes)
    input_curves = np.array([np.interp(tones, axis, places) for axis in axes])
    output_curves = np.tile([0.0, 100.0], 4)
    identity = (_ONE, 0, 0, 0, _ONE, 0, 0, 0, _ONE)
    shape = struct.pack(">3Bx9I2H", 4, 4, nodes, *identity, _CURVE_ENTRIES, 2)
    return _typed(b"mft2", shape + b"".join(map(_words, (input_curves, table, output_curves))))


def _sequence(press: str) -> bytes:
    """The press, as both the source and the destination."""
    device = (
        struct.pack(">16x4s", b"offs") + _description("", aligned=True) + _description(press, aligned=True)
    )
    return _typed(b"pseq", struct.pack(">I", 2) + 2 * device)


def _description(text: str, *, aligned: bool = False) -> bytes:
    """textDescriptionType. Readers differ on padding inside a sequence, so `aligned` needs none."""
    text = "".join(c if c.isprintable() else "?" for c in text)
    unicode = b"" if text.isascii() else (text + "\0").encode("utf-16-be")
    tail = struct.pack(">4xI", len(unicode) // 2) + unicode + bytes(70)  # no Macintosh script
    plain = text.encode("ascii", "replace")
    plain += b" " * (-(len(plain) + 1 + len(tail)) % 4 * aligned) + b"\0"
    return _typed(b"desc", struct.pack(">I", len(plain)) + plain + tail)


def _typed(signature: bytes, content: bytes) -> bytes:
    return signature + bytes(4) + content


def _words(percent: Floats) -> bytes:
    return np.rint(np.clip(percent, 0, 100) * 655.35).astype(">u2").tobytes()
