"""One side of the running job: whether its readings can be trusted, its tracker, and its colour alarms."""

from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np

from monitor.advice.coach import Coach
from monitor.advice.ink_moves import InkMoves
from monitor.advice.make_ready import MakeReady, MakeReadyState
from monitor.advice.recipes.duct import Duct
from monitor.alarms.colour import ColourState, ColourWatch
from monitor.alarms.measurement import MeasurementWatch
from monitor.alarms.misreads import likeness_of
from monitor.alarms.register import Register, Stamp, Subject
from monitor.alarms.settings import AlarmSettings
from monitor.arrays import Floats
from monitor.errors import InputError, did_you_mean
from monitor.inks import spelling_among
from monitor.judging.judge import Judgement
from monitor.tracking.forecast import still_to_come
from monitor.tracking.gauge import Gauge
from monitor.tracking.knowledge import Knowledge
from monitor.tracking.tracker import Tracker, TrackerState
from monitor.tracking.tuning import TUNING


class SideState(msgspec.Struct):
    """Only the stamp is a stored promise. The rest is the detectors' memory, which they can do without."""

    stamp: Stamp  # of its last sheet
    measurement: MeasurementWatch = msgspec.field(default_factory=MeasurementWatch)
    production: ColourState | None = None
    tracker: TrackerState | None = None
    moves: dict[str, InkMoves] = {}
    make_ready: MakeReadyState = msgspec.field(default_factory=MakeReadyState)
    elapsed: float = 0.0  # sheets since the last one that was tracked
    has_stood: bool = False  # The press has stopped since then.


class SideWatch:
    def __init__(
        self, state: SideState, register: Register, knowledge: Knowledge, blocks: Mapping[int, bytes]
    ) -> None:
        self.state, self._register, self._knowledge, self._blocks = state, register, knowledge, blocks
        self._colour = ColourWatch(state.production, register) if state.production else None
        self._coach: Coach | None = None

    def sheet(
        self,
        judgement: Judgement,
        settings: AlarmSettings,
        ducts: Mapping[str, Duct],
        stamp: Stamp,
        *,
        by_hand: bool,
    ) -> None:
        state, subject = self.state, Subject(stamp.side, "measurement")
        counted = (stamp.sheet or 0) - (state.stamp.sheet or 0)
        # Pulls that are numbered one by one lie an unknown way apart, and each is taken for settled print.
        state.elapsed += 2 * TUNING.slowest_lag if by_hand and counted <= 1 else max(counted, 1)
        state.stamp = stamp
        trust = state.measurement.examine(judgement, settings, self._register.shelved_fault(subject))
        if state.measurement.weigh(trust.doubt, *settings.readings(judgement.job.source)):
            if trust.doubt:
                self._register.report(subject, trust.doubt.finding(), stamp)
            else:
                self._register.clear(subject, stamp)
        if judgement.comparison is None or not (trust.usable or judgement.ok_sheet is None):
            return
        coach = self.coach(judgement)
        if state.has_stood and not by_hand:
            coach.tracker.restart()
        sheets, state.elapsed, state.has_stood = state.elapsed, 0.0, False
        if judgement.ok_sheet is None:  # Make-ready raises no colour alarm.
            MakeReady(state.make_ready, coach).sheet(judgement, sheets, trusted=trust.usable)
            return
        if self._colour and self._colour.state.serial != judgement.ok_sheet.serial:
            self.signed(judgement.ok_sheet.serial, {})
        self._colour = self._colour or ColourWatch(ColourState(judgement.ok_sheet.serial), self._register)
        self._colour.sheet(judgement, trust, coach, sheets, settings, ducts, stamp)

    def coach(self, judgement: Judgement) -> Coach:
        signed = judgement.ok_sheet.sheet if judgement.ok_sheet else judgement.sheet
        spectral = judgement.sheet.grid is not None and signed.grid is not None
        gauge = self._coach.tracker.gauge if self._coach else None
        if (
            self._coach is None
            or gauge is None
            or (gauge.layout, gauge.spectral) != (judgement.layout, spectral)
        ):
            self._blocks = self._coach.tracker.history.blocks() if self._coach else self._blocks
            tracker = Tracker(
                Gauge(judgement.layout, spectral=spectral), self._knowledge, self.state.tracker, self._blocks
            )
            self._coach, self.state.tracker = Coach(tracker, self.state.moves), tracker.state
        return self._coach

    def still_to_come(self, judgement: Judgement) -> dict[str, Floats]:
        """For a sheet that is about to be signed: the inks that are still moving, and how far their gauges
        will.
        """
        if judgement.comparison is None:
            return {}
        return still_to_come(self.coach(judgement).tracker, judgement.reading, judgement.comparison.checklist)

    def signed(self, serial: int, unsettled: dict[str, Floats]) -> None:
        """A new OK sheet: what was wrong against the old one is over."""
        for subject in self._register.colour_alarms(self.state.stamp.side):
            self._register.clear(subject, self.state.stamp)
        self._colour = ColourWatch(ColourState(serial, unsettled), self._register)
        self.state.moves.clear()
        if self.state.tracker:
            self.state.tracker.new_reference()

    def prepare(self, itself: Judgement) -> None:
        """Compile all that follows from a new OK sheet, so that the next sheet is as quick as any other."""
        if self._colour and self._coach and itself.ok_sheet and itself.comparison:
            likeness_of(itself.comparison.checklist)
            self._colour.compiled(itself.ok_sheet, itself.comparison.checklist, self._coach.tracker)

    def signed_late(self, serial: int) -> None:
        """An OK sheet that was overtaken says nothing of the print since, so the alarms stand."""
        if self._colour:
            self._colour.state.serial = serial

    def keys_moved(self, ink: str, changes: Mapping[str, float] | None, by: str | None, now: float) -> None:
        if (tracked := self.state.tracker) is None:
            raise InputError("no sheet of this side has been judged yet")
        name = spelling_among(tracked.inks, ink)
        if name not in tracked.inks:
            raise InputError(
                "the strip has no ink {ink!r}; {hint}", ink=ink, hint=did_you_mean(ink, tracked.inks)
            )
        alarms = self._register.colour_alarms(self.state.stamp.side).items()
        advised = {subject: own for subject, alarm in alarms if (own := alarm.advice_for(name))}
        changes = changes or _standing_changes([*advised.values(), self.state.make_ready.advice_for(name)])
        if not changes:
            raise InputError("no move of {ink} is advised just now; give `changes`", ink=name)
        shares = np.zeros(tracked.tracks.shape[2])
        for zone, change in changes.items():
            if not 1 <= int(zone) <= len(shares):
                raise InputError(
                    "zone {zone} is outside the limit of 1 to {zones} zones", zone=zone, zones=len(shares)
                )
            shares[int(zone) - 1] = change / 100
        wait = self.state.moves.setdefault(name, InkMoves()).report(tracked.clock, shares, self._knowledge)
        self.state.make_ready.forget(name)
        for subject in advised:
            self._register.await_move(subject, name, wait, by, now)

    def unsaved(self) -> dict[int, bytes]:
        """Bring `state` up to date, and give the blocks of the history that have changed."""
        self.state.production = self._colour.saved() if self._colour else None
        return self._coach.tracker.history.unsaved() if self._coach else {}


def _standing_changes(advice: list[dict[str, Any]]) -> dict[str, float]:
    return next(
        (
            both
            for own in advice
            if (both := own.get("unreported_percent", {}) | own.get("ink_change_percent", {}))
        ),
        {},
    )
