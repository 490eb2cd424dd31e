"""Learns a correlation from sheets that were read both ways, and tries it on patches that were left out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import msgspec
import numpy as np
from scipy.interpolate import PchipInterpolator

from monitor.arrays import Flags, Floats, Ints
from monitor.colour.difference import delta_e00
from monitor.colour.tone import ctv
from monitor.colour.tristimulus import WHITE, xyz_to_lab, xyz_weights
from monitor.errors import InputError
from monitor.grid import Grid
from monitor.judging.comparable import why_not_read_like
from monitor.judging.correlation import (
    COLOUR_TERMS,
    SPECTRAL_TERMS,
    Correlation,
    Mapping,
    RampDepths,
    light_of,
    terms_of,
)
from monitor.judging.job import Job
from monitor.judging.pairing import on_strip
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Patch, Strip
from monitor.standards.conditions import Tones, tones_key

LEAST_COLOURS = 8
_MOST_ROUNDS = 30  # of leaving patches out. A large chart leaves out several colours in each.
# These were chosen on two public pairs of charts. They pull the curves towards no change at all.
_STIFFNESS = {SPECTRAL_TERMS: 1e-3, COLOUR_TERMS: 2e-3}
_BEYOND = 4.0  # The curves are trusted down to so many times less light than the darkest patch had.
_SCREENED = 0.015  # the weight of a patch with dots, against a solid's
_FINE = 2.5  # percent
_DARKEST = 1e-3
_NOISE_FLOOR = 0.01  # of reflectance. Darker readings count no more than this one does.
# ΔE00 at the median. Two prints of one chart were not brought nearer than 2, and a laminate to within 1. With
# few colours, each that is left out is harder to foretell.
_SAME_SHEET, _SAME_SHEET_OF_FEW, _FEW_COLOURS = 1.5, 3.0, 20
_SAME_COLOUR = 25.0  # ΔE00, beyond which no way of measuring takes a patch


class Pairs(NamedTuple):
    """A row for each colour of each sheet: the median of its patches, as light."""

    strip: Strip
    inline: Floats
    reference: Floats
    grid: Grid | None

    def only(self, rows: Flags) -> "Pairs":
        strip = replace(self.strip, tones=self.strip.tones[rows], zones=self.strip.zones[rows])
        return Pairs(strip, self.inline[rows], self.reference[rows], self.grid)

    def lab(self, light: Floats) -> Floats:
        return xyz_to_lab(light @ xyz_weights(self.grid) if self.grid else light * WHITE)


@dataclass(frozen=True)
class Trial:
    """An entry for each colour but the paper, found by a mapping that had not seen that colour."""

    patches: list[dict[str, float]]
    before: Floats  # ΔE00 between the two readings as they are
    after: Floats
    ctv: Floats  # the error of a tint's tone value; NaN for the other patches

    @property
    def error(self) -> float:
        return float(np.quantile(self.after, 0.95))

    @property
    def ctv_error(self) -> float | None:
        known = np.abs(self.ctv[np.isfinite(self.ctv)])
        return float(known.mean()) if len(known) else None

    def too_large_for(self, job: Job) -> list[str]:
        """A mapping may use up half of a tolerance, and the print needs the rest."""
        limits, found = job.tolerances.deviation, []
        solid = min((*limits.de00.values(), *limits.de76.values()), default=None)
        if solid is not None and self.error > solid / 2:
            found.append(f"its error of {self.error:.2f} ΔE00 is over half of the solids' limit of {solid}")
        if limits.tone is not None and (self.ctv_error or 0) > limits.tone / 2:
            found.append(
                f"its error of {self.ctv_error:.2f} CTV is over half of the tints' limit of {limits.tone}"
            )
        return found


def in_use_only(sheet: Sheet, job: Job) -> Sheet:
    """Patches that the job does not use are starved, and would teach the mapping nothing of print."""
    if sheet.strip is None or sheet.strip.zones.max() == 1:
        return sheet
    in_use = job.zones_in_use.patches(sheet.strip)[:, np.newaxis]
    return replace(sheet, values=np.where(in_use, sheet.values, np.nan))


def correlate(
    inline: Sequence[Sheet], reference: Sequence[Sheet], name: str, now: float
) -> tuple[Correlation, Trial]:
    pairs = _pairs(inline, reference)
    trial = _trial(pairs)
    most = _SAME_SHEET if len(trial.after) >= _FEW_COLOURS else _SAME_SHEET_OF_FEW
    if np.median(trial.after) > most or trial.before.max() > _SAME_COLOUR:
        worst = " ".join(f"{ink}{tone:g}" for ink, tone in trial.patches[trial.before.argmax()].items())
        raise InputError(
            "these are not two readings of one sheet, or one of them is out of step with its layout: "
            f"no mapping brings them nearer than {np.median(trial.after):.1f} ΔE00 (median), "
            f"and {worst} differs by {trial.before.max():.1f}"
        )
    learnt = Correlation(
        name=name,
        learnt=now,
        inline=inline[0].readout,
        reference=reference[0].readout,
        mapping=_fit(pairs),
        error=round(trial.error, 2),
    )
    return learnt, trial


def _pairs(inline: Sequence[Sheet], reference: Sequence[Sheet]) -> Pairs:
    if len(inline) != len(reference):
        raise InputError(
            f"there are {len(inline)} inline and {len(reference)} reference sheets; give each both ways"
        )
    for sheets in (inline, reference):
        for sheet in sheets[1:]:
            if reason := why_not_read_like(sheet, sheets[0], "the first"):
                raise InputError(f"the sheets were not all read alike: {reason.text}")
    grid = reference[0].grid if all(sheet.grid for sheet in (*inline, *reference)) else None
    colours = [colour for pair in zip(inline, reference, strict=True) for colour in _colours(*pair, grid)]
    if len({tones_key(patch.inks.items()) for patch, _, _ in colours}) < LEAST_COLOURS:
        raise InputError(f"fewer than {LEAST_COLOURS} different patches were read both ways")
    patches, head, table = zip(*colours, strict=True)
    if all(patch.inks for patch in patches):
        raise InputError("no paper patch was read both ways")
    return Pairs(Strip.of(patches), np.array(head), np.array(table), grid)


def _colours(inline: Sheet, reference: Sheet, grid: Grid | None) -> list[tuple[Patch, Floats, Floats]]:
    """The reference may have only some of the patches, in any order, as from a handheld instrument."""
    for what in ("job", "number", "side"):
        own, other = getattr(inline, what), getattr(reference, what)
        if None not in (own, other) and own != other:
            raise InputError(
                f"these are not of the same sheet: the {what} is {own} inline, but {other} in the reference"
            )
    inline, reference = on_strip(inline, reference.strip), on_strip(reference, inline.strip)
    if inline.strip is None or reference.strip is None:
        raise InputError("neither file says what is printed on its patches; give the layout with --strip")
    head, table = _rows_by_colour(inline), _rows_by_colour(reference)
    printed = [
        {tones_key(patch.inks.items()) for patch in own.patches} for own in (inline.strip, reference.strip)
    ]
    if not (printed[0] <= printed[1] or printed[1] <= printed[0]):
        raise InputError("these are not of the same sheet: each has patches that the other lacks")
    lights = [light_of(sheet, sheet.values, grid) for sheet in (inline, reference)]
    colours, patches = [], inline.strip.patches
    for tones in (tones for tones in head if tones in table):
        rows = head[tones], table[tones]
        # Ink differs from zone to zone, so like is set against like where both name their zones.
        zones = inline.strip.zones[rows[0]], reference.strip.zones[rows[1]]
        if min(inline.strip.zones.max(), reference.strip.zones.max()) > 1 and np.isin(*zones).any():
            rows = rows[0][np.isin(*zones)], rows[1][np.isin(*zones[::-1])]
        one, other = (np.median(light[own], axis=0) for light, own in zip(lights, rows, strict=True))
        colours.append((Patch(patches[rows[0][0]].inks), one, other))
    return colours


def _rows_by_colour(sheet: Sheet) -> dict[Tones, Ints]:
    assert sheet.strip
    rows: dict[Tones, list[int]] = defaultdict(list)
    patches = sheet.strip.patches
    for row in np.flatnonzero(np.isfinite(sheet.values).all(axis=1)).tolist():
        rows[tones_key(patches[row].inks.items())].append(row)
    return {tones: np.array(own) for tones, own in rows.items()}


def _fit(pairs: Pairs) -> Mapping:
    light, wanted = np.maximum(pairs.inline, 0), np.maximum(pairs.reference, _DARKEST)
    count = SPECTRAL_TERMS if pairs.grid else COLOUR_TERMS
    terms = terms_of(light, count)
    # The eye minds an error in the dark more than the same error in the light.
    weighed = terms / np.maximum(wanted, _NOISE_FLOOR)
    # What happens to dots is for the ramps to learn, so screened patches have little say in the curves.
    weighed[:, ~np.isin(pairs.strip.tones, (0, 100)).all(axis=1)] *= _SCREENED
    system = np.einsum("ipc,jpc->cij", weighed, terms) + _STIFFNESS[count] * np.eye(count)
    sides = np.einsum("ipc,pc->ci", weighed, wanted - light)
    curves = np.linalg.solve(system, sides[..., np.newaxis])[..., 0].T
    span = np.array([light.min(axis=0) / _BEYOND, light.max(axis=0)])
    plain = Mapping(
        grid=pairs.grid,
        curves=np.ascontiguousarray(curves),
        span=span,
        paper=np.zeros(len(span[0])),
        ramps={},
    )
    tones, inks = pairs.strip.tones, (pairs.strip.tones > 0).sum(axis=1)
    left = wanted**-0.5 - plain.of(light, None) ** -0.5
    paper, ramps = left[inks == 0].mean(axis=0), {}
    for ink, own in zip(pairs.strip.inks, tones.T, strict=True):
        if (alone := (inks == 1) & (own > 0)).any():
            rows = alone | (inks == 0)
            ramps[ink] = _ramp(own[rows], left[rows] - paper)
    return msgspec.structs.replace(plain, paper=paper, ramps=ramps)


def _ramp(tones: Floats, depths: Floats) -> RampDepths:
    """A smooth line through what the curves leave of one ink's steps."""
    read = np.unique(tones)
    steps = np.union1d(read, np.arange(0, read[-1], _FINE))
    line = PchipInterpolator(read, [depths[tones == tone].mean(axis=0) for tone in read])
    return RampDepths(steps, line(steps))


