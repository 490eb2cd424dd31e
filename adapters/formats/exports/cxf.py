"""Sheets as one CxF3 document that meets the schema.

The schema takes whole wavelengths that start from 360 to 400 nm, and reflectances between -0.1 and 3. Other
bands are interpolated to such, and a spectrum out of range is left out beside its Lab. Either way a tag holds
the spectrum as it was read, which our own reader prefers.
"""

import math
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from adapters.formats.exports import cells
from adapters.formats.measurements.cxf import AS_READ
from adapters.formats.message.codec import exact_timestamp
from monitor.grid import Grid
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS, Patch

_INKS = dict(zip(PROCESS_INKS, ("Cyan", "Magenta", "Yellow", "Black"), strict=True))
_CONDITIONS = {"M0": "M0_Incandescent", "M1": "M1_Daylight", "M2": "M2_UVExcluded", "M3": "M3_Polarized"}
_FIRST_NM = 360
_REFLECTANCES = (-0.1 + 1e-6, 3 - 1e-6)  # as they are written, to six decimals


def write_cxf(sheets: Iterable[Sheet]) -> Iterator[str]:
    """One CxF3 document, with an object for each patch. Tags say which sheet and zone it is of."""
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<cc:CxF xmlns:cc="http://colorexchangeformat.com/CxF3-core">\n'
        "<cc:FileInformation><cc:Creator>pressmon</cc:Creator></cc:FileInformation>\n"
        "<cc:Resources>\n<cc:ObjectCollection>\n"
    )
    specifications: dict[tuple[Grid | None, str | None], str] = {}
    for count, sheet in enumerate(sheets, start=1):
        specification = specifications.setdefault(
            (_allowed(sheet.grid), sheet.measurement), f"spec{len(specifications) + 1}"
        )
        yield "".join(_objects(sheet, f"s{count}", specification))
    yield "</cc:ObjectCollection>\n<cc:ColorSpecificationCollection>\n"
    for (grid, measurement), name in specifications.items():
        yield _specification(name, grid, measurement)
    yield "</cc:ColorSpecificationCollection>\n</cc:Resources>\n</cc:CxF>\n"


def _objects(sheet: Sheet, prefix: str, specification: str) -> Iterator[str]:
    # The schema requires a creation date. Our own reader goes by the Time tag instead.
    created = exact_timestamp(sheet.time or 0)
    tags = "".join(
        f'<cc:Tag Name="{name.title()}" Value={quoteattr(cells.one_line(value))}/>'
        for name, value in cells.labels_of(sheet).items()
        if value
    )
    kind = f"{sheet.measurement}_Measurement" if sheet.measurement else "Measurement"
    patches = sheet.strip.patches if sheet.strip else [None] * len(sheet)
    rows = zip(cells.names_of(sheet), patches, cells.reading_cells(sheet), strict=True)
    for count, (name, patch, readings) in enumerate(rows, start=1):
        spectrum, as_read = _spectra(sheet, count - 1, readings[3:]) if readings[0] else ("", "")
        zone = f'<cc:Tag Name="Zone" Value="{patch.zone}"/>' if patch else ""
        yield (
            f'<cc:Object ObjectType="{kind}" Name={quoteattr(cells.one_line(name) or str(count))} '
            f'Id="{prefix}p{count}">'
            f"<cc:CreationDate>{created}</cc:CreationDate>"
            f"{_colours(readings[:3], spectrum, specification) if readings[0] else ''}"
            f"{_tones(patch, specification) if patch else ''}"
            f'<cc:TagCollection Name="Sheet">{tags}{zone}{as_read}</cc:TagCollection></cc:Object>\n'
        )


def _allowed(grid: Grid | None) -> Grid | None:
    if grid is None or (grid.start_nm >= _FIRST_NM and grid.start_nm % 1 == grid.step_nm % 1 == 0):
        return grid
    step = round(grid.step_nm) if grid.step_nm % 1 == 0 else 5
    start = max(_FIRST_NM, min(math.ceil(grid.start_nm / 10) * 10, 400))
    return Grid(start, step, math.ceil((grid.wavelengths[-1] - start) / step - 1e-3) + 1)


def _spectra(sheet: Sheet, row: int, written: list[str]) -> tuple[str, str]:
    """The spectrum that the schema allows, if any, and the tag with that which was read, if it differs."""
    if (grid := sheet.grid) is None or (allowed := _allowed(grid)) is None:
        return "", ""
    values = sheet.values[row]
    is_in_range = _REFLECTANCES[0] <= values.min() and values.max() <= _REFLECTANCES[1]
    if is_in_range and allowed == grid:
        return " ".join(written), ""
    tag = f'<cc:Tag Name="{AS_READ}" Value="{grid.start_nm:.9g} {grid.step_nm:.9g} {" ".join(written)}"/>'
    interpolated = np.interp(allowed.wavelengths, grid.wavelengths, values) if is_in_range else ()
    return " ".join(f"{value:.6f}" for value in interpolated), tag


def _colours(lab_cells: list[str], spectrum: str, specification: str) -> str:
    lightness, a, b = lab_cells
    lightness = (
        "0" if lightness.startswith("-") else lightness
    )  # Noise can take a black below the schema's 0.
    of = f'ColorSpecification="{specification}"'
    bands = f"<cc:ReflectanceSpectrum {of}>{spectrum}</cc:ReflectanceSpectrum>" if spectrum else ""
    lab = f"<cc:ColorCIELab {of}><cc:L>{lightness}</cc:L><cc:A>{a}</cc:A><cc:B>{b}</cc:B></cc:ColorCIELab>"
    return f"<cc:ColorValues>{bands}{lab}</cc:ColorValues>"


def _tones(patch: Patch, specification: str) -> str:
    process = "".join(f"<cc:{name}>{patch.inks.get(ink, 0)}</cc:{name}>" for ink, name in _INKS.items())
    spots = "".join(
        f"<cc:SpotColor><cc:Name>{escape(cells.one_line(ink))}</cc:Name>"
        f"<cc:Percentage>{tone}</cc:Percentage></cc:SpotColor>"
        for ink, tone in patch.inks.items()
        if ink not in PROCESS_INKS
    )
    kind = "cc:ColorCMYKPlusN" if spots else "cc:ColorCMYK"
    colour = f'<{kind} ColorSpecification="{specification}">{process}{spots}</{kind}>'
    return f"<cc:DeviceColorValues>{colour}</cc:DeviceColorValues>"


def _specification(name: str, grid: Grid | None, measurement: str | None) -> str:
    bands = (
        f'<cc:WavelengthRange StartWL="{grid.start_nm:.7g}" Increment="{grid.step_nm:.7g}"/>' if grid else ""
    )
    lamp = f"<cc:DeviceIllumination>{_CONDITIONS.get(measurement or '')}</cc:DeviceIllumination>"
    return (
        f'<cc:ColorSpecification Id="{name}"><cc:TristimulusSpec><cc:Illuminant>D50</cc:Illuminant>'
        "<cc:Observer>2_Degree</cc:Observer><cc:Method>E308_Table5</cc:Method></cc:TristimulusSpec>"
        f"<cc:MeasurementSpec><cc:MeasurementType>{'Spectrum' if grid else 'Colorimetric'}_Reflectance"
        "</cc:MeasurementType><cc:GeometryChoice><cc:UnknownGeometry>Not stated</cc:UnknownGeometry>"
        f"</cc:GeometryChoice>{bands}{f'<cc:Device>{lamp}</cc:Device>' if measurement else ''}"
        "</cc:MeasurementSpec></cc:ColorSpecification>\n"
    )
