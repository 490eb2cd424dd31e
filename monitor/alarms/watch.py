"""All the alarms of one press. After an event, `take_transitions` gives what it caused."""

from collections.abc import Mapping

import msgspec

from monitor.advice.recipes.duct import Duct
from monitor.alarms.finding import Finding
from monitor.alarms.measurement import MeasurementFault, reported
from monitor.alarms.refusals import Refusals
from monitor.alarms.register import Register, RegisterState, Stamp, Subject
from monitor.alarms.settings import AlarmSettings
from monitor.alarms.side import SideState, SideWatch
from monitor.alarms.silence import Silence
from monitor.alarms.transition import Transition
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.judging.job import Source
from monitor.judging.judge import Judgement
from monitor.packing import pack, unpack
from monitor.phrase import Phrase
from monitor.tracking.knowledge import Knowledge
from monitor.words import Words

_ALARMS, _HISTORY = "alarms", "history"  # The saved parts are `alarms` and `history/<side>/<block>`.
_NO_DATA = Subject(None, "no_data")
_INPUT = Subject(None, "measurement", "input")


class WatchState(msgspec.Struct):
    """A stored format, as is all that it holds: a new field needs a default."""

    register: RegisterState
    silence: Silence = msgspec.field(default_factory=Silence)
    sides: dict[str, SideState] = {}
    job: str | None = None
    sheet: int | None = None
    refusals: Refusals | None = None
    knowledge: Knowledge = msgspec.field(default_factory=Knowledge)


