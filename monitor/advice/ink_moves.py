"""What is remembered of one ink's keys: the moment at which a fault began, and the moves since.

A move that was only advised may or may not have been made, so it is waited for too, but longer. A move has
arrived once the sheets show that the feed has changed its way.
"""

from itertools import product

import msgspec
import numpy as np

from monitor.advice.moves import spread_matrix
from monitor.arrays import Floats
from monitor.tracking.forecast import Expected
from monitor.tracking.knowledge import Knowledge
from monitor.tracking.tuning import TUNING
from monitor.tracking.upset import Story

SLACK = 2.0  # sheets either way, around the moment at which a change was seen
_MOST_MOVES = 8
# The delays that are tried for a move, in longest dead times. Nobody knows when an unreported one was made.
_DELAYS, _LATE_DELAYS = (0.3, 0.55, 0.85), (1.4, 2.4)


class Move(msgspec.Struct):
    clock: float
    changes: np.ndarray  # by zone, as shares
    heading: np.ndarray  # of the feed before it, as far as was known
    reported: bool = False
    arrived: float | None = None
    has_taught: bool = False
    is_overtaken: bool = False  # It was advised in a warning, and an alarm has followed.

    @property
    def is_made(self) -> bool:
        return self.reported or self.arrived is not None


class Onset(msgspec.Struct):
    clock: float
    sign: int
    change: np.ndarray  # of the feed, that each zone is likely to have had
    deviation: float


class InkMoves(msgspec.Struct):
    moves: list[Move] = []
    onset: Onset | None = None
    is_one_upset: bool = False  # The last plan came from tracking/upset.py.
    weighed: float = 0.0  # the clock at which that was last asked
    has_jumped: bool = False  # The film changed at once, so a move would show at once too.

    def report(self, clock: float, changes: Floats, knowledge: Knowledge) -> int:
        """Add a move that was made, in place of what was only advised. Returns the sheets until it shows."""
        advised = [move for move in self.moves if not move.is_made]
        made = [move for move in self.moves if move.is_made]
        heading = advised[-1].heading if advised else np.ones(len(changes))
        self.moves = [*made[1 - _MOST_MOVES :], Move(clock, changes, heading, reported=True)]
        return round((knowledge.dead_time or TUNING.dead_time) + TUNING.quickest_lag)

    def forget_before(self, oldest: float, zones: int) -> None:
        """What was meant for a strip of another width goes too."""
        kept = [move for move in self.moves if move.clock > oldest and len(move.changes) == zones]
        self.moves = kept[-_MOST_MOVES:]
        if self.onset and (self.onset.clock < oldest or len(self.onset.change) != zones):
            self.onset = None

    def effect(self, move: Move) -> Floats:
        """On each zone's feed."""
        spread = spread_matrix(len(move.changes), 0 if self.has_jumped else TUNING.spread)
        return np.asarray(spread @ (move.changes * move.heading))

    def awaited(self, clock: float) -> list[Move]:
        """The moves that may be on their way, or that have arrived too lately to be judged."""
        return [move for move in self.moves if clock < self._awaited_until(move)]

    def _awaited_until(self, move: Move) -> float:
        if self.has_jumped:
            return move.clock + (2 * TUNING.dead_time if move.reported and move.arrived is None else 0)
        if move.arrived is not None:
            return max(move.arrived + TUNING.quickest_lag, move.clock + TUNING.dead_time)
        return move.clock + (2 * TUNING.dead_time if move.reported or move.is_overtaken else TUNING.patience)

    def without_a_swing(self, changes: Floats, clock: float) -> Floats:
        """The right setting lies between the last two, so a key goes back by less than it has just gone."""
        last = np.zeros(len(changes))
        for move in self.moves:
            if move.is_made and clock - move.clock < TUNING.patience:
                last = np.where(move.changes != 0, np.log1p(move.changes), last)
        wanted, most = np.log1p(changes), TUNING.sure * np.abs(last)
        return np.expm1(np.where(wanted * last < 0, np.clip(wanted, -most, most), wanted))

    def expected(self) -> list[Expected]:
        """The changes of the feed that the zones' forecasts are to reckon with."""
        found = [self._expected_of(move) for move in self.moves]
        if onset := self.onset:
            span, deviation = (
                (onset.clock - SLACK, onset.clock + SLACK),
                onset.deviation * (onset.change != 0),
            )
            found.insert(0, Expected(*span, TUNING.confidence, onset.change, deviation))
        return found

    def _expected_of(self, move: Move) -> Expected:
        if move.arrived is not None:
            when = move.arrived - SLACK, move.arrived + SLACK, 1 - (1 - TUNING.confidence) ** 2
        elif move.reported:
            when = move.clock, move.clock + TUNING.dead_time, TUNING.confidence
        else:
            when = move.clock, move.clock + TUNING.patience, 0.5
        # Neither the press's response nor the operator's hand is known to better than a third.
        effect = self.effect(move)
        return Expected(*when, effect, np.abs(effect) / 3)

    def since_the_onset(self) -> list[Move]:
        return [move for move in self.moves if self.onset and move.clock > self.onset.clock]

    def stories(self, clock: float, dead_time: float | None) -> list[Story]:
        """The ways in which the upset and the moves since may have reached the sheet."""
        assert self.onset
        moves = self.since_the_onset()
        step = max(((moves[0].clock if moves else clock) - self.onset.clock) / 10, 1.5)
        starts = self.onset.clock + step * np.array([-2, -1, 0, 1])
        is_in_doubt = bool(moves) and not moves[-1].is_made
        delays = [dead_time] if dead_time else [TUNING.dead_time * share for share in _DELAYS]
        delays += [TUNING.dead_time * share for share in _LATE_DELAYS if is_in_doubt]
        histories = {tuple(move.arrived or move.clock + delay for move in moves) for delay in delays}
        if is_in_doubt:
            histories.add(min(histories)[:-1])
        factors = np.cumprod([np.ones(len(self.onset.change)), *(1 + move.changes for move in moves)], axis=0)
        return [
            Story(np.array([start, *arrivals]), factors[: 1 + len(arrivals)])
            for start, arrivals in product(starts, sorted(histories))
        ]
