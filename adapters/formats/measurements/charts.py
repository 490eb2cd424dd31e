"""Tables to sheets."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from adapters.formats import names
from adapters.formats.measurements.header import OTHER_LABELS, Header
from adapters.formats.measurements.readings import has_densities, has_readings, table_readings
from adapters.formats.measurements.table import FILE_SHEETS, Table
from adapters.formats.measurements.tones import table_ids, table_strip
from adapters.formats.options import ReadOptions
from adapters.formats.text import shown
from adapters.formats.vocabulary import words
from monitor import limits
from monitor.errors import InputError, located, on_line
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Strip

# What a later table takes over from those before it, unless it states its own.
_OWN_TO_A_TABLE = frozenset(
    (
        *names.LABELS["sheet"],
        *names.LABELS["time"],
        "CREATED",
        *words("ok_sheet"),
        "NUMBEROFSETS",
        "NUMBEROFFIELDS",
    )
)


def table_sheets(tables: Iterable[Table], options: ReadOptions) -> list[Sheet]:
    """A sheet for each table that has measurements, or for each sheet number within one."""
    sheets: list[Sheet] = []
    first = None
    for table in tables:
        first = first if first is not None else table
        if first.keywords[:1] and first.keywords[0][0] in ("CTI1", "CTI2"):
            raise InputError(
                "line 1: no measurements: this is an Argyll chart layout, where XYZ is an estimate"
            )
        if not len(table) or not has_readings(table.fields):
            continue
        for part in _parts(_inheriting(table, first)):
            sheets.append(_sheet(part, options))
            limits.check_count(len(sheets), FILE_SHEETS, "sheets")
    if not all(np.isnan(sheet.values).all() for sheet in sheets):
        return sheets
    if first is None or has_readings(first.fields):
        raise InputError(
            "line {line}: no measurements: no rows with readings", line=1 if first is None else first.line
        )
    if has_densities(first):
        raise InputError(
            "line {line}: no measurements of colour: densities alone give no colour; export spectra, Lab "
            "or XYZ from the instrument",
            line=first.line,
        )
    fields = ", ".join(shown(field).strip("'") for field in first.fields[:8]) + ", …" * (
        len(first.fields) > 8
    )
    raise InputError(
        "line {line}: no measurements (spectra, Lab or XYZ) among the fields {fields}",
        line=first.line,
        fields=fields,
    )


def layout_strip(tables: Iterable[Table], options: ReadOptions) -> Strip:
    """The strip of the first table that gives tones."""
    line = 1
    for table in tables:
        line = table.line
        if len(table) and (strip := _strip(next(_parts(table)), options)) is not None:
            return strip
    raise InputError(
        "line {line}: no tones: a layout needs rows under fields such as C, M, Y, K or CMYK_C", line=line
    )


def _inheriting(table: Table, first: Table) -> Table:
    """The first table's header is the file's too, unless a later table begins a document of its own."""
    if table is first or table.keyword("ORIGINATOR"):
        return table
    own = {names.plain_name(name) for name, _ in table.keywords} | _OWN_TO_A_TABLE
    if Header(table.keywords).measurement():
        own.update(names.LABELS["measurement"], ("MEASUREMENTSOURCE", *words("filter")))
    shared = tuple((name, value) for name, value in first.keywords[:200] if names.plain_name(name) not in own)
    return Table(shared + table.keywords, table.fields, table.lines, table.packed, table.line, table.notes)


def _parts(table: Table) -> Iterator[Table]:
    """The rows of each sheet, in the order of their first rows."""
    columns = {label: table.column(*names.LABELS[label]) for label in ("job", "sheet", "side")}
    labels = {table.names[column]: table.texts(column) for column in columns.values() if column is not None}
    if conditions := _conditions(table):
        labels["MEASUREMENTCONDITION"] = conditions
    time = table.column(*names.LABELS["time"])
    keys: Iterator[tuple[str, ...]]
    if time is not None and columns["sheet"] is not None and table.column("OKSHEET") is not None:
        # Our own export: a blank is a blank. Elsewhere each patch may have a time of its own.
        keys = zip(*labels.values(), table.texts(time), strict=True)
    else:
        keys = _filled_down(zip(*labels.values(), strict=True))
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    limits.check_count(len(rows), FILE_SHEETS, "sheets")
    for key, own in rows.items() or [((), [])]:
        part = table.select(own) if len(rows) > 1 else table
        yield replace(part, keywords=(*part.keywords, *zip(labels, key, strict=False)))


def _conditions(table: Table) -> list[str] | None:
    """Each row's M0 to M3, unless the column holds something else: a count of the readings, say."""
    for name in words("measurement", "mode", "filter"):
        if (column := table.column(name)) is None or len(set(cells := table.texts(column))) > 20:
            continue
        keyword = name if name in words("filter") else "CONDITION"
        stated = {cell: Header([(keyword, cell)]).measurement() for cell in set(cells) if cell}
        if stated and all(stated.values()):
            return [stated.get(cell) or "" for cell in cells]
    return None


def _filled_down(rows: Iterable[tuple[str, ...]]) -> Iterator[tuple[str, ...]]:
    """As under merged cells, a blank label is the one above, unless a label before it has changed."""
    above: tuple[str, ...] = ()
    for cells in rows:
        same = next((n for n, old in enumerate(above) if cells[n] not in ("", old)), len(above))
        above = above[:same] + cells[same:]
        yield above


def _sample_ids(table: Table) -> tuple[str, ...] | None:
    column = table.column("SAMPLEID", "PATCHID", "ID")
    return None if column is None else tuple(cell[: limits.NAME_LENGTH] for cell in table.texts(column))


def _strip(table: Table, options: ReadOptions) -> Strip | None:
    strip = table_strip(table, options)
    return None if strip is None else replace(strip, sample_ids=_sample_ids(table))


def _sheet(table: Table, options: ReadOptions) -> Sheet:
    strip = _strip(table, options)
    readings = table_readings(table, options, strip)
    labels = {*OTHER_LABELS, *(name for spellings in names.LABELS.values() for name in spellings)}
    in_columns = [pair for pair in zip(table.names, next(table.rows()), strict=True) if pair[0] in labels]
    header = Header([*table.keywords, *in_columns])
    ids = table_ids(table) if strip is None else None
    with located(on_line(table.line)):
        limits.check_count(max(map(len, ids or [""])), limits.NAME_LENGTH, "characters in a patch's name")
        return Sheet(
            values=readings.values,
            space=readings.space,
            grid=readings.grid,
            strip=strip,
            ids=tuple(ids) if ids else None,
            sample_ids=_sample_ids(table) if strip is None else None,
            notes=table.notes + readings.notes + header.notes(),
            **header.labels(),
        )
