"""A press in one word, for a lamp. `ok` is only ever said of a press whose sheets are coming, and passing."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from monitor.alarms.transition import Transition
from monitor.judging.result import Result, Verdict

Signal: TypeAlias = Literal["ok", "warning", "alarm", "blind", "idle"]


class Lamps(NamedTuple):
    signal: Signal
    horn: bool  # An alarm waits to be acknowledged.


def verdict_to_show(latest: Result, before: Result | None, *, at_speed: bool) -> Verdict:
    """Specks fail one good sheet in sixty. A lamp that flickered for each would soon be ignored."""
    is_lone = at_speed and before is not None and before.verdict == "pass"
    return "pass" if is_lone and (latest.kind, latest.verdict) == ("fluctuation", "fail") else latest.verdict


def lamps_for(alarms: Sequence[Transition], verdicts: Iterable[Verdict], *, idle: bool) -> Lamps:
    """`verdicts` has one for each side that is being read. Shelving ends the red, but never gives green."""
    active = [alarm for alarm in alarms if alarm.active]
    severe = [alarm for alarm in active if alarm.severity == "alarm"]
    sounding = [alarm for alarm in severe if alarm.shelved_until is None]
    latest = set(verdicts)
    signal: Signal
    if not all(map(_blinds, sounding)):
        signal = "alarm"
    elif any(map(_blinds, severe)):
        signal = "blind"
    elif idle:
        signal = "idle"
    elif not latest or "unjudged" in latest:
        signal = "blind"
    else:
        signal = "warning" if active or "fail" in latest else "ok"
    return Lamps(signal, any(not alarm.acknowledged for alarm in sounding))


def _blinds(alarm: Transition) -> bool:
    return alarm.cause in ("measurement", "no_data")
