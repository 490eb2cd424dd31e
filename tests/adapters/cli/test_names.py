"""Two names of one ink meet, and rows meet their patches."""

import json

import pytest

from adapters.formats.remedies.ink_library import read_library
from monitor.judging.layout import layout_of
from monitor.judging.strip import Patch, Strip
from tests.support import json_lines

PAPER, CYAN, TINT, MAGENTA = [95.1, 1.2, -1.4], [54.3, -35.2, -50.6], [74.9, -15.8, -26.1], [48, 75, -2]
RED, PALE_RED = [50, 69, 55], [70, 30, 20]
SPELLINGS = ["pms 485", "PMS485", "Pms  485 ", "ＰＭＳ\u3000４８５", "PMS_485", "PMS\xa0485"]


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def message(*patches, **more):
    strip, lab = [{"inks": inks} for inks, _ in patches], [lab for _, lab in patches]
    return json.dumps({"job": "j", "strip": strip, "lab": lab} | more) + "\n"


def breaches(done):
    return [
        [(breach["rule"], breach["ink"], breach["limit"]) for breach in result["breaches"]]
        for result in json_lines(done.stdout)
    ]


@pytest.mark.parametrize("name", ["Cyan", "c", "CYAN ", "Process Cyan", "青", "Ｃ"])
def test_a_message_names_process_inks_as_a_file_does(cli, write, name):
    sheet = write("a.json", message(({"Paper": 100}, PAPER), ({name: 100}, TINT)))
    assert breaches(cli("check", sheet, "--json")) == [[("de00", "C", 3.5)]]


def test_two_names_of_an_ink_on_one_patch_are_refused(cli, write):
    done = cli("check", write("a.json", message(({"C": 50, "Cyan": 40}, TINT))))
    assert done.returncode == 2
    assert "patch 0: 'C' and 'Cyan' are one ink" in done.stderr


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spot_ink_finds_its_aim_and_its_limit(cli, write, name):
    sheet = write("a.csv", "Ink,Tint,L*,a*,b*\nPaper,0,95,1,-1\nPMS 485,100,70,30,20\n")
    job = f'[inks."{name}"]\nlab = {RED}\ndeviation = 2.5\n'
    assert breaches(cli("check", sheet, "--job", write("j.toml", job), "--json")) == [
        [("de00", "PMS 485", 2.5)]
    ]
    lenient = write("j.toml", f'informative = ["de00.{name}"]\n{job}')
    assert (
        json.loads(cli("check", sheet, "--job", lenient, "--json").stdout)["notices"][0]["ink"] == "PMS 485"
    )


def test_a_gap_between_digits_makes_another_ink(cli, write):
    sheet = write("a.json", message(({}, PAPER), ({"P 1-16": 100}, RED), ({"P 11-6": 100}, PALE_RED)))
    job = write("j.toml", f'inks."p 1 16".lab = {RED}\ninks."P11-6".lab = {RED}')
    assert breaches(cli("check", sheet, "--job", job, "--json")) == [[("de00", "P 11-6", 3.5)]]


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spot_ink_meets_its_ok_sheet(cli, write, name):
    ok = message(({}, PAPER), ({"PMS 485": 100}, RED), ({"Orange": 100}, RED), ok=True)
    later = message(({}, PAPER), ({name: 100}, PALE_RED), ({"orange": 100}, RED))
    wanted = [("de00", "PMS 485", 2.8)]
    assert breaches(cli("check", write("run.jsonl", ok + later), "--json"))[1] == wanted
    assert breaches(cli("check", write("a.json", later), "--ok", write("ok.json", ok), "--json")) == [wanted]


def test_one_strip_may_spell_an_ink_in_two_ways(cli, write):
    sheet = write("a.csv", "Ink,Tint,L*,a*,b*\nPaper,0,95,1,-1\nPMS 485,100,50,69,55\npms485,50,70,30,20\n")
    patches = json.loads(cli("measure", sheet, "--json").stdout)["patches"]
    assert patches[2]["inks"] == {"PMS 485": 50}
    assert patches[2]["ctv"] is not None


