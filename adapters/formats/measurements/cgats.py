"""CGATS.17 and ISO 28178 text as tables, also after a spreadsheet has saved it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from adapters.formats.measurements.table import (
    FILE_SHEETS,
    HEADER_LINES,
    LINE_LENGTH,
    Line,
    Table,
    build_table,
    numbered,
)
from adapters.formats.options import ReadOptions
from adapters.formats.text import unguarded
from monitor import limits
from monitor.errors import InputError

# Two marks of our own exports, which other programs take for comments.
UNREAD = "#UNREAD\t"  # before a line that is there only for patches which were not read
ESCAPED = "#ESCAPED %22 is a double quote, and %252 is %2"
_UNREAD = re.compile(r'^("?)#UNREAD(?:[\t,;]| )', re.MULTILINE)
_ESCAPE = re.compile("%22|%252")

_BEGIN = re.compile(r'BEGIN_DATA(?:_FORMAT)?(?![^\s",;#])', re.IGNORECASE)
# Before Python 3.11.5, a possessive group loses its place unless its last choice is the failing (?!).
# Passes over blank lines, lines of empty cells, and comments.
_LINE = re.compile(r'(?:#.*+\n|[\s,;]*\n|[ \t]*+(?:#|"# ).*+|(?!))*+(.*)')
_MARK = re.compile(r'[\s"]*((?:BEGIN|END)_DATA(?:_FORMAT)?)(?![^\s",;#])[\s",;]*(.*)', re.IGNORECASE)
_KEYWORD = re.compile(r'[\s"]*([^\s",;]*)"?[\s,;]*(.*)')
_QUOTED = re.compile(r'"((?:[^"]|""|(?!))*+)"')
_WORD = re.compile(r'"(?:[^"]|""|(?!))*+"(?!\S)|\S+')
_CELL = re.compile(r'(?:^|\t)( *"(?:[^"]|""|(?!))*+" *(?=\t|$)|[^\t]*)')
_COMMENT = re.compile(r'((?:[^"#]|"[^"]*+"|(?<=\S)#|(?!))*+)#')


def is_cgats(text: str) -> bool:
    for word in ("BEGIN_DATA", "begin_data", "Begin_Data", "Begin_data"):
        if (position := text.find(word)) >= 0 and _BEGIN.match(text, position):
            return True
    return text[:100].lstrip('" \n').upper().startswith(("CGATS.", "ISO28178", "CTI1", "CTI2", "CTI3"))


def cgats_tables(text: str, options: ReadOptions) -> Iterator[Table]:
    """A table without a data format of its own has that of the table before it."""
    limits.check_count(text.count("BEGIN_DATA") - text.count("BEGIN_DATA_FORMAT"), FILE_SHEETS, "tables")
    text, unread = _UNREAD.subn(r"\1", text) if UNREAD.strip() in text else (text, 0)
    if ESCAPED[:12] in text:
        text = _ESCAPE.sub(lambda escape: '""' if escape[0] == "%22" else "%2", text)
    lines = numbered(text, _LINE)
    keywords: list[tuple[str, str]] = []
    names: list[Line] = []
    count = 0
    for line in lines:
        mark, rest = _mark(line)
        if mark == "BEGIN_DATA_FORMAT":
            names = _format_lines(Line(line.number, rest), lines)
        elif mark == "BEGIN_DATA":
            count += 1
            limits.check_count(count, FILE_SHEETS, "tables")
            yield _table(
                keywords + (_comments(text, line) if count == 1 else []), names, line, lines, options
            )
            keywords = []
        elif mark:
            raise InputError(
                "line {line}: {mark} has no {opening} before it",
                line=line.number,
                mark=mark,
                opening=mark.replace("END", "BEGIN"),
            )
        elif not (unread and line.text.startswith("NUMBER_OF_SETS")):  # It leaves the unread rows out.
            keywords.append(_keyword(line.text))
            limits.check_count(len(keywords), HEADER_LINES, "lines before BEGIN_DATA")
    if not count or any(name.upper() == "NUMBER_OF_FIELDS" for name, _ in keywords):
        raise InputError("the file ends before BEGIN_DATA: it is cut short, or has no measurements")


def _comments(text: str, begin: Line) -> list[tuple[str, str]]:
    """The comments above the data, which may say how it was measured."""
    lines = text[:LINE_LENGTH].split("\n")[: begin.number]
    return [("COMMENT", line.strip('#"\t ,;')) for line in lines if line.lstrip('"\t ').startswith("#")][:100]


def _mark(line: Line) -> tuple[str | None, str]:
    match = _MARK.match(line.text)
    return (match[1].upper(), match[2]) if match else (None, "")


def _unquoted(cell: str) -> str:
    """A spreadsheet quotes a quoted value again, so there may be two layers."""
    cell = cell.strip()
    for _ in range(2):
        if cell.startswith('"') and (match := _QUOTED.fullmatch(cell)):
            cell = match[1].replace('""', '"').strip()
    return unguarded(cell)


def _uncommented(text: str) -> str:
    match = _COMMENT.match(text) if "#" in text else None
    return match[1] if match and match[1].strip() else text


def _out_of_cell(text: str) -> str:
    """A line of tabs that a spreadsheet took for one cell of a CSV, and saved so."""
    if "\t" not in text:
        return text
    text = text.rstrip(",;")
    match = _QUOTED.fullmatch(text) if text.startswith('"') else None
    return match[1].replace('""', '"') if match else text


def _keyword(text: str) -> tuple[str, str]:
    if _QUOTED.fullmatch(text.strip()) and "=" in text and '""' not in text:
        return "MEASUREMENT_SOURCE", _unquoted(text)  # X-Rite's ColorChecker files leave the keyword out
    match = _KEYWORD.match(_unquoted(text.rstrip("\t ,;")))
    assert match  # the pattern matches anything
    name, value = match[1].rstrip(":="), _unquoted(_uncommented(match[2]).rstrip("\t ,;"))
    return name, " ".join(value.split()) if "\t" in value else value


def _format_lines(first: Line, lines: Iterator[Line]) -> list[Line]:
    names, size = [], 0
    for line in islice(chain([first], lines), HEADER_LINES):
        before, *after = re.split("END_DATA_FORMAT", line.text, maxsplit=1, flags=re.IGNORECASE)
        if before.strip('\t ,;"') and not before.lstrip().startswith("#"):
            names.append(Line(line.number, _uncommented(before)))
        size += len(before)
        if after:
            return names
        if _mark(line)[0] or size > LINE_LENGTH:
            break
    raise InputError("line {line}: BEGIN_DATA_FORMAT has no END_DATA_FORMAT", line=first.number)


def _data_lines(begin: Line, lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        mark, _ = _mark(line)
        if mark == "END_DATA":
            return
        if mark:
            break
        yield line
    raise InputError("line {line}: BEGIN_DATA has no END_DATA: the file is cut short", line=begin.number)


class _Splitter:
    """Splits rows as the field names were split, and else in whichever way gives a value for each field."""

    def __init__(self, names: list[Line], given: list[str]) -> None:
        names = [Line(line.number, _out_of_cell(line.text)) for line in names]
        self.delimiter = next((each for each in "\t;," for line in names if each in line.text), "\t")
        cells = [cell for line in names for cell in self._names(line.text.rstrip("\t ,;"))]
        cells = cells if names else given
        self.fields = [cell for cell in cells if cell]
        self.gaps = [column for column, cell in enumerate(cells) if not cell]
        self.width = len(cells)

    def __call__(self, line: Line) -> list[str]:
        text = _out_of_cell(line.text) if self.delimiter == "\t" else line.text
        cells = self._split(_uncommented(text))
        return self._split(text) if len(cells) < len(self.fields) and "#" in text else cells

    def _names(self, text: str) -> list[str]:
        if self.delimiter not in text.strip():
            return self._words(_unquoted(text))
        names = []
        for cell in self._cells(text):
            # Between tabs, "Sample Name" is one field, and "LAB_L LAB_A" two.
            is_several = " " in cell and all("_" in word or word[-1].isdigit() for word in cell.split())
            names += cell.split() if is_several and f'"{cell}"' not in text else [cell]
        return names

    def _split(self, text: str) -> list[str]:
        if self.delimiter not in text:
            return self._words(text)
        cells = self._cells(text)
        in_place = len(cells) >= self.width and not any(cells[self.width :])
        if in_place and not any(cells[gap] for gap in self.gaps):
            del cells[self.width :]
            for gap in reversed(self.gaps):
                del cells[gap]
            # A spreadsheet may also have put the whole line into its first cell.
            if any(cells[1:]) or len(self._words(cells[0])) != len(self.fields):
                return cells
        filled = [cell for cell in cells if cell]
        if len(filled) == len(self.fields):
            return filled
        words = self._words(filled[0] if len(filled) == 1 else text)
        return words if len(words) == len(self.fields) or len(filled) == 1 else filled

    def _cells(self, text: str) -> list[str]:
        if '"' not in text:
            cells = text.split(self.delimiter)
            return [cell.strip() for cell in cells] if " " in text or not text.isascii() else cells
        cells = (
            _CELL.findall(text)
            if self.delimiter == "\t"
            else next(csv.reader([text], delimiter=self.delimiter))
        )
        return [_unquoted(cell) if '"' in cell else cell.strip() for cell in cells]

    @staticmethod
    def _words(text: str) -> list[str]:
        if '"' not in text:
            return text.split()
        return [_unquoted(word) if word[0] == '"' else word for word in _WORD.findall(text)]


def _unwrapped(rows: Iterator[Line], split: _Splitter) -> Iterator[Line]:
    """If the first row is short, rows may run over several lines, which must then add up exactly."""
    for first in rows:
        parts, count = [first.text], len(split(first))
        if count >= len(split.fields):
            yield first
            yield from rows
            return
        while count < len(split.fields) and (more := next(rows, None)):
            parts.append(more.text)
            count += len(split(more))
        is_whole = count == len(split.fields)
        yield Line(first.number, " ".join(map(_uncommented, parts))) if is_whole else first


def _table(
    keywords: list[tuple[str, str]],
    names: list[Line],
    begin: Line,
    lines: Iterator[Line],
    options: ReadOptions,
) -> Table:
    split = _Splitter(names, options.field_names)
    if not split.fields:
        raise InputError(
            "line {line}: the data has no field names (no BEGIN_DATA_FORMAT): give them with --fields, as "
            "in D_C,D_M,D_Y,D_K,LAB_L,LAB_A,LAB_B",
            line=begin.number,
        )
    rows = _unwrapped(_data_lines(begin, lines), split)
    table = build_table(keywords, split.fields, (names or [begin])[0].number, rows, split)
    counts = (("NUMBER_OF_FIELDS", len(table.fields), "fields"), ("NUMBER_OF_SETS", len(table), "rows"))
    notes = tuple(
        f"{keyword} says {declared[:20]}, but the table at line {begin.number} has {found} {what}"
        for keyword, found, what in counts
        if (declared := table.keyword(keyword)) and declared.lstrip("0") != str(found).lstrip("0")
    )
    return replace(table, notes=notes)
