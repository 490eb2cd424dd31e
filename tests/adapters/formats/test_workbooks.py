import pytest

from adapters.formats.measurements.files import read_bytes, read_strip
from monitor.errors import InputError
from tests.adapters.formats.samples import LAB, TONES, Percent, cgats, lab_table, lab_workbook, xlsx, zipped

FIELDS, ROWS = lab_table()
TABLE = [FIELDS, *ROWS]


def ods(rows):
    cells = (
        "".join(
            f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
            for cell in row
        )
        for row in rows
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


BOOKS = {
    "plain": lab_workbook(),
    "numbers as text": xlsx({"a": [list(map(str, row)) for row in TABLE]}),
    "title, margin and footnote": xlsx(
        {"a": [["Press 2"], [], *(["", *row] for row in TABLE), [], ["* wet"]]}
    ),
    "percent": xlsx({"a": [FIELDS, ROWS[0], ROWS[1], [3, Percent(0.5), *ROWS[2][2:]]]}),
    "among other worksheets": xlsx(
        {"Notes": [["Read me"]], "Empty": [], "a": TABLE, "Costs": [["x", "y"], [1, 2]]}
    ),
    "CGATS": xlsx({"a": [line.split("\t") for line in cgats(FIELDS, ROWS).splitlines()]}),
    "CSV in one column": xlsx({"a": [[",".join(map(str, row))] for row in TABLE]}),
    "ods": ods(TABLE),
}


@pytest.mark.parametrize("form", BOOKS)
def test_a_workbook_gives_the_same_sheet_as_text(form):
    (sheet,) = read_bytes(BOOKS[form], "f")
    assert (sheet.values.tolist(), [patch.inks for patch in sheet.strip.patches], sheet.notes) == (
        LAB,
        TONES,
        (),
    )


def test_each_worksheet_is_a_sheet_but_not_aims_or_a_hidden_one():
    book = {
        "Info": [["Job", 4711], ["测量条件: M0"]],
        "Target": TABLE,
        "正面": TABLE,
        "Old": TABLE,
        "Back": TABLE,
    }
    sheets = read_bytes(xlsx(book, hidden=["Old"]), "f")
    assert [(each.job, each.measurement, each.side) for each in sheets] == [
        ("4711", "M0", "front"),
        ("4711", "M0", "back"),
    ]
    assert "'Target' is left out" in sheets[0].notes[0]
    assert "'Old' is left out" in sheets[0].notes[1]


def test_a_bad_cell_is_named_by_worksheet_and_row():
    bad = [["Title"], [], FIELDS, [*ROWS[0][:-1], "oops"]]
    with pytest.raises(InputError, match="f: worksheet 'b': line 4: 'LAB_B' is 'oops'"):
        read_bytes(xlsx({"a": TABLE, "b": bad, "c": TABLE}), "f")


def test_a_workbook_may_be_a_layout(tmp_path):
    (tmp_path / "strip").write_bytes(xlsx({"a": [["Zone", "C", "K"], [1, "", ""], ["", Percent(0.5), ""]]}))
    assert [(patch.zone, patch.inks) for patch in read_strip(tmp_path / "strip").patches] == [
        (1, {}),
        (1, {"C": 50}),
    ]


def far_apart(row, cell):
    return xlsx(
        {"a": f'<row r="1"><c r="A1"><v>1</v></c></row><row r="{row}"><c r="{cell}{row}"><v>1</v></c></row>'}
    )


@pytest.mark.parametrize(
    ("make", "refusal"),
    [
        (
            lambda: zipped({"xl/workbook.xml": bytes(130 * 2**20)}),
            "unpacks to 130 MiB, over the limit of 128",
        ),
        (lambda: far_apart(200_000, "Z"), "5,200,000 cells, over the limit"),
        (lambda: far_apart(1_048_576, "XFD"), "limit"),
        (lambda: xlsx({str(n): [] for n in range(501)}), "501 worksheets, over the limit"),
        (lambda: lab_workbook()[:-40], "cut short"),
        (lambda: zipped({"a.csv": "L,a,b"}), "not a workbook: unpack it"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(508), "not a workbook that can be read"),
        (lambda: xlsx({"a": []}), "the workbook is empty"),
    ],
)
def test_what_is_too_large_or_no_workbook_is_refused(make, refusal):
    with pytest.raises(InputError, match=refusal):
        read_bytes(make(), "f")
