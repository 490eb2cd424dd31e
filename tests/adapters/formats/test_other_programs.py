"""Our exports, as Little CMS, ArgyllCMS and the CxF3 schema take them."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

from adapters.formats.exports.cgats import write_cgats
from adapters.formats.exports.cxf import write_cxf
from adapters.formats.measurements.files import read_bytes
from adapters.formats.message.codec import decode_sheet
from monitor.grid import Grid
from monitor.judging.lab import lab_of
from tests.adapters.formats.samples import LAB, message
from tests.adapters.formats.test_writers import check_read_back
from tests.lcms import cgats_tables
from tests.sources import short_sheets
from tests.support import program

SPOTS = [{"inks": {"Sea 7712": 12.5, "K": 100}, "zone": 9}, {"inks": {}}, {"inks": {"Sea 7712": 100}}]


def cgats(sheets):
    return "".join(write_cgats(sheets)).encode()


@pytest.fixture
def sheet():
    [sheet] = short_sheets(1, job='12" box, 5%22')
    values = sheet.values.copy()
    values[3] = np.nan
    return replace(sheet, values=values, backing="white", instrument="Head 1")


def test_little_cms_reads_the_values_and_no_unread_patch(sheet):
    unread = replace(sheet, number=2, values=np.full_like(sheet.values, np.nan))
    check_read_back(write_cgats, [sheet, unread, replace(sheet, number=3)])
    [(keywords, rows)] = cgats_tables(cgats([sheet, unread]))
    stated = [keywords[key] for key in ("JOB", "SAMPLE_BACKING", "INSTRUMENTATION", "CREATED")]
    assert stated == ["12%22 box, 5%2522", "white", "Head 1", keywords["TIME"]]
    assert [int(row["SAMPLE_ID"]) for row in rows] == [1, 2, 3, *range(5, 17)]
    found = [[float(row[f"SPECTRAL_NM{nm:g}"]) for nm in sheet.grid.wavelengths] for row in rows]
    np.testing.assert_allclose(found, np.delete(sheet.values, 3, axis=0), atol=1e-6)


def test_little_cms_reads_spot_tones():
    [(keywords, rows)] = cgats_tables(cgats([decode_sheet(message(strip=SPOTS))]))
    assert keywords["INK_5"] == "Sea 7712"
    assert [(float(row["PC5_4"]), float(row["PC5_5"])) for row in rows] == [(100, 12.5), (0, 0), (0, 100)]


def test_little_cms_reads_a_long_run():
    """The two sides differ in their inks, and one sheet is signed."""
    front, back = (
        decode_sheet(message(spectra=..., lab=LAB, **more)) for more in ({}, {"strip": SPOTS, "side": "back"})
    )
    sheets = [
        replace(back if n % 2 else front, number=n // 2, time=front.time + n // 2, ok=n == 8)
        for n in range(700)
    ]
    check_read_back(lambda each: write_cgats(each, 700), sheets)
    tables = cgats_tables(cgats(sheets))
    assert len(tables) <= 255
    rows = [row for _, own in tables for row in own]
    assert [(int(row["SHEET"]), float(row["LAB_L"])) for row in rows] == [
        (n // 2, lab[0]) for n in range(700) for lab in LAB
    ]


def test_argyll_finds_the_tones_and_computes_our_colours_from_the_spectra(sheet, tmp_path):
    (tmp_path / "in.txt").write_bytes(cgats([sheet]))
    for command in (["txt2ti3", "in.txt", "read"], ["spec2cie", "read.ti3", "computed.ti3"]):
        subprocess.run([program(command[0]), *command[1:]], cwd=tmp_path, check=True, capture_output=True)
    text = (tmp_path / "computed.ti3").read_text()
    fields = text.partition("BEGIN_DATA_FORMAT")[2].partition("END_DATA_FORMAT")[0].split()
    lines = text.partition("BEGIN_DATA\n")[2].partition("END_DATA")[0].splitlines()
    rows = [dict(zip(fields, line.split(), strict=True)) for line in lines]

    def columns(*names):
        return [[float(row[name]) for name in names] for row in rows]

    np.testing.assert_allclose(
        columns("LAB_L", "LAB_A", "LAB_B"), np.delete(lab_of(sheet), 3, axis=0), atol=0.15
    )
    assert columns("CMYK_C", "CMYK_M", "CMYK_Y", "CMYK_K") == np.delete(sheet.strip.tones, 3, axis=0).tolist()


@pytest.mark.parametrize(
    ("grid", "most"),
    [
        (Grid(380, 10, 36), 0.9),
        (Grid(380, 10 / 3, 106), 0.9),
        (Grid(340, 10, 40), 0.9),
        (Grid(380, 10, 36), 3.5),
    ],
)
def test_cxf_meets_the_schema_and_reads_back_as_it_was(data, grid, most):
    schema = etree.XMLSchema(etree.parse(data / "schemas/CxF3_Core.xsd"))
    values = np.linspace([0.1, -0.1, np.nan], [most, 0.02, np.nan], grid.bands).T.round(6)
    sheet = replace(
        decode_sheet(message(strip=SPOTS, job='"<a>"', measurement="M3")), grid=grid, values=values
    )
    text = "".join(write_cxf([sheet, decode_sheet(message(sheet=8, spectra=..., lab=LAB))])).encode()
    schema.assertValid(etree.fromstring(text))
    again = read_bytes(text, "export")[0]
    np.testing.assert_array_equal(again.values, sheet.values)
    np.testing.assert_allclose(again.grid.wavelengths, grid.wavelengths, atol=1e-3)


def test_an_export_of_the_first_release_is_still_read():
    header = 'CGATS.17\nORIGINATOR\t"pressmon"\nJOB\t"12"" 5%22"\nBACKING\t"white"\nINSTRUMENT\t"Head 1"\n'
    header += "".join(f'INK_{count}\t"{ink}"\n' for count, ink in enumerate([*"CMYK", "Sea"], 1))
    fields = "SAMPLE_ID SAMPLE_NAME ZONE 5CLR_1 5CLR_2 5CLR_3 5CLR_4 5CLR_5 LAB_L LAB_A LAB_B"
    rows = '1 "" 2 0 0 0 0 100 50 1 2\n2 "" 2 0 0 0 0 0 "" "" ""'
    table = f"BEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT\nBEGIN_DATA\n{rows}\nEND_DATA\n".replace(" ", "\t")
    [sheet] = read_bytes((header + table).encode(), "export")
    assert (sheet.job, sheet.backing, sheet.instrument, sheet.strip.inks) == (
        '12" 5%22',
        "white",
        "Head 1",
        ("Sea",),
    )
    np.testing.assert_array_equal(sheet.values, [[50, 1, 2], [np.nan] * 3])
