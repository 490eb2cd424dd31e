"""Watches for moves of the keys to arrive.

What the reported ones do teaches the press's dead time and response.
"""

from collections.abc import Sequence

import numpy as np

from monitor.advice.ink_moves import SLACK, InkMoves, Move
from monitor.arrays import Floats
from monitor.tracking.forecast import Forecast
from monitor.tracking.knowledge import Knowledge
from monitor.tracking.tuning import TUNING
from monitor.tracking.upset import Story


def follow_moves(own: InkMoves, forecast: Forecast, clock: float, knowledge: Knowledge, ink: str) -> None:
    for move in own.moves:
        # A change that comes after a later move in the same zones is that move's.
        is_last = not any(later.clock > move.clock and later.changes @ move.changes for later in own.moves)
        if move.arrived is None and is_last:
            _look_for(move, own.effect(move)[forecast.zones], forecast, clock, knowledge)
    for move in own.moves[-1:]:
        if move.reported and move.arrived is not None and not move.has_taught:
            _learn(move, own.effect(move)[forecast.zones], forecast, knowledge, ink)


def follow_stories(own: InkMoves, stories: Sequence[Story], chances: Floats, clock: float) -> None:
    """A move that only slows a deep fault is hard to see in one zone.

    All zones together show that it was made.
    """
    moves = own.since_the_onset()
    has_it = np.array([len(story.clocks) > len(moves) for story in stories])
    if not moves or moves[-1].is_made:
        return
    # When the wait is over, the next advice must build on one account or the other, so the likelier will do.
    chance = chances[has_it].sum()
    if _is_certain(chance) or (chance > 0.5 and not own.awaited(clock) and not moves[-1].is_overtaken):
        moves[-1].arrived = float(stories[int((chances * has_it).argmax())].clocks[-1])


def _is_certain(chance: float) -> bool:
    """Far above the chance that a move was given before any reading."""
    return chance >= 1 - (1 - TUNING.confidence) ** 3


def _look_for(move: Move, effect: Floats, forecast: Forecast, clock: float, knowledge: Knowledge) -> None:
    if not forecast.gradual:
        # The film jumps. If it is no longer where the move found it, the move was made.
        lead = int(np.abs(effect).argmax())
        gone = forecast.headings.film[lead] - move.heading[forecast.zones[lead]]
        if gone * effect[lead] > effect[lead] ** 2 / 2:
            move.arrived, move.has_taught = clock, True
        return
    chance, onset, _ = forecast.headings.change_since(move.clock, np.sign(effect))
    lead = int(np.where(np.abs(effect) >= np.abs(effect).max() / 2, chance, 0).argmax())
    if _is_certain(chance[lead]) and clock - onset[lead] >= 2 * SLACK:
        move.arrived = float(onset[lead])
        if move.reported and move.arrived - move.clock < 2 * TUNING.dead_time:
            knowledge.learn_dead_time(move.arrived - move.clock)


def _learn(move: Move, effect: Floats, forecast: Forecast, knowledge: Knowledge, ink: str) -> None:
    """Once it is plain what a move did, compare that with what it should have done."""
    heading = move.heading[forecast.zones]
    least, after, most = forecast.headings.quantiles(1 - TUNING.confidence, 0.5, TUNING.confidence)
    chance, _, before = forecast.headings.change_since(move.clock, np.sign(effect))
    plain = (chance > TUNING.confidence) & (most - least < np.abs(effect) / 4)
    plain &= (before > 0) & (heading + effect > 0)
    plain &= np.abs(effect) >= max(np.abs(effect).max() / 2, forecast.limit)
    if plain.any():
        done, meant = np.log(after[plain] / before[plain]), np.log1p(effect[plain] / heading[plain])
        knowledge.learn_response(ink, forecast.response * float(done @ meant / (meant @ meant)))
        knowledge.learn_lag(forecast.headings.lag_weights[plain].mean(axis=0))
        move.has_taught = True
