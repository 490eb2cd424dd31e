"""The operator's guides use the console's own words, in each language."""

import re

import pytest

from adapters.words import ENGLISH, own_entries
from monitor.alarms.faults import FAULTS
from tests.support import ROOT

GUIDES = ROOT / "docs" / "guides"
# A new catalogue needs no guide at once, but one that is there must match it.
each_language = pytest.mark.parametrize(
    "language", [ENGLISH, *(page.suffixes[0][1:] for page in GUIDES.glob("operator.*.md"))]
)


def guide(language):
    name = "operator.md" if language == ENGLISH else f"operator.{language}.md"
    return (GUIDES / name).read_text(encoding="utf-8")


def on_screen(language):
    """The catalogue, filled in with the guides' examples: cyan, and a mean of ten sheets."""
    entries = own_entries(ENGLISH) | own_entries(language)
    cyan = entries["ink.C"]
    return {key: text.replace("{ink}", cyan).replace("{count}", "10") for key, text in entries.items()}


@each_language
def test_every_fault_has_a_row_under_its_headline(language):
    words, rows = on_screen(language), re.findall(r"^\| \*\*(.+?)\*\* \|", guide(language), re.MULTILINE)
    assert [fault for fault in FAULTS if words[f"fault.{fault}.headline"] not in rows] == []


@each_language
def test_every_word_in_bold_is_on_the_screen(language):
    assert set(re.findall(r"\*\*(.+?)\*\*", guide(language))) - set(on_screen(language).values()) == set()


@each_language
def test_a_translation_has_the_same_headings_steps_rows_and_pictures(language):
    def outline(text):
        return re.findall(r"^(#+ |\d\. |\| |!\[)", text, re.MULTILINE)

    assert outline(guide(language)) == outline(guide(ENGLISH))
