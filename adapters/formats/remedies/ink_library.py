"""Ink libraries: drawdowns of each base ink at known concentrations, and the bare substrate."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adapters.formats import names
from adapters.formats.measurements.files import read_sheets, read_tables
from adapters.formats.measurements.readings import has_readings, table_readings
from adapters.formats.measurements.table import Table, number
from adapters.formats.options import NO_OPTIONS, ReadOptions
from adapters.formats.remedies.swatches import is_substrate, same_grid, span
from adapters.formats.text import shown
from monitor.advice.recipes.library import Drawdown, InkLibrary, check_inks
from monitor.advice.recipes.optics import Saunderson
from monitor.arrays import Floats
from monitor.errors import InputError, located
from monitor.grid import Grid
from monitor.inks import ink_key
from monitor.judging.sheet import Sheet

_CONCENTRATION = re.compile(r"(?:CONC(?:ENTRATION)?|KONZENTRATION|浓度)(?:WT|WW)?(?:PERCENT|PCT)?")
_BASES = (*names.INKS, "BASE", "BASEINK", "PIGMENT", "COLOR", "COLOUR", *names.IDS)
_SUBSTRATE_SPREAD = 0.2  # of reflectance: more than two readings of one stock can differ
_NAME_AND_CONCENTRATION = re.compile(r"(.*?\S)[\s_@:]+(\d+(?:[.,]\d+)?\s*%?)")
_NEEDS_SPECTRA = "an ink library needs spectra, and this has only Lab or XYZ"


class LetdownSeries(NamedTuple):
    """What a library's file holds."""

    grid: Grid
    substrate: Floats
    drawdowns: list[Drawdown]
    percent: bool  # the file says that its concentrations are percent
    notes: tuple[str, ...]

    def only(self, inks: Sequence[str]) -> "LetdownSeries":
        check_inks(inks, list(dict.fromkeys(row.ink for row in self.drawdowns)))
        wanted = set(map(ink_key, inks))
        return self._replace(drawdowns=[row for row in self.drawdowns if ink_key(row.ink) in wanted])

    def library(self, saunderson: Saunderson | None = None) -> InkLibrary:
        return InkLibrary.of(self.grid, self.substrate, self.drawdowns, saunderson, percent=self.percent)


class _Part(NamedTuple):
    """One table or sheet. The substrate is a drawdown of concentration 0."""

    grid: Grid
    rows: list[Drawdown]
    percent: bool
    notes: tuple[str, ...]


def read_library(
    path: Path, options: ReadOptions = NO_OPTIONS, saunderson: Saunderson | None = None
) -> InkLibrary:
    series = read_series(path, options)
    with located(path):
        return series.library(saunderson)


def read_series(path: Path, options: ReadOptions = NO_OPTIONS) -> LetdownSeries:
    """Concentrations come from a column, else from names such as "red 5%", else from the patches' tones."""
    tables = _concentration_tables(path, options)
    sheets = [] if tables else read_sheets(path, options)
    with located(path):
        return _joined([*(_of_table(table, options) for table in tables), *map(_of_sheet, sheets)])


def _concentration_tables(path: Path, options: ReadOptions) -> list[Table]:
    try:
        tables = read_tables(path, options)
    except InputError:
        return []  # it may be a sheet message; if not, reading it as sheets says what is wrong
    return [t for t in tables if len(t) and has_readings(t.fields) and _concentration_column(t) is not None]


def _concentration_column(table: Table) -> int | None:
    named = (column for column, name in enumerate(table.names) if _CONCENTRATION.fullmatch(name))
    return next(named, table.fields.index("%") if "%" in table.fields else None)


def _of_table(table: Table, options: ReadOptions) -> _Part:
    readings = table_readings(table, options)
    column, ink_column = _concentration_column(table), table.column(*_BASES)
    if readings.grid is None:
        raise InputError(f"line {table.line}: {_NEEDS_SPECTRA}")
    if column is None or ink_column is None:
        raise InputError(f"line {table.line}: no column names the inks; head one with 'ink'")
    in_percent = re.search(r"(?i)%|percent|pct", table.fields[column]) is not None
    rows, ink = [], ""
    for row, (name, cell) in enumerate(zip(table.texts(ink_column), table.texts(column), strict=True)):
        ink = name or ink  # a spreadsheet may name an ink on its first row only
        with located(f"line {table.lines[row]}"):
            rows.append(_drawdown(ink, cell, readings.values[row], in_percent))
    return _Part(readings.grid, rows, in_percent, table.notes + readings.notes)


