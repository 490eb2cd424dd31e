"""Key advice that converges: each move is advised once, and no other follows until it has shown.

The coach remembers the moves that it advised and those that were reported. One that was only advised may or may
not have been made, so it is waited for too, but longer. A move has arrived when the forecast finds that the feed
has changed its way since. What the reported ones then did teaches the press's dead time and response.

A fault begins at one moment in all its zones. Once the quickest zone has shown that moment, the coach keeps it
like a move that has arrived, so that the slow zones are read in its light.
"""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import msgspec
import numpy as np

from monitor.advice.moves import Moves, common_change, is_due, key_moves, spread_matrix, undoing
from monitor.arrays import Flags, Floats
from monitor.tracking.forecast import Expected, Forecast, film_forecast
from monitor.tracking.gauge import FILM, FilmScale
from monitor.tracking.heading import Distribution
from monitor.tracking.history import READINGS
from monitor.tracking.knowledge import Knowledge
from monitor.tracking.tracker import Tracker
from monitor.tracking.tuning import TUNING
from monitor.tracking.upset import Story, keys_now

_MOST_MOVES = 8  # that are remembered of one ink
_SLACK = 2.0  # sheets either way, around the moment at which a change was seen


class Move(msgspec.Struct):
    clock: float
    changes: np.ndarray  # by zone, as shares
    heading: np.ndarray  # of the feed before it, as far as was known
    reported: bool = False
    arrived: float | None = None
    has_taught: bool = False
    is_overtaken: bool = False  # It was advised in a warning, and an alarm has followed.


class Onset(msgspec.Struct):
    clock: float
    change: np.ndarray  # of the feed, that each zone is likely to have had
    deviation: float


