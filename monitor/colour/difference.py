"""Colour differences between Lab colours. A colour that is not finite gives NaN."""

import math

import numpy as np

# A strip's ΔE00 takes so little time that looking these up in `np` at each call would show.
from numpy import empty, ndarray
from numpy.typing import ArrayLike

from monitor.arrays import Floats
from monitor.colour.ciede2000 import de00_planes, de00_rows
from monitor.colour.kernel import kernel
from monitor.colour.shapes import finite, kernel_rows

__all__ = ["de00_planes", "delta_e00", "delta_e76", "delta_lch"]

_FLOAT64 = np.dtype(np.float64)


def delta_e00(reference: ArrayLike, sample: ArrayLike) -> Floats:
    """CIEDE2000 (ISO/CIE 11664-6) with kL = kC = kH = 1: (..., 3) and (..., 3) give (...)."""
    # Arrays of the right type and layout go to the kernel without a copy.
    if (
        type(reference) is ndarray
        and type(sample) is ndarray
        and reference.dtype is sample.dtype is _FLOAT64
        and reference.ndim == sample.ndim == 2
        and reference.flags.carray
        and sample.flags.carray
        and de00_rows(reference, sample, out := empty(len(reference)))
    ):
        return out
    shape, (first, second) = kernel_rows(reference=reference, sample=sample)
    de00_rows(first, second, out := empty(len(first)))
    return out.reshape(shape)[()]


def delta_e76(reference: ArrayLike, sample: ArrayLike) -> Floats:
    """ΔE*ab, the distance in CIELAB: (..., 3) and (..., 3) give (...)."""
    shape, (first, second) = kernel_rows(reference=reference, sample=sample)
    _de76_rows(first, second, out := empty(len(first)))
    return out.reshape(shape)[()]


def delta_lch(reference: ArrayLike, sample: ArrayLike) -> Floats:
    """ΔL*, ΔC*ab, ΔH*ab (..., 3): positive where the sample has more lightness, chroma or hue angle."""
    shape, (first, second) = kernel_rows(reference=reference, sample=sample)
    (l1, a1, b1), (l2, a2, b2) = finite(first).T, finite(second).T
    c1, c2 = np.hypot(a1, b1), np.hypot(a2, b2)
    turn = np.arctan2(a1 * b2 - a2 * b1, a1 * a2 + b1 * b2)
    return np.column_stack([l2 - l1, c2 - c1, 2 * np.sqrt(c1 * c2) * np.sin(turn / 2)]).reshape(*shape, 3)


@kernel
def _de76_rows(reference: Floats, sample: Floats, out: Floats) -> None:
    for row in range(len(out)):
        squares = 0.0
        for axis in range(3):
            squares += (sample[row, axis] - reference[row, axis]) ** 2
        # Adding zero times a value turns an infinity into NaN.
        out[row] = math.sqrt(squares) + 0 * squares
