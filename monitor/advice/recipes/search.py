"""The best recipes for a target, from every combination of up to four inks."""

from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import msgspec
import numpy as np

from monitor.advice.recipes.library import InkLibrary
from monitor.advice.recipes.nearest import Nearest
from monitor.advice.recipes.paper import first_recipes, gfc
from monitor.advice.recipes.solver import (
    OTHER_LIGHTS,
    Goal,
    Mixer,
    lab_of_ratios,
    relative_weights,
    subsets,
)
from monitor.advice.recipes.target import Target
from monitor.arrays import Floats, Ints
from monitor.colour.difference import delta_e00, delta_e76

MOST_INKS = 4
IN_GAMUT_DE00 = 0.5  # closer than two drawdowns of one ink agree
THICKEST_FILM = 2.0  # times the drawdowns'
_ENOUGH_DE00 = 0.002
_EXACT_DE00 = 0.02  # recipes within this are equals in colour, and metamerism ranks them
_INK_COST = 0.05  # the ΔE00 under another light that it is worth to weigh one ink fewer
_WORTH_SHOWING_DE00 = 5.0  # behind the best
_BATCH = 4096
_RANK = attrgetter("rank")


class Recipe(msgspec.Struct, frozen=True):
    inks: dict[str, float]
    extender: float  # what makes the inks up to undiluted
    film: float  # 1, or how much thicker than the drawdowns the undiluted inks must be printed
    lab: list[float]
    de00: float
    de76: float
    gfc: float | None  # these three need a target with a spectrum
    de00_d65: float | None
    de00_a: float | None
    iterations: int  # corrections after the first recipe


class _Candidate(NamedTuple):
    rank: tuple[float, float]
    inks: Ints
    amounts: Floats
    steps: int


def find_recipes(
    library: InkLibrary, target: Target, most_inks: int = MOST_INKS, count: int = 5
) -> list[Recipe]:
    """Best first. If the first is over `IN_GAMUT_DE00` away, it is the nearest that the inks can come."""
    recipes = _Search(library, target, library.undiluted).best(most_inks, count)
    if recipes[0].de00 > _EXACT_DE00 and recipes[0].extender < 1e-3 * library.undiluted:
        thicker = _Search(library, target, THICKEST_FILM * library.undiluted).best(most_inks, count)
        if thicker[0].de00 <= _EXACT_DE00:
            return thicker
    return recipes


