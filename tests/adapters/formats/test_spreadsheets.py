"""Tables as printers lay them out themselves."""

import json

import pytest

from adapters.formats.measurements.files import read_bytes
from adapters.formats.remedies.ink_library import read_series
from adapters.formats.remedies.swatches import read_swatches
from monitor.errors import InputError

LABS = ["93,1,-3", "55,-35,-50", "74,-16,-27", "16,0,0"]
AIMS = ["95,0,-2", "54,-36,-49", "75,-17,-28", "14,0,1"]
CMYK = ["0,0,0,0", "100,0,0,0", "50,0,0,0", "0,0,0,100"]
NO_BLACK = [*CMYK[:3], "0,0,0,0"]
KCMY = ["0,0,0,0", "0,100,0,0", "0,50,0,0", "100,0,0,0"]
YMCK = ["0,0,0,0", "0,0,100,0", "0,0,50,0", "0,0,0,100"]
NAMES = ["paper", "C", "C50", "K"]
INKS, TINTS = ["Paper", "Cyan", "Cyan", "Black"], [0, 100, 50, 100]
POSITIONS = ["10,5", "20,5", "30,5", "40,5"]
PRINTED = [{}, {"C": 100}, {"C": 50}, {"K": 100}]
BANDS = range(400, 701, 20)


def table(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def one(text):
    (sheet,) = read_bytes(text.encode(), "f")
    return sheet


def inks_of(header, *columns):
    sheet = one(table(f"{header},L*,a*,b*", *columns, LABS))
    assert sheet.values[:, 0].tolist() == [93, 55, 74, 16]
    return [patch.inks for patch in sheet.strip.patches]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Cyan,Magenta,Yellow,Key", [CMYK]),
        ("C,M,Y,Bk", [CMYK]),
        ("C,M,J,N", [CMYK]),
        ("B,C,M,Y", [KCMY]),
        ("青色,品红色,黄色,黑色", [CMYK]),
        ("Ink Cyan,Ink Magenta,Ink Yellow,Ink Black", [CMYK]),
        ("X,Y,C,M,Y,K", [POSITIONS, CMYK]),
        ("Y,M,C,K,X,Y,Z", [YMCK, ["20,21,22"] * 4]),
        ("Name,X,Y", [NAMES, POSITIONS]),
        ("Name,R,G,B", [NAMES, ["245,240,235"] * 4]),
        ("Ink,%", [INKS, TINTS]),
        ("Ink,Dot %", [INKS, TINTS]),
        ("Name,Tone", [INKS, TINTS]),
        ("Ink,Tone", [INKS, ["", 100, 50, 100]]),
    ],
)
def test_headings_for_the_same_tones(header, columns):
    assert inks_of(header, *columns) == PRINTED


@pytest.mark.parametrize(
    ("header", "columns", "last"),
    [
        ("Orange,C,M,Y,K", [[0, 0, 0, 100], NO_BLACK], {"Orange": 100}),
        ("K,Orange,C", [[0] * 4, [0, 0, 0, 100], [0, 100, 50, 0]], {"Orange": 100}),
        ("C,M,Y,K,PANTONE 485 C", [NO_BLACK, [0, 0, 0, 50]], {"PANTONE 485 C": 50}),
        ("C,M,Y,K,B", [NO_BLACK, [0, 0, 0, 100]], {"B": 100}),
        ("Ink,Tone", [[*INKS[:3], "C+M"], TINTS], {"C": 100, "M": 100}),
    ],
)
def test_a_printed_patch_is_not_taken_for_paper(header, columns, last):
    assert inks_of(header, *columns) == [*PRINTED[:3], last]


def test_a_count_beside_the_tones_is_no_ink():
    sheet = one(table("No,C,M,Y,K,L,a,b", range(101), ["0,0,0,100"] * 101, ["16,0,0"] * 101))
    assert sheet.strip.inks == ("K",)


def test_aims_beside_the_readings_are_not_taken_for_them():
    with pytest.raises(InputError, match="line 1: two sets of columns begin with 'L'"):
        one(table("L,a,b,L,a,b", AIMS, LABS))
    sheet = one(table("L,a,b,Measured L,Measured a,Measured b", AIMS, LABS))
    assert sheet.values[:, 0].tolist() == [93, 55, 74, 16]


def test_numbers_in_a_row_are_not_a_header_of_wavelengths():
    sheet = one(table("Job,Sheet,Patch,L,a,b", [2026] * 4, ["1\xa0042"] * 4, range(400, 404), LABS))
    assert (sheet.job, sheet.number, len(sheet)) == ("2026", 1042, 4)
    sheet = one(table("Job,Sheet,Patch,L,a,b", [2026] * 4, [1042] * 4, range(400, 404), LABS))
    assert (sheet.job, sheet.number, len(sheet)) == ("2026", 1042, 4)


def test_a_ramp_with_a_column_for_each_tone():
    sheet = one(table("Wavelength (nm),0,50,100", BANDS, ["0.9,0.5,0.1"] * 16))
    assert [patch.inks for patch in sheet.strip.patches] == [{}, {"Spot": 50}, {"Spot": 100}]
    assert sheet.values[:, 3].tolist() == [0.9, 0.5, 0.1]


