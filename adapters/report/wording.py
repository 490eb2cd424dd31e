"""The report's words and figures, in the reader's language."""

import tomllib
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files

from adapters.report.choices import LANGUAGES, Language
from adapters.report.coverage import by_ink_and_cause
from adapters.store.records import WorstBreach
from monitor.alarms.transition import Transition
from monitor.judging.coverage import Gap
from monitor.standards.rounding import breached_limit, shown
from monitor.standards.tolerances import SOLID_RULES
from monitor.zones import zone_ranges

_NOTHING = "–"


@cache
def phrases() -> dict[str, list[str]]:
    return tomllib.loads(files(__package__).joinpath("phrases.toml").read_text(encoding="utf-8"))


class Wording:
    """Everything here is plain text, which the template escapes."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self._phrases = {key: texts[LANGUAGES.index(language)] for key, texts in phrases().items()}

    def __call__(self, key: str, **values: object) -> str:
        counted = {name: f"{value:,}" if isinstance(value, int) else value for name, value in values.items()}
        return self._phrases[key].format(**counted)

    def name(self, kind: str, name: str) -> str:
        """A name that we know in words; a user's own as it is."""
        return self._phrases.get(f"{kind}.{name}", name)

    def join(self, parts: Iterable[str]) -> str:
        return self("comma").join(parts)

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
        value = self.figure(fault.value, signed=fault.rule in ("ctv", "tvi", "paper"))
        rule = self.name("rule", fault.rule)
        limit = breached_limit(fault.limit, fault.value)
        return self("breach", what=ink + rule, value=value, limit=limit, zones=self.zones(zones))

    def alarm(self, alarm: Transition) -> str:
        if self.language == "en" or f"fault.{alarm.fault}" not in self._phrases:
            return alarm.message
        text = self(f"fault.{alarm.fault}", ink=self.name("ink", alarm.ink or ""), message=alarm.message)
        text = self("coming", what=text) if alarm.severity == "warning" else text
        return self("aside", text=text, aside=self.zones(alarm.zones)) if alarm.zones else text

    def reason(self, text: str | None, code: str | None) -> str:
        """Why a sheet was not judged."""
        return self(f"reason.{code}", message=text) if f"reason.{code}" in self._phrases else text or ""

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
        return self("solids_of" if gap.rule in SOLID_RULES else "tints_of", ink=self.name("ink", gap.ink))

    def zones(self, zones: Iterable[int]) -> str:
        ordered = sorted(zones)
        return self("zones" if len(ordered) > 1 else "zone", zones=self.numbers(ordered))

    def numbers(self, numbers: Iterable[int]) -> str:
        """`7–9, 12`"""
        return zone_ranges(numbers).replace("-", "–").replace(", ", self("comma"))

    def duration(self, seconds: float) -> str:
        if seconds < 120:
            return self("seconds", n=round(max(seconds, 0)))
        return (
            self("minutes", n=round(seconds / 60))
            if seconds < 7200
            else self("hours", n=round(seconds / 3600))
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
