"""Key advice that converges: each move is advised once, and no other follows until it has shown.

A plan is made in three steps. Each zone's film is forecast (tracking/forecast.py), in the light of the moves
that are remembered (ink_moves.py). If the fault is one upset of some keys (tracking/upset.py), the plan
undoes that. If not, it takes the fewest keys that bring the zones' own forecasts back (moves.py).

A fault begins at one moment in all its zones. Once the quickest zone has shown that moment, the coach keeps
it like a move that has arrived, so that the slow zones are read in its light.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from monitor.advice.ink_moves import InkMoves, Move, Onset
from monitor.advice.lessons import follow_moves, follow_stories
from monitor.advice.moves import Moves, common_change, is_due, key_moves, undoing
from monitor.arrays import Flags, Floats
from monitor.tracking.forecast import Forecast, film_forecast
from monitor.tracking.gauge import FILM, FilmScale
from monitor.tracking.heading import Distribution
from monitor.tracking.history import READINGS
from monitor.tracking.tracker import Tracker
from monitor.tracking.tuning import TUNING
from monitor.tracking.upset import likely_upset


class Trouble(NamedTuple):
    """What a plan is asked for."""

    ink: int
    zones: Flags  # those in trouble
    aim: Floats  # the gauge that each zone should show; NaN for one that is to be left alone
    scale: FilmScale
    first: bool = False  # An alarm's first plan advises as soon as the direction is known.
    early: bool = False  # It is for a warning, when a slow ink train and a steady drift still look alike.


@dataclass(frozen=True)
class KeyPlan:
    """What to do with one ink's keys now. With no changes and no wait, nothing is known to be needed."""

    moves: Moves | None = None
    unreported: dict[str, int] = field(default_factory=dict)  # advised before, and not known to be made
    wait: int | None = None  # sheets
    is_gradual: bool = False  # The film is following an ink train, and did not jump.
    is_coming_back: bool = False  # A move was reported, or has been seen to arrive.
    is_open: bool = False  # A move has yet to show, or the film may well be heading out.

    @property
    def changes(self) -> dict[str, int]:
        return _in_percent(self.moves.changes) if self.moves else {}

    def advice(self) -> dict[str, Any]:
        advice: dict[str, Any] = {"unreported_percent": self.unreported} if self.unreported else {}
        if not (self.moves and self.changes):
            return advice | ({} if self.wait is None else {"wait_sheets": self.wait})
        duct = {"duct_change_percent": round(100 * self.moves.duct)} if self.moves.duct else {}
        return advice | {"ink_change_percent": self.changes} | duct


def _in_percent(changes: Floats) -> dict[str, int]:
    return {str(zone): percent for zone, change in enumerate(changes, 1) if (percent := round(100 * change))}


def with_neighbours(zones: Flags, reach: int) -> Flags:
    return np.asarray(np.convolve(zones, np.ones(2 * reach + 1))[reach : reach + len(zones)] > 0)


