"""The colour alarms of one side, for as long as it has one OK sheet.

Each sheet is observed (observe.py), and its values go into the memory of breaches (breaches.py) and into the
tracker. On nearly every sheet that is all. Only if something stands or drifts is the side reviewed
(review.py): diagnose.py and drifts.py say what is wrong, remedies.py what to do about it, and news.py whether
to say so.
"""

from collections.abc import Mapping

import msgspec
import numpy as np

from monitor.advice.coach import Coach
from monitor.advice.recipes.duct import Duct
from monitor.alarms.breaches import BREACH, Breaches, new_breaches, note_sheet
from monitor.alarms.evidence import Evidence
from monitor.alarms.measurement import Trust
from monitor.alarms.news import Told
from monitor.alarms.observe import Observer
from monitor.alarms.register import Register, Stamp
from monitor.alarms.review import Review
from monitor.alarms.settings import AlarmSettings
from monitor.judging.checklist import Checklist
from monitor.judging.judge import Judgement
from monitor.judging.ok_sheet import OkSheet
from monitor.tracking.forecast import has_changed_since, still_to_come
from monitor.tracking.gauge import FILM, TONE
from monitor.tracking.knowledge import COMMON, OWN
from monitor.tracking.tracker import Tracker
from monitor.tracking.tuning import TUNING

_STRAY_NOTE = "it fails on a patch that was unlike its neighbours on the OK sheet: sign another"


class ColourState(msgspec.Struct):
    serial: int = 0  # of the OK sheet
    unsettled: dict[str, np.ndarray] = {}
    breaches: bytes = b""
    breach_size: int = BREACH.itemsize
    sheets: int = 0  # that were read since the OK sheet
    # The tracker's clock at the signing, at the last review, and at the last look at the drifts.
    signed: float | None = None
    reviewed: float = 0.0
    drifts_reviewed: float = 0.0
    told: dict[str, Told] = {}


class ColourWatch:
    def __init__(self, state: ColourState, register: Register) -> None:
        self.state, self._register = state, register
        saved = state.breaches if state.breach_size == BREACH.itemsize else b""
        self._breaches: Breaches = np.frombuffer(saved, dtype=BREACH).copy()
        self._observer: Observer | None = None

    def saved(self) -> ColourState:
        self.state.breaches, self.state.breach_size = self._breaches.tobytes(), BREACH.itemsize
        return self.state

    def sheet(
        self,
        judgement: Judgement,
        trust: Trust,
        coach: Coach,
        elapsed: float,
        settings: AlarmSettings,
        ducts: Mapping[str, Duct],
        stamp: Stamp,
    ) -> None:
        """Take a sheet that comes `elapsed` sheets after the last one that was read."""
        assert judgement.ok_sheet and judgement.comparison  # noqa: PT018
        state, tracker, (to_raise, to_clear) = (
            self.state,
            coach.tracker,
            settings.readings(judgement.job.source),
        )
        observer = self.compiled(judgement.ok_sheet, judgement.comparison.checklist, tracker)
        may_surge = tracker.since_restart < TUNING.surge_sheets
        seen = observer.observe(judgement, other_instrument=trust.other_instrument, may_surge=may_surge)
        if seen.fails_by_strays:
            judgement.result.notes += (_STRAY_NOTE,)
        state.signed = tracker.state.clock if state.signed is None else state.signed
        adrift = tracker.follow(seen.zones, elapsed)
        changed, standing = note_sheet(
            self._breaches, seen.shares, observer.watched.joint, to_raise, to_clear, settings.clear_margin
        )
        state.sheets, clock = state.sheets + 1, tracker.state.clock
        if state.sheets == TUNING.level_readings:
            # An ink that had only begun to move when the sheet was signed shows itself by now.
            late = still_to_come(tracker, observer.signed, observer.watched.checklist, state.signed)
            state.unsettled = late | state.unsettled
        active = self._register.colour_alarms(stamp.side)
        # After an upgrade an alarm may stand with no memory behind it, which takes a few readings to rebuild.
        if not (standing or adrift or active) or (active and state.sheets < to_raise * trust.pace):
            return
        are_drifts_due = clock - state.drifts_reviewed >= TUNING.quickest_lag
        if not (changed or are_drifts_due or ((standing or active) and clock - state.reviewed >= to_raise)):
            return
        state.reviewed, ahead = clock, None
        if are_drifts_due:
            state.drifts_reviewed = clock
            # Looking no sheets ahead clears the warnings that stand. With None they are left as they are.
            may_warn = adrift and not trust.other_instrument
            ahead = settings.warn_ahead * trust.pace * elapsed if may_warn else 0
        if state.unsettled and (standing or adrift):
            self._end_excuses(tracker, observer)
        evidence = Evidence(
            stamp.side or "", observer, seen, self._breaches, tracker, active, state.unsettled
        )
        self._take_in_neighbours(evidence, to_raise, noisy=not trust.repeated)
        Review(
            evidence, coach, ducts, self._register, state.told, state.sheets, stamp, settings.update_every
        ).run(ahead)

    def _end_excuses(self, tracker: Tracker, observer: Observer) -> None:
        """That an ink was still moving at the signing excuses no change that began later."""
        state = self.state
        since = (state.signed or 0.0) + TUNING.dead_time
        for ink, name in enumerate(tracker.state.inks):
            if name in state.unsettled and has_changed_since(
                tracker, ink, observer.aim[ink], observer.scale(ink), since
            ):
                del state.unsettled[name]

    def compiled(self, ok_sheet: OkSheet, checklist: Checklist, tracker: Tracker) -> Observer:
        """A reload brings a new checklist, and the values that it shares with the old keep their memory."""
        observer = self._observer
        if (
            observer is None
            or observer.watched.checklist is not checklist
            or observer.gauge is not tracker.gauge
        ):
            observer = self._observer = Observer(ok_sheet, checklist, tracker.gauge)
            self._breaches = new_breaches(observer.watched.code, self._breaches)
        return observer

    def _take_in_neighbours(self, evidence: Evidence, to_raise: int, *, noisy: bool) -> None:
        """Zones that went with a lasting breach stand too, though noise has kept some readings inside the
        limit.
        """
        watched, breaches = evidence.watched, self._breaches
        went = (
            (breaches["near"] >= to_raise)
            & (breaches["rise"] >= TUNING.good)
            & watched.own
            & ~breaches["standing"]
        )
        for ink in np.intersect1d(watched.ink[breaches["lasting"] & watched.own], watched.ink[went]).tolist():
            noise = evidence.tracker.knowledge.noise(evidence.inks[ink])
            scatter = np.sqrt(noise[:, OWN] + noise[:, COMMON]) * noisy
            slack = 3 * np.where(
                watched.solids, scatter[FILM] / evidence.observer.scale(ink).limit, scatter[TONE]
            )
            breached = breaches["history"] & (2**to_raise - 1) != 0
            breaches["standing"] |= (
                went & (watched.ink == ink) & (breached | (np.abs(evidence.last) >= 1 - slack))
            )
