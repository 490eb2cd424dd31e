import json
import re
from dataclasses import replace
from fractions import Fraction

import jsonschema
import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.formats.message.codec import SCANNED_FROM, JsonMessage, decode_sheet, encode_sheet
from adapters.formats.message.scanner import scan_rows
from monitor.errors import InputError
from tests.adapters.formats.samples import LAB, SPECTRA, TONES, message
from tests.support import ROOT

SCHEMA = json.loads((ROOT / "docs" / "sheet.schema.json").read_text())
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA, format_checker=jsonschema.FormatChecker())
ROWS = SPECTRA.tolist()
GOOD = [
    {},
    {"job": 4711, "sheet": 7.0, "side": "back", "measurement": "M1", "ok": True, "unknown": {"a": [1]}},
    {"job": ..., "sheet": ..., "time": None, "strip": ..., "backing": "white", "ink_state": "wet"},
    {"spectra": ..., "lab": LAB, "instrument": "青 1"},
    {"spectra": None, "xyz": [[84, 87, 74], None, [1, 2, 3]], "time": "2026-12-21T16:00:00.123456+08:00"},
    {"spectra": [None] * 3, "strip": [{"inks": {"Sea": 12.5}, "id": "A1", "zone": 128}] * 3},
]
# The changes, what the refusal says, and whether JSON Schema can tell too.
BAD = [
    ({"spectra": [ROWS[0][1:], *ROWS[1:]]}, "spectra row 0 has 15 values, but the other rows have 16", False),
    ({"spectra": ROWS[:2]}, "spectra has 2 rows, but the strip has 3 patches", False),
    (
        {"spectra": (SPECTRA * 100).tolist()},
        "row 0 holds 80, outside -0.1 to 4: this looks like percent",
        True,
    ),
    ({"spectra": [*ROWS[:2], [0.5, None] * 8]}, "spectra row 2 holds null as value 1", True),
    ({"spectra": [None, [0.5, float("nan")] * 8, None]}, "spectra row 1 holds NaN", False),
    ({"spectra": [*ROWS[:2], [float("-inf")] * 16]}, "spectra row 2 holds -Infinity", True),
    ({"spectra": [ROWS[0], ["0.5"] * 16, None]}, "spectra row 1 holds text", True),
    ({"spectra": [ROWS[0], [], None]}, "spectra row 1 is empty", True),
    ({"spectra": ROWS[0]}, "spectra row 0 is a number", True),
    ({"spectra": [ROWS]}, "nested too deeply", True),
    ({"spectra": []}, "spectra has no rows", True),
    ({"spectra": ...}, "no readings", True),
    ({"spectra": [[0.5] * 513] * 3}, "513 bands, over the limit of 512", True),
    ({"spectra": ..., "lab": [[50, 0]] * 3}, "lab row 0 has 2 values, but expected 3", True),
    ({"spectra": ..., "lab": [None] * 4097, "strip": ...}, "4,097 patches, over the limit of 4,096", True),
    ({"step_nm": ...}, "step_nm is missing", True),
    ({"step_nm": 10}, "cover 400 to 550 nm", False),
    ({"start_nm": 420}, "at least 400 to 680 nm", True),
    ({"sheet": -1}, "sheet number -1", True),
    ({"sheet": 1.5}, "expected a whole number", True),
    ({"sheet": "7"}, "sheet: expected a number, got str", True),
    ({"job": "x" * 201}, "over the limit of 200", True),
    ({"job": " "}, "the job's name is empty", True),
    ({"time": "yesterday"}, "expected RFC 3339", True),
    ({"side": "top"}, "expected front or back", True),
    ({"measurement": "M4"}, "M0, M1, M2 or M3", True),
    (
        {"strip": [{"inks": {}}, {"zone": 1}, {"inks": {}}]},
        "strip: patch 1: object missing required field inks",
        True,
    ),
    ({"strip": [{"inks": {"C": 101}}] * 3}, "patch 0: the tone of C is 101", True),
    ({"strip": [{"inks": {}, "zone": 129}] * 3}, "128 zones", True),
    ({"strip": [{"inks": dict.fromkeys("abcdefghijklmnopq", 1)}] * 3}, "17 inks", True),
]


def scanned(payload):
    """Long enough for the scanner to be tried."""
    return decode_sheet(payload.rjust(SCANNED_FROM))


both_ways = pytest.mark.parametrize("decode", [decode_sheet, scanned])


@both_ways
def test_a_message_gives_its_sheet(decode):
    sheet = decode(
        b"\xef\xbb\xbf" * (decode is decode_sheet) + message(lab=LAB, spectra=[ROWS[0], None, ROWS[2]])
    )
    assert (sheet.job, sheet.number, sheet.time, sheet.side) == ("4711", 7, 1797840000.2, "front")
    assert [patch.inks for patch in sheet.strip.patches] == TONES
    assert (sheet.space, sheet.grid.end_nm) == ("spectra", 700)
    np.testing.assert_array_equal(sheet.values, [ROWS[0], [np.nan] * 16, ROWS[2]])


@both_ways
@pytest.mark.parametrize(("changes", "refusal", "_"), BAD)
def test_a_refusal_names_the_place_and_cause(decode, changes, refusal, _):
    with pytest.raises(InputError, match=re.escape(refusal)):
        decode(message(**changes))


