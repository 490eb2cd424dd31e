"""Finds a sheet's coverage from the checks that had no value.

The binding checks fall into groups: an ink's solids, an ink's tints, and the paper. A group is judged if half
of its checks are, so that a few unread patches cost no verdict. Once more than a few are missing from the
sheet as a whole, a stretch of the strip may be unseen, and a group may then miss only a few of its own.
"""

import numpy as np

from monitor.arrays import Flags
from monitor.judging.checklist import Checklist, Group
from monitor.judging.coverage import Coverage, Gap, GapCause
from monitor.judging.layout import PAPER_ANCHOR
from monitor.judging.reading import Reading
from monitor.standards.tolerances import RULES, TINT_RULES

FEW = 0.25  # the share of a sheet's checks that counts as a few
_HALF = 0.5


def coverage_of(reading: Reading, checklist: Checklist, known: Flags, last_pass: Flags | None) -> Coverage:
    """`known` marks the checks with a value, and `last_pass` the patches that a head lately found good."""
    judged = known if last_pass is None else known | (last_pass[checklist.patch] & checklist.has_reference)
    missing = np.bincount(checklist.group[~judged] + 1, minlength=len(checklist.groups) + 1)[1:].tolist()
    many = sum(missing) > FEW * sum(len(group.checks) for group in checklist.groups)
    gaps = list(checklist.coverage.gaps)
    for group, count in zip(checklist.groups, missing, strict=True):
        share = FEW if many else _HALF
        allowed = len(group.checks) - 1 if RULES[group.rule].sparse else share * len(group.checks)
        if count > allowed:
            gaps.append(Gap(group.ink, group.rule, _cause(reading, checklist, group, allowed)))
    return Coverage(tuple(gaps))


def _cause(reading: Reading, checklist: Checklist, group: Group, allowed: float) -> GapCause:
    layout = checklist.layout
    if group.rule in TINT_RULES and group.ink is not None:
        needed = (PAPER_ANCHOR, 1 + layout.strip.inks.index(group.ink))
        if not np.isin(needed, layout.anchor).all():
            return "strip"
    unread = _unread(reading, checklist, group)
    if (signed := checklist.reference.reading) is not None:
        unsigned = _unread(signed, checklist, group)
        if np.count_nonzero(unsigned) > allowed:
            return "ok_sheet"
        unread |= unsigned
    return "unread" if np.count_nonzero(unread) > allowed else "tone"


def _unread(reading: Reading, checklist: Checklist, group: Group) -> Flags:
    """The group's checks whose patch was not read, or for a tint its paper or its solid."""
    layout, rows = checklist.layout, checklist.patch[group.checks]
    unread: Flags = ~reading.read[rows]
    if group.rule in TINT_RULES:
        lacking, zones = ~reading.anchored, layout.zone[rows]
        unread |= lacking[PAPER_ANCHOR, zones] | lacking[1 + layout.ink[rows], zones]
    return unread
