import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from monitor.advice.recipes.duct import Duct
from monitor.colour import delta_e00, spectra_to_lab
from monitor.errors import InputError
from monitor.grid import Grid
from tests.inks import GRID, library_of, mixed, simulated_pigments, stirred

PIGMENTS = simulated_pigments(12)
DIRT = {"dirt": np.full(GRID.bands, 30.0)}  # which the library does not know
RECIPE = {"ink1": 0.1, "ink5": 0.03, "ink10": 0.02}
DUCT = Duct(library_of(PIGMENTS), RECIPE)
TARGET = mixed(PIGMENTS, RECIPE)


def distance(ink):
    return delta_e00(*spectra_to_lab([TARGET, mixed(PIGMENTS | DIRT, ink)], 400, 10))


@pytest.mark.parametrize("fault", [{"ink5": 0.015}, {"ink1": 0.15}, {"ink8": 0.01}, {"dirt": 0.008}])
@pytest.mark.parametrize("target", [TARGET, spectra_to_lab(TARGET, 400, 10)], ids=["spectrum", "lab"])
def test_following_the_correction_brings_the_colour_back(fault, target):
    ink = RECIPE | fault
    correction = DUCT.correction(mixed(PIGMENTS | DIRT, ink), target, GRID)
    assert correction["de00"] == pytest.approx(distance(ink), abs=0.01)
    assert distance(ink) > 2
    assert correction["mendable"]
    assert distance(stirred(ink, correction)) == pytest.approx(correction["de00_left"], abs=0.01)
    assert correction["de00_left"] < 0.5


def test_an_ink_half_as_strong_again_takes_half_its_weight_of_extender():
    strong = mixed(PIGMENTS, {ink: 1.5 * part for ink, part in RECIPE.items()})
    correction = DUCT.correction(strong, TARGET, GRID)
    assert correction["add_percent"] == {}
    assert correction["extender_percent"] == pytest.approx(50, abs=0.3)


def test_a_good_ink_is_left_alone():
    assert DUCT.correction(TARGET, TARGET, GRID)["action"] == "Add nothing: the ink matches"


def test_a_ruined_ink_is_not_called_mendable():
    correction = DUCT.correction(mixed(PIGMENTS | DIRT, RECIPE | {"dirt": 0.4}), TARGET, GRID)
    assert not correction["mendable"]
    assert correction["action"].startswith("Wash up")


def test_the_press_may_measure_on_other_wavelengths():
    grid, ink = Grid(380, 5, 71), RECIPE | {"ink5": 0.02}
    printed, target = (
        np.interp(grid.wavelengths, GRID.wavelengths, s) for s in (mixed(PIGMENTS, ink), TARGET)
    )
    assert distance(stirred(ink, DUCT.correction(printed, target, grid))) < 0.5


@pytest.mark.parametrize(("printed", "target"), [(TARGET * np.nan, TARGET), (TARGET, [50, np.nan, 0])])
def test_a_missing_reading_gives_no_advice(printed, target):
    assert DUCT.correction(printed, target, GRID) is None


@settings(max_examples=60)
@given(*[arrays(float, GRID.bands, elements=st.floats(-0.1, 4))] * 2)
def test_any_reading_gives_advice_that_can_be_published(printed, target):
    correction = DUCT.correction(printed, target, GRID)
    json.dumps(correction, allow_nan=False)
    assert correction["de00_left"] <= correction["de00"]
    assert min([correction["extender_percent"], *correction["add_percent"].values()]) >= 0


@pytest.mark.parametrize(
    ("recipe", "message"),
    [({"inkk1": 0.1}, "did you mean 'ink1'"), ({"ink1": -1}, "expected 0 or more"), ({}, "no ink")],
)
def test_a_wrong_recipe_is_refused(recipe, message):
    with pytest.raises(InputError, match=message):
        Duct(DUCT.library, recipe)