class _Search:
    def __init__(self, library: InkLibrary, target: Target, ceiling: float) -> None:
        self.library, self.target = library, target
        self.mixer = Mixer(library.optics, library.optics.substrate_ks, ceiling)
        self.goal = Goal.of(target, library.grid)

    def best(self, most_inks: int, count: int) -> list[Recipe]:
        shortlist = count + 5
        found = list(self._ranked(np.zeros((1, 0), np.int64), np.zeros((1, 0)), np.zeros(1, np.int64), 1))
        for size in range(1, min(most_inks, len(self.library.inks)) + 1):
            choices = subsets(len(self.library.inks), size)
            for start in range(0, len(choices), _BATCH):
                found.extend(self._ranked(*self._solve(choices[start : start + _BATCH]), shortlist))
        found = sorted(found, key=_RANK)[:shortlist]
        if found[0].rank[0] > _EXACT_DE00:
            found = sorted(self._nearest(found, most_inks), key=_RANK)
        found = [c for c in found if c.rank[0] <= found[0].rank[0] + _WORTH_SHOWING_DE00]
        # The bare substrate is a recipe only if nothing does better.
        distinct = {tuple(c.inks): c for c in reversed(found) if c.amounts.any() or c is found[0]}
        return [self._recipe(c) for c in sorted(distinct.values(), key=_RANK)[:count]]

    def _solve(self, choices: Ints) -> tuple[Ints, Floats, Ints]:
        """Those combinations that have a use for each of their inks; the others are found as smaller ones."""
        library, columns = self.library, self.library.unit_ks[choices]
        amounts, steps = first_recipes(library, self.target, columns), np.zeros(len(choices), np.int64)
        # Three inks fix a colour, so a fourth is free to lessen metamerism.
        if choices.shape[1] > 3 and self.target.spectrum is not None:
            all_lights = Goal.of(self.target, library.grid, other_lights=0.2)
            amounts, _, _, steps = self.mixer.solve(all_lights, columns, amounts, _ENOUGH_DE00, gain=0.02)
            used = (amounts > 0).all(axis=1)
            choices, columns, amounts, steps = choices[used], columns[used], amounts[used], steps[used]
        if not len(choices):
            return choices, amounts, steps
        found = self.mixer.solve(self.goal, columns, amounts, _ENOUGH_DE00)
        used = (found.effects > _EXACT_DE00 / 2).all(axis=1)
        return choices[used], found.amounts[used], (steps + found.steps)[used]

    def _ranked(self, choices: Ints, amounts: Floats, steps: Ints, count: int) -> Iterator[_Candidate]:
        if not len(choices):
            return
        spectra = self._spectra(choices, amounts)
        colour = np.maximum(delta_e00(self.target.lab, self.library.lab(spectra)), _EXACT_DE00)
        # With no spectrum to match, the best recipe has the fewest inks, and the least of them.
        if self.target.spectrum is None:
            second = choices.shape[1] + amounts.sum(axis=1) / (2 * self.mixer.ceiling)
        else:
            second = _INK_COST * choices.shape[1] + np.max(self._metamerism(spectra), axis=0)
        for row in np.lexsort((second, colour))[:count]:
            yield _Candidate((colour[row], second[row]), choices[row], amounts[row], int(steps[row]))

    def _nearest(self, found: list[_Candidate], most_inks: int) -> Iterator[_Candidate]:
        nearest = Nearest(self.library, self.target.lab, self.mixer.ceiling)
        alone = np.eye(len(self.library.inks))
        # Most keep to their own inks, or all would end as one and leave no choice.
        starts = [(c.amounts @ alone[c.inks], 0, c.steps) for c in found]
        starts += [(start, most_inks, steps) for start, _, steps in starts[:3]]
        starts += [(start, most_inks, 0) for start in nearest.survey(most_inks)]
        for start, most, steps in starts:
            recipe = nearest.descend(start, most)
            inks = np.flatnonzero(recipe)
            yield from self._ranked(inks[None], recipe[None, inks], np.array([steps]), 1)

    def _spectra(self, choices: Ints, amounts: Floats) -> Floats:
        added = (amounts[:, :, None] * self.library.unit_ks[choices]).sum(axis=1)
        return self.library.optics.spectra(self.mixer.base + added)

    def _metamerism(self, spectra: Floats) -> Floats:
        """ΔE00 from the target under each of the other lights."""
        assert self.target.spectrum is not None
        weights = [relative_weights(self.library.grid, light) for light in OTHER_LIGHTS]
        aims = [lab_of_ratios(self.target.spectrum @ light) for light in weights]
        return np.array(
            [delta_e00(aim, lab_of_ratios(spectra @ light)) for aim, light in zip(aims, weights, strict=True)]
        )

    def _recipe(self, candidate: _Candidate) -> Recipe:
        library, target = self.library, self.target
        parts = zip(candidate.inks.tolist(), candidate.amounts.tolist(), strict=True)
        inks = {library.inks[ink]: part for ink, part in parts}
        spectrum = library.predict(inks)
        lab, total = library.lab(spectrum), round(sum(inks.values()), 12)
        d65, a = (None, None) if target.spectrum is None else self._metamerism(spectrum).tolist()
        return Recipe(
            inks=inks,
            extender=max(library.undiluted - total, 0.0),
            film=max(total / library.undiluted, 1.0),
            lab=lab.tolist(),
            de00=float(delta_e00(target.lab, lab)),
            de76=float(delta_e76(target.lab, lab)),
            gfc=None if target.spectrum is None else gfc(target.spectrum, spectrum),
            de00_d65=d65,
            de00_a=a,
            iterations=candidate.steps,
        )
