"""Rows that are no patches, long tables, typed layouts, and readings that cannot be right."""

import numpy as np
import pytest

from adapters.formats.measurements.files import read_bytes, read_strip
from monitor.errors import InputError
from tests.adapters.formats.samples import BANDS, SPECTRA, TONES, delimited

TABLE = (
    "Name,C,M,Y,K,L*,a*,b*\npaper,0,0,0,0,95.1,1.2,-1.4\nC,100,0,0,0,54.3,-35.2,-50.6\n"
    "C50,50,0,0,0,74.9,-15.8,-26.1\nM,0,100,0,0,42.5,75.4,-2.2\n"
)
PRINTED = [{}, {"C": 100}, {"C": 50}, {"M": 100}]
NAMES = ["paper", "C", "C50"]
LONG = [
    (name, nm, value)
    for name, row in zip(NAMES, SPECTRA, strict=True)
    for nm, value in zip(BANDS, row, strict=True)
]


def one(text):
    (sheet,) = read_bytes(text.encode(), "f")
    return sheet


def tones(sheet):
    return [patch.inks for patch in sheet.strip.patches]


@pytest.mark.parametrize(
    ("row", "inks"),
    [
        ("Max,0,0,0,100,35,0,0", {"K": 100}),
        ("Max,100,100,0,0,24,22,-46", {"C": 100, "M": 100}),
        ("Min,0,0,0,0,94,1,-2", {}),
        ("最大值,0,0,0,100,35,0,0", {"K": 100}),
        ("Mittel,0,0,0,50,60,0,0", {"K": 50}),
        ("Total,100,100,100,100,9,0,0", dict.fromkeys("CMYK", 100)),
    ],
)
def test_a_row_with_tones_is_a_patch_whatever_its_name(row, inks):
    assert tones(one(f"{TABLE}{row}\n")) == [*PRINTED, inks]


@pytest.mark.parametrize(
    "rows",
    [
        "平均值,37.5,25,0,0,66.7,6.4,-20.1",
        "Mittelwert,,,,,66.7,6.4,-20.1",
        "Average (n=4),0,0,0,0,67,6,-20",
        "Max,100,100,0,0,95.1,75.4,-1.4\nMin,0,0,0,0,42.5,-35.2,-50.6",
        "合計,150,100,0,0,266.8,25.6,-80.3",
        "Total,4",
        "Moyenne,37.5,25,0,0,66.7,6.4,-20.1",
    ],
)
def test_a_true_statistic_is_no_patch(rows):
    assert tones(one(f"{TABLE}{rows}\n")) == PRINTED


def test_each_sheet_may_have_its_own_average():
    rows = "a,1,0,90,0,0\nb,1,100,20,0,0\nMean,1,50,55,0,0\na,2,0,80,0,0\nb,2,100,10,0,0\nMean,2,50,45,0,0\n"
    assert [len(sheet) for sheet in read_bytes(f"Name,Sheet,K,L,a,b\n{rows}".encode(), "f")] == [2, 2]


@pytest.mark.parametrize(
    "foot",
    [
        "\n* measured on white backing, 2 h after printing",
        "注：印后两小时测量",
        "Operator: Li,,,,,,,\nHumidity,55,,,,,,",
        "\nEnde",
        '"Printed on press 2, night shift",,,,,,,',
        "1) wet ink",
    ],
)
def test_footnotes_are_no_patches(foot):
    assert tones(one(f"{TABLE}{foot}\n")) == PRINTED


def test_a_footnote_may_say_how_it_was_measured():
    sheet = one(TABLE + "\n* measured on white backing\nMeasurement condition: M2\n")
    assert (sheet.backing, sheet.measurement) == ("white", "M2")


@pytest.mark.parametrize("last", ["K,0,0,0,100,16", "\nK,0", "K", "Deep black patch,0,0,0"])
def test_a_row_that_is_cut_short_is_no_footnote(last):
    with pytest.raises(InputError, match="but there are 8 fields"):
        one(TABLE + last)


@pytest.mark.parametrize("last", ["\nK,,,", "Orange,,,", "Deep black patch,n/a,n/a,n/a"])
def test_an_unread_last_patch_is_no_footnote(last):
    assert np.isnan(one(f"Name,L,a,b\npaper,95,1,-1\n{last}\n").values[:, 0]).tolist() == [False, True]


@pytest.mark.parametrize(
    "names",
    [
        ("Paper", "Cyan", "C50", "Magenta solid"),
        ("Paper white", "Solid Cyan", "50% Cyan", "M (solid)"),
        ("纸白", "青实地", "青50%", "品红实地"),
        ("紙白", "青色實地", "青色網點 50", "洋紅 100%"),
        ("Papierweiß", "Vollton Cyan", "Cyan Raster 50 %", "Magenta-Vollton"),
    ],
)
def test_names_in_words_give_the_tones(names):
    assert tones(one(delimited(["Name", "L", "a", "b"], [[name, 50, 0, 0] for name in names]))) == PRINTED


