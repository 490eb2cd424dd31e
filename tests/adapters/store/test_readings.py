import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from adapters.formats.message.codec import decode_sheet
from adapters.store.readings import decode_readings, encode_readings
from monitor.judging.strip import Patch, Strip

STRIP = Strip.of([Patch({"C": tone}) for tone in (0, 100, 50, 100, 0, 50, 100)])


def there_and_back(values, strip=STRIP):
    data = encode_readings(values, strip)
    np.testing.assert_array_equal(decode_readings(data, *values.shape), values)
    return len(data) / values.size


@settings(max_examples=60)
@given(
    arrays(np.float64, (7, 5), elements=st.floats(-400, 400) | st.just(np.nan)),
    st.none() | st.integers(0, 9),
    st.booleans(),
    st.sets(st.integers(0, 6)),
)
def test_any_values_come_back_unchanged(values, decimals, whole_rows, unread):
    values = np.nan_to_num(values) if whole_rows else values
    values = values if decimals is None else values.round(decimals)
    values[list(unread)] = np.nan
    there_and_back(values)


@pytest.mark.parametrize(
    "as_sent",
    [
        lambda values: values.round(4),
        lambda values: values.round(5),
        lambda values: values.round(4).astype(np.float32).astype(np.float64),
        lambda values: (100 * values).round(2) / 100,
    ],
    ids=["4 decimals", "5 decimals", "float32", "percent"],
)
def test_what_instruments_send_takes_under_two_bytes_a_value(as_sent):
    random = np.random.default_rng(1)
    strip = Strip.of([Patch({"C": 10 * (row % 8)}) for row in range(256)])
    spectra = np.tile(random.uniform(0, 1, (8, 36)), (32, 1)) + random.normal(0, 0.002, (256, 36))
    spectra[[0, 17]] = np.nan
    assert there_and_back(as_sent(spectra), strip) < 2


def test_one_value_with_more_decimals_is_not_lost():
    for place in range(0, 7 * 36, 11):
        values = np.full((7, 36), 0.25)
        values.flat[place] = 0.123456789012
        there_and_back(values)


def test_the_shared_run_comes_back_as_its_json_says(data):
    line = (data / "run" / "sheets.jsonl").read_bytes().splitlines()[0]
    sheet = decode_sheet(line)
    assert there_and_back(sheet.values, sheet.strip) < 2
    assert (
        decode_readings(encode_readings(sheet.values, sheet.strip), 256, 36).tolist()
        == json.loads(line)["spectra"]
    )


def test_the_documented_layout():
    strip = Strip.of([Patch({}), Patch({"K": 100}), Patch({})])
    values = np.array([[0.1, 0.3, 0.2], [np.nan] * 3, [0.1, 0.2, 0.3]])
    # Differences +1 +2 -1 are the codes 2 4 1 in three bits; then 0 -1 +1 from two rows back, in two.
    expected = [0, 1, 0, 0, 3, 0b01_100_010, 0, 0, 0, 255, 2, 0, 2, 0b10_01_00]
    assert list(encode_readings(values, strip)) == expected


def test_cut_or_padded_bytes_are_refused():
    data = encode_readings(np.random.default_rng(2).uniform(0, 1, (7, 5)).round(4), STRIP)
    for broken in (*(data[:length] for length in range(2, len(data))), data + b"\0"):
        with pytest.raises(ValueError, match="do not fit"):
            decode_readings(broken, 7, 5)
