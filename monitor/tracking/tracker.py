"""Follows one side's film and tone from sheet to sheet, through make-ready and production alike.

On every sheet one kernel keeps three cheap estimates for each ink and zone: the value now (the median of
three readings, which no speck moves), its running level, and its usual level. It also learns the press's
noise, and marks as adrift what has left its usual level by more than that noise allows. Only for zones that
are adrift or in alarm does anybody ask for a forecast, which is made from the history by heading.py.
"""

import math
from collections.abc import Mapping

import msgspec
import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Flags, Floats
from monitor.colour.kernel import inlined, kernel
from monitor.tracking.gauge import FILM, TONE, Gauge, median_of, middle_of_three
from monitor.tracking.history import History
from monitor.tracking.knowledge import COMMON, COMMON_WANDER, OWN, OWN_WANDER, READINGS, Knowledge
from monitor.tracking.tuning import TUNING

# What is kept of each value. The count is of its readings since it last made a step.
_NOW, _LAST, _BEFORE_LAST, _LATELY, _TREND, _LEVEL, _USUAL, _COUNT, _ADRIFT, _FIELDS = range(10)
_FEW = 4  # zones, below which they show nothing that they have in common
_BEAT = 9  # readings that hold the slowest beat of a ductor
_LEAST_VARIANCE = 1e-7  # No instrument is better, whatever a test feed shows.


class TrackerState(msgspec.Struct):
    gauge: str  # the strip and the kind of readings that all this is of
    inks: tuple[str, ...]
    tracks: np.ndarray
    readings: int = 0
    clock: float = 0.0  # sheets printed, read or not
    restart: float | None = None  # the clock at the last stop
    first: list[int] = []  # for film and tone, the first reading that still says something of the present

    def new_reference(self) -> None:
        """Tones are differences from the reference, and a drift is one from the print that was signed."""
        self.first[TONE] = self.readings
        self.tracks[TONE, ..., :_COUNT] = np.nan
        self.tracks[..., _COUNT:] = 0


