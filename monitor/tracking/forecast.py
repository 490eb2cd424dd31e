"""Makes a tracker's history ready for the heading's filters, and gives their forecast for some zones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.arrays import Flags, Floats, Ints
from monitor.colour.kernel import kernel
from monitor.judging.checklist import Checklist
from monitor.judging.reading import Reading
from monitor.tracking.gauge import FILM, TONE, FilmScale, middle_of_three
from monitor.tracking.heading import CHANCE, CHANGE, CHANGE_VARIANCE, VALUE, VARIANCE, Headings, headings
from monitor.tracking.knowledge import COMMON, COMMON_WANDER, OWN, OWN_WANDER
from monitor.tracking.tracker import Tracker
from monitor.tracking.tuning import TUNING

_LATELY = 9  # readings


class Expected(NamedTuple):
    """A change of the feed that may have come between two clocks. The arrays have an entry a zone."""

    earliest: float
    latest: float
    chance: float
    change: Floats
    deviation: Floats


@dataclass(frozen=True)
class Forecast:
    """Film is given as the ink that is fed, where 1 prints the aim. Tone is 1 plus a like share."""

    zones: Ints  # from 0; those that were asked for and have been read
    headings: Headings
    film: Floats
    gradual: bool  # The furthest zone did not get there at a step.
    response: float
    limit: float  # the logarithm of the feed that is at the limit


def film_forecast(
    tracker: Tracker,
    ink: int,
    zones: Flags,
    aim: Floats,
    scale: FilmScale,
    expected: Sequence[Expected] = (),
    *,
    has_jumped: bool = False,
) -> Forecast | None:
    """`aim` is the gauge that each zone should show."""
    series = _Series(tracker, FILM, ink, zones, aim)
    if not len(series.zones):
        return None
    gradual = series.gradual and not has_jumped
    response = tracker.knowledge.response(tracker.state.inks[ink], gradual=gradual)

    def to_feed(gauges: Floats) -> Floats:
        return np.asarray(np.exp(scale.log_film(gauges) / response))

    found = series.headings(to_feed, expected)
    film = found.film if gradual else to_feed(series.lately())
    return Forecast(series.zones, found, film, gradual, response, scale.limit / response)


def tone_forecast(tracker: Tracker, ink: int, zones: Flags) -> Forecast | None:
    series = _Series(tracker, TONE, ink, zones, np.zeros(len(zones)))
    if not len(series.zones):
        return None
    found = series.headings(lambda shares: 1 + TUNING.film_limit * shares, ())
    return Forecast(series.zones, found, found.film, series.gradual, 1.0, math.log1p(TUNING.film_limit))


def still_to_come(
    tracker: Tracker, signed: Reading, checklist: Checklist, since: float = math.inf
) -> dict[str, Floats]:
    """For each ink that is still on its way from the signed print: how far each zone's gauge will yet move.

    An ink whose feed has changed `since` that clock was not moving then, and is left out.
    """
    found, gauges = {}, tracker.gauge.read(signed)[1][FILM]
    for ink, moving in enumerate(tracker.on_the_move()):
        if not moving.any():
            continue
        scale = FilmScale(signed, ink, checklist, spectral=tracker.gauge.spectral)
        forecast = film_forecast(tracker, ink, np.isfinite(gauges[ink]), gauges[ink], scale)
        if forecast is None or not forecast.gradual:
            continue
        likely = np.log(forecast.headings.quantiles(0.5)[0])
        film = np.log(forecast.headings.film)
        moving[forecast.zones] &= forecast.headings.change_since(since, np.sign(likely))[0] < 0.5
        left = ((likely - film) * np.sign(likely))[moving[forecast.zones]]
        if len(left) and np.median(left) >= TUNING.moved * forecast.limit:
            to_come = found[tracker.state.inks[ink]] = np.zeros(len(moving))
            to_come[forecast.zones] = scale.gauge(likely * forecast.response) * (
                np.abs(likely) >= TUNING.moved * forecast.limit
            )
    return found


def has_changed_since(tracker: Tracker, ink: int, aim: Floats, scale: FilmScale, clock: float) -> bool:
    """Whether the zone that is furthest from its aim owes that to a jump, or to a feed that changed later."""
    off = np.nan_to_num(tracker.now[FILM, ink] - aim)
    lead = np.arange(len(off)) == np.abs(off).argmax()
    if (forecast := film_forecast(tracker, ink, lead, aim, scale)) is None:
        return False
    # A film that was on the move when its history began, or in a surge, seems to have changed just then.
    begun = tracker.readings(FILM, ink)[0][0] + TUNING.dead_time
    since = max(clock, begun, tracker.state.clock - tracker.since_restart + TUNING.surge_sheets)
    chance = forecast.headings.change_since(since, np.sign(off[lead]))[0][0]
    return not forecast.gradual or bool(chance >= TUNING.confidence)


class _Series:
    def __init__(self, tracker: Tracker, kind: int, ink: int, zones: Flags, aim: Floats) -> None:
        self._tracker, noise = tracker, tracker.noise(kind, ink)
        self._clock, values = tracker.readings(kind, ink)
        values = values - aim
        read = np.isfinite(values)
        self.zones = np.flatnonzero(zones & read.any(axis=0))
        scatter, wander = noise[OWN] + noise[COMMON], noise[OWN_WANDER] + noise[COMMON_WANDER]
        others = ~zones & read.all(axis=0)
        is_surging = tracker.since_restart < TUNING.surge_sheets
        if (
            len(values)
            and 4 * np.count_nonzero(others) >= len(zones)
            and (
                is_surging
                or abs(np.median(tracker.gone(kind)[ink, others]))
                < TUNING.sigmas / 2 * tracker.gone_noise(ink)[kind]
            )
        ):
            # Other zones that stand still show the beat of the whole ink, and its surge, which are then no
            # longer noise.
            common = np.median(values[:, others], axis=1, keepdims=True)
            values = values - common + (0 if is_surging else common[-round(TUNING.level_readings) :].mean())
            scatter, wander = noise[OWN], noise[OWN_WANDER]
        # Noise that lasts for some sheets does not even out over them, so each reading counts for less.
        self._variance = max(scatter, 2 * TUNING.level_readings * wander)
        self._values = np.ascontiguousarray(values[:, self.zones].T)
        self._starts, self._stepped = np.zeros(len(self.zones), np.int64), np.zeros(len(self.zones), np.bool_)
        least = max(TUNING.sigmas * math.sqrt(scatter), tracker.least_steps[kind])
        _find_starts(self._values, self._clock, least, TUNING.slowest_lag, self._starts, self._stepped)
        furthest = np.nan_to_num(np.abs(tracker.now[kind, ink] - aim)[self.zones])
        self.gradual = bool(len(furthest)) and not self._stepped[furthest.argmax()]

    def lately(self) -> Floats:
        """By zone, the median of the last few readings. A film that has jumped needs no filter."""
        since = (own[start:] for own, start in zip(self._values, self._starts, strict=True))
        return np.array([np.median(own[np.isfinite(own)][-_LATELY:]) for own in since])

    def headings(self, to_feed: Callable[[Floats], Floats], expected: Sequence[Expected]) -> Headings:
        readings, clock = np.empty((*self._values.shape, 5)), self._clock
        deviation = math.sqrt(self._variance)
        readings[..., VALUE] = to_feed(self._values)
        rise = to_feed(self._values + deviation) - to_feed(self._values - deviation)
        usual = float(np.diff(to_feed(np.array([-deviation, deviation])))[0])
        readings[..., VARIANCE] = (np.fmax(rise, usual) / 2) ** 2
        sheets = np.diff(clock, prepend=clock[0] - 1)
        readings[..., CHANCE] = -np.expm1(-TUNING.change_chance * sheets)
        readings[..., CHANGE], readings[..., CHANGE_VARIANCE] = 0, TUNING.change_size**2
        for move in expected:
            self._expect(readings, move, sheets)
        # A film that did not jump may have been on the move when its history began.
        readings[np.flatnonzero(~self._stepped), self._starts[~self._stepped], CHANCE] = 0.5
        return headings(readings, self._starts, clock, self._tracker.knowledge.lag_weights())

    def _expect(self, readings: Floats, move: Expected, sheets: Floats) -> None:
        """The move's chance is shared out over its sheets, so that it is used up by the last of them."""
        begun, span = self._clock - sheets, move.latest - move.earliest
        before, after = (
            move.chance * np.clip((at - move.earliest) / span, 0, 1) for at in (begun, self._clock)
        )
        change = move.change[self.zones]
        there = np.ix_(np.flatnonzero(change), np.flatnonzero(after > before))
        readings[..., CHANCE][there] = ((after - before) / (1 - before))[after > before]
        readings[..., CHANGE][there] = change[change != 0, np.newaxis]
        readings[..., CHANGE_VARIANCE][there] = move.deviation[self.zones][change != 0, np.newaxis] ** 2


