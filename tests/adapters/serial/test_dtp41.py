import pytest

from adapters.serial import dtp41
from adapters.serial.dtp41 import Dtp41Reply, ReplyDecoder, decode_spectra
from monitor.errors import InputError

ROW = b",".join(b"%6.2f" % (3 * band + 0.25) for band in range(31))
STREAM = b"<00>X-Rite DTP41 V1\r\n<00>\r\n<a8>\r" + ROW + b"\r" + ROW + b"\r\n\x11<00><01>"
REPLIES = [
    Dtp41Reply(0),
    Dtp41Reply(0, (b"X-Rite DTP41 V1",)),
    Dtp41Reply(0x28),
    Dtp41Reply(0, (ROW.strip(),) * 2),
    Dtp41Reply(1),
]


@pytest.mark.parametrize("size", [1, 2, 3, 7, len(STREAM)])
def test_replies_are_the_same_in_pieces_of_any_size(size):
    decoder = ReplyDecoder()
    pieces = (STREAM[start : start + size] for start in range(0, len(STREAM), size))
    assert [reply for piece in pieces for reply in decoder.feed(piece)] == REPLIES


def test_a_reply_that_never_ends_cannot_grow_memory():
    decoder = ReplyDecoder()
    for _ in range(20):
        assert decoder.feed(b"1" * 2**16) == []
    assert decoder.buffered == dtp41.REPLY_BYTES
    assert decoder.feed(b"<00><01>")[-1] == Dtp41Reply(1)


def test_the_strip_of_the_manual():
    assert dtp41.strip_command(24, 7, 2) == "0240700020008DS"


@pytest.mark.parametrize(
    "row", [ROW, ROW.replace(b" ", b""), ROW.replace(b",", b"\t"), ROW.replace(b" ", b"0") + b","]
)
def test_spectra_are_fractions_whatever_the_padding(row):
    [spectrum] = decode_spectra(Dtp41Reply(0, (row.strip(),)), 1)
    assert spectrum[[0, 1, 30]].tolist() == [0.0025, 0.0325, 0.9025]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (ROW.replace(b"12.25", b"12.2"), "damaged"),
        (ROW.replace(b"12.25", b"1225"), "damaged"),
        (ROW.replace(b"12.25", b"nan"), "damaged"),
        (ROW.replace(b"12.25", b""), "damaged"),
        (ROW.replace(b".", b""), "damaged"),
        (ROW.rpartition(b",")[0], "30 values"),
    ],
)
def test_damaged_spectra_are_refused(row, cause):
    with pytest.raises(InputError, match=cause):
        decode_spectra(Dtp41Reply(0, (ROW.strip(), row.strip())), 2)


def test_a_lost_patch_is_refused():
    with pytest.raises(InputError, match="sent 1 patches; expected 2"):
        decode_spectra(Dtp41Reply(0, (ROW,)), 2)
