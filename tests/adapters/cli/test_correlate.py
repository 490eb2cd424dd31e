"""`pressmon correlate` on public pairs of readings, and what the other commands make of its file."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from adapters.cli.main import build_app
from adapters.formats.measurements.files import read_sheets
from adapters.formats.message.codec import encode_sheet
from adapters.formats.remedies.correlation import read_correlation
from adapters.simulator.press import SimulatedPress
from monitor.colour import ctv, delta_e00, spectra_to_lab
from monitor.errors import InputError
from monitor.grid import Grid
from monitor.judging.strip import Strip
from tests.benchmarks.scenarios.run import as_lab
from tests.support import json_lines


def pressmon(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


def written(path, *sheets):
    path.write_bytes(b"".join(encode_sheet(sheet) + b"\n" for sheet in sheets))
    return path


def only(sheet, rows):
    patches = sheet.strip.patches
    return replace(sheet, values=sheet.values[rows], strip=Strip.of([patches[row] for row in rows]))


def learn(folder, inline, reference, *more):
    files = written(folder / "head.jsonl", *inline), written(folder / "table.jsonl", *reference)
    return pressmon(
        "correlate", "--inline", files[0], "--reference", files[1], "--out", folder / "c.json", *more
    )


def mapped_lab(folder, sheet):
    ended = pressmon(
        "measure", written(folder / "x.jsonl", sheet), "--correlation", folder / "c.json", "--json"
    )
    assert ended.exit_code == 0, ended.output
    return np.array([patch["lab"] for patch in json.loads(ended.stdout)["patches"]])


def lab_of(sheet):
    return spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm)


def both_ways(**options):
    return tuple(SimulatedPress(faults=faults, **options).print_sheet() for faults in (["wet"], []))


def tried_on_the_other_patches(folder, data, names, through=lambda sheet: sheet):
    """Learnt from what a control strip has: paper, solids, three tints of each ink, and solid overprints."""
    head, table = (read_sheets(data / "pairs" / f"{name}.txt")[0] for name in names)
    tones = head.strip.tones
    inks = (tones > 0).sum(axis=1)
    on_a_strip = np.isin(tones, (0, 100)).all(axis=1) & (tones[:, 3] == 0)
    on_a_strip |= (inks == 1) & np.isin(tones.max(axis=1), (25, 50, 75, 100))
    rows = np.flatnonzero(on_a_strip)
    assert len(rows) < 30
    ended = learn(folder, [through(only(head, rows))], [only(table, rows)])
    assert ended.exit_code == 0, ended.output
    pieces = np.array_split(np.arange(len(head)), 2)
    found, wanted = np.vstack([mapped_lab(folder, through(only(head, own))) for own in pieces]), lab_of(table)
    errors, tints, tone_errors = delta_e00(found, wanted), ~on_a_strip & (inks == 1), []
    for own in tones.T:
        paper, solid, rows = inks == 0, (inks == 1) & (own == 100), tints & (own > 0)
        values = [ctv(lab[rows], lab[paper].mean(axis=0), lab[solid].mean(axis=0)) for lab in (found, wanted)]
        tone_errors += np.abs(values[0] - values[1]).tolist()
    return errors[~on_a_strip], errors[tints], np.mean(tone_errors)


def every_other_band(sheet):
    return replace(sheet, values=sheet.values[:, 2:-3:2], grid=Grid(400, 20, 16))


@pytest.mark.parametrize("through", [lambda sheet: sheet, as_lab, every_other_band])
def test_from_m2_to_m1(tmp_path, data, through):
    errors, _, _ = tried_on_the_other_patches(tmp_path, data, ("tc1617_m2", "tc1617_m1"), through)
    assert np.median(errors) <= 0.2
    assert np.quantile(errors, 0.95) <= 0.6


def test_lamination(tmp_path, data):
    errors, tints, tone_error = tried_on_the_other_patches(tmp_path, data, ("plain", "laminated"))
    assert np.median(errors) <= 1.6
    assert np.median(tints) <= 0.5
    assert tone_error <= 0.6


def test_it_reports_its_error_draws_it_and_says_when_it_is_too_large(tmp_path):
    wet, dry = both_ways()
    ended = learn(tmp_path, [wet], [dry], "--json", "--plot", tmp_path / "errors.svg")
    told = json.loads(ended.stdout)
    assert told["left_out"]["median"] < 0.5 < 1.5 < told["before"]["median"]
    assert (told["inline"]["measurement"], told["reference"]["measurement"], told["too_large"]) == (
        "M3",
        "M1",
        False,
    )
    assert "left out" in (tmp_path / "errors.svg").read_text()
    (tmp_path / "tight.toml").write_text("[deviation]\nde00 = { C = 0.2 }\n")
    assert (
        "too rough for these tolerances"
        in learn(tmp_path, [wet], [dry], "--tolerances", tmp_path / "tight.toml").stderr
    )


def test_a_handheld_may_read_a_few_patches_in_any_order_and_give_only_lab(tmp_path):
    wet, dry = both_ways()
    rows = np.random.default_rng(0).permutation(32)
    assert learn(tmp_path, [wet], [as_lab(only(dry, rows))]).exit_code == 0
    assert np.median(delta_e00(mapped_lab(tmp_path, wet), lab_of(dry))) < 0.3


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda sheet: [replace(sheet, number=9)], "the number is 1 inline, but 9"),
        (
            lambda sheet: [replace(sheet, values=np.roll(sheet.values, 1, axis=0))],
            "not two readings of one sheet",
        ),
        (lambda sheet: [sheet, sheet], "1 inline and 2 reference sheets"),
        (lambda sheet: [only(sheet, range(5))], "fewer than 8 different patches"),
    ],
)
def test_files_that_are_not_of_one_sheet_are_refused(tmp_path, spoil, cause):
    wet, dry = both_ways()
    with pytest.raises(InputError, match=cause):
        learn(tmp_path, [wet], spoil(dry))
    assert not (tmp_path / "c.json").exists()


def test_two_different_prints_of_one_chart_are_refused(tmp_path, data):
    files = ("--inline", data / "pairs/tc1617_m1.txt", "--reference", data / "pairs/plain.txt")
    with pytest.raises(InputError, match="not two readings of one sheet"):
        pressmon("correlate", *files, "--out", tmp_path / "c.json")


def test_check_judges_mapped_readings_says_so_and_refuses_those_of_another_condition(tmp_path):
    wet, dry = both_ways(noise=0.3)
    learn(tmp_path, [wet], [dry])
    file = written(tmp_path / "run.jsonl", wet, replace(dry, number=2), replace(as_lab(wet), number=3))
    assert json_lines(pressmon("check", file, "--json").stdout)[0]["reason_code"] == "measurement"
    mapped, other, lab = json_lines(
        pressmon("check", file, "--correlation", tmp_path / "c.json", "--json").stdout
    )
    assert (mapped["verdict"], mapped["correlation"]["name"], mapped["correlation"]["age_days"]) == (
        "pass",
        "c.json",
        0,
    )
    assert (other["verdict"], other["correlation"]) == ("unjudged", None)
    assert "under M1, but the correlation c.json is for sheets measured under M3" in other["reason"]
    assert "no spectra" in lab["reason"]


def test_curves_from_wet_readings_are_those_from_the_dry_sheet(tmp_path):
    learn(tmp_path, *([sheet] for sheet in both_ways(noise=0)))
    made = []
    for faults, more in ((["wet"], ("--correlation", tmp_path / "c.json")), ([], ())):
        sheet = SimulatedPress(noise=0, faults=["gain M 6", *faults]).print_sheet()
        made.append(
            json.loads(pressmon("curves", written(tmp_path / "x.jsonl", sheet), "--json", *more).stdout)
        )
    np.testing.assert_allclose(made[0]["curves"]["M"], made[1]["curves"]["M"], atol=0.3)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: file | {"curves": file["curves"][:3]}, "curves is damaged"),
        (lambda file: file | {"paper": [0.0]}, "paper is damaged"),
        (lambda file: file | {"span": file["span"][::-1]}, "span is damaged"),
        (lambda file: file | {"ramps": {"C": {"tones": [], "depths": []}}}, "ramp of 'C' is damaged"),
        (lambda file: file | {"learnt": "yesterday"}, "not a correlation"),
        (lambda file: [file], "not a correlation"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, spoil, cause):
    learn(tmp_path, *([sheet] for sheet in both_ways()))
    path = tmp_path / "c.json"
    path.write_text(json.dumps(spoil(json.loads(path.read_text()))))
    with pytest.raises(InputError, match=rf"c\.json: .*{cause}"):
        read_correlation(path)
