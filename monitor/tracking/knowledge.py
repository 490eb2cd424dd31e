"""What a press's own runs have shown of it.

It is kept from job to job, and may be thrown away at any time.
"""

import math

import msgspec
import numpy as np

from monitor.arrays import Floats
from monitor.inks import PROCESS_INKS
from monitor.tracking.heading import LAG_COUNT
from monitor.tracking.tuning import TUNING

# The noise of film or tone, as variances: of a zone's readings against the other zones', and of all zones'
# together; then the same two for the mean of a few readings, which shows how much of the noise lasts. The
# last entry counts the sheets that they rest on.
OWN, COMMON, OWN_WANDER, COMMON_WANDER, READINGS = range(5)
_FIRST_READINGS = 4.0  # What is assumed of the noise counts as so many sheets.
_MOST_LESSONS = 8  # Older moves count for less and less, since inks and rollers change.
_RESPONSES = (0.3, 1.5)  # Anything else means that the move was not made as it was reported.


class InkKnowledge(msgspec.Struct):
    noise: np.ndarray | None = None  # (film and tone, 5)
    response: float = math.nan
    lessons: int = 0


class Knowledge(msgspec.Struct):
    inks: dict[str, InkKnowledge] = {}
    lags: list[float] = []  # how often each of the heading's lags has been seen
    dead_time: float | None = None  # None until a reported move has been seen to arrive

    def of(self, ink: str) -> InkKnowledge:
        """Spot inks come and go, so they share one record."""
        return self.inks.setdefault(ink if ink in PROCESS_INKS else "spot", InkKnowledge())

    def noise(self, ink: str) -> Floats:
        if (known := self.of(ink).noise) is not None and known.shape == (2, READINGS + 1):
            return known
        # Until it has been seen, three standard deviations are taken to stay below what counts as a movement.
        sizes = np.array([[TUNING.film_limit], [1.0]]) * TUNING.moved / 3
        return np.hstack(
            [sizes**2 / 2, sizes**2 / 2, sizes**2 / 16, sizes**2 / 16, np.full((2, 1), _FIRST_READINGS)]
        )

    def response(self, ink: str, *, gradual: bool) -> float:
        """Ink that came at once has passed no known ink train, and is taken at Beer-Lambert's word."""
        if self.of(ink).lessons:
            return self.of(ink).response
        others = [each.response for each in self.inks.values() if each.lessons]
        return float(np.mean(others)) if others else TUNING.response if gradual else 1.0

    def response_doubt(self, ink: str) -> float:
        """The standard deviation of the response, as a share of it."""
        return TUNING.response_doubt / math.sqrt(1 + self.of(ink).lessons)

    def lag_weights(self) -> Floats:
        """Each job has another coverage, so no lag is ever ruled out."""
        seen = np.array(self.lags if len(self.lags) == LAG_COUNT else np.zeros(LAG_COUNT))
        return np.asarray(1 + seen * min(1, LAG_COUNT / max(seen.sum(), 1)))

    def learn_lag(self, weights: Floats) -> None:
        self.lags = (weights + (self.lags if len(self.lags) == LAG_COUNT else 0)).tolist()

    def learn_dead_time(self, sheets: float) -> None:
        self.dead_time = sheets if self.dead_time is None else (self.dead_time + sheets) / 2

    def learn_response(self, ink: str, response: float) -> None:
        """What was assumed before counts as one lesson."""
        if _RESPONSES[0] <= response <= _RESPONSES[1]:
            before, own = self.response(ink, gradual=True), self.of(ink)
            own.lessons = min(own.lessons + 1, _MOST_LESSONS)
            own.response = before + (response - before) / (own.lessons + 0.5)
