"""The colour alarms of one side, for as long as it has one OK sheet.

Each sheet is observed (observe.py), and its values go into the memory of breaches (breaches.py) and into the
tracker. On nearly every sheet that is all. If something stands or drifts, the side is reviewed: diagnose.py and
drifts.py say what is wrong, remedies.py says what to do, and this file decides whether that is news.
"""

from collections.abc import Mapping
from dataclasses import replace

import msgspec
import numpy as np

from monitor.advice.coach import Coach
from monitor.advice.recipes.duct import Duct
from monitor.alarms.breaches import BREACH, Breaches, new_breaches, note_sheet
from monitor.alarms.diagnose import Diagnosis, diagnose
from monitor.alarms.drifts import drifts
from monitor.alarms.evidence import Evidence
from monitor.alarms.faults import FAULTS
from monitor.alarms.finding import Finding
from monitor.alarms.measurement import Trust
from monitor.alarms.observe import Observer
from monitor.alarms.register import Register, Stamp, Subject
from monitor.alarms.remedies import Advised, Remedies
from monitor.alarms.settings import AlarmSettings
from monitor.alarms.transition import Transition
from monitor.judging.checklist import Checklist
from monitor.judging.judge import Judgement
from monitor.judging.ok_sheet import OkSheet
from monitor.tracking.gauge import FILM, TONE
from monitor.tracking.knowledge import COMMON, OWN
from monitor.tracking.tracker import Tracker
from monitor.tracking.tuning import TUNING

_FIRST_GAP = 2  # sheets before an update that names new zones; it doubles with each
_STRAY_NOTE = "it fails on a patch that was unlike its neighbours on the OK sheet: sign another"


class Told(msgspec.Struct):
    """What one subject has told the operator, and when. Sheets are counted, not numbered."""

    sheet: int = 0
    gap: int = _FIRST_GAP
    zones: list[int] = []  # all that it has named or advised on


