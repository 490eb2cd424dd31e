"""Gives the console the daemon's own words and tables, so that it keeps no copy of them."""

import re
from html import escape

import msgspec

from adapters.words import ENGLISH, LANGUAGES, Language, catalogue, own_phrases
from monitor.alarms.faults import FAULTS
from monitor.standards.tolerances import RULES


def catalogue_script() -> bytes:
    """The module that console/catalogue.d.ts describes."""
    exports = {
        "catalogues": {language: catalogue(language, "console").entries for language in LANGUAGES},
        "phrases": {language: _sentences(language) for language in LANGUAGES if language != ENGLISH},
        "faults": {code: facts._asdict() for code, facts in FAULTS.items()},
        "rules": {code: facts._asdict() for code, facts in RULES.items()},
    }
    return b"".join(
        b"export const %s = %s;\n" % (name.encode(), msgspec.json.encode(value))
        for name, value in exports.items()
    )


def _sentences(language: Language) -> dict[str, str]:
    """By their English: refusals, notes, and the alarms that the console shows in the daemon's words."""
    keys = [f"fault.{code}.alarm" for code, facts in FAULTS.items() if facts.detailed]
    english, own = catalogue().entries, catalogue(language).entries
    return own_phrases(language) | {english[key]: own[key] for key in keys if key in english}


def in_every_language(page: bytes) -> bytes:
    """Fill in each `{{key}}` of a page that is shown before the reader's language is known."""

    def spans(key: re.Match[str]) -> str:
        each = (catalogue(language, "console") for language in LANGUAGES)
        return " · ".join(
            f'<span lang="{words("language.tag")}">{escape(words(key[1]))}</span>' for words in each
        )

    return re.sub(r"\{\{(\w+)\}\}", spans, page.decode()).encode()
