"""Which patches each tolerance rule applies to, and to which of their differences.

A rule is a function that yields its checks for one strip. It runs once, when the strip is compiled, so it
may be slow. `RULES` in standards/tolerances.py has the facts of each rule that other code needs.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from monitor.arrays import L_STAR, Ints
from monitor.colour.trapping import PUBLISHED_LEAST, least_trapping
from monitor.judging.differences import Difference
from monitor.judging.greys import black_tints
from monitor.judging.layout import SPREAD_INKS, Layout, Role
from monitor.judging.nearest import nearest_means
from monitor.judging.reading import SECOND_INK
from monitor.judging.reference import Reference
from monitor.standards.tolerances import Limits, Rule
from monitor.tone_methods import ToneMethod

_USUAL_DENSITY = 1.5  # of the second-down ink, where the reference has no spectra
_PAPER_AXES = {"L": Difference.L, "a": Difference.A, "b": Difference.B}


class Scope(NamedTuple):
    layout: Layout
    reference: Reference
    limits: Limits
    method: ToneMethod
    is_near_neutral: bool = False


class Check(NamedTuple):
    """One limit on one patch."""

    patch: int
    difference: Difference
    limit: Decimal
    rule: Rule
    ink: str | None = None
    axis: str | None = None


def solid_limits(limits: Limits, ink: str) -> Iterator[tuple[Rule, Difference, Decimal]]:
    rules: tuple[tuple[Rule, Difference], ...] = (("de00", Difference.DE00), ("de76", Difference.DE76))
    for rule, difference in rules:
        if (limit := limits.of_solid(rule, ink)) is not None:
            yield rule, difference, limit


def _solid_checks(scope: Scope) -> Iterator[Check]:
    layout, reference, limits = scope.layout, scope.reference, scope.limits
    for ink in layout.strip.inks:
        for rule, difference, limit in solid_limits(limits, ink):
            for row in layout.rows(Role.SOLID, ink).tolist():
                if has_aim(reference, row):
                    yield Check(row, difference, limit, rule, ink)


def has_aim(reference: Reference, row: int) -> bool:
    """A patch that the OK sheet missed keeps its check, so that every sheet counts it as unchecked."""
    return reference.kind == "fluctuation" or bool(np.isfinite(reference.planes[L_STAR, row]))


def _tint_checks(scope: Scope) -> Iterator[Check]:
    layout, limits = scope.layout, scope.limits
    rule: Rule = "ctv" if scope.method == "ctv" else "tvi"
    for row in layout.rows(Role.TINT).tolist():
        if (limit := limits.of_tint(layout.nominal[row])) is not None:
            yield Check(row, Difference.TONE, limit, rule, layout.ink_name(row))


def _spread_checks(scope: Scope) -> Iterator[Check]:
    layout, limits = scope.layout, scope.limits
    if limits.spread is not None and np.isin(range(len(SPREAD_INKS)), layout.midtone).all():
        for row in np.flatnonzero(layout.midtone == 0).tolist():
            yield Check(row, Difference.SPREAD, limits.spread, "spread")


def _paper_checks(scope: Scope) -> Iterator[Check]:
    layout, reference, limits = scope.layout, scope.reference, scope.limits
    for row in layout.rows(Role.PAPER).tolist():
        for axis, limit in limits.paper.items():
            if has_aim(reference, row):
                yield Check(row, _PAPER_AXES[axis], limit, "paper", axis=axis)


def _grey_checks(scope: Scope) -> Iterator[Check]:
    layout, limits = scope.layout, scope.limits
    rows = layout.rows(Role.GREY).tolist()
    if limits.grey is not None:
        for row in rows:
            yield Check(row, Difference.GREY_L, limits.grey, "grey", axis="L")
            yield Check(row, Difference.GREY_CH, limits.grey, "grey", axis="Ch")
    if limits.grey_mean is not None and rows:
        yield Check(rows[0], Difference.GREY_MEAN_L, limits.grey_mean, "grey", axis="mean L")
        yield Check(rows[0], Difference.GREY_MEAN_CH, limits.grey_mean, "grey", axis="mean Ch")
    # Near-neutral aims give black tints a lightness too. Their hue is the ink's, which no curve changes.
    rows = black_tints(layout).tolist() if scope.is_near_neutral else []
    if limits.grey is not None:
        yield from (Check(row, Difference.GREY_L, limits.grey, "grey", "K", "L") for row in rows)
    if limits.grey_mean is not None and rows:
        yield Check(rows[0], Difference.GREY_MEAN_L, limits.grey_mean, "grey", "K", "mean L")


def _trap_checks(scope: Scope) -> Iterator[Check]:
    layout, reference, limits = scope.layout, scope.reference, scope.limits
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
        density = reference.reading.trap_densities[SECOND_INK]
    first, overprint = nearest_means(reference.lab.copy(), group, np.zeros_like(group), 2, 1)[:, 0]
    known = density[rows][np.isfinite(density[rows])]
    return least_trapping(first, overprint, float(known.mean()) if len(known) else _USUAL_DENSITY)


CHECKS = (_solid_checks, _tint_checks, _spread_checks, _paper_checks, _grey_checks, _trap_checks)
