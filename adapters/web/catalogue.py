"""Gives the console the daemon's own words and tables, so that it keeps no copy of them."""

import re
from html import escape

import msgspec

from adapters.words import LANGUAGES, catalogue
from monitor.alarms.faults import FAULTS
from monitor.standards.tolerances import RULES


def catalogue_script() -> bytes:
    """The module that console/catalogue.d.ts describes."""
    exports = {
        "catalogues": {language: catalogue(language, "console").entries for language in LANGUAGES},
        "faults": {code: facts._asdict() for code, facts in FAULTS.items()},
        "rules": {code: facts._asdict() for code, facts in RULES.items()},
    }
    return b"".join(
        b"export const %s = %s;\n" % (name.encode(), msgspec.json.encode(value))
        for name, value in exports.items()
    )


def in_every_language(page: bytes) -> bytes:
    """Fill in each `{{key}}` of a page that is shown before the reader's language is known."""

    def spans(key: re.Match[str]) -> str:
        each = (catalogue(language, "console") for language in LANGUAGES)
        return " · ".join(
            f'<span lang="{words("language.tag")}">{escape(words(key[1]))}</span>' for words in each
        )

    return re.sub(r"\{\{(\w+)\}\}", spans, page.decode()).encode()
