"""Tables that do not have a row for each patch: those with a column for each, and long ones."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from adapters.formats.measurements.readings import has_readings
from adapters.formats.measurements.table import Table, table_of
from adapters.formats.names import wavelength
from adapters.formats.vocabulary import meaning_of, plain_name
from monitor import limits

_UNIT = re.compile(r"(?<=.)(?:IN)?(?:NM|PCT|PERCENT)$")


def heads_wavelengths(field: str) -> bool:
    return _means(field, "wavelength")


def heads_long_table(fields: Sequence[str]) -> bool:
    return _long_columns(fields) is not None


def patch_a_row(table: Table) -> Table:
    """The table itself, unless it has to be rearranged."""
    columns = _long_columns(table.fields)
    turned = (_widened(table, *columns) if columns else None) or _upright(table)
    return table if turned is None else replace(turned, keywords=table.keywords, notes=table.notes)


def _means(field: str, *meanings: str) -> bool:
    return any(meaning_of(name, *meanings) for name in (field, _UNIT.sub("", plain_name(field))))


def _long_columns(fields: Sequence[str]) -> tuple[int, int] | None:
    """The column that says what was read, and the one that holds the reading."""
    if not 2 < len(fields) < 40:
        return None
    values = [column for column, field in enumerate(fields) if _means(field, "reflectance")]
    axes = [
        c for c, field in enumerate(fields) if _means(field, "wavelength", "quantity") and c not in values
    ]
    return (axes[0], values[0]) if len(axes) == len(values) == 1 else None


def _widened(table: Table, axis: int, value: int) -> Table | None:
    """From a row for each reading of each patch. A patch that comes again is another patch."""
    cells = table.texts(axis)
    counts = Counter(cells)
    quantities = sorted(counts, key=lambda cell: wavelength(cell) or 0)
    if not has_readings(quantities):
        return None
    limits.check_count(len(quantities), limits.BANDS, "bands")
    own = [
        c
        for c in range(len(table.fields))
        if c not in (axis, value) and _describes(table.texts(c), cells, counts)
    ]
    patches: dict[tuple[tuple[str, ...], int], tuple[int, dict[str, str]]] = {}
    seen: Counter[tuple[tuple[str, ...], str]] = Counter()
    key = ("",) * len(own)
    for line, row in zip(table.lines, table.rows(), strict=True):
        stated = tuple(row[column] for column in own)
        # A blank key means the one above it, as under merged cells.
        key = stated if any(stated) else key
        seen[key, row[axis]] += 1
        patches.setdefault((key, seen[key, row[axis]]), (line, {}))[1][row[axis]] = row[value]
    limits.check_count(len(patches) * len(quantities), 4 * limits.FILE_PATCHES, "readings in a long table")
    is_percent = "%" in table.fields[value] or "PCT" in table.names[value]
    read = [f"{nm:g} nm{' (%)' * is_percent}" if (nm := wavelength(each)) else each for each in quantities]
    rows = (
        (line, [*key, *(readings.get(each, "") for each in quantities)])
        for (key, _), (line, readings) in patches.items()
    )
    return table_of([*(table.fields[column] for column in own), *read], rows, table.line)


def _describes(cells: list[str], quantities: list[str], counts: Counter[str]) -> bool:
    """Whether a column is about the patch, and not a count of the rows or of the bands."""
    distinct = len(set(cells) - {""})
    follows_quantity = len(set(zip(cells, quantities, strict=True))) == len(counts)
    return distinct == 1 or (distinct <= max(counts.values()) and not follows_quantity)


def _upright(table: Table) -> Table | None:
    """From a row for each wavelength and a column for each patch."""
    if len(table) < 15 or has_readings(table.fields) or len(table.fields) < 2:
        return None
    bands = table.texts(0)
    if not all(map(wavelength, bands)):
        return None
    limits.check_count(len(bands), limits.BANDS, "bands")
    # This is called only to refuse a bad cell while its line is still known.
    table.numbers(range(1, len(table.fields)))
    _, *patches = zip(table.fields, *table.rows(), strict=True)
    return table_of(["NAME", *bands], ((table.line, cells) for cells in patches), table.line)
