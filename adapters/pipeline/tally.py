"""Plain counts, kept on a sheet's way. They become metrics only when someone asks."""

import time
from collections import Counter

from monitor.judging.judge import Judgement
from monitor.judging.sheet import Side
from monitor.press.press import Outputs


class PressTally:
    def __init__(self) -> None:
        self.messages: Counter[tuple[str, str]] = Counter()  # by source and outcome
        self.verdicts: Counter[str] = Counter()
        self.breaches: Counter[str] = Counter()  # sheets, by rule
        self.commands: Counter[str] = Counter()
        self.raised: Counter[tuple[str, str]] = Counter()  # by cause and severity
        self.missed = self.late = self.failed_on_time = 0
        self.sources: dict[str, bool] = {}  # whether each configured port or folder is up
        self.last_sheet: float | None = None
        self.fresh: dict[Side, tuple[float, Judgement]] = {}  # each side's latest sheet, and when it came
        self.named_inks: set[str] = set()

    def message(self, source: str, outcome: str) -> None:
        self.messages[source, outcome] += 1

    def command(self, outcome: str) -> None:
        self.commands[outcome] += 1

    def outputs(self, outputs: Outputs, now: float) -> None:
        for alarm in outputs.transitions:
            if alarm.event == "raised":
                self.raised[alarm.cause, alarm.severity] += 1
        if outputs.ended is not None:
            self.fresh.clear()
        if (judgement := outputs.judgement) is None:
            return
        result = judgement.result
        self.verdicts[result.verdict] += 1
        for rule in {breach.rule for breach in (*result.breaches, *result.notices)}:
            self.breaches[rule] += 1
        self.missed += outputs.missed
        self.late += outputs.late
        if not outputs.late:
            self.last_sheet = now
            self.failed_on_time += result.verdict == "fail"
            self.fresh[result.side] = time.monotonic(), judgement
