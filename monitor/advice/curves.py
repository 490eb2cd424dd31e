"""Plate curves: steps 4.2.5 to 4.2.7 of T/GDPRA 001-2024.

A true ramp may have a knee or a jump, so its shape alone never condemns a step. A step is left out only on
evidence: the ramp falls there, or the step's repeats disagree. Any other sharp bend is followed, and named.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from monitor.advice.ramps import Steps
from monitor.arrays import Flags, Floats
from monitor.errors import InputError

_FINE = np.linspace(0, 1, 2_001)
_REVERSAL = 1.0  # points; a step that falls by less is noise, and is levelled with its neighbour
_STRAY = (1.5, 3.0)  # points that a step may lie off its neighbours' line: on a smooth ramp, on a rough one
_STRAY_PER_GAP = 0.1  # the further apart its neighbours, the more a true ramp may bend between them
_STRAY_PER_SCATTER = 6.0  # times what the other steps stray: about four standard deviations
_DISAGREEMENT = 3.0  # points by which a step's repeats may differ more than its neighbour's do
_ENDS = (5.0, 95.0)  # beyond these a true ramp may jump: the smallest dots vanish or swell, shadows fill in


@dataclass(frozen=True, eq=False)
class Curve:
    """The plate value for each tone of the file, both in percent; straight between the points."""

    tones: Floats
    plates: Floats

    def __post_init__(self) -> None:
        if len(self.tones) < 2 or self.tones[0] != 0 or self.tones[-1] != 100:
            raise InputError("a curve's tones must run from 0 to 100")
        for row in np.flatnonzero(~(np.diff(self.tones) > 0))[:1]:
            raise InputError(f"the tone {self.tones[row + 1]:g} is given twice, or out of order")
        for row in np.flatnonzero(~((self.plates >= 0) & (self.plates <= 100)))[:1]:
            raise InputError(
                f"the plate value at {self.tones[row]:g} % is {self.plates[row]:g}; expected 0 to 100"
            )
        for row in np.flatnonzero(np.diff(self.plates) < 0)[:1]:
            raise InputError(f"the plate value falls from {self.tones[row]:g} to {self.tones[row + 1]:g} %")
        if self.plates[0] == self.plates[-1]:
            raise InputError("the plate value is the same at every tone")

    def at(self, tones: Floats) -> Floats:
        return np.interp(tones, self.tones, self.plates)


LINEAR = Curve(np.array([0.0, 100.0]), np.array([0.0, 100.0]))


@dataclass(frozen=True, eq=False)
class Calibration:
    curve: Curve
    left_out: tuple[float, ...]  # the tones of the steps that were shown to be wrong
    bends: tuple[float, ...] = ()  # those of steps that lie off their neighbours' line, and were followed


def calibrate(
    steps: Steps, tones: Floats, aims: Floats, existing: Curve = LINEAR, *, keep_steps: bool = False
) -> Calibration:
    """The curve that makes `tones` print at `aims`, in place of the `existing` one that printed `steps`.

    The steps are placed at the plate values that printed them, so the inverse is already composed with
    the existing curve, and is as smooth as the press whatever kinks that curve had.
    """
    first, last = existing.plates[[0, -1]]
    plates = existing.at(steps.tones)
    usable = np.isfinite(steps.measured) & (plates > first) & (plates < last)
    usable[usable] = np.diff(plates[usable], prepend=first) > 0
    if not usable.any():
        raise InputError(
            "none of its tints has a tone value: its solid is missing, unread or as pale as paper"
        )
    x = np.concatenate([[first], plates[usable], [last]])
    y = np.concatenate([[0.0], steps.measured[usable], [100.0]])
    nominal = np.concatenate([[0.0], steps.tones[usable], [100.0]])
    disputed = np.pad(_disputed(steps, usable), 1)
    strays = [] if keep_steps else _strays(x, nominal, y, disputed)
    left_out = tuple(sorted(nominal[strays].tolist()))
    x, nominal, y = (np.delete(each, strays) for each in (x, nominal, y))
    bends = () if keep_steps else _bends(x, nominal, y)
    y[1:-1] = np.clip(isotonic_regression(y[1:-1]).x, 0, 100)

    fine = first + (last - first) * _FINE
    printed = np.maximum.accumulate(PchipInterpolator(x, y)(fine))
    wanted = np.interp(np.maximum.accumulate(aims), printed, fine)
    wanted[[0, -1]] = first, last
    return Calibration(Curve(tones, wanted.round(2)), left_out, bends)


def _disputed(steps: Steps, usable: Flags) -> Flags:
    """Whose repeats disagree. Zones or sheets that differ all along the ramp dispute no single step."""
    if steps.scatter is None:
        return np.zeros(usable.sum(), dtype=np.bool_)
    scatter = steps.scatter[usable]
    beside = np.pad(scatter, 1, constant_values=np.inf)
    return scatter - np.minimum(beside[:-2], beside[2:]) > _DISAGREEMENT


def _strays(x: Floats, tones: Floats, y: Floats, disputed: Flags) -> list[int]:
    """The points to leave out, worst first. The first and last, paper and solid, always stay."""
    kept, strays = list(range(len(x))), []
    # Taken once: of two steps that changed places, the second is still wrong when the first has gone.
    level = np.pad(_beside(np.diff(y) <= 0), 1)
    while (worst := _worst_stray(x[kept], tones[kept], y[kept], level[kept], disputed[kept])) is not None:
        strays.append(kept.pop(worst))
        if len(strays) > max(2, len(kept) // 2) or len(kept) == 2:
            raise InputError(
                "too many of its steps are out of line: are the patches in the order that the tones say? "
                "(--keep-steps takes them as they are)"
            )
    return strays


def _worst_stray(x: Floats, tones: Floats, y: Floats, level: Flags, disputed: Flags) -> int | None:
    """The evidence says where a step is wrong, and the neighbours' line says which one it is."""
    off = _offsets(x, tones, y)
    suspect = _beside(np.diff(y) < -_REVERSAL)
    if not suspect.any():
        suspect = (level[1:-1] & _out_of_line(x, off)) | (disputed[1:-1] & (off > _STRAY[0]))
    return int(np.where(suspect, off, -1).argmax()) + 1 if suspect.any() else None


