"""The moves of the keys that bring a forecast film back to its aim.

Rollers carry part of each zone's ink to its neighbours, so a few keys may account for many zones. We take
keys one by one, each time the one under the worst zone that is left, until the rest is good print.
"""

from typing import NamedTuple

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.tracking.film import FILM_RANGE
from monitor.tracking.forecast import Forecast
from monitor.tracking.gauge import FILM
from monitor.tracking.heading import Distribution
from monitor.tracking.tracker import Tracker
from monitor.tracking.tuning import TUNING

NEARLY_ALL = 0.8  # of the zones
_FEW_ZONES = 4  # With fewer, nobody would reach for the duct roller.


class Moves(NamedTuple):
    """Arrays have an entry for every zone."""

    changes: Floats  # of each key's ink, as a share of what it gives now
    heading: Floats  # of the feed, before the moves
    duct: float | None  # the part that nearly all zones have in common


def spread_matrix(zones: int, spread: float) -> Floats:
    """What each zone gets of each key's ink."""
    matrix = spread * (np.eye(zones, k=1) + np.eye(zones, k=-1))
    return np.asarray(matrix + np.diag(1 - matrix.sum(axis=1)))


def is_due(forecast: Forecast, free: Flags, urgent: Flags) -> bool:
    """Whether a move is called for in one of the `free` zones.

    It waits for as long as the print can afford.
    """
    headings, doubt = forecast.headings, 1 - TUNING.confidence
    lowest, least, most, highest = np.log(headings.quantiles(doubt**2, doubt, 1 - doubt, 1 - doubt**2))
    side = np.where(least > 0, 1, np.where(most < 0, -1, 0))
    is_heading_out = np.maximum(lowest, -highest) >= TUNING.good * forecast.limit
    is_heading_out &= np.maximum(least, -most) >= TUNING.near * forecast.limit
    is_plain = most - least <= TUNING.good * np.abs(least + most) / 2
    is_out = side * np.log(headings.film) >= forecast.limit
    is_soon = headings.sheets_to(np.exp(side * forecast.limit)).chance_within(2 * TUNING.dead_time) >= doubt
    due = (is_heading_out & (is_plain | is_out | is_soon)) | (urgent[forecast.zones] & (side != 0))
    return bool((due & free[forecast.zones]).any())


def key_moves(
    forecast: Forecast, free: Flags, urgent: Flags, *, together: bool, may_be_a_drift: bool
) -> Moves:
    """For the keys that are `free` to be moved.

    `together` lets zones that all went one way share one move.
    """
    doubt, zones = 1 - TUNING.confidence, forecast.zones
    least, likely, most = forecast.headings.quantiles(doubt, 0.5, 1 - doubt)
    if forecast.gradual:
        aim = np.clip(1.0, *forecast.headings.quantiles(1 - TUNING.sure, TUNING.sure))
    else:  # A film that jumps is already where it is going.
        aim = likely = forecast.film
    if may_be_a_drift:  # If the film goes no further after all, the move must still leave good print.
        film, room = forecast.headings.film, np.exp(TUNING.good * forecast.limit)
        aim = np.clip(aim, film / room, film * room)
    off, weights, heading = np.zeros(len(free)), free.astype(np.float64), np.ones(len(free))
    off[zones] = np.where((least > 1) | (most < 1), aim - 1, 0)
    weights[zones] *= 1 / (1 + ((most - least) / np.abs(likely - 1).max(initial=forecast.limit)) ** 2)
    heading[zones] = np.maximum(likely, TUNING.starved if forecast.gradual else 0)
    common, is_off = 0.0, np.abs(off) > TUNING.moved * forecast.limit
    most_one_way = max(np.count_nonzero(is_off & (sign * off > 0) & free) for sign in (1, -1))
    if most_one_way >= max(NEARLY_ALL * np.count_nonzero(free), _FEW_ZONES):
        common = float(np.median(off[free]))
        # What sets a zone apart from the others must be more than the doubt about it.
        margin = TUNING.good * forecast.limit * together
        is_apart = (least - 1 > common + margin) | (most - 1 < common - margin)
        off[zones] = np.where(is_apart, aim - 1, common)
        off[~np.isin(np.arange(len(off)), zones)] = common
    tolerance = np.where(urgent & (not common), TUNING.moved, TUNING.good) * forecast.limit
    spread = TUNING.spread * forecast.gradual
    # A key is moved only if its zone is surely further off than the keys beside it would make it.
    tolerance[zones] += np.maximum(np.abs(aim - 1) - np.minimum(np.abs(least - 1), np.abs(most - 1)), 0)
    keys = common + _fewest_keys((off - common) * free, weights, tolerance, spread)
    # A key that the fit turns against its own zone only sharpens an edge, on little evidence.
    keys[keys * off <= 0] = 0
    # The less a key gives, the more a small error of the forecast does to its move, so a large move takes
    # two.
    least_key, most_key = (
        (TUNING.starved, 1 / TUNING.starved) if forecast.gradual else np.reciprocal(FILM_RANGE[::-1])
    )
    changes = (1 / np.clip(1 + keys, least_key, most_key) - 1) * free
    return Moves(changes, heading, 1 / max(1 + common, least_key) - 1 if common else None)


