"""Each field and each default stands in one place of the manual, which these tests hold to the code."""

import json
import re
import tomllib
from typing import get_args

import msgspec
import pytest

from adapters.config.site import SiteFile
from adapters.serial.settings import LINES_BAUD
from adapters.simulator.press import SimulatedPress
from adapters.store.schema import MIGRATIONS
from monitor.alarms.faults import Cause
from monitor.alarms.transition import AlarmEvent, Severity, Transition
from monitor.judging.coverage import GapCause
from monitor.judging.job import Job
from monitor.judging.judge import judge
from monitor.judging.ok_sheet import OkSheet, Signature
from monitor.judging.patches import patches_of
from monitor.judging.result import ReasonCode, Result
from monitor.press.commands import CommandName
from monitor.press.press import PressState
from tests.adapters.config.test_site import SAMPLE, structs_in
from tests.support import ROOT

DOCS = ROOT / "docs"


def section(page, heading):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.search(rf"^#+ {heading}\n(.*?)(?=^#|\Z)", text, re.MULTILINE | re.DOTALL)[1]


def table(page, heading):
    """For each name in the first column, the names in the rest of its row."""
    rows = re.findall(r"^\| (`.*?) \| (.*) \|$(?!\n\| -)", section(page, heading), re.MULTILINE)
    names = [(name, set(rest.split("`")[1::2])) for first, rest in rows for name in first.split("`")[1::2]]
    assert len(dict(names)) == len(names), "a name has two rows"
    return dict(names)


def fields_within(kind):
    fields = [field for struct in structs_in(kind) for field in struct.fields]
    return {field.encode_name for field in fields}.union(*(fields_within(field.type) for field in fields))


@pytest.mark.parametrize(
    ("page", "heading", "names"),
    [
        ("judging.md", "The result", Result.__struct_encode_fields__),
        ("judging.md", "Verdicts", get_args(ReasonCode)),
        ("judging.md", "Coverage", get_args(GapCause)),
        ("mqtt.md", "Alarm transitions", Transition.__struct_encode_fields__),
        ("mqtt.md", "State and status", PressState.__struct_encode_fields__),
        ("mqtt.md", "A signature", Signature.__struct_encode_fields__),
        ("mqtt.md", "Commands", get_args(CommandName)),
    ],
)
def test_a_table_has_the_names_of_the_code_and_no_others(page, heading, names):
    assert set(table(page, heading)) == set(names)


def test_a_row_names_what_its_field_holds():
    result, alarm = table("judging.md", "The result"), table("mqtt.md", "Alarm transitions")
    for field in msgspec.inspect.type_info(Result).fields:
        if inner := fields_within(field.type):
            assert result["breaches" if field.name == "notices" else field.name] == inner, field.name
    for name, words in {"event": AlarmEvent, "severity": Severity, "cause": Cause}.items():
        assert alarm[name] == set(get_args(words))


def test_the_example_is_a_whole_result():
    example = section("judging.md", "The result").split("```")[1].removeprefix("json")
    assert json.loads(msgspec.json.encode(msgspec.json.decode(example, type=Result))) == json.loads(example)


def test_the_table_of_a_patch_has_all_that_a_patch_holds():
    first, second = SimulatedPress().run(2)
    patches = patches_of(judge(second, Job(tone="murray_davies"), OkSheet(first)))
    listed = table("judging.md", "A patch")
    assert set(listed) == {"id"}.union(*patches)
    for name in ("trap", "fluctuation"):
        assert listed[name] == {key for patch in patches for key in patch.get(name, ())}


def shown_in_the_sample():
    """By the path of each key, whether the sample calls its value an example."""
    shown, path = {}, ""
    for line in SAMPLE.read_text().splitlines():
        line = line.removeprefix("# ")
        if header := re.match(r"\[+([\w.]+)\]", line):
            path = header[1].replace(".press1", "").replace(".Turquoise", "") + "."
            shown[path[:-1]] = False
        elif re.match(r"\w+ = ", line):
            [(key, value)] = tomllib.loads(line).items()
            inner = [f"{key}.{name}" for name in value] if isinstance(value, dict) else []
            shown |= {path + name: "e.g." in line for name in (key, *inner)}
    return shown


def settings(kind, path=""):
    """The path and the field of every key. Three tables are explained once, wherever they may stand."""
    for field in (field for struct in structs_in(kind) for field in struct.fields):
        yield path + field.name, field
        if field.name not in ("strip", "tolerances") and (field.name != "read" or path == "presses."):
            yield from settings(field.type, f"{path}{field.name}.")


def test_the_sample_site_file_has_each_key_in_its_table_and_passes_no_default_for_an_example():
    """test_site.py holds the values that it gives as defaults."""
    shown, keys = shown_in_the_sample(), dict(settings(msgspec.inspect.type_info(SiteFile)))
    assert keys.keys() - shown.keys() == set()
    # An inline table may also hold the user's own names, such as those of inks.
    tables = {"", *(path for path, field in keys.items() if structs_in(field.type))}
    assert {path for path in shown.keys() - keys.keys() if path.rpartition(".")[0] in tables} == set()
    examples = {path: field.default for path, field in keys.items() if shown[path]}
    hidden = {path: default for path, default in examples.items() if default not in (None, msgspec.NODEFAULT)}
    # Comments give these defaults in words.
    assert hidden == {f"presses.inks.saunderson.{name}": 0 for name in ("k1", "k2", "gloss")}
    assert f"left out: {LINES_BAUD}," in SAMPLE.read_text()


def test_no_page_keeps_a_table_of_defaults_beside_the_sample():
    pages = sorted(DOCS.rglob("*.md"))
    assert [page.name for page in pages if "| key | default |" in page.read_text(encoding="utf-8")] == []


def test_the_manual_gives_the_present_format_of_the_store():
    assert f"at present {len(MIGRATIONS)}." in section("storage.md", "Format versions")
