"""The catalogues of words: one TOML file a language, for alarms, console, report and command line.

A file in this folder is a language, named by its code. `en.toml` has every key, and another catalogue falls
back on it. Refusals are written in English where they are raised, so only the others have a `[phrases]`
table, which translates each by its English template.
"""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from monitor.words import Words

_FOLDER = Path(__file__).parent
ENGLISH = "en"
LANGUAGES = (ENGLISH, *sorted({path.stem for path in _FOLDER.glob("*.toml")} - {ENGLISH}))

if TYPE_CHECKING:
    Language: TypeAlias = str
else:
    Language = Literal[LANGUAGES]  # Settings and queries are checked against this.


@cache
def catalogue(language: Language = ENGLISH, reader: str | None = None) -> Words:
    """The shared entries, and those of one reader's table (`console` or `report`) without their prefix."""
    entries = own_entries(ENGLISH) | own_entries(language)
    shared = {key: text for key, text in entries.items() if not key.startswith(("console.", "report."))}
    own = {key.partition(".")[2]: text for key, text in entries.items() if key.startswith(f"{reader}.")}
    return Words(language, shared | own, own_phrases(language))


def own_entries(language: Language) -> dict[str, str]:
    return dict(_flattened({key: part for key, part in _read(language).items() if key != "phrases"}))


def own_phrases(language: Language) -> dict[str, str]:
    return dict(_read(language).get("phrases", {}))


@cache
def _read(language: Language) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / f"{language}.toml").read_text(encoding="utf-8"))


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, part in table.items():
        if isinstance(part, str):
            yield prefix + key, part
        else:
            yield from _flattened(part, f"{prefix}{key}.")
