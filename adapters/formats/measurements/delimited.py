"""CSV and TSV as spreadsheets save them.

The header is found first, which also settles the delimiter. Lines above it become keywords, and so do
footnotes below the last row. Rows of statistics are dropped (footer.py), and a table that has a row for each
wavelength is turned to have a row for each patch (shapes.py).
"""

import csv
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import NamedTuple

from adapters.formats.measurements.conditions import is_known_value
from adapters.formats.measurements.footer import footnotes, is_statistic, without_statistics
from adapters.formats.measurements.header import is_label
from adapters.formats.measurements.readings import has_readings
from adapters.formats.measurements.shapes import heads_long_table, heads_wavelengths, patch_a_row
from adapters.formats.measurements.table import (
    FILE_SHEETS,
    Line,
    Table,
    build_table,
    number,
    numbered,
    table_of,
)
from adapters.formats.measurements.tones import has_tones, is_typed_layout, tone_columns
from adapters.formats.names import has_bands, wavelength
from adapters.formats.options import ReadOptions
from adapters.formats.text import unguarded
from monitor import limits
from monitor.errors import InputError

_DELIMITERS = "\t;,| "
_TITLE_LINES = 100
# Passes over rows of empty cells. A quoted cell may hold line ends. The last bound is past LINE_LENGTH.
# Each (?!) is for Python before 3.11.5, as in cgats.py.
_RECORD = re.compile(
    r'(?:[\s,;]*\n|(?:(?:"")?[,;\t]|(?!))*+""\n|(?!))*+'
    r'((?:(?<![^\n,;\t])"(?:[^"]|""|(?!)){0,2000}+"(?![^\n,;\t])'
    r'|[^\n"]++|"|(?!)){0,70000}+)'
)
_UNIT = re.compile(r"[(\[]\D{0,12}[)\]]|%|nm|-*")
_FOOT_LINES = 50
_SIGN = re.compile(r"\s*[:=：]\s*")
_SETTING = re.compile(r"[^\d:=：]+[:=：] ?\S")


class _Start(NamedTuple):
    position: int  # among the first lines
    delimiter: str
    has_names: bool = True


def delimited_tables(text: str, options: ReadOptions) -> Iterator[Table]:
    """The table under the header, whose keywords are the lines above it. Another header begins another."""
    records = numbered(text, _RECORD)
    head = list(islice(records, _TITLE_LINES))
    if not head:
        raise InputError("the file is empty")
    position, delimiter, has_names = _find_header(head, options)
    keywords = [pair for line in head[:position] for pair in _keywords(line, delimiter)]
    headers = [head[position]]
    rows = chain(head[position + has_names :], records)
    # This list grows while we loop, as `_until_header` meets further headers.
    for header in headers:
        limits.check_count(len(headers), FILE_SHEETS, "tables")
        fields = _cells(header, delimiter) if has_names else options.field_names
        while len(fields) > 1 and not fields[-1]:
            fields.pop()
        own_rows = _until_header(rows, delimiter, headers)
        foot: list[Line] = []
        own_rows = _above_footnotes(own_rows, delimiter, len(fields), headers, foot)
        table = build_table(keywords, fields, header.number, own_rows, partial(_row, delimiter, fields))
        # What the header says counts before what a footnote says.
        below = tuple(pair for line in foot for pair in _keywords(line, delimiter))
        table = without_statistics(replace(table, keywords=below + table.keywords))
        turned = patch_a_row(table)
        yield _with_blank_paper(table, text, delimiter) if turned is table else without_statistics(turned)


def has_header(text: str) -> bool:
    """Whether one of the first lines heads readings or tones, or the lines are those of a spectrum."""
    head = list(islice(numbered(text, _RECORD), _TITLE_LINES))
    splits = [cells[:2_000] for line in head for delimiter, cells in _splits(line) if delimiter != " "]
    return any(map(_is_header, splits)) or has_bands([cells[0] for cells in splits])