@kernel
def _find_starts(
    values: Floats, clock: Floats, least: float, longest: float, starts: Ints, stepped: Flags
) -> None:
    """A zone's history counts from its last step, since no ink train makes one, or its last long gap."""
    rows, smooth = np.empty(len(clock), np.int64), np.empty(len(clock) + 2)
    for zone in range(len(values)):
        own, count = values[zone], 0
        for row in range(len(clock)):
            rows[count] = row
            count += not math.isnan(own[row])
        starts[zone], stepped[zone] = rows[count - 1], True
        if count < 3:
            continue
        # The first and last readings have one neighbour, and are taken for specks unless it bears them out.
        for place in range(1, count - 1):
            smooth[place + 1] = middle_of_three(own[rows[place - 1]], own[rows[place]], own[rows[place + 1]])
        smooth[0] = smooth[1] = smooth[2]
        smooth[count] = smooth[count + 1] = smooth[count - 1]
        starts[zone], stepped[zone] = rows[int(abs(own[rows[0]] - smooth[1]) > least)], False
        for place in range(1, count):
            rise = abs(smooth[place + 1] - smooth[place])
            # A speck on a steep slope makes a step too, so a true one must stand out over a few readings.
            before, after = smooth[max(place - 3, 0)], smooth[min(place + 4, count + 1)]
            beside = max(abs(smooth[place] - before), abs(after - smooth[place + 1]))
            if rise > max(least, 2 * beside) or clock[rows[place]] - clock[rows[place - 1]] > longest:
                starts[zone], stepped[zone] = rows[place], True
