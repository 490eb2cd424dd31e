import csv
import io
import json
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.formats.measurements.files import read_bytes, read_entries, read_sheets, read_strip
from adapters.formats.message.codec import decode_sheet, encode_sheet
from adapters.formats.options import ReadOptions
from adapters.formats.pattern import strip_from_pattern
from adapters.formats.text import decode_text
from monitor.errors import InputError
from tests.adapters.formats import samples
from tests.adapters.formats.samples import LAB, SPECTRA, TONES, cgats, delimited, lab_table, message, table
from tests.benchmarks import limits
from tests.soak import fuzz

EIGHT = 1797840000  # 2026-12-21T08:00:00Z


def read(content, **options):
    return read_bytes(content.encode() if isinstance(content, str) else content, "f", ReadOptions(**options))


def one(content, **options):
    (sheet,) = read(content, **options)
    return sheet


def tones(sheet):
    return [patch.inks for patch in sheet.strip.patches]


def refused(content, refusal, **options):
    with pytest.raises(InputError, match=f"^f: .*{re.escape(refusal)}"):
        read(content, **options)


def resaved(text, delimiter):
    """As a spreadsheet saves a text file that it has split at the tabs, keeping the quotes."""
    rows, out = [line.split("\t") for line in text.splitlines()], io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(row + [""] * (25 - len(row)) for row in rows)
    return out.getvalue()


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


JOB = 'JOB\t"Müller 1"\n'
FORMS = {
    "tabs": cgats(*table(), JOB),
    "each line in one cell": "".join(
        '"' + line.replace('"', '""') + '",\n' for line in cgats(*table(), JOB).splitlines()
    ),
    "spaces": cgats(*table(), JOB, "  "),
    "double tabs": cgats(*table(), JOB, "\t\t"),
    "names on several lines": cgats(*table(), JOB, " ").replace(" SPECTRAL_NM500", "\nSPECTRAL_NM500"),
    "names between tabs and spaces": cgats(*table(), JOB).replace("\tCMYK_M\t", " CMYK_M  "),
    "rows over several lines": re.sub(r"(?m)^(\d(?: \S+){9}) ", r"\1\n  ", cgats(*table(), JOB, " ")),
    "comments": cgats(*table(), JOB).replace("\n2", " # one\n#9\t0\t0\n\n2"),
    "lower case": cgats(*table(), JOB).lower().replace("müller", "Müller"),
    "percent": cgats(*table(spectra=SPECTRA * 100), JOB),
    "decimal commas": decimal_commas(cgats(*table(), JOB)),
    "quotes doubled": resaved(cgats(*table(), JOB), "\t"),
    "saved as CSV": resaved(cgats(*table(), JOB), ","),
    "saved from one column": resaved(cgats(*table(), JOB.replace("\t", " "), " "), ";"),
    "CSV": "Job,Müller 1\n" + delimited(*table("{}")),
    "CSV with spaces": "Job: Müller 1\n" + delimited(*table("{}"), ", "),
    "CSV with a title": "Report 7, press 2;;\nJob: Müller 1\n;;\n"
    + decimal_commas(delimited(*table("{} nm"), ";\t")),
    "CSV with empty rows": "Job\tMüller 1\n" + delimited(*table("R{}"), "\t").replace("\n", "\t\n\t\t\n\n"),
    "CSV with percent signs": "Job: Müller 1\n"
    + re.sub(r"(\.\d+)", r"\1%", delimited(*table(spectra=SPECTRA * 100))),
    "JSON": json.dumps(json.loads(message(job="Müller 1")), indent=2, ensure_ascii=False),
    "JSON array": json.dumps([json.loads(message(job="Müller 1"))], indent=2),
    "CxF": samples.cxf(
        samples.cxf_object(n, samples.cxf_spectrum(SPECTRA[n]), samples.cxf_cmyk(samples.CMYK[n]))
        for n in range(3)
    ).replace(
        "<Resources>", '<FileInformation><Tag Name="Job" Value="Müller 1"/></FileInformation><Resources>'
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_sheet_in_every_encoding(form):
    encodings = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "gb18030")
    for encoding, line_end in zip(encodings, ("\n", "\r\n", "\r\n", "\r", "\r", "\n"), strict=True):
        sheet = one(FORMS[form].replace("\r\n", "\n").replace("\n", line_end).encode(encoding))
        np.testing.assert_allclose(sheet.values, SPECTRA, rtol=1e-12)
        assert (tones(sheet), sheet.job, sheet.grid.start_nm, sheet.notes) == (TONES, "Müller 1", 400, ())


@pytest.mark.parametrize(
    "band", ["SPECTRAL_NM_{}", "SPECTRAL_{}", "NM_{}", "nm{}", "SPEC_{}", "R_{}", "{}nm", "{}.0", "R({} nm)"]
)
def test_spellings_of_the_bands(band):
    np.testing.assert_array_equal(one(cgats(*table(band))).values, SPECTRA)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Größe 45° ±2 µm", "cp1252"),
        ("ação „x“", "cp1252"),
        ("青,品红,黄,黑", "gb18030"),
        ("工单 Öl 印張", "gb18030"),
    ],
)
def test_an_unmarked_encoding_is_told(text, encoding):
    assert decode_text(text.encode(encoding)) == text


