"""The message that is published each time an alarm changes."""

from typing import Any, Literal, TypeAlias

import msgspec

AlarmEvent: TypeAlias = Literal["raised", "updated", "acknowledged", "cleared", "shelved", "unshelved"]
Severity: TypeAlias = Literal["alarm", "warning"]
Cause: TypeAlias = Literal["ink", "balance", "substrate", "measurement", "no_data"]

# Every value of `Transition.fault`, by cause. Consoles word them in other languages, so none may change.
FAULTS: dict[Cause, tuple[str, ...]] = {
    "ink": ("too_much_ink", "too_little_ink", "uneven_ink", "dot_gain", "dot_loss", "hue", "trapping"),
    "balance": ("spread", "grey_balance"),
    "substrate": ("substrate_shift",),
    "measurement": (
        "strip_shifted", "strip_reversed", "wrong_strip", "condition_changed", "instrument_changed",
        "frozen_sensor", "unread_patches", "unjudged", "input_refused",
        "needs_calibration", "calibration_failed", "lamp", "drive_motor", "temperature", "instrument_fault",
        "store_failing",
    ),
    "no_data": ("no_data",),
}  # fmt: skip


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
    zones: tuple[int, ...] = ()
    rules: tuple[str, ...] = ()
    value: float | None = None
    limit: float | None = None
    message: str
    advice: dict[str, Any] | None = None
    sheets_to_limit: int | None = None  # a warning's estimate
    by: str | None = None  # who acknowledged, shelved or unshelved; None where the monitor acted
    shelved_until: str | None = None