def _beside(intervals: Flags) -> Flags:
    """For each inner point, whether the interval before it or after it is marked."""
    return intervals[:-1] | intervals[1:]


def _bends(x: Floats, tones: Floats, y: Floats) -> tuple[float, ...]:
    return tuple(tones[1:-1][_out_of_line(x, _offsets(x, tones, y))].tolist())


def _offsets(x: Floats, tones: Floats, y: Floats) -> Floats:
    """Of the inner points. An existing curve may have straightened a true bend, so both scales are tried."""
    return np.array([min(_off_line(x, y, at), _off_line(tones, y, at)) for at in range(1, len(x) - 1)])


def _out_of_line(x: Floats, off: Floats) -> Flags:
    """The inner points that lie further off the line than their neighbours, and than the ramp's roughness."""
    found = np.zeros(len(off), dtype=np.bool_)
    if len(off) < 3:  # too few neighbours to tell a stray step from a bent ramp
        return found
    off = np.where((x[1:-1] <= _ENDS[0]) | (x[1:-1] >= _ENDS[1]), 0, off)
    for at in range(len(off)):
        near = np.abs(np.arange(len(off)) - at) <= 1  # a stray step puts its neighbours off too
        found[at] = off[at] == off[near].max() and off[at] > _allowed(off[~near], gap=x[at + 2] - x[at])
    return found


def _allowed(others: Floats, gap: float) -> float:
    if len(others) < 3:
        return max(_STRAY[1], _STRAY_PER_GAP * gap)
    # The mean feels a rough ramp sooner than the median, but other strays inflate it, so it is capped.
    mean, median = _STRAY_PER_SCATTER * others.mean(), _STRAY_PER_SCATTER * np.median(others)
    return float(max(np.clip(mean, *_STRAY), median, _STRAY_PER_GAP * gap))


def _off_line(x: Floats, y: Floats, index: int) -> float:
    """How far a point lies outside both the chord and the smooth curve through its neighbours."""
    others_x, others_y = np.delete(x, index), np.delete(y, index)
    chord, smooth = np.interp(x[index], others_x, others_y), PchipInterpolator(others_x, others_y)(x[index])
    return float(max(min(chord, smooth) - y[index], y[index] - max(chord, smooth), 0.0))