@pytest.mark.parametrize(
    ("fields", "rows"),
    [
        ("Patch,Wavelength,Reflectance", LONG),
        ("色块,波长(nm),反射率(%)", [(name, nm, 100 * value) for name, nm, value in LONG]),
        (
            "Wellenlänge,Remission,Feld",
            sorted(((nm, value, name) for name, nm, value in LONG), key=lambda row: -row[0]),
        ),
        ("Row,Job,Mode,Note,Name,nm,R", [(n, "a", "M1", "ok", *row) for n, row in enumerate(LONG)]),
        ("Name,Wavelength,Value", [(name * (nm == 400), nm, value) for name, nm, value in LONG]),
    ],
)
def test_a_long_table(fields, rows):
    sheet = one(delimited([fields], rows))
    np.testing.assert_allclose(sheet.values, SPECTRA)
    assert (tones(sheet), sheet.grid.start_nm) == (TONES, 400)


def test_a_long_table_with_repeats_a_gap_or_lab():
    fields = ["Patch", "Wavelength", "Reflectance"]
    assert tones(one(delimited(fields, LONG * 2))) == TONES * 2
    with pytest.raises(InputError, match="line 18: '480 nm' has no value"):
        one(delimited(fields, LONG[:20] + LONG[21:]))
    assert one("Patch,Channel,Value\nC,L*,55\nC,a*,-35\nC,b*,-50\n").values.tolist() == [[55, -35, -50]]


@pytest.mark.parametrize(
    ("layout", "zones"),
    [
        ("Zone,C,M,Y,K\n1,,,,\n1,100,,,\n1,50,,,\n2,,100,,\n", [1, 1, 1, 2]),
        ("Zone,C,M,Y,K\n1,0,0,0,0\n,100,0,0,0\n,50,0,0,0\n2,0,100,0,0\n", [1, 1, 1, 2]),
        ("墨区;青;品红\n1;-;-\n;100;-\n2;50;\n;;100\n", [1, 1, 2, 2]),
        ("C,M,Y,K\n,,,\n100,,,\n50,,,\n,100,,\n", [1, 1, 1, 1]),
        ("Zone,Patch\n1,paper\n,Cyan solid\n\n2,C50\n,M\n", [1, 1, 2, 2]),
    ],
)
def test_a_typed_layout_may_leave_out_zeros_and_repeated_zones(tmp_path, layout, zones):
    (tmp_path / "layout").write_text(layout)
    patches = read_strip(tmp_path / "layout").patches
    assert ([patch.inks for patch in patches], [patch.zone for patch in patches]) == (PRINTED, zones)


def test_beside_readings_a_zone_repeats_only_if_each_is_stated_once():
    def table(*zones):
        return delimited(["Zone", "K", "L", "a", "b"], [[zone, 100, 16, 0, 0] for zone in zones])

    assert one(table(1, "", 2, "")).strip.zones.tolist() == [1, 1, 2, 2]
    for zones in ((1, 1, "", 2), ("", 1)):
        with pytest.raises(InputError, match="'Zone' has no value"):
            one(table(*zones))


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize(("rows", "bands"), [(slice(None), [7]), ([1], [7]), (slice(None), [7, 8])])
def test_a_band_of_zero_is_refused_by_its_wavelength(rows, bands, scale):
    spectra = SPECTRA * scale
    spectra[rows, bands] = 0
    with pytest.raises(InputError, match="the reading at 540 nm is 0"):
        one(delimited(BANDS, spectra))


def test_zeros_that_may_be_true_are_kept():
    black, behind_a_uv_filter = [0.004, 0, 0.003, 0] * 4, [0, *SPECTRA[0, 1:]]
    assert len(one(delimited(BANDS, [black, behind_a_uv_filter]))) == 2


def test_rows_of_zeros_do_not_decide_the_scale():
    sheet = one(delimited(BANDS, [SPECTRA[0] * 100, *[[0] * 16] * 3]))
    np.testing.assert_allclose(sheet.values[0], SPECTRA[0])
    assert "3 of 4 patches have no readings" in sheet.notes[0]


@pytest.mark.parametrize(
    "fields", ["D_C,D_M,D_Y", "Density C,Density M,Density Y", "青密度,品红密度,黄密度", "C,M,Y"]
)
def test_densities_alone_give_no_colour(fields):
    with pytest.raises(InputError, match="densities alone give no colour"):
        one(f"Name,{fields}\npaper,0.13,0.13,0.11\nC,1.41,0.47,0.26\n")


@pytest.mark.parametrize(("scale", "cell"), [(1_000, "800"), (10_000, "8000"), (65_535, "52428")])
def test_another_scale_is_named_and_the_cell_quoted_as_written(scale, cell):
    with pytest.raises(InputError, match=f"line 2: {cell} is outside .* under '400'; .* 0 to {scale:,}"):
        one(delimited(BANDS, np.rint(SPECTRA * scale).astype(int)))