def test_odd_encodings():
    assert decode_text("青 ".encode() + b"Gr\xfcn") == "青 Grün"
    assert decode_text("Gru\u0308n\r\n\x1a".encode()) == "Grün\n"
    russian = "L,a,b,name\n50,0,0,Голубой".encode("cp1251")
    refused(russian, "line 2 is not UTF-8, Windows-1252 or GB18030: name the encoding with --encoding")
    assert one(russian, encoding="cp1251").ids == ("Голубой",)
    with pytest.raises(InputError, match="unknown encoding"):
        ReadOptions(encoding="hex")


@pytest.mark.parametrize(
    ("header", "label", "value"),
    [
        ("SHEET_NUMBER 1042", "number", 1042),
        ('SHEET "3 of 10"', "number", 3),
        ('SHEET "A4"', "number", None),
        ('SIDE "Bottom"', "side", "back"),
        ('CREATED "2026-12-21T16:00:00.2+08:00"', "time", EIGHT + 0.2),
        ('CREATED "Mon Dec 21 08:00:00 UTC 2026"', "time", EIGHT),
        ('TIME "12/21/2026 8:00 PM GMT"', "time", EIGHT + 12 * 3600),
        ('DATE "21.12.2026"\nTIME "08:00Z"', "time", EIGHT),
        ('CREATED "01/02/2026 08:00"', "time", None),
        ('CREATED "2026-12-21"', "time", None),
        ('MEASUREMENT_SOURCE "Illumination=D50 Filter=UVcut"', "measurement", "M2"),
        ('INFO "Measurement Condition=M1"\nMEASUREMENT_SOURCE "Filter=No"', "measurement", "M1"),
        ('"MeasurementCondition=M2\tFilter=no"\nILLUMINANT "N/A"', "measurement", "M2"),
        ('INSTRUMENT_FILTER "POLARIZED"', "measurement", "M3"),
        ('INSTRUMENTATION "FD-7 SN M1234"', "measurement", None),
        ("SAMPLE_BACKING Black # felt", "backing", "black"),
    ],
)
def test_labels_come_from_the_header(header, label, value):
    assert getattr(one(cgats(*lab_table(), header + "\n")), label) == value


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ('ILLUMINATION_NAME "D65"', "illuminant D65"),
        ('WEIGHTING_FUNCTION "OBSERVER, 10 degree"', "the 10 degree observer"),
        ('MEASUREMENT_SOURCE "Illumination=D50 ObserverAngle=10degree"', "the 10 degree observer"),
        ('INSTRUMENTATION "D65, 2 degree"', "illuminant D65"),
    ],
)
def test_lab_for_another_light_or_observer_is_refused_unless_there_are_spectra(header, named):
    refused(cgats(*lab_table(), header + "\n"), f"the Lab values are for {named}")
    fields, rows = table()
    assert one(
        cgats([*fields, "LAB_L", "LAB_A", "LAB_B"], [[*row, 80, 0, 0] for row in rows], header + "\n")
    ).grid


