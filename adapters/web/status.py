"""A press at a glance: its state, its latest verdicts, its speed, and whether its data is stale."""

import time
from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import Any, get_args

from adapters.web.views import whole_strip
from monitor.judging.judge import Judgement
from monitor.judging.result import Breach
from monitor.judging.sheet import Side
from monitor.press.press import Press
from monitor.standards.tolerances import RULES, Rule

_MENDED = {"paper": 0, "solids": 1, "tints": 2}
_STALE_SECONDS = 5.0
_STALE_INTERVALS = 4  # where sheets come more slowly
_STALE_SCANNED_SECONDS = 900.0  # sheets pulled by hand come when they come
_SPEED_SAMPLES = 20
_LOOKED_AWAY_SECONDS = 5.0


class Gauge:
    """Follows one side of a press for as long as someone looks."""

    def __init__(self) -> None:
        self._judgement: Judgement | None = None
        self._arrived = self._looked = 0.0
        self._marks: deque[tuple[int, float]] = deque(maxlen=_SPEED_SAMPLES)  # number and time

    def read(self, judgement: Judgement, arrivals: Sequence[float], now: float) -> dict[str, Any]:
        patience = _patience(judgement, arrivals)
        if judgement is not self._judgement:
            arrived = arrivals[-1] if arrivals else now
            unbroken = arrived - self._arrived < patience and now - self._looked < _LOOKED_AWAY_SECONDS
            self._follow(judgement, unbroken=unbroken)
            self._arrived = arrived
        self._looked = now
        whole, age = whole_strip(judgement), now - self._arrived
        result = whole.result
        return {
            "sheet": result.sheet,
            "verdict": result.verdict,
            "reason": result.reason,
            "reason_code": result.reason_code,
            "unread": result.unread,
            "coverage": result.coverage,
            "notes": judgement.result.notes,
            "correlation": result.correlation,
            "still_out": _still_out(whole) if judgement.ok_sheet is None else [],
            "age": round(age),
            "stale": age > patience,
            "speed": None if age > patience else self._sheets_an_hour(),
        }

    def _follow(self, judgement: Judgement, *, unbroken: bool) -> None:
        before, sheet = self._judgement, judgement.sheet
        mark = (sheet.number or 0, sheet.time or 0.0)
        same_run = before is not None and before.sheet.job == sheet.job
        if not (unbroken and same_run and mark[0] > self._marks[-1][0] and mark[1] > self._marks[-1][1]):
            self._marks.clear()
        self._marks.append(mark)
        self._judgement = judgement

    def _sheets_an_hour(self) -> int | None:
        """By the counter, so that it holds where not every sheet is measured."""
        if len(self._marks) < 2 or (self._judgement and self._judgement.job.source == "scanner"):
            return None
        (first, began), (last, ended) = self._marks[0], self._marks[-1]
        return int(round(3600 * (last - first) / (ended - began), -2))


def _still_out(judgement: Judgement) -> list[dict[str, Any]]:
    """Paper lies under all, solids carry the tints, and what lies between inks follows from both."""
    alike: dict[tuple[Rule, str | None], list[Breach]] = defaultdict(list)
    for breach in judgement.result.breaches:
        alike[breach.rule, breach.ink].append(breach)
    layout, found = judgement.layout, []
    checked: dict[tuple[Rule, str | None], set[int]] = defaultdict(set)
    for check in judgement.comparison.checklist.checks if judgement.comparison and alike else ():
        checked[check.rule, check.ink].add(layout.strip.zones[check.patch])
    inks = [None, *layout.strip.in_sequence(judgement.job.sequence)]
    for rule, ink in sorted(
        alike, key=lambda key: (_MENDED.get(RULES[key[0]].about, len(_MENDED)), inks.index(key[1]))
    ):
        worst = max(alike[rule, ink], key=lambda breach: abs(breach.value))
        zones = sorted({breach.zone for breach in alike[rule, ink]})
        everywhere = len(zones) > 1 and len(zones) == len(checked[rule, ink])
        found.append(
            {
                "rule": rule,
                "ink": ink,
                "axis": worst.axis,
                "zones": zones,
                "everywhere": everywhere,
                "value": worst.value,
                "limit": worst.limit,
            }
        )
    return found


def _patience(judgement: Judgement, arrivals: Sequence[float]) -> float:
    if judgement.job.source == "scanner":
        return _STALE_SCANNED_SECONDS
    # Over two arrivals, since a perfector's come in pairs.
    intervals = [after - before for before, after in pairwise(list(arrivals)[::2])]
    return max(_STALE_SECONDS, _STALE_INTERVALS * median(intervals) / 2 if len(intervals) > 2 else 0)


def status_of(
    press: Press, gauges: dict[Side, Gauge], arrivals: Sequence[float], stored: float | None
) -> dict[str, Any]:
    """`stored` is when the store last took a sheet of the press, which gives its age after a restart."""
    now = time.monotonic()
    sides = {
        side: gauges.setdefault(side, Gauge()).read(judgement, arrivals, now)
        for side in get_args(Side)
        if (judgement := press.latest(side))
    }
    age = now - arrivals[-1] if arrivals else None if stored is None else max(time.time() - stored, 0)
    return {"state": press.state(), "sides": sides, "age": age and round(age)}
