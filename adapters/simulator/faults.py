"""Scripted faults, and the small language in which they are written."""

import math
import re
import shlex
from dataclasses import dataclass
from typing import NamedTuple

from monitor import limits
from monitor.errors import InputError, did_you_mean, located


class FaultKind(NamedTuple):
    takes_ink: bool = False
    amount: float = 0  # when none is given
    least: float = 0
    most: float = 0  # 0: the fault takes no amount
    zoned: bool = False


KINDS = {
    "film": FaultKind(True, 30, -100, 300, zoned=True),  # percent more ink
    "keys": FaultKind(True, 40, -100, 300, zoned=True),  # the same, but by way of the ink train
    "hickey": FaultKind(True, 20, 1, 100, zoned=True),  # percent of one solid that shows the paper
    "scum": FaultKind(True, 5, 0, 50, zoned=True),  # percent of every patch that takes on this ink
    "gain": FaultKind(True, 6, -25, 25, zoned=True),  # points at the 50 % tone
    "trap": FaultKind(True, -25, -100, 50, zoned=True),  # percent more of this ink accepted by wet ink
    "hue": FaultKind(True, 10, 0, 100),  # percent of another ink in the duct
    "speed": FaultKind(False, -20, -90, 100),  # percent more of every ink, by way of the ink train
    "warmth": FaultKind(False, 5, -25, 25),  # points at the 50 % tone of every ink
    "stop": FaultKind(False, 60, 1, 86_400),  # seconds for which the press stands before its first sheet
    "paper": FaultKind(False, 5, -20, 20),  # change of the paper's b*
    "shade": FaultKind(False, -4, -30, 5),  # change of the paper's L*
    "white": FaultKind(False, -8, -90, 50),  # percent error of the instrument's white
    "stray-light": FaultKind(False, 2, 0, 50),  # percent of reflectance that is added to every reading
    "speck": FaultKind(False, 1, 1, 100, zoned=True),  # specks on each sheet
    "shifted": FaultKind(False, 1, -100, 100),  # patches by which the head is off
    "reversed": FaultKind(),
    "wrong-strip": FaultKind(),  # the plates carry another strip than the message says
    "other-strip": FaultKind(),  # the plates carry another strip, and the message says so
    "condition": FaultKind(),  # M2 instead of M1
    "wet": FaultKind(),  # wet ink on a black cylinder, through polarisers
    "instrument": FaultKind(),
    "frozen": FaultKind(),
    "unread": FaultKind(False, 60, 0, 100, zoned=True),  # percent of the patches
    "traversing": FaultKind(False, 16, 1, limits.FILE_PATCHES),  # patches read on each sheet
    "gap": FaultKind(False, 1, 1, 1_000_000),  # sheets that pass unread before each one that is read
    "needs-calibration": FaultKind(),  # this and the next are what a DTP41 reports
    "lamp": FaultKind(),
}
_CLAUSES = ("zones", "from", "to", "over", "with")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?%?")


@dataclass(frozen=True)
class ScriptedFault:
    """Holds from sheet `start` to `end`, both included, as the press counts its sheets from 1.

    With `over` it is a drift, which grows evenly to its amount in that many sheets.
    """

    kind: str
    ink: str | None = None
    amount: float | None = None
    zones: tuple[int, ...] | None = None
    start: int = 1
    end: int | None = None
    over: int = 0
    other: str | None = None  # the ink that has got into the duct

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"unknown fault {self.kind!r}; {did_you_mean(self.kind, KINDS)}")
        kind = KINDS[self.kind]
        if kind.takes_ink != (self.ink is not None):
            raise InputError(f"{self.kind} {'needs an' if kind.takes_ink else 'takes no'} ink")
        if self.amount is not None and not (kind.most and kind.least <= self.amount <= kind.most):
            allowed = f"an amount of {kind.least:g} to {kind.most:g}" if kind.most else "no amount"
            raise InputError(f"{self.kind} takes {allowed}")
        if self.zones is not None and not kind.zoned:
            raise InputError(f"{self.kind} cannot be limited to zones")
        if self.other is not None and self.kind != "hue":
            raise InputError("only hue takes another ink")
        if self.start < 1 or self.over < 0 or (self.end is not None and self.end < self.start):
            raise InputError("sheets count from 1, and a fault cannot end before it starts")

    def at(self, sheet: int) -> float | None:
        """Its amount on this sheet; None if it does not hold."""
        if not self.start <= sheet <= (self.end or math.inf):
            return None
        amount = KINDS[self.kind].amount if self.amount is None else self.amount
        return amount * min(1.0, (sheet - self.start + 1) / self.over) if self.over else amount


def parse_fault(text: str) -> ScriptedFault:
    """`KIND [INK] [AMOUNT] [zones 7-9,12] [from SHEET] [to SHEET] [over SHEETS] [with INK]`"""
    with located(f"fault {text!r}"):
        try:
            kind, *words = shlex.split(text)
        except ValueError:
            raise InputError("expected, for example: film C +30 zones 7-9 from 100 to 200") from None
        kind = kind.lower().replace("_", "-")
        takes_ink = kind in KINDS and KINDS[kind].takes_ink
        ink = words.pop(0) if takes_ink and words and words[0] not in _CLAUSES else None
        amount = float(words.pop(0).rstrip("%")) if words and _NUMBER.fullmatch(words[0]) else None
        clauses = _clauses(words) if kind in KINDS else {}
        return ScriptedFault(
            kind,
            ink,
            amount,
            zones=_zones(clauses["zones"]) if "zones" in clauses else None,
            start=_whole(clauses.get("from", "1")),
            end=_whole(clauses["to"]) if "to" in clauses else None,
            over=_whole(clauses.get("over", "0")),
            other=clauses.get("with"),
        )


def _clauses(words: list[str]) -> dict[str, str]:
    clauses: dict[str, str] = {}
    for position in range(0, len(words), 2):
        word = "zones" if words[position].lower() == "zone" else words[position].lower()
        if word not in _CLAUSES:
            raise InputError(f"unexpected {words[position]!r}; {did_you_mean(word, _CLAUSES)}")
        if word in clauses or position + 1 == len(words):
            raise InputError(f"{word!r} must come once, with a value after it")
        clauses[word] = words[position + 1]
    return clauses


def _whole(word: str) -> int:
    if not re.fullmatch(r"[0-9]{1,15}", word):
        raise InputError(f"expected a whole number, found {word!r}")
    return int(word)


def _zones(text: str) -> tuple[int, ...]:
    zones: list[int] = []
    for span in text.split(","):
        first, dash, last = span.partition("-")
        low, high = _whole(first), _whole(last if dash else first)
        if not 1 <= low <= high <= limits.ZONES:
            raise InputError(f"expected zones from 1 to {limits.ZONES}, as in 7-9,12; found {span!r}")
        zones += range(low, high + 1)
    return tuple(zones)
