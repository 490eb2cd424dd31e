"""Ink zones as an operator says them."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby

from monitor import limits
from monitor.errors import InputError

_LONGEST = 1000  # characters
_DASH = re.compile(r"\s*[-–—~]\s*")
_SPAN = re.compile(r"([0-9]{1,4})(?:-([0-9]{1,4}))?")


def zones_named(text: str) -> tuple[int, ...]:
    """The reverse of `zone_ranges`. Full-width signs and dashes are understood, and `none` names no zone."""
    limits.check_count(len(text), _LONGEST, "characters")
    plain, zones = _DASH.sub("-", unicodedata.normalize("NFKC", text)), set[int]()
    for part in re.findall(r"[^\s,;、]+", "" if plain.strip().casefold() == "none" else plain):
        span = _SPAN.fullmatch(part)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not 1 <= first <= last <= limits.ZONES:
            raise InputError(
                "{part!r} names no zones; write them from 1 to {most}, as in 3-28 or 8-10,14",
                part=part,
                most=limits.ZONES,
            )
        zones.update(range(first, last + 1))
    return tuple(sorted(zones))


def zone_ranges(zones: Iterable[int]) -> str:
    """`3, 7-9`"""
    runs = groupby(enumerate(sorted(set(zones))), key=lambda counted: counted[1] - counted[0])
    spans = ([zone for _, zone in run] for _, run in runs)
    return ", ".join(str(span[0]) if len(span) == 1 else f"{span[0]}-{span[-1]}" for span in spans)