def title_keywords(text: str) -> list[tuple[str, str]]:
    """What the first lines of a text with tabs say, taken as the titles of a table."""
    return [pair for line in islice(numbered(text, _RECORD), _TITLE_LINES) for pair in _keywords(line, "\t")]


def _above_footnotes(
    rows: Iterator[Line], delimiter: str, width: int, headers: list[Line], foot: list[Line]
) -> Iterator[Line]:
    """Moves the footnotes to `foot`. Only the last table has any: before another, they may be its titles."""
    count, above = len(headers), headers[-1]
    last: deque[Line] = deque()
    for row in rows:
        last.append(row)
        if len(last) > _FOOT_LINES:
            yield (above := last.popleft())
    split = [(line.number, _cells(line, delimiter)) for line in (above, *last)]
    kept = len(last) - (footnotes(split, width) if len(headers) == count else 0)
    foot += islice(last, kept, None)
    yield from islice(last, kept)


def _with_blank_paper(table: Table, text: str, delimiter: str) -> Table:
    """In a layout that leaves its zeros out and has no other row for paper, a row of empty cells is paper."""
    if not len(table) or table.lines[-1] - table.line == len(table) or not is_typed_layout(table):
        return table
    tones = [*zip(*map(table.texts, tone_columns(table)), strict=True)]
    if all(map(all, tones)) or not all(any(map(number, row)) for row in tones):
        return table
    lines = text.split("\n", table.lines[-1])[table.line : min(table.lines[-1], limits.FILE_PATCHES)]
    blank = [at for at, line in enumerate(lines, table.line + 1) if set(line.strip(" ")) == {delimiter}]
    rows = sorted(
        [*zip(table.lines, table.rows(), strict=True), *((at, [""] * len(table.fields)) for at in blank)]
    )
    return replace(table_of(table.fields, rows, table.line), keywords=table.keywords, notes=table.notes)


def _until_header(rows: Iterator[Line], delimiter: str, headers: list[Line]) -> Iterator[Line]:
    """The same header again, as at the top of a printed page, is passed over."""
    current = headers[-1].text
    opening = current.partition(delimiter)[0] + delimiter
    for row in rows:
        if len(opening) > 1 and row.text.startswith(opening):
            if row.text == current and not _is_data(_cells(row, delimiter)):
                continue
            if has_readings(cells := _cells(row, delimiter)) and not _is_data(cells):
                headers.append(row)
                return
        yield row


def _cells(line: Line, delimiter: str) -> list[str]:
    text = line.text
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            raise InputError("line {line}: a quotation mark is out of place", line=line.number) from None
    cells = [cell.strip() for cell in cells]
    return list(map(unguarded, cells)) if "'" in text else cells


def _is_data(cells: list[str]) -> bool:
    """Mostly numbers, and those not the wavelengths of a header."""
    filled = [cell for cell in cells[:200] if cell]
    is_header = has_bands(filled)
    numbers = sum(number(cell) is not None and not (is_header and wavelength(cell)) for cell in filled)
    return numbers > 0 and 2 * numbers >= len(filled)


def _splits(line: Line) -> Iterator[tuple[str, list[str]]]:
    for delimiter in _DELIMITERS:
        if delimiter in line.text and ("\n" not in line.text or delimiter != " "):
            with suppress(InputError):
                if cells := _cells(line, delimiter):
                    yield delimiter, cells


def _find_header(head: list[Line], options: ReadOptions) -> _Start:
    """The last line of known names above the first row of numbers; or else the line above that row."""
    known: _Start | None = None
    for position, line in enumerate(head):
        splits = list(_splits(line))
        if turned := next((split for split in splits if _heads_wavelengths(head, position, *split)), None):
            return _Start(position, turned[0])
        if numeric := next((split for split in splits if _is_row_of_numbers(*split)), None):
            if known and known.delimiter == numeric[0]:
                return known
            return _above_numbers(head, position, *numeric, options)
        for delimiter, cells in splits:
            if _is_header(cells[:2_000]) and not (
                known and _is_row_under(head[known.position], line, delimiter)
            ):
                known = _Start(position, delimiter)
                break
    if start := known or _two_columns(head):
        return start
    raise InputError(
        "line {line}: no measurements: this is not a sheet message, CGATS, CxF3, or a table with a header "
        "such as L*, a*, b* or 380, 390, 400",
        line=head[0].number,
    )


