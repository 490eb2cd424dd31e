"""Holds the catalogues to the codes, the scripts and the refusals that use them."""

import ast
import pickle
import re
from string import Formatter
from typing import get_args

import pytest

from adapters.formats.measurements.files import read_bytes
from adapters.words import LANGUAGES, catalogue, own_entries, own_phrases
from monitor.alarms.faults import FAULTS
from monitor.alarms.transition import AlarmEvent
from monitor.errors import InputError
from monitor.judging.coverage import GapCause
from monitor.judging.result import ReasonCode
from monitor.phrase import Phrase
from monitor.standards.tolerances import RULES
from tests.support import ROOT

ENGLISH = own_entries("en")


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def texts_in_the_source():
    """Every string constant, and those of them that are the template of a refusal or of a phrase."""
    constants, templates = set(), set()
    for path in (*ROOT.glob("adapters/**/*.py"), *ROOT.glob("monitor/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant):
                constants.add(node.value)
            name = getattr(getattr(node, "func", None), "id", None)
            if (name in ("Phrase", "note") or (name == "InputError" and node.keywords)) and node.args:
                templates.add(getattr(node.args[0], "value", None))
    return constants, {template for template in templates if isinstance(template, str)}


@pytest.mark.parametrize(
    ("form", "codes"),
    [
        ("fault.{}.headline", FAULTS),
        ("fault.{}.remedy", FAULTS),
        ("reason.{}", get_args(ReasonCode)),
        ("cause.{}", get_args(GapCause)),
        ("rule.{}", RULES),
        ("event.{}", set(get_args(AlarmEvent)) - {"raised"}),  # A raised alarm is worded by its severity.
    ],
)
def test_every_code_has_words(form, codes):
    assert {key for key in ENGLISH if re.fullmatch(form.format(r"\w+"), key)} == set(map(form.format, codes))


def test_every_key_that_the_console_names_is_there():
    scripts = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("adapters/web/console/**/*.js"))
    named = set(re.findall(r'\bt\("([\w.]+)"', scripts))
    assert len(named) > 50
    assert named - catalogue("en", "console").entries.keys() == set()


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_translation_is_of_something_that_exists_and_keeps_its_fields(language):
    for key, text in own_entries(language).items():
        assert fields(text) == fields(ENGLISH[key]), key
    constants, _ = texts_in_the_source()
    for template, text in own_phrases(language).items():
        assert template in constants
        assert fields(text) <= fields(template), template


def test_the_chinese_is_complete():
    """Most rules are named by a symbol, which needs no translation."""
    assert {key for key in ENGLISH.keys() - own_entries("zh").keys() if not key.startswith("rule.")} == set()
    assert texts_in_the_source()[1] - own_phrases("zh").keys() == set()


def test_a_refusal_is_translated_with_its_place_even_from_another_process():
    with pytest.raises(InputError, match=r"a\.csv: line 2: the Lab values are for illuminant D65") as refused:
        read_bytes(b"Illuminant: D65\nL,a,b\n50,0,0\n", "a.csv")
    said = catalogue("zh").translate(pickle.loads(pickle.dumps(refused.value)).reason)
    assert said == "a.csv：第 2 行：Lab 值对应光源 D65，且没有光谱；应为 D50、2° 视场"


@pytest.mark.parametrize("job", ["the file is empty", "{job}", "{0.__class__}"])
def test_a_users_words_are_neither_translated_nor_filled_in(job):
    refusal = Phrase("job {job} is not running", job=job)
    assert catalogue("zh").translate(pickle.loads(pickle.dumps(refusal))) == f"工单 {job} 不在印刷中"
