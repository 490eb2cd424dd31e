"""The measurement is not the press: the one alarm of a side whose readings cannot be trusted."""

from typing import NamedTuple

import msgspec

from monitor.alarms.breaches import WINDOW
from monitor.alarms.faults import FAULTS
from monitor.alarms.finding import Finding
from monitor.alarms.head import Head
from monitor.alarms.misreads import likeness_of
from monitor.alarms.settings import AlarmSettings
from monitor.judging.gaps import FEW
from monitor.judging.judge import Judgement
from monitor.phrase import Phrase

_FITFUL_CLEARING = 12  # good sheets that clear a fault which comes and goes
_STRADDLED_SHARE = 0.1  # of the patches must have moved before light from their neighbours is looked for
# Colour alarms go on under these faults. Any other that follows must be told without delay.
_MILD = ("instrument_changed", "unread_patches", "unjudged")
_UNJUDGED = {
    "strip": "wrong_strip",
    "measurement": "condition_changed",
    "backing": "condition_changed",
    "ink_state": "condition_changed",
    "white_base": "condition_changed",
}


class MeasurementFault(NamedTuple):
    fault: str
    detail: str = ""

    def finding(self) -> Finding:
        return Finding(cause="measurement", fault=self.fault, detail=self.detail)


class Trust(NamedTuple):
    """How far one sheet's readings can be trusted."""

    doubt: MeasurementFault | None
    usable: bool  # for colour alarms
    other_instrument: bool = False
    repeated: bool = False  # the very readings of the last sheet
    pace: float = 1.0  # sheets from one reading of a patch to the next


def reported(source: str, fault: str) -> Finding:
    """A fault that an instrument, or the store, tells of itself."""
    if source == "store":
        return MeasurementFault("store_failing", fault).finding()
    if fault in FAULTS and FAULTS[fault].reported:
        return MeasurementFault(fault, source).finding()
    report = Phrase("The instrument ({source}) reports: {fault}", source=source, fault=fault)
    return MeasurementFault("instrument_fault", report).finding()


class MeasurementWatch(msgspec.Struct):
    head: Head = msgspec.field(default_factory=Head)
    history: int = 0  # a bit for each of the last sheets, set for one in doubt
    standing: str | None = None  # the fault that the alarm names
    latest: str | None = None  # the fault of the last sheet in doubt
    run: int = 0  # sheets in a row with that fault

    def examine(self, judgement: Judgement, settings: AlarmSettings, shelved: str | None) -> Trust:
        """`shelved` is a fault that the operator has put aside, and that must not hide another."""
        reading, result, comparison = judgement.reading, judgement.result, judgement.comparison
        if comparison is None:
            fault = _UNJUDGED.get(result.reason_code or "", "unjudged")
            return Trust(MeasurementFault(fault, _cannot_be_judged(result.reason)), usable=False)
        likeness, head = likeness_of(comparison.checklist), self.head
        survey = head.survey(reading, likeness.lab)
        traversing = judgement.job.source == "traversing"
        unread = head.unread(survey, reading.layout, settings.unread_share, traversing=traversing)
        misread = likeness.misread(reading.lab) if survey.far >= 2 else None
        if not misread and judgement.ok_sheet and survey.moved > _STRADDLED_SHARE * survey.read:
            misread = likeness.straddled(reading.lab)
        if misread:
            return Trust(MeasurementFault(*misread), usable=False)
        if head.frozen:
            return Trust(MeasurementFault("frozen_sensor"), usable=False)
        other = _other_instrument(judgement)
        unread = unread or _lacking(judgement, settings, traversing=head.traversing)
        doubts = [MeasurementFault("unread_patches", unread) if unread else None, _unjudged(judgement), other]
        doubt = min(filter(None, doubts), key=lambda doubt: doubt.fault == shelved, default=None)
        return Trust(doubt, not head.stuck_on_a_speck, bool(other), bool(head.repeats), head.pace)

    def weigh(self, doubt: MeasurementFault | None, to_raise: int, to_clear: int) -> bool:
        """Take one sheet. True if `standing` has changed."""
        self.history = (self.history << 1 | (doubt is not None)) & (2**WINDOW - 1)
        if doubt is None:
            self.run = 0
            return self.standing is not None and self._clears(to_clear)
        self.run, self.latest = min(self.run + 1, WINDOW) if doubt.fault == self.latest else 1, doubt.fault
        if self.standing is None:
            in_a_row = (self.history & ((1 << to_raise) - 1)).bit_count() == to_raise
            lasts = in_a_row or self.history.bit_count() >= max(WINDOW // 2, to_raise)
        else:
            lasts = doubt.fault != self.standing and self.run >= (
                to_raise if self.standing in _MILD else _FITFUL_CLEARING
            )
        if lasts:
            self.standing = doubt.fault
        return bool(lasts)

    def _clears(self, to_clear: int) -> bool:
        edges = ((self.history ^ self.history >> 1) & 0xFFFF).bit_count()
        needed = to_clear if edges <= 2 else max(to_clear, _FITFUL_CLEARING)
        if self.history & (2**needed - 1):
            return False
        self.standing, self.history = None, 0
        return True


def _other_instrument(judgement: Judgement) -> MeasurementFault | None:
    now, then = judgement.sheet.instrument, judgement.ok_sheet and judgement.ok_sheet.sheet.instrument
    if not now or not then or now == then:
        return None
    return MeasurementFault(
        "instrument_changed",
        Phrase("Sheets are measured by {now}, but the OK sheet by {then}", now=now, then=then),
    )


def _lacking(judgement: Judgement, settings: AlarmSettings, *, traversing: bool) -> str | None:
    """What the OK sheet lacks, or the ink that is lost although only a few patches are unread."""
    result, signed = judgement.result, judgement.reference.reading if judgement.reference else None
    if signed and signed.unread > settings.unread_share * signed.layout.used:
        return Phrase(
            "The OK sheet lacks {unread} of {count} patches: sign another",
            unread=signed.unread,
            count=signed.layout.used,
        )
    if not result.coverage.gaps:
        return None
    if (lacking := result.coverage.blocking("ok_sheet")).gaps:
        return Phrase("Not judged: {lacking}. Sign another", lacking=lacking)
    few_unread = result.unread <= FEW * judgement.layout.used and settings.unread_share < 1
    if few_unread and not traversing and (lacking := result.coverage.blocking("unread")).gaps:
        return Phrase("Not judged: {lacking}", lacking=lacking)
    return None


def _unjudged(judgement: Judgement) -> MeasurementFault | None:
    """What no reading could mend. It counts on a failed sheet too, whose breach lies elsewhere."""
    result = judgement.result
    lacking = result.coverage.blocking("strip", "tone", "no_aim") if result.coverage.gaps else result.coverage
    # An ink that has stopped printing has no tone values either, and that is the ink's fault.
    faulty = {breach.ink for breach in result.breaches} if lacking.gaps else ()
    if any(gap.cause != "tone" or gap.ink not in faulty for gap in lacking.gaps):
        return MeasurementFault("unjudged", _cannot_be_judged(result.reason or str(lacking)))
    causes = {gap.cause for gap in result.coverage.gaps}
    if result.verdict == "unjudged" and not result.unread and causes <= {"strip"}:
        return MeasurementFault("unjudged", _cannot_be_judged(result.reason))
    return None


def _cannot_be_judged(reason: str | None) -> Phrase:
    return Phrase("Sheets cannot be judged: {reason}", reason=reason)
