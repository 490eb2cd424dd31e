"""CIEDE2000 (ISO/CIE 11664-6, kL = kC = kH = 1) in loops that the compiler vectorises.

The formula's atan2, sin, cos and exp would each keep a loop scalar. So no hue angle is ever formed: the mean
hue is a unit vector (x, y), and all that depends on it is a polynomial in x and y.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.colour.kernel import inlined, kernel

_BLOCK = 256  # pairs worked at a time, so that the scratch stays in the first-level cache
_TINY = 1e-100  # keeps 0/0 from a neutral colour, whose ΔH is 0 whatever its hue
_ROUNDING = 2e-15
# The scratch rows begin as the two colours. Each later value takes the row of one that is used up.
_L1, _A1, _B1, _L2, _A2, _B2 = range(6)
_DC, _DH2, _HUE_X, _HUE_Y = _A1, _B1, _A2, _B2
_DL_TERM, _HUE_WEIGHT, _ROTATION = _L1, _HUE_X, _HUE_Y


def _cos_sin(degrees: float, scale: float = 1.0) -> tuple[float, float]:
    return scale * math.cos(math.radians(degrees)), scale * math.sin(math.radians(degrees))


def _fit_bell_root() -> tuple[float, ...]:
    """The polynomial in 1 - cos φ whose 8th power is exp(-(φ / 25°)²), within 1e-10 at every angle."""
    angle = np.linspace(0, np.pi, 400)
    root = np.exp(-((angle / math.radians(25)) ** 2) / 8)
    return tuple(np.polyfit(1 - np.cos(angle), root, 11, w=root**7 + 1e-12).tolist())


_BELL_ROOT = _fit_bell_root()
_BLUE = _cos_sin(275)
# Taylor's series of sin(60° b) / b, in b².
_SINE = tuple((-1) ** k * (math.pi / 3) ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(7, -1, -1))
# T's terms -0.17 cos(h - 30°), 0.32 cos(3h + 6°) and -0.20 cos(4h - 63°), as factors of cos nh and sin nh.
_T1, _T3, _T4 = _cos_sin(30, -0.17), _cos_sin(-6, 0.32), _cos_sin(63, -0.20)


@kernel
def de00_planes(reference: Floats, sample: Floats, out: Floats) -> None:
    """For other kernels: C-contiguous (3, n), (3, n) and (n,), whose shapes are not checked."""
    scratch = np.empty((6, _BLOCK))
    for start in range(0, len(out), _BLOCK):
        block = out[start : start + _BLOCK]
        for axis in range(3):
            first, second = reference[axis, start:], sample[axis, start:]
            for i in range(len(block)):
                scratch[_L1 + axis, i], scratch[_L2 + axis, i] = first[i], second[i]
        _differences(scratch, block)


@kernel
def de00_rows(reference: Floats, sample: Floats, out: Floats) -> bool:
    """C-contiguous (n, 3), (n, 3) and (n,). Does nothing and returns False for any other shapes."""
    if reference.shape != (len(out), 3) or sample.shape != (len(out), 3):
        return False
    scratch = np.empty((6, _BLOCK))
    for start in range(0, len(out), _BLOCK):
        block = out[start : start + _BLOCK]
        # Flat and unsigned, so that the compiler sees the stride and shuffles in place of gathering.
        first, second = reference[start:].ravel(), sample[start:].ravel()
        for i in range(len(block)):
            L, a, b = np.uint64(3 * i), np.uint64(3 * i + 1), np.uint64(3 * i + 2)
            scratch[_L1, i], scratch[_A1, i], scratch[_B1, i] = first[L], first[a], first[b]
            scratch[_L2, i], scratch[_A2, i], scratch[_B2, i] = second[L], second[a], second[b]
        _differences(scratch, block)
    return True


@inlined
def _differences(s: Floats, out: Floats) -> None:
    """`s` is the scratch, whose rows are overwritten on the way.

    In one long loop each step would wait for the last square root. In short ones the processor overlaps them.
    """
    for i in range(len(out)):
        out[i] = _stretch(s[_A1, i], s[_B1, i], s[_A2, i], s[_B2, i])
    for i in range(len(out)):
        polar = _polar(out[i], s[_A1, i], s[_B1, i], s[_A2, i], s[_B2, i])
        out[i], s[_DC, i], s[_DH2, i], s[_HUE_X, i], s[_HUE_Y, i] = polar
    for i in range(len(out)):  # The polynomials leave the divider free for two more roots.
        chroma, dh2, x, y = out[i], s[_DH2, i], s[_HUE_X, i], s[_HUE_Y, i]
        s[_DL_TERM, i] = _lightness_term(s[_L1, i], s[_L2, i])
        s[_HUE_WEIGHT, i] = _hue_weight(x, y)
        s[_ROTATION, i] = (
            -2 * _rotation(x, y) * math.copysign(math.sqrt(_vivid_share(chroma) * abs(dh2)), dh2)
        )
    for i in range(len(out)):
        out[i] = _total(s[_DL_TERM, i], out[i], s[_DC, i], s[_DH2, i], s[_HUE_WEIGHT, i], s[_ROTATION, i])


@inlined
def _lightness_term(l1: float, l2: float) -> float:
    """ΔL' / SL."""
    squared = (0.5 * (l1 + l2) - 50) ** 2
    root = math.sqrt(20 + squared)
    return (l2 - l1) * root / (root + 0.015 * squared)


