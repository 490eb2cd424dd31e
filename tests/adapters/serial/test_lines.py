import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.formats.exports.cgats import write_cgats
from adapters.formats.measurements.files import read_sheets
from adapters.formats.message.codec import encode_sheet
from adapters.serial.lines import LineDecoder, frame
from monitor import limits
from monitor.errors import InputError
from tests.sources import same_readings, short_sheets


def message(number, **more):
    strip = [{"inks": {}}, {"inks": {"C": 100}}]
    lab = [[95.25, 1, -1], [54.125, -35, -51]]
    return json.dumps({"job": "j", "sheet": number, "strip": strip, "lab": lab, **more}).encode()


def document(number):
    return (
        b"CGATS.17\nJOB j\nSHEET %d\nNUMBER_OF_FIELDS 3\nBEGIN_DATA_FORMAT\nLAB_L LAB_A LAB_B\n"
        b"END_DATA_FORMAT\nNUMBER_OF_SETS 2\nBEGIN_DATA\n95.25 1 -1\n54.125 -35 -51\nEND_DATA" % number
    )


def told(events):
    """A sheet as its number, a refusal as its text."""
    for event in events:
        if not isinstance(event, InputError):
            assert event.values.tolist() == [[95.25, 1, -1], [54.125, -35, -51]]
    return [str(event) if isinstance(event, InputError) else event.number for event in events]


def decoded(stream, **options):
    """The same whether the bytes come all at once or one by one."""
    decoder = LineDecoder(**options)
    singly = told([event for byte in stream for event in decoder.feed(bytes([byte]))])
    whole = told(LineDecoder(**options).feed(stream))
    assert [e if isinstance(e, int) else e[:20] for e in singly] == [
        e if isinstance(e, int) else e[:20] for e in whole
    ]
    return whole


def numbers(stream, **options):
    return [event for event in decoded(stream, **options) if isinstance(event, int)]


both_kinds = pytest.mark.parametrize("kind", [message, document])


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_frames_run_together_with_any_line_end(end):
    stream = b"\n".join([message(1), document(2), document(3), b"", message(4), b""])
    assert decoded(stream.replace(b"\n", end)) == [1, 2, 3, 4]


@both_kinds
def test_nothing_comes_out_before_the_line_end(kind):
    decoder = LineDecoder()
    assert [event for byte in kind(1) for event in decoder.feed(bytes([byte]))] == []
    assert told(decoder.feed(b"\n")) == [1]


@both_kinds
@pytest.mark.parametrize("following", [message, document])
@pytest.mark.parametrize("between", [b"", b"\n"])
def test_a_frame_torn_at_any_byte_is_rejected_and_the_next_is_read(kind, following, between):
    for length in range(1, len(kind(1))):
        events = told(LineDecoder().feed(kind(1)[:length] + between + frame(following(2))))
        assert events[-1] == 2, length
        assert events[:-1], length
        assert all(isinstance(event, str) for event in events[:-1]), length


@both_kinds
def test_a_frame_joined_late_is_never_read_without_its_header(kind):
    for skipped in range(len(b"CGATS.17\n") + 1, len(kind(1))):
        events = told(LineDecoder().feed(frame(kind(1))[skipped:] + frame(kind(2))))
        assert [event for event in events if not isinstance(event, str)] == [2], skipped


@both_kinds
def test_noise_is_rejected_once_however_many_lines_it_has(kind):
    refusal, sheet = decoded(b"\xfe\x80\n\x9a}\r\xff{\n\xe0" + frame(kind(1)))
    assert "baud" in refusal
    assert sheet == 1


def test_endless_noise_is_rejected_again_now_and_then():
    assert len(LineDecoder().feed((b"\xfe" * 1023 + b"\n") * 200)) == 4


def test_lost_line_ends_lose_no_frames():
    assert decoded(message(1) + message(2) + document(3) + document(4) + message(5) + b"\n") == [
        1,
        2,
        3,
        4,
        5,
    ]


def test_braces_and_quotes_in_names_do_not_mislead_the_search_for_a_frame():
    assert numbers(b'{"job": "{' + frame(message(1, job='}"{\\', instrument="CGATS.17"))) == [1]


