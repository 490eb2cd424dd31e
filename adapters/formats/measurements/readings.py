"""The measurements in a table: spectra if it has them, else Lab, else XYZ.

Columns are found by their names. The scale, fractions or percent, is what the file states or else what its
values show (scale.py). Whatever could be misread, such as a blank or a lost band, is refused with its line.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adapters.formats import names
from adapters.formats.measurements.conditions import Conditions
from adapters.formats.measurements.scale import full_scale, odd_scale
from adapters.formats.measurements.table import Table, number
from adapters.formats.options import NO_OPTIONS, ReadOptions
from adapters.formats.text import shown
from adapters.formats.vocabulary import words
from monitor import limits
from monitor.arrays import Flags, Floats
from monitor.errors import InputError, located, on_line
from monitor.grid import NEEDED_NM, Grid
from monitor.judging.sheet import RANGES, Space
from monitor.judging.strip import Strip

_PAIRED_VALUES = ("SPECTRALDEC", "SPECTRALPCT")
# No ink falls to nothing from the first reflectance within one band, or between two bands of the second.
_CLIFF, _NOTCH = 0.1, 0.02
_DENSITY_WORD = "|".join(words("density"))
_DENSITY_FILTER = "|".join(
    (*words("cyan", "magenta", "yellow", "black"), "V", "VIS", "VISUAL", "RED", "GREEN", "BLUE")
)
_DENSITY = re.compile(
    rf"(?:STATUS[A-Z])?(?:(?:{_DENSITY_WORD})(?:{_DENSITY_FILTER})?|(?:{_DENSITY_FILTER})(?:{_DENSITY_WORD}))"
    r"(?:STATUS[A-Z])?"
)
_COLORIMETRY_IN_NAME = re.compile(r"(?<=.)(D\d\d)(2|10)?(?:DEG)?$|^(D\d\d)(?=.)")


class Readings(NamedTuple):
    values: Floats
    space: Space
    grid: Grid | None = None
    notes: tuple[str, ...] = ()


def has_readings(fields: Sequence[str]) -> bool:
    plain = [names.plain_name(field) for field in fields]
    has_bands = names.has_bands(fields) or "SPECTRALNM" in plain
    return has_bands or any(triple(plain, spellings) for spellings in (names.LAB, names.LCH, names.XYZ))


def triple(plain: Sequence[str], spellings: Sequence[tuple[str, str, str]]) -> list[int] | None:
    """The columns of L, a and b, or of X, Y and Z: three side by side, or else the first of each name."""
    plain = [_COLORIMETRY_IN_NAME.sub("", name) for name in plain]
    for spelling in spellings:
        if all(name in plain for name in spelling):
            first = plain.index(spelling[0])
            if tuple(plain[first : first + 3]) == spelling:
                return [first, first + 1, first + 2]
            return [plain.index(name) for name in spelling]
    return None


def table_readings(table: Table, options: ReadOptions = NO_OPTIONS, strip: Strip | None = None) -> Readings:
    """A row whose readings are all empty is an unread patch; one with some empty is refused."""
    found = _spectra(table, options, strip) or _lab(table) or _xyz(table, options, strip)
    if found is None:
        raise InputError("line {line}: no measurements: the columns for them are empty", line=table.line)
    unread = np.flatnonzero(_is_unread(found.values))
    if len(unread):
        line = table.lines[unread[0]]
        note = f"{len(unread)} of {len(table)} patches have no readings, the first on line {line}"
        return found._replace(notes=(*found.notes, note))
    return found


def reading_columns(table: Table) -> list[int]:
    """Those of the spectra, or else of Lab or XYZ."""
    bands = [
        c
        for c, field in enumerate(table.fields)
        if names.wavelength(field) or table.names[c] in _PAIRED_VALUES
    ]
    triples = (triple(table.names, spellings) for spellings in (names.LAB, names.LCH, names.XYZ))
    return bands if len(bands) > 2 else next(filter(None, triples), [])


def has_densities(table: Table) -> bool:
    """By the names of the fields, or by what stands under the bare letters of the inks."""
    if any(_DENSITY.fullmatch(name) for name in table.names):
        return True
    inks = words("cyan", "magenta", "yellow", "black")
    columns = [column for column, name in enumerate(table.names) if name in inks]
    values = [number(cell) or 0 for column in columns[:8] for cell in table.texts(column)[:100]]
    return any(1 < value < 4 and value % 0.5 for value in values) and max(values) < 4


def regular_grid(wavelengths: Floats) -> Grid:
    """Names round their wavelengths (383, 387, 390 for steps of 3.33 nm), so a little is allowed."""
    limits.check_count(len(wavelengths), limits.BANDS, "bands")
    if len(wavelengths) < 2:
        raise InputError("the spectra have a single band; at least 400 to 680 nm is needed")
    steps = np.diff(wavelengths)
    step = (wavelengths[-1] - wavelengths[0]) / len(steps)
    if not steps.all():
        raise InputError("two columns are for {wavelength:g} nm", wavelength=wavelengths[steps.argmin()])
    if np.abs(wavelengths - wavelengths[0] - step * np.arange(len(wavelengths))).max() > min(0.7, step / 4):
        odd = np.abs(steps - np.median(steps)).argmax()
        raise InputError(
            "the bands are not evenly spaced: {wavelength:g} nm follows {before:g}",
            wavelength=wavelengths[odd + 1],
            before=wavelengths[odd],
        )
    return Grid(float(wavelengths[0]), float(step), len(wavelengths))


def measured_bands(wavelengths: Floats, values: Floats) -> slice:
    """Without the bands at either end that the instrument lacks, and the file fills with blanks or zeros."""
    filler = ~(values > 0).any(axis=0) & ((wavelengths < NEEDED_NM[0]) | (wavelengths > NEEDED_NM[1]))
    kept = np.flatnonzero(~filler)
    return slice(kept[0], kept[-1] + 1) if len(kept) and (values > 0).any() else slice(None)


def _band_columns(table: Table) -> tuple[Floats, list[int]]:
    pairs = [
        column
        for column, name in enumerate(table.names[:-1])
        if name == "SPECTRALNM" and table.names[column + 1] in _PAIRED_VALUES
    ]
    if pairs:
        limits.check_count(len(pairs), limits.BANDS, "bands")
        stated = table.numbers(pairs)
        for row in np.flatnonzero((stated != stated[0]).any(axis=1))[:1]:
            raise InputError(
                "line {line} has other wavelengths than line {other_line}",
                line=table.lines[row],
                other_line=table.lines[0],
            )
        bands = sorted(
            zip(np.clip(stated[0], 0, 1e6).tolist(), (column + 1 for column in pairs), strict=True)
        )
    else:
        bands = sorted(
            (nm, column) for column, field in enumerate(table.fields) if (nm := names.wavelength(field))
        )
        limits.check_count(len(bands), limits.BANDS, "bands")
    return np.array([nm for nm, _ in bands]), [column for _, column in bands]


def _spectra(table: Table, options: ReadOptions, strip: Strip | None) -> Readings | None:
    wavelengths, columns = _band_columns(table)
    if len(columns) < 3:
        return None
    values = table.numbers(columns, missing=True)
    if _is_unread(values).all() and triple(table.names, (*names.LAB, *names.XYZ)):
        return None
    kept = measured_bands(wavelengths, values)
    values, columns = values[:, kept], columns[kept]
    with located(on_line(table.line)):
        grid = regular_grid(wavelengths[kept])
    _check_whole(table, columns, values)
    middle = int(np.abs(grid.wavelengths - 555).argmin())
    scale = _full_scale(table, columns, values, middle, options, strip)
    _check_range(table, columns, values, "spectra", scale, options)
    _check_no_gap(table, grid, values / scale)
    return Readings(values / scale, "spectra", grid)


def _lab(table: Table) -> Readings | None:
    lab = triple(table.names, names.LAB)
    if not (columns := lab or triple(table.names, names.LCH)):
        return None
    values = table.numbers(columns, missing=True)
    if _is_unread(values).all() and triple(table.names, names.XYZ):
        return None
    _check_whole(table, columns, values)
    _check_single(table, columns)
    _check_colorimetry(table, columns[0], "Lab")
    _check_range(table, columns[: 3 if lab else 2], values[:, : 3 if lab else 2], "lab")
    if not lab:
        lightness, chroma, hue = values[:, 0], values[:, 1], np.radians(values[:, 2])
        values = np.column_stack([lightness, chroma * np.cos(hue), chroma * np.sin(hue)])
    return Readings(values, "lab")


def _xyz(table: Table, options: ReadOptions, strip: Strip | None) -> Readings | None:
    if not (columns := triple(table.names, names.XYZ)):
        return None
    values = table.numbers(columns, missing=True)
    _check_whole(table, columns, values)
    _check_single(table, columns)
    _check_colorimetry(table, columns[0], "XYZ")
    scale = _full_scale(table, columns, values, 1, options, strip)
    _check_range(table, columns, values, "xyz", scale / 100, options)
    return Readings(values if scale == 100 else values * 100, "xyz")


def _is_unread(values: Floats) -> Flags:
    """Some programs write zeros for a patch that they did not read."""
    return np.asarray((np.isnan(values) | (values == 0)).all(axis=1))


def _check_range(
    table: Table,
    columns: Sequence[int],
    values: Floats,
    space: Space,
    factor: float = 1,
    options: ReadOptions = NO_OPTIONS,
) -> None:
    """The refusal speaks in the file's own numbers, which are `factor` times ours."""
    low, high = (factor * bound for bound in RANGES[space])
    outside = (values < low) | (values > high)
    for row, column in np.argwhere(outside)[:1]:
        cell = table.texts(columns[column])[row][:40]
        unit = "" if space == "lab" else " in percent" if high > 100 else " as fractions"
        told = f" (read with --scale {options.scale})" if options.scale else ""
        is_slip = 2 * outside.any(axis=1).sum() < (~_is_unread(values)).sum()
        hint = "" if is_slip or space == "lab" else odd_scale(float(np.nanmax(values)))
        raise InputError(
            "line {line}: {cell} is outside {low:g} to {high:g}, the range of {space}{unit}{told}, under "
            "{field}{hint}",
            line=table.lines[row],
            cell=cell,
            low=low,
            high=high,
            space=space,
            unit=unit,
            told=told,
            field=shown(table.fields[columns[column]]),
            hint=hint,
        )


