"""The simplest account of a fault: at one moment, some neighbouring keys went off by about one amount.

A zone's own history is slow to show where its film is heading, and cannot tell its own key from ink that has
spread to it. Under this account the quick zones show the amount, and the slow ones need only show whether
they have a part in it. The moves made since are known, so what they did sharpens it further.

Every combination of amount, moment, response and spread is weighed by how well it foretells the readings.
Each zone may have any lag. Which keys are off is a chain across the sheet, summed by the forward-backward
algorithm. Where the account does not fit, there is none, and the zones' own forecasts (heading.py) must do.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.colour.kernel import inlined, kernel
from monitor.tracking.gauge import FILM, FilmScale, middle
from monitor.tracking.heading import Distribution
from monitor.tracking.knowledge import COMMON, COMMON_WANDER, OWN, OWN_WANDER
from monitor.tracking.tracker import Tracker
from monitor.tracking.tuning import TUNING

_AMOUNTS = {-1: np.geomspace(0.85, 0.12, 24) - 1, 1: np.geomspace(1.15, 3, 24) - 1}  # of a key's ink
_LAGS = 14
_STORIES_KEPT = 4
_PATTERNS = 8  # A bit each says whether the key before a zone, its own, and the one after it are off.
_HOPELESS = 400.0  # squared standard deviations, beyond which a likelihood is not worth working out
_STOOD_WITHIN = 0.05  # of its aim, in feed: where a zone of good print stood before the upset
_KEYS_OFF = 7  # in a run of them, on average


class Story(NamedTuple):
    """When the keys changed, as the sheet shows it. The upset comes first."""

    clocks: Floats
    factors: Floats  # (changes, zones): each key's ink after each change, if it had no part in the upset


class Upset(NamedTuple):
    keys: Distribution  # of the ink that each key now gives, where 1 is right
    stories: Floats  # the chance of each


class _Case(NamedTuple):
    story: Story
    response: float
    spread: float


class _Readings(NamedTuple):
    clocks: Floats
    films: Floats  # (zones, clocks), as logarithms
    weights: Floats


def likely_upset(
    tracker: Tracker, ink: int, aim: Floats, scale: FilmScale, sign: int, stories: Sequence[Story]
) -> Upset | None:
    """`sign` is the upset's, and one of the `stories` is true."""
    readings, amounts = _binned(tracker, ink, aim, scale), _AMOUNTS[sign]
    knowledge, name = tracker.knowledge, tracker.state.inks[ink]
    response, doubt = knowledge.response(name, gradual=True), knowledge.response_doubt(name)
    # Weighing every story in every way would hold up the next sheet, so a first round picks the likeliest.
    first_round = [
        _weigh(readings, _Case(story, response, TUNING.spread), amounts, TUNING.unevenness)[0]
        for story in stories
    ]
    story_chances = _as_chances(np.array(first_round)).sum(axis=1)
    likeliest = [stories[index] for index in story_chances.argsort()[-_STORIES_KEPT:]]
    responses, spreads = (
        response * (1 + doubt * np.array([-1.2, 0, 1.2])),
        TUNING.spread * np.array([0.75, 1.25]),
    )
    cases = [_Case(*case) for case in product(likeliest, responses, spreads)]
    weighed = [_weigh(readings, case, amounts, TUNING.unevenness) for case in cases]
    evidence, misfit, is_off = map(np.array, zip(*weighed, strict=True))
    chances = _as_chances(evidence)
    # The rival account is that each key is off by an amount of its own. It is as rare as a run of keys is.
    rival = _weigh(readings, cases[chances.sum(axis=1).argmax()], amounts, 3 * TUNING.unevenness)[0]
    is_uneven = rival.max() + math.log(TUNING.edge_chance) > evidence.max()
    if is_uneven or (chances * misfit).sum() > TUNING.fit * len(readings.clocks):
        return None
    factors = np.array([case.story.factors[-1] for case in cases])[:, np.newaxis, :]
    off = chances[..., np.newaxis] * is_off
    sound = (chances[..., np.newaxis] - off).sum(axis=1, keepdims=True)
    keys = np.concatenate([factors * (1 + amounts[:, np.newaxis]), factors], axis=1).transpose(2, 0, 1)
    weights = np.concatenate([off, sound], axis=1).transpose(2, 0, 1)
    return Upset(Distribution(keys, weights), story_chances)


def _as_chances(evidence: Floats) -> Floats:
    likelihoods = np.exp(evidence - evidence.max())
    return np.asarray(likelihoods / likelihoods.sum())


