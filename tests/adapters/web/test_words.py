"""The type checker holds the two languages to the same keys; this holds them to the daemon's codes."""

import re
from typing import get_args

import pytest

from monitor.alarms.transition import FAULTS, AlarmEvent
from monitor.judging.coverage import GapCause
from monitor.judging.result import ReasonCode
from monitor.standards.tolerances import RULES
from tests.support import ROOT

CONSOLE = ROOT / "adapters" / "web" / "console"


def words(language):
    text = (CONSOLE / "words" / f"{language}.js").read_text(encoding="utf-8")
    return dict(re.findall(r'^  (\w+):\s+"(.+)",$', text, re.MULTILINE))


@pytest.mark.parametrize("language", ["en", "zh"])
@pytest.mark.parametrize(
    ("prefix", "codes"),
    [
        ("fault_", sum(FAULTS.values(), ())),
        ("remedy_", sum(FAULTS.values(), ())),
        ("reason_", get_args(ReasonCode)),
        ("cause_", get_args(GapCause)),
        ("rule_", RULES),
        ("event_", set(get_args(AlarmEvent)) - {"raised"}),  # which is worded by its severity
    ],
)
def test_every_code_has_words(language, prefix, codes):
    assert {key.removeprefix(prefix) for key in words(language) if key.startswith(prefix)} == set(codes)


def test_the_chinese_is_chinese_and_has_the_same_fields():
    english, chinese = words("en"), words("zh")
    assert english.keys() == chinese.keys()
    for key, text in chinese.items():
        assert set(re.findall(r"{\w+}", text)) == set(re.findall(r"{\w+}", english[key])), key
        assert re.search(r"[\u3000-\u9fff\uff00-\uff5e]|^Δ", text), key
