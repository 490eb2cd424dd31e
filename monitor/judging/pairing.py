"""Which row of a file with no tones is which patch of its layout."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from monitor.errors import InputError
from monitor.inks import ink_key
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Strip

_NUMBER = re.compile(r"[0-9]+")
_IDLE_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)|[.,]0+$")  # A01 is A1, and a spreadsheet's 7.0 is 7
_Ids = tuple[str, ...]


def on_strip(sheet: Sheet, strip: Strip | None) -> Sheet:
    """The sheet with `strip`, unless it has its own. Rows go by their ids where both have them."""
    if sheet.strip is not None or strip is None:
        return sheet
    # This raises InputError if the strip has another number of patches.
    in_place = replace(sheet, strip=strip)
    pairs = _id_pairs(sheet, strip)
    orders = [_order(own, theirs) for own, theirs in pairs if Counter(own) == Counter(theirs)]
    if not orders:
        return _noted(in_place, _unpaired(*pairs[0])) if pairs else in_place
    rows = orders[0]
    if any(other != rows for other in orders):
        in_place = _noted(in_place, "names and SAMPLE_ID pair the rows differently; SAMPLE_ID counts")
    if sheet.sample_ids and strip.sample_ids and _differ(sheet.sample_ids, strip.sample_ids):
        in_place = _noted(in_place, "SAMPLE_ID is not the layout's; rows were paired with patches by name")
    return replace(in_place, values=sheet.values[rows], ids=None, sample_ids=None)


def _id_pairs(sheet: Sheet, strip: Strip) -> list[tuple[_Ids, _Ids]]:
    """The sheet's ids beside the strip's, best evidence first. Ids that repeat say less than others."""
    stated = [(sheet.sample_ids, strip.sample_ids), (sheet.ids, strip.ids)]
    if not (sheet.sample_ids and strip.sample_ids):
        stated += [(sheet.sample_ids, strip.ids), (sheet.ids, strip.sample_ids)]
    pairs = [(_plain(own), _plain(theirs)) for own, theirs in stated if own and theirs]
    telling = [pair for pair in pairs if all(len(set(ids)) > 1 for ids in pair)]
    distinct = [
        (own, theirs) for own, theirs in telling if len(set(own)) == len(own) and set(own) == set(theirs)
    ]
    return distinct or telling


@lru_cache(maxsize=8)
def _plain(ids: tuple[str | None, ...]) -> _Ids:
    return tuple(_IDLE_ZEROS.sub("", ink_key(name or "").casefold()) for name in ids)


def _differ(own: _Ids, theirs: _Ids) -> bool:
    return any(own) and any(theirs) and Counter(_plain(own)) != Counter(_plain(theirs))


def _order(own: _Ids, theirs: _Ids) -> list[int]:
    """The row for each patch. Rows that share an id keep their order."""
    rows: dict[str, list[int]] = {}
    for row in reversed(range(len(own))):
        rows.setdefault(own[row], []).append(row)
    return [rows[name].pop() for name in theirs]


def _unpaired(own: _Ids, theirs: _Ids) -> str:
    """The note for ids that disagree; InputError if they also show that the rows are in another order."""
    extra, lacking = (next(iter(Counter(a) - Counter(b))) for a, b in ((own, theirs), (theirs, own)))
    disagreement = f"the ids are not the layout's: the file has {extra!r} where the layout has {lacking!r}"
    shared = set(own) & set(theirs) - {""}
    is_moved = any(a != b and a in shared for a, b in zip(own, theirs, strict=True))
    if is_moved and not (_count_up(own) and _count_up(theirs)):
        raise InputError("{disagreement}, and the others are in another order", disagreement=disagreement)
    return f"{disagreement}; rows were paired with patches by position"


def _count_up(ids: Sequence[str]) -> bool:
    """Whether they only count the rows, from wherever."""
    return all(map(_NUMBER.fullmatch, ids)) and all(int(b) == int(a) + 1 for a, b in pairwise(ids))


def _noted(sheet: Sheet, note: str) -> Sheet:
    return replace(sheet, notes=(*sheet.notes, note))