def test_a_time_as_a_spreadsheet_counts_it():
    assert one("Time,L,a,b\n46377.5,50,0,0\n").time == one("Time,L,a,b\n2026-12-21 12:00,50,0,0\n").time


def test_other_colorimetry_in_csv_and_cxf_is_refused():
    refused("L*(D65),a*(D65),b*(D65)\n50,0,0\n", "illuminant D65")
    refused("Illuminant/Observer: D50/10\nL,a,b\n50,0,0\n", "10 degree")
    refused(samples.cxf([samples.cxf_object("a", samples.cxf_lab(LAB[0]))], illuminant="A"), "illuminant A")


def test_xyz_and_lch_alone():
    for text in ("X,Y,Z\n84,87,74\n", "XYZ_X,XYZ_Y,XYZ_Z\n0.84,0.87,0.74\n"):
        np.testing.assert_allclose(one(text).values, [[84, 87, 74]])
    np.testing.assert_allclose(one("L*,C*,h°\n50,20,90\n").values, [[50, 0, 20]], atol=1e-12)
    sheet = one("C,M,Y,K,X,Y,Z\n0,0,50,0,70,75,30\n")
    assert (tones(sheet), sheet.values.tolist()) == ([{"Y": 50}], [[70, 75, 30]])


@pytest.mark.parametrize(
    ("old", "new", "refusal"),
    [
        ("\t56.12", "\t", "line 8: 'LAB_L' has no value"),
        ("2\t100", "2\t", "line 8: 'CMYK_C' has no value"),
        ("\t56.12", "", "line 8 has 7 values, but there are 8 fields"),
        ("56.12", "5_6", "line 8: 'LAB_L' is '5_6'; expected a number"),
        ("56.12", "inf", "line 8: 'LAB_L' is 'inf'"),
        ("56.12", "5612", "line 8: 5612 is outside"),
        ("2\t100", "2\t255", "line 8: the tone of C is 255"),
        ("\t95.0", "", "line 7 has 7 values, but there are 8 fields"),
        ("CGATS.17", "CTI1", "an Argyll chart layout"),
        ("END_DATA\n", "", "cut short"),
        ("CGATS.17\n", "SIDE left\n", "the side is 'left'"),
    ],
)
def test_a_bad_cell_is_refused_by_line(old, new, refusal):
    refused(cgats(*lab_table()).replace(old, new), refusal)


def test_a_row_with_no_readings_is_an_unread_patch():
    sheet = one("id,L,a,b\n1,50,0,0\n2,,,\n")
    assert np.isnan(sheet.values[1]).all()
    assert sheet.notes == ("f: 1 of 2 patches have no readings, the first on line 3",)


def test_bands_that_the_instrument_lacks_are_not_zero():
    padded = delimited([360, 380, *samples.BANDS, 720], [[0, 0, *row, ""] for row in SPECTRA])
    np.testing.assert_array_equal(one(padded).values, SPECTRA)
    refused(delimited([300, *samples.BANDS], [[0.5] * 17]), "not evenly spaced")


def test_the_scale_of_an_all_dark_chart():
    dark = np.linspace(0.9, 1.9, 16)
    refused(delimited(samples.BANDS, [dark]), "line 2: the largest reading is 1.9")
    refused(delimited(["K", "C", *samples.BANDS], [[100, 60, *dark / 2]]), "--scale")
    for text, options in (
        (delimited(samples.BANDS, [dark]), {"scale": "percent"}),
        (delimited(samples.BANDS, [dark / 100]), {}),
        (delimited([f"{nm} nm (%)" for nm in samples.BANDS], [dark]), {}),
        (delimited(["L", "a", "b", *samples.BANDS], [[12, 0, 5, *dark]]), {}),
    ):
        np.testing.assert_allclose(one(text, **options).values, [dark / 100])


def test_a_doubtful_scale_does_not_turn_a_chart_black():
    refused(
        cgats(*table()).replace("\t0.75\t", "\t75\t"), "line 9 holds 75, but other rows look like fractions"
    )
    refused(cgats(*table("SPECTRAL_PCT_{}")), "--scale")