@inlined
def _vivid_share(chroma: float) -> float:
    c7 = chroma**7
    return c7 / (c7 + 25.0**7)


@inlined
def _stretch(a1: float, b1: float, a2: float, b2: float) -> float:
    """1 + G, which turns a* into a'."""
    chroma = 0.5 * (math.sqrt(a1 * a1 + b1 * b1) + math.sqrt(a2 * a2 + b2 * b2))
    return 1.5 - 0.5 * math.sqrt(_vivid_share(chroma))


@inlined
def _polar(stretch: float, a1: float, b1: float, a2: float, b2: float) -> tuple[float, ...]:
    """The mean C', ΔC', ΔH'² with the sign of ΔH', and the mean hue as x and y."""
    a1, a2 = stretch * a1, stretch * a2
    c1, c2 = math.sqrt(a1 * a1 + b1 * b1), math.sqrt(a2 * a2 + b2 * b2)
    dot, cross = a1 * a2 + b1 * b2, a1 * b2 - a2 * b1  # C1 C2 times cos Δh and sin Δh
    cross = cross if abs(cross) > _ROUNDING * (c1 * c2) else 0.0
    # Between opposite hues the standard turns upward if the first is below 180°, else downward.
    sense = math.copysign(1.0, cross if cross != 0 else b1 if b1 != 0 else a1)
    # The mean hue lies along the sum of the two directions, and square to their difference.
    # Whichever of the two is longer has lost no digits.
    near = dot >= 0
    x = c2 * a1 + c1 * a2 if near else sense * (c1 * b2 - c2 * b1)
    y = c2 * b1 + c1 * b2 if near else sense * (c2 * a1 - c1 * a2)
    # With `spread` = C1 C2 (1 + |cos Δh|), (x, y) is √(2 C1 C2 spread) long, and ΔH'² is 2 k² / spread.
    product = c1 * c2 + _TINY
    spread = product + abs(dot)
    scale = 1 / math.sqrt(2 * product * spread)
    k = (cross if near else sense * spread) * scale
    return 0.5 * (c1 + c2), c2 - c1, 4 * product * k * abs(k), x * scale, y * scale


@inlined
def _hue_weight(x: float, y: float) -> float:
    """T. The powers of x + iy are the cosines and sines of the hue's multiples."""
    x2, y2 = x * x - y * y, 2 * x * y
    x3, y3 = x2 * x - y2 * y, x2 * y + y2 * x
    x4, y4 = x2 * x2 - y2 * y2, 2 * x2 * y2
    return 1 + _T1[0] * x + _T1[1] * y + 0.24 * x2 + _T3[0] * x3 + _T3[1] * y3 + _T4[0] * x4 + _T4[1] * y4


@inlined
def _rotation(x: float, y: float) -> float:
    """sin 2Δθ, where Δθ is 30° times a bell around the hue of 275°."""
    bell = _polynomial(_BELL_ROOT, 1 - _BLUE[0] * x - _BLUE[1] * y) ** 8
    # The standard's bell does not wrap: at 360° it is still 1e-5, and from 0° on it is nothing.
    bell = 0.0 if (x > 0) & (y > -_ROUNDING) else bell
    return bell * _polynomial(_SINE, bell * bell)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Highest power first, in fours: by Horner's rule alone, every step would wait for the last."""
    value = _cubic(coefficients, 0, x)
    for first in range(4, len(coefficients), 4):
        value = value * x**4 + _cubic(coefficients, first, x)
    return value


@inlined
def _cubic(c: tuple[float, ...], first: int, x: float) -> float:
    return (c[first] * x + c[first + 1]) * (x * x) + (c[first + 2] * x + c[first + 3])


@inlined
def _total(lightness: float, chroma: float, dc: float, dh2: float, t: float, rt_dh: float) -> float:
    """`rt_dh` is RT ΔH'."""
    sc, sh = 1 + 0.045 * chroma, 1 + 0.015 * chroma * t
    both = 1 / (sc * sh)
    dc, per_sh = dc * sh * both, sc * both
    return math.sqrt(lightness * lightness + dc * dc + (abs(dh2) * per_sh + rt_dh * dc) * per_sh)