def _of_sheet(sheet: Sheet) -> _Part:
    if sheet.grid is None:
        raise InputError(_NEEDS_SPECTRA)
    ids = sheet.ids or (sheet.strip.ids if sheet.strip else ())
    named = [(name, "0") if is_substrate(name or "") else _split(name or "") for name in ids]
    if named and None not in named:
        pairs = zip(filter(None, named), sheet.values, strict=True)
        rows = [_drawdown(ink or "", cell, spectrum, in_percent=False) for (ink, cell), spectrum in pairs]
        return _Part(sheet.grid, rows, False, sheet.notes)
    if sheet.strip is None:
        raise InputError(
            "the file does not say what its patches are: give it the columns 'ink' and 'concentration', "
            "or name the patches as in 'substrate' and 'red 5%'"
        )
    single = [
        (p.inks, row) for p, row in zip(sheet.strip.patches, sheet.values, strict=True) if len(p.inks) < 2
    ]
    rows = [Drawdown(next(iter(inks), "substrate"), sum(inks.values()) / 100, row) for inks, row in single]
    note = "the patches' tones are taken as concentrations: they must be solid drawdowns, not screened tints"
    return _Part(sheet.grid, rows, False, (*sheet.notes, note))


def _split(name: str) -> tuple[str, str] | None:
    match = _NAME_AND_CONCENTRATION.fullmatch(name)
    return (match[1], match[2]) if match else None


def _drawdown(ink: str, cell: str, spectrum: Floats, in_percent: bool) -> Drawdown:
    concentration = 0.0 if is_substrate(ink) else number(cell)
    if concentration is None or not 0 <= concentration <= 100:
        raise InputError(
            f"the concentration is {shown(cell)}; expected a fraction up to 1, or percent up to 100"
        )
    if concentration and not ink:
        raise InputError("the drawdown's ink has no name")
    if cell.endswith(("%", "％")) and not in_percent:  # how a spreadsheet shows a fraction
        concentration = round(concentration / 100, 12)
    return Drawdown(_base_ink(ink, concentration), concentration, spectrum)


def _base_ink(name: str, concentration: float) -> str:
    """`red` for a row named `red 5%` whose concentration is that; `Red 032` keeps its number."""
    ink, stated = _split(name) or (name, "")
    value = number(stated) if stated.endswith("%") or not stated.isdigit() else None
    is_own = value is not None and round(concentration, 9) in (round(value, 9), round(value / 100, 9))
    return ink if is_own else name


def _joined(parts: list[_Part]) -> LetdownSeries:
    first = parts[0]
    for part in parts:
        if not same_grid(part.grid, first.grid):
            raise InputError(f"the wavelength grids differ: {span(first.grid)}, and {span(part.grid)}")
        if part.percent != first.percent:
            raise InputError("one table gives its concentrations in percent, and another does not")
    rows = [row for part in parts for row in part.rows if np.isfinite(row.spectrum).all()]
    bare = [row.spectrum for row in rows if not row.concentration]
    if not bare:
        raise InputError(
            "the substrate is missing: add a reading of it, named 'substrate' or at concentration 0"
        )
    if (spread := np.ptp(bare, axis=0).max()) > _SUBSTRATE_SPREAD:
        raise InputError(
            f"the {len(bare)} rows with no ink differ by {100 * spread:.0f} % in reflectance, so they are "
            "not all the substrate: give each drawdown its 'ink' and its 'concentration'"
        )
    spelling: dict[str, str] = {}
    drawdowns = [
        Drawdown(spelling.setdefault(ink_key(row.ink), row.ink), row.concentration, row.spectrum)
        for row in rows
        if row.concentration
    ]
    percent = first.percent or any(row.concentration > 1 for row in drawdowns)
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    return LetdownSeries(first.grid, np.mean(bare, axis=0), drawdowns, percent, notes)
