"""Messages as gateways in other languages send them."""

import json

import pytest

from adapters.formats.measurements.files import read_bytes
from adapters.formats.message.codec import decode_sheet
from adapters.serial.lines import LineDecoder
from monitor.errors import InputError

LAB = [[95, 1, -1], [54, -35, -51]]


def text(**more):
    return json.dumps({"job": "封面", "lab": LAB} | more, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk"])
@pytest.mark.parametrize("end", ["", "\0", "\r\n\0\0"])
def test_every_source_takes_the_same_bytes(encoding, end):
    payload = (text() + end).encode(encoding)
    lines = LineDecoder().feed((f"{text()}{end}\r\n" * 2).encode(encoding))
    assert len(lines) == 2
    for sheet in (decode_sheet(payload), *read_bytes(payload, "a.json"), *lines):
        assert (sheet.job, sheet.values.tolist()) == ("封面", LAB)


@pytest.mark.parametrize(
    "time", [1797840000.2, 1797840000200, "1797840000200", 1797840000200000, 1797840000200000000]
)
def test_a_time_counted_from_1970(time):
    written = decode_sheet(text(time="2026-12-21T08:00:00.200Z").encode())
    assert decode_sheet(text(time=time).encode()).time == written.time


@pytest.mark.parametrize("time", [0, 86400, 46377.3, 20261221080000, 639019008002000000, -1, 1e300])
def test_a_count_of_something_else_is_refused(time):
    with pytest.raises(InputError, match=r"expected RFC 3339.*since 1970"):
        decode_sheet(text(time=time).encode())