def _weigh(
    readings: _Readings, case: _Case, amounts: Floats, unevenness: float
) -> tuple[Floats, Floats, Floats]:
    """For each amount: its log likelihood, its worst zone's misfit, and each key's chance of being off."""
    lags = np.geomspace(TUNING.quickest_lag, TUNING.slowest_lag, _LAGS)
    ages = np.maximum(readings.clocks - case.story.clocks[:, np.newaxis], 0)
    through = -np.expm1(-ages / lags[:, np.newaxis, np.newaxis])
    feeds, slopes = _feeds(readings.films, case.response)
    fits, weights = (
        np.zeros((len(amounts), len(feeds), _PATTERNS)),
        readings.weights / slopes**2,
    )
    _fit_zones(feeds - 1, weights, through, case.story.factors, case.spread, amounts, unevenness, fits)
    evidence, is_off = np.empty(len(amounts)), np.empty((len(amounts), len(feeds)))
    _sum_chain(fits, TUNING.edge_chance, evidence, is_off)
    # A duct roller takes all keys along at once, which the chain would think most unlikely.
    whole = np.log(fits[:, :, -1]).sum(axis=1) - math.log(len(feeds))
    evidence = np.logaddexp(evidence, whole)
    is_off += np.exp(whole - evidence)[:, np.newaxis] * (1 - is_off)
    return evidence + np.log(np.abs(np.gradient(amounts))), -np.log(fits.max(axis=2).min(axis=1)), is_off


def _feeds(films: Floats, response: float) -> tuple[Floats, Floats]:
    """The ink fed for each log film, and its slope.

    A thin film follows its feed in full, and a thick one saturates. This is the simplest law that does so and
    has the press's response at the aim. A flooded film tells next to nothing, which the floor stands for.
    """
    room = np.maximum(1 - (1 - response) * np.exp(films), response / 10)
    feeds = response * np.exp(films) / room
    return feeds, feeds / room