def _is_row_under(header: Line, line: Line, delimiter: str) -> bool:
    """Readings from 0 to 1,000 can look like wavelengths, but they do not replace those above them."""
    if delimiter == " ":
        return True
    return has_bands(_cells(header, delimiter)[:2_000]) and all(map(str.isdigit, _cells(line, delimiter)))


def _is_header(cells: list[str]) -> bool:
    return has_readings(cells) or has_tones(cells) or heads_long_table(cells)


def _heads_wavelengths(head: list[Line], position: int, delimiter: str, cells: list[str]) -> bool:
    """Over a column for each patch, the names may be numbers: the tones of a ramp."""
    below = [line.text.partition(delimiter)[0] for line in head[position + 1 : position + 4]]
    return heads_wavelengths(cells[0]) and has_bands(below)


def _is_row_of_numbers(delimiter: str, cells: list[str]) -> bool:
    """A title has spaces and may have numbers, so a row split at spaces must have nothing else."""
    is_title = delimiter == " " and any(number(cell) is None or cell[-1] == "," for cell in cells[1:200])
    return sum(map(bool, cells)) > 2 and _is_data(cells) and not is_title


def _above_numbers(
    head: list[Line], position: int, delimiter: str, row: list[str], options: ReadOptions
) -> _Start:
    above = _cells(head[position - 1], delimiter) if position else []
    if sum(map(bool, above)) >= sum(map(bool, row)) - 1 and not _is_data(above):
        return _Start(position - 1, delimiter)
    if options.fields:
        return _Start(position, delimiter, has_names=False)
    raise InputError(
        "line {line}: the data has no field names: add a header row, or give them with --fields, as in "
        "SAMPLE_ID,LAB_L,LAB_A,LAB_B",
        line=head[position].number,
    )


def _two_columns(head: list[Line]) -> _Start | None:
    for position, (line, below) in enumerate(pairwise(head)):
        for delimiter, cells in _splits(line):
            if delimiter != " " and not _is_data(cells) and _is_data(_cells(below, delimiter)):
                return _Start(position, delimiter)
    return None


def _keywords(line: Line, delimiter: str) -> list[tuple[str, str]]:
    """`Job;4711` and `Job: 4711` are keywords, and a line may have several. Any other line is a title."""
    cells = [cell for cell in _cells(line, delimiter if delimiter != " " else "\t") if cell][:100] or [""]
    if len(cells) == 1 and all(map(_SETTING.match, spaced := re.split(r" {2,}", cells[0])[:100])):
        cells = spaced
    parts = [_SIGN.split(cell, maxsplit=1) for cell in cells]
    if all(len(part) == 2 and part[1] for part in parts):
        return [(name, value) for name, value in parts]
    labels = [part for part in parts[::2] if not any(part[1:]) and number(part[0]) is None]
    if len(cells) == 2 and not any(parts[0][1:]):
        return [(cells[0], cells[1])]
    if 2 * len(labels) == len(cells) and all(part[1:] or is_label(part[0]) for part in labels):
        return list(zip(cells[::2], cells[1::2], strict=True))
    return [
        ("TITLE", " ".join(cells)),
        *(("TITLE", cell) for cell in cells if len(cells) > 1 and is_known_value(cell)),
    ]


def _row(delimiter: str, fields: list[str], line: Line) -> list[str] | None:
    """None for what is no patch: an empty row, a comment, the header again, or units."""
    cells = _cells(line, delimiter)
    if not any(cells[len(fields) :]):
        del cells[len(fields) :]
    if not any(cells) or cells == fields or all(map(_UNIT.fullmatch, cells)):
        return None
    if cells[0].startswith("#") and not _is_data(cells):
        return None
    if len(cells) < len(fields) and is_statistic(cells[0]):
        return cells + [""] * (len(fields) - len(cells))
    return cells