def test_the_sequence_finds_a_spot_ink():

    strip = Strip.of([Patch({"C": 100, "PMS 485": 100})])
    assert layout_of(strip, ("pms485", "C")).ink_name(0) == "C"
    assert layout_of(strip, ("C", "pms485")).ink_name(0) == "PMS 485"


def test_a_recipe_finds_its_inks_in_the_library(data):

    library = read_library(data / "spot" / "colourant_series.csv")
    row = library.concentrations({"BLUE ": 0.2})
    assert (row[library.inks.index("blue")], row.sum()) == (0.2, 0.2)


def test_a_limit_is_shown_as_it_was_written(cli, write):
    sheet = write("a.json", message(({}, [98.15, 1, -1])))
    for limit, worst in (("3.0", "3.15"), ('"3.00"', "3.150"), ("2", "3.15")):
        done = cli("check", sheet, "--tolerances", write("t.toml", f"deviation.paper.L = {limit}"))
        assert done.stdout.split()[-2:] == [worst, limit.strip('"')]


LAYOUT = "SAMPLE_ID,SAMPLE_NAME,C,M,Y,K\n1,A1,0,0,0,0\n2,A2,100,0,0,0\n3,B1,50,0,0,0\n4,B2,0,100,0,0\n"
IN_ORDER, SHUFFLED = [PAPER, CYAN, TINT, MAGENTA], [PAPER, MAGENTA, CYAN, TINT]


def readings(field, ids, colours):
    rows = (f"{name},{L},{a},{b}\n" for name, (L, a, b) in zip(ids.split(), colours, strict=True))
    return f"{field},LAB_L,LAB_A,LAB_B\n" + "".join(rows)


@pytest.mark.parametrize(
    ("field", "ids"),
    [
        ("SAMPLE_ID", "1 4 2 3"),
        ("SAMPLE_ID", "001 004 002 003"),
        ("SAMPLE_NAME", "a1 b2 a02 b1"),
        ("SAMPLE_ID", "A1 B2 A2 B1"),
        ("SAMPLE_ID,SAMPLE_NAME", "1,w 4,x 2,y 3,z"),
    ],
)
def test_rows_are_paired_with_the_layout_by_their_ids(cli, write, field, ids):
    sheet, layout = write("a.csv", readings(field, ids, SHUFFLED)), write("layout.csv", LAYOUT)
    measured = json.loads(cli("measure", sheet, "--strip", layout, "--json").stdout)
    assert [patch["lab"] for patch in measured["patches"]] == IN_ORDER
    ordered = write("b.csv", readings("SAMPLE_ID", "1 2 3 4", IN_ORDER))
    for arguments in ((sheet,), (ordered, "--ok", sheet)):
        assert cli("check", *arguments, "--strip", layout).returncode == 0


@pytest.mark.parametrize("ids", ["101 102 103 104", "0 1 2 3", "1 2 3 9"])
def test_other_ids_go_by_position_with_a_warning(cli, write, ids):
    done = cli(
        "check", write("a.csv", readings("SAMPLE_ID", ids, IN_ORDER)), "--strip", write("l.csv", LAYOUT)
    )
    assert done.returncode == 0
    assert "rows were paired with patches by position" in done.stderr


@pytest.mark.parametrize(("ids", "extra"), [("1 4 2 9", "9"), ("1 2 2 4", "2")])
def test_other_ids_in_another_order_are_refused(cli, write, ids, extra):
    done = cli(
        "check", write("a.csv", readings("SAMPLE_ID", ids, SHUFFLED)), "--strip", write("l.csv", LAYOUT)
    )
    assert done.returncode == 2
    assert f"the file has '{extra}' where the layout has '3'" in done.stderr
