"""What the commands print, on terminals, pipes and locales that are not the usual ones."""

import json
import os
import subprocess
import sys
from itertools import takewhile

import pytest

from adapters.cli.output import amount, print_table
from tests.pressroom import Pressroom, small_press

SHEET = {
    "strip": [{"inks": {}}, {"inks": {"C": 100}}, {"inks": {"C": 50}}],
    "lab": [[95, 1, -1], [54, -35, -51], [74.1, -16.0, -27.5]],
}
TOO_DARK = SHEET | {"lab": [[95, 1, -1], [46, -33, -54], [72, -16.0, -27.5]]}


@pytest.fixture
def saved(tmp_path):
    def save(*sheets, name="sheets.jsonl"):
        (tmp_path / name).write_text("".join(json.dumps(sheet) + "\n" for sheet in sheets))
        return tmp_path / name

    return save


def pressmon(*arguments, **options):
    command = [sys.executable, "-c", "from adapters.cli.main import main; main()", *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, check=False, **options)


def test_standard_input_and_an_ascii_terminal():
    done = pressmon(
        "check",
        "-",
        input=json.dumps(TOO_DARK).encode(),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert (done.returncode, done.stderr) == (1, b"")
    assert "solid dE00" in done.stdout.decode("ascii")


def test_a_closed_pipe_is_not_a_failed_sheet(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = pressmon("init", tmp_path, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_narrow_terminal_wraps_text_and_never_a_number(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "32")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    print_table(["zones", "worst"], [["1, 3, 5-7, 9, 11-13, 15, 17-19, 21", "-1234.56"]])
    assert capsys.readouterr().out.splitlines()[2:] == ["1, 3, 5-7, 9, 11-13,  -1234.56", "15, 17-19, 21"]


def test_chinese_names_keep_the_columns_in_line(capsys):
    print_table(["ink", "L*"], [["青色", "54.0"], ["Cyan", "5.0"]])
    assert capsys.readouterr().out.splitlines()[2:] == ["青色   54.0", "Cyan    5.0"]


def test_a_name_cannot_forge_a_line_or_turn_one_round(cli, saved):
    strip = [{"inks": {}}, {"inks": {"x\nall pass\u202e\x1b[2J": 100}}, {"inks": {"[bold]": 100}}]
    lines = cli("measure", saved(SHEET | {"strip": strip})).stdout.splitlines()
    assert len(lines) == 6
    assert "x\ufffdall pass\ufffd\ufffd[2J 100" in lines[4]
    assert "[bold] 100" in lines[5]


def test_an_error_lists_the_stored_jobs_on_one_line_with_no_stand_in_for_a_line_break(cli, tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(small_press(job="4711").run(2))
        room.feed(small_press(job="4712").run(3))
    done = cli("report", "--state-dir", tmp_path, "--job", "4713")
    assert "\ufffd" not in done.stderr
    [line] = done.stderr.splitlines()
    assert line.endswith("'4712' on 'press1': 3 sheets; '4711' on 'press1': 2 sheets")


def test_json_survives_a_file_name_that_is_not_utf_8(cli, tmp_path):
    path = tmp_path / os.fsdecode("样张.csv".encode("gbk"))
    path.write_text("C,M,Y,K,L,a,b\n0,0,0,0,95,1,-1\n100,0,0,0,,,\n")
    assert "?" in json.loads(cli("check", path, "--json").stdout)["notes"][0]


def test_measure_says_what_it_understood_and_leaves_out_empty_columns(cli, saved):
    stated = {"job": "4711", "sheet": 12, "side": "back", "time": "2026-12-21T09:00:00+01:00"}
    title, header, *_ = cli("measure", saved(SHEET | stated)).stdout.splitlines()
    assert title.endswith("3 patches, Lab, job 4711, sheet 12, back, 2026-12-21 08:00:00 UTC")
    assert header.split() == ["patch", "inks", "zone", "L*", "a*", "b*", "CTV"]


@pytest.mark.parametrize(("key", "value"), [("measurement", "M0"), ("backing", "black")])
def test_an_unjudged_sheet_names_the_flag_that_judges_it(cli, saved, key, value):
    path = saved(SHEET | {key: value})
    assert f"add --{key} {value};" in cli("check", path).stdout
    assert cli("check", path, f"--{key}", value.lower()).returncode == 0


def test_a_wrong_choice_is_told_by_its_flag(cli, saved):
    assert "--status is 'A'; expected one of: E, T, I" in cli("measure", saved(SHEET), "--status", "A").stderr


def test_the_encoding_flag_reaches_the_layout(cli, saved, tmp_path):
    (tmp_path / "strip.csv").write_bytes("C,M,TONE_Синий\n0,0,0\n0,0,100\n0,0,50\n".encode("cp1251"))
    bare = saved({"lab": SHEET["lab"]})
    assert (
        "Синий 50" in cli("measure", bare, "--strip", tmp_path / "strip.csv", "--encoding", "cp1251").stdout
    )


def test_replay_says_when_it_has_no_ok_sheet_and_takes_one(cli, saved):
    run = saved(*(TOO_DARK | {"sheet": number} for number in range(1, 6)))
    unsigned = cli("replay", run)
    assert "--ok" in unsigned.stderr
    assert "5 sheets, 0 alarm transitions" in unsigned.stdout
    signed = cli("replay", run, "--ok", saved(SHEET, name="ok.json"), "--json")
    assert (signed.stderr, json.loads(signed.stdout.splitlines()[0])["ink"]) == ("", "C")


def test_an_amount_has_no_exponent():
    assert [amount(value) for value in (23_351.2, 0.000_062_13, 0.56, 0)] == [
        "23350",
        "0.00006213",
        "0.56",
        "0",
    ]


@pytest.mark.parametrize("on_a_terminal", [True, False])
def test_only_a_person_is_told_that_kernels_are_being_compiled(on_a_terminal):
    script = (
        "from adapters.cli.compiling import tell_of_compiling; tell_of_compiling(); import numba;"
        "numba.njit(lambda: 1)(); numba.njit(lambda: 2)()"
    )
    reader, writer = os.openpty() if on_a_terminal else os.pipe()
    with os.fdopen(reader, "rb", buffering=0) as screen, os.fdopen(writer, "wb", buffering=0) as errors:
        subprocess.run([sys.executable, "-c", script], stderr=errors, check=True)
        errors.write(b"end\n")
        said = list(takewhile(lambda line: not line.startswith(b"end"), screen))
    assert [b"compiling the colour kernels" in line for line in said] == [True] * on_a_terminal
