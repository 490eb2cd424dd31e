"""What people add under a table of patches: rows of statistics, and footnotes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from adapters.formats import names
from adapters.formats.measurements.readings import reading_columns
from adapters.formats.measurements.table import Table, is_missing, number
from adapters.formats.measurements.tones import tone_columns
from adapters.formats.pattern import parse_patch
from adapters.formats.text import shown
from adapters.formats.vocabulary import meaning_of
from monitor.arrays import Floats
from monitor.judging.strip import PROCESS_INKS

_STATISTICS: dict[str, tuple[Callable[..., Any], ...]] = {
    "mean": (np.mean,),
    "median": (np.median,),
    "least": (np.min,),
    "most": (np.max,),
    "sum": (np.sum,),
    "deviation": (np.std, lambda rows, axis: np.std(rows, axis=axis, ddof=min(1, len(rows) - 1))),
    "range": (np.ptp,),
    "count": (lambda rows, axis: np.isfinite(rows).sum(axis=axis),),
}
_REMARK = re.compile(r"[(（\[].*|\bn ?=.*")
_MARK = re.compile(r"[*※†‡#＊¹²³]|[(\[]?\d[)\]] ")
_PROSE = re.compile(r".*[:：]|\S+\s+\S+\s+\S|.*[^\x00-\u024f]{6}")


def is_statistic(name: str) -> str | None:
    """The statistic that a row's name stands for, as in `Average (n=4)`."""
    return meaning_of(_REMARK.sub("", name), *_STATISTICS) if len(name) < 40 else None


def without_statistics(table: Table) -> Table:
    """A row named `Max` may be a patch. With tones, it is a statistic only if its figures say so too."""
    named = _named_rows(table)
    others = [row for row in range(len(table)) if row not in named]
    if not named:
        return _without_unnamed_mean(table)
    tones = tone_columns(table.select(others or list(named)))
    printed = _figures(table, tones)
    figures = _figures(table, reading_columns(table) or tones)
    has_tones = np.asarray(((printed >= 0) & (printed <= 100)).all(axis=1)) & bool(tones)
    is_patch = has_tones & np.isfinite(figures).all(axis=1)
    everything = {kind: _expected(kind, figures[others]) for kind in set(named.values())}
    notes = []
    block: list[int] = []  # the patches since the last statistics
    for row in range(len(table)):
        if row not in named:
            block = [] if row - 1 in named else block
            block.append(row)
        elif is_patch[row] and not _agrees(
            figures[row], everything[named[row]] + _expected(named[row], figures[block])
        ):
            others.append(row)
            notes.append(
                f"line {table.lines[row]} is named like a statistic but is none, so it is taken for a patch"
            )
    return replace(table.select(sorted(others)), notes=(*table.notes, *notes[:1]))


def footnotes(lines: Sequence[tuple[int, list[str]]], width: int) -> int:
    """How many of these last lines, each a number and its cells, are footnotes. The first is never one."""
    count = 0
    for passed, ((line, cells), (above, _)) in enumerate(pairwise(reversed(lines)), start=1):
        filled = [cell for cell in cells if cell] or [""]
        is_marked = bool(_MARK.match(filled[0]) or meaning_of(re.split("[:：]", filled[0])[0], "footnote"))
        figures = sum(number(cell) is not None or is_missing(cell) for cell in filled)
        if figures > 1 + is_marked or number(filled[0]) is not None or _is_patch_name(filled[0]):
            break
        if len(filled) == width and (figures or any(map(_is_patch_name, filled))):
            break
        is_prose = not figures and any(map(_PROSE.match, filled))
        if is_marked or is_prose or filled[0].endswith((":", "：")) or line - above > 1:
            count = passed
    return count


def _is_patch_name(name: str) -> bool:
    inks = parse_patch(name)
    return inks is not None and set(inks) <= set(PROCESS_INKS)


def _name_columns(table: Table) -> list[int]:
    return sorted({0, *(column for column, name in enumerate(table.names) if name in names.IDS)})[:4]


def _named_rows(table: Table) -> dict[int, str]:
    named = {}
    for cells in map(table.texts, _name_columns(table)):
        kinds = {cell: kind for cell in set(cells) if cell[:1].isalpha() and (kind := is_statistic(cell))}
        named.update({row: kinds[cell] for row, cell in enumerate(cells) if cell in kinds})
    return named


def _without_unnamed_mean(table: Table) -> Table:
    """A last row that is the mean of some unlike rows is no patch, in whatever language it is named."""
    if not 3 < len(table) <= 2_000:
        return table
    name = table.texts(_name_columns(table)[-1])[-1]
    if not name.isalpha() or _is_patch_name(name) or not (columns := reading_columns(table)):
        return table
    figures = _figures(table, columns[:: max(1, len(columns) // 6)])
    if not _agrees(figures[-1], _expected("mean", figures[:-1])) or any(
        _agrees(row, [figures[-1]]) for row in figures[:-1]
    ):
        return table
    note = f"line {table.lines[-1]}, {shown(name)}, is the mean of the rows above, and is left out"
    return replace(table.select(range(len(table) - 1)), notes=(*table.notes, note))


def _figures(table: Table, columns: Sequence[int]) -> Floats:
    """NaN where a cell is no number."""
    rows = [[number(cells[column]) for column in columns] for cells in table.rows()]
    return np.clip(np.array(rows, dtype=np.float64).reshape(len(table), len(columns)), -1e9, 1e9)


def _expected(kind: str, rows: Floats) -> list[Floats]:
    rows = rows[np.isfinite(rows).all(axis=1)]
    return [statistic(rows, axis=0) for statistic in _STATISTICS[kind]] if rows.size else []


def _agrees(figures: Floats, expected: list[Floats]) -> bool:
    """To within the rounding of the figures as they are written."""
    decimals = next((count for count in range(3) if np.allclose(figures, figures.round(count), 0, 1e-9)), 3)
    return any(np.allclose(figures, each, rtol=0.002, atol=0.6 * 10.0**-decimals) for each in expected)