@pytest.mark.parametrize(
    ("payload", "refusal"),
    [
        (b"", "empty"),
        (message()[:-20], "cut short"),
        (b"[1]", "expected object"),
        (b'{"a":' + b"[" * 100_000, "nested too deeply"),
        (message().replace(b"4711", b"\x81"), "UTF-8"),
        (message().replace(b"4711", "表紙と暦".encode("cp932")), "UTF-8"),
        (message().replace(b"0.8,", b"1e999,"), "row 0 holds a number out of range"),
        (b" " * (8 * 2**20 + 1), "8 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_message_is_refused(payload, refusal):
    with pytest.raises(InputError, match=refusal):
        decode_sheet(payload)


def test_the_schema_agrees_with_the_decoder():
    VALIDATOR.check_schema(SCHEMA)
    assert set(SCHEMA["properties"]) == set(JsonMessage.__struct_fields__)
    for changes in GOOD:
        VALIDATOR.validate(json.loads(message(**changes)))
        VALIDATOR.validate(json.loads(encode_sheet(decode_sheet(message(**changes)))))
    for changes, refusal, schema_tells in BAD:
        assert VALIDATOR.is_valid(json.loads(message(**changes))) != schema_tells, refusal


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("changes", GOOD)
def test_a_sheet_is_encoded_exactly(changes, binary):
    sheet = decode_sheet(message(**changes))
    sheet = replace(sheet, values=sheet.values / 3)
    again = decode_sheet(encode_sheet(sheet, binary=binary, extra={"retained": True}))
    np.testing.assert_array_equal(again.values, sheet.values)
    assert vars(again) | {"values": None} == vars(sheet) | {"values": None}
    assert not sheet.strip or again.strip.ids == sheet.strip.ids


def test_a_repeated_strip_is_not_decoded_again():
    assert decode_sheet(message(sheet=1)).strip is decode_sheet(message(sheet=2)).strip


def binary_message(values, **changes):
    stated = json.loads(message()) | {"spectra": values.astype("<f4").tobytes(), "bands": 16, "bits": 32}
    return msgspec.msgpack.encode(stated | changes)


def test_a_binary_message_may_hold_single_precision():
    np.testing.assert_array_equal(decode_sheet(binary_message(SPECTRA)).values, SPECTRA.astype(np.float32))


@pytest.mark.parametrize(
    ("payload", "refusal"),
    [
        (binary_message(np.where(SPECTRA == 0.03, np.nan, SPECTRA)), "row 1 holds nan"),
        (binary_message(SPECTRA, bands=17), "not rows of 17 32-bit floats"),
        (binary_message(SPECTRA, bands=None), "need bands"),
        (binary_message(SPECTRA, spectra=ROWS), "one bin"),
        (binary_message(SPECTRA)[:-9], "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_binary_message_is_refused(payload, refusal):
    with pytest.raises(InputError, match=refusal):
        decode_sheet(payload)


def test_rows_under_another_key_are_not_taken_for_the_readings():
    decoy = b'{"aims": {"spectra": %s}, ' % json.dumps((SPECTRA / 2).tolist()).encode()
    np.testing.assert_array_equal(scanned(decoy + message()[1:]).values, SPECTRA)


def scan(numbers):
    found = scan_rows(f"[[{numbers}]]}}".encode(), 0, 10)
    return found and found[0][0]


def test_the_scanner_reads_nothing_past_the_end():
    """The rest of the text lies just behind each view, and would complete the rows."""
    text = memoryview(b"[ [1.5e-1, -0.25] , null,[3,4] ]")
    assert [end for end in range(1, len(text) + 1) if scan_rows(text[:end], 0, 10)] == [len(text)]


def test_the_scanner_rounds_as_float_does():
    chance = np.random.default_rng(1)
    for digits in range(1, 18):
        for row in chance.uniform(-4, 4, (10, 500)) * 10.0 ** chance.integers(-4, 2, (10, 500)):
            numbers = [f"{value:.{digits}g}" for value in row if 1e-5 < abs(value) < 9]
            assert scan(",".join(numbers)).tobytes() == np.array(list(map(float, numbers))).tobytes()


def test_the_scanner_is_right_or_silent_beside_a_tie():
    taken = 0
    for value in np.random.default_rng(2).uniform(0.1, 1, 2_000).tolist():
        tie = (Fraction(value) + Fraction(np.nextafter(value, 2))) / 2
        for number in (f"0.{int(tie * 10**18) + step}" for step in (0, 1)):
            found = scan(number)
            taken += found is not None
            assert found is None or found[0] == float(number)
    assert taken > 3_900
    assert scan("9007199254740993") is None  # exactly between two doubles


def outcome(decode, payload):
    try:
        return decode(payload).values.tobytes()
    except InputError as error:
        return re.sub(r"byte \d+", "", str(error))


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"0019.-+eE,[] \n", "null", "],[", "0.25", "1,2,3", '"', "}"]), max_size=6))
def test_the_scanner_changes_no_outcome(pieces):
    for form in ('{"lab": [[1, 2, %s]]}', '{"lab": [[1,2,3]%s]}', '{"lab": [[1,2,3], [1, 2, 3%s]]}'):
        payload = (form % "".join(pieces)).encode()
        assert outcome(scanned, payload) == outcome(decode_sheet, payload)
