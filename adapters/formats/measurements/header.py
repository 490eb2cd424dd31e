"""What a file's keywords say of its sheet: job, number, side, time, and how it was measured."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from time import strptime
from typing import TypedDict, cast

from adapters.formats.measurements.conditions import Conditions, is_known_value
from adapters.formats.measurements.table import Table
from adapters.formats.names import LABELS
from adapters.formats.text import shown
from adapters.formats.vocabulary import meaning_of, plain_name, words
from monitor import limits, times
from monitor.errors import InputError
from monitor.judging.sheet import InkState, Measurement, Side, WhiteBase

# Columns that hold for a whole sheet, besides those of LABELS.
OTHER_LABELS = words("backing", "ink_state", "instrument", "ok_sheet", "date", "white_base")
# Also "1,042", "1042.0", "#1042", "第3张" and "3 of 10".
_SHEET_NUMBER = re.compile(
    rf"(?i)(?:#|no\.?|nr\.?|s|{'|'.join(LABELS['sheet'])}|[^\x00-\u024f\d])?[ _]?"
    r"(\d{1,3}(?:[,.\s'’]\d{3}){1,5}|\d{1,18})"
    r"(?:[.,]00?|\s*(?:/|of)\s*\d+| ?[^\x00-\u024f\d])?"
)
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d(?:\.\d{1,9})?))? ?([AP]M)? ?(Z|UTC|GMT|[-+]\d\d:?\d\d)?"
)
_DATES = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%a %b %d %Y", "%B %d %Y", "%b %d %Y", "%d %b %Y", "%d %B %Y")


class HeaderLabels(TypedDict):
    """Arguments of Sheet."""

    job: str | None
    number: int | None
    time: float | None
    side: Side
    measurement: Measurement | None
    backing: str | None
    ink_state: InkState | None
    white_base: WhiteBase | None
    instrument: str | None
    ok: bool


class Header:
    """Keywords, tags and label columns. Of two with one name, the later counts."""

    def __init__(self, keywords: Iterable[tuple[str, str]]) -> None:
        keywords = list(keywords)
        self.pairs = [(plain_name(name), value) for name, value in keywords if value.strip()]
        self.values = dict(self.pairs)
        self.conditions = Conditions(keywords)

    def get(self, *names: str) -> str | None:
        return next((self.values[name] for name in names if name in self.values), None)

    def labels(self) -> HeaderLabels:
        instrument = self.get(*words("instrument"))
        return HeaderLabels(
            job=self.get(*LABELS["job"]),
            number=self._number(),
            time=self._time(),
            side=self._side(),
            measurement=self.measurement(),
            backing=self._backing(),
            ink_state=cast(InkState | None, self._meaning("ink_state", "wet", "dry")),
            white_base=self.conditions.white_base(),
            instrument=instrument.strip()[: limits.NAME_LENGTH] if instrument else None,
            ok=self._meaning("ok_sheet", "yes") is not None,
        )

    def notes(self) -> tuple[str, ...]:
        """What was stated but could not be read."""
        labels = (("time", self._time, "2026-12-21 08:00:00"), ("sheet", self._number, "a whole number"))
        return self.conditions.notes() + tuple(
            f"the {label} {shown(stated)} is unclear and is left out; write it as {form}"
            for label, read, form in labels
            if (stated := self.get(*LABELS[label])) and read() is None
        )

    def measurement(self) -> Measurement | None:
        return self.conditions.measurement()

    def _meaning(self, label: str, *meanings: str) -> str | None:
        return meaning_of(self.get(*words(label)) or "", *meanings)

    def _search(self, pattern: re.Pattern[str]) -> str | None:
        return next((match[1] for _, value in self.pairs if (match := pattern.search(value))), None)

    def _number(self) -> int | None:
        match = _SHEET_NUMBER.fullmatch(self.get(*LABELS["sheet"]) or "")
        return int(re.sub(r"\D", "", match[1])) if match else None

    def _side(self) -> Side:
        stated = self.get(*LABELS["side"]) or "front"
        if side := meaning_of(plain_name(stated).removesuffix("SIDE"), "front", "back"):
            return cast(Side, side)
        raise InputError("the side is {stated}; expected front or back", stated=shown(stated))

    def _time(self) -> float | None:
        time, date = self.get(*LABELS["time"]), self.get(*words("date"))
        stated = (time, f"{date} {time}" if date and time else date, self.get("CREATED"))
        return next((seconds for text in stated if text and (seconds := _seconds(text)) is not None), None)

    def _backing(self) -> str | None:
        stated = self.get(*words("backing")) or self._search(re.compile(r"(?i)\b(white|black|self) backing"))
        if not stated:
            return None
        plain = plain_name(stated).removesuffix("BACKING")
        if known := meaning_of(plain, "white_backing", "black_backing", "self_backing"):
            return known.removesuffix("_backing")
        return None if plain in ("NA", "UNKNOWN") else stated[: limits.NAME_LENGTH]


def with_column_values(table: Table) -> Table:
    """A column that says `D65` or `M3` on every row is as good as a header line, whatever its name."""
    first = next(table.rows(), [])
    stated = []
    for column, cell in enumerate(first[:100] if len(table) > 1 else ()):
        is_figure = cell.replace(".", "").isdigit()
        if (
            is_figure
            or table.names[column] in words("measurement", "mode", "filter")
            or not is_known_value(cell)
        ):
            continue
        cells = dict.fromkeys(filter(None, table.texts(column)))
        if len(cells) <= 4 and all(map(is_known_value, cells)):
            stated += [(table.fields[column], each) for each in cells]
    return replace(table, keywords=(*table.keywords, *stated)) if stated else table


def is_label(text: str) -> bool:
    """Whether a header may state something under this name."""
    stated = (*LABELS, "illuminant", "observer", "filter", "proper_name")
    return plain_name(text) in (*words(*stated), *OTHER_LABELS)


def _seconds(text: str) -> float | None:
    """None for a date alone, and for 01/02/2024, which may be January or February. No zone is local time."""
    # A spreadsheet may write a time as a count of days since 1899.
    if re.fullmatch(r"[4-7]\d{4}[.,]\d{1,15}", text):
        days = timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
        return (datetime.fromisoformat("1899-12-30") + days).timestamp()
    text = text.upper()
    clock = _TIME_OF_DAY.search(re.sub(r"(?<=\d)T(?=\d)", " ", text)) if len(text) < 60 else None
    if not clock:
        return None
    day = f"{clock.string[: clock.start()]} {clock.string[clock.end() :]}"
    forms = ["%d %m %Y"] if re.match(r"\d\d?\.\d", day) else _DATES  # with points, the day is always first
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "PM") if clock[4] else int(clock[1])
    zone = "Z" if clock[5] in ("UTC", "GMT") else clock[5] or ""
    found = set()
    for form in forms:
        with suppress(ValueError, OverflowError, OSError):
            date = strptime(" ".join(re.findall(r"[A-Z0-9]+", day)), form)
            minute = datetime.fromisoformat(
                f"{date[0]:04}-{date[1]:02}-{date[2]:02}T{hour:02}:{clock[2]}{zone}"
            )
            found.add((minute + timedelta(seconds=float(clock[3] or 0))).timestamp())
    return found.pop() if len(found) == 1 and 0 <= min(found) <= times.LATEST else None
