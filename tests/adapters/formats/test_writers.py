import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.formats.exports.cgats import write_cgats
from adapters.formats.exports.cxf import write_cxf
from adapters.formats.exports.delimited import write_csv
from adapters.formats.measurements.files import read_bytes, read_sheets
from adapters.formats.message.codec import decode_sheet
from monitor.colour import delta_e00, spectra_to_lab, xyz_to_lab
from monitor.grid import Grid
from tests.adapters.formats.samples import LAB, SPECTRA, message

each_writer = pytest.mark.parametrize("write", [write_cgats, write_csv, write_cxf])
LABELS = ("job", "number", "time", "side", "measurement", "backing", "ink_state", "instrument", "ok", "strip")


def lab_of(sheet):
    if sheet.grid:
        return spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm)
    return xyz_to_lab(sheet.values) if sheet.space == "xyz" else sheet.values


def check_read_back(write, sheets):
    for sheet, again in zip(sheets, read_bytes("".join(write(iter(sheets))).encode(), "export"), strict=True):
        assert [getattr(again, label) for label in LABELS] == [getattr(sheet, label) for label in LABELS]
        unread = np.isnan(sheet.values[:, 0])
        np.testing.assert_array_equal(np.isnan(again.values[:, 0]), unread)
        assert (delta_e00(lab_of(sheet), lab_of(again))[~unread] < 0.01).all()


@each_writer
def test_a_run_reads_back(data, write):
    check_read_back(write, read_sheets(data / "run/sheets.jsonl")[:2])


@each_writer
def test_sheets_of_every_kind_read_back_from_one_file(write):
    spots = [{"inks": {"Sea 7712": 12.5, "K": 100}, "zone": 9}, {"inks": {}}, {"inks": {"青": 100}}]
    changes = [
        {"ok": True, "measurement": "M1", "backing": "white", "ink_state": "wet", "instrument": "Scanner 1"},
        {"side": "back", "measurement": "M2", "spectra": [None, *SPECTRA[1:].tolist()], "strip": spots},
        {"sheet": 8, "spectra": ..., "lab": LAB, "time": "2026-12-21T08:00:01.000123Z"},
        {"sheet": 8, "spectra": ..., "lab": LAB, "time": "2026-12-21T09:00:00Z"},
        {"sheet": 9, "spectra": ..., "xyz": [[0.8, 0.9, 0.7], None, [1, 1.1, 1]], "strip": ...},
        {"sheet": 10, "spectra": [None] * 3, "measurement": "M1"},
        {"sheet": 11, "spectra": [[1.5] * 16] * 3, "strip": ...},
    ]
    sheets = [decode_sheet(message(**each)) for each in changes]
    fine = replace(
        sheets[0], number=12, grid=Grid(380, 10 / 3, 106), values=np.linspace([0.1] * 3, 0.9, 106).T
    )
    check_read_back(write, [*sheets, fine])


@each_writer
@settings(max_examples=40)
@given(
    name=st.text("a青\"'=@<&,;# 1-", min_size=1, max_size=5)
    .map(lambda name: name + "x")
    .filter(lambda n: n[0] != " ")
)
def test_any_name_stays_text(write, name):
    strip = [{"inks": {name: 100}, "id": name}] * 3
    check_read_back(write, [decode_sheet(message(job=name, instrument=name, strip=strip))])


@pytest.mark.parametrize(("write", "delimiter"), [(write_csv, ","), (write_cgats, "\t")])
def test_no_cell_is_a_formula(write, delimiter):
    strip = [{"inks": {"@ink": 100}, "id": "\t=2+2"}] * 3
    text = "".join(write([decode_sheet(message(job="=1+1", instrument="a\n=3+3", strip=strip))]))
    cells = [cell for row in csv.reader(text.splitlines(), delimiter=delimiter) for cell in row]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "@"))]
