"""A table as CGATS and CSV hold it: keywords, field names and rows of text."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from adapters.formats.names import LABELS, plain_name
from adapters.formats.text import shown
from monitor import limits
from monitor.arrays import Floats
from monitor.errors import InputError

LINE_LENGTH = 2**16  # 512 bands in pairs, at full precision, take a quarter of it
HEADER_LINES = 5_000
FILE_SHEETS = 20_000
_MOST_ROWS = 1_000_000  # in a table of many sheets
_JOINT = "\0"  # which decoded text never holds
_MISSING = frozenset(("", "-", "--", "---", "–", "—", "?", "nan", "na", "n/a", "#n/a", "null", "none"))
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")


class Line(NamedTuple):
    number: int
    text: str


@dataclass(frozen=True)
class Table:
    """Every row has a cell for every field. Errors name the line; callers add the file."""

    keywords: tuple[tuple[str, str], ...]  # name and value, in the file's order
    fields: tuple[str, ...]
    lines: tuple[int, ...]  # where each row stands in the file
    packed: tuple[str, ...]  # a string a row: a list of cells takes eight times the memory
    line: int  # where the fields are named
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.packed)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The fields in upper case, without spaces and punctuation: `Sample_ID` is SAMPLEID."""
        return tuple(map(plain_name, self.fields))

    def column(self, *names: str) -> int | None:
        """The column with the first of these names that the table has, however it is spelled."""
        return next((self.names.index(name) for name in map(plain_name, names) if name in self.names), None)

    def keyword(self, *names: str) -> str | None:
        """The value of the first of these keywords that has one."""
        return next((self._values[name] for name in map(plain_name, names) if name in self._values), None)

    @cached_property
    def _values(self) -> dict[str, str]:
        return {plain_name(name): value for name, value in self.keywords if value}

    def rows(self) -> Iterator[list[str]]:
        return (row.split(_JOINT) for row in self.packed)

    def texts(self, column: int) -> list[str]:
        return [row.split(_JOINT, column + 1)[column] for row in self.packed]

    def numbers(self, columns: Sequence[int], *, missing: bool = False) -> Floats:
        """(rows, columns). An empty cell is refused, or is NaN if cells may be `missing`."""
        values = np.empty((len(self), len(columns)))
        for row, packed in enumerate(self.packed):
            # An underscore is spoilt on purpose, since float() would read 1_0 as ten.
            cells = packed.replace(",", ".").replace("_", "x").split(_JOINT)
            try:
                values[row] = [float(cells[column]) for column in columns]
            except ValueError:
                values[row] = np.nan
        for row in np.flatnonzero(~np.isfinite(values).all(axis=1)).tolist():
            cells = self.packed[row].split(_JOINT)
            values[row] = [self._number(cells[column], row, column, missing) for column in columns]
        return values

    def select(self, rows: Sequence[int]) -> "Table":
        lines, packed = tuple(self.lines[row] for row in rows), tuple(self.packed[row] for row in rows)
        return Table(self.keywords, self.fields, lines, packed, self.line, self.notes)

    def _number(self, cell: str, row: int, column: int, missing: bool) -> float:
        if (value := number(cell)) is not None:
            return value
        place = f"line {self.lines[row]}: {shown(self.fields[column])}"
        if not is_missing(cell):
            raise InputError("{place} is {cell}; expected a number", place=place, cell=shown(cell))
        if not missing:
            raise InputError("{place} has no value, and a missing one is not taken for zero", place=place)
        return math.nan


def number(cell: str) -> float | None:
    """A finite number, also with a decimal comma, a percent sign, or as a spreadsheet marks it as text."""
    text = unicodedata.normalize("NFKC", cell[:100]).replace("−", "-").replace(",", ".")
    text = text.removesuffix("%").strip().removeprefix("=").strip("'\"")
    return float(text) if len(cell) < 100 and _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def numbered(text: str, pattern: re.Pattern[str]) -> Iterator[Line]:
    """What `pattern` finds, as its group 1, with the line of each. Nothing is split ahead of its use."""
    line, position = 1, 0
    for match in pattern.finditer(text):
        start, end = match.span(1)
        if start == end:
            continue
        line += text.count("\n", position, start)
        position = start
        if end - start > LINE_LENGTH:
            raise InputError(
                "line {line} is over the limit of {line_length:,} characters (a row may have {bands} "
                "bands, and a name {name_length} characters)",
                line=line,
                line_length=LINE_LENGTH,
                bands=limits.BANDS,
                name_length=limits.NAME_LENGTH,
            )
        yield Line(line, match[1])


def build_table(
    keywords: Iterable[tuple[str, str]],
    fields: Sequence[str],
    line: int,
    rows: Iterator[Line],
    split: Callable[[Line], list[str] | None],
) -> Table:
    """Gather `rows`, stopping at the limit of patches. `split` gives None for a line that is no row."""
    names = list(map(plain_name, fields))
    sheet_columns = [
        names.index(name) for label in ("job", "sheet", "side") for name in LABELS[label] if name in names
    ]
    if not any(name in names for name in LABELS["sheet"]):
        ahead = list(islice(rows, limits.FILE_PATCHES + 1))  # counting is much quicker than splitting
        if len(ahead) > limits.FILE_PATCHES:
            raise _too_many(ahead[-1])
        rows = iter(ahead)
    patches: Counter[tuple[str, ...]] = Counter()
    lines, packed = [], []
    for count, row in enumerate(rows):
        limits.check_count(count, _MOST_ROWS, "rows")
        if (cells := split(row)) is None:
            continue
        if len(cells) != len(fields):
            raise InputError(
                "line {line} has {count} values, but there are {fields} fields",
                line=row.number,
                count=len(cells),
                fields=len(fields),
            )
        sheet = tuple([cells[column] for column in sheet_columns])
        patches[sheet] += 1
        if patches[sheet] > limits.FILE_PATCHES:
            raise _too_many(row)
        limits.check_count(len(patches), FILE_SHEETS, "sheets")
        lines.append(row.number)
        packed.append(_JOINT.join(cells))
    return Table(tuple(keywords), tuple(fields), tuple(lines), tuple(packed), line)


def table_of(fields: Sequence[str], rows: Iterable[tuple[int, Sequence[str]]], line: int) -> Table:
    """A table of cells that are already split, each row with its line."""
    packed = [(row_line, _JOINT.join(cells)) for row_line, cells in rows]
    return Table((), tuple(fields), tuple(row[0] for row in packed), tuple(row[1] for row in packed), line)


def _too_many(row: Line) -> InputError:
    return InputError(
        "line {line}: more patches than the limit of {file_patches:,}",
        line=row.number,
        file_patches=limits.FILE_PATCHES,
    )