def test_a_byte_order_mark_and_flow_control_bytes_are_padding():
    stream = b"\xef\xbb\xbf" + message(1) + b"\x11\n\0\xef\xbb\xbf" + document(2) + b"\n\x1a\n"
    assert decoded(stream) == [1, 2]


def test_a_whole_message_that_is_wrong_is_refused_with_its_cause():
    [refusal] = decoded(frame(message(1, lab=[[95, 1, -1]])))
    assert "1 rows" in refusal


def test_a_document_that_lost_a_row_is_refused():
    [refusal] = decoded(frame(document(1).replace(b"95.25 1 -1\n", b"")))
    assert "1 of its 2 rows" in refusal


def test_the_checksum_is_the_common_crc_32():
    assert frame(b"123456789", checksum=True) == b"123456789*CBF43926\n"


@both_kinds
def test_a_checksum_may_be_required(kind):
    stream = frame(kind(1), checksum=True) + frame(kind(2))
    assert decoded(stream) == [1, 2]
    assert decoded(stream, require_checksum=True) == [1, "the frame has no checksum"]


@both_kinds
def test_with_a_checksum_no_changed_or_lost_byte_passes(kind):
    good = frame(kind(1), checksum=True)
    for place in range(len(good) - 1):
        for damage in (b"", bytes([good[place] ^ 1])):
            stream = good[:place] + damage + good[place + 1 :] + frame(kind(2), checksum=True)
            events = told(LineDecoder(require_checksum=True).feed(stream))
            assert [event for event in events if not isinstance(event, str)] == [2], stream


@pytest.mark.parametrize("filler", [b"7" * 2**16, (b"1 2 3 " * 1000 + b"\n") * 10], ids=["line", "document"])
def test_a_frame_that_never_ends_cannot_grow_memory(filler):
    decoder = LineDecoder()
    events = decoder.feed(b"CGATS.17\nBEGIN_DATA\n")
    for _ in range(limits.MESSAGE_BYTES // len(filler) + 20):
        events += decoder.feed(filler)
        assert decoder.buffered <= limits.MESSAGE_BYTES + 11
    assert "8 MiB" in str(events[0])
    assert told(decoder.feed(b"\n" + frame(message(1)))) == [1]


def test_hanging_up_reports_only_a_frame_that_had_begun():
    decoder = LineDecoder()
    decoder.feed(frame(message(1)))
    assert decoder.hang_up() == []
    decoder.feed(message(2)[:30])
    assert told(decoder.hang_up()) == ["the port closed 30 bytes into a frame"]


def test_our_own_messages_and_documents_come_back_as_they_were():
    sheets = [replace(sheet, job="盒子 {7}") for sheet in short_sheets(2)]
    stream = frame(encode_sheet(sheets[0])) + frame("".join(write_cgats(sheets[1:])).encode(), checksum=True)
    events = LineDecoder().feed(stream)
    assert same_readings(events, sheets)
    assert [event.identity() for event in events] == [sheet.identity() for sheet in sheets]


@pytest.mark.parametrize(
    "name",
    [
        "dialects/measuretool_cmyk_10.txt", "dialects/colorport_1patch.txt", "dialects/argyll_tr002.ti3",
        "dialects/argyll_spec_cc24.cie", "dialects/babelcolor_colorchecker.txt", "press/ifra26S.txt",
        "spot/turquoise7712_ramp.txt", "strips/fogra51_mediawedge3.txt", "press/crpc6.txt",
    ],
)  # fmt: skip
def test_a_vendors_file_sent_down_the_line_reads_as_the_file_does(data, name):
    events = LineDecoder().feed((data / name).read_bytes() + b"\n")
    assert same_readings(events, read_sheets(data / name))


@settings(max_examples=150)
@given(st.binary(max_size=80), st.sampled_from([message, document]))
def test_whatever_came_before_a_whole_frame_is_read(noise, kind):
    assert told(LineDecoder().feed(noise + b"\n" + frame(kind(1)))[-1:]) == [1]
