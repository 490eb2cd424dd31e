"""A line of the history. The API and `pressmon jobs --json` publish these as they are."""

import csv
import io
import math
from collections.abc import Mapping
from typing import Literal, TypeAlias

import msgspec

from adapters.formats.text import spreadsheet_text
from monitor.judging.strip import in_ink_order

By: TypeAlias = Literal["job", "shift", "day", "press"]

_LEAST_FOR_AN_INDEX = 30  # sheets


class Capability(msgspec.Struct, frozen=True):
    """Of an ink's worst patch on each production sheet."""

    used: float  # its mean, as a share of the limit
    index: float | None  # the room left under the limit, in units of three standard deviations

    @classmethod
    def of(cls, count: float, total: float, squares: float) -> "Capability | None":
        if not count:
            return None
        mean, variance = total / count, (squares - total**2 / count) / max(count - 1, 1)
        has_spread = count >= _LEAST_FOR_AN_INDEX and variance > 1e-6
        return cls(round(mean, 3), round((1 - mean) / (3 * math.sqrt(variance)), 2) if has_spread else None)


class InkLine(msgspec.Struct, frozen=True):
    sheets: int  # in production
    out: int  # of those, with this ink past a limit
    de00: Capability | None
    ctv: Capability | None

    @classmethod
    def of(cls, numbers: Mapping[str, float]) -> "InkLine":
        de00, ctv = (
            Capability.of(*(numbers[f"{name}_{part}"] for part in ("count", "sum", "squares")))
            for name in ("de00", "ctv")
        )
        return cls(round(numbers["sheets"]), round(numbers["out"]), de00, ctv)


class Spoiled(msgspec.Struct, frozen=True):
    cause: Literal["solids", "tints", "paper", "balance"]
    ink: str | None
    sheets: int


class Line(msgspec.Struct, kw_only=True):
    """Of job, shift, day and press, those that it is not grouped by are null."""

    job: str | None = None
    shift: str | None = None
    day: str | None = None
    press: str | None = None
    customer: str | None = None
    order: str | None = None
    first_time: str | None = None
    last_time: str | None = None
    sheets: int = 0
    passed: int = 0
    failed: int = 0
    unjudged: int = 0
    production: int = 0
    production_passed: int = 0
    production_failed: int = 0
    percent_in_tolerance: float | None = None  # of the production sheets; unjudged ones count against it
    make_ready_sheets: int = 0
    make_ready_minutes: float = 0.0
    hours: float = 0.0
    alarms: int = 0
    alarms_an_hour: float | None = None
    unacknowledged: int = 0
    seconds_to_acknowledge: float | None = None  # the median, of those that were
    spoiled: list[Spoiled] = []  # the failed production sheets, the commonest cause first
    inks: dict[str, InkLine] = {}


def history_csv(lines: list[Line]) -> bytes:
    plain = [key for key in Line.__struct_fields__ if key not in ("spoiled", "inks")]
    inks = in_ink_order(ink for line in lines for ink in line.inks)
    causes = [
        ("paper", None),
        ("balance", None),
        *((cause, ink) for ink in inks for cause in ("solids", "tints")),
    ]
    figures = [(name, part, ink) for ink in inks for name in ("de00", "ctv") for part in ("used", "index")]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        [*plain, *("_".join(filter(None, ("spoiled", *each))) for each in causes), *map("_".join, figures)]
    )
    for line in lines:
        spoiled = {(each.cause, each.ink): each.sheets for each in line.spoiled}
        cells = [getattr(line, key) for key in plain] + [dict(spoiled).get(each, 0) for each in causes]  # type: ignore[arg-type]
        cells += [getattr(getattr(line.inks.get(ink), name, None), part, None) for name, part, ink in figures]
        writer.writerow(spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
