"""A sheet whose patches come by name, in any order, and perhaps not all of them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from adapters.formats.message.patch_inks import named_as_in_files
from adapters.formats.names import ink_name
from adapters.formats.pattern import parse_patch
from adapters.formats.text import shown
from monitor.errors import InputError
from monitor.inks import PROCESS_INKS
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Patch, Strip
from monitor.press.partial import on_whole_strip

# In `PMS 72` the number belongs to the ink, and is no tone.
_NUMBERED_INK = re.compile(
    r"((?:(?:PMS|PANTONE|HKS|RAL|DIC|TOYO)[ _-]?\d+|([^\W\d_]+) ?(?!100\b)\d{3,})(?: ?[A-Z]{1,3}\b)?)"
    r"(?:[ _:]+(\d{1,3}(?:\.\d+)?) ?%?)?",
    re.IGNORECASE,
)
_PLACE = re.compile(r"(?![CMYK])[A-Z][ _-]?\d+", re.IGNORECASE)  # as in A1, which says nothing of inks


class Named(NamedTuple):
    name: str
    zone: int | None


@lru_cache(maxsize=4096)
def tones_named(name: str) -> dict[str, float] | None:
    """`C`, `Cyan 50` and `paper` as in files, and spot inks as `Orange`, `PMS 485` or `PMS 485 50%`."""
    tones = parse_patch(name)
    if tones is not None and set(tones) <= set(PROCESS_INKS):
        return tones
    if _PLACE.fullmatch(name):
        return None
    if (spot := _NUMBERED_INK.fullmatch(name)) and ink_name(spot[2] or "") not in PROCESS_INKS:
        tone = float(spot[3] or 100)
        return None if tone > 100 else {spot[1]: tone} if tone else {}
    return tones


def with_named_patches(sheet: Sheet, named: Sequence[Named], known: Strip | None) -> Sheet:
    """The sheet on the job's `known` strip, with what is missing unread; or else on a strip of its own."""
    strip = _strip_by_ids(named, known) or _strip_by_tones(tuple(named))
    sheet = replace(sheet, strip=strip).spelled_like(known)
    has_zones = any(zone is not None for _, zone in named)
    return on_whole_strip(sheet, known, by_zone=has_zones) if known else sheet


def _strip_by_ids(named: Sequence[Named], known: Strip | None) -> Strip | None:
    if known is None or len(set(known.ids)) < len(known):
        return None
    by_id = {patch.id: patch for patch in known.patches}
    if not all(name in by_id and zone in (None, by_id[name].zone) for name, zone in named):
        return None
    if twice := [name for name, count in Counter(name for name, _ in named).items() if count > 1]:
        if tones_named(twice[0]) is not None:
            return None
        raise InputError("patch {name} has come twice, with other readings", name=shown(twice[0]))
    return Strip.of([by_id[name] for name, _ in named])


@lru_cache(maxsize=128)  # A press sends the same names with every sheet of a job.
def _strip_by_tones(named: tuple[Named, ...]) -> Strip:
    patches = []
    for name, zone in named:
        if (tones := tones_named(name)) is None:
            raise InputError(
                "the patch name {name} is not one such as paper, C, Cyan 50 or Orange:50, nor an id in the "
                "job's strip; the input's `names` can translate it",
                name=shown(name),
            )
        patches.append(Patch(tones, 1 if zone is None else zone, name))
    return Strip.of(named_as_in_files(patches))
