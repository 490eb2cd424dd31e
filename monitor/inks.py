"""When two names mean one ink: `PMS 485`, `pms485` and the same in full-width letters do."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

T = TypeVar("T")

PROCESS_INKS = ("C", "M", "Y", "K")
_SPACING = re.compile(r"[\s_\-\u00ad\u200b-\u200f\u2010-\u2015\u2060\ufeff]+")
_NEEDLESS_SPACE = re.compile(r"(?<!\d) | (?!\d)")  # between digits it counts: P 1-16 is not P 11-6


@lru_cache(maxsize=1_024)
def ink_key(name: str) -> str:
    """What all spellings of a name share. Only a process ink is a capital, since `c` may be light cyan."""
    if name in PROCESS_INKS:
        return name
    folded = unicodedata.normalize("NFKC", name).casefold()
    return _NEEDLESS_SPACE.sub("", _SPACING.sub(" ", folded)).rstrip(".")


def spelling_among(names: Iterable[str], ink: str) -> str:
    """The ink as `names` spell it, or as it is if they lack it. Of two spellings, the later counts."""
    return {ink_key(name): name for name in names}.get(ink_key(ink), ink)


def of_ink(by_ink: Mapping[str, T], ink: str) -> T | None:
    return by_ink.get(spelling_among(by_ink, ink))
