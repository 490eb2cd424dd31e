"""Printing conditions: the colours and tone values that a press aims at."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from monitor.arrays import Floats, Lab
from monitor.colour.tristimulus import lab_to_xyz, xyz_to_lab
from monitor.errors import InputError
from monitor.grid import Grid
from monitor.inks import PROCESS_INKS, ink_key
from monitor.standards import export_aims

Tones: TypeAlias = frozenset[tuple[str, float]]  # what is printed on a patch: (ink, percent)

PAPER: Tones = frozenset()


def tones_of(inks: Mapping[str, float]) -> Tones:
    return frozenset((ink, float(tone)) for ink, tone in inks.items() if tone > 0)


def tones_key(tones: Iterable[tuple[str, float]]) -> Tones:
    """The same for all spellings of the inks' names."""
    return frozenset((ink_key(ink), float(tone)) for ink, tone in tones if tone > 0)


def solid_of(*inks: str) -> Tones:
    return frozenset((ink, 100.0) for ink in inks)


@dataclass(frozen=True, eq=False)
class Ramp:
    """One ink measured from paper (the first row) to solid (the last)."""

    nominal: Floats
    values: Floats
    space: Literal["spectra", "xyz", "lab"]
    grid: Grid | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Condition:
    """An ink with no ramp aims at its nominal tones."""

    name: str
    colours: Mapping[Tones, Lab]
    ramps: Mapping[str, Ramp] = field(default_factory=dict)
    measurement: str | None = None
    backing: str | None = None

    def aim(self, inks: Mapping[str, float]) -> Lab | None:
        """The colour of a patch with these tones, however its inks are spelled."""
        return self._by_key.get(tones_key(inks.items()))

    @cached_property
    def _by_key(self) -> dict[Tones, Lab]:
        return {tones_key(tones): lab for tones, lab in self.colours.items()}

    def on_substrate(self, paper: Lab) -> "Condition":
        """The aims on another substrate, by the tristimulus correction of ISO 13655 (second-hand).

        Each of X, Y, Z is stretched so that the paper becomes the new paper and the darkest aim stays.
        """
        if PAPER not in self.colours or len(self.colours) < 2:
            raise InputError(f"{self.name} needs aims for paper and solids to be corrected for a substrate")
        xyz = lab_to_xyz(list(self.colours.values()))
        darkest, old, new = xyz.min(axis=0), lab_to_xyz(self.colours[PAPER]), lab_to_xyz(paper)
        if (np.minimum(old, new) <= darkest).any():
            raise InputError(f"the substrate is no lighter than the darkest aim of {self.name}")
        lab = xyz_to_lab(darkest + (xyz - darkest) * (new - darkest) / (old - darkest))
        colours = {tones: tuple(row) for tones, row in zip(self.colours, lab.tolist(), strict=True)}
        return replace(self, colours=colours)


def _table_2(name: str, aims: dict[str, Lab]) -> Condition:
    """T/GDPRA 001-2024, Table 2. The overprint aims are informative."""
    colours = {solid_of(*inks): lab for inks, lab in aims.items()}
    return Condition(name=name, colours=colours, measurement="M1", backing="white")


COATED_BOARD = _table_2(
    "gdpra-coated-board",
    {
        "": (95, 1, -1),
        "K": (14, 0, 0),
        "C": (54, -35, -51),
        "M": (48, 75, -2),
        "Y": (88, -3, 93),
        "MY": (49, 69, 48),
        "CY": (47, -65, 20),
        "CM": (23, 21, -46),
        "CMY": (22, -1, 0),
    },
)

GREY_BOARD = _table_2(
    "gdpra-grey-board",
    {
        "": (89, 1, -3),
        "K": (15, 1, 1),
        "C": (53, -33, -48),
        "M": (44, 71, -2),
        "Y": (84, -7, 88),
        "MY": (44, 66, 43),
        "CY": (47, -65, 25),
        "CM": (21, 22, -42),
        "CMY": (20, 0, 1),
    },
)


def _tabled(name: str, table: str, measurement: str | None) -> Condition:
    colours: dict[Tones, Lab] = {}
    for row in table.replace("|", "\n").strip().splitlines():
        *tones, lightness, a, b = map(float, row.replace(":", " ").split())
        colours[tones_of(dict(zip(PROCESS_INKS, tones, strict=True)))] = (lightness, a, b)
    ramps = {}
    for ink in PROCESS_INKS:
        steps = sorted(
            (dict(tones).get(ink, 0.0), lab) for tones, lab in colours.items() if dict(tones).keys() <= {ink}
        )
        ramps[ink] = Ramp(np.array([tone for tone, _ in steps]), np.array([lab for _, lab in steps]), "lab")
    return Condition(name=name, colours=colours, ramps=ramps, measurement=measurement, backing="white")


CONDITIONS = {
    condition.name: condition
    for condition in (
        COATED_BOARD,
        GREY_BOARD,
        _tabled("FOGRA39", export_aims.FOGRA39, None),  # Its data state no measurement condition.
        _tabled("FOGRA51", export_aims.FOGRA51, "M1"),
        _tabled("FOGRA52", export_aims.FOGRA52, "M1"),
        _tabled("CRPC6", export_aims.CRPC6, "M1"),
    )
}


def built_in(name: str) -> Condition | None:
    """`fogra51` and `Fogra 51` are FOGRA51."""
    return CONDITIONS.get(name) or CONDITIONS.get(name.replace(" ", "").upper())
