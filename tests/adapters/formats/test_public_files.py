"""Files as vendors and institutes wrote them. The right answers are the files' own published figures."""

import re

import numpy as np
import pytest

from adapters.formats.measurements.files import read_sheets, read_strip, read_tables
from adapters.formats.options import ReadOptions
from monitor.colour import ctv, delta_e00, spectra_to_lab
from monitor.errors import InputError

CMYK = ("C", "M", "Y", "K")


def lab_of(sheet):
    return (
        spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm) if sheet.grid else sheet.values
    )


@pytest.mark.parametrize(
    ("name", "shape", "inks", "measurement", "backing"),
    [
        ("press/aptec_ctv_cmykogv.txt", (3534, 3), (*CMYK, "Green", "Orange", "Red"), "M1", "white"),
        ("press/aptec_ctv_coated.txt", (1617, 3), CMYK, "M1", "white"),
        ("press/crpc6.txt", (1617, 3), CMYK, "M1", "white"),
        ("press/fogra39L.txt", (1617, 3), CMYK, None, "white"),
        ("press/fogra52_lab.txt", (1617, 3), CMYK, "M1", "white"),
        ("press/ifra26S.txt", (928, 3), CMYK, None, "white"),
        ("dialects/argyll_spec_cc24.cie", (24, 71), None, None, None),
        ("dialects/argyll_tr002.ti3", (928, 3), CMYK, None, "black"),
        ("dialects/babelcolor_colorchecker.txt", (24, 36), None, None, None),
        ("dialects/barbieri_spectropad_it874.txt", (1617, 41), CMYK, "M1", None),
        ("dialects/colorport_1patch.txt", (1, 36), ("K",), None, None),
        ("dialects/colorport_rgb.cxf", (144, 31), None, None, None),
        ("dialects/i1profiler_i1pro2_rgb_m2.txt", (522, 36), None, "M2", None),
        ("strips/fogra51_mediawedge3.txt", (72, 3), CMYK, "M1", "white"),
    ],
)
def test_each_dialect_is_read(data, name, shape, inks, measurement, backing):
    (sheet,) = read_sheets(data / name)
    assert (sheet.values.shape, sheet.strip and sheet.strip.inks) == (shape, inks)
    assert (sheet.measurement, sheet.backing) == (measurement, backing)
    assert len(sheet.notes) == (2 if "cmykogv" in name else 0)  # both of its declared counts are wrong


@pytest.mark.parametrize(
    ("name", "published", "within"),
    [
        ("press/fogra51_spectral.txt", "press/fogra51_lab.txt", 0.02),
        ("press/aptec_pc10_spectral.txt", "press/aptec_pc10_lab.txt", 0.02),
        ("dialects/i1profiler_i1pro2_rgb_m2.txt", None, 0.06),
        ("spot/turquoise7712_ramp.txt", None, 0.02),
    ],
)
def test_spectra_give_the_published_lab(data, name, published, within):
    (table,) = read_tables(data / (published or name))
    lab = table.numbers([table.column(f"LAB_{axis}") for axis in "LAB"])
    assert delta_e00(lab, lab_of(read_sheets(data / name)[0])).max() < within


def test_cxf_spectra_give_the_published_lab(data):
    path = data / "dialects/colorport_rgb.cxf"
    lab = np.array(
        re.findall(r"<cc:L>(.*?)<.*?<cc:A>(.*?)<.*?<cc:B>(.*?)<", path.read_text(), re.S), dtype=float
    )
    assert delta_e00(lab, lab_of(read_sheets(path)[0])).max() < 0.2


def test_two_dialects_of_the_colorchecker_agree(data):
    (percent,) = read_sheets(data / "dialects/argyll_spec_cc24.cie")
    (fractions,) = read_sheets(data / "dialects/babelcolor_colorchecker.txt")
    assert fractions.ids[0] == "dark skin"
    assert delta_e00(lab_of(percent)[0], lab_of(fractions)[0]) < 0.5


def test_the_ten_patches_are_the_same_in_cgats_and_cxf(data):
    (text,) = read_sheets(data / "dialects/measuretool_cmyk_10.txt")
    (xml,) = read_sheets(data / "dialects/i1profiler_cmyk_10.mxf")
    np.testing.assert_array_equal(text.values, xml.values)
    assert (text.strip.patches, text.grid, text.measurement) == (xml.strip.patches, xml.grid, "M0")
    assert xml.measurement == "M0"


def test_the_turquoise_ramp_has_its_ids_for_tones(data):
    (sheet,) = read_sheets(data / "spot/turquoise7712_ramp.txt", ReadOptions(ink="7712"))
    lab = lab_of(sheet)
    assert sheet.strip.patches[8].inks == {"7712": 50}
    assert ctv(lab[8], lab[0], lab[-1]) == pytest.approx(46.54, abs=0.05)
    assert read_strip(data / "spot/turquoise7712_ramp.txt").inks == ("Spot",)


@pytest.mark.parametrize(
    ("name", "refusal"),
    [
        ("dialects/colorburst_density_lab.txt", "line 2: the data has no field names.*--fields"),
        ("dialects/curve3_curves.txt", "line 18: no measurements"),
        ("strips/p2p51_layout.txt", "no measurements"),
        ("strips/idealliance_wedge2013_layout.ti1", "no measurements"),
    ],
)
def test_refusals(data, name, refusal):
    with pytest.raises(InputError, match=f"{name}: .*{refusal}"):
        read_sheets(data / name)


def test_field_names_can_be_given(data):
    options = ReadOptions(fields="D_C,D_M,D_Y,D_K,LAB_L,LAB_A,LAB_B")
    (sheet,) = read_sheets(data / "dialects/colorburst_density_lab.txt", options)
    assert sheet.values[0].tolist() == [95.68, 0.76, -10.88]


def test_layouts_give_strips(data):
    wedge = read_strip(data / "strips/idealliance_wedge2013_layout.ti1")
    assert (len(wedge), wedge.patches[1].inks, wedge.ids[1]) == (84, {"C": 100, "M": 100, "K": 80}, "A2")
    assert len(read_strip(data / "strips/p2p51_layout.txt")) == 300
