"""Links as Little CMS applies them, judged by a press model that did not build them."""

from datetime import UTC, datetime

import numpy as np
import pytest

from adapters.formats.measurements.files import read_sheets
from adapters.formats.remedies.icc import device_link
from monitor.advice.black.link import build_link
from monitor.advice.black.model import PressModel, PrintedChart
from monitor.advice.black.saving import strength_for
from monitor.advice.black.settings import BlackSettings
from monitor.colour import delta_e76
from tests.lcms import apply_link
from tests.presses import PolynomialPress, chart_rows, link_figures

COARSE = 9  # nodes, to be quick; the command's tests and the benchmark build the whole table
ANY = np.random.default_rng(1).uniform(0, 100, (3000, 4))


@pytest.fixture(scope="module")
def pc10(data):
    return PressModel(PrintedChart.of(read_sheets(data / "press/aptec_pc10_spectral.txt")))


def coarse(model, **settings):
    return build_link(model, BlackSettings(**settings), nodes=COARSE)


def test_pc10_saves_ink_and_keeps_its_colours(data, pc10):
    link, press = coarse(pc10), PolynomialPress(*chart_rows(data / "press/aptec_pc10_lab.txt"))
    profile = device_link(link.axes, link.table, name="PC10", press="PC10", created=datetime.now(UTC))
    for most_black in (0, 100):
        saved, errors = link_figures(profile, press, most_black, 3000)
        assert saved >= 35
        assert errors.max() < 3
    ramp = apply_link(profile, np.outer(np.linspace(0, 100, 101), [1, 1, 1, 0]))
    assert np.diff(ramp[:, 3]).min() >= 0
    assert np.diff(press.lab(ramp)[:, 0]).max() < 0


def test_the_start_and_the_limits_are_kept(pc10):
    after = coarse(pc10, start=30, total_ink=240, black_limit=80).apply(ANY)
    assert after.sum(axis=1).max() <= 240 + 1e-6
    assert (after[:, 3] <= np.maximum(ANY[:, 3], 80) + 1e-6).all()
    assert (after[:, 3] >= ANY[:, 3] - 1e-6).all()
    light = ANY[:, :3].min(axis=1) <= 30
    np.testing.assert_allclose(after[light, 3], ANY[light, 3], atol=1e-6)


def test_a_tighter_tolerance_is_kept_at_the_cost_of_ink(pc10):
    tight, loose = (coarse(pc10, tolerance=limit, total_ink=400).apply(ANY) for limit in (1, 3))
    assert delta_e76(pc10.lab(ANY), pc10.lab(tight)).max() < 1
    assert tight.sum() > loose.sum()


def test_a_heavy_picture_gets_a_stronger_curve_whatever_its_margins():
    light, heavy = np.tile([25.0, 20, 20, 0], (100, 1)), np.tile([80.0, 70, 70, 50], (100, 1))
    assert (strength_for(light), strength_for(heavy)) == (0, 1)
    assert strength_for(np.vstack([heavy, np.zeros((900, 4))])) == 1
    assert strength_for(np.zeros((9, 4))) == 0


def test_the_models_slopes_are_its_derivatives(pc10):
    tones = ANY[:20]
    numeric = np.stack(
        [(pc10.lab(tones + step) - pc10.lab(tones - step)) / 0.02 for step in np.eye(4) / 100], 1
    )
    np.testing.assert_allclose(pc10.lab_and_slopes(tones)[1], numeric, atol=1e-4)


def test_noise_in_a_chart_is_smoothed_away(data):
    tones, lab = PrintedChart.of(read_sheets(data / "press/ifra26S.txt"))
    noisy = lab + np.random.default_rng(0).normal(0, 0.5, lab.shape)
    assert (
        delta_e76(lab, PressModel(PrintedChart(tones, noisy)).lab(tones)).mean()
        < 0.6 * delta_e76(lab, noisy).mean()
    )


@pytest.mark.parametrize(
    ("name", "distinct"), [("fogra39L", 1588), ("crpc6", 1588), ("aptec_ctv_cmykogv", 523)]
)
def test_charts_without_spectra_or_with_more_inks_are_taken(data, name, distinct):
    tones, lab = PrintedChart.of(read_sheets(data / "press" / f"{name}.txt"))
    assert len(tones) == distinct
    assert not tones[0].any()
    assert lab[0, 0] > 90