def _trial(pairs: Pairs) -> Trial:
    tones = pairs.strip.tones
    is_inked = tones.any(axis=1)
    rounds = np.where(
        is_inked, np.unique(tones, axis=0, return_inverse=True)[1].reshape(-1) % _MOST_ROUNDS, -1
    )
    mapped = pairs.reference.copy()
    for number in np.unique(rounds[is_inked]).tolist():
        left_out = pairs.only(rounds == number)
        mapped[rounds == number] = _fit(pairs.only(rounds != number)).of(left_out.inline, left_out.strip)
    before, after, wanted = map(pairs.lab, (pairs.inline, mapped, pairs.reference))
    return Trial(
        [patch.inks for patch in pairs.strip.patches if patch.inks],
        delta_e00(wanted, before)[is_inked],
        delta_e00(wanted, after)[is_inked],
        _ctv_errors(tones, after, wanted)[is_inked],
    )


def _ctv_errors(tones: Floats, found: Floats, wanted: Floats) -> Floats:
    errors, inks = np.full(len(tones), np.nan), (tones > 0).sum(axis=1)
    for own in tones.T:
        tints, solids = (inks == 1) & (own > 0) & (own < 100), (inks == 1) & (own == 100)
        if tints.any() and solids.any():
            ends = wanted[inks == 0].mean(axis=0), wanted[solids].mean(axis=0)
            errors[tints] = ctv(found[tints], *ends) - ctv(wanted[tints], *ends)
    return errors