def undoing(keys: Distribution, limit: float, known: Flags, *, at_once: bool) -> Moves | None:
    """The least that each key surely needs, if that is worth a move.

    Only `known` zones have a solid to go by.
    """
    least, likely, most = keys.quantiles((1 - TUNING.sure, 0.5, TUNING.sure))
    sure = np.clip(1.0, least, most)
    sure[(np.abs(np.log(sure)) < TUNING.moved * limit) | ~known] = 1
    spread = spread_matrix(len(sure), TUNING.spread)
    if np.abs(np.log(spread @ sure)).max() < (TUNING.moved if at_once else TUNING.near) * limit:
        return None
    changes = 1 / np.clip(sure, TUNING.starved, 1 / TUNING.starved) - 1
    one_way = max(np.count_nonzero(changes > 0), np.count_nonzero(changes < 0))
    duct = float(np.median(changes[known])) if one_way >= max(NEARLY_ALL * known.sum(), _FEW_ZONES) else None
    return Moves(changes, np.maximum(spread @ likely, TUNING.starved), duct)


def common_change(forecast: Forecast, tracker: Tracker, ink: int, sign: float) -> float:
    """How far the feed of the whole ink has changed, if nearly all of its zones have begun to go one way."""
    gone = sign * tracker.gone(FILM)[ink]
    gone = gone[np.isfinite(gone)]
    least = TUNING.moved / 6 * forecast.limit * forecast.response
    if (
        np.count_nonzero(gone > least) < max(NEARLY_ALL * len(gone), _FEW_ZONES)
        or np.median(gone) < 3 * least
    ):
        return 0.0
    # The zones that are furthest on have shown best where all are heading.
    furthest = np.argsort(sign * forecast.headings.film)[-max(len(forecast.zones) // 4, 1) :]
    return float(np.median(forecast.headings.quantiles(0.5)[0, furthest]) - 1)


def _fewest_keys(off: Floats, weights: Floats, tolerance: Floats, spread: float) -> Floats:
    """How far each key is off, with as few of them off as will do."""
    matrix, root = spread_matrix(len(off), spread), np.sqrt(weights)
    keys, chosen = np.zeros(len(off)), np.zeros(len(off), dtype=np.bool_)
    while True:
        left = off - matrix @ keys
        # The spread itself is known only to about a third.
        doubt = np.abs(matrix @ keys) / 3
        needed = ~chosen & (np.abs(left) > tolerance + doubt) & (left * off > 0)
        if not needed.any():
            return keys
        chosen[np.where(needed, np.abs(left), 0).argmax()] = True
        # A zone between two keys that are off has its own key off too, if it has gone further than they take
        # it.
        sides = off[:-2] + off[2:]
        chosen[1:-1] |= chosen[:-2] & chosen[2:] & (off[1:-1] * sides > 2 * TUNING.spread * sides**2)
        # Spread hides the differences between neighbouring keys, so the fit would make them up from noise.
        # Keys that are off the same way are therefore drawn together.
        pairs = np.flatnonzero(chosen[:-1] & chosen[1:] & (off[:-1] * off[1:] > 0))
        together = 2 * spread * np.diff(np.eye(len(off)), axis=0)[pairs] * root[chosen].max()
        system = np.vstack([matrix * root[:, np.newaxis], together])[:, chosen]
        keys[chosen] = np.linalg.lstsq(system, np.concatenate([off * root, np.zeros(len(pairs))]))[0]
