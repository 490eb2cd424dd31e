"""What was not judged in a run, and on how many sheets."""

from collections import Counter
from typing import NamedTuple

from adapters.store.records import coverage_from
from adapters.store.series import SheetSeries
from monitor.judging.coverage import Gap, GapCause


class NotJudged(NamedTuple):
    gaps: tuple[Gap, ...]  # of one ink, and with one cause
    production: bool
    sheets: int


def not_judged(side: SheetSeries) -> list[NotJudged]:
    """Production first, then the commonest. It takes in sheets that passed or failed on their other inks."""
    counts: Counter[tuple[tuple[Gap, ...], bool]] = Counter()
    alike = Counter(zip(side.rows["gaps"].tolist(), side.rows["production"].tolist(), strict=True))
    for (packed, production), sheets in alike.items():
        for gaps in by_ink_and_cause(coverage_from(packed).gaps):
            counts[gaps, production] += sheets
    found = [NotJudged(*key, sheets) for key, sheets in counts.most_common()]
    return sorted(found, key=lambda each: not each.production)


def by_ink_and_cause(gaps: tuple[Gap, ...]) -> list[tuple[Gap, ...]]:
    groups: dict[tuple[str | None, GapCause], list[Gap]] = {}
    for gap in gaps:
        groups.setdefault((gap.ink, gap.cause), []).append(gap)
    return [tuple(group) for group in groups.values()]
