"""Plate curves as CSV, and as CGATS in the layout that Curve3 writes and RIPs import."""

import csv
import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from adapters.formats import names
from adapters.formats.measurements.files import read_tables
from adapters.formats.measurements.readings import has_readings
from adapters.formats.measurements.table import Table, number
from adapters.formats.options import NO_OPTIONS, ReadOptions
from adapters.formats.text import shown
from monitor import limits
from monitor.advice.curves import Curve
from monitor.arrays import Floats
from monitor.errors import InputError, located
from monitor.judging.strip import PROCESS_INKS

_TONE_FIELDS = ("TONE", "INPUT", "NOMINAL", "TINT", "SAMPLE_NAME")
_HEADER_BYTES = 4_096


def curves_csv(curves: Mapping[str, Curve]) -> str:
    """A spot ink's column is "ink NAME", which a spreadsheet takes for neither a number nor a formula."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["tone", *(ink if ink in PROCESS_INKS else f"ink {ink}" for ink in curves)])
    writer.writerows([f"{tone:g}", *(f"{plate:.2f}" for plate in plates)] for tone, *plates in _rows(curves))
    return out.getvalue()


def curves_cgats(curves: Mapping[str, Curve]) -> str:
    """A spot ink's field is SPOT_n, and the keyword INK_n names it."""
    spots = {ink: n for n, ink in enumerate((ink for ink in curves if ink not in PROCESS_INKS), start=1)}
    fields = ["SampleID", "SAMPLE_NAME", *(f"SPOT_{spots[i]}" if i in spots else f"CMYK_{i}" for i in curves)]
    rows = _rows(curves)
    lines = ['"File created by pressmon"', "#", "# Values in this file are 'Wanted'", "#"]
    for ink, n in spots.items():
        quoted = " ".join(ink.split()).replace('"', '""')
        lines += [f'KEYWORD\t"INK_{n}"', f'INK_{n}\t"{quoted}"']
    lines += [f"NUMBER_OF_FIELDS\t{len(fields)}", "BEGIN_DATA_FORMAT", "\t".join(fields), "END_DATA_FORMAT"]
    lines += [f"NUMBER_OF_SETS\t{len(rows)}", "BEGIN_DATA"]
    for row, (tone, *plates) in enumerate(rows):
        lines.append("\t".join([f"A{row}", f'"{tone:.2f}"', *(f"{plate:.2f}" for plate in plates)]))
    return "\r\n".join([*lines, "END_DATA", ""])


def _rows(curves: Mapping[str, Curve]) -> Floats:
    tones = np.unique(np.concatenate([curve.tones for curve in curves.values()]))
    return np.column_stack([tones, *(curve.at(tones) for curve in curves.values())])


def read_curves(path: Path, options: ReadOptions = NO_OPTIONS) -> dict[str, Curve]:
    """A column of tones and a column of plate values for each ink, in either format."""
    tables = read_tables(path, options)
    with located(path):
        if len(tables) != 1:
            raise InputError(f"it has {len(tables)} tables; expected one, of plate curves")
        _check_wanted(path)
        return _curves(tables[0])


def _check_wanted(path: Path) -> None:
    """Curve3 can also write what was measured, in the same layout, and says which only in a comment."""
    with path.open("rb") as stream:
        head = stream.read(_HEADER_BYTES).replace(b"\0", b"")  # UTF-16 too
    if re.search(rb"Values in this file are \W{0,3}Measured", head, re.IGNORECASE):
        raise InputError("its values are 'Measured', not plate values; export the curves as 'Wanted'")


def _curves(table: Table) -> dict[str, Curve]:
    if has_readings(table.fields):
        raise InputError(f"line {table.line}: these are measurements; expected plate curves")
    tone_column = table.column(*_TONE_FIELDS)
    if tone_column is None:
        raise InputError(f"line {table.line}: no column of tones; expected a header such as tone,C,M,Y,K")
    columns = _ink_columns(table, tone_column)
    if len(table) < 2:
        raise InputError("a curve needs a row for each tone, from 0 to 100")
    values = table.numbers([tone_column, *columns.values()])
    if values.max() == 1:  # a spreadsheet keeps 50 % as 0.5
        values = (100 * values).round(9)
    tones, *plates = values[values[:, 0].argsort(kind="stable")].T
    curves = {}
    for ink, column in zip(columns, plates, strict=True):
        with located(f"the curve of {shown(ink)}"):
            curves[ink] = Curve(tones, column)
    return curves


def _ink_columns(table: Table, tone_column: int) -> dict[str, int]:
    labels = {table.column(name) for name in names.IDS}
    columns: dict[str, int] = {}
    for column, field in enumerate(table.fields):
        if column == tone_column or column in labels or not field:
            continue
        ink = _ink_name(table, field)
        if ink == field not in PROCESS_INKS and all(number(cell) is None for cell in table.texts(column)):
            continue  # remarks
        if ink in columns:
            raise InputError(f"line {table.line}: two columns give the curve of {shown(ink)}")
        columns[ink] = column
    with located(f"line {table.line}"):
        if not columns:
            raise InputError("no column of plate values; expected a header such as tone,C,M,Y,K")
        limits.check_count(len(columns), limits.INKS, "inks")
    return columns


def _ink_name(table: Table, field: str) -> str:
    if spot := re.fullmatch(r"SPOT_(\d+)", field, re.IGNORECASE):
        return table.keyword(f"INK_{spot[1]}") or field
    return field[4:] if field.lower().startswith("ink ") else names.ink_name(field)