def test_bands_headed_with_their_unit():
    sheet = one(",".join(f"{nm}nm(%R)" for nm in BANDS) + "\n" + ",".join(["85"] * 16))
    assert sheet.values.tolist() == [[0.85] * 16]


def library(tmp_path, header, *rows):
    spectra = [",".join([reflectance] * 16) for reflectance in ("0.9", "0.5", "0.2")]
    (tmp_path / "inks.csv").write_text(table(",".join([header, *map(str, BANDS)]), rows, spectra))
    return [(row.ink, row.concentration) for row in read_series(tmp_path / "inks.csv").drawdowns]


@pytest.mark.parametrize("header", ["Base,Concentration (wt%)", "Colour,%"])
def test_headings_of_a_library(tmp_path, header):
    assert library(tmp_path, header, "paper,0", "Red 032,5", "Red 032,32") == [
        ("Red 032", 5),
        ("Red 032", 32),
    ]


def test_drawdowns_named_with_their_concentrations_are_of_one_ink(tmp_path):
    rows = "paper,0", "red 5%,0.05", "red 25%,0.25"
    assert library(tmp_path, "Name,Concentration", *rows) == [("red", 0.05), ("red", 0.25)]


def test_a_drawdown_is_not_averaged_into_the_substrate(tmp_path):
    with pytest.raises(InputError, match="2 rows with no ink differ by 40 %"):
        library(tmp_path, "Ink,Concentration", "paper,0", "red,0", "red,0.25")


def test_named_colours_are_all_kept_though_one_is_a_process_solid(tmp_path):
    path = tmp_path / "brand.csv"
    path.write_text("Name,C,M,Y,K,L,a,b\nPurple,80,100,10,40,20,15,-13\nPink,0,100,0,0,48,74,-3\n")
    assert {name: swatch.values[0] for name, swatch in read_swatches(path).items()} == {
        "Purple": 20,
        "Pink": 48,
    }


def test_a_job_is_one_job_however_its_name_is_padded_or_composed():
    for name in (" Müller ", "Mu\u0308ller"):
        assert one(json.dumps({"job": name, "lab": [[93, 1, -3]]})).job == "Müller"


def test_a_message_that_cannot_have_been_meant_gets_a_warning():
    sheet = one(
        json.dumps(
            {"strip": [{"inks": {"Cyan": 100}}, {"inks": {"C": 100}}], "xyz": [[0.15, 0.23, 0.53]] * 2}
        )
    )
    assert "'Cyan' is taken for a spot ink" in sheet.notes[0]
    assert "Y is 100, not 1" in sheet.notes[1]
    assert not one(json.dumps({"strip": [{"inks": {"K": 100}}], "xyz": [[1.9, 2.0, 1.6]]})).notes


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("∆L*,∆a*,∆b*,C,M,Y,K", [["1,1,1"] * 4, CMYK]),
        ("C,M,Y,K,?L*,?a*,?b*", [CMYK, ["1,1,1"] * 4]),
        ("C*,h,C,M,Y,K", [["3.2,288", "61,235", "31.4,239", "0,0"], CMYK]),
        ("C,M,Y,K,C%,M%,Y%,K%", [["1.4,0.4,0.2,0.8"] * 4, CMYK]),
    ],
)
def test_differences_chroma_and_densities_are_passed_over(header, columns):
    assert inks_of(header, *columns) == PRINTED


def test_rows_of_statistics_are_no_patches():
    assert len(one(table("Name,L,a,b", NAMES, LABS) + "Std Dev,1.2,0.5,0.4\nMaximum,93,1,0\n")) == 4


@pytest.mark.parametrize(
    "labels", [["A,1", "A,", "A,2", "A,"], ["A,1", ",1", ",2", ",2"], ["A,1", ",", ",2", ","]]
)
def test_labels_under_merged_cells(labels):
    sheets = read_bytes(table("Job,Sheet,L,a,b", labels, LABS).encode(), "f")
    found = [(sheet.job, sheet.number, sheet.values[:, 0].tolist()) for sheet in sheets]
    assert found == [("A", 1, [93, 55]), ("A", 2, [74, 16])]


@pytest.mark.parametrize(
    ("header", "m0", "m2"),
    [("Measurement Condition", "M0 (No)", "M2 (UV cut)"), ("Mode", "m0", "m2"), ("Filter", "No", "UVcut")],
)
def test_readings_under_two_conditions_are_two_sheets(header, m0, m2):
    sheets = read_bytes(table(f"{header},L,a,b", [m0, m2, m0, m2], LABS).encode(), "f")
    found = [(sheet.measurement, sheet.values[:, 0].tolist()) for sheet in sheets]
    assert found == [("M0", [93, 74]), ("M2", [55, 16])]


def test_a_last_line_of_spaces_under_no_table_is_a_clean_refusal():
    with pytest.raises(InputError, match="no measurements"):
        read_bytes(b"a title\n  ", "f")
