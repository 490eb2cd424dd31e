"""Brings one side's colour alarms up to date with the evidence: diagnose, advise, and tell what is news."""

from collections.abc import Collection, Mapping

import numpy as np

from monitor.advice.coach import Coach
from monitor.advice.recipes.duct import Duct
from monitor.alarms.diagnose import Diagnosis, diagnose
from monitor.alarms.drifts import drifts
from monitor.alarms.evidence import Evidence
from monitor.alarms.faults import FAULTS
from monitor.alarms.finding import Finding
from monitor.alarms.news import Told, has_changed_much, has_new_advice
from monitor.alarms.register import Register, Stamp, Subject
from monitor.alarms.remedies import Advised, Remedies
from monitor.alarms.transition import Transition
from monitor.arrays import Flags
from monitor.tracking.tuning import TUNING


class Review:
    """It lasts for one sheet, which is the `sheets`-th since the OK sheet."""

    def __init__(
        self,
        evidence: Evidence,
        coach: Coach,
        ducts: Mapping[str, Duct],
        register: Register,
        told: dict[str, Told],
        sheets: int,
        stamp: Stamp,
        update_every: int,
    ) -> None:
        self._evidence, self._coach, self._remedies = evidence, coach, Remedies(evidence, coach, ducts)
        self._register, self._told, self._stamp = register, told, stamp
        self._sheets, self._every = sheets, update_every
        self._none = np.zeros(len(evidence.breaches), dtype=np.bool_)

    def run(self, ahead: float | None) -> None:
        """Drifts are warned of so many sheets `ahead`.

        With None they are not looked at, and their warnings stay.
        """
        evidence = self._evidence
        diagnoses = diagnose(evidence)
        findings = {subject: self._finding(diagnosis) for subject, diagnosis in diagnoses.items()}
        self._hand_over(findings, findings)
        for subject, finding in findings.items():
            self._tell(subject, finding, diagnoses[subject].breaches)
            evidence.breaches["alarmed"] |= diagnoses[subject].breaches & (finding.severity == "alarm")
        kept = set(findings)
        for subject, alarm in self._active().items():
            is_a_drift = alarm.severity == "warning" and not FAULTS[alarm.fault].warning
            if subject not in kept and (
                (is_a_drift and ahead is None) or self._is_passing_through(subject, alarm)
            ):
                kept.add(subject)
        # While the paper or the light is off, film and tone are read too poorly to show a drift.
        is_lit = (evidence.last[evidence.watched.light] >= TUNING.good).any()
        if ahead and not (is_lit or (evidence.breaches["standing"] & evidence.watched.paper).any()):
            busy = {
                ink
                for subject, alarm in self._active().items()
                if subject in kept
                for ink in self._inks(alarm)
            }
            warnings = {subject: own for subject, own in drifts(evidence, busy, ahead) if subject not in kept}
            kept |= warnings.keys()
            self._hand_over(warnings, kept)
            for subject, finding in warnings.items():
                self._tell(subject, finding, self._none)
        for subject, alarm in self._active().items():
            if subject not in kept:
                self._register.clear(subject, self._stamp)
                if alarm.severity == "alarm":
                    is_of_one = alarm.cause == "ink" and alarm.fault != "scumming"
                    evidence.tracker.forget_drift(self._inks(alarm) if is_of_one else slice(None))

    def _active(self) -> dict[Subject, Transition]:
        return self._register.colour_alarms(self._evidence.side)

    def _inks(self, alarm: Transition) -> list[int]:
        return [
            ink for ink, name in enumerate(self._evidence.inks) if name == alarm.ink or name in alarm.inks
        ]

    def _finding(self, diagnosis: Diagnosis) -> Finding:
        cause, names = diagnosis.subject.cause, tuple(self._evidence.inks[ink] for ink in diagnosis.inks)
        return self._evidence.finding(
            cause,
            diagnosis.fault,
            diagnosis.breaches,
            severity="warning" if FAULTS[diagnosis.fault].warning else "alarm",
            ink=names[0] if cause == "ink" else None,
            inks=() if cause == "ink" else names,
        )

    def _hand_over(self, findings: Mapping[Subject, Finding], kept: Collection[Subject]) -> None:
        """An alarm whose cause turns out to be another keeps its id, so that one fault is one alarm."""
        for subject, finding in findings.items():
            active = self._active()
            if subject in active or finding.fault == "settling":
                continue
            for other, alarm in active.items():
                if other not in kept and _may_become(alarm, finding):
                    self._register.hand_over(other, subject)
                    break

    def _told_of(self, subject: Subject) -> Told:
        return self._told.setdefault(f"{subject.cause} {subject.name}", Told())

    def _is_passing_through(self, subject: Subject, alarm: Transition) -> bool:
        """The print is good again, but an alarm stays while a move has yet to show or the film is heading
        out.
        """
        told, finding = self._told_of(subject), Finding.of(alarm)
        if alarm.severity != "alarm" or not FAULTS[alarm.fault].by_keys or not told.is_gradual:
            return False
        if any(
            set(self._inks(other)) & set(self._inks(alarm))
            for own, other in self._active().items()
            if own != subject
        ):
            return False
        clock = self._evidence.tracker.state.clock
        if not told.is_stale(finding, self._sheets, clock):
            return True
        advised, told.planned = self._remedies.of(finding, self._none, alarm), clock
        if not any(plan.is_open for plan in advised.plans.values()):
            return False
        if has_new_advice(advised, alarm, self._evidence.inks, is_out=False):
            self._publish(subject, advised.finding, advised)
        return True

    def _tell(self, subject: Subject, finding: Finding, breaches: Flags) -> None:
        told, active, clock = (
            self._told_of(subject),
            self._register.active(subject),
            self._evidence.tracker.state.clock,
        )
        is_out = bool((breaches & self._evidence.breaches["lasting"]).any())
        is_new = active is None or (told.is_another(finding) and (is_out or finding.severity == "warning"))
        has_spread = is_out and told.has_spread(finding, self._sheets, self._every)
        if not (is_new or has_spread or told.is_stale(finding, self._sheets, clock)):
            return
        advised, told.planned = self._remedies.of(finding, breaches, None if is_new else active), clock
        if advised.is_final:
            return
        may_update = (is_out or finding.severity == "warning") and self._sheets - told.sheet >= self._every
        if (
            active is None
            or is_new
            or has_spread
            or has_new_advice(advised, active, self._evidence.inks, is_out=is_out)
            or (may_update and has_changed_much(advised, active))
        ):
            told.diagnosis = told.diagnosis if active else ""
            self._publish(subject, finding, advised)

    def _publish(self, subject: Subject, diagnosed: Finding, advised: Advised) -> None:
        self._told_of(subject).note(diagnosed, advised, self._sheets, self._every)
        for ink, plan in advised.plans.items():
            self._coach.advised(ink, plan)
        self._register.report(subject, advised.finding, self._stamp)


def _may_become(alarm: Transition, finding: Finding) -> bool:
    shared = ({alarm.ink, *alarm.inks} & {finding.ink, *finding.inks}) - {None}
    is_of_the_paper = {alarm.fault, finding.fault} == {"substrate_shift", "scumming"}
    is_related = bool(shared) or alarm.cause == "balance" or is_of_the_paper
    return is_related and (finding.severity == "alarm" or alarm.severity == "warning")
