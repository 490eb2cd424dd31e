"""The alarms of one press, each on its way through the life cycle."""

from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from monitor.alarms.faults import Cause
from monitor.alarms.finding import Finding, with_wait
from monitor.alarms.life_cycle import ACTIVE, SHELVED, State, Trigger, step
from monitor.alarms.transition import Severity, Transition
from monitor.errors import InputError
from monitor.times import timestamp
from monitor.words import Words


class Stamp(msgspec.Struct, frozen=True):
    """When something was seen, and on which sheet."""

    time: float
    job: str | None = None
    side: str | None = None
    sheet: int | None = None


class Subject(NamedTuple):
    """What an alarm is about. A subject has at most one alarm."""

    side: str | None
    cause: Cause
    name: str | None = None  # the ink, or the source that reports a fault


class Alarm(msgspec.Struct):
    subject: Subject
    latest: Transition
    state: State = "normal"
    shelved_until: float | None = None
    shelved_as: Severity | None = None


class RegisterState(msgspec.Struct):
    """A transition waits in `untold` until it is taken, so that no exception on its way can lose it."""

    press: str
    seq: int = 0
    serial: int = 0
    alarms: list[Alarm] = []
    untold: list[Transition] = []


class Register:
    def __init__(self, state: RegisterState, words: Words) -> None:
        self._state, self.alarms, self.words = state, state.alarms, words

    def take_transitions(self) -> list[Transition]:
        taken, self._state.untold = self._state.untold, []
        return taken

    def active(self, subject: Subject) -> Transition | None:
        alarm = self._about(subject)
        return alarm.latest if alarm and alarm.state in ACTIVE else None

    def colour_alarms(self, side: str | None) -> dict[Subject, Transition]:
        """The side's active alarms that rest on its OK sheet, which is all but that on its readings."""
        readings = Subject(side, "measurement")
        own = (alarm for alarm in self.alarms if alarm.subject.side == side and alarm.subject != readings)
        return {alarm.subject: alarm.latest for alarm in own if alarm.state in ACTIVE}

    def hand_over(self, subject: Subject, other: Subject) -> None:
        """Make an alarm one about another subject, unless that has an alarm already."""
        if (alarm := self._about(subject)) and not self._about(other):
            alarm.subject = other

    def await_move(self, subject: Subject, ink: str, sheets: int, by: str | None, now: float) -> None:
        """The keys of an ink have been moved, so its advice gives way to a wait."""
        if alarm := self._about(subject):
            advice = with_wait(alarm.latest, ink, sheets, self.words)
            self._move(alarm, "change", {"advice": advice} | _operator(by, now))

    def shelved_fault(self, subject: Subject) -> str | None:
        alarm = self._about(subject)
        return alarm.latest.fault if alarm and alarm.state in SHELVED else None

    def report(self, subject: Subject, finding: Finding, stamp: Stamp) -> None:
        """Raise the subject's alarm, or update it."""
        found, state = finding.fields(self.words), self._state
        fields = found | _fields(stamp)
        if (alarm := self._about(subject)) is None:
            state.serial += 1
            name = f"{state.press}-{state.serial}"
            first = Transition(
                seq=0, id=name, event="raised", active=True, acknowledged=False, press=state.press, **fields
            )
            self.alarms.append(alarm := Alarm(subject, first))
        if _needs_the_operator_again(alarm, finding):
            self._move(alarm, "escalate", fields)
        elif alarm.state not in ACTIVE:
            self._move(alarm, "breach", fields)
        elif any(getattr(alarm.latest, name) != value for name, value in found.items()):
            self._move(alarm, "change", fields)

    def clear(self, subject: Subject, stamp: Stamp) -> None:
        if alarm := self._about(subject):
            self._move(alarm, "recover", _fields(stamp))

    def end_job(self, side: str, stamp: Stamp) -> None:
        """A side's alarms leave the press with their job."""
        for alarm in [alarm for alarm in self.alarms if alarm.subject.side == side]:
            self._move(alarm, "end_job", _fields(stamp))

    def acknowledge(self, alarm_id: str | None, by: str | None, now: float) -> None:
        for alarm in list(self.alarms) if alarm_id is None else [self._named(alarm_id)]:
            self._move(alarm, "acknowledge", _operator(by, now))

    def shelve(
        self, alarm_id: str, seconds: float, by: str | None, now: float, reason: str | None = None
    ) -> None:
        alarm = self._named(alarm_id)
        alarm.shelved_until, alarm.shelved_as = now + seconds, alarm.latest.severity
        self._move(alarm, "shelve", _operator(by, now) | {"reason": reason})

    def unshelve(self, alarm_id: str, by: str | None, now: float) -> None:
        if (alarm := self._named(alarm_id)).state not in SHELVED:
            raise InputError("alarm {alarm_id} is not shelved", alarm_id=alarm_id)
        self._move(alarm, "unshelve", _operator(by, now))

    def expire(self, now: float) -> None:
        for alarm in list(self.alarms):
            if alarm.shelved_until is not None and alarm.shelved_until <= now:
                self._move(alarm, "unshelve", _operator(None, now))

    def _about(self, subject: Subject) -> Alarm | None:
        return next((alarm for alarm in self.alarms if alarm.subject == subject), None)

    def _named(self, alarm_id: str) -> Alarm:
        for alarm in self.alarms:
            if alarm.latest.id == alarm_id:
                return alarm
        standing = ", ".join(alarm.latest.id for alarm in self.alarms) or "none"
        raise InputError(
            "no alarm {alarm_id!r} is standing; standing: {standing}", alarm_id=alarm_id, standing=standing
        )

    def _move(self, alarm: Alarm, trigger: Trigger, fields: dict[str, Any]) -> None:
        alarm.state, event = step(alarm.state, trigger)
        if alarm.state not in SHELVED:
            alarm.shelved_until = alarm.shelved_as = None
        if alarm.state == "normal":
            self.alarms.remove(alarm)
        if event is None:
            if trigger == "change":  # on the shelf it keeps quiet, but stays up to date
                alarm.latest = replace(alarm.latest, **fields)
            return
        self._state.seq += 1
        noticed = alarm.latest.acknowledged or trigger in ("acknowledge", "shelve")
        alarm.latest = replace(
            alarm.latest,
            seq=self._state.seq,
            event=event,
            active=alarm.state in ACTIVE,
            acknowledged=noticed and alarm.state != "unacknowledged",
            shelved_until=None if alarm.shelved_until is None else timestamp(alarm.shelved_until),
            **fields,
        )
        self._state.untold.append(alarm.latest)


def _needs_the_operator_again(alarm: Alarm, finding: Finding) -> bool:
    """Shelving answers one fault at one severity, and so does acknowledging what is no fault of the print."""
    if finding.severity == "alarm" and (alarm.shelved_as or alarm.latest.severity) == "warning":
        return True
    is_beside_the_print = alarm.latest.cause == "measurement" or alarm.latest.fault == "blemish"
    answered = alarm.state in SHELVED or (alarm.state == "acknowledged" and is_beside_the_print)
    return answered and finding.fault != alarm.latest.fault


def _fields(stamp: Stamp) -> dict[str, Any]:
    return {
        "time": timestamp(stamp.time),
        "job": stamp.job,
        "side": stamp.side,
        "sheet": stamp.sheet,
        "by": None,
        "reason": None,
    }


def _operator(by: str | None, now: float) -> dict[str, Any]:
    return {"time": timestamp(now), "by": by, "reason": None}
