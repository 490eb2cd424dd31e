"""Readings taken in different ways cannot be compared. What a sheet does not state is taken to agree."""

from typing import NamedTuple

from monitor.judging.result import ReasonCode
from monitor.judging.sheet import Readout, Sheet
from monitor.judging.strip import Strip
from monitor.standards.conditions import Condition


class Reason(NamedTuple):
    code: ReasonCode
    text: str


_WORDING: dict[ReasonCode, str] = {
    "measurement": "under {}",
    "backing": "on {} backing",
    "ink_state": "{}",
    "white_base": "with the white base set to {}",
}


def why_not_like(sheet: Sheet, other: Sheet, name: str) -> Reason | None:
    sheet = sheet.spelled_like(other.strip)
    if sheet.strip is not other.strip and sheet.strip != other.strip and sheet.strip and other.strip:
        return Reason("strip", f"its strip is not that of {name}: {_contrast(sheet.strip, other.strip)}")
    return why_not_read_like(sheet, other, name)


def why_not_read_like(sheet: Sheet | Readout, other: Sheet | Readout, name: str) -> Reason | None:
    return (
        _unlike("measurement", sheet.measurement, other.measurement, name)
        or _unlike("backing", sheet.backing, other.backing, name)
        or _unlike("ink_state", sheet.ink_state, other.ink_state, name)
        or _unlike("white_base", sheet.white_base or "absolute", other.white_base or "absolute", name)
    )


def why_not_for(sheet: Sheet | Readout, condition: Condition) -> Reason | None:
    name = f"the aims of {condition.name}"
    return (
        _unlike("measurement", sheet.measurement, condition.measurement, name)
        or _unlike("backing", sheet.backing, condition.backing, name)
        or _unlike("white_base", sheet.white_base, "absolute", name)
    )


def _unlike(code: ReasonCode, own: str | None, other: str | None, name: str) -> Reason | None:
    if own is None or other is None or own == other or _plain(own) == _plain(other):
        return None
    how = _WORDING[code]
    return Reason(code, f"it was measured {how.format(own)}, but {name} {how.format(other)}")


def _plain(word: str) -> str:
    """`White`, `white backing` and the standard's `WB` are one backing."""
    word = word.casefold().removesuffix("backing").strip()
    return {"wb": "white", "bb": "black", "sb": "self"}.get(word, word)


def _contrast(strip: Strip, other: Strip) -> str:
    if len(strip) != len(other):
        return f"{len(strip)} patches against {len(other)}"
    pairs = enumerate(zip(strip.patches, other.patches, strict=True))
    row = next(row for row, (a, b) in pairs if (a.inks, a.zone) != (b.inks, b.zone))
    return f"they differ from patch {row}"
