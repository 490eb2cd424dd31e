"""The near-neutral aims of CGATS TR 015, on which G7 rests. They are second-hand, and certify nothing.

The aims are relative to the sheet's own paper, and bend in the shadows to meet its own solid.
"""

from typing import NamedTuple

import numpy as np

from monitor.arrays import A_STAR, B_STAR, L_STAR, Floats
from monitor.colour.tristimulus import lab_to_xyz, xyz_to_lab

_Y = 1  # among X, Y and Z


class Scale(NamedTuple):
    """The coefficients of its tone value increase, and the share of the paper's Y that its solid takes."""

    a: float
    b: float
    c: float
    reach: float


CMY = Scale(24.321, 2.246, 0.670, 0.956649)
BLACK = Scale(19.421, 0.967, 0.555, 0.978223)


def grey_partner(cyan: Floats) -> Floats:
    """The magenta and yellow that make a grey with `cyan`, in percent."""
    return 0.747 * cyan - 0.00041 * cyan**2 + 0.0000294 * cyan**3


def relative_luminance(scale: Scale, tones: Floats, solid: float | None = None) -> Floats:
    """Y over the paper's, for tones of cyan or black in percent. `solid` is that ratio for the solid."""
    x = tones / 100
    increase = x * (x - 1) * (-4 * scale.a + 21 * scale.b * (x - 0.5) - 64 * scale.c * (x - 0.5) ** 2)
    ideal = 1 - scale.reach * (tones + increase) / 100
    if solid is None:
        return ideal
    reach, knee = 1 - solid, (0.7 + 0.3 * solid ** (1 / 3)) ** 3
    into_the_shadows = np.maximum(knee - ideal, 0) / (knee - 1 + scale.reach)
    return np.asarray(ideal - (reach - scale.reach) * into_the_shadows ** (1 + reach / 2))


def grey_aims(scale: Scale, tones: Floats, paper: Floats, solid: Floats) -> Floats:
    """Lab for each tone, given the Lab of the paper and of the solid. A solid of NaN is taken to be ideal."""
    white = lab_to_xyz(paper)
    ratio = float(lab_to_xyz(solid)[_Y] / white[_Y])
    luminance = relative_luminance(scale, tones, ratio if 0 <= ratio < 1 else None)
    aims = np.empty((len(tones), 3))
    aims[:, L_STAR] = xyz_to_lab(luminance[:, np.newaxis] * white)[:, L_STAR]
    aims[:, [A_STAR, B_STAR]] = (1 - tones[:, np.newaxis] / 100) * paper[[A_STAR, B_STAR]]
    return aims
