"""The scenario suite, cut short."""

import pytest

from tests.benchmarks.scenarios import cases
from tests.benchmarks.scenarios.run import SPECTRA, raised


@pytest.fixture(params=SPECTRA)
def spectra(request):
    if request.param != "own":
        request.getfixturevalue("data")
    return request.param


def test_good_print_is_quiet(spectra):
    alarms, warnings, specks = cases.good_shift(spectra, noise=1, seed=0, sheets=1000)
    assert (alarms, warnings) == (0, 0)
    assert specks > 5


def test_a_step_gives_one_alarm_an_ink(spectra):
    assert all(cases.step(spectra, 1, seed, inks).right for seed in range(2) for inks in (1, 2))


def test_hovering_at_a_limit_does_not_chatter():
    alarms, transitions = cases.hover("own", noise=1, seed=0)
    assert 1 <= alarms <= 2
    assert transitions <= 35


def test_a_drift_is_warned_of_in_time():
    drift = cases.drift("own", noise=1, seed=0)
    assert drift.ahead >= 100
    assert drift.alarms == 1


@pytest.mark.parametrize("lab", [False, True])
def test_following_the_advice_once_restores_the_film(spectra, lab):
    assert max(error for seed in range(4) for error in cases.advice(spectra, 0, seed, lab)) <= 5


@pytest.mark.parametrize("fault", cases.MEASUREMENT_FAULTS)
def test_a_fault_of_the_measurement_gives_its_one_alarm(fault):
    right, delay = cases.measurement("own", 1, 0, fault)
    assert right
    assert delay == (10 if fault == "frozen" else 3)


def test_a_frozen_speck_is_one_reading_though_good_print_has_moved_other_patches(data):
    assert cases.measurement("fogra51", 1, 2009, "frozen")[0]


@pytest.mark.parametrize("seed", [216471, 216474])
def test_one_ink_that_drifts_while_the_others_wander_is_no_fault_of_the_press(seed):
    run, fault = cases.drifting("own", 1, seed)
    made = run.print(600, fault)
    assert {one.cause for one in made} == {"ink"}
    assert {one.ink for one in raised(made)} == {fault.ink}
