import csv
from codecs import BOM_UTF8
from dataclasses import replace

import msgspec
import numpy as np
import pytest
from typer.testing import CliRunner

from adapters.cli.main import build_app
from adapters.formats.measurements.files import read_sheets
from adapters.report.exports import export_run
from adapters.store.errors import NotStored
from monitor.colour import delta_e00, spectra_to_lab
from tests.pressroom import Pressroom, small_press
from tests.support import json_lines

DAY = 86_400


def pressmon(*arguments):
    outcome = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome


def lab_of(sheet):
    return (
        spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm) if sheet.grid else sheet.values
    )


def gist(transitions):
    """A replay counts its own alarms, and has only the sheets' times for a clock."""
    decoded = msgspec.json.decode(msgspec.json.encode(transitions))
    return [{key: each[key] for key in each.keys() - {"seq", "id", "time"}} for each in decoded]


def replayed(folder, *options):
    pressmon("export", "--state-dir", folder, "--out", folder / "run.jsonl", *options)
    return gist(json_lines(pressmon("replay", folder / "run.jsonl", "--json").stdout))


@pytest.mark.parametrize("suffix", ["csv", "txt", "cxf", "jsonl"])
@pytest.mark.parametrize("space", ["spectra", "lab"])
def test_each_export_read_back_gives_the_same_lab(tmp_path, suffix, space):
    sheets = list(small_press(job="盒 4711", faults=["unread 20 from 2 to 2", "film K +30"]).run(4, ok=1))
    if space == "lab":
        sheets = [replace(sheet, values=lab_of(sheet), space="lab", grid=None) for sheet in sheets]
    with Pressroom(tmp_path) as room:
        room.feed(sheets)
        pressmon("export", "--state-dir", tmp_path, "--out", tmp_path / f"run.{suffix}")
    for sheet, again in zip(sheets, read_sheets(tmp_path / f"run.{suffix}"), strict=True):
        assert (again.identity(), again.strip) == (sheet.identity(), sheet.strip)
        difference = delta_e00(lab_of(sheet), lab_of(again))
        np.testing.assert_array_equal(np.isnan(difference), np.isnan(sheet.values[:, 0]))
        assert np.nanmax(difference) < 0.01


def test_replay_gives_the_transitions_that_the_press_gave(tmp_path):
    press = small_press(job="earlier", faults=["film K -35 from 3 to 10"])
    with Pressroom(tmp_path) as room:
        room.feed(press.run(12, ok=1))  # so that the daemon's alarm ids are not replay's
        press.job = "4711"
        room.feed(press.run(6))
        room.command("sign_ok", id="a", last=4, by="Wang")
        press.start("film C +35 zones 2-3")
        room.feed(press.run(8))
        room.command("acknowledge", id="b", alarm=room.transitions[-1].id, by="Li")
        overtaken, straggler, *others = press.run(6)
        room.feed([*others, overtaken])
        press.job = "rush"
        room.feed([*press.run(3), straggler, *press.run(3)])
        press.job = "4711"  # taken up again, with its OK sheet
        room.feed(press.run(8))
        press.mend()
        room.feed(press.run(30))
        press.start("film M -35")
        for sheet in press.run(5):
            room.take(sheet, retained=True)
        room.feed(press.run(8))
        room.command("end_job")
    given = [each for each in room.transitions if each.job == "4711"]
    assert [each.event for each in given].count("raised") == 3
    again, given = replayed(tmp_path, "--job", "4711"), gist(given)
    # The press knew its noise from the earlier job, which a replay does not. That can turn a rounding.
    moves = [[each["advice"].pop("ink_change_percent") for each in told] for told in (again, given)]
    assert moves[0] == [pytest.approx(each, abs=1) for each in moves[1]]
    assert again == given


def test_a_recording_that_begins_after_the_ok_sheet_brings_it_along(tmp_path):
    sheets = list(small_press(faults=["film C +35 from 90 to 100"]).run(130, ok=1))
    with Pressroom(tmp_path) as room:
        room.feed(sheets)
        room.prune(sheets[30].time + 30 * DAY)
    assert room.transitions
    events = [(each["event"], each["sheet"], each["ink"]) for each in replayed(tmp_path)]
    assert events == [(each.event, each.sheet, each.ink) for each in room.transitions]
    assert "sheets have been pruned" in pressmon("export", "--state-dir", tmp_path).stderr


def test_verdicts_outlive_the_readings_and_are_safe_in_a_spreadsheet(tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(small_press(job="=1+1", noise=0.1, faults=["gain C -9 from 3"]).run(3, ok=1))
        assert not any(cell.startswith("=") for row in rows_of(tmp_path, "csv") for cell in row.values())
        room.prune(room.now + 100 * DAY)
    with pytest.raises(NotStored, match="have been pruned"):
        next(export_run(tmp_path))
    rows = rows_of(tmp_path, "verdicts")
    assert [(row["sheet"], row["verdict"]) for row in rows] == [("1", "pass"), ("2", "pass"), ("3", "fail")]
    assert float(rows[2]["ctv_C"]) == room.results[2].inks["C"].ctv < -3
    assert not rows[0]["job"].startswith("=")


@pytest.mark.parametrize("format", ["csv", "verdicts"])
def test_a_csv_tells_excel_when_it_is_not_ascii(tmp_path, format):
    press = small_press()
    with Pressroom(tmp_path) as room:
        for press.job in ("box", "礼盒"):
            room.feed(press.run(1))
    assert [
        next(export_run(tmp_path, None, job, format)).startswith(BOM_UTF8) for job in ("box", "礼盒")
    ] == [False, True]


def rows_of(folder, format):
    return list(csv.DictReader(b"".join(export_run(folder, format=format)).decode("utf-8-sig").splitlines()))
