"""The paper and inks on a simulated press: its own, or those of a measured chart."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from adapters.simulator import spectra
from monitor.arrays import Floats, Lab
from monitor.colour.tone import ctv
from monitor.errors import InputError, did_you_mean
from monitor.grid import Grid
from monitor.judging.sheet import Measurement, Sheet
from monitor.judging.strip import in_ink_order
from monitor.standards.conditions import COATED_BOARD, CONDITIONS, PAPER, Tones, solid_of, tones_of

GRID = Grid(380, 10, 36)
EXTENDED_GAMUT: dict[str, Lab] = {"O": (66, 54, 80), "G": (58, -72, 0), "V": (24, 45, -55)}
_DARKEST = 1e-3  # noise can take a measured black to zero, which has no logarithm
_AREAS = np.linspace(0, 1, 401)


@dataclass(frozen=True, eq=False)
class Inks:
    """`printed` has the spectra that are known, by tones: the paper and the solids at least."""

    grid: Grid
    printed: Mapping[Tones, Floats] = field(repr=False)
    measurement: Measurement | None = "M1"

    @property
    def names(self) -> tuple[str, ...]:
        return in_ink_order(ink for tones in self.printed if len(tones) == 1 for ink, t in tones if t == 100)

    @property
    def paper(self) -> Floats:
        return self.printed[PAPER]

    def solid(self, *inks: str) -> Floats:
        """The spectrum of these inks printed solid, one on another."""
        known = self.printed.get(solid_of(*inks))
        if known is not None:
            return known
        return spectra.overprint_spectrum(self.paper, [self.printed[solid_of(ink)] for ink in inks])

    def lab(self, *inks: str) -> Lab:
        lightness, a, b = spectra.lab_of(self.solid(*inks), self.grid).tolist()
        return lightness, a, b

    def with_spots(self, spots: Mapping[str, Lab | Floats]) -> "Inks":
        """More inks, each given as Lab or as a spectrum on this grid."""
        printed = dict(self.printed)
        for ink, colour in spots.items():
            given = np.asarray(colour, dtype=np.float64)
            printed[solid_of(ink)] = self._spot(ink, given) if len(given) == 3 else np.fmax(given, _DARKEST)
        return replace(self, printed=printed)

    def _spot(self, ink: str, lab: Floats) -> Floats:
        if np.abs(lab).max() < 200:
            spectrum = spectra.ink_spectrum(ink, tuple(lab), self.paper, self.grid)
            if np.linalg.norm(spectra.lab_of(spectrum, self.grid) - lab) < 1:
                return spectrum
        raise InputError(f"{ink}: no ink on this paper has L*a*b* {', '.join(f'{v:g}' for v in lab)}")

    def require(self, inks: Iterable[str]) -> "Inks":
        """These inks with any of orange, green and violet (O, G, V) that is asked for."""
        printed = dict(self.printed)
        for ink in set(inks).difference(self.names):
            if ink not in EXTENDED_GAMUT:
                hint = did_you_mean(ink, self.names)
                raise InputError(f"the press has no ink {ink!r}; give its colour as a spot ink, or {hint}")
            printed[solid_of(ink)] = spectra.ink_spectrum(ink, EXTENDED_GAMUT[ink], self.paper, self.grid)
        return replace(self, printed=printed)

    def ramp(self, ink: str) -> tuple[Floats, Floats]:
        """The known tones of one ink, from paper to solid, and their spectra."""
        steps = {
            t: row for tones, row in self.printed.items() if len(tones) == 1 for i, t in tones if i == ink
        }
        steps[0.0] = self.paper
        return np.array(sorted(steps)), np.array([steps[tone] for tone in sorted(steps)])

    def dot_areas(self, ink: str, tones: Floats) -> Floats:
        """The areas (0 to 1) at which the mixture has the CTV of the ramp; without one, linear CTV."""
        nominal, ramp = self.ramp(ink)
        mixtures = (np.outer(1 - _AREAS, np.sqrt(ramp[0])) + np.outer(_AREAS, np.sqrt(ramp[-1]))) ** 2
        lab, mixed = spectra.lab_of(ramp, self.grid), spectra.lab_of(mixtures, self.grid)
        aims = np.maximum.accumulate(np.clip(ctv(lab, lab[0], lab[-1]), 0, 100))
        if not np.isfinite(aims).all():
            raise InputError(f"the solid of {ink} cannot be told from the paper")
        return np.asarray(np.interp(np.interp(tones, nominal, aims), ctv(mixed, lab[0], lab[-1]), _AREAS))


@cache
def table_2_inks(condition: str = COATED_BOARD.name) -> Inks:
    """Made-up spectra with the colours of a built-in condition. Tints print at linear CTV."""
    if condition not in CONDITIONS:
        raise InputError(f"no built-in condition {condition!r}; {did_you_mean(condition, CONDITIONS)}")
    colours = CONDITIONS[condition].colours
    paper = spectra.paper_spectrum(colours[PAPER], GRID)
    printed = {PAPER: paper}
    for tones in sorted(colours, key=len)[1:]:
        inks = sorted(ink for ink, _ in tones)
        if len(inks) == 1:
            printed[tones] = spectra.ink_spectrum(inks[0], colours[tones], paper, GRID)
        else:
            ideal = spectra.overprint_spectrum(paper, [printed[solid_of(ink)] for ink in inks])
            printed[tones] = spectra.fit(ideal, colours[tones], paper, GRID)
    return Inks(GRID, printed)


def chart_inks(chart: Sheet) -> Inks:
    """The inks of a measured chart. Patches with the same tones are averaged."""
    if chart.grid is None:
        raise InputError("the chart has no spectra, which the simulated press needs")
    if chart.strip is None:
        raise InputError("the chart does not say which tones are printed on its patches")
    readings: dict[Tones, list[Floats]] = {}
    for patch, row in zip(chart.strip.patches, chart.values, strict=True):
        if np.isfinite(row).all():
            readings.setdefault(tones_of(patch.inks), []).append(row)
    printed = {tones: np.maximum(np.mean(rows, axis=0), _DARKEST) for tones, rows in readings.items()}
    if PAPER not in printed or not chart.strip.inks:
        raise InputError("the chart needs a patch of paper, and a solid of each ink")
    for ink in chart.strip.inks:
        if solid_of(ink) not in printed:
            raise InputError(f"the chart has no solid of {ink}")
    return Inks(chart.grid, printed, chart.measurement)
