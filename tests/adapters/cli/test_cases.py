"""The awkward inputs of ../shared/cases, each with the result that its README gives."""

import shlex

import pytest

from adapters.formats.measurements.files import read_bytes, read_sheets
from adapters.simulator.outlets import encoded
from tests.support import json_lines


@pytest.fixture
def run(cli, data, monkeypatch):
    monkeypatch.chdir(data.parent / "cases")
    return lambda line: cli(*shlex.split(line))


@pytest.mark.parametrize(
    ("arguments", "verdicts"),
    [
        ("row-named-max.csv", ["fail"]),
        ("m0-chinese.csv", ["measurement"]),
        ("uvcut.txt", ["measurement"]),
        ("ink-named-cyan.json --condition gdpra-grey-board", ["fail"]),
        ("spot.csv --job spot-job.toml", ["fail"]),
        ("spot.csv", ["coverage"]),
        ("side-chinese.csv", ["pass", "pass"]),
        ("sheet-chinese.csv --measurement M0", ["fail", "fail"]),
        ("shuffled.txt --strip layout.txt", ["pass"]),
        ("paper-relative.txt", ["white_base"]),
        ("readings.csv --strip layout-blank-tones.csv", ["fail"]),
        ("readings.csv --strip layout-zone-once.csv", ["fail"]),
        ("../data/press/kba162_p2p51.txt --strip ../data/strips/p2p51_isis.rwxf", ["fail"]),
        ("trailing-nul.json", ["fail"]),
        ("utf16.json", ["fail"]),
        ("epoch-ms.json", ["fail"]),
        ("limit.json --job quoted-limit.toml", ["coverage"]),
    ],
)
def test_the_verdict_or_why_there_is_none(run, arguments, verdicts):
    done = run(f"check {arguments} --json")
    assert [each["reason_code"] or each["verdict"] for each in json_lines(done.stdout)] == verdicts
    assert done.returncode == (set(verdicts) != {"pass"})


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("d65-chinese.csv", "illuminant D65"),
        ("light-source.csv", "illuminant D65"),
        ("zero-band.csv", "550 nm"),
        ("density.csv", "densities alone give no colour"),
        ("scale-10000.csv", "6474 is outside"),
        ("scale-10000.csv", "0 to 10,000"),
    ],
)
def test_a_refusal_names_the_cause(run, name, cause):
    done = run(f"check {name}")
    assert (done.returncode, cause in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "patches"),
    [
        *((name, 4) for name in ("average-chinese.csv", "book.xlsx", "long.csv", "footnote.csv")),
        ("name-solid.csv", 4),
        ("standard-and-trial.cxf", 3),
        ("../data/dialects/xrite_colorchecker.cxf", 24),
    ],
)
def test_only_print_is_counted_as_patches(run, name, patches):
    assert f": {patches} patches" in run(f"measure {name}").stdout


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("check ink-named-cyan.json --condition gdpra-grey-board", ["20.89", "26.98"]),
        ("check standard-and-trial.cxf", ["-21 %"]),
        ("check zero-row.csv", ["1 patch unread", "not judged: tints of C"]),
        (
            "check limit.json --condition gdpra-grey-board --tolerances limit-tolerances.toml",
            [" 3.0\n"],
        ),
    ],
)
def test_what_check_says(run, line, said):
    output = run(line).stdout
    assert [words for words in said if words not in output] == []


def test_rows_of_zeros_blame_the_measurement_and_not_the_ink(run):
    done = run("replay zero-rows.jsonl --json")
    assert {alarm["cause"] for alarm in json_lines(done.stdout)} == {"measurement"}
    assert "5 sheets with no verdict; not judged: tints of M" in done.stderr


@pytest.mark.parametrize("form", ["cgats", "csv", "cxf", "jsonl"])
def test_an_export_keeps_the_white_base(data, form):

    relative = read_sheets(data.parent / "cases/paper-relative.txt")
    [again] = read_bytes(b"".join(encoded(relative, form)), "export")
    assert again.white_base == "paper"