@pytest.mark.parametrize(
    ("fields", "rows", "expected"),
    [
        ("Cyan %,Black %", ["50%,0", "0,100"], [{"C": 50}, {"K": 100}]),
        ("C,M", ["0.5,0", "0,1"], [{"C": 50}, {"M": 100}]),
        ("C,K,Orange,Humidity %", ["50,0,0,55", "0,0,100,55"], [{"C": 50}, {"Orange": 100}]),
        ("C,K,CTV", ["0,0,0", "0,100,100"], [{}, {"K": 100}]),
        ("Ink,Tint", ["paper,0", "Cyan,50", "P 485,100"], [{}, {"C": 50}, {"P 485": 100}]),
        ("Patch", ["Paper", "C", "C50+M40"], [{}, {"C": 100}, {"C": 50, "M": 40}]),
        ("Name", ["100%", "50%", "0%"], [{"Spot": 100}, {"Spot": 50}, {}]),
        ("Patch", ["C1", "C2", "K100"], None),
        ("ID", [str(n) for n in range(101)], None),
        ("C,M,Y,K", ["1.45,0.4,0.2,0.8"], None),
    ],
)
def test_ways_to_give_the_tones(fields, rows, expected):
    sheet = one(f"{fields},L,a,b\n" + "".join(f"{row},50,0,0\n" for row in rows))
    assert (sheet.strip and tones(sheet)) == expected


def test_numbered_channels_take_their_names_from_the_header():
    header = "LGOMCCHANNEL01 \"InkName = 'Black'\"\nLGOMCCHANNEL02 \"InkName = 'Sea 7'\"\n"
    sheet = one(cgats(["2CLR_1", "2CLR_2", "INK_ZONE", "L", "A", "B"], [[10, 20, 7, 50, 0, 0]], header))
    assert (tones(sheet), sheet.strip.zones.tolist()) == ([{"K": 10, "Sea 7": 20}], [7])


def test_several_sheets_in_a_file():
    curves = cgats(["SAMPLE_ID", "CMYK_K"], [[1, 50]])
    first, second = read(cgats(*lab_table(), "JOB a\nSHEET 1\n") + curves + cgats(*table(), "SHEET 2\n"))
    assert [(each.job, each.number, each.space) for each in (first, second)] == [
        ("a", 1, "lab"),
        ("a", 2, "spectra"),
    ]
    sheets = read("Sheet,Measurement,L,a,b\n8,1,50,0,0\n,2,51,0,0\n9,3,52,0,0\n")
    assert [(each.number, len(each)) for each in sheets] == [(8, 2), (9, 1)]


def test_csv_with_no_header_or_a_column_for_each_patch():
    refused("1,95,1,-4\n", "line 1: the data has no field names")
    assert one("1,95,1,-4\n", fields="id,L,a,b").values.tolist() == [[95, 1, -4]]
    sheet = one(delimited(["nm", "paper", "C", "C50"], zip(samples.BANDS, *SPECTRA, strict=True)))
    assert (sheet.values.tolist(), tones(sheet)) == (SPECTRA.tolist(), TONES)


def test_an_mxf_gives_a_sheet_for_each_condition_with_m1_first():
    m1, m0 = read(samples.mxf())
    assert (m1.measurement, m0.measurement, tones(m1), tones(m0)) == ("M1", "M0", TONES, TONES)
    np.testing.assert_allclose([m1.values, m0.values], [SPECTRA, SPECTRA * 0.98])


def test_a_cxf_x4_ramp():
    sheet = one(samples.cxf_x4())
    assert tones(sheet) == [{}, {"Sea 7712": 100}, {"Sea 7712": 50}, {"Sea 7712": 100, "K": 100}]
    np.testing.assert_array_equal(sheet.values[:3], SPECTRA)


def test_bad_cxf_is_refused(tmp_path):
    (tmp_path / "other").write_text("text")
    for doctype in ('[<!ENTITY a "aa">]', f'SYSTEM "{(tmp_path / "other").as_uri()}"'):
        refused(f"<!DOCTYPE CxF {doctype}><CxF>&a;</CxF>", "DOCTYPE")
    refused(FORMS["CxF"][:-30], "the XML is malformed")
    refused(FORMS["CxF"].replace("<Black>0</Black>", "", 1), "has no value")
    refused(FORMS["CxF"].replace(" 0.03<", "<"), "line 5: this spectrum's 15 bands")
    refused(samples.cxf_x4().replace('ObjectRef="t1"', 'ObjectRef="x"'), "object 'x', which is not there")


