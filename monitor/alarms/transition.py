"""The message that is published each time an alarm changes."""

from typing import Any, Literal, TypeAlias

import msgspec

from monitor.alarms.faults import Cause

AlarmEvent: TypeAlias = Literal["raised", "updated", "acknowledged", "cleared", "shelved", "unshelved"]
Severity: TypeAlias = Literal["alarm", "warning"]


class Transition(msgspec.Struct, frozen=True, kw_only=True):
    """An alarm as it stands after `event`. This is also a stored format: a new field needs a default."""

    seq: int
    id: str
    event: AlarmEvent
    active: bool
    acknowledged: bool
    severity: Severity
    press: str
    job: str | None = None
    side: str | None = None  # None where the whole press is concerned
    sheet: int | None = None
    time: str
    cause: Cause
    fault: str
    ink: str | None = None
    inks: tuple[str, ...] = ()  # where the cause is not one ink
    zones: tuple[int, ...] = ()
    rules: tuple[str, ...] = ()
    value: float | None = None
    limit: float | None = None
    message: str
    language: str = "en"  # of the message, and of the action in the advice
    advice: dict[str, Any] | None = None
    sheets_to_limit: int | None = None  # a warning's estimate
    by: str | None = None  # who acknowledged, shelved or unshelved; None where the monitor acted
    shelved_until: str | None = None
    reason: str | None = None  # for which it was shelved
    everywhere: bool = False  # `zones` are all that the strip has such patches in.

    def advice_for(self, ink: str) -> dict[str, Any]:
        advice = self.advice or {}
        return advice if ink == self.ink else dict(advice.get("by_ink", {}).get(ink, {}))