class Tracker:
    def __init__(
        self, gauge: Gauge, knowledge: Knowledge, state: TrackerState | None, blocks: Mapping[int, bytes]
    ) -> None:
        name = f"{gauge.layout.strip.key} {gauge.spectral} {gauge.layout.zones_in_use}"
        if state is None or state.gauge != name or state.tracks.shape != (*gauge.shape, _FIELDS):
            # The clock runs on, since alarms and moves are timed by it.
            tracks, clock = np.zeros((*gauge.shape, _FIELDS), np.float32), state.clock if state else 0.0
            state = TrackerState(name, gauge.layout.strip.inks, tracks, clock=clock, first=[0, 0])
            state.tracks[..., :_COUNT] = np.nan
        self.gauge, self.knowledge, self.state = gauge, knowledge, state
        self.history = History(gauge.shape, state.readings, blocks)
        for ink in state.inks:
            knowledge.of(ink).noise = knowledge.noise(ink)
        self._noise = [knowledge.noise(ink) for ink in state.inks]
        self._tuning = np.array([TUNING.sigmas, TUNING.level_readings, TUNING.memory_readings])
        self.least_steps = TUNING.good * np.array([TUNING.film_limit * TUNING.near, 1.0])

    @property
    def now(self) -> Floats:
        return self.state.tracks[..., _NOW].astype(np.float64)

    @property
    def level(self) -> Floats:
        return self.state.tracks[..., _LEVEL].astype(np.float64)

    @property
    def drift(self) -> Floats:
        """How far each running level is from the usual one."""
        return np.asarray(self.level - self.state.tracks[..., _USUAL])

    @property
    def adrift(self) -> Flags:
        return np.asarray(self.state.tracks[..., _ADRIFT] != 0)

    @property
    def since_restart(self) -> float:
        return math.inf if self.state.restart is None else self.state.clock - self.state.restart

    def noise(self, kind: int, ink: int) -> Floats:
        return np.asarray(self._noise[ink][kind])

    def follow(self, values: Floats, sheets: float) -> int:
        """Take the readings of a sheet that comes so many after the last.

        Returns how many values are adrift.
        """
        state = self.state
        state.clock += sheets
        self.history.add(state.clock, values)
        state.readings = self.history.count
        if self.since_restart <= TUNING.surge_sheets:
            state.tracks[..., _COUNT] = 0  # A surge says nothing of the usual level or of the noise.
        adrift = 0
        for ink, noise in enumerate(self._noise):
            adrift += _follow(values, state.tracks, ink, noise, self._tuning, self.least_steps)
        return adrift

    def restart(self) -> None:
        """The press has stood, and the ink on its rollers is no longer what it was."""
        self.state.restart, self.state.first = self.state.clock, [self.history.count] * 2

    def forget_drift(self, inks: list[int] | slice) -> None:
        """What a fault and its mending did to the running level says nothing of the print that follows."""
        self.state.tracks[:, inks, :, _COUNT:] = 0

    def gone(self, kind: int) -> Floats:
        """By ink and zone, the last few readings against the older ones since the last stop or OK sheet.

        Their mean evens out the ink's beat.
        """
        clock, values = self.history.since(min(max(self.state.first), self.history.count - 1), kind)
        # A surge that has faded is no change of the print, so it is left out once there is enough without it.
        settled = clock > self.state.clock - self.since_restart + TUNING.surge_sheets / 2
        values = values[settled] if np.count_nonzero(settled) >= 3 * _BEAT else values
        return _mean(values[-_BEAT:]) - _mean(values[: max(len(values) // 3, 1)])

    def gone_noise(self, ink: int) -> Floats:
        """For film and tone, the standard deviation of that for the ink as a whole."""
        noise = self.knowledge.noise(self.state.inks[ink])
        return np.asarray(np.sqrt(3 * noise[:, COMMON_WANDER]))

    def on_the_move(self) -> Flags:
        """By ink and zone, whether the film has been going one way of late.

        It is a cheap sieve for a forecast.
        """
        gauges = self.readings(FILM)[1][-round(1.5 * TUNING.level_readings) :]
        if (third := len(gauges) // 3) < 2:
            return np.zeros(self.gauge.shape[1:], dtype=np.bool_)
        thirds = gauges[-3 * third :].reshape(3, third, *gauges.shape[1:])
        first, second, last = map(_mean, thirds)
        noise = np.array([self.noise(FILM, ink)[[OWN, COMMON]].sum() for ink in range(len(self._noise))])
        least = TUNING.sigmas / 2 * np.sqrt(noise / third)[:, np.newaxis]
        way = np.sign(last - first)
        moving = (np.abs(last - first) > 2 * least) & ((last - second) * way > least / 2)
        # An ink whose zones have come to rest within the last third is no longer on the move.
        lately = _mean(thirds[2, third // 2 :]) - _mean(thirds[2, : third // 2])
        goes_on = np.where(moving, way * (lately - (last - second) / 8), 0).sum(axis=1, keepdims=True) > 0
        return np.asarray(moving & goes_on)

    def readings(self, kind: int, ink: int | slice = slice(None)) -> tuple[Floats, Floats]:
        return self.history.since(self.state.first[kind], kind, ink)


def _mean(values: Floats) -> Floats:
    """Along the first axis, of the readings that there are."""
    read = np.isfinite(values)
    return np.asarray(
        np.where(read, values, 0).sum(axis=0) / np.where(read.any(axis=0), read.sum(axis=0), np.nan)
    )


@kernel
def _follow(
    values: Floats, tracks: NDArray[np.float32], ink: int, noise: Floats, tuning: Floats, least_steps: Floats
) -> int:
    sigmas, span, memory = tuning
    zones, adrift = values.shape[2], 0
    scatter, wander = np.empty(zones), np.empty(zones)
    for kind in range(len(values)):
        known, count = noise[kind], 0
        step = max(sigmas * math.sqrt(known[OWN] + known[COMMON]), least_steps[kind])
        # The running level and the usual one each wander about as much as the mean of a few readings does.
        drift = sigmas * math.sqrt(2 * (known[OWN_WANDER] + known[COMMON_WANDER]))
        drift = min(max(drift, least_steps[kind] / 2), 1.5 * least_steps[kind])
        for zone in range(zones):
            value, track = values[kind, ink, zone], tracks[kind, ink, zone]
            if not math.isnan(value):
                if track[_COUNT] > _FEW:
                    # A running mean lags behind a drift, and that is no noise.
                    scatter[count] = value - track[_LEVEL] - track[_TREND] * span / (span - _BEAT)
                    wander[count] = track[_LATELY] - track[_LEVEL] - track[_TREND]
                    count += 1
                _take(track, value, step, span, memory)
                track[_ADRIFT] = abs(track[_LEVEL] - track[_USUAL]) > (drift / 2 if track[_ADRIFT] else drift)
            adrift += track[_ADRIFT] != 0
        if count:
            known[READINGS] = min(known[READINGS] + 1, memory)
            _learn(known, OWN, scatter, count, sigmas / 2, memory)
            _learn(known, OWN_WANDER, wander, count, sigmas / 2, memory)
    return adrift


@inlined
def _take(track: NDArray[np.float32], value: float, step: float, span: float, memory: float) -> None:
    last, before = track[_LAST], track[_BEFORE_LAST]
    now = value if math.isnan(before) else middle_of_three(value, last, before)
    track[_NOW], track[_LAST], track[_BEFORE_LAST] = now, value, last
    if not track[_COUNT] or abs(now - track[_LEVEL]) > step:
        track[_COUNT], track[_TREND], track[_LATELY], track[_LEVEL], track[_USUAL] = 0, 0, now, now, now
    track[_COUNT] = min(track[_COUNT] + 1, memory)
    track[_LATELY] += (now - track[_LATELY]) / min(track[_COUNT], _BEAT)
    track[_LEVEL] += (now - track[_LEVEL]) / min(track[_COUNT], span)
    track[_TREND] += (track[_LATELY] - track[_LEVEL] - track[_TREND]) / span
    track[_USUAL] += (track[_LEVEL] - track[_USUAL]) / (1 if track[_COUNT] <= span else memory)


@inlined
def _learn(known: Floats, own: int, offsets: Floats, count: int, sigmas: float, memory: float) -> None:
    """Learn the variance at `own`, and the common one after it.

    What lies far out is a fault, and teaches little.
    """
    middle = median_of(offsets, count) if count >= _FEW else 0.0
    most, change = sigmas**2 * known[own], 0.0
    for index in range(count):
        square = (offsets[index] - middle) ** 2
        change += (square - known[own]) / known[READINGS] if square <= most else most / memory
    known[own] = max(known[own] + change / count, _LEAST_VARIANCE)
    square, common = middle**2, own + 1
    most = sigmas**2 * max(known[common], known[own] / count)
    known[common] += (square - known[common]) / known[READINGS] if square <= most else most / memory
