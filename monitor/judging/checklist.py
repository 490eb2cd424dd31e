"""The limits that apply to a strip, compiled once into arrays."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.arrays import L_STAR, Flags, Floats, Ints
from monitor.judging.coverage import Coverage, Gap
from monitor.judging.differences import Difference
from monitor.judging.job import Job
from monitor.judging.layout import NONE, PAPER_ANCHOR, SPREAD_INKS, Layout, Role
from monitor.judging.reference import Reference
from monitor.judging.rules import CHECKS, Check, Scope, has_aim, solid_limits
from monitor.phrase import note
from monitor.standards.rounding import threshold
from monitor.standards.tolerances import SOLID_RULES, TINT_RULES, Rule
from monitor.tone_methods import ToneMethod


class Group(NamedTuple):
    """The binding checks of one rule on one ink, of which enough must have a value for a sheet to pass."""

    ink: str | None
    rule: Rule
    checks: Ints


class Checklist:
    """The arrays have an entry for each of `checks`, which are in the order of the patches."""

    def __init__(self, job: Job, layout: Layout, reference: Reference, method: ToneMethod) -> None:
        self.job, self.layout, self.reference, self.method = job, layout, reference, method
        self.is_near_neutral = reference.kind == "deviation" and job.tolerances.grey_aims == "near-neutral"
        scope = Scope(layout, reference, job.tolerances.limits(reference.kind), method, self.is_near_neutral)
        checks = (check for checks_of in CHECKS for check in checks_of(scope))
        self.checks = sorted(checks, key=lambda check: check.patch)
        self.patch: Ints = np.array([check.patch for check in self.checks], dtype=np.int64)
        self.difference: Ints = np.array([check.difference for check in self.checks], dtype=np.int64)
        self.cell: Ints = self.difference * len(layout.role) + self.patch  # in the flat table of differences
        self.zone: Ints = layout.strip.zones[self.patch]
        self.limit: Floats = np.array([float(check.limit) for check in self.checks])
        self.threshold: Floats = np.array([threshold(check.limit) for check in self.checks])
        self.informative: Flags = np.array(
            [job.tolerances.is_informative(reference.kind, check.rule, check.ink) for check in self.checks],
            dtype=np.bool_,
        )
        self.notes = (*_missing_aims(job, layout, reference), *_unknown_inks(job, layout))
        on_tone = self.difference == Difference.TONE
        self.missing_anchor = _missing_anchor(layout, self.patch[on_tone & ~self.informative])
        aims = np.where(on_tone, reference.tone[self.patch], reference.planes[L_STAR, self.patch])
        on_greys = np.array([check.rule == "grey" for check in self.checks], dtype=np.bool_)
        self.has_reference: Flags = np.isfinite(aims) | (on_greys & self.is_near_neutral)
        self.groups = _groups(self.checks, self.informative)
        self.group: Ints = np.full(len(self.checks), NONE)
        for index, group in enumerate(self.groups):
            self.group[group.checks] = index
        self.has_inks = bool(self.groups) and any(check.rule != "paper" for check in self.checks)
        # This is the coverage of a sheet on which every check has a value.
        greys = _unlimited_greys(job, layout) if self.is_near_neutral else ()
        self.coverage = Coverage((*_unlimited_solids(job, layout, reference), *greys))


def _groups(checks: list[Check], informative: Flags) -> list[Group]:
    """The spread has no group: it is made of tints, which have their own."""
    members: dict[tuple[str | None, Rule], list[int]] = {}
    for index in np.flatnonzero(~informative).tolist():
        check = checks[index]
        if check.rule != "spread":
            ink = check.ink if check.rule in (*SOLID_RULES, *TINT_RULES) else None
            members.setdefault((ink, check.rule), []).append(index)
    return [Group(ink, rule, np.array(indices)) for (ink, rule), indices in members.items()]


def _unlimited_solids(job: Job, layout: Layout, reference: Reference) -> Iterator[Gap]:
    """The inks that have a limit, but no solid or no aim to apply it to."""
    limits = job.tolerances.limits(reference.kind)
    for ink in layout.strip.inks:
        rows = layout.rows(Role.SOLID, ink)
        for rule, _, _ in solid_limits(limits, ink):
            if job.tolerances.is_informative(reference.kind, rule, ink) or job.zones_in_use.of_ink(ink) == ():
                continue
            if not len(rows) or not has_aim(reference, rows[0]):
                yield Gap(ink, rule, "no_aim" if len(rows) else "strip")


def _unlimited_greys(job: Job, layout: Layout) -> Iterator[Gap]:
    """Near-neutral print of the three colours cannot be shown without a grey."""
    is_binding = job.tolerances.deviation.grey and not job.tolerances.is_informative(
        "deviation", "grey", None
    )
    if is_binding and set(SPREAD_INKS) <= set(layout.strip.inks) and not len(layout.rows(Role.GREY)):
        yield Gap(None, "grey", "strip")


def _unknown_inks(job: Job, layout: Layout) -> Iterator[str]:
    for ink in job.zones_in_use.strangers(layout.strip):
        yield note("zones_in_use names {ink}, which is not on the strip", ink=ink)


def _missing_aims(job: Job, layout: Layout, reference: Reference) -> Iterator[str]:
    for ink in layout.strip.inks:
        rows = layout.rows(Role.SOLID, ink)
        if len(rows) and not has_aim(reference, rows[0]):
            yield note(
                "{condition} has no aim for {ink}: only an OK sheet can judge its solids",
                condition=job.condition.name,
                ink=ink,
            )


def _missing_anchor(layout: Layout, tints: Ints) -> str | None:
    """What the strip lacks for the tone values of these tints."""
    if len(tints) and PAPER_ANCHOR not in layout.anchor:
        return "paper patch"
    lacking = np.setdiff1d(1 + layout.ink[tints], layout.anchor)
    return f"solid of {layout.strip.inks[lacking[0] - 1]}" if len(lacking) else None
