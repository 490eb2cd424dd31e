"""The report's words and figures, in the reader's language."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import cast

from adapters.report.coverage import by_ink_and_cause
from adapters.store.records import WorstBreach
from adapters.words import ENGLISH, Language, catalogue
from monitor.alarms.faults import FAULTS
from monitor.alarms.transition import Transition
from monitor.judging.coverage import Gap
from monitor.standards.rounding import breached_limit, shown
from monitor.standards.tolerances import RULES, Rule
from monitor.zones import zone_ranges

_NOTHING = "–"


class Wording:
    """Everything here is plain text, which the template escapes."""

    def __init__(self, language: Language) -> None:
        self._words = catalogue(language, "report")
        self.name, self.join = self._words.name, self._words.join

    def __call__(self, key: str, **values: object) -> str:
        counted = {name: f"{value:,}" if isinstance(value, int) else value for name, value in values.items()}
        return self._words(key, **counted)

    def limit(self, key: str, rule: Rule, rule_name: str) -> str:
        """What one of a rule's limits is called in the table of tolerances."""
        labels = (f"limit_label.{key}", f"limit_label.{RULES[rule].about}")
        return next((self(label, rule=rule_name) for label in labels if label in self._words), rule_name)

    def patch(self, inks: Mapping[str, float]) -> str:
        if not inks:
            return self("paper")
        if any(tone != 100 for tone in inks.values()):
            return " + ".join(f"{ink} {tone:g}" for ink, tone in inks.items())
        return " + ".join(inks) if len(inks) > 1 else self.name("ink", next(iter(inks)))

    def solid(self, inks: Iterable[str]) -> str:
        return self.patch(dict.fromkeys(inks, 100.0))

    def fault(self, fault: WorstBreach) -> str:
        zones = range(fault.first_zone, fault.last_zone + 1)
        ink = f"{self.name('ink', fault.ink)} " if fault.ink else ""
        value = self.figure(fault.value, signed=RULES[cast(Rule, fault.rule)].signed)
        rule = self.name("rule", fault.rule)
        limit = breached_limit(fault.limit, fault.value)
        return self("breach", what=ink + rule, value=value, limit=limit, zones=self.zones(zones))

    def alarm(self, alarm: Transition) -> str:
        """An alarm that was stored in another language is worded again from its codes."""
        if alarm.language == self._words.language or alarm.fault not in FAULTS:
            return alarm.message
        text = self(f"fault.{alarm.fault}.headline", ink=self._words.inks(alarm.inks or [alarm.ink or ""]))
        if FAULTS[alarm.fault].detailed:
            return self("aside", text=text, aside=alarm.message)
        text = self("coming", what=text) if alarm.severity == "warning" else text
        return self("aside", text=text, aside=self.zones(alarm.zones)) if alarm.zones else text

    def reason(self, text: str | None, code: str | None) -> str:
        """Why a sheet was not judged. The stored text is more exact than the code, but English."""
        is_worded = self._words.language != ENGLISH and f"reason.{code}" in self._words
        return self(f"reason.{code}") if is_worded else text or ""

    def gaps(self, gaps: tuple[Gap, ...]) -> str:
        """`Black solids, Black tints (too few patches were read)`"""
        return self("semicolon").join(
            self(
                "aside",
                text=self.join(dict.fromkeys(map(self._gap, own))),
                aside=self(f"cause.{own[0].cause}"),
            )
            for own in by_ink_and_cause(gaps)
        )

    def _gap(self, gap: Gap) -> str:
        if gap.ink is None:
            return self("trapping") if gap.rule == "trap" else self.name("rule", gap.rule)
        return self(f"{RULES[gap.rule].about}_of", ink=self.name("ink", gap.ink))

    def zones(self, zones: Iterable[int]) -> str:
        ordered = sorted(zones)
        return self("zones" if len(ordered) > 1 else "zone", zones=self.numbers(ordered))

    def numbers(self, numbers: Iterable[int]) -> str:
        """`7–9, 12`"""
        return zone_ranges(numbers).replace("-", "–").replace(", ", self("comma"))

    def duration(self, seconds: float) -> str:
        if seconds < 120:
            return self("seconds", count=round(max(seconds, 0)))
        return (
            self("minutes", count=round(seconds / 60))
            if seconds < 7200
            else self("hours", count=round(seconds / 3600))
        )

    @staticmethod
    def span(first: int, last: int) -> str:
        return str(first) if first == last else f"{first}–{last}"

    @staticmethod
    def figure(value: float | None, decimals: int = 2, *, signed: bool = False) -> str:
        """Cut short, not rounded, so that it agrees with the verdict."""
        value = None if value is None else shown(value, decimals)
        return (
            _NOTHING if value is None else f"{value:{'+' if signed else ''}z.{decimals}f}".replace("-", "−")
        )

    @staticmethod
    def rounded(value: float | None, decimals: int = 1) -> str:
        """For a value that no limit applies to."""
        return _NOTHING if value is None else f"{value:z.{decimals}f}".replace("-", "−")

    @staticmethod
    def local(time: float | str) -> datetime:
        moment = datetime.fromisoformat(time) if isinstance(time, str) else datetime.fromtimestamp(time, UTC)
        return moment.astimezone()

    def when(self, time: float | str, after: float | str | None = None) -> str:
        """In this machine's time zone; without the date if that is the same as `after`'s."""
        moment = self.local(time)
        same_day = after is not None and self.local(after).date() == moment.date()
        return moment.strftime("%H:%M:%S" if same_day else "%Y-%m-%d %H:%M:%S")
