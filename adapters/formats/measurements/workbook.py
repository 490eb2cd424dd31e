"""Workbooks (.xlsx, .xls, .ods). Each worksheet is read as if it had been saved as text."""

import io
import json
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from adapters.formats.measurements.cgats import cgats_tables, is_cgats
from adapters.formats.measurements.delimited import delimited_tables, has_header, title_keywords
from adapters.formats.measurements.table import Table
from adapters.formats.options import ReadOptions
from adapters.formats.text import shown
from adapters.formats.vocabulary import meaning_of
from monitor import limits
from monitor.errors import InputError

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
UNPACKED_BYTES = 128 * 2**20
_MOST_PARTS = 5_000
_SECONDS = 30


class _Worksheet(NamedTuple):
    name: str
    is_hidden: bool
    text: str


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, XLS_MARK))


@contextmanager
def workbook_tables(data: bytes, options: ReadOptions) -> Iterator[Iterator[Table]]:
    """The tables of all the worksheets. An error that is raised over one of them names its worksheet."""
    worksheets = _worksheets(data)
    chosen, keywords, notes = _sorted_out(worksheets)
    current: list[str] = []

    def tables() -> Iterator[Table]:
        for worksheet in chosen:
            current[:] = [worksheet.name]
            read = cgats_tables if is_cgats(worksheet.text) else delimited_tables
            label = "SIDE" if _names_a_side(worksheet.name) else "WORKSHEET"
            for table in read(worksheet.text, options):
                stated = (*keywords, (label, worksheet.name), *table.keywords)
                yield replace(table, keywords=stated, notes=(*notes, *table.notes))
        current[:] = [chosen[0].name]

    try:
        yield tables()
    except InputError as error:
        if len(worksheets) == 1 or not current:
            raise
        raise InputError("worksheet {name}: {reason}", name=shown(current[0]), reason=error.reason) from None


def _names_a_side(name: str) -> bool:
    """A worksheet named `1` or `B` may be anything."""
    return meaning_of(name, "front", "back") is not None and not (name.isascii() and len(name) < 3)


def _sorted_out(worksheets: list[_Worksheet]) -> tuple[list[_Worksheet], list[tuple[str, str]], list[str]]:
    """The worksheets to read, what those with no table say of all of them, and what was left out."""
    filled = [each for each in worksheets if each.text.strip()]
    if not filled:
        raise InputError("no measurements: the workbook is empty")
    tables = [each for each in filled if is_cgats(each.text) or has_header(each.text)] or filled[:1]
    chosen = [each for each in tables if not each.is_hidden and not meaning_of(each.name, "aims")] or tables
    covers = [each for each in filled if each not in tables and not each.is_hidden]
    notes = [
        f"worksheet {shown(each.name)} is left out: "
        + ("it is hidden" if each.is_hidden else "by its name it holds aims")
        for each in tables
        if each not in chosen
    ]
    return chosen, [pair for each in covers[:3] for pair in title_keywords(each.text)], notes[:5]


def _worksheets(data: bytes) -> list[_Worksheet]:
    if data.startswith(ZIP_MARK):
        _check_archive(data)
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_cells.py"))]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(
            "reading the workbook takes longer than the limit of {seconds} s", seconds=_SECONDS
        ) from None
    if child.returncode:
        raise InputError(
            "the workbook is damaged, or its cells lie too far apart for the limit of memory: "
            "save the table as CSV"
        )
    answer = json.loads(child.stdout)
    if isinstance(answer, str):
        raise InputError(answer)
    return [_Worksheet(*each) for each in answer]


def _check_archive(data: bytes) -> None:
    """Refuse by the archive's own list, before anything is unpacked."""
    limits.check_count(data.count(b"PK\x01\x02"), _MOST_PARTS, "parts in the workbook")
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(
            "this ZIP archive or workbook is damaged or cut short: save the table as CSV"
        ) from None
    if not any(part.filename.startswith("xl/") or part.filename == "content.xml" for part in parts):
        raise InputError("this ZIP archive is not a workbook: unpack it, or save the table as CSV")
    if (size := sum(part.file_size for part in parts)) > UNPACKED_BYTES:
        raise InputError(
            "the workbook unpacks to {size:,} MiB, over the limit of {most} MiB",
            size=size >> 20,
            most=UNPACKED_BYTES >> 20,
        )
