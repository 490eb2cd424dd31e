"""What a run's summaries say about the pile: which sheets to pull, and which were never measured."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from adapters.report.specks import lasting
from adapters.store.records import PackedFault, WorstBreach
from adapters.store.series import FAIL, PASS, UNJUDGED, SheetSeries
from monitor.arrays import Flags, Ints

MOST_RANGES, MOST_SINGLES, MOST_GAPS = 200, 1500, 40
_BRIDGE = 2  # good sheets between bad ones are not worth picking out of a pile
_PAUSE_SECONDS, _PAUSE_INTERVALS = 60.0, 10
_MAIN_SHARE = 0.05
_FAULTS = msgspec.msgpack.Decoder(list[PackedFault])


class Share(NamedTuple):
    """Unjudged sheets count in the whole, and never as within tolerance."""

    sheets: int
    passed: int
    failed: int

    @classmethod
    def of(cls, verdicts: NDArray[np.int8]) -> "Share":
        return cls(len(verdicts), int((verdicts == PASS).sum()), int((verdicts == FAIL).sum()))

    @property
    def unjudged(self) -> int:
        return self.sheets - self.passed - self.failed

    @property
    def percent(self) -> float | None:
        """Cut short, not rounded: a run with one bad sheet must not read 100."""
        return 1000 * self.passed // self.sheets / 10 if self.sheets else None

    def reaches(self, percent: float) -> bool:
        return self.sheets > 0 and 100 * self.passed >= percent * self.sheets


class Range(NamedTuple):
    first: int
    last: int
    since: float
    until: float
    failed: int
    production: bool
    faults: list[WorstBreach]

    @property
    def sheets(self) -> int:
        return max(self.last - self.first + 1, self.failed)


class DataGap(NamedTuple):
    kind: str  # missing, unjudged, pause or restart
    first: int
    last: int
    since: float
    until: float
    reason: str | None = None
    reason_code: str | None = None


@dataclass(frozen=True)
class Pile:
    """The lists are bounded; the counts are not."""

    ranges: list[Range]
    more_ranges: int
    bridge: int  # how many good sheets in a row a range may hold
    singles: list[int]
    more_singles: int
    gaps: list[DataGap]
    more_gaps: int
    missing: int
    unjudged: int


def pile_of(side: SheetSeries, signed: Collection[int]) -> Pile:
    """`side` holds the sheets of one side; `signed` are the numbers of its OK sheets."""
    rows, counts = _in_pile_order(side.rows)
    failed = (rows["verdict"] == FAIL) & (rows["production"] | ~np.isin(rows["number"], list(signed)))
    ranges, bridge, singles = _ranges(rows, counts, failed, rows["verdict"] != UNJUDGED)
    gaps, all_gaps, missing = _gaps(rows, counts)
    return Pile(
        ranges=ranges[:MOST_RANGES],
        more_ranges=len(ranges[MOST_RANGES:]),
        bridge=bridge,
        singles=singles[:MOST_SINGLES].tolist(),
        more_singles=len(singles[MOST_SINGLES:]),
        gaps=gaps,
        more_gaps=all_gaps - len(gaps),
        missing=missing,
        unjudged=int((rows["verdict"] == UNJUDGED).sum()),
    )


def _in_pile_order(rows: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """Late sheets in their places; and for each sheet, how often the counter had been reset."""
    fresh = np.flatnonzero(~rows["late"])
    resets = np.zeros(len(rows), dtype=np.int64)
    resets[fresh[1:][np.diff(rows["number"][fresh]) < 0]] = 1
    counts = np.cumsum(resets)
    order = np.lexsort((rows["number"], counts))
    return rows[order], counts[order]


def _stretches(chosen: Ints, part: Ints, bridge: int) -> tuple[Ints, Ints]:
    """The first and last of each stretch of `chosen` rows within a part, as indices into `chosen`."""
    if not len(chosen):
        return chosen, chosen
    breaks = np.flatnonzero((np.diff(chosen) > bridge + 1) | (np.diff(part[chosen]) != 0))
    return np.append(0, breaks + 1), np.append(breaks, len(chosen) - 1)


def _ranges(rows: NDArray[Any], counts: Ints, failed: Flags, judged: Flags) -> tuple[list[Range], int, Ints]:
    part = 2 * counts + rows["production"]
    before, after = _unknown_beside(rows["number"], part, judged)
    rows, part, failed = rows[judged], part[judged], failed[judged]
    numbers = rows["number"]
    alone = _alone(np.flatnonzero(failed), part)
    alone = alone[(before[alone] == 0) & (after[alone] == 0)]
    chosen = np.setdiff1d(np.flatnonzero(failed), alone)
    bridge = _least_bridge(chosen, part)
    starts, ends = _stretches(chosen, part, bridge)
    ranges, is_covered = [], np.zeros(len(rows), dtype=np.bool_)
    for first, last in zip(chosen[starts].tolist(), chosen[ends].tolist(), strict=True):
        bad = rows[first : last + 1][failed[first : last + 1]]
        is_covered[first : last + 1] = True
        sheets = int(numbers[first] - before[first]), int(numbers[last] + after[last])
        times = float(bad["time"][0]), float(bad["time"][-1])
        ranges.append(
            Range(*sheets, *times, len(bad), bool(bad["production"][-1]), _main_faults(bad["faults"]))
        )
    return ranges, bridge, numbers[alone[~is_covered[alone]]]


def _unknown_beside(numbers: Ints, part: Ints, judged: Flags) -> tuple[Ints, Ints]:
    """For each judged sheet, how many unmeasured or unjudged ones lie just before it, and just after it.

    Beside a bad sheet they are suspect too, so a range runs from good sheet to good sheet.
    """
    starts, ends = _stretches(np.arange(len(part)), part, 0)
    first, last = (np.repeat(numbers[edge], ends - starts + 1)[judged] for edge in (starts, ends))
    own, together = numbers[judged], np.diff(part[judged]) == 0
    first[1:][together], last[:-1][together] = own[:-1][together] + 1, own[1:][together] - 1
    return np.maximum(own - first, 0), np.maximum(last - own, 0)


def _alone(failed: Ints, part: Ints) -> Ints:
    """Bad sheets that stand apart. In a long run two specks often fall near each other."""
    starts, ends = _stretches(failed, part, _BRIDGE)
    apart = (ends == starts) | ((ends == starts + 1) & (failed[ends] > failed[starts] + 1))
    return np.union1d(failed[starts[apart]], failed[ends[apart]])


def _least_bridge(failed: Ints, part: Ints) -> int:
    """Where ranges are too many, the nearest are joined: better that than to leave bad sheets out."""
    good_between = np.sort((np.diff(failed) - 1)[np.diff(part[failed]) == 0])[::-1]
    breaks = max(MOST_RANGES - (len(failed) - len(good_between)), 0)
    return max(_BRIDGE, int(good_between[breaks])) if len(good_between) > breaks else _BRIDGE


def _main_faults(packed: NDArray[Any]) -> list[WorstBreach]:
    """By rule and ink, the commonest first; without the rare ones that specks add to a long range."""
    seen: dict[tuple[str, str | None], list[WorstBreach]] = defaultdict(list)
    for faults in packed:
        for fault in _FAULTS.decode(faults):
            seen[fault.rule, fault.ink].append(fault)
    commonest = sorted(seen.values(), key=len, reverse=True)
    return [_worst(alike) for alike in commonest if len(alike) >= _MAIN_SHARE * len(commonest[0])]


def _worst(alike: list[WorstBreach]) -> WorstBreach:
    figures = np.array([(each.first_zone, each.last_zone, abs(each.value) - each.limit) for each in alike])
    first_zones, last_zones, excess = lasting(figures).T
    worst = alike[int((figures[:, 2] == excess.max()).argmax())]
    return msgspec.structs.replace(worst, first_zone=int(first_zones.min()), last_zone=int(last_zones.max()))


def _gaps(rows: NDArray[Any], counts: Ints) -> tuple[list[DataGap], int, int]:
    """The longest gaps of each kind, how many there are in all, and how many sheets are missing."""
    numbers, times = rows["number"], rows["time"]
    restarted, waits = np.diff(counts) != 0, np.diff(times)
    skipped = np.where(restarted, 0, np.maximum(np.diff(numbers) - 1, 0))
    long_wait = max(_PAUSE_SECONDS, _PAUSE_INTERVALS * float(np.median(waits))) if len(waits) else 0.0
    between = {
        "missing": skipped,
        "pause": np.where((skipped == 0) & ~restarted & (waits >= long_wait), waits, 0),
        "restart": restarted,
    }
    gaps, total = [], 0
    for kind, sizes in between.items():
        total += int(np.count_nonzero(sizes))
        inset = int(kind == "missing")
        for at in _largest(sizes):
            gaps.append(
                DataGap(kind, int(numbers[at]) + inset, int(numbers[at + 1]) - inset, *times[at : at + 2])
            )
    unjudged = np.flatnonzero(rows["verdict"] == UNJUDGED)
    starts, ends = _stretches(unjudged, counts, 0)
    for at in _largest(ends - starts + 1):
        first, last = rows[unjudged[starts[at]]], rows[unjudged[ends[at]]]
        sheets = int(first["number"]), int(last["number"])
        gaps.append(
            DataGap("unjudged", *sheets, first["time"], last["time"], first["reason"], first["reason_code"])
        )
    return sorted(gaps, key=lambda gap: gap.since), total + len(starts), int(skipped.sum())


def _largest(sizes: NDArray[Any]) -> list[int]:
    found = np.flatnonzero(sizes)
    largest: list[int] = found[
        np.argsort(-sizes[found].astype(np.float64), kind="stable")[:MOST_GAPS]
    ].tolist()
    return largest