class ColourState(msgspec.Struct):
    serial: int = 0  # of the OK sheet
    unsettled: dict[str, np.ndarray] = {}
    breaches: bytes = b""
    breach_size: int = BREACH.itemsize
    sheets: int = 0
    reviewed: int = 0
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
        sheets: float,
        settings: AlarmSettings,
        ducts: Mapping[str, Duct],
        stamp: Stamp,
    ) -> None:
        """Take a sheet that comes so many `sheets` after the last one that was read."""
        assert judgement.ok_sheet and judgement.comparison  # noqa: PT018
        state, tracker, (to_raise, to_clear) = (
            self.state,
            coach.tracker,
            settings.readings(judgement.job.source),
        )
        observer = self._compiled(judgement.ok_sheet, judgement.comparison.checklist, tracker)
        seen = observer.observe(judgement, other_instrument=trust.other_instrument)
        if seen.fails_by_strays:
            judgement.result.notes += (_STRAY_NOTE,)
        adrift = tracker.follow(seen.zones, sheets) * bool(settings.warn_ahead and not trust.other_instrument)
        changed, standing = note_sheet(
            self._breaches, seen.shares, observer.watched.joint, to_raise, to_clear, settings.clear_margin
        )
        state.sheets += 1
        active = self._register.colour_alarms(stamp.side)
        # After an upgrade an alarm may stand with no memory behind it, which takes a few readings to rebuild.
        if not (standing or adrift or active) or state.sheets < to_raise * trust.pace * bool(active):
            return
        if not self._is_review_due(active, changed, sheets):
            return
        state.reviewed = state.sheets
        evidence = Evidence(
            stamp.side or "", observer, seen, self._breaches, tracker, active, state.unsettled
        )
        self._take_in_neighbours(evidence, to_raise, noisy=not trust.repeated)
        ahead = settings.warn_ahead * trust.pace * sheets if adrift else 0
        self._review(evidence, coach, Remedies(evidence, coach, ducts), ahead, settings, stamp)

    def _compiled(self, ok_sheet: OkSheet, checklist: Checklist, tracker: Tracker) -> Observer:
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

    def _is_review_due(self, active: Mapping[Subject, Transition], changed: int, sheets: float) -> bool:
        """A forecast costs far more than a sheet, and the more zones it is for, the less often it is made."""
        zones = sum(
            len(alarm.zones) * max(len(alarm.inks), 1)
            for alarm in active.values()
            if FAULTS[alarm.fault].by_keys
        )
        is_urgent = any(alarm.severity == "alarm" or alarm.fault == "settling" for alarm in active.values())
        # The longer nothing has been news, the less likely it is that anything will be in the next few sheets.
        quiet = self.state.sheets - max((told.sheet for told in self.state.told.values()), default=0)
        every = min(2 + zones // 4 + quiet // 16, TUNING.dead_time) if is_urgent else TUNING.quickest_lag
        return bool(changed) or (self.state.sheets - self.state.reviewed) * sheets >= every

    def _take_in_neighbours(self, evidence: Evidence, to_raise: int, *, noisy: bool) -> None:
        """Zones that went with a lasting breach stand too, though noise has kept some readings inside the limit."""
        watched, breaches = evidence.watched, self._breaches
        for ink in np.unique(watched.ink[breaches["lasting"] & watched.own]).tolist():
            noise = evidence.tracker.knowledge.noise(evidence.inks[ink])
            scatter = np.sqrt(noise[:, OWN] + noise[:, COMMON]) * noisy
            slack = 3 * np.where(
                watched.solids, scatter[FILM] / evidence.observer.scale(ink).limit, scatter[TONE]
            )
            breached = breaches["history"] & (2**to_raise - 1) != 0
            went = (breaches["near"] >= to_raise) & (breaches["rise"] >= TUNING.good) & watched.own
            breaches["standing"] |= (
                went & (watched.ink == ink) & (breached | (np.abs(evidence.last) >= 1 - slack))
            )

    def _review(
        self,
        evidence: Evidence,
        coach: Coach,
        remedies: Remedies,
        ahead: float,
        settings: AlarmSettings,
        stamp: Stamp,
    ) -> None:
        diagnoses, found = diagnose(evidence), {}
        self._hand_over(
            evidence, {subject: self._finding(evidence, own) for subject, own in diagnoses.items()}
        )
        for subject, diagnosis in diagnoses.items():
            finding = self._finding(evidence, diagnosis)
            found[subject] = remedies.of(finding, diagnosis.breaches, self._register.active(subject))
            self._breaches["alarmed"] |= diagnosis.breaches & (finding.severity == "alarm")
        none = np.zeros(len(self._breaches), dtype=np.bool_)
        for subject, alarm in self._register.colour_alarms(stamp.side).items():
            if subject not in found and alarm.severity == "alarm" and FAULTS[alarm.fault].by_keys:
                # The print is good again, but the alarm stays while the film is only passing through.
                advised = remedies.of(Finding.of(alarm), none, alarm)
                if any(plan.is_open for plan in advised.plans.values()):
                    found[subject] = advised
                else:
                    evidence.tracker.forget_drift(
                        [evidence.inks.index(name) for name in alarm.inks or [alarm.ink] if name]
                    )
        if ahead:
            names = {name for each in found.values() for name in (each.finding.ink, *each.finding.inks)}
            warnings = dict(drifts(evidence, {evidence.inks.index(name) for name in names if name}, ahead))
            warnings = {subject: finding for subject, finding in warnings.items() if subject not in found}
            self._hand_over(evidence, warnings, kept=set(found))
            for subject, finding in warnings.items():
                found[subject] = remedies.of(finding, none, self._register.active(subject))
        for subject in self._register.colour_alarms(stamp.side).keys() - found.keys():
            self._register.clear(subject, stamp)
        for subject, advised in found.items():
            self._tell(subject, advised, evidence, coach, settings, stamp)

    def _finding(self, evidence: Evidence, diagnosis: Diagnosis) -> Finding:
        cause, names = diagnosis.subject.cause, tuple(evidence.inks[ink] for ink in diagnosis.inks)
        return evidence.finding(
            cause,
            diagnosis.fault,
            diagnosis.breaches,
            severity="warning" if FAULTS[diagnosis.fault].warning else "alarm",
            ink=names[0] if cause == "ink" else None,
            inks=() if cause == "ink" else names,
        )

    def _hand_over(
        self, evidence: Evidence, findings: Mapping[Subject, Finding], kept: set[Subject] | None = None
    ) -> None:
        """An alarm whose cause turns out to be another keeps its id, so that one fault is one alarm."""
        for subject, finding in findings.items():
            active = self._register.colour_alarms(evidence.side)
            if subject in active or finding.fault == "settling":
                continue
            for other, alarm in active.items():
                inks = {alarm.ink, *alarm.inks} & {finding.ink, *finding.inks} - {None}
                is_related = (
                    inks
                    or alarm.cause == "balance"
                    or {alarm.fault, finding.fault} == {"substrate_shift", "scumming"}
                )
                is_free = other not in findings and other not in (kept or ())
                if is_free and is_related and (finding.severity == "alarm" or alarm.severity == "warning"):
                    self._register.hand_over(other, subject)
                    break

    def _tell(
        self,
        subject: Subject,
        advised: Advised,
        evidence: Evidence,
        coach: Coach,
        settings: AlarmSettings,
        stamp: Stamp,
    ) -> None:
        finding, active, sheets = advised.finding, self._register.active(subject), self.state.sheets
        told = self.state.told.setdefault(f"{subject.cause} {subject.name}", Told())
        if active is None or (active.cause, active.fault, active.severity) != (
            finding.cause,
            finding.fault,
            finding.severity,
        ):
            told.zones, told.gap = [], _FIRST_GAP
        elif _is_news(advised, active, told, sheets, settings.update_every, evidence):
            told.gap = min(2 * told.gap, settings.update_every)
        else:
            return
        moved = {int(zone) for plan in advised.plans.values() for zone in plan.changes}
        told.sheet, told.zones = sheets, sorted({*told.zones, *finding.zones, *moved})
        for ink, plan in advised.plans.items():
            coach.advised(ink, plan)
        self._register.report(subject, replace(finding), stamp)


def _is_news(
    advised: Advised, active: Transition, told: Told, sheets: int, every: int, evidence: Evidence
) -> bool:
    """Whether a finding of the same kind as the standing one is worth an update."""
    finding, plans, since = advised.finding, advised.plans, sheets - told.sheet
    is_out = bool(evidence.breaches["lasting"].any())
    for ink, plan in plans.items():
        before = active.advice_for(evidence.inks[ink])
        if plan.is_gradual and plan.changes and _differs(plan.changes, before.get("ink_change_percent", {})):
            return True
        if plan.is_coming_back and not plan.changes and "ink_change_percent" in before and is_out:
            return True
    if not is_out and finding.severity == "alarm":
        return False
    # Ink spreads sideways, so the zones beside a gradual fault are no surprise.
    reach = int(any(plan.is_gradual for plan in plans.values()))
    if finding.severity == "alarm" and any(
        min(abs(zone - old) for old in told.zones or [-9]) > reach for zone in finding.zones
    ):
        return since >= min(told.gap, every) and not any(
            plan.unreported and not plan.changes for plan in plans.values()
        )
    # Advice that nobody has answered yet stays on the screen, and is not repeated.
    if (
        since < every
        or any(plan.unreported or plan.is_gradual for plan in plans.values())
        or finding.fault == "settling"
    ):
        return False
    value, old = finding.value or 0, active.value or 0
    return (
        (finding.rules, finding.inks) != (active.rules, active.inks)
        or abs(len(finding.zones) - len(active.zones)) > TUNING.moved * len(active.zones)
        or abs(value - old) > TUNING.moved * max(abs(old), active.limit or 0)
    )


def _differs(changes: Mapping[str, int], before: Mapping[str, int]) -> bool:
    largest = max(map(abs, (*changes.values(), *before.values())))
    return any(
        abs(changes.get(zone, 0) - before.get(zone, 0)) > TUNING.moved * largest
        for zone in {*changes, *before}
    )