def _check_no_gap(table: Table, grid: Grid, spectra: Floats) -> None:
    """A zero between bright bands is a band that was lost. Behind a UV filter, 400 nm may well be zero."""
    is_zero = (spectra == 0) & (grid.wavelengths > NEEDED_NM[0])
    if not is_zero.any():
        return
    padded = np.pad(spectra, ((0, 0), (1, 1)))
    before, after = padded[:, :-2], padded[:, 2:]
    is_cliff = (np.maximum(before, after) > _CLIFF) & (grid.wavelengths <= NEEDED_NM[1])
    for row, band in np.argwhere(is_zero & (is_cliff | (np.minimum(before, after) > _NOTCH)))[:1]:
        raise InputError(
            "line {line}: the reading at {wavelength:g} nm is 0, unlike the band beside it: a band that "
            "was not measured is not taken for zero",
            line=table.lines[row],
            wavelength=grid.wavelengths[band],
        )


def _check_single(table: Table, columns: Sequence[int]) -> None:
    """A report may set the aims beside the readings, under the same names."""
    if all(table.names.count(table.names[column]) > 1 for column in columns):
        first = shown(table.fields[columns[0]])
        raise InputError(
            "line {line}: two sets of columns begin with {first}; rename the set that was not measured, as "
            "in 'Target L*'",
            line=table.line,
            first=first,
        )


