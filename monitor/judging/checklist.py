"""The limits that apply to a strip, compiled once into arrays."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from monitor.arrays import Flags, Floats, Ints
from monitor.colour.trapping import PUBLISHED_LEAST, least_trapping
from monitor.judging.coverage import SOLID_RULES, TINT_RULES, Coverage, Gap
from monitor.judging.differences import Difference
from monitor.judging.job import Job
from monitor.judging.layout import NONE, PAPER_ANCHOR, SPREAD_INKS, Layout, Role
from monitor.judging.nearest import nearest_means
from monitor.judging.reference import Reference
from monitor.standards.rounding import threshold
from monitor.standards.tolerances import Limits, Rule
from monitor.tone_methods import ToneMethod

_USUAL_DENSITY = 1.5  # of the second-down ink, where the reference has no spectra
_PAPER_AXES = {"L": Difference.L, "a": Difference.A, "b": Difference.B}


class Check(NamedTuple):
    """One limit on one patch."""

    patch: int
    difference: Difference
    limit: Decimal
    rule: Rule
    ink: str | None = None
    axis: str | None = None


class Group(NamedTuple):
    """The binding checks of one rule on one ink, of which enough must have a value for a sheet to pass."""

    ink: str | None
    rule: Rule
    checks: Ints


class Checklist:
    """The arrays have an entry for each of `checks`, which are in the order of the patches."""

    def __init__(self, job: Job, layout: Layout, reference: Reference, method: ToneMethod) -> None:
        self.job, self.layout, self.reference, self.method = job, layout, reference, method
        limits = job.tolerances.limits(reference.kind)
        checks = (
            *_solid_checks(layout, reference, limits),
            *_tint_checks(layout, limits, "ctv" if method == "ctv" else "tvi"),
            *_spread_checks(layout, limits),
            *_paper_checks(layout, reference, limits),
            *_grey_checks(layout, limits),
            *_trap_checks(layout, reference, limits),
        )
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
        self.notes = tuple(_missing_aims(job, layout, reference))
        on_tone = self.difference == Difference.TONE
        self.missing_anchor = _missing_anchor(layout, self.patch[on_tone & ~self.informative])
        aims = np.where(on_tone, reference.tone[self.patch], reference.planes[0, self.patch])
        self.has_reference: Flags = np.isfinite(aims)
        self.groups = _groups(self.checks, self.informative)
        self.group: Ints = np.full(len(self.checks), NONE)
        for index, group in enumerate(self.groups):
            self.group[group.checks] = index
        self.has_inks = bool(self.groups) and any(check.rule != "paper" for check in self.checks)
        # This is the coverage of a sheet on which every check has a value.
        self.coverage = Coverage(tuple(_unlimited_solids(job, layout, reference)))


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
        for rule, _, _ in _solid_limits(limits, ink):
            if job.tolerances.is_informative(reference.kind, rule, ink):
                continue
            if not len(rows) or not _has_aim(reference, rows[0]):
                yield Gap(ink, rule, "no_aim" if len(rows) else "strip")


def _solid_limits(limits: Limits, ink: str) -> Iterator[tuple[Rule, Difference, Decimal]]:
    rules: tuple[tuple[Rule, Difference], ...] = (("de00", Difference.DE00), ("de76", Difference.DE76))
    for rule, difference in rules:
        if (limit := limits.of_solid(rule, ink)) is not None:
            yield rule, difference, limit


def _solid_checks(layout: Layout, reference: Reference, limits: Limits) -> Iterator[Check]:
    for ink in layout.strip.inks:
        for rule, difference, limit in _solid_limits(limits, ink):
            for row in layout.rows(Role.SOLID, ink).tolist():
                if _has_aim(reference, row):
                    yield Check(row, difference, limit, rule, ink)


def _has_aim(reference: Reference, row: int) -> bool:
    """A patch that the OK sheet missed keeps its check, so that every sheet counts it as unchecked."""
    return reference.kind == "fluctuation" or bool(np.isfinite(reference.planes[0, row]))


def _tint_checks(layout: Layout, limits: Limits, rule: Rule) -> Iterator[Check]:
    for row in layout.rows(Role.TINT).tolist():
        if (limit := limits.of_tint(layout.nominal[row])) is not None:
            yield Check(row, Difference.TONE, limit, rule, layout.ink_name(row))


def _spread_checks(layout: Layout, limits: Limits) -> Iterator[Check]:
    if limits.spread is not None and np.isin(range(len(SPREAD_INKS)), layout.midtone).all():
        for row in np.flatnonzero(layout.midtone == 0).tolist():
            yield Check(row, Difference.SPREAD, limits.spread, "spread")


def _paper_checks(layout: Layout, reference: Reference, limits: Limits) -> Iterator[Check]:
    for row in layout.rows(Role.PAPER).tolist():
        for axis, limit in limits.paper.items():
            if _has_aim(reference, row):
                yield Check(row, _PAPER_AXES[axis], limit, "paper", axis=axis)


def _grey_checks(layout: Layout, limits: Limits) -> Iterator[Check]:
    rows = layout.rows(Role.GREY).tolist()
    if limits.grey is not None:
        for row in rows:
            yield Check(row, Difference.GREY_L, limits.grey, "grey", axis="L")
            yield Check(row, Difference.GREY_CH, limits.grey, "grey", axis="Ch")
    if limits.grey_mean is not None and rows:
        yield Check(rows[0], Difference.GREY_MEAN_L, limits.grey_mean, "grey", axis="mean L")
        yield Check(rows[0], Difference.GREY_MEAN_CH, limits.grey_mean, "grey", axis="mean Ch")


def _trap_checks(layout: Layout, reference: Reference, limits: Limits) -> Iterator[Check]:
    overprints, inks = layout.rows(Role.OVERPRINT), layout.strip.inks
    pairs = np.stack([layout.under[overprints], layout.ink[overprints]], axis=1)
    for first, second in np.unique(pairs, axis=0).tolist():
        rows = overprints[(pairs == (first, second)).all(axis=1)]
        limit = limits.trap
        if limit is None and limits.trap_rates is not None:
            published = PUBLISHED_LEAST.get((inks[first], inks[second]), np.nan)
            least = published if limits.trap_rates == "published" else _least_rate(layout, reference, rows)
            limit = Decimal(f"{100 - least:.1f}") if np.isfinite(least) else None
        if limit is not None:
            yield from (
                Check(row, Difference.TRAP_LOSS, limit, "trap", inks[second]) for row in rows.tolist()
            )


def _least_rate(layout: Layout, reference: Reference, rows: Ints) -> float:
    """The least trapping for one pair of inks, from the reference's own colours."""
    group = np.full(len(layout.role), -1)
    group[layout.anchor == 1 + layout.under[rows[0]]], group[rows] = 0, 1
    density = np.full(len(group), np.nan)
    if reference.reading is not None:
        density = reference.reading.trap_densities[1]
    first, overprint = nearest_means(reference.lab.copy(), group, np.zeros_like(group), 2, 1)[:, 0]
    known = density[rows][np.isfinite(density[rows])]
    return least_trapping(first, overprint, float(known.mean()) if len(known) else _USUAL_DENSITY)


def _missing_aims(job: Job, layout: Layout, reference: Reference) -> Iterator[str]:
    for ink in layout.strip.inks:
        rows = layout.rows(Role.SOLID, ink)
        if len(rows) and not _has_aim(reference, rows[0]):
            yield f"{job.condition.name} has no aim for {ink}: only an OK sheet can judge its solids"


def _missing_anchor(layout: Layout, tints: Ints) -> str | None:
    """What the strip lacks for the tone values of these tints."""
    if len(tints) and PAPER_ANCHOR not in layout.anchor:
        return "paper patch"
    lacking = np.setdiff1d(1 + layout.ink[tints], layout.anchor)
    return f"solid of {layout.strip.inks[lacking[0] - 1]}" if len(lacking) else None
