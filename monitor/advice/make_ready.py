"""Key advice in the results of make-ready, where there is no alarm to carry it.

Every failing sheet says what its inks need. While an ink stands still, that is what this one sheet shows.
While it is on the move, or a reported move has yet to show, the coach's plan takes its place.
"""

from typing import Any

import msgspec
import numpy as np

from monitor.advice.coach import Coach, Trouble
from monitor.advice.keys import ZoneAdvice, key_advice
from monitor.judging.judge import Judgement
from monitor.standards.tolerances import SOLID_RULES
from monitor.tracking.gauge import FILM, FilmScale
from monitor.tracking.tuning import TUNING


class _Advice(msgspec.Struct):
    changes: dict[str, int]
    wait: int | None = None
    until: float = 0.0  # the clock up to which a plan is kept, since making one costs more than a sheet


class MakeReadyState(msgspec.Struct):
    by_ink: dict[str, _Advice] = {}

    def advice_for(self, ink: str) -> dict[str, Any]:
        return {"ink_change_percent": self.by_ink[ink].changes} if ink in self.by_ink else {}

    def forget(self, ink: str) -> None:
        self.by_ink.pop(ink, None)


class MakeReady:
    def __init__(self, state: MakeReadyState, coach: Coach) -> None:
        self._state, self._coach, self._tracker = state, coach, coach.tracker

    def sheet(self, judgement: Judgement, sheets: float, *, trusted: bool) -> None:
        """Track the sheet, and fill in its result's advice. A misread strip gets none."""
        result, state = judgement.result, self._state
        gauges = self._tracker.gauge.read(judgement.reading)[1]
        self._tracker.follow(gauges if trusted else gauges * np.nan, sheets)
        inks = sorted({breach.ink for breach in result.breaches if breach.rule in SOLID_RULES and breach.ink})
        clock = self._tracker.state.clock
        kept = {ink: own for ink, own in state.by_ink.items() if ink in inks and own.until > clock}
        needed = key_advice(judgement, [ink for ink in inks if ink not in kept]) if trusted and inks else {}
        state.by_ink = kept | {
            ink: self._advice(judgement, ink, zones, gauges[FILM]) for ink, zones in needed.items()
        }
        result.advice = {ink: own.changes for ink, own in state.by_ink.items() if own.changes} or None
        result.wait_sheets = {ink: own.wait for ink, own in state.by_ink.items() if own.wait} or None

    def _advice(
        self, judgement: Judgement, name: str, zones: list[ZoneAdvice], gauges: np.ndarray
    ) -> _Advice:
        assert judgement.comparison
        tracker, ink = self._tracker, judgement.layout.strip.inks.index(name)
        if not (self._coach.is_waiting(ink) or tracker.on_the_move()[ink].any()):
            power = 1 / tracker.knowledge.response(name, gradual=False)
            needs = {str(zone.zone): (1 + zone.ink_change_percent / 100) ** power for zone in zones}
            return _Advice({zone: round(100 * (need - 1)) for zone, need in needs.items()})
        scale = FilmScale(
            judgement.reading, ink, judgement.comparison.checklist, spectral=tracker.gauge.spectral
        )
        aim = np.full(judgement.layout.zones, np.nan)
        for zone in zones:
            aim[zone.zone - 1] = gauges[ink, zone.zone - 1] + scale.gauge(
                np.log1p(zone.ink_change_percent / 100)
            )
        out = np.isin(
            np.arange(len(aim)) + 1,
            [breach.zone for breach in judgement.result.breaches if breach.ink == name],
        )
        plan = self._coach.plan(Trouble(ink, out, aim, scale))
        wait = None if plan.changes else plan.wait or round(TUNING.dead_time)
        return _Advice(plan.changes, wait, tracker.state.clock + TUNING.quickest_lag)
