"""A strip's layout from a scan. tests/benchmarks/strips.py has the full measure."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from adapters.formats.measurements.files import read_strip
from monitor.advice.strips.propose import propose_strip
from monitor.errors import InputError
from monitor.judging.sheet import Sheet
from tests.benchmarks.strips import figures, score
from tests.scans import spot_press, toneless_csv


def test_shuffled_bars_are_named_rightly(data):
    right, wrong_marked, marked = figures(sum(map(score, range(12)), Counter()))
    assert right >= 0.98
    assert wrong_marked >= 0.9
    assert marked < 0.15


def test_the_command_writes_a_layout_that_is_the_strip_which_was_printed(cli, tmp_path):
    press, scan = spot_press((52, -40, -25)), tmp_path / "scan.csv"
    scan.write_bytes(toneless_csv(press.print_sheet()))
    for out in (tmp_path / "bar.csv", tmp_path / "bar.json"):
        done = cli("strip", scan, "--out", out, "--json")
        assert json.loads(done.stdout).keys() == {"strip", "unsure"}
        written = read_strip(out)
        assert written.inks == (*"CMYK", "Spot1")
        assert np.array_equal(written.tones, press.strip.tones)
        assert np.array_equal(written.zones, press.strip.zones)


def test_an_unread_patch_is_named_by_the_repeat_and_marked():
    press = spot_press((66, 54, 80))
    sheet = press.print_sheet()
    values = sheet.values.copy()
    values[20] = np.nan
    assert 20 in propose_strip(replace(sheet, values=values)).unsure


def test_a_scan_without_paper_is_refused():
    with pytest.raises(InputError, match="bare paper"):
        propose_strip(Sheet(values=np.array([[55.0, -37, -50], [16, 0, 0]]), space="lab"))
