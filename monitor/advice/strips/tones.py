"""The nominal tones that measured tints were printed from, though the press's dot gain is unknown.

A bar has one of a few usual sets of tones, for all its inks. Dot gain bows an ink's whole ramp one way, and
the inks of one press mostly alike. Every set and every bow is weighed, and each tint gets the tone that is
likeliest over all of them.
"""

from collections.abc import Mapping

import numpy as np

from monitor.arrays import Flags, Floats, Ints

_TONES = np.array([5, 10, 20, 25, 30, 40, 50, 60, 70, 75, 80, 90, 95, 100])
# Each set with how often a bar has it. These are guesses from the bars that we know of.
_SETS: dict[tuple[int, ...], float] = {
    (25, 50, 75): 10, (50,): 5, (40, 80): 5, (50, 75): 2, (40, 70): 2, (20, 50, 80): 1, (20, 40, 80): 1,
    (25, 50): 0.5, (50, 80): 0.5, (30, 50, 70): 0.5, (20, 40, 70): 0.5, (70,): 0.3, (80,): 0.3, (40,): 0.3,
    (75,): 0.3, (20, 40, 60, 80): 1, (10, 20, 40, 70): 0.5, (10, 25, 50, 75, 90): 1,
    tuple(range(10, 100, 10)): 1,
    tuple(_TONES[:-1].tolist()): 1,
}  # fmt: skip
_ODD = 0.003  # the chance of a tone that is not of the bar's set
_BOWS = np.arange(-14.0, 18.0)  # points of CTV at 50 %
_PRESS_BOW, _INK_BOW, _STEP = 3.0, 2.0, 1.3  # how far each usually strays, in points
_GAP = 4.0  # points of CTV between two tints that are printed differently
_WIDEST = 14.0  # and that readings of one may span
_THIN = 5.0  # points of CTV by which a solid falls short where its film is thin


def levels(values: Floats) -> Ints:
    """For each value its group, from the lightest. Groups part where there is a gap."""
    order = np.argsort(values)
    starts = np.diff(values[order], prepend=-np.inf) > _GAP
    groups = np.empty(len(values), dtype=np.int64)
    groups[order] = np.cumsum(starts) - 1
    return groups


def nominal_tones(measured: Mapping[str, Floats]) -> dict[str, tuple[Ints, Floats]]:
    """By ink, for each measured CTV: its nominal tone, and the chance that this is right."""
    groups = {ink: levels(np.minimum(values, 100)) for ink, values in measured.items()}
    middles = {
        ink: np.array([np.median(measured[ink][own == group]) for group in range(own.max() + 1)])
        for ink, own in groups.items()
    }
    chances, found = _chances({ink: np.minimum(own, 100) for ink, own in middles.items()}), {}
    for ink, own in groups.items():
        values, tones, sure = measured[ink], _TONES[chances[ink].argmax(axis=1)], chances[ink].max(axis=1)
        is_wide = np.array([np.ptp(values[own == group]) > _WIDEST for group in range(len(tones))]) & (
            tones < 100
        )
        is_astray = np.abs(np.minimum(values, 100) - middles[ink][own]) > _WIDEST / 2
        found[ink] = tones[own], np.where((is_wide | _is_second(own, tones))[own] | is_astray, 0, sure[own])
    return found


def _is_second(groups: Ints, tones: Ints) -> Flags:
    """Whether another group, at least as large, has been given the same tone."""
    sizes = np.bincount(groups)
    return np.asarray(((tones == tones[:, np.newaxis]) & (sizes >= sizes[:, np.newaxis])).sum(axis=1) > 1)


def _likelihood(off: Floats) -> Floats:
    """Student's t, since now and then one ink, or one step, is far from the rest."""
    return np.asarray((1 + off**2 / 5) ** -3)


def _chances(middles: Mapping[str, Floats]) -> dict[str, Floats]:
    """By ink: (tints, tones)."""
    members = np.array([np.isin(_TONES, each) for each in _SETS])
    priors = np.where(members, 1 / members.sum(axis=1, keepdims=True), _ODD)
    priors[:, -1] = 1
    bowed = _TONES + _BOWS[:, np.newaxis] * np.sin(np.pi * _TONES / 100)
    of_ink = _likelihood((_BOWS[:, np.newaxis] - _BOWS) / _INK_BOW)  # given the press's bow
    steps = np.where(_TONES < 100, _STEP, _THIN)
    # These are by tint, set, the ink's bow, and tone.
    fits = {
        ink: priors[:, np.newaxis] * _likelihood((values.reshape(-1, 1, 1, 1) - bowed) / steps) / steps
        for ink, values in middles.items()
    }
    for ink, values in middles.items():
        fits[ink][values < 100 - 2.5 * _THIN, ..., -1] *= _ODD
    own = {ink: _scaled(np.log(fit.sum(axis=3)).sum(axis=0)) for ink, fit in fits.items()}
    told = {ink: np.log(evidence @ of_ink + 1e-300) for ink, evidence in own.items()}
    of_bar = np.log(
        np.array(list(_SETS.values()))[:, np.newaxis] * _likelihood((_BOWS - 1) / _PRESS_BOW)
    ) + sum(told.values())
    found = {}
    for ink, fit in fits.items():
        weights = (_scaled(of_bar - told[ink]) @ of_ink) * own[ink]
        joint = (fit / fit.sum(axis=3, keepdims=True) * weights[..., np.newaxis]).sum(axis=(1, 2))
        found[ink] = joint / joint.sum(axis=1, keepdims=True)
    return found


def _scaled(logarithms: Floats) -> Floats:
    return np.asarray(np.exp(logarithms - logarithms.max()))
