"""What is wrong, in codes and figures. Its words are made here alone, so they cannot disagree with it."""

from dataclasses import dataclass, field
from typing import Any

from monitor.alarms.faults import Cause
from monitor.alarms.transition import Severity, Transition
from monitor.words import Words
from monitor.zones import zone_ranges

_AS_THEY_ARE = (
    "cause",
    "fault",
    "severity",
    "ink",
    "inks",
    "zones",
    "everywhere",
    "rules",
    "value",
    "limit",
    "sheets_to_limit",
)


@dataclass(frozen=True, kw_only=True)
class Finding:
    cause: Cause
    fault: str
    severity: Severity = "alarm"
    ink: str | None = None
    inks: tuple[str, ...] = ()
    zones: tuple[int, ...] = ()
    everywhere: bool = False  # The strip has no other zones.
    rules: tuple[str, ...] = ()
    value: float | None = None
    limit: float | None = None
    sheets_to_limit: int | None = None
    detail: str = ""  # the particulars of a fault of the measurement
    remedy: str | None = None  # the code of a remedy, where the fault's usual one will not do
    advice: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, alarm: Transition) -> "Finding":
        """What an alarm last said, without its advice."""
        return cls(**{name: getattr(alarm, name) for name in _AS_THEY_ARE})

    def fields(self, words: Words) -> dict[str, Any]:
        """Those of the alarm's transition."""
        return {name: getattr(self, name) for name in _AS_THEY_ARE} | {
            "message": self._message(words),
            "language": words.language,
            "advice": self._advice(words),
        }

    def _message(self, words: Words) -> str:
        key = f"fault.{self.fault}.{self.severity}"
        if key not in words:
            return words.translate(self.detail)
        ink, detail = words.inks(self.inks or [self.ink or ""]), words.translate(self.detail)
        message = words(key, ink=ink, where=self._where(words), detail=detail)
        if self.advice.get("mendable") is False:
            message = words("message.not_by_keys", message=message)
        if self.sheets_to_limit is not None:
            message = words("message.limit_in", message=message, count=self.sheets_to_limit)
        return message

    def _where(self, words: Words) -> str:
        if len(self.zones) > 1 and self.everywhere:
            return words("message.in_all_zones")
        key = "message.in_zones" if len(self.zones) > 1 else "message.in_zone"
        return words(key, zones=zone_ranges(self.zones))

    def _advice(self, words: Words) -> dict[str, Any]:
        advice: dict[str, Any] = self.advice | ({"remedy": self.remedy} if self.remedy else {})
        if recipe := advice.get("recipe"):
            action = words.translate(recipe["action"])
            return advice | {"recipe": recipe | {"action": action}, "action": action}
        return advice | {
            "action": words(f"remedy.{self.remedy}" if self.remedy else f"fault.{self.fault}.remedy")
        }


def with_wait(alarm: Transition, ink: str, sheets: int, words: Words) -> dict[str, Any]:
    """The alarm's advice once the keys of one ink have been moved."""
    moves = ("ink_change_percent", "duct_change_percent", "unreported_percent")
    advice = {key: value for key, value in (alarm.advice or {}).items() if key not in moves}
    if alarm.ink is None:
        advice["by_ink"] = advice.get("by_ink", {}) | {ink: {"wait_sheets": sheets}}
        # The other inks' moves have been published, and must not be published as new ones again.
        for name, own in advice["by_ink"].items():
            if "ink_change_percent" in own:
                advice["by_ink"][name] = {"unreported_percent": own["ink_change_percent"]}
        if any("unreported_percent" in own for own in advice["by_ink"].values()):
            return advice
    return advice | {"wait_sheets": sheets, "remedy": "wait", "action": words("remedy.wait")}
