"""Everything that is said about one target."""

from typing import Any

import msgspec

from monitor.advice.recipes.library import InkFit, InkLibrary
from monitor.advice.recipes.paper import Trace, compare_methods
from monitor.advice.recipes.search import IN_GAMUT_DE00, Recipe, find_recipes
from monitor.advice.recipes.target import Target


class WeighedBatch(msgspec.Struct, frozen=True):
    inks: dict[str, float]
    extender: float


class Match(msgspec.Struct, frozen=True):
    target: str
    lab: list[float]
    in_gamut: bool
    undiluted: float  # 1, or 100 where concentrations are percent
    recipes: list[Recipe]
    methods: dict[str, Trace]  # the paper's and Allen's, on the inks of the best recipe
    library: dict[str, InkFit]
    batch: WeighedBatch | None = None  # the best recipe by weight
    correction: dict[str, Any] | None = None


def match(
    name: str, library: InkLibrary, fit: dict[str, InkFit], target: Target, most_inks: int, count: int
) -> Match:
    recipes = find_recipes(library, target, most_inks, count)
    best = recipes[0]
    methods = compare_methods(library, target, list(best.inks)) if best.inks else {}
    return Match(
        name, target.lab.tolist(), best.de00 <= IN_GAMUT_DE00, library.undiluted, recipes, methods, fit
    )


def batch_of(recipe: Recipe, weight: float) -> WeighedBatch:
    scale = weight / (sum(recipe.inks.values()) + recipe.extender)
    return WeighedBatch({ink: part * scale for ink, part in recipe.inks.items()}, recipe.extender * scale)
