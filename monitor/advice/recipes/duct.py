"""What to stir into the ink in a duct, so that it prints the target."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from monitor.advice.recipes.library import InkLibrary, check_spectrum
from monitor.advice.recipes.solver import Goal, Mixer, subsets
from monitor.advice.recipes.target import Target
from monitor.arrays import Floats, Ints
from monitor.colour.difference import delta_e00
from monitor.errors import InputError
from monitor.grid import Grid
from monitor.phrase import Phrase

MENDED_DE00 = 1.0
_MOST_ADDED = 2 / 3  # of the new mixture; past twice what is in the duct, a fresh batch is cheaper
_MOST_ADDITIONS = 3
_MOST_CANDIDATES = 7
_ENOUGH_DE00 = 0.02
# What an operator would give in ΔE00 to be spared a weighing, an ink outside the recipe, and bulk.
_WEIGHING_COST, _STRANGER_COST, _BULK_COST = 0.1, 0.3, 1.0


class Duct:
    """An ink mixed to `recipe`, in the units of `library`.

    The ink as measured is taken as one more base ink, so that whatever has got into it is diluted with it,
    and the library's own error touches only what is added.
    """

    def __init__(self, library: InkLibrary, recipe: Mapping[str, float]) -> None:
        self._own = np.append(library.concentrations(recipe) > 0, True)  # the extender comes last
        if not self._own[:-1].any():
            raise InputError("the recipe has no ink in it")
        self.library, self.recipe = library, dict(recipe)

    def correction(self, measured: ArrayLike, target: ArrayLike, grid: Grid) -> dict[str, Any] | None:
        """What to add, in percent of the weight of ink in the duct; None if a reading is missing.

        `measured` is a spectrum on `grid`, and `target` is one too, or Lab.
        """
        spectrum = np.asarray(measured, dtype=np.float64)
        library = self.library if grid == self.library.grid else self.library.on_grid(grid)
        try:
            check_spectrum(spectrum, grid, "the print")
            aim, optics = Target.of(target, library), library.optics
        except InputError:
            return None  # the alarm must go out, with or without this advice
        mixer = Mixer(optics, optics.ks(spectrum), _MOST_ADDED)
        cans = np.vstack([library.unit_ks * library.undiluted, np.zeros(grid.bands)])
        columns = cans - (mixer.base - optics.substrate_ks)  # what is added also thins what is there
        inks, shares = self._cheapest(mixer, Goal.of(aim, grid), columns)
        percent = np.zeros(len(cans))
        percent[inks] = [float(f"{part:.3g}") for part in 100 * shares / (1 - shares.sum())]
        mended = optics.spectra(mixer.base + percent / (100 + percent.sum()) @ columns)
        before, left = delta_e00(aim.lab, library.lab(np.array([spectrum, mended]))).tolist()
        if before - left < _WEIGHING_COST:
            percent[:], left = 0.0, before
        added = {ink: part for ink, part in zip(library.inks, percent.tolist(), strict=False) if part}
        return {
            "add_percent": added,
            "extender_percent": float(percent[-1]),
            "de00": round(before, 2),
            "de00_left": round(left, 2),
            "mendable": left <= MENDED_DE00,
            "action": _action(added, float(percent[-1]), left),
        }

    def _cheapest(self, mixer: Mixer, goal: Goal, columns: Floats) -> tuple[Ints, Floats]:
        """The inks to add, and their shares of the new mixture."""
        # Smaller sets are padded with a blank that does nothing, so that all are solved at once.
        blank = len(columns)
        columns, own = np.vstack([columns, np.zeros(columns.shape[1])]), np.append(self._own, True)

        def options(choices: Ints) -> tuple[Floats, Floats]:
            found = mixer.solve(goal, columns[choices], np.zeros(choices.shape), _ENOUGH_DE00, gain=0.01)
            bother = (found.amounts > 0) * (_WEIGHING_COST + _STRANGER_COST * ~own[choices])
            return found.error + (_BULK_COST * found.amounts + bother).sum(axis=1), found.amounts

        pool = np.arange(blank)
        # The recipe's own inks are tried first, and then those that help most by themselves.
        if blank > _MOST_CANDIDATES:
            alone, _ = options(pool[:, None])
            pool = np.lexsort((alone, ~self._own))[: max(_MOST_CANDIDATES, self._own.sum())]
        pool = np.append(pool, [blank] * (_MOST_ADDITIONS - 1))
        choices = pool[subsets(len(pool), _MOST_ADDITIONS)]
        costs, shares = options(choices)
        row = np.argmin(costs)
        real = choices[row] != blank
        return choices[row][real], shares[row][real]


def _action(added: dict[str, float], extender: float, left: float) -> str:
    if left > MENDED_DE00:
        return Phrase(
            "Wash up and mix a fresh batch: the best addition would leave ΔE00 {left:.1f}", left=left
        )
    parts = ", ".join(f"{part:g} % {ink}" for ink, part in added.items())
    if extender:
        parts = Phrase("{inks}{part:g} % extender", inks=parts and f"{parts}, ", part=extender)
    if not parts:
        return Phrase("Add nothing: the ink matches")
    return Phrase("Add {parts}, by the weight of ink in the duct", parts=parts)
