"""The tone values at which black, and cyan, magenta and yellow together, print near-neutral greys.

A grey is foretold from its three ramps and their solid overprints, by Yule and Nielsen's form of Neugebauer's
equations. What that misses on the greys that were measured is added back. We then solve for the three tone
values that give each step's aim, and the plate curves are made for those as for any other aim.
"""

from collections import defaultdict
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

from monitor.advice.ramps import Ramps
from monitor.arrays import L_STAR, Floats
from monitor.colour.tristimulus import WHITE, xyz_to_lab, xyz_weights
from monitor.errors import InputError
from monitor.grid import Grid
from monitor.judging.correlation import light_of
from monitor.judging.job import Job
from monitor.judging.layout import Role, layout_of
from monitor.judging.pairing import on_strip
from monitor.judging.sheet import Sheet
from monitor.standards.conditions import PAPER, Tones, solid_of, tones_of
from monitor.standards.near_neutral import BLACK, CMY, grey_aims, grey_partner

_INKS = ("C", "M", "Y")
# Above these steps the solids decide the grey's hue, and no curve can.
_BALANCED = np.array([5.0, 10, 20, 30, 40, 50, 60, 70, 80])
_FINE = np.linspace(0, 100, 201)


class GreyRamps(Ramps):
    """Other inks keep the job's own aim."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._lights: dict[Tones, list[Floats]] = defaultdict(list)
        self._greys: set[Tones] = set()
        self._grid: Grid | None = None

    @property
    def aim_name(self) -> str:
        return "the near-neutral aims of CGATS TR 015 (second-hand; no G7 certification)"

    def add(self, sheet: Sheet) -> None:
        super().add(sheet)
        sheet = self.job.as_judged(on_strip(sheet, self.job.strip))
        assert sheet.strip
        self._grid = sheet.grid if self.sheets == 1 else self._grid
        if self._grid and not sheet.grid:
            raise InputError("it has no spectra, and the first sheet has")
        layout, light = (
            layout_of(sheet.strip, self.job.sequence, self.job.zones_in_use),
            light_of(sheet, sheet.values, self._grid),
        )
        for row, patch in enumerate(sheet.strip.patches):
            if layout.in_use[row] and np.isfinite(light[row]).all():
                self._lights[tones_of(patch.inks)].append(light[row])
                if layout.role[row] == Role.GREY:
                    self._greys.add(tones_of(patch.inks))

    def aim(self, ink: str, tones: Floats) -> Floats:
        if ink == "K":
            return self._black(tones)
        if ink not in _INKS:
            return super().aim(ink, tones)
        steps = _BALANCED if ink == "C" else grey_partner(_BALANCED)
        aims = np.maximum.accumulate(self._balanced[:, _INKS.index(ink)])
        return np.asarray(PchipInterpolator([0, *steps, 100], [0, *aims, 100])(tones))

    def _light(self, tones: Tones) -> Floats:
        if tones not in self._lights:
            what = f"solid of {next(iter(tones))[0]}" if tones else "paper patch"
            raise InputError(f"no {what} was read, which near-neutral curves need")
        return np.asarray(np.maximum(np.median(self._lights[tones], axis=0), 1e-4))

    def _lab(self, light: Floats) -> Floats:
        return xyz_to_lab(light @ xyz_weights(self._grid) if self._grid else light * WHITE)

    def _ramp(self, ink: str) -> tuple[Floats, Floats, Floats]:
        """From paper to solid: the nominal tones, their tone values, and their light.

        Falling steps are left out.
        """
        if (steps := self.steps().get(ink)) is None:
            raise InputError(f"no tint of {ink} was read, which near-neutral curves need")
        tones, values, lights = [0.0], [0.0], [self._light(PAPER)]
        for tone, value in zip(steps.tones.tolist(), steps.measured.tolist(), strict=True):
            if values[-1] < value < 100:
                tones, values = [*tones, tone], [*values, value]
                lights.append(self._light(frozenset({(ink, tone)})))
        return (
            np.array([*tones, 100]),
            np.array([*values, 100]),
            np.array([*lights, self._light(solid_of(ink))]),
        )

    def _black(self, tones: Floats) -> Floats:
        _, values, lights = self._ramp("K")
        lab = self._lab(lights)
        darkness = np.maximum.accumulate(-PchipInterpolator(values, lab[:, L_STAR])(_FINE))
        return np.asarray(np.interp(-grey_aims(BLACK, tones, lab[0], lab[-1])[:, L_STAR], darkness, _FINE))

    @cached_property
    def _balanced(self) -> Floats:
        """(steps, inks): the tone values that give each of the balanced steps its aim."""
        ramps = [self._ramp(ink) for ink in _INKS]
        if not self._greys:
            raise InputError("no grey such as C 50, M 40, Y 40 was read, which near-neutral curves need")
        printed = [PchipInterpolator(tones, values) for tones, values, _ in ramps]
        areas = [PchipInterpolator(values, _areas(lights)) for _, values, lights in ramps]
        solids = self._overprints()

        def mixed(values: Floats) -> Floats:
            covered = {ink: float(area(value)) for ink, area, value in zip(_INKS, areas, values, strict=True)}
            shares = [
                np.prod([covered[ink] if ink in on else 1 - covered[ink] for ink in _INKS]) for on in solids
            ]
            return self._lab((shares @ np.sqrt(list(solids.values()))) ** 2)

        missed: dict[float, list[Floats]] = defaultdict(list, {0.0: [np.zeros(3)]})
        for grey in self._greys:
            values = np.array([ramp(dict(grey)[ink]) for ink, ramp in zip(_INKS, printed, strict=True)])
            missed[float(values[0])].append(self._lab(self._light(grey)) - mixed(values))
        cyans = sorted(missed)
        misses = np.array([np.mean(missed[cyan], axis=0) for cyan in cyans]).T

        def off(values: Floats, aim: Floats) -> Floats:
            return np.asarray(mixed(values) + [np.interp(values[0], cyans, axis) for axis in misses] - aim)

        darkest = self._lab(solids[_INKS]) if solid_of(*_INKS) in self._lights else self._stated_solid()
        aims = grey_aims(CMY, _BALANCED, self._lab(solids[()]), darkest)
        starts = np.column_stack([_BALANCED, grey_partner(_BALANCED), grey_partner(_BALANCED)])
        return np.array(
            [
                least_squares(off, start, bounds=(0, 99), args=(aim,)).x
                for start, aim in zip(starts, aims, strict=True)
            ]
        )

    def _stated_solid(self) -> Floats:
        return np.array(self.job.condition.aim(dict.fromkeys(_INKS, 100.0)) or (np.nan,) * 3)

    def _overprints(self) -> dict[tuple[str, ...], Floats]:
        """One that was not read is taken for its inks' filters in a row."""
        paper, found = self._light(PAPER), {}
        for inks in (inks for count in range(4) for inks in combinations(_INKS, count)):
            in_a_row = paper * np.prod([self._light(solid_of(ink)) / paper for ink in inks], axis=0)
            found[inks] = self._light(solid_of(*inks)) if solid_of(*inks) in self._lights else in_a_row
        return found


def _areas(lights: Floats) -> Floats:
    """The share of the paper that each step of a ramp seems to cover."""
    gone = np.sqrt(lights[0]) - np.sqrt(lights)
    return np.asarray(gone @ gone[-1] / (gone[-1] @ gone[-1]))
