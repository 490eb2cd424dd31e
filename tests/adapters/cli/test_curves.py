"""`pressmon curves`, with the reprint made on the simulated press."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import colour
import numpy as np
import pytest

from adapters.config.setups import setup_from
from adapters.formats.measurements.files import read_sheets
from adapters.formats.message.codec import encode_sheet
from adapters.formats.remedies.curves import read_curves
from adapters.simulator.inks import chart_inks
from adapters.simulator.press import SimulatedPress
from adapters.store.archive import Archive
from monitor.colour import WHITE, density, spectra_to_xyz
from monitor.judging.strip import Patch, Strip
from tests.pressroom import Pressroom

TONES = [2, 3, 7, 98, *range(5, 101, 5)]
RAMPS = Strip.of([Patch({}), *(Patch({ink: tone}) for ink in "CMYK" for tone in TONES)])


@pytest.fixture(scope="module")
def fogra51(data):
    return data / "press/fogra51_spectral.txt"


@pytest.fixture(scope="module")
def press(fogra51):
    inks = chart_inks(read_sheets(fogra51)[0])
    return lambda curves=None, noise=0, **options: SimulatedPress(
        inks, RAMPS, noise=noise, curves=curves, **options
    )


@pytest.fixture
def saved(tmp_path):
    def save(*sheets, name="run.jsonl"):
        (tmp_path / name).write_bytes(b"".join(encode_sheet(sheet) + b"\n" for sheet in sheets))
        return tmp_path / name

    return save


@pytest.fixture
def curves(cli):
    def run(*arguments):
        done = cli("curves", *arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)["curves"]

    return run


def ctv_errors(sheet):
    """(inks, tones), by the standard's formula on colour-science's lightness."""
    v = colour.colorimetry.lightness_CIE1976(100 * spectra_to_xyz(sheet.values, 380, 10) / WHITE)
    distances = np.linalg.norm(v[1:] - v[0], axis=1).reshape(4, -1)
    return 100 * distances / distances[:, -1:] - TONES


def tvi_at_50(sheet):
    absorbed = 1 - 10 ** -density(sheet.values[1:], 380, 10, paper=sheet.values[0]).reshape(4, -1, 4)
    return 100 * (absorbed[:, TONES.index(50)] / absorbed[:, -1]).diagonal() - 50


def test_curves_from_fogra51_bring_every_step_to_linear_ctv(cli, curves, fogra51, press, saved):
    before = press().print_sheet()
    assert 50 + ctv_errors(before)[3, TONES.index(50)] == pytest.approx(40.73, abs=0.02)
    made = curves(fogra51)
    assert [tone for tone, _ in made["K"]] == list(range(0, 101, 5))
    reprint = press(made).print_sheet()
    assert np.abs(ctv_errors(reprint)).max() < 0.5

    failed = cli("curves", saved(before), "--verify", "--json")
    step = next(step for step in json.loads(failed.stdout)["steps"]["K"] if step["tone"] == 50)
    assert (failed.returncode, step["passed"], step["difference"]) == (
        1,
        False,
        pytest.approx(-9.27, abs=0.02),
    )
    passed = cli("curves", saved(reprint), "--verify", "--within", "0.5")
    assert (passed.returncode, "pass: all 92 steps" in passed.stdout) == (0, True)


def test_a_press_that_is_linear_already_keeps_linear_plates(curves, data):
    for points in curves(data / "press/aptec_ctv_coated.txt", "--every", "1").values():
        assert np.array(points) == pytest.approx(np.repeat(np.arange(101), 2).reshape(-1, 2), abs=0.1)


@pytest.mark.parametrize(("options", "tvi"), [(["--tvi-curve", "B"], 19), (["--aim", "tvi"], 16)])
def test_aiming_at_a_tvi_curve(curves, fogra51, press, options, tvi):
    assert tvi_at_50(press(curves(fogra51, *options)).print_sheet()) == pytest.approx([tvi] * 4, abs=0.2)


def test_aiming_at_a_conditions_ctv_or_tvi(curves, fogra51, saved):
    measured = saved(SimulatedPress(strip=RAMPS, noise=0).print_sheet())

    def reprint(*options):
        made = curves(measured, "--condition", fogra51, *options)
        return SimulatedPress(strip=RAMPS, noise=0, curves=made).print_sheet()

    assert 50 + ctv_errors(reprint())[:, TONES.index(50)] == pytest.approx(
        [51.12, 50.82, 47.86, 40.73], abs=0.1
    )
    assert tvi_at_50(reprint("--aim", "tvi")) == pytest.approx([16] * 4, abs=0.1)


def test_a_second_round_on_plates_that_carry_curves(curves, data, press, saved, tmp_path):
    existing = data / "dialects/curve3_curves.txt"
    on_plates = {
        ink: np.column_stack([c.tones, c.plates]).tolist() for ink, c in read_curves(existing).items()
    }
    outputs = tmp_path / "new.csv", tmp_path / "new.txt", tmp_path / "new.svg"
    flags = "--out", outputs[0], "--out", outputs[1], "--plot", outputs[2]
    made = curves(saved(press(on_plates).print_sheet()), "--existing", existing, *flags)
    assert np.abs(ctv_errors(press(made).print_sheet())).max() < 0.5
    for path in outputs[:2]:
        assert {
            ink: np.column_stack([c.tones, c.plates]).tolist() for ink, c in read_curves(path).items()
        } == made
    assert "Plate curves" in outputs[2].read_text()


def test_a_spot_ramp_beside_existing_curves_for_other_inks(cli, data):
    ramp, existing = data / "spot/turquoise7712_ramp.txt", data / "dialects/curve3_curves.txt"
    done = cli("curves", ramp, "--ink", "7712", "--existing", existing, "--json")
    made = json.loads(done.stdout)["curves"]
    assert list(made) == ["C", "M", "Y", "K", "7712"]
    assert made["K"][10] == [50, 47.71]
    assert np.interp(46.54, *np.transpose(made["7712"])) == pytest.approx(50, abs=0.15)
    assert "K was not measured" in done.stderr
    assert "none for 7712" in done.stderr


@pytest.mark.parametrize("name", ["spot/turquoise7712_ramp.txt", "press/ifra26S.txt"])
def test_the_unevenness_of_real_print_is_followed(cli, data, name):
    done = cli("curves", data / name, "--json")
    assert not any(json.loads(done.stdout)["left_out"].values())


def test_a_lone_jump_on_a_smooth_ramp_is_followed_and_named(cli, data):
    done = cli("curves", data / "dialects/argyll_tr002.ti3", "--json")
    assert not any(json.loads(done.stdout)["left_out"].values())
    assert "K bends sharply at 50 %" in done.stderr


def test_a_step_on_which_two_sheets_disagree_is_left_out(cli, press, saved):
    good, row = press().print_sheet(), 1 + TONES.index(50)
    values = good.values.copy()
    values[row] = values[row + 1]  # cyan's 50 % reads as 55, so the mean of the two sheets still rises
    files = saved(good, replace(good, values=values))
    assert json.loads(cli("curves", files, "--json").stdout)["left_out"]["C"] == [50]
    assert json.loads(cli("curves", files, "--json", "--keep-steps").stdout)["left_out"]["C"] == []


def test_several_files_outvote_a_bad_one(curves, press, saved):
    good, bad = press().print_sheet(), press(faults=["gain C +9"]).print_sheet()
    files = [saved(sheet, name=f"{n}.jsonl") for n, sheet in enumerate([good, bad, good])]
    assert curves(*files) == curves(files[0]) != curves(files[1]) == curves(*files[:2], "--last", "1")


def test_a_stray_or_unread_step_is_named_and_does_not_pass(cli, curves, fogra51, press, saved):
    sheet = press().print_sheet()
    values, row = sheet.values.copy(), 1 + TONES.index(50)
    values[row], values[row + 4] = values[row - 2], np.nan  # cyan's 50 % reads as 40; its 70 % is unread
    done = cli("curves", saved(replace(sheet, values=values)), "--json")
    result = json.loads(done.stdout)
    assert result["left_out"] == {"C": [50], "M": [], "Y": [], "K": []}
    assert "C 50 % reads 4" in done.stderr
    assert "C 70 % was not read" in done.stderr
    reprint = press(result["curves"]).print_sheet()
    assert np.abs(ctv_errors(reprint)).max() < 0.5
    reprint.values[row] = np.nan
    done = cli("curves", saved(reprint), "--verify")
    assert (done.returncode, "fail: 1 of 92" in done.stdout) == (1, True)


def test_a_traversing_head_gives_the_same_curves(curves, press, saved):
    whole = curves(saved(press().print_sheet()))
    assert curves(saved(*press(faults=["traversing 8"]).run(30))) == whole


def test_a_stored_run(cli, curves, press, tmp_path):
    with Pressroom(tmp_path) as room:
        noisy = press(noise=1, job="4711", faults=["gain K +8 to 20"])
        room.feed(noisy.run(120))
        room.feed(press(job="4711", side="back", faults=["gain C +8"]).run(60))
        room.feed(press(job="4712", faults=["gain M +8"]).run(2))
    made = curves("--state-dir", tmp_path, "--run", "4711")
    assert np.abs(ctv_errors(press(made).print_sheet())).max() < 0.6
    assert curves("--state-dir", tmp_path)["M"][10][1] < made["M"][10][1] - 5
    assert (
        curves("--state-dir", tmp_path, "--run", "4711", "--side", "back")["C"][10][1] < made["C"][10][1] - 5
    )
    assert "no judged sheet of the back" in cli("curves", "--state-dir", tmp_path, "--side", "back").stderr


def on_fogra51(folder, fogra51, sheets, **keys):
    with Pressroom(folder, setup_from({"condition": str(fogra51), **keys})) as room:
        room.feed(sheets)
    return "--state-dir", folder


@pytest.mark.parametrize("keys", [{}, {"tolerances": "iso-12647-2"}, {"tone": "murray_davies"}])
def test_a_stored_run_on_its_aims_keeps_linear_plates(curves, fogra51, press, tmp_path, keys):
    for points in curves(*on_fogra51(tmp_path, fogra51, press().run(3), **keys)).values():
        assert np.array(points)[:, 1] == pytest.approx(range(0, 101, 5), abs=0.5)


def test_a_stored_run_keeps_its_tvi_curve(curves, fogra51, press, tmp_path):
    store = on_fogra51(tmp_path, fogra51, press().run(3), tolerances="iso-12647-2", tvi_curves="B")
    assert tvi_at_50(press(curves(*store)).print_sheet()) == pytest.approx([19] * 4, abs=0.2)


def test_another_aim_for_a_stored_run_is_said(cli, fogra51, press, tmp_path):
    store = on_fogra51(tmp_path, fogra51, press().run(3))
    done = cli("curves", *store, "--condition", "gdpra-coated-board", "--json")
    assert json.loads(done.stdout)["curves"]["K"][10][1] == pytest.approx(59.6, abs=0.2)
    assert "was judged by fogra51_spectral, not by gdpra-coated-board" in done.stderr


def test_a_run_that_was_stored_without_its_tone_aims_asks_for_them(cli, curves, fogra51, press, tmp_path):
    store = on_fogra51(tmp_path, fogra51, press().run(3))
    with Archive(tmp_path) as archive, closing(sqlite3.connect(archive.path)) as db, db:
        db.execute("UPDATE terms SET body = CAST(json_remove(CAST(body AS TEXT), '$.ramps') AS BLOB)")
    done = cli("curves", *store)
    assert (done.returncode, done.stdout) == (2, "")
    assert "judged by fogra51_spectral, whose tone values were not stored" in done.stderr
    assert curves(*store, "--condition", fogra51)["K"][10][1] == pytest.approx(50, abs=0.3)


def test_failed_sheets_make_no_curves_in_silence_and_still_fail_a_verification(cli, fogra51, press, tmp_path):
    store = on_fogra51(tmp_path, fogra51, press(faults=["gain K +9 from 4"]).run(10, ok=1))
    done = cli("curves", *store, "--json")
    assert json.loads(done.stdout)["curves"]["K"][10][1] == pytest.approx(50, abs=0.3)
    assert "7 of the last 10 judged sheets" in done.stderr
    assert "all of the last 5 judged sheets" in cli("curves", *store, "--last", "5").stderr
    assert cli("curves", *store, "--verify").returncode == 1


def test_refusals(cli, data, press, saved):
    sheet = press().print_sheet()
    good = saved(sheet, name="good.jsonl")
    backwards = replace(sheet, values=sheet.values[::-1])
    for arguments, message in [
        ([], "give either measured files"),
        ([good, "--run", "4711"], "give either measured files"),
        ([good, "--out", good], "reads or writes that file already"),
        ([good, "--verify", "--out", "x.csv"], "--verify makes no curves"),
        ([good, "--verify", "--within", "nan"], "--within: the limit is NaN"),
        ([good, "--aim", "ctv", "--tvi-curve", "A"], "aims at TVI"),
        ([good, "--side", "back"], "no sheet of that side"),
        ([good, "--existing", data / "spot/turquoise7712_ramp.txt"], "these are measurements"),
        ([saved(sheet, replace(sheet, side="back"))], "choose one with --side"),
        ([saved(backwards, name="backwards.jsonl")], "read backwards"),
        ([data / "dialects/colorport_1patch.txt"], "colorport_1patch.txt: it has no"),
    ]:
        done = cli("curves", *arguments)
        assert (done.returncode, done.stdout, message in done.stderr) == (2, "", True), done.stderr
