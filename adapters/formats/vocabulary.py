"""The words of vocabulary.toml, which holds every language that files may be written in."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_PUNCTUATION = re.compile(r"[\W_]+")
_DELTA = re.compile(r"^[∆△±?](?=[A-Za-z])")  # signs for Δ, or what a code page leaves of it
LANGUAGES: dict[str, dict[str, list[str]]] = tomllib.loads(
    Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8")
)


@lru_cache(maxsize=1_024)
def plain_name(name: str) -> str:
    """Upper case, without spaces and punctuation: `L*` is L, and `Sample_ID` is SAMPLEID."""
    return _PUNCTUATION.sub("", _DELTA.sub("Δ", unicodedata.normalize("NFKC", name))).upper()


@cache
def words(*meanings: str) -> tuple[str, ...]:
    """Every language's words for these meanings, as `plain_name` gives them."""
    for meaning in set(meanings) - set(LANGUAGES["english"]):
        raise KeyError(meaning)
    listed = (word for meaning in meanings for each in LANGUAGES.values() for word in each.get(meaning, ()))
    return tuple(dict.fromkeys(map(plain_name, listed)))


def meaning_of(text: str, *meanings: str) -> str | None:
    """The first of these meanings that the text has, also if it is written in two languages: `正面 Front`."""
    plain = plain_name(text)
    halves = re.findall(r"[\x00-\u024f]+|[^\x00-\u024f]+", plain[:100])
    for meaning in meanings:
        known = words(meaning)
        if plain in known or (len(halves) == 2 and all(half in known for half in halves)):
            return meaning
    return None
