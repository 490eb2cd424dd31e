import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.formats.message.inputs import InputSettings
from adapters.formats.message.mapping import OWN_MACHINE, understand, understand_untold
from adapters.formats.message.patch_names import tones_named
from adapters.formats.pattern import strip_from_pattern
from monitor.errors import InputError
from monitor.judging.strip import Patch, Strip
from monitor.press.machine import Machine
from tests.adapters.formats.samples import LAB, TONES, message

FIELDS = {
    "job": "order.no",
    "sheet": "count",
    "time": "ts",
    "patches": "readings",
    "name": "label",
    "zone": "key",
}
INPUT = InputSettings(fields=FIELDS | {"lab": "[L, a, b]"})
READINGS = [
    {"label": label, "key": 1} | dict(zip("Lab", lab, strict=True))
    for label, lab in zip(("paper", "C", "Cyan 50"), LAB, strict=True)
]


def theirs(**changes):
    return {"order": {"no": 4711}, "count": "7", "ts": 1797840000200, "readings": READINGS} | changes


def read(said, settings=INPUT, strip=None, topic="t"):
    payload = said if isinstance(said, bytes) else json.dumps(said).encode()
    [found] = understand(payload, topic, [settings], lambda job: strip)
    return found


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("time", [1797840000200, "1797840000.2", "2026-12-21T16:00:00.2+08:00"])
def test_a_sheet_as_the_interfaces_page_has_it(time, encoding):
    sheet = read(json.dumps(theirs(ts=time)).encode(encoding))
    assert (sheet.job, sheet.number, sheet.time) == ("4711", 7, 1797840000.2)
    assert sheet.values.tolist() == LAB
    assert [patch.inks for patch in sheet.strip.patches] == TONES


@pytest.mark.parametrize(
    ("name", "tones"),
    [
        ("Paper", {}),
        ("Magenta solid", {"M": 100}),
        ("50 % Cyan", {"C": 50}),
        ("CM", {"C": 100, "M": 100}),
        ("Orange 50", {"Orange": 50}),
        ("Orange 100", {"Orange": 100}),
        ("PMS 72", {"PMS 72": 100}),
        ("PANTONE 485 C", {"PANTONE 485 C": 100}),
        ("PMS 485 50%", {"PMS 485": 50}),
        ("PMS 485 100", {"PMS 485": 100}),
        ("A1", None),
        ("C120", None),
        ("Cyan 150", None),
    ],
)
def test_names(name, tones):
    assert tones_named(name) == tones


def test_patches_out_of_order_or_missing_lie_on_the_jobs_strip():
    sheet = read(theirs(readings=READINGS[:0:-1]), strip=strip_from_pattern("paper C C50", 1))
    assert np.isnan(sheet.values[0]).all()
    assert sheet.values[1:].tolist() == LAB[1:]


def test_names_may_be_ids_of_the_jobs_strip_or_the_keys_of_an_object():
    strip = Strip.of([Patch(inks, 5, name) for inks, name in zip(TONES, ("A1", "B1", "C1"), strict=True)])
    settings = InputSettings(fields={"patches": "@.bar", "lab": "@"})
    sheet = read({"bar": {"C1": LAB[2], "A1": LAB[0], "B1": " ".join(map(str, LAB[1]))}}, settings, strip)
    assert (sheet.strip, sheet.values.tolist()) == (strip, LAB)


def test_an_unread_patch_is_no_zero():
    assert np.isnan(read(theirs(readings=[*READINGS[:2], {"label": "C50", "key": 1}])).values[2]).all()


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        (theirs(readings=None), 'patches = "readings" finds nothing'),
        (theirs(readings=[{"label": "C", "key": 1}]), r'lab = "\[L, a, b\]" finds nothing'),
        (theirs(readings=[READINGS[0], READINGS[1] | {"a": None}]), "patch 1: lab holds null"),
        (theirs(readings=[READINGS[0] | {"L": True}]), "patch 0: lab holds true"),
        (theirs(readings=[READINGS[0] | {"L": "1e999"}]), "expected a number"),
        (theirs(readings=[READINGS[0] | {"key": None}]), 'patch 0: .*zone = "key" finds nothing'),
        (theirs(readings=[READINGS[0] | {"label": "A1"}]), "the patch name 'A1'"),
        (theirs(count="1,042"), "expected a whole number"),
        (theirs(readings=[{}] * 4097), "over the limit of 4,096"),
        (b"[" * 33 + b"]" * 33, "33 levels of nesting, over the limit of 32"),
        (b'{"readings": [', "cut short"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(said, cause):
    with pytest.raises(InputError, match=cause):
        read(said)


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text("C1,. e", max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["no", "label", "key", "L"]), inner)
    ),
    max_leaves=8,
)


@given(key=st.sampled_from([*theirs(), "label", "key", "L", "running", "speed", "job"]), value=JSON)
def test_any_value_anywhere_is_understood_or_refused(key, value):
    said = theirs(readings=[READINGS[0] | {key: value}]) | READINGS[0] | {key: value}
    by_patch = {name: expression for name, expression in INPUT.fields.items() if name != "patches"}
    for settings in (INPUT, InputSettings(holds="patch", fields=by_patch), OWN_MACHINE):
        try:
            assert read(said, settings) is not None
        except InputError as refusal:
            assert str(refusal).isprintable()  # noqa: PT017 - either outcome is right


def test_without_a_topic_our_own_message_still_counts():
    inputs = [INPUT, InputSettings(fields={"lab": "lab", "job": "order"}), OWN_MACHINE]
    [own] = understand_untold(message(spectra=..., lab=LAB), inputs, lambda job: None)
    assert (own.job, own.number) == ("4711", 7)
    [mapped] = understand_untold(json.dumps({"order": "x", "lab": LAB}).encode(), inputs, lambda job: None)
    assert mapped.job == "x"
    with pytest.raises(InputError, match="no input finds its readings"):
        understand_untold(b'{"hello": 1}', inputs, lambda job: None)


def test_one_topic_may_carry_several_kinds_and_a_bare_value():
    inputs = [InputSettings(fields=INPUT.fields, when="kind == 'colour'")]
    assert understand(json.dumps(theirs(kind="log")).encode(), "t", inputs, lambda job: None) == []
    assert read(b"RUN", InputSettings(holds="machine", fields={"running": "@"})) == Machine(running=True)
    assert read({}, InputSettings(holds="machine", fields={"job": "_topic[1]"}), topic="a/77").job == "77"


def test_the_command_shows_what_was_understood(cli, tmp_path):
    fields = ", ".join(f'{key} = "{expression}"' for key, expression in INPUT.fields.items())
    (tmp_path / "site.toml").write_text(f'[[presses.p.inputs]]\ntopic = "t"\nfields = {{ {fields} }}')
    (tmp_path / "saved.json").write_text(json.dumps(theirs(order={}), indent=2))
    shown = cli("map", tmp_path / "saved.json", "--config", tmp_path / "site.toml")
    assert "job not stated, sheet 7, time 2026-12-21T08:00:00.200Z" in shown.stdout
    assert ["Cyan", "50", "C", "50", "1", "74.50", "-16.25", "-30.00"] in map(
        str.split, shown.stdout.splitlines()
    )
    assert 'job = "order.no" finds nothing' in shown.stderr
    assert (
        json.loads(cli("map", tmp_path / "saved.json", "--config", tmp_path / "site.toml", "--json").stdout)[
            "lab"
        ]
        == LAB
    )
