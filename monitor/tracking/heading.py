"""Where a zone's film is heading, from its history.

The ink that is fed to a zone changes seldom, and by steps. The film follows it with a lag that we do not
know:

    film' = (heading - film) / lag

For a known lag and known times of change this is a Kalman filter with two states. So we run one for each of a
few lags, and within each, one for every guess at when the feed last changed. Guesses of like age are merged,
more coarsely the older they are, which keeps their number small. Each filter is weighed by how well it
foretold the readings, and together they give the heading and how sure it is.

The last lag is far longer than any ink train's. It stands for a steady drift, which has no heading to aim at.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.colour.kernel import inlined, kernel
from monitor.tracking.tuning import TUNING

LAG_COUNT = 9
_DRIFT = LAG_COUNT - 1
_AGES = 8  # Guess n holds the changes of about 2^n readings ago; the last holds all older ones, and none.
_MISFIT = 0.3  # of each sheet's change, since no ink train follows our law exactly
_NEW_START = 0.01  # the weight with which each lag is tried anew at a move of the keys
_SPECK = 0.01  # the likelihood of a reading that has nothing to do with the film
# What each guess holds: its weight; film and heading, and their covariance; when the feed last changed, and
# what the heading was before that.
_WEIGHT, _FILM, _HEADING, _FF, _FH, _HH, _ONSET, _BEFORE = range(8)
# What is known of each reading of each zone: its value and variance; and the chance, the mean and the
# variance of a change of the feed just before it.
VALUE, VARIANCE, CHANCE, CHANGE, CHANGE_VARIANCE = range(5)
_POINTS = np.linspace(-3, 3, 13)  # standard deviations, at which a guess is sampled for its quantiles
_POINT_WEIGHTS = np.exp(-(_POINTS**2) / 2) / np.exp(-(_POINTS**2) / 2).sum()
_LEAST_FEED = 0.01


@cache
def lags() -> Floats:
    return np.append(np.geomspace(TUNING.quickest_lag, TUNING.slowest_lag, _DRIFT), 10 * TUNING.slowest_lag)


@dataclass(frozen=True)
class Headings:
    """The weighed guesses for some zones, as (zones, lags, ages, fields). Results have an entry a zone."""

    guesses: Floats

    @property
    def film(self) -> Floats:
        return np.maximum(self._mean(self.guesses[..., _FILM]), _LEAST_FEED)

    @property
    def lag_weights(self) -> Floats:
        return np.asarray(self.guesses[..., _WEIGHT].sum(axis=2))

    @property
    def lag(self) -> Floats:
        return np.asarray(np.exp(self.lag_weights @ np.log(np.minimum(lags(), TUNING.slowest_lag))))

    def quantiles(self, *shares: float) -> Floats:
        """Of the heading, with a row for each share."""
        return np.maximum(self._heading.quantiles(shares), _LEAST_FEED)

    @cached_property
    def _heading(self) -> "Distribution":
        centre, deviation = self._centre_and_deviation
        points = centre[..., np.newaxis] + deviation[..., np.newaxis] * _POINTS
        return Distribution(points, self.guesses[..., _WEIGHT, np.newaxis] * _POINT_WEIGHTS)

    @cached_property
    def _centre_and_deviation(self) -> tuple[Floats, Floats]:
        centre, deviation = self.guesses[..., _HEADING].copy(), np.sqrt(self.guesses[..., _HH])
        # The true lag lies between two of ours, so the way that is left is known only to a part of their
        # ratio.
        ratio = lags()[1] / lags()[0]
        deviation = np.hypot(deviation, (centre - self.guesses[..., _FILM]) * (ratio - 1) / 3)
        centre[:, _DRIFT] = self.guesses[:, _DRIFT, :, _FILM]
        deviation[:, _DRIFT] = np.sqrt(self.guesses[:, _DRIFT, :, _FF])
        return centre, deviation

    def sheets_to(self, level: Floats) -> "Distribution":
        """The time until the film passes `level` on its way out, which is infinite if it never does."""
        film, heading = self.guesses[..., _FILM], self.guesses[..., _HEADING]
        with np.errstate(divide="ignore", invalid="ignore"):
            left = (heading - level[:, np.newaxis, np.newaxis]) / (heading - film)
            sheets = np.where((left > 0) & (left <= 1), -lags()[:, np.newaxis] * np.log(left), np.inf)
        return Distribution(sheets, self.guesses[..., _WEIGHT])

    def change_since(self, clock: float, sign: Floats) -> tuple[Floats, Floats, Floats]:
        """The chance that the feed has gone that way since then; and if so, when, and from what heading."""
        change = self.guesses[..., _HEADING] - self.guesses[..., _BEFORE]
        fits = (self.guesses[..., _ONSET] >= clock) & (change * sign[:, np.newaxis, np.newaxis] > 0)
        chance = self._mean(fits.astype(np.float64))
        onset, before = (self._mean(fits * self.guesses[..., field]) for field in (_ONSET, _BEFORE))
        return chance, onset / np.maximum(chance, 1e-300), before / np.maximum(chance, 1e-300)

    def _mean(self, values: Floats) -> Floats:
        return np.asarray((self.guesses[..., _WEIGHT] * values).sum(axis=(1, 2)))


def headings(readings: Floats, starts: Ints, clock: Floats, lag_weights: Floats) -> Headings:
    """`readings` is (zones, readings, fields), and each zone's count from its start on."""
    guesses = np.zeros((len(readings), LAG_COUNT, _AGES, 8))
    spare = np.empty((2, guesses.shape[3]))
    for zone, start in enumerate(starts.tolist()):
        _filter(readings[zone, start:], clock[start:], lags(), lag_weights, guesses[zone], spare)
    return Headings(guesses)