class Coach:
    def __init__(self, tracker: Tracker, by_ink: dict[str, InkMoves]) -> None:
        self.tracker, self._by_ink = tracker, by_ink

    def plan(self, trouble: Trouble) -> KeyPlan:
        own, clock = self._remembered(trouble.ink), self.tracker.state.clock
        own.has_jumped &= not trouble.first
        # A warning's advice may have been passed over, and must not hold up the alarm's for long.
        for move in own.moves:
            move.is_overtaken |= trouble.first
        off = trouble.scale.log_film(self.tracker.now[FILM, trouble.ink] - trouble.aim) / trouble.scale.limit
        forecast = self._forecast(trouble, own, off)
        if forecast is None:
            return KeyPlan()
        found, awaited = self._moves(trouble, own, forecast, np.isfinite(off)), own.awaited(clock)
        if found and forecast.gradual:
            found = found._replace(changes=own.without_a_swing(found.changes, clock))
        unseen = [move.changes for move in awaited if not move.is_made]
        is_coming_back = any(move.is_made for move in own.moves[-1:])
        may_go_out = _likely_share(forecast) >= TUNING.near
        return KeyPlan(
            moves=found if found and _in_percent(found.changes) else None,
            unreported=_in_percent(np.sum(unseen, axis=0)) if unseen else {},
            wait=self._wait(forecast, own) if awaited or is_coming_back else None,
            is_gradual=forecast.gradual,
            is_coming_back=is_coming_back,
            is_open=forecast.gradual and (may_go_out or (is_coming_back and bool(awaited))),
        )

    def advised(self, ink: int, plan: KeyPlan) -> None:
        """The plan has been published, so its moves may be made from now on."""
        if plan.moves:
            own, clock = self._remembered(ink), self.tracker.state.clock
            # Advice that was waited for in vain was not followed, and is forgotten.
            awaited = [move.clock for move in own.awaited(clock)]
            own.moves = [move for move in own.moves if move.is_made or move.clock in awaited]
            own.moves.append(Move(clock, np.round(plan.moves.changes, 2), plan.moves.heading))

    def is_waiting(self, ink: int) -> bool:
        return any(move.reported for move in self._remembered(ink).moves)

    def _remembered(self, ink: int) -> InkMoves:
        tracker = self.tracker
        own = self._by_ink.setdefault(tracker.state.inks[ink], InkMoves())
        own.forget_before(tracker.state.clock - READINGS - TUNING.patience, tracker.gauge.layout.zones)
        return own

    def _forecast(self, trouble: Trouble, own: InkMoves, off: Floats) -> Forecast | None:
        """`off` is each zone's distance from its aim, in limits."""
        tracker, (ink, zones, aim, scale, first, _) = self.tracker, trouble
        concerned = np.any([zones, np.abs(off) >= TUNING.near, *(one.changes != 0 for one in own.moves)], 0)
        zones = with_neighbours(concerned, 2) & np.isfinite(off)
        forecast = film_forecast(tracker, ink, zones, aim, scale, own.expected(), has_jumped=own.has_jumped)
        if forecast is None:
            return None
        own.has_jumped = not forecast.gradual
        follow_moves(own, forecast, tracker.state.clock, tracker.knowledge, tracker.state.inks[ink])
        is_new = (first or not own.moves) and not own.awaited(tracker.state.clock)
        if forecast.gradual and is_new and (onset := self._onset(ink, own, forecast, off)):
            own.onset, zones = onset, zones | (onset.change != 0)
            return film_forecast(tracker, ink, zones, aim, scale, own.expected()) or forecast
        return forecast

    def _onset(self, ink: int, own: InkMoves, forecast: Forecast, off: Floats) -> Onset | None:
        lead, signs = int(np.abs(off[forecast.zones]).argmax()), np.sign(off[forecast.zones])
        chance, onset, before = forecast.headings.change_since(own.moves[-1].clock if own.moves else 0, signs)
        if chance[lead] < TUNING.confidence:
            return None
        clock, sign = float(onset[lead]), int(signs[lead]) or 1
        if common := common_change(forecast, self.tracker, ink, sign):
            return Onset(clock, sign, np.isfinite(off) * common, abs(common) / 3)
        # A zone beside the worst one has the same fault, or else only what has spread from it.
        change = float(forecast.headings.quantiles(0.5)[0, lead] - before[lead])
        beside = with_neighbours(sign * off >= TUNING.near, 2) & np.isin(np.arange(len(off)), forecast.zones)
        return Onset(clock, sign, beside * change / 2, abs(change) / 2)

    def _moves(self, trouble: Trouble, own: InkMoves, forecast: Forecast, known: Flags) -> Moves | None:
        clock = self.tracker.state.clock
        may_be_a_drift = trouble.early or self._may_be_a_drift(own, forecast)
        if awaited := own.awaited(clock):
            if own.is_one_upset:
                if not awaited[-1].is_made and clock - own.weighed >= TUNING.dead_time:
                    self._keys_now(trouble, own)  # It notes whether the move was made.
                return None
        elif own.is_one_upset and not trouble.first and clock - own.weighed < _reweighed_after(own, clock):
            return None
        else:
            keys = self._keys_now(trouble, own) if forecast.gradual and not may_be_a_drift else None
            found = undoing(keys, forecast.limit, known, at_once=trouble.first) if keys else None
            # The account of one upset is given up if it leaves print that is heading out with nothing to do.
            is_settled = all(clock - move.clock > 2 * TUNING.dead_time for move in own.moves)
            is_stuck = not found and is_settled and _likely_share(forecast) > 1
            own.is_one_upset = keys is not None and not is_stuck
            if own.is_one_upset:
                return found
        free = known & ~np.any([with_neighbours(move.changes != 0, 2) for move in awaited] + [~known], axis=0)
        urgent = trouble.zones & (trouble.first or not forecast.gradual)
        if not is_due(forecast, free, urgent):
            return None
        together = not (own.since_the_onset() if own.onset else own.moves) or not forecast.gradual
        return key_moves(forecast, free, urgent, together=together, may_be_a_drift=may_be_a_drift)

    def _may_be_a_drift(self, own: InkMoves, forecast: Forecast) -> bool:
        """A fault that creeps into a quick zone looks like a large step in a slow one, until a move has
        shown.
        """
        lead = int(np.abs(np.log(forecast.headings.film)).argmax())
        slowest, drift = forecast.headings.lag_weights[lead, -2:]
        if not forecast.gradual or any(move.arrived for move in own.moves):
            return False
        is_old = own.onset is None or self.tracker.state.clock - own.onset.clock > 2 * TUNING.dead_time
        return bool(drift * (not own.is_one_upset) > 0.5 or (is_old and slowest + drift > 0.5))

    def _keys_now(self, trouble: Trouble, own: InkMoves) -> Distribution | None:
        tracker, clock = self.tracker, self.tracker.state.clock
        # The surge after a stop is no part of an upset.
        if own.onset is None or tracker.since_restart < clock - own.onset.clock + TUNING.surge_sheets / 2:
            return None
        own.weighed, stories = clock, own.stories(clock, tracker.knowledge.dead_time)
        upset = likely_upset(tracker, trouble.ink, trouble.aim, trouble.scale, own.onset.sign, stories)
        if upset is None:
            return None
        follow_stories(own, stories, upset.stories, clock)
        return upset.keys

    def _wait(self, forecast: Forecast, own: InkMoves) -> int:
        """Until the last move has had most of its effect."""
        move = own.moves[-1]
        lead = int(np.abs(own.effect(move)[forecast.zones]).argmax())
        arrival = move.arrived or move.clock + (self.tracker.knowledge.dead_time or TUNING.dead_time)
        return max(round(arrival + forecast.headings.lag[lead] - self.tracker.state.clock), 1)


def _reweighed_after(own: InkMoves, clock: float) -> float:
    """In sheets. Weighing an upset is dear, and tells ever less as the last move grows old."""
    last = max([move.clock for move in own.moves], default=own.weighed)
    return (clock - last) / 8


def _likely_share(forecast: Forecast) -> float:
    """Of its limit, at which the furthest zone is likely to end."""
    return float(np.abs(np.log(forecast.headings.quantiles(0.5)[0])).max() / forecast.limit)
