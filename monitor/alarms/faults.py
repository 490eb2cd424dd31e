"""Every fault that an alarm can name. Consoles rely on these codes, so none may ever change.

The catalogues of words give each fault its headline, its remedy and, for a fault of colour, its message.
"""

from typing import Literal, NamedTuple, TypeAlias

Cause: TypeAlias = Literal["ink", "press", "balance", "substrate", "measurement", "no_data"]


class FaultFacts(NamedTuple):
    causes: tuple[Cause, ...]
    about: str | None = None  # The alarm's `value` is of a rule that is about these patches.
    by_keys: bool = False  # Only such a fault gets advice for the ink keys.
    detailed: bool = False  # Only the alarm's own message says what exactly is wrong.
    reported: bool = False  # An instrument says this of itself.
    warning: bool = False  # Its sheets fail, but it calls for no haste.


_FILM = FaultFacts(("ink", "press"), "solids", by_keys=True)
_DOTS = FaultFacts(("ink", "press"), "tints")
_MISREAD = FaultFacts(("measurement",))
_DETAILED = FaultFacts(("measurement",), detailed=True)
_REPORTED = FaultFacts(("measurement",), reported=True)

FAULTS: dict[str, FaultFacts] = {
    "too_much_ink": _FILM,
    "too_little_ink": _FILM,
    "uneven_ink": _FILM,
    "dot_gain": _DOTS,
    "dot_loss": _DOTS,
    "hue": FaultFacts(("ink",), "solids"),
    "blemish": FaultFacts(("ink",), "solids"),
    "scumming": FaultFacts(("ink",), "paper"),
    "settling": FaultFacts(("press",), "solids", warning=True),
    "trapping": FaultFacts(("ink",), "overprints"),
    "spread": FaultFacts(("balance",), "balance"),
    "grey_balance": FaultFacts(("balance",), "balance"),
    "substrate_shift": FaultFacts(("substrate",), "paper"),
    "stray_light": _MISREAD,
    "unsettled_ok_sheet": FaultFacts(("measurement",), "solids", warning=True),
    "strip_shifted": _MISREAD,
    "strip_reversed": _MISREAD,
    "wrong_strip": _MISREAD,
    "frozen_sensor": _MISREAD,
    "unread_patches": _MISREAD,
    "condition_changed": _DETAILED,
    "instrument_changed": _DETAILED,
    "unjudged": _DETAILED,
    "input_refused": _DETAILED,
    "instrument_fault": _DETAILED,
    "store_failing": _DETAILED,
    "needs_calibration": _REPORTED,
    "calibration_failed": _REPORTED,
    "lamp": _REPORTED,
    "drive_motor": _REPORTED,
    "temperature": _REPORTED,
    "no_data": FaultFacts(("no_data",)),
}
