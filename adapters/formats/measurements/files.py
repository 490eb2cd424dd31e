"""Files of any format that we read, told apart by their content."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from adapters.formats.measurements.cgats import cgats_tables, is_cgats
from adapters.formats.measurements.charts import layout_strip, table_sheets
from adapters.formats.measurements.delimited import delimited_tables
from adapters.formats.measurements.header import with_column_values
from adapters.formats.measurements.recordings import (
    Entry,
    json_entries,
    json_strip,
    looks_like_json,
    sheet_of_file,
)
from adapters.formats.measurements.table import Table
from adapters.formats.measurements.workbook import is_workbook, workbook_tables
from adapters.formats.message.codec import decode_sheet, is_binary
from adapters.formats.options import NO_OPTIONS, ReadOptions
from adapters.formats.text import decode_text
from monitor import limits
from monitor.errors import InputError, located, placed
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Strip

__all__ = ["Entry", "read_bytes", "read_entries", "read_sheets", "read_strip", "read_tables"]

_HEAD_BYTES = 4_096
_XML = re.compile(r"\s*<(?:[?!]|(?:\w+:)?CxF|html|[^<>]{1,200}xmlns)")


def read_sheets(path: str | PathLike[str], options: ReadOptions = NO_OPTIONS) -> list[Sheet]:
    """Every sheet of a file, or InputError with the file, line and cause of its first fault."""
    return _all_sheets(read_entries(path, options))


def read_bytes(data: bytes, name: str, options: ReadOptions = NO_OPTIONS) -> list[Sheet]:
    """As `read_sheets`, for a file's content. `name` is for messages only."""
    return _all_sheets(_entries(io.BufferedReader(io.BytesIO(data)), name, options))


def read_entries(
    path: str | PathLike[str], options: ReadOptions = NO_OPTIONS, name: str | None = None
) -> Iterator[Entry]:
    """A file's sheets one by one. JSON lines are streamed, and a bad line is an entry with an error.

    A file that cannot be read at all raises InputError. Messages call it `name`, if that is given.
    """
    with _opened(path, name) as stream:
        yield from _entries(stream, name or str(path), options)


def read_strip(path: str | PathLike[str], options: ReadOptions = NO_OPTIONS) -> Strip:
    """The tones and zones of a layout, or of a file of measurements."""
    with _opened(path) as stream, located(path):
        data = _content(stream)
        if not is_workbook(data) and looks_like_json(data[:_HEAD_BYTES]):
            return json_strip(decode_text(data, options.encoding).encode())
        with _tables(data, options) as tables:
            return layout_strip(tables, options)


def read_tables(path: str | PathLike[str], options: ReadOptions = NO_OPTIONS) -> list[Table]:
    """The tables of a CGATS, CxF3 or CSV file or of a workbook, whatever they hold."""
    with _opened(path) as stream, located(path), _tables(_content(stream), options) as tables:
        return list(tables)


@contextmanager
def _opened(path: str | PathLike[str], name: str | None = None) -> Iterator[io.BufferedReader]:
    try:
        with Path(path).open("rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(placed(name or path, error.strerror or str(error))) from None


def _content(stream: BinaryIO) -> bytes:
    data = stream.read(limits.FILE_BYTES + 1)
    if len(data) > limits.FILE_BYTES:
        raise InputError("the file is over the limit of {most} MiB", most=limits.FILE_BYTES >> 20)
    return data


def _entries(stream: io.BufferedReader, name: str, options: ReadOptions) -> Iterator[Entry]:
    head = stream.peek(_HEAD_BYTES)[:_HEAD_BYTES]
    if not is_workbook(head) and looks_like_json(head):
        yield from json_entries(stream, name, options)
        return
    with located(name):
        data = _content(stream)
        if is_binary(data):
            sheets = [decode_sheet(data, in_file=True)]
        else:
            with _tables(data, options) as tables:
                del data
                sheets = table_sheets(tables, options)
    for count, sheet in enumerate(sheets, start=1):
        place = name if len(sheets) == 1 else sheet_of_file(name, count, len(sheets))
        notes = tuple(f"{name}: {note}" for note in sheet.notes)
        yield Entry(place, replace(sheet, notes=notes) if notes else sheet)


@contextmanager
def _tables(data: bytes, options: ReadOptions) -> Iterator[Iterator[Table]]:
    if is_workbook(data):
        with workbook_tables(data, options) as tables:
            yield map(with_column_values, tables)
    else:
        text = decode_text(data, options.encoding)
        # The bytes are let go, so that a large file is not held twice.
        del data
        yield map(with_column_values, _text_tables(text, options))


def _text_tables(text: str, options: ReadOptions) -> Iterator[Table]:
    if _XML.match(text):
        from adapters.formats.measurements.cxf import cxf_tables  # the XML parser is slow to import

        return cxf_tables(text)
    return cgats_tables(text, options) if is_cgats(text) else delimited_tables(text, options)


def _all_sheets(entries: Iterator[Entry]) -> list[Sheet]:
    sheets = []
    for entry in entries:
        if entry.error:
            raise entry.error
        if entry.sheet is not None:
            sheets.append(entry.sheet)
    return sheets