def test_a_recording_goes_on_after_a_bad_line(tmp_path):
    path = tmp_path / "run.jsonl"
    lines = [
        message()[50:],
        message(commands=[{"command": "end_job"}]),
        b"",
        b"\xff{",
        message(retained=True),
    ]
    path.write_bytes(b"\r\n".join(lines))
    torn, first, bad, last = read_entries(path)
    assert str(torn.error).startswith(f"{path}: line 1: ")
    assert str(bad.error).startswith(f"{path}: line 4: ")
    assert (first.commands, first.retained, last.retained) == (({"command": "end_job"},), False, True)
    with pytest.raises(InputError, match="line 1"):
        read_sheets(path)


def test_other_files(tmp_path):
    assert one(encode_sheet(decode_sheet(message()), binary=True)).job == "4711"
    refused(b"PK\x03\x04", "save the table as CSV")
    refused("id,L,a,b\n1,,,\n", "no measurements")
    refused("\n", "the file is empty")
    refused("Dear printer,\nthe job is late.\n", "no measurements")
    with pytest.raises(InputError, match="absent: No such file"):
        read_sheets(tmp_path / "absent")


@pytest.mark.parametrize(
    "layout",
    [
        "Strip 1\nzone;c;k\n1;0;0\n2;50;0\n",
        "Zone,Patch\n1,paper\n2,C50\n",
        '[{"inks": {}}, {"inks": {"C": 50}, "zone": 2}]',
    ],
)
def test_a_layout_gives_a_strip(tmp_path, layout):
    (tmp_path / "layout").write_text(layout)
    strip = read_strip(tmp_path / "layout")
    assert [(patch.zone, patch.inks) for patch in strip.patches] == [(1, {}), (2, {"C": 50})]


def test_a_pattern_repeats_across_the_zones():
    strip = strip_from_pattern("k, paper C50 + M40", 2, 2)
    expected = [(1, {"K": 100}), (1, {}), (2, {"C": 50, "M": 40}), (2, {"K": 100})]
    assert [(patch.zone, patch.inks) for patch in strip.patches] == expected
    strip = strip_from_pattern(["P 485:12.5", "Orange50", "CM", "cyan"], 1)
    assert [each.inks for each in strip.patches] == [
        {"P 485": 12.5},
        {"Orange": 50},
        {"C": 100, "M": 100},
        {"C": 100},
    ]


@pytest.mark.parametrize("pattern", ["", "C150", "C+C", "C+", "50", "C-5", "P485"])
def test_a_bad_pattern_is_refused(pattern):
    with pytest.raises(InputError, match="expected paper, or inks with tones"):
        strip_from_pattern(pattern, 2)


@pytest.mark.parametrize(
    "name", ["CGATS bands", "CGATS inks", "CGATS zones", "CGATS name", "CSV patches", "CxF nesting"]
)
def test_a_limit_is_named(name):
    make, refusal = limits.CASES[name]
    refused(make(), refusal)


SEEDS = [
    seed.encode() if isinstance(seed, str) else seed
    for seed in (*fuzz.cgats_seeds(), *fuzz.csv_seeds(), samples.mxf(), samples.cxf_x4(), message())
]


@settings(max_examples=500)
@given(st.sampled_from(SEEDS), st.floats(0, 1), st.integers(0, 20), st.text('\t\n ,;"#<>-.0e9', max_size=3))
def test_a_damaged_file_is_read_or_cleanly_refused(seed, where, cut, inserted):
    at = int(where * len(seed))
    with suppress(InputError):
        assert all(
            not np.isinf(sheet.values).any()
            for sheet in read(seed[:at] + inserted.encode() + seed[at + cut :])
        )


@given(st.sampled_from([FORMS["tabs"], FORMS["JSON"], FORMS["CxF"]]), st.floats(0, 1))
def test_a_file_cut_short_is_never_taken_for_whole(text, share):
    with pytest.raises(InputError):
        read(text[: int(share * (len(text) - 2))])
