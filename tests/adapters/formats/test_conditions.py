"""What headers say of the measurement, in every language and place."""

import pytest

from adapters.formats.measurements.conditions import Conditions
from adapters.formats.measurements.files import read_bytes
from adapters.formats.vocabulary import LANGUAGES, plain_name
from monitor.errors import InputError
from tests.adapters.formats.samples import cgats, lab_table

TABLE = "Name,C,M,Y,K,L*,a*,b*\npaper,0,0,0,0,95.1,1.2,-1.4\nC,100,0,0,0,54.3,-35.2,-50.6\n"


def one(text, encoding="utf-8"):
    (sheet,) = read_bytes(text.encode(encoding), "f")
    return sheet


def test_every_language_has_only_meanings_that_english_has():
    for language in LANGUAGES.values():
        assert set(language) <= set(LANGUAGES["english"])
        assert all(plain_name(word) for listed in language.values() for word in listed)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("光源: D65\n观察者: 10°", "D65"),
        ("光源：Ｄ６５", "D65"),
        ("光源D65", "D65"),
        ("Light source: D65", "D65"),
        ("Illuminant A", "illuminant A"),
        ("Lichtart,F11", "F11"),
        ("光源 (Illuminant): C", "illuminant C"),
        ("Job: 7,Lichtart: A", "illuminant A"),
        ("Job,7,Illuminant,A", "illuminant A"),
        ("Job: 7  Illuminant: A", "illuminant A"),
        ("觀察者: 10度", "10 degree"),
        ("Beobachter: 10 Grad", "10 degree"),
        ("光源/视角: D50/10", "10 degree"),
        ("Illuminant,Observer\nD50,10°", "10 degree"),
        ("Iluminante: D65", "D65.*'Iluminante D65' means something else"),
        ("Observateur: 10º", "10 degree"),
        ("D65", "D65"),
    ],
)
def test_other_colorimetry_is_refused_however_it_is_stated(line, named):
    with pytest.raises(InputError, match=named):
        one(f"{line}\n{TABLE}")


def test_other_colorimetry_in_a_footnote_a_column_or_a_comment():
    for text in (
        TABLE + "\n* Illuminant: D65\n",
        "Luz,L,a,b\nD65,50,0,0\nD65,60,0,0\n",
        "光源,L,a,b\nD65,50,0,0\n",
        cgats(*lab_table(), "# Illuminant D65\n"),
    ):
        with pytest.raises(InputError, match="illuminant D65"):
            one(text)


@pytest.mark.parametrize("encoding", ["gbk", "cp950", "utf-16"])
def test_chinese_labels_in_their_own_encodings(encoding):
    sheet = one(f"工單: 封面\n測量條件: M0\n張號: 第3張\n{TABLE}", encoding)
    assert (sheet.job, sheet.measurement, sheet.number, sheet.notes) == ("封面", "M0", 3, ())


@pytest.mark.parametrize(
    ("line", "condition"),
    [
        ('测量条件 "M0"', "M0"),
        ('Messbedingung "M2"', "M2"),
        ('MEASUREMENT_SOURCE "UVCUT"', "M2"),
        ('MEASUREMENT_CONDITION "UV excluded"', "M2"),
        ('INSTRUMENTATION "SpectroEye Filter=Pol"', "M3"),
        ('INSTRUMENTATION "i1Pro, Filter = UV cut, Serial No 12"', "M2"),
        ('INSTRUMENTATION "i1Pro UV-Cut"', "M2"),
        ('INSTRUMENTATION "eXact; Filter=No"', "M0"),
        ('滤镜 "偏振"', "M3"),
        ('Polfilter "ja"', "M3"),
        ('Polfilter "nein"', None),
        ('INSTRUMENTATION "D50, 2 degree, no polarisation filter"', None),
        ('INSTRUMENTATION "non-polarized"', None),
        ('PAPER "115 g/m2 at 10 °C"', None),
        ('JOB "M3"', None),
        ('JOB "D65"', None),
    ],
)
def test_the_measurement_condition(line, condition):
    sheet = one(cgats(*lab_table(), line + "\n"))
    assert (sheet.measurement, sheet.notes) == (condition, ())


@pytest.mark.parametrize(
    ("lines", "condition", "note"),
    [
        ("Condición: M3", "M3", "'Condición M3' is taken for the measurement condition M3"),
        ("Setup: M3\nMeasurement condition: M1", "M1", "names M3"),
        ("Press: M3", None, "names M3"),
        ("Remark: read again with M2 later", None, "names M2"),
        ("Measurement condition: M0 or M2", None, "names M0"),
        ("Booth: D65\nIlluminant: D50", None, "names D65"),
        ("Viewed in the booth under D65", None, "names D65"),
    ],
)
def test_a_known_value_under_an_unknown_label_is_never_passed_over_in_silence(lines, condition, note):
    sheet = one(f"{lines}\n{TABLE}")
    assert sheet.measurement == condition
    assert note in sheet.notes[0]


@pytest.mark.parametrize(
    ("name", "value", "base"),
    [
        ("MEASUREMENT_SOURCE", "Illumination=D50 ObserverAngle=2 WhiteBase=Paper Filter=D50", "paper"),
        ("MEASUREMENT_SOURCE", "WhiteBase=Abs Filter=No", "absolute"),
        ("INSTRUMENTATION", "eXact, White base: paper white", "paper"),
        ("Weißbezug", "Papier", "paper"),
        ("白基准", "相对", "paper"),
        ("INSTRUMENTATION", "DensityWhiteBase=Paper", None),
    ],
)
def test_the_white_base(name, value, base):
    assert Conditions([(name, value)]).white_base() == base


@pytest.mark.parametrize(
    ("field", "front", "back"),
    [
        ("面", "正面", "反面"),
        ("印刷面", "正", "背"),
        ("Seite", "Vorderseite", "Rückseite"),
        ("Side", "正面 Front", "Back"),
    ],
)
def test_two_sides_are_two_sheets(field, front, back):
    sheets = read_bytes(f"{field},L,a,b\n{front},50,0,0\n{back},60,0,0\n".encode(), "f")
    assert [(sheet.side, sheet.values[0, 0]) for sheet in sheets] == [("front", 50), ("back", 60)]


@pytest.mark.parametrize(
    "fields",
    ["工单,张号,墨区,测量条件", "工單,張號,墨區,量測條件", "Auftrag,Bogen-Nr.,Farbzone,Messbedingung"],
)
def test_two_sheet_numbers_are_two_sheets(fields):
    sheets = read_bytes(f"{fields},C,M,L,a,b\n47,1,3,M0,0,0,95,0,0\n47,2,4,M0,0,0,94,0,0\n".encode(), "f")
    found = [(each.job, each.number, each.strip.patches[0].zone, each.measurement) for each in sheets]
    assert found == [("47", 1, 3, "M0"), ("47", 2, 4, "M0")]
