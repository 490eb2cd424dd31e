"""Tells in the terminal what the demo's daemon publishes."""

from collections import Counter
from collections.abc import Callable

import msgspec

from adapters.cli.output import figure, say
from monitor.alarms.transition import Transition
from monitor.judging.result import Result
from monitor.judging.sheet import Sheet

_EVERY = 20  # sheets between two lines while nothing changes
_VERDICT_STYLES = {"pass": "green", "fail": "red", "unjudged": "yellow"}


class Commentary:
    LAST_COMMAND = b'{"id": "end of the demo", "command": "end_job", "by": "demo"}'

    def __init__(self, tell_the_operator: Callable[[Transition], None]) -> None:
        self._tell_the_operator = tell_the_operator
        self.over = False
        self._captions: dict[tuple[str | None, int | None], str | None] = {}
        self._verdicts: Counter[str] = Counter()
        self._events: Counter[str] = Counter()
        self._verdict = ""
        self._seq = 0

    def expect(self, sheet: Sheet, caption: str | None) -> None:
        self._captions[sheet.job, sheet.number] = caption

    def hear(self, topic: str, payload: bytes) -> bool:
        """True for the result of an expected sheet."""
        try:
            if topic == "results":
                return self._result(msgspec.json.decode(payload, type=Result))
            if topic == "alarms":
                self._alarm(msgspec.json.decode(payload, type=Transition))
        except msgspec.DecodeError:  # anyone may publish on the demo's broker
            return False
        self.over |= topic == "replies" and b'"end of the demo"' in payload
        return False

    def sum_up(self) -> None:
        sheets, alarms = self._verdicts, self._events
        say(
            f"\n{sheets.total()} sheets: {sheets['pass']} passed, {sheets['fail']} failed. "
            f"Alarms: {alarms['raised']} raised, {alarms['cleared']} cleared.",
            "bold",
        )
        say("For your own press, begin with `pressmon init DIR`.")

    def _result(self, result: Result) -> bool:
        if (result.job, result.sheet) not in self._captions:
            return False
        if caption := self._captions.pop((result.job, result.sheet)):
            say(f"\n{caption}", "bold")
        self._verdicts[result.verdict] += 1
        if caption or result.sheet % _EVERY == 0 or result.verdict != self._verdict:
            inks = "  ".join(f"{ink} {figure(summary.de00, 1):>4}" for ink, summary in result.inks.items())
            against = "the aims" if result.kind == "deviation" else "the OK sheet"
            line = f"  sheet {result.sheet:>4}  {result.verdict:<4}  ΔE00 {inks}  against {against}"
            say(line, _VERDICT_STYLES[result.verdict])
        self._verdict = result.verdict
        return True

    def _alarm(self, alarm: Transition) -> None:
        if alarm.seq <= self._seq:
            return
        self._seq = alarm.seq
        self._tell_the_operator(alarm)
        self._events[alarm.event] += alarm.severity == "alarm"
        style = (
            "bold green" if not alarm.active else "bold red" if alarm.severity == "alarm" else "bold yellow"
        )
        where = "" if alarm.sheet is None else f" at sheet {alarm.sheet}"
        say(f"  {alarm.severity.upper()} {alarm.event}{where}: {alarm.message}", style)
        if alarm.active and alarm.advice and (action := alarm.advice.get("action")):
            keys = alarm.advice.get("ink_change_percent", {})
            amounts = ", ".join(f"zone {zone} {change:+} %" for zone, change in keys.items())
            say(f"    Advice: {action}" + (f": {amounts}" if amounts else ""))