class Watch:
    """A side's transitions depend on its sheets and on commands, never on `now`: a replay gives the same."""

    def __init__(self, press: str, words: Words, saved: Mapping[str, bytes]) -> None:
        self._state = (
            unpack(saved[_ALARMS], WatchState) if _ALARMS in saved else WatchState(RegisterState(press))
        )
        self._register, self._silence = Register(self._state.register, words), self._state.silence
        self._sides: dict[str, SideWatch] = {}
        for name, side in self._state.sides.items():
            prefix = f"{_HISTORY}/{name}/"
            blocks = {
                int(key.removeprefix(prefix)): data for key, data in saved.items() if key.startswith(prefix)
            }
            self._sides[name] = SideWatch(side, self._register, self._state.knowledge, blocks)

    def speak(self, words: Words) -> None:
        self._register.words = words

    def take_transitions(self) -> list[Transition]:
        return self._register.take_transitions()

    def sheet(
        self, judgement: Judgement, settings: AlarmSettings, ducts: Mapping[str, Duct], now: float
    ) -> None:
        sheet, state = judgement.sheet, self._state
        stamp = Stamp(now if sheet.time is None else sheet.time, sheet.job, sheet.side, sheet.number)
        self.expect(settings, judgement.job.source)
        if self._silence.is_a_pause(stamp.time, (sheet.number or 0) - (state.sheet or 0), now):
            self._stood()
        self._silence.hear(now, stamp.time)
        state.job, state.sheet, state.refusals = sheet.job, sheet.number, None
        if self._register.alarms:
            self._register.clear(_NO_DATA, self._stamp(now))
            self._register.clear(_INPUT, self._stamp(now))

        if sheet.side not in self._sides:
            state.sides[sheet.side] = SideState(stamp)
            self._sides[sheet.side] = SideWatch(state.sides[sheet.side], self._register, state.knowledge, {})
        self._sides[sheet.side].sheet(judgement, settings, ducts, stamp, by_hand=self._silence.by_hand)

    def expect(self, settings: AlarmSettings, source: Source) -> None:
        self._silence.seconds, self._silence.scanner = settings.no_data_seconds, source == "scanner"

    def machine(self, printing: bool | None, speed: float | None, now: float) -> None:
        """The last sheets may have come after the word of a stop, so the start marks the stop as well."""
        if printing and self._silence.printing is False:
            self._stood()
        self._silence.tell(printing, speed, now)

    def sent_again(self, side: str) -> None:
        """Messages are sent again in their order.

        So a stop just before a second copy is a second copy too.
        """
        state = self._state.sides.get(side)
        if state and not state.elapsed:  # Otherwise its last sheets were not tracked, and a stop may be news.
            state.has_stood = False

    @property
    def silence(self) -> Silence:
        return self._silence

    def still_to_come(self, judgement: Judgement) -> dict[str, Floats]:
        side = self._sides.get(judgement.sheet.side)
        return side.still_to_come(judgement) if side else {}

    def signed(self, side: str, serial: int, unsettled: dict[str, Floats], *, late: bool) -> None:
        if side in self._sides and late:
            self._sides[side].signed_late(serial)
        elif side in self._sides:
            self._sides[side].signed(serial, unsettled)

    def prepare(self, itself: Judgement) -> None:
        """Take a new OK sheet as judged against itself."""
        if side := self._sides.get(itself.sheet.side):
            side.prepare(itself)

    def keys_moved(
        self, side: str, ink: str, changes: Mapping[str, float] | None, by: str | None, now: float
    ) -> None:
        if side not in self._sides:
            raise InputError("no sheet of this side has been judged yet")
        self._sides[side].keys_moved(ink, changes, by, now)

    def job_ended(self, now: float) -> None:
        self.stopped(now)
        self._register.clear(_INPUT, self._stamp(now))
        state = self._state
        for name, side in state.sides.items():
            self._register.end_job(name, side.stamp)
        state.sides, state.job, state.sheet, state.refusals, self._sides = {}, None, None, None, {}

    def stopped(self, now: float) -> None:
        """No sheet is expected until one comes."""
        self._silence.heard = None
        self._stood()
        self._register.clear(_NO_DATA, self._stamp(now))

    def resumed(self, now: float) -> None:
        """Our own downtime is not the press's silence."""
        if self._silence.heard is not None:
            self._silence.heard, self._silence.starting = now, bool(self._silence.printing)
        self._register.expire(now)

    def refused(self, reason: str, now: float, *, at_once: bool) -> None:
        refusals = self._state.refusals = self._state.refusals or Refusals(now)
        refusals.add(reason, at_once=at_once or self._silence.by_hand)
        if not self._register.active(_INPUT):  # a new reason waits for the tick, so a flood is one update
            self._tell_of_refusals(now)

    def tick(self, now: float) -> None:
        self._register.expire(now)
        self._tell_of_refusals(now)
        if self._silence.is_too_long(now) and not self._register.active(_NO_DATA):
            finding = Finding(cause="no_data", fault="no_data", detail=_duration(self._silence.allowed()))
            self._register.report(_NO_DATA, finding, self._stamp(now))

    def fault(self, source: str, fault: str | None, now: float) -> None:
        """A fault that an instrument or the store reports; None when it is well again."""
        subject = Subject(None, "measurement", source)
        if fault is None:
            self._register.clear(subject, self._stamp(now))
        else:
            self._register.report(subject, reported(source, fault), self._stamp(now))

    def acknowledge(self, alarm_id: str | None, by: str | None, now: float) -> None:
        self._register.acknowledge(alarm_id, by, now)

    def shelve(self, alarm_id: str, seconds: float, by: str | None, now: float, reason: str | None) -> None:
        self._register.shelve(alarm_id, seconds, by, now, reason)

    def unshelve(self, alarm_id: str, by: str | None, now: float) -> None:
        self._register.unshelve(alarm_id, by, now)

    def standing(self) -> list[Transition]:
        """Each alarm that is active, shelved or waiting to be acknowledged, oldest first."""
        return [alarm.latest for alarm in self._register.alarms]

    def unsaved(self) -> dict[str, bytes]:
        blocks = {
            f"{_HISTORY}/{name}/{block}": data
            for name, side in self._sides.items()
            for block, data in side.unsaved().items()
        }
        return blocks | {_ALARMS: pack(self._state)}

    def _stood(self) -> None:
        for side in self._state.sides.values():
            side.has_stood = True

    def _tell_of_refusals(self, now: float) -> None:
        if (refusals := self._state.refusals) and refusals.need_telling(now):
            doubt = MeasurementFault("input_refused", refusals.reason)
            self._register.report(_INPUT, doubt.finding(), self._stamp(now))

    def _stamp(self, now: float) -> Stamp:
        return Stamp(now, self._state.job, None, self._state.sheet)


def _duration(seconds: float) -> Phrase:
    if seconds < 120:
        return Phrase("{count:g} s", count=seconds)
    return Phrase("{count:.0f} minutes", count=seconds / 60)