class InkMoves(msgspec.Struct):
    moves: list[Move] = []
    onset: Onset | None = None
    is_one_upset: bool = False
    has_jumped: bool = False  # The film changed at once, so a move would show at once too.

    def report(self, clock: float, changes: Floats, knowledge: Knowledge) -> int:
        """Add a move that was made, in place of what was only advised. Returns the sheets until it shows."""
        advised = [move for move in self.moves if not move.reported and move.arrived is None]
        made = [move for move in self.moves if move.reported or move.arrived is not None]
        heading = advised[-1].heading if advised else np.ones(len(changes))
        self.moves = [*made[1 - _MOST_MOVES :], Move(clock, changes, heading, reported=True)]
        return round((knowledge.dead_time or TUNING.dead_time) + TUNING.quickest_lag)

    def effect(self, move: Move) -> Floats:
        spread = spread_matrix(len(move.changes), 0 if self.has_jumped else TUNING.spread)
        return np.asarray(spread @ (move.changes * move.heading))

    def expected(self) -> list[Expected]:
        found = []
        if onset := self.onset:
            deviation = onset.deviation * (onset.change != 0)
            found.append(
                Expected(
                    onset.clock - _SLACK, onset.clock + _SLACK, TUNING.confidence, onset.change, deviation
                )
            )
        for move in self.moves:
            earliest, latest = (
                move.clock,
                move.clock + (TUNING.dead_time if move.reported else TUNING.patience),
            )
            chance = TUNING.confidence if move.reported else 0.5
            if move.arrived is not None:
                earliest, latest, chance = (
                    move.arrived - _SLACK,
                    move.arrived + _SLACK,
                    1 - (1 - TUNING.confidence) ** 2,
                )
            # Neither the press's response nor the operator's hand is known to better than a third.
            effect = self.effect(move)
            found.append(Expected(earliest, latest, chance, effect, np.abs(effect) / 3))
        return found

    def stories(self, clock: float, dead_time: float | None) -> list[Story]:
        """The ways in which the upset and the moves since may have reached the sheet."""
        assert self.onset
        moves = [move for move in self.moves if move.clock > self.onset.clock]
        step = max(((moves[0].clock if moves else clock) - self.onset.clock) / 10, 1.5)
        starts = self.onset.clock + step * np.array([-2, -1, 0, 1])
        delays = [dead_time] if dead_time else TUNING.dead_time * np.array([0.3, 0.55, 0.85])
        histories = {
            tuple(move.clock + delay if move.arrived is None else move.arrived for move in moves)
            for delay in delays
        }
        if moves and not moves[-1].reported:
            histories.add(min(histories)[:-1])
        factors = np.cumprod([np.ones(len(self.onset.change)), *(1 + move.changes for move in moves)], axis=0)
        return [
            Story(np.array([start, *arrivals]), factors[: 1 + len(arrivals)])
            for start, arrivals in product(starts, sorted(histories))
        ]

    def awaited(self, clock: float) -> list[Move]:
        """The moves that may be on their way, or that have arrived too lately to be judged."""

        def until(move: Move) -> float:
            if self.has_jumped:
                return move.clock + (2 * TUNING.dead_time if move.reported and move.arrived is None else 0)
            if move.arrived is not None:
                return max(move.arrived + TUNING.quickest_lag, move.clock + TUNING.dead_time)
            return move.clock + (
                2 * TUNING.dead_time if move.reported or move.is_overtaken else TUNING.patience
            )

        return [move for move in self.moves if clock < until(move)]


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

    def plan(
        self,
        ink: int,
        zones: Flags,
        aim: Floats,
        scale: FilmScale,
        *,
        first: bool = False,
        early: bool = False,
    ) -> KeyPlan:
        """`zones` are those in trouble. The `first` plan of an alarm advises as soon as the direction is known.

        An `early` one is for a warning, when a slow ink train and a steady drift still look alike.
        """
        own, clock = self._remembered(ink), self.tracker.state.clock
        own.has_jumped &= not first
        off = scale.log_film(self.tracker.now[FILM, ink] - aim) / scale.limit
        known = np.isfinite(off)
        concerned = zones | np.any([move.changes != 0 for move in own.moves], axis=0)
        concerned |= np.abs(off) >= TUNING.near
        # A warning's advice may have been passed over, and must not hold up the alarm's for long.
        for move in own.moves:
            move.is_overtaken |= first
        forecast = self._forecast(ink, with_neighbours(concerned, 2) & known, aim, scale)
        if forecast is None:
            return KeyPlan()
        awaited = own.awaited(clock)
        if forecast.gradual and (first or not own.moves) and not awaited:
            forecast = self._in_the_light_of_its_onset(ink, forecast, off, aim, scale)
        held = np.any([with_neighbours(move.changes != 0, 2) for move in awaited] + [~known], axis=0)
        urgent = zones & (first or not forecast.gradual)
        found = None
        keys = None
        lead = int(np.abs(np.log(forecast.headings.film)).argmax())
        is_a_drift = not own.is_one_upset and forecast.headings.lag_weights[lead, -1] > TUNING.drift
        if forecast.gradual and not early and not awaited and not is_a_drift:
            keys = self._keys_now(ink, aim, scale)
        if keys:
            found = undoing(keys, forecast.limit, urgent, at_once=first)
        elif awaited and own.is_one_upset:
            pass
        elif is_due(forecast, ~held, urgent):
            is_fresh = own.onset is not None and not any(move.clock > own.onset.clock for move in own.moves)
            found = key_moves(
                forecast,
                ~held,
                urgent,
                together=is_fresh or not own.moves or not forecast.gradual,
                may_be_a_drift=early,
            )
        if not awaited:
            own.is_one_upset = keys is not None
        likely = np.abs(np.log(forecast.headings.quantiles(0.5)[0])).max() / forecast.limit
        unseen = [move.changes for move in awaited if not move.reported and move.arrived is None]
        is_coming_back = any(move.reported or move.arrived is not None for move in own.moves[-1:])
        return KeyPlan(
            moves=found if found and _in_percent(found.changes) else None,
            unreported=_in_percent(np.sum(unseen, axis=0)) if unseen else {},
            wait=self._wait(forecast, own) if awaited or is_coming_back else None,
            is_gradual=forecast.gradual,
            is_coming_back=is_coming_back,
            is_open=forecast.gradual and (likely >= TUNING.near or (is_coming_back and bool(awaited))),
        )

    def advised(self, ink: int, plan: KeyPlan) -> None:
        """The plan has been published, so its moves may be made from now on."""
        if plan.moves:
            own, clock = self._remembered(ink), self.tracker.state.clock
            # Advice that was waited for in vain was not followed, and is forgotten.
            awaited = [move.clock for move in own.awaited(clock)]
            own.moves = [move for move in own.moves if move.reported or move.arrived or move.clock in awaited]
            own.moves.append(Move(clock, np.round(plan.moves.changes, 2), plan.moves.heading))

    def is_waiting(self, ink: int) -> bool:
        return any(move.reported for move in self._remembered(ink).moves)

    def _remembered(self, ink: int) -> InkMoves:
        own = self._by_ink.setdefault(self.tracker.state.inks[ink], InkMoves())
        oldest, zones = self.tracker.state.clock - READINGS - TUNING.patience, self.tracker.gauge.layout.zones
        own.moves = [move for move in own.moves if move.clock > oldest and len(move.changes) == zones][
            -_MOST_MOVES:
        ]
        if own.onset and (own.onset.clock < oldest or len(own.onset.change) != zones):
            own.onset = None
        return own

    def _forecast(self, ink: int, zones: Flags, aim: Floats, scale: FilmScale) -> Forecast | None:
        own = self._remembered(ink)
        forecast = film_forecast(
            self.tracker, ink, zones, aim, scale, own.expected(), has_jumped=own.has_jumped
        )
        if forecast is None:
            return None
        own.has_jumped = not forecast.gradual
        for move in own.moves:
            # A change that comes after a later move in the same zones is that move's.
            is_last = not any(later.clock > move.clock and later.changes @ move.changes for later in own.moves)
            if move.arrived is None and is_last:
                self._look_for(move, own.effect(move), forecast)
        if (
            own.moves
            and (last := own.moves[-1]).reported
            and last.arrived is not None
            and not last.has_taught
        ):
            self._learn(ink, last, own.effect(last), forecast)
        return forecast

    def _in_the_light_of_its_onset(
        self, ink: int, forecast: Forecast, off: Floats, aim: Floats, scale: FilmScale
    ) -> Forecast:
        own, lead = self._remembered(ink), int(np.abs(off[forecast.zones]).argmax())
        signs = np.sign(off[forecast.zones])
        chance, onset, before = forecast.headings.change_since(own.moves[-1].clock if own.moves else 0, signs)
        if chance[lead] < TUNING.confidence:
            return forecast
        zones = np.isin(np.arange(len(off)), forecast.zones)
        if common := common_change(forecast, self.tracker, ink, signs[lead]):
            zones = np.isfinite(off)
            own.onset = Onset(float(onset[lead]), zones * common, abs(common) / 3)
        else:
            # A zone beside the worst one has the same fault, or else only what has spread from it.
            change = float(forecast.headings.quantiles(0.5)[0, lead] - before[lead])
            beside = with_neighbours(signs[lead] * off >= TUNING.near, 2) & zones
            own.onset = Onset(float(onset[lead]), beside * change / 2, abs(change) / 2)
        return film_forecast(self.tracker, ink, zones, aim, scale, own.expected()) or forecast

    def _keys_now(self, ink: int, aim: Floats, scale: FilmScale) -> Distribution | None:
        own, tracker = self._remembered(ink), self.tracker
        if own.onset is None or tracker.since_restart < tracker.state.clock - own.onset.clock + TUNING.surge_sheets / 2:
            return None
        stories = own.stories(tracker.state.clock, tracker.knowledge.dead_time)
        return keys_now(tracker, ink, aim, scale, int(np.sign(own.onset.change.sum())) or 1, stories)

    def _look_for(self, move: Move, effect: Floats, forecast: Forecast) -> None:
        effect, clock = effect[forecast.zones], self.tracker.state.clock
        if not forecast.gradual:
            # The film jumps. If it is no longer where the move found it, the move was made.
            lead = int(np.abs(effect).argmax())
            gone = forecast.headings.film[lead] - move.heading[forecast.zones[lead]]
            if gone * effect[lead] > effect[lead] ** 2 / 2:
                move.arrived, move.has_taught = clock, True
            return
        chance, onset, _ = forecast.headings.change_since(move.clock, np.sign(effect))
        # The chance must be far above what the move was given before any reading.
        lead = int(np.where(np.abs(effect) >= np.abs(effect).max() / 2, chance, 0).argmax())
        if chance[lead] >= 1 - (1 - TUNING.confidence) ** 3 and clock - onset[lead] >= 2 * _SLACK:
            move.arrived = float(onset[lead])
            if move.reported and move.arrived - move.clock < 2 * TUNING.dead_time:
                self.tracker.knowledge.learn_dead_time(move.arrived - move.clock)

    def _learn(self, ink: int, move: Move, effect: Floats, forecast: Forecast) -> None:
        """Once it is plain what a move did, compare that with what it should have done."""
        effect, heading = effect[forecast.zones], move.heading[forecast.zones]
        least, after, most = forecast.headings.quantiles(1 - TUNING.confidence, 0.5, TUNING.confidence)
        chance, _, before = forecast.headings.change_since(move.clock, np.sign(effect))
        plain = (
            (chance > TUNING.confidence)
            & (most - least < np.abs(effect) / 4)
            & (before > 0)
            & (heading + effect > 0)
        )
        plain &= np.abs(effect) >= max(np.abs(effect).max() / 2, forecast.limit)
        if plain.any():
            done, meant = np.log(after[plain] / before[plain]), np.log1p(effect[plain] / heading[plain])
            knowledge = self.tracker.knowledge
            knowledge.learn_response(
                self.tracker.state.inks[ink], forecast.response * float(done @ meant / (meant @ meant))
            )
            knowledge.learn_lag(forecast.headings.lag_weights[plain].mean(axis=0))
            move.has_taught = True

    def _wait(self, forecast: Forecast, own: InkMoves) -> int:
        """Until the last move has had most of its effect."""
        move = own.moves[-1]
        lead = int(np.abs(own.effect(move)[forecast.zones]).argmax())
        dead_time = self.tracker.knowledge.dead_time or TUNING.dead_time
        arrival = move.clock + dead_time if move.arrived is None else move.arrived
        return max(round(arrival + forecast.headings.lag[lead] - self.tracker.state.clock), 1)
