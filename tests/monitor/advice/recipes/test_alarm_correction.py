"""From a job file to the correction in a spot ink's alarm, on a simulated run."""

import numpy as np
import pytest

from adapters.config.setups import load_job
from adapters.words import catalogue
from monitor.colour import delta_e00, spectra_to_lab
from monitor.grid import Grid
from monitor.judging.sheet import Sheet
from monitor.press.press import Press
from tests.inks import GRID, PAPER, library_csv, mixed, simulated_pigments, stirred

PIGMENTS = simulated_pigments(5)
RECIPE = {"ink0": 0.05, "ink2": 0.02, "ink4": 0.1}
DIRTY = RECIPE | {"ink2": 0.04}
AIM = spectra_to_lab(mixed(PIGMENTS, RECIPE), 400, 10)
PRESS_GRID = Grid(380, 10, 36)  # wider than the library's
JOB = f"""
strip = {{ pattern = "paper Green", zones = 6 }}

[inks.Green]
lab = {AIM.round(2).tolist()}
library = "inks.csv"
recipe = {{ ink0 = 0.05, ink2 = 0.02, ink4 = 0.1 }}
"""


class Run:
    def __init__(self, folder):
        (folder / "inks.csv").write_text(library_csv(PIGMENTS))
        (folder / "job.toml").write_text(JOB)
        setup = load_job(folder / "job.toml")
        self.press, self.number, self.noise = (
            Press("press1", lambda _: setup, catalogue()),
            0,
            np.random.default_rng(8),
        )

    def prints(self, solid, sheets, ok=False):
        """The alarm transitions that so many sheets give."""
        patches = [np.interp(PRESS_GRID.wavelengths, GRID.wavelengths, row) for row in (PAPER, solid)] * 6
        transitions = []
        for _ in range(sheets):
            self.number += 1
            values = patches * self.noise.normal(1, 0.002, (12, PRESS_GRID.bands))
            now = self.number / 5
            sheet = Sheet(values=values, grid=PRESS_GRID, job="1", number=self.number, time=now, ok=ok)
            outputs = self.press.sheet(sheet, now)
            self.verdict = outputs.judgement.result.verdict
            transitions += outputs.transitions
        return transitions


@pytest.fixture
def run(tmp_path):
    run, good = Run(tmp_path), mixed(PIGMENTS, RECIPE)
    assert run.prints(good, 1, ok=True) + run.prints(good, 30) == []
    return run


def raised(transitions):
    (alarm,) = [t for t in transitions if t.event == "raised" and t.severity == "alarm"]
    return alarm


def test_a_contaminated_ink_is_mended_by_its_alarms_advice(run):
    alarm = raised(run.prints(mixed(PIGMENTS, DIRTY), 20))
    assert (alarm.ink, alarm.advice["mendable"], run.verdict) == ("Green", False, "fail")
    mended = mixed(PIGMENTS, stirred(DIRTY, alarm.advice["recipe"]))
    assert delta_e00(AIM, spectra_to_lab(mended, 400, 10)) < 0.5
    assert "cleared" in [t.event for t in run.prints(mended, 100) if t.id == alarm.id]
    assert run.verdict == "pass"


def test_a_film_that_the_keys_can_mend_brings_no_correction(run):
    thick = PAPER * (mixed(PIGMENTS, RECIPE) / PAPER) ** 1.25
    advice = raised(run.prints(thick, 20)).advice
    assert advice["mendable"]
    assert "recipe" not in advice
