"""Which breaches after a stop are the surge that mends itself, and which are more."""

import math

import numpy as np

from monitor.alarms.evidence import Evidence
from monitor.arrays import Flags
from monitor.tracking.gauge import FILM, TONE, middle
from monitor.tracking.tuning import TUNING


def in_the_surge(evidence: Evidence) -> tuple[tuple[int, ...], Flags]:
    """The inks that surged, and the watched values that the surge may account for.

    A surge is in most inks, and in all zones of each. It is no larger than surges are, and it fades in time.
    """
    tracker, watched = evidence.tracker, evidence.watched
    none = np.zeros(len(watched.part), dtype=np.bool_)
    clock, gauges = tracker.readings(FILM)
    if tracker.since_restart > 2 * TUNING.surge_sheets or not len(clock):
        return (), none
    scales = [evidence.observer.scale(ink) for ink in range(len(evidence.inks))]
    limits = np.array([[scale.limit] for scale in scales])
    films = np.stack(
        [scale.log_film(gauges[:, ink] - evidence.observer.aim[ink]) for ink, scale in enumerate(scales)]
    )
    whole = middle(films)
    peaks = np.take_along_axis(
        whole, np.abs(whole[:, : round(TUNING.dead_time)]).argmax(axis=1, keepdims=True), 1
    )
    surged = (np.abs(peaks) >= TUNING.moved * limits)[:, 0]
    if 2 * np.count_nonzero(surged) < len(scales) + (len(scales) > 1):
        return (), none
    # Films are taken the way that their ink surged, so more is worse.
    now = np.nan_to_num(evidence.now[FILM]) * limits * np.sign(peaks)
    most = np.minimum(1.5 * np.abs(peaks), -math.log1p(-TUNING.surge)) + TUNING.near * limits
    explained = surged[:, np.newaxis] & (now <= most) & (now > -TUNING.near * limits)
    if tracker.since_restart >= TUNING.surge_sheets / 3:
        left = _will_be_gone(films * np.sign(peaks)[:, :, np.newaxis], clock, tracker.since_restart)
        # The further ahead that looks, the more it makes of the noise.
        explained &= left < limits * (1 + 2 * max(1 - tracker.since_restart / TUNING.surge_sheets, 0))
    by_film = np.abs(np.nan_to_num(evidence.now[TONE])) <= np.abs(peaks) / limits + TUNING.near
    chosen = explained[watched.ink, watched.zone] & (
        watched.solids | (watched.tints & by_film[watched.ink, watched.zone])
    )
    chosen |= watched.joint
    if tracker.since_restart >= TUNING.restart_deadline:
        chosen &= ~evidence.breaches["lasting"]
    return tuple(np.flatnonzero(surged).tolist()), chosen


def _will_be_gone(films: np.ndarray, clock: np.ndarray, age: float) -> np.ndarray:
    """By ink and zone, the film that is left when surges are over, if it goes on falling as of late."""
    span = TUNING.surge_sheets / 8
    late, early = clock > clock[-1] - span, (clock <= clock[-1] - span) & (clock > clock[-1] - 2 * span)
    if not early.any():
        return np.zeros(films.shape[::2])
    now, before = (middle(films[:, chosen].transpose(0, 2, 1)) for chosen in (late, early))
    return np.asarray(now - (before - now) / span * max(TUNING.surge_sheets - age + span, 0))
