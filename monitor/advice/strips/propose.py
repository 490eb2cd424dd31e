"""A strip's layout from one scan of it.

Each patch is first named by itself. Most bars repeat, and if the names show a repeat, the readings that share
a place in it are named again together: that evens out the zones, and outvotes a speck. The solids then give
the zones.
"""

from collections import Counter
from statistics import median
from typing import NamedTuple

import numpy as np

from monitor import limits
from monitor.advice.strips.lines import Colours
from monitor.advice.strips.naming import Named, name_colours
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.judging.lab import lab_of
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Patch, Strip

_TELLING_NM = np.arange(450.0, 681, 10)
_REPEATS = 0.88  # of the patches must be like the one a repeat before
_LEAST_A_ZONE = 3  # patches


class Proposal(NamedTuple):
    strip: Strip
    unsure: list[int]  # rows
    repeat: int | None  # patches
    lab: Floats


def propose_strip(sheet: Sheet, zones: int | None = None) -> Proposal:
    """Any tones that the sheet states are not looked at."""
    limits.check_count(len(sheet), limits.MESSAGE_PATCHES, "patches")
    if zones is not None and not 1 <= zones <= min(limits.ZONES, len(sheet)):
        raise InputError(
            "{zones} zones is outside the limit of 1 to {most} zones",
            zones=zones,
            most=min(limits.ZONES, len(sheet)),
        )
    lab = lab_of(sheet)
    read = np.flatnonzero(np.isfinite(lab.sum(axis=1)))
    if not len(read):
        raise InputError("no patch of the scan looks like bare paper, from which the others are told")
    colours = Colours(lab[read], _telling_spectra(sheet, read))
    alone: list[Named | None] = [None] * len(sheet)
    for row, each in zip(read.tolist(), name_colours(colours), strict=True):
        alone[row] = each
    repeat = _repeat_of(alone)
    named = (
        _by_the_repeat(alone, colours, read % repeat, repeat)
        if repeat
        else [each or Named({}, False) for each in alone]
    )
    count = zones or _zones_of(named)
    patches = [Patch(each.inks, row * count // len(named) + 1) for row, each in enumerate(named)]
    return Proposal(Strip.of(patches), [row for row, each in enumerate(named) if not each.sure], repeat, lab)


def _telling_spectra(sheet: Sheet, rows: np.ndarray) -> Floats | None:
    if sheet.grid is None:
        return None
    return np.array([np.interp(_TELLING_NM, sheet.grid.wavelengths, row) for row in sheet.values[rows]]).clip(
        1e-3
    )


def _repeat_of(named: list[Named | None]) -> int | None:
    """The shortest that explains the bar as well as any longer one does."""
    codes: dict[object, int] = {None: -1}
    kinds = np.array([codes.setdefault(each and frozenset(each.inks.items()), len(codes)) for each in named])
    # Patches that are unsure count for less against a repeat.
    is_sure = np.array([each is not None and each.sure for each in named])
    agreements = {}
    for lag in range(2, len(named) // 2 + 1):
        both = is_sure[lag:] & is_sure[:-lag]
        known = (kinds[lag:] >= 0) & (kinds[:-lag] >= 0)
        alike = kinds[lag:] == kinds[:-lag]
        if known.any() and alike[known].mean() >= 0.7 and both.any():
            agreements[lag] = (alike[both].mean(), alike[known].mean())
    best = [max((each[kind] for each in agreements.values()), default=0) for kind in range(2)]
    fitting = (
        lag
        for lag, (sure, every) in agreements.items()
        if sure >= max(best[0] - 0.015, _REPEATS) and every >= best[1] - 0.04
    )
    return next(fitting, None)


def _by_the_repeat(
    alone: list[Named | None], colours: Colours, places: np.ndarray, repeat: int
) -> list[Named]:
    seen = np.unique(places).tolist()

    def medians(values: Floats) -> Floats:
        return np.array([np.median(values[places == place], axis=0) for place in seen])

    together = Colours(medians(colours.lab), None if colours.spectra is None else medians(colours.spectra))
    usual = dict(zip(seen, name_colours(together), strict=True))
    named = []
    for row, own in enumerate(alone):
        expected = usual.get(row % repeat, Named({}, False))
        others = [each.inks for each in alone[row % repeat :: repeat] if each]
        is_odd = own is not None and own.inks != expected.inks and 3 * others.count(own.inks) <= len(others)
        if own and is_odd and own.sure and own.inks.keys() != expected.inks.keys():
            # A bar may break its repeat, as at a centre mark. So may a key that is shut.
            named.append(Named(own.inks, False))
        else:
            named.append(Named(expected.inks, expected.sure and own is not None and not is_odd))
    return named


def _zones_of(named: list[Named]) -> int:
    """Bars have each ink's solid once in each zone."""
    solids = Counter(
        ink for each in named for ink, tone in each.inks.items() if each.inks == {ink: tone} and tone == 100
    )
    process = [count for ink, count in solids.items() if len(ink) == 1] or list(solids.values()) or [1]
    count = round(median(process))
    # Where a solid was missed, the nearest count that divides the bar evenly is likelier.
    count = next((near for near in (count, count + 1, count - 1) if near and not len(named) % near), count)
    return min(count, limits.ZONES) if len(named) >= _LEAST_A_ZONE * count else 1
