"""JSON rows of plain numbers straight into an array, with no Python object for each.

The scanner gives up on whatever is unusual or wrong. msgspec then decodes it, or words the refusal.
Every value is the correctly rounded one, bit for bit what `float()` gives.
"""

import numpy as np
from numpy.typing import NDArray

from monitor import limits
from monitor.arrays import Flags, Floats
from monitor.colour.kernel import inlined, kernel

Text = NDArray[np.uint8]

_POWERS = np.array([float(10**power) for power in range(23)])  # all that a double holds exactly
_OPEN, _CLOSE, _COMMA, _MINUS, _PLUS, _POINT, _ZERO, _NINE, _E, _N, _U, _L = b"[],-+.09enul"
_SPACE, _LF, _CR, _TAB = b" \n\r\t"
_EXACT = 2**53
_ROOM = 10**17  # one more digit still fits in 63 bits
# Positions are unsigned, which spares numba its test for a negative index.
_ONE, _TWO, _USUAL_DIGITS = np.uint64(1), np.uint64(2), np.uint64(8)


def scan_rows(payload: bytes, start: int, most_rows: int) -> tuple[Floats, int] | None:
    """The array of rows that opens at `start`, and the position after it. A null row becomes NaN."""
    room = min((len(payload) - start) // 2, most_rows * limits.BANDS)
    numbers, is_read = np.empty(room), np.empty(most_rows, dtype=np.bool_)
    end, rows, width, count = _scan(np.frombuffer(payload, dtype=np.uint8), start, numbers, is_read)
    if not count or width > limits.BANDS:
        return None
    read = numbers[:count].reshape(-1, width)
    if len(read) == rows:
        return read.copy(), end
    values = np.full((rows, width), np.nan)
    values[is_read[:rows]] = read
    return values, end


@inlined
def _byte(text: Text, at: np.uint64) -> np.uint8:
    """Past the end it gives a zero, which no rule of the scanner accepts."""
    return text[at] if at < np.uint64(len(text)) else np.uint8(0)


@inlined
def _is_space(byte: np.uint8) -> bool:
    return bool((byte == _SPACE) | (byte == _LF) | (byte == _CR) | (byte == _TAB))


@inlined
def _after_space(text: Text, at: np.uint64) -> np.uint64:
    while _is_space(_byte(text, at)):
        at += _ONE
    return at


@inlined
def _digits(text: Text, at: np.uint64, whole: int) -> tuple[np.uint64, int]:
    """`whole` with the digits at `at` appended. A digit that does not fit is left, which ends the scan."""
    digit = _byte(text, at)
    while _ZERO <= digit <= _NINE and whole < _ROOM:
        whole = whole * 10 + (int(digit) - _ZERO)
        at += _ONE
        digit = _byte(text, at)
    return at, whole


@inlined
def _halves(value: float) -> tuple[float, float]:
    """Two parts of 26 bits, whose products are exact. Rounding by bits is safe from fused multiply-add."""
    bits = (np.float64(value).view(np.int64) + (1 << 26)) & -(1 << 27)
    high = float(np.int64(bits).view(np.float64))
    return high, value - high


@inlined
def _long_quotient(whole: int, power: float) -> float:
    """whole / power for more digits than a double holds; NaN if it is too near a tie to be sure."""
    rounded = float(whole)
    quotient = rounded / power
    (q_high, q_low), (p_high, p_low) = _halves(quotient), _halves(power)
    remainder = rounded - q_high * p_high - q_high * p_low - q_low * p_high - q_low * p_low
    correction = (remainder + (whole - int(rounded))) / power
    # This margin is far larger than the error in the correction.
    doubt = quotient * 2.0**-70
    below, above = quotient + (correction - doubt), quotient + (correction + doubt)
    return below if below == above else np.nan


@inlined
def _number(text: Text, at: np.uint64) -> tuple[np.uint64, float]:
    """The position after a JSON number, and its value: NaN to give up."""
    negative = _byte(text, at) == _MINUS
    if negative:
        at += _ONE
    if _byte(text, at) == _ZERO:
        end, whole = at + _ONE, 0
    else:
        end, whole = _digits(text, at, 0)
    valid, decimals, is_integer = end > at, 0, True
    if _byte(text, end) == _POINT:
        at = end + _ONE
        end, whole = _digits(text, at, whole)
        valid, decimals, is_integer = valid and end > at, int(np.int64(end - at)), False
    if _byte(text, end) | 32 == _E:
        sign = _byte(text, end + _ONE)
        at = end + _ONE + np.uint64((sign == _MINUS) | (sign == _PLUS))
        end, exponent = _digits(text, at, 0)
        valid, is_integer = valid and end > at, False
        decimals += exponent if sign == _MINUS else -exponent
    if not (valid and 0 <= decimals < len(_POWERS)):
        return end, np.nan
    power = _POWERS[np.uint64(decimals)]
    value = whole / power if whole <= _EXACT else _long_quotient(whole, power)
    return end, -value if negative and (whole or not is_integer) else value


@inlined
def _usual_number(text: Text, at: np.uint64) -> tuple[np.uint64, float]:
    """The same for `0.1234,` and its like, which nearly every reflectance is, in half the steps."""
    first = at + _TWO
    if not (first + _USUAL_DIGITS < np.uint64(len(text)) and text[at] == _ZERO and text[at + _ONE] == _POINT):
        return at, np.nan
    decimals, whole = np.uint64(0), 0
    while decimals < _USUAL_DIGITS and _ZERO <= text[first + decimals] <= _NINE:
        whole, decimals = whole * 10 + (int(text[first + decimals]) - _ZERO), decimals + _ONE
    end = first + decimals
    return end, whole / _POWERS[decimals] if decimals and text[end] == _COMMA else np.nan


@inlined
def _is_null(text: Text, at: np.uint64) -> bool:
    second = at + _ONE
    return bool(
        _byte(text, at) == _N
        and _byte(text, second) == _U
        and _byte(text, second + _ONE) == _L
        and _byte(text, second + _ONE + _ONE) == _L
    )


@inlined
def _row(text: Text, at: np.uint64, numbers: Floats, count: int) -> tuple[np.uint64, int]:
    """Append the row that opens at `at`. The new count is -1 to give up."""
    while True:
        start = _after_space(text, at + _ONE)
        at, value = _usual_number(text, start)
        if value != value:
            at, value = _number(text, start)
        if value != value or count == len(numbers):
            return at, -1
        numbers[np.uint64(count)] = value
        count += 1
        if _byte(text, at) != _COMMA:
            at = _after_space(text, at)
            if _byte(text, at) != _COMMA:
                return at + _ONE, count if _byte(text, at) == _CLOSE else -1


@kernel
def _scan(text: Text, start: int, numbers: Floats, is_read: Flags) -> tuple[int, int, int, int]:
    """The end, the rows, their width and the count of numbers: all zero to give up."""
    at, width, count = np.uint64(start), 0, 0
    for row in range(len(is_read)):
        at = _after_space(text, at + _ONE)
        is_read[row] = _byte(text, at) == _OPEN
        if is_read[row]:
            at, total = _row(text, at, numbers, count)
            if total < 0 or (width and total - count != width):
                break
            width, count = total - count, total
        elif _is_null(text, at):
            at += np.uint64(4)
        else:
            break
        at = _after_space(text, at)
        if _byte(text, at) == _CLOSE:
            return int(np.int64(at)) + 1, row + 1, width, count
        if _byte(text, at) != _COMMA:
            break
    return 0, 0, 0, 0
