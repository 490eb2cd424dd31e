import colour
import numpy as np
import pytest

from monitor.colour import (
    InputError,
    density,
    least_trapping,
    preucil_to_ritz,
    ritz_to_preucil,
    trapping,
    trapping_error,
)
from monitor.colour.kernel import kernel
from monitor.colour.trapping import preucil_of

# Tang's Table 1
CYAN, MAGENTA = (54, -36, -49), (46, 72, -5)
RED, GREEN, BLUE = (47, 66, 50), (49, -66, 33), (20, 25, -48)


@kernel
def preucil_in_a_kernel(first, second, overprint):
    return preucil_of(first, second, overprint)


def test_the_three_rates_worked_by_hand():
    # 0.5 + 1.5 would be ideal, and 1.5 was printed: 1 / 1.5, 0.968377 / 0.99 and 0.9 / 0.968377.
    assert trapping(0.5, 1.5, 1.5) == pytest.approx([66.667, 97.816, 92.939], abs=0.001)
    assert trapping([0.5, 0.2], 1.5, [2.0, 1.7]) == pytest.approx(np.full((2, 3), 100))
    assert preucil_in_a_kernel(0.5, 1.5, 1.5) == pytest.approx(66.667, abs=0.001)


@pytest.mark.parametrize(("first", "second", "preucil"), [(1, 2, 61.8), (0, 2, 77.3), (0, 1, 68.8)])
def test_preucil_on_aptecs_press(table, first, second, preucil):
    spectra = {tuple(row[1:5]): row[5:] for row in table("press/aptec_pc10_spectral.txt")}
    one, two = 100 * np.eye(4)[[first, second]]
    patches = [spectra[tuple(tones)] for tones in (one, two, one + two)]
    densities = density(patches, 380, 10, paper=spectra[0, 0, 0, 0])[:, second]
    assert trapping(*densities)[0] == pytest.approx(preucil, abs=0.1)


def test_formula_14_gives_the_papers_ten_values_and_turns_back():
    preucil = ritz_to_preucil(range(91, 101), 1.5)
    assert preucil.round().tolist() == [62, 64, 67, 70, 73, 77, 81, 86, 92, 100]
    assert preucil_to_ritz(preucil, 1.5) == pytest.approx(range(91, 101))


@pytest.mark.parametrize(
    ("first", "both", "least"), [(MAGENTA, RED, 78.4), (CYAN, GREEN, 87.1), (CYAN, BLUE, 86.2)]
)
def test_the_least_rates_for_the_papers_inks(first, both, least):
    rate = least_trapping(first, both, 1.5)
    assert rate == pytest.approx(least, abs=0.06)
    assert trapping_error(first, both, 1.5, rate) == pytest.approx(4, abs=0.001)


def test_the_colour_error_is_that_of_a_mixture_in_xyz():
    share = (1 - 10**-1.05) / (1 - 10**-1.5)  # Preucil 70 at a density of 1.5
    mixed = colour.XYZ_to_Lab((1 - share) * colour.Lab_to_XYZ(CYAN) + share * colour.Lab_to_XYZ(BLUE))
    expected = [np.linalg.norm(np.subtract(CYAN, BLUE)), np.linalg.norm(mixed - BLUE), 0]
    assert trapping_error(CYAN, BLUE, 1.5, [0, 70, 100]) == pytest.approx(expected, abs=1e-9)


def test_an_ink_that_does_not_show_on_the_first_needs_no_trapping():
    assert least_trapping((16, 0, 0), (15, 0, 2), 1.3) == 0


@pytest.mark.parametrize("second", [0.0, 0.02, -0.5, np.nan, np.inf])
def test_a_second_ink_that_is_not_printing_has_no_rate(second):
    assert np.isnan(trapping(0.5, second, 0.6)).all()
    assert np.isnan(preucil_in_a_kernel(0.5, second, 0.6))
    assert np.isnan(least_trapping(CYAN, BLUE, second))


def test_what_cannot_be_computed():
    assert np.isnan(ritz_to_preucil(110, 1.5))  # more than all of the light would be absorbed
    assert np.isnan(least_trapping((np.nan, 0, 0), BLUE, 1.5))
    with pytest.raises(InputError, match="tolerance is 0"):
        least_trapping(CYAN, BLUE, 1.5, tolerance=0)
