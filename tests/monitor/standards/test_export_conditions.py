"""The built-in conditions against their data sets, and the near-neutral aims against TR 015's figures."""

import json
from dataclasses import replace

import numpy as np
import pytest

from adapters.config.conditions import load_condition
from adapters.formats.measurements.files import read_sheets
from adapters.formats.pattern import strip_from_pattern
from adapters.simulator.press import SimulatedPress
from monitor.judging.job import Job
from monitor.judging.judge import judge
from monitor.standards.near_neutral import BLACK, CMY, grey_aims, relative_luminance
from monitor.standards.tolerances import GDPRA, ISO_12647_2, NEAR_NEUTRAL
from tests.adapters.cli.test_correlate import pressmon, written
from tests.benchmarks.scenarios.run import as_lab, inks_of

FILES = {"FOGRA39": "fogra39L", "FOGRA51": "fogra51_lab", "FOGRA52": "fogra52_lab", "CRPC6": "crpc6"}


@pytest.mark.parametrize("tolerances", [GDPRA, ISO_12647_2], ids=lambda each: each.name)
@pytest.mark.parametrize("name", FILES)
def test_a_built_in_condition_judges_every_set_as_its_file_does(data, name, tolerances):
    conditions = load_condition(name.lower()), load_condition(str(data / f"press/{FILES[name]}.txt"))
    for other, file in FILES.items():
        chart = read_sheets(data / f"press/{file}.txt")[0]
        own, by_file = (
            judge(chart, Job(condition=each, tolerances=tolerances)).result for each in conditions
        )
        assert own.verdict == by_file.verdict == ("pass" if other == name else own.verdict)
        assert [(b.rule, b.patch) for b in own.breaches] == [(b.rule, b.patch) for b in by_file.breaches]
        assert [b.value for b in own.breaches] == pytest.approx([b.value for b in by_file.breaches], abs=0.01)
        assert own.verdict == "fail" or "FOGRA52" not in {name} ^ {other}


@pytest.mark.parametrize(
    ("scale", "solid", "densities"),
    [
        (CMY, None, (0.2515, 0.5391, 0.9053)),
        (CMY, 0.1, (0.2508, 0.5046, 0.7714)),
        (BLACK, None, (0.2222, 0.4936, 0.8891)),
        (BLACK, 0.1, (0.2222, 0.4591, 0.7285)),
    ],
)
def test_the_neutral_print_densities(scale, solid, densities):
    found = -np.log10(relative_luminance(scale, np.array([25.0, 50, 75]), solid))
    assert found == pytest.approx(densities, abs=0.0005)


def test_crpc6_is_near_neutral_and_fogra52_is_not(data):
    crpc6 = load_condition("CRPC6")
    ends = (np.array(crpc6.aim(inks)) for inks in ({}, dict.fromkeys("CMY", 100)))
    assert grey_aims(CMY, np.array([50.0]), *ends)[0, 0] == pytest.approx(57.39, abs=0.01)
    for name, verdict in (("CRPC6", "pass"), ("FOGRA52", "fail")):
        chart = read_sheets(data / f"press/{FILES[name]}.txt")[0]
        result = judge(chart, Job(condition=load_condition(name), tolerances=NEAR_NEUTRAL)).result
        assert (result.verdict, {breach.rule for breach in result.breaches} - {"grey"}) == (verdict, set())


def test_a_strip_with_no_grey_does_not_pass_for_near_neutral():
    sheet = SimulatedPress(noise=0, strip=strip_from_pattern("paper K C M Y", 2, None)).print_sheet()
    result = judge(sheet, Job(tolerances=NEAR_NEUTRAL)).result
    assert (result.verdict, result.reason_code) == ("unjudged", "coverage")


def grey_means(sheet):
    """The mean weighted ΔL and ΔCh of the greys, and the ΔL of the black tints."""
    comparison = judge(sheet, Job(tolerances=NEAR_NEUTRAL)).comparison
    values = zip(comparison.checklist.checks, comparison.values, strict=True)
    return [value for check, value in values if (check.axis or "").startswith("mean")]


@pytest.mark.parametrize("through", [lambda sheet: sheet, as_lab], ids=["spectra", "lab"])
@pytest.mark.parametrize("spectra", ["own", "pc10", "fogra51"])
def test_near_neutral_curves_bring_a_simulated_press_s_greys_within_one(tmp_path, data, spectra, through):
    def printed(curves=None):
        press = SimulatedPress(inks_of(spectra), noise=0.3, faults=["gain M 5", "gain Y -3"], curves=curves)
        return [replace(through(sheet), measurement=None) for sheet in press.run(3)]

    before = printed()
    ended = pressmon("curves", written(tmp_path / "x.jsonl", *before), "--aim", "near-neutral", "--json")
    curves = json.loads(ended.stdout)["curves"]
    after = grey_means(printed(curves)[0])
    assert max(grey_means(before[0])) > 3
    assert len(after) == 3
    assert max(after) <= 1.0
