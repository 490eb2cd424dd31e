"""A sheet's readings as bytes and back, with every value unchanged.

Instruments send a few decimals, so the values are whole counts over a power of ten. A patch is stored
as its difference from the last patch with the same tones, in as many bits as its largest difference needs.

    byte 0     the form: _PARSED, _SINGLE or _PERCENT; or _SINGLES or _DOUBLES for plain little-endian floats
    byte 1     decimals
    each row   2 bytes: how many rows back its model is (0: each count is taken from the one before it)
               1 byte: bits a value (_UNREAD: the row is NaN, its counts are 0, and no bits follow)
               the differences, zigzag-coded, lowest bit first, padded to a whole byte
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats, Ints
from monitor.colour.kernel import inlined, kernel
from monitor.judging.sharing import kept_with_first
from monitor.judging.strip import Strip

_MOST_DECIMALS = 7
_SINGLES, _DOUBLES = 254, 255
_UNREAD = 255

# The ways in which a decimal becomes a double: parsed; sent as float32; parsed as percent, then divided.
_PARSED, _SINGLE, _PERCENT, _FORMS = range(4)
_NO_FORM = -1


def encode_readings(values: Floats, strip: Strip) -> bytes:
    counts = np.empty(values.shape)
    form, decimals = _as_counts(values, counts)
    if form != _NO_FORM:
        out = np.empty(2 + 3 * len(values) + 5 * values.size, dtype=np.uint8)
        out[0], out[1] = form, decimals
        return out[: _pack(values, counts, _models(strip), out)].tobytes()
    singles = values.astype("<f4")
    if np.array_equal(singles, values, equal_nan=True):
        return bytes((_SINGLES, 0)) + singles.tobytes()
    return bytes((_DOUBLES, 0)) + values.astype("<f8", copy=False).tobytes()


def decode_readings(data: bytes, rows: int, width: int) -> Floats:
    """Raises ValueError if `data` is not what `encode_readings` made."""
    form, decimals = data[:2]
    if form in (_SINGLES, _DOUBLES):
        floats = np.frombuffer(data, dtype="<f4" if form == _SINGLES else "<f8", offset=2)
        return floats.astype(np.float64).reshape(rows, width)
    counts, values = np.zeros((rows, width), dtype=np.int64), np.full((rows, width), np.nan)
    packed = np.frombuffer(data, dtype=np.uint8, offset=2)
    if (
        form >= _FORMS
        or decimals > _MOST_DECIMALS
        or not _unpack(packed, form, 10.0**decimals, counts, values)
    ):
        raise ValueError("the readings do not fit their strip")
    return values


@kept_with_first
def _models(strip: Strip) -> Ints:
    """For each patch, how many rows back the same tones last stood; 0 if nowhere."""
    last_row: dict[bytes, int] = {}
    distances = np.zeros(len(strip), dtype=np.int64)
    for row, tones in enumerate(strip.tones):
        distances[row] = row - last_row.get(tones.tobytes(), row)
        last_row[tones.tobytes()] = row
    return distances


@inlined
def _value_of(count: float, form: int, scale: float) -> float:
    if form == _PERCENT:
        return count / (scale / 100) / 100
    return float(np.float64(np.float32(count / scale))) if form == _SINGLE else count / scale


@kernel
def _as_counts(values: Floats, counts: Floats) -> tuple[int, int]:
    """Fill `counts`, by the first form and the fewest decimals that give every value back."""
    for form in range(_FORMS):
        scale = 1.0
        for decimals in range(_MOST_DECIMALS + 1):
            row = 0
            while row < len(values) and _counted(values[row], form, scale, counts[row]):
                row += 1
            if row == len(values):
                return form, decimals
            scale *= 10
    return _NO_FORM, 0


@inlined
def _counted(values: Floats, form: int, scale: float, counts: Floats) -> bool:
    """Whether the counts give this row back. Those of an unread row are 0."""
    exact = unread = 0
    for band in range(len(values)):
        count = np.rint(values[band] * scale)
        exact += _value_of(count, form, scale) == values[band]
        unread += math.isnan(count)
        counts[band] = 0.0 if math.isnan(count) else count
    return exact == len(values) or unread == len(values)


@kernel
def _pack(values: Floats, counts: Floats, models: Ints, out: NDArray[np.uint8]) -> int:
    """Write the rows after the first two bytes, and give their end."""
    rows, width = counts.shape
    codes = np.empty(width, dtype=np.int64)
    at = 2
    for row in range(rows):
        back, seen, before = models[row], 0, 0.0
        own, model = counts[row], counts[row - back]
        for band in range(width):
            step = int(own[band] - (model[band] if back else before))
            before = own[band]
            codes[band] = (step << 1) ^ (step >> 63)
            seen |= codes[band]
        bits, unread = 0, math.isnan(values[row, 0])
        while seen >> bits:
            bits += 1
        out[at], out[at + 1], out[at + 2] = back & 255, back >> 8, _UNREAD if unread else bits
        at += 3
        held, held_bits = 0, 0
        for band in range(0 if unread else width):
            held |= codes[band] << held_bits
            held_bits += bits
            while held_bits >= 8:
                out[np.uint64(at)] = held & 255
                at, held, held_bits = at + 1, held >> 8, held_bits - 8
        if held_bits:
            out[at] = held
            at += 1
    return at


@kernel
def _unpack(packed: NDArray[np.uint8], form: int, scale: float, counts: Ints, values: Floats) -> bool:
    """Fill in the rows of `values` that were read."""
    rows, width = counts.shape
    at = 0
    for row in range(rows):
        if at + 3 > len(packed):
            return False
        back, bits = np.int64(packed[at]) | np.int64(packed[at + 1]) << 8, np.int64(packed[at + 2])
        at += 3
        if bits == _UNREAD:
            continue
        if back > row or bits > 40 or at + (bits * width + 7) // 8 > len(packed):
            return False
        held, held_bits, before = np.int64(0), np.int64(0), np.int64(0)
        for band in range(width):
            while held_bits < bits:
                held |= np.int64(packed[at]) << held_bits
                at, held_bits = at + 1, held_bits + 8
            code = held & ((1 << bits) - 1)
            held, held_bits = held >> bits, held_bits - bits
            before = (counts[row - back, band] if back else before) + ((code >> 1) ^ -(code & 1))
            counts[row, band], values[row, band] = before, _value_of(float(before), form, scale)
    return at == len(packed)
