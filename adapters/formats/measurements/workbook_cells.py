"""A workbook's cells as text. This runs as a process of its own, from standard input to standard output.

The parser lays out every cell of a worksheet's area, and ends the whole process if memory runs out. A tiny
file with one far-off cell can ask for any amount.
"""

import csv
import io
import json
import posixpath
import re
import resource
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY_BYTES = 2**30
MOST_CELLS = 3_000_000
MOST_WORKSHEETS = 500
MOST_CHARACTERS = 64 * 2**20
_BUILT_IN_PERCENT = ("9", "10")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d+)")


class _TooLargeError(Exception):
    pass


def _worksheets(data: bytes) -> Iterator[tuple[str, bool, str]]:
    """Each worksheet's name, whether it is hidden, and its rows with tabs between the cells."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    listed = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    _check(len(listed), MOST_WORKSHEETS, "worksheets")
    percentages = _Percentages(data)
    cells = characters = 0
    for each in listed:
        sheet = book.get_sheet_by_name(each.name)
        cells += (sheet.end[0] + 1) * sheet.width if sheet.end else 0
        _check(cells, MOST_CELLS, "cells")
        text = _text(sheet, percentages.of(each.name))
        characters += len(text)
        _check(characters, MOST_CHARACTERS, "characters")
        yield each.name, each.visible != SheetVisibleEnum.Visible, text


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise _TooLargeError(f"the workbook has {count:,} {what}, over the limit of {limit:,}")


def _text(sheet: CalamineSheet, percentages: set[tuple[int, int]]) -> str:
    """A line for each row from the first, so that a message's line is the row's number."""
    top, left = sheet.start or (0, 0)
    out = io.StringIO()
    out.write("\n" * top)
    writer = csv.writer(out, delimiter="\t", lineterminator="\n")
    for row, values in enumerate(sheet.to_python(), top):
        cells = [_cell(value, (row, column) in percentages) for column, value in enumerate(values, left)]
        # A single column is a text file that a spreadsheet opened without splitting it.
        if sheet.width == 1:
            out.write(cells[0] + "\n")
        else:
            writer.writerow(cells)
    return out.getvalue()


def _cell(value: object, is_percent: bool) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value * 100:.15g}%" if is_percent else f"{value:.15g}"
    return re.sub(r"[\r\n\0]", " ", str(value))


class _Percentages:
    """The cells of an .xlsx that show 0.5 as 50 %. The parser gives values without their formats."""

    def __init__(self, data: bytes) -> None:
        self._styles: set[str] = set()
        self._paths: dict[str, str] = {}
        # The workbook may be in another format, or have no styles.
        with suppress(zipfile.BadZipFile, KeyError):
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            styles = self._parsed("xl/styles.xml")
            is_percent = dict.fromkeys(_BUILT_IN_PERCENT, True) | {
                each.attrib["numFmtId"]: "%" in _LITERAL.sub("", each.attrib["formatCode"])
                for each in styles.iterfind("{*}numFmts/*")
            }
            formats = (each.get("numFmtId", "") for each in styles.iterfind("{*}cellXfs/*"))
            self._styles = {str(style) for style, form in enumerate(formats) if is_percent.get(form)}
            targets = {
                each.get("Id"): each.attrib["Target"] for each in self._parsed("xl/_rels/workbook.xml.rels")
            }
            for sheet in self._parsed("xl/workbook.xml").iterfind("{*}sheets/*"):
                link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
                self._paths[sheet.attrib["name"]] = posixpath.join("xl", targets[link]).lstrip("/")

    def of(self, worksheet: str) -> set[tuple[int, int]]:
        """Rows and columns, from 0."""
        found: set[tuple[int, int]] = set()
        if not self._styles or worksheet not in self._paths:
            return found
        row = -1
        for _, element in ElementTree.iterparse(self._archive.open(self._paths[worksheet])):
            if element.tag.endswith("}row"):
                row, column = int(element.get("r", row + 2)) - 1, -1
                for cell in element:
                    column = _column(cell.get("r", ""), column + 1)
                    if cell.get("s", "0") in self._styles:
                        found.add((row, column))
                element.clear()
        return found

    def _parsed(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(path))


def _column(reference: str, otherwise: int) -> int:
    if not (match := _REFERENCE.fullmatch(reference)):
        return otherwise
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(match[1]))) - 1


def _serve() -> None:
    """Writes the worksheets, or the reason why there are none."""
    with suppress(ValueError, OSError):  # a lower limit is already in force
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    answer: object
    try:
        answer = list(_worksheets(sys.stdin.buffer.read()))
    except _TooLargeError as error:
        answer = str(error)
    except MemoryError:
        raise
    except Exception as error:  # the parsers have many errors of their own
        answer = f"this is not a workbook that can be read ({str(error)[:100]}): save the table as CSV"
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    _serve()