def _check_whole(table: Table, columns: Sequence[int], values: Floats) -> None:
    empty = np.isnan(values)
    for row, column in np.argwhere(empty & ~empty.all(axis=1, keepdims=True))[:1]:
        field = shown(table.fields[columns[column]])
        raise InputError(
            "line {line}: {field} has no value, and a missing one is not taken for zero",
            line=table.lines[row],
            field=field,
        )


def _check_colorimetry(table: Table, column: int, what: str) -> None:
    stated = list(table.keywords)
    if in_name := _COLORIMETRY_IN_NAME.search(table.names[column]):
        stated += [("ILLUMINANT", in_name[1] or in_name[3]), ("OBSERVER", in_name[2] or "")]
    for name in (*words("illuminant", "observer"), "ILLUMINANTOBSERVER"):
        if (own := table.column(name)) is not None:
            stated += [(name, value) for value in set(table.texts(own))]
    with located(on_line(table.line)):
        Conditions(stated).check_colorimetry(what)


def _full_scale(
    table: Table, columns: list[int], values: Floats, middle: int, options: ReadOptions, strip: Strip | None
) -> float:
    if options.scale:
        return 100.0 if options.scale == "percent" else 1.0
    if any(cell.endswith("%") for cell in table.texts(columns[middle])):
        return 100.0
    field = table.fields[columns[middle]].upper()
    norm = number(table.keyword("SPECTRAL_NORM") or "") if len(columns) > 3 else None
    stated = 100 if "%" in field or "PCT" in field else 1 if "DEC" in field else norm
    lab = triple(table.names, names.LAB)
    lightness = np.array([number(cell) for cell in table.texts(lab[0])], dtype=np.float64) if lab else None
    return full_scale(values, table.lines, middle=middle, stated=stated, lightness=lightness, strip=strip)
