"""Single colours out of a measurement file: targets, a substrate, or what a press printed."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from adapters.formats.measurements.files import read_sheets
from adapters.formats.options import NO_OPTIONS, ReadOptions
from adapters.formats.vocabulary import plain_name, words
from monitor.arrays import Floats
from monitor.colour import xyz_to_lab
from monitor.errors import InputError, did_you_mean
from monitor.grid import Grid
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS, Patch

_SUBSTRATES = frozenset(words("paper"))
_SAME_NM = 0.5


class Swatch(NamedTuple):
    name: str
    values: Floats  # a spectrum on `grid`, or Lab where there is none
    grid: Grid | None


def read_swatches(path: Path, options: ReadOptions = NO_OPTIONS) -> dict[str, Swatch]:
    return swatches_of(read_sheets(path, options), path)


def swatches_of(sheets: list[Sheet], path: Path | str) -> dict[str, Swatch]:
    """By name; readings of one name are averaged. A strip gives its paper and its solids, named by ink."""
    readings: dict[str, list[Floats]] = {}
    count = 0
    for sheet in sheets:
        if sheet.grid != sheets[0].grid:
            raise InputError(f"{path}: its sheets are not all on one wavelength grid")
        values = xyz_to_lab(sheet.values) if sheet.space == "xyz" else sheet.values
        for name, row in zip(_names(sheet, count), values, strict=True):
            if name is not None and np.isfinite(row).all():
                readings.setdefault(name, []).append(row)
        count += len(sheet)
    if not readings:
        raise InputError(f"{path}: none of its patches has a reading")
    return {name: Swatch(name, np.mean(rows, axis=0), sheets[0].grid) for name, rows in readings.items()}


def inks_among(swatches: dict[str, Swatch], patch: str | None) -> list[Swatch]:
    """The one named `patch`; or else the spot colours, without paper or process inks beside them."""
    if patch is not None and len(swatches) > 1:
        if patch not in swatches:
            raise InputError(f"no patch is named {patch!r}; {did_you_mean(patch, list(swatches)[:50])}")
        return [swatches[patch]]
    inks = [swatch for swatch in swatches.values() if not is_substrate(swatch.name)]
    return [swatch for swatch in inks if swatch.name not in PROCESS_INKS] or inks or list(swatches.values())


def substrate_among(swatches: dict[str, Swatch]) -> Swatch:
    bare = [swatch for swatch in swatches.values() if is_substrate(swatch.name) or len(swatches) == 1]
    if not bare:
        raise InputError(
            f"the substrate is missing: none of the {len(swatches)} patches is named 'substrate'"
        )
    return bare[0]


def is_substrate(name: str) -> bool:
    return plain_name(name) in _SUBSTRATES


def same_grid(first: Grid, second: Grid) -> bool:
    return first.bands == second.bands and bool(
        np.abs(first.wavelengths - second.wavelengths).max() < _SAME_NM
    )


def span(grid: Grid) -> str:
    return f"{grid.start_nm:g} to {grid.end_nm:g} nm in steps of {grid.step_nm:g}"


def _names(sheet: Sheet, before: int) -> list[str | None]:
    """None for a strip's tints and overprints. A list with no solid is no strip, whatever its tones."""
    strip = sheet.strip
    solids = list(map(_solid_name, strip.patches)) if strip else []
    ids = sheet.ids or (strip.ids if strip else [None] * len(sheet))
    # In a list of named colours with their CMYK equivalents, one may happen to be a solid.
    is_list = set(solids) <= {None, *PROCESS_INKS} and all(name and not name.isdigit() for name in ids)
    if set(solids) - {None, "paper"} and not (is_list and None in solids):
        return solids
    return [name or f"patch {before + row + 1}" for row, name in enumerate(ids)]


def _solid_name(patch: Patch) -> str | None:
    if not patch.inks:
        return "paper"
    return next(iter(patch.inks)) if list(patch.inks.values()) == [100] else None
