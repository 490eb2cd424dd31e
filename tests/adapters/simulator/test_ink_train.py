"""The simulated ink train, against the closed forms of a delay and a first-order lag."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.simulator.ink_train import PressTraits
from adapters.simulator.press import SimulatedPress

TRAITS = replace(PressTraits.drawn(0), dead_time=10, lags=(40.0, 40.0), spread=0.2)


def test_a_key_shows_after_the_dead_time_with_its_lag_and_spreads_to_its_neighbours():
    press = SimulatedPress(traits=TRAITS, noise=0)
    press.move_keys("C", {8: 50})
    list(press.run(10))
    assert press.film("C") == pytest.approx(np.ones(32))
    list(press.run(40))
    settled = np.array([0, 0.1, 0.3, 0.1, 0])
    assert press.film("C")[5:10] - 1 == pytest.approx(settled * (1 - 1 / np.e))


def test_a_stop_leaves_a_gap_in_time_and_a_surge_that_mends_itself():
    sheets = list(SimulatedPress(traits=TRAITS, noise=0, faults=["stop 60 from 3"]).run(300))
    assert sheets[2].time - sheets[1].time == pytest.approx(60.2)
    moved = [np.abs(np.log(sheet.values / sheets[0].values)).max() for sheet in sheets]
    assert (moved[1], moved[2] > 0.1, moved[-1] < 0.01) == (0, True, True)


def test_each_seed_draws_another_press_from_the_stated_ranges():
    drawn = [PressTraits.drawn(seed) for seed in range(200)]
    assert {traits.dead_time for traits in drawn} == set(range(5, 26))
    assert 0.10 <= min(traits.spread for traits in drawn) < max(traits.spread for traits in drawn) <= 0.25
