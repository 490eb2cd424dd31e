"""When a standing alarm is worth looking at again, and when what was found is worth an update.

An update that carries `ink_change_percent` is an instruction, so it is published only for a move that is new.
"""

from collections.abc import Mapping, Sequence

import msgspec

from monitor.alarms.finding import Finding
from monitor.alarms.remedies import Advised
from monitor.alarms.transition import Transition
from monitor.tracking.tuning import TUNING

_FIRST_GAP = 2  # sheets before an update that names new zones; it doubles with each


class Told(msgspec.Struct):
    """What one subject has told the operator, and when. Sheets are counted, not numbered."""

    diagnosis: str = ""
    sheet: int = 0
    gap: int = _FIRST_GAP
    zones: list[int] = []  # all that it has named or advised on
    planned: float = 0.0  # the clock at which its remedy was last worked out
    is_gradual: bool = False

    def is_another(self, finding: Finding) -> bool:
        return self.diagnosis != _kind(finding)

    def has_spread(self, finding: Finding, sheets: int, every: int) -> bool:
        """Ink spreads sideways, so the zones beside a gradual fault are no surprise."""
        reach = range(-self.is_gradual, self.is_gradual + 1)
        known = {zone + step for zone in self.zones for step in reach}
        is_due = sheets - self.sheet >= min(self.gap, every)
        return finding.severity == "alarm" and is_due and not known.issuperset(finding.zones)

    def is_stale(self, finding: Finding, sheets: int, clock: float) -> bool:
        """A plan costs far more than a sheet. The more zones it is for, and the longer nothing has been news,
        the less often it is made.
        """
        every = 2 + len(self.zones) * max(len(finding.inks), 1) // 4 + (sheets - self.sheet) // 16
        return clock - self.planned >= min(every, TUNING.dead_time)

    def note(self, diagnosed: Finding, advised: Advised, sheets: int, every: int) -> None:
        if self.is_another(diagnosed):
            self.zones, self.gap = [], _FIRST_GAP
        else:
            self.gap = min(2 * self.gap, every)
        moved = {int(zone) for plan in advised.plans.values() if plan.is_gradual for zone in plan.changes}
        self.diagnosis, self.sheet = (
            _kind(advised.finding if advised.finding.fault == "hue" else diagnosed),
            sheets,
        )
        self.zones = sorted({*self.zones, *advised.finding.zones, *moved})
        self.is_gradual = any(plan.is_gradual for plan in advised.plans.values())


def _kind(finding: Finding) -> str:
    return f"{finding.cause} {finding.fault} {finding.severity}"


def has_new_advice(advised: Advised, active: Transition, inks: Sequence[str], *, is_out: bool) -> bool:
    """`is_out` says that the print is still out of tolerance, so that the alarm is not about to clear."""
    if is_out and "hue" in (advised.finding.fault, active.fault) and advised.finding.fault != active.fault:
        return True
    for ink, plan in advised.plans.items():
        before = active.advice_for(inks[ink]).get("ink_change_percent", {})
        # Once a move has been made, a second one of the same size is news too.
        is_another = plan.changes and (
            (plan.is_gradual and plan.is_coming_back) or _differs(plan.changes, before)
        )
        if is_another and (plan.is_gradual or (is_out and not before)):
            return True
        if before and plan.is_coming_back and not plan.changes and is_out:
            return True
    return False


def has_changed_much(advised: Advised, active: Transition) -> bool:
    """Advice that nobody has answered yet stays on the screen, and is not repeated."""
    finding = advised.finding
    if any(plan.is_gradual and (plan.unreported or plan.changes) for plan in advised.plans.values()):
        return False
    value, old = finding.value or 0, active.value or 0
    return finding.fault != "settling" and (
        not set(active.rules) >= set(finding.rules)
        or finding.inks != active.inks
        or abs(len(finding.zones) - len(active.zones)) > max(TUNING.moved * len(active.zones), 1)
        or abs(value - old) > TUNING.moved * max(abs(old), active.limit or 0)
    )


def _differs(changes: Mapping[str, int], before: Mapping[str, int]) -> bool:
    largest = max(map(abs, (*changes.values(), *before.values())))
    return any(
        abs(changes.get(z, 0) - before.get(z, 0)) > TUNING.moved * largest for z in {*changes, *before}
    )
