"""What a link does to a set of colours, and how strong a link suits a picture."""

import msgspec
import numpy as np

from monitor.advice.black.link import DeviceLink
from monitor.advice.black.model import PressModel
from monitor.arrays import Floats
from monitor.colour import delta_e76

_LIGHT, _HEAVY = 100.0, 260.0  # coverage, in percent
_BARE = 1.0


class Saving(msgspec.Struct, frozen=True):
    """Ink is counted as area on the plate."""

    colours: int
    coloured_ink_saved_percent: float | None  # None where there was none to save
    all_ink_saved_percent: float | None
    mean_before: list[float]  # C, M, Y, K
    mean_after: list[float]
    max_total_before: float
    max_total_after: float
    mean_de76: float
    p95_de76: float
    max_de76: float


def saving(model: PressModel, link: DeviceLink, tones: Floats) -> Saving:
    linked = link.apply(tones)
    errors = delta_e76(model.lab(tones), model.lab(linked))
    return Saving(
        colours=len(tones),
        coloured_ink_saved_percent=_saved(tones[:, :3], linked[:, :3]),
        all_ink_saved_percent=_saved(tones, linked),
        mean_before=tones.mean(axis=0).tolist(),
        mean_after=linked.mean(axis=0).tolist(),
        max_total_before=float(tones.sum(axis=1).max()),
        max_total_after=float(linked.sum(axis=1).max()),
        mean_de76=float(errors.mean()),
        p95_de76=float(np.percentile(errors, 95)),
        max_de76=float(errors.max()),
    )


def random_colours(least: float, most_black: float, count: int = 10_000) -> Floats:
    """The same on every run: C, M and Y from `least` up, and black up to `most_black`."""
    return np.random.default_rng(0).uniform([least] * 3 + [0], [100] * 3 + [most_black], (count, 4))


def coverage(pixels: Floats) -> float:
    """The total ink that the heaviest quarter of the printed area reaches: it is what must dry."""
    totals = pixels.sum(axis=1)
    printed = totals[totals > _BARE]
    return float(np.percentile(printed, 75)) if printed.size else 0.0


def strength_for(pixels: Floats) -> float:
    """A light picture has little to save and shows coarse black dots; a heavy one dries slowly."""
    return round(float(np.interp(coverage(pixels), (_LIGHT, _HEAVY), (0, 1))), 2)


def _saved(before: Floats, after: Floats) -> float | None:
    return float(100 * (1 - after.sum() / before.sum())) if before.any() else None