def _binned(tracker: Tracker, ink: int, aim: Floats, scale: FilmScale) -> _Readings:
    """Medians of ever more readings the older they are."""
    clock, gauges = tracker.readings(FILM, ink)
    cuts = [len(clock)]
    while cuts[-1] > 0:
        cuts.append(max(cuts[-1] - 3 - (len(clock) - cuts[-1]) // 5, 0))
    bins = [slice(start, end) for start, end in zip(cuts[:0:-1], cuts[-2::-1], strict=True)]
    clocks = np.array([np.median(clock[own]) for own in bins])
    counts = np.array([np.isfinite(gauges[own] - aim).sum(axis=0) for own in bins]).T
    films = scale.log_film(np.array([middle((gauges[own] - aim).T) for own in bins]).T)
    noise = tracker.noise(FILM, ink)
    variances = (
        (noise[OWN] + noise[COMMON]) / np.maximum(counts, 1) + noise[OWN_WANDER] + noise[COMMON_WANDER]
    )
    variances += (TUNING.law * films) ** 2
    if len(bins) > 1:  # The moments are known only to a sheet or two.
        variances += np.gradient(films, clocks, axis=1) ** 2
    return _Readings(clocks, np.ascontiguousarray(films), np.ascontiguousarray((counts > 0) / variances))


@kernel
def _fit_zones(
    feeds: Floats,
    weights: Floats,
    through: Floats,
    factors: Floats,
    spread: float,
    amounts: Floats,
    unevenness: float,
    fits: Floats,
) -> None:
    """The likelihood of each zone's readings, for each amount and each pattern of keys that are off around
    it.
    """
    zones, bins = feeds.shape
    by_moves, by_upset, shape = np.empty(bins), np.empty((3, bins)), np.empty(bins)
    for zone in range(zones):
        is_read = _total(weights[zone]) > 0
        for lag in range(len(through) if is_read else 0):
            _feed_changes(through[lag], factors, zone, spread, by_moves, by_upset)
            for index in range(bins):
                by_moves[index] = feeds[zone, index] - by_moves[index]
            for pattern in range(_PATTERNS):
                for index in range(bins):
                    shape[index] = (
                        by_upset[0, index] * (pattern >> 2)
                        + by_upset[1, index] * (pattern >> 1 & 1)
                        + by_upset[2, index] * (pattern & 1)
                    )
                _add_fit(by_moves, shape, weights[zone], amounts, unevenness, fits[:, zone, pattern])
        for amount in range(len(amounts)):
            for pattern in range(_PATTERNS):
                fit = fits[amount, zone, pattern] / len(through) if is_read else 1.0
                fits[amount, zone, pattern] = fit + 1e-100


@inlined
def _feed_changes(
    through: Floats, factors: Floats, zone: int, spread: float, by_moves: Floats, by_upset: Floats
) -> None:
    """How a zone's ink has changed by each reading: by the moves alone, and for each unit of an upset of the
    key before it, its own and the one after it.
    """
    for index in range(len(by_moves)):
        by_moves[index] = by_upset[0, index] = by_upset[1, index] = by_upset[2, index] = 0.0
    for place in range(3):
        key = min(max(zone + place - 1, 0), factors.shape[1] - 1)
        share = 1 - 2 * spread if place == 1 else spread
        for change in range(len(factors)):
            step = share * (factors[change, key] - (factors[change - 1, key] if change else 0))
            for index in range(len(by_moves)):
                by_upset[place, index] += step * through[change, index]
                by_moves[index] += step * through[change, index] * (change > 0)


@inlined
def _total(values: Floats) -> float:
    """numba takes seconds to compile numpy's operations on whole arrays, and no time for a loop."""
    total = 0.0
    for value in values:
        total += value
    return total


@inlined
def _normalise(values: Floats) -> float:
    """Scale them to a sum of 1, and give the sum that they had."""
    total = _total(values)
    for index in range(len(values)):
        values[index] /= total
    return total


@inlined
def _add_fit(
    left: Floats, shape: Floats, weights: Floats, amounts: Floats, unevenness: float, fits: Floats
) -> None:
    """Fit `left` with an amount of `shape`, and a constant for where the zone stood before."""
    total, on_left, on_shape, left_left, left_shape, shape_shape = _STOOD_WITHIN**-2, 0.0, 0.0, 0.0, 0.0, 0.0
    for index in range(len(left)):
        weight = weights[index]
        total += weight
        on_left += weight * left[index]
        on_shape += weight * shape[index]
        left_left += weight * left[index] ** 2
        left_shape += weight * left[index] * shape[index]
        shape_shape += weight * shape[index] ** 2
    precision = shape_shape - on_shape**2 / total + 1e-9
    best = (left_shape - on_left * on_shape / total) / precision
    least = left_left - on_left**2 / total - precision * best**2
    if least > _HOPELESS:
        return
    for index in range(len(amounts)):
        amount = amounts[index]
        widened = 1 + precision * (unevenness * min(abs(amount), 1 + amount)) ** 2
        squares = least + precision * (amount - best) ** 2 / widened
        if squares < _HOPELESS:
            fits[index] += math.exp(-squares / 2) / math.sqrt(widened)


@kernel
def _sum_chain(fits: Floats, edge: float, evidence: Floats, is_off: Floats) -> None:
    """For each amount: the logarithm of its likelihood, and each key's chance of being off."""
    zones = fits.shape[1]
    # A state is a pair of neighbouring keys. Beyond the ends of the rollers, the last key counts once more.
    forward, backward = np.empty((zones + 1, 4)), np.empty((zones + 1, 4))
    for amount in range(len(fits)):
        for zone in range(zones + 1):
            for state in range(4):
                forward[zone, state] = backward[zone, state] = 0.0
        evidence[amount], forward[0, 0], forward[0, 3] = 0.0, 1 - edge, edge
        backward[zones, 0] = backward[zones, 3] = 1
        for zone in range(zones):
            for pattern in range(_PATTERNS):
                step = fits[amount, zone, pattern] * _chance(pattern, edge, zone == zones - 1)
                forward[zone + 1, pattern & 3] += forward[zone, pattern >> 1] * step
            evidence[amount] += math.log(_normalise(forward[zone + 1]))
        for zone in range(zones - 1, -1, -1):
            for pattern in range(_PATTERNS):
                step = fits[amount, zone, pattern] * _chance(pattern, edge, zone == zones - 1)
                backward[zone, pattern >> 1] += backward[zone + 1, pattern & 3] * step
            _normalise(backward[zone])
            ahead, behind = forward[zone], backward[zone]
            off = ahead[1] * behind[1] + ahead[3] * behind[3]
            is_off[amount, zone] = off / max(off + ahead[0] * behind[0] + ahead[2] * behind[2], 1e-300)


@inlined
def _chance(pattern: int, edge: float, is_last: bool) -> float:
    """Of the next key's state, given the zone's own.

    A run of keys that are off begins seldom, and ends soon.
    """
    own, after = pattern >> 1 & 1, pattern & 1
    if is_last:
        return 1.0 if own == after else 0.0
    change = 1 / _KEYS_OFF if own else edge
    return change if own != after else 1 - change
