"""Which objects of a CxF file are print."""

import pytest

from adapters.formats.measurements.files import read_bytes, read_sheets, read_strip

AIMS = [("paper", 0, 95), ("magenta", 100, 48)]
PRINT = [("paper", 0, 94), ("magenta", 100, 42.5)]


def objects(kind, patches, *, tones=True):
    return "".join(
        f'<Object ObjectType="{kind}" Name="{name}" Id="{kind}{name}"><ColorValues><ColorCIELab>'
        f"<L>{lightness}</L><A>1</A><B>-2</B></ColorCIELab></ColorValues>"
        + f"<ColorCMYK><Cyan>0</Cyan><Magenta>{tone}</Magenta><Yellow>0</Yellow><Black>0</Black></ColorCMYK>"
        * tones
        + "</Object>"
        for name, tone, lightness in patches
    )


def sheet_of(*parts):
    (sheet,) = read_bytes(
        f"<CxF><ObjectCollection>{''.join(parts)}</ObjectCollection></CxF>".encode(), "a.cxf"
    )
    return sheet


@pytest.mark.parametrize("aim", ["Standard", "Target", "reference", "标准"])
@pytest.mark.parametrize("trial", ["Trial", "Sample", "Batch", "Measurement"])
@pytest.mark.parametrize("tones", [True, False])
def test_aims_beside_print_are_not_print(aim, trial, tones):
    sheet = sheet_of(objects(aim, AIMS), objects(trial, PRINT, tones=tones))
    assert sheet.values[:, 0].tolist() == [94, 42.5]
    assert [patch.inks for patch in sheet.strip.patches] == [{}, {"M": 100}]


def test_standards_alone_or_on_their_substrate_are_the_patches():
    assert sheet_of(objects("Standard", AIMS)).values[:, 0].tolist() == [95, 48]
    assert len(sheet_of(objects("Substrate", AIMS[:1]), objects("Standard", AIMS[1:]))) == 2


def test_a_workflow_with_no_measurements_yet_is_a_layout(data):
    strip = read_strip(data / "strips/p2p51_isis.rwxf")
    assert (len(strip), strip.sample_ids[:3]) == (300, ("1", "13", "25"))
    assert strip.patches[0].inks == {"C": 100, "M": 100, "Y": 100}


def test_objects_with_no_tones_are_not_taken_for_paper(data):
    (sheet,) = read_sheets(data / "dialects/xrite_colorchecker.cxf")
    assert (len(sheet), sheet.strip, sheet.ids[0]) == (24, None, "dark skin")
    assert "only 1 of 24 have them" in sheet.notes[0]