class Distribution:
    """Weighed values, with a row for each zone."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        values, weights = values.reshape(len(values), -1), weights.reshape(len(values), -1)
        order = values.argsort(axis=1)
        self._values = np.take_along_axis(values, order, axis=1)
        self._below = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)

    def chance_within(self, most: float) -> Floats:
        return np.asarray(np.where(self._values <= most, self._below, 0).max(axis=1))

    def quantiles(self, shares: tuple[float | Floats, ...]) -> Floats:
        places = np.stack(
            [(self._below >= np.reshape(share, (-1, 1))).argmax(axis=1) for share in shares], axis=1
        )
        return np.take_along_axis(self._values, places, axis=1).T


@kernel
def _filter(
    readings: Floats, clock: Floats, lags: Floats, weights: Floats, guesses: Floats, spare: Floats
) -> None:
    """Fill `guesses`. The first reading must have a value; later ones that have none are passed over."""
    count, last, chance = 0, clock[0], 1.0
    for lag in range(len(lags)):
        steady = guesses[lag, _AGES - 1]
        steady[_WEIGHT], steady[_ONSET] = weights[lag], -1e9
        steady[_FILM] = steady[_HEADING] = steady[_BEFORE] = readings[0, VALUE]
        steady[_FF] = steady[_FH] = steady[_HH] = readings[0, VARIANCE]
    likeliest = 0
    for index in range(len(clock)):
        # The chances of a change add up over the sheets on which this zone was not read.
        chance *= 1 - readings[index, CHANCE]
        likeliest = index if readings[index, CHANCE] >= readings[likeliest, CHANCE] else likeliest
        if math.isnan(readings[index, VALUE]):
            continue
        total, sheets = 0.0, clock[index] - last
        is_announced = readings[likeliest, CHANGE] != 0
        if is_announced:
            _pool(guesses, lags, spare)
        for lag in range(len(lags)):
            own, stretch = guesses[lag], lags[lag] / lags[min(lag, _DRIFT - 1)]
            _age(own, count)
            if is_announced:
                # A fault that crept in looked like a long lag. A move shows the true one, so each gets a new
                # start.
                _with_lag(spare[0], lags[lag], spare[1])
                _merge(own[0], spare[1], (1 - chance) * _NEW_START)
            _change(own, 1 - chance, readings[likeliest], 1.0 if is_announced else stretch, last)
            kept = math.exp(-sheets / lags[lag])
            for age in range(_AGES):
                if own[age, _WEIGHT] > 0:
                    _step(own[age], kept, readings[index, VALUE], readings[index, VARIANCE])
                    total += own[age, _WEIGHT]
        for lag in range(len(lags)):
            for age in range(_AGES):
                weight = guesses[lag, age, _WEIGHT] / total
                guesses[lag, age, _WEIGHT] = weight if weight > 1e-12 else 0.0
        count, last, chance, likeliest = count + 1, clock[index], 1.0, min(index + 1, len(clock) - 1)


@inlined
def _age(guesses: Floats, count: int) -> None:
    """Like the digits of a binary counter, guess n moves up at every 2^n-th reading."""
    for age in range(_AGES - 2, -1, -1):
        if count % (1 << age) == 0:
            _merge(guesses[age + 1], guesses[age], guesses[age, _WEIGHT])
            guesses[age, _WEIGHT] = 0.0


@inlined
def _pool(guesses: Floats, lags: Floats, spare: Floats) -> None:
    """Merge all guesses into the first of `spare`, as if their lag were one sheet."""
    for field in range(spare.shape[1]):
        spare[0, field] = 0.0
    for lag in range(len(lags)):
        for age in range(_AGES):
            _with_lag(guesses[lag, age], 1 / lags[lag], spare[1])
            _merge(spare[0], spare[1], guesses[lag, age, _WEIGHT])


@inlined
def _with_lag(guess: Floats, times: float, into: Floats) -> None:
    """The same film and slope, with so many times the lag."""
    for field in range(len(guess)):
        into[field] = guess[field]
    rest = 1 - times
    into[_HEADING] = rest * guess[_FILM] + times * guess[_HEADING]
    into[_FH] = rest * guess[_FF] + times * guess[_FH]
    into[_HH] = rest * rest * guess[_FF] + 2 * rest * times * guess[_FH] + times * times * guess[_HH]


@inlined
def _change(guesses: Floats, chance: float, reading: Floats, stretch: float, clock: float) -> None:
    """Make the youngest guess: any of the others, with a change of the feed just now."""
    young = guesses[0]
    for age in range(1, _AGES):
        _merge(young, guesses[age], chance * guesses[age, _WEIGHT])
        guesses[age, _WEIGHT] *= 1 - chance
    young[_ONSET], young[_BEFORE] = clock, young[_HEADING]
    young[_HEADING] += reading[CHANGE]
    young[_HH] += reading[CHANGE_VARIANCE] * stretch**2


@inlined
def _merge(into: Floats, other: Floats, weight: float) -> None:
    """The one normal distribution with the mean and covariance of the two together."""
    if weight <= 0:
        return
    into[_WEIGHT] += weight
    share = weight / into[_WEIGHT]
    film, heading = other[_FILM] - into[_FILM], other[_HEADING] - into[_HEADING]
    for field in range(_FILM, len(into)):
        into[field] = (1 - share) * into[field] + share * other[field]
    into[_FF] += share * (1 - share) * film * film
    into[_FH] += share * (1 - share) * film * heading
    into[_HH] += share * (1 - share) * heading * heading


@inlined
def _step(guess: Floats, kept: float, value: float, variance: float) -> None:
    """Foretell the reading, weigh the guess by it, and correct the guess unless the reading is a speck."""
    taken = 1 - kept
    film = kept * guess[_FILM] + taken * guess[_HEADING]
    ff = kept * kept * guess[_FF] + 2 * kept * taken * guess[_FH] + taken * taken * guess[_HH]
    fh, hh = kept * guess[_FH] + taken * guess[_HH], guess[_HH]
    ff += (_MISFIT * (film - guess[_FILM])) ** 2
    surprise, spread = value - film, ff + variance
    likelihood = math.exp(-surprise * surprise / (2 * spread)) / math.sqrt(2 * math.pi * spread)
    guess[_WEIGHT] *= likelihood + _SPECK
    trust = likelihood / (likelihood + _SPECK) / spread
    guess[_FILM], guess[_HEADING] = film + trust * ff * surprise, guess[_HEADING] + trust * fh * surprise
    guess[_FF], guess[_FH], guess[_HH] = ff - trust * ff * ff, fh - trust * ff * fh, hh - trust * fh * fh
    # Specks do not last. Each one widens the guess, so that one which has lost the film finds it again.
    guess[_FF] += _SPECK / (likelihood + _SPECK) * _SPECK * surprise * surprise
