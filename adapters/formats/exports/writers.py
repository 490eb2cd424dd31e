"""Sheets as CGATS, CxF3 and CSV, a sheet at a time. Our readers take each of them back."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from adapters.formats.message.codec import exact_timestamp
from adapters.formats.text import spreadsheet_text
from monitor.arrays import Floats
from monitor.colour import spectra_to_lab, xyz_to_lab
from monitor.grid import Grid
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS, Patch

__all__ = ["spreadsheet_text", "write_cgats", "write_csv", "write_cxf"]

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
_LAB_FIELDS = ("LAB_L", "LAB_A", "LAB_B")
_CXF_INKS = dict(zip(PROCESS_INKS, ("Cyan", "Magenta", "Yellow", "Black"), strict=True))
_CXF_CONDITIONS = {"M0": "M0_Incandescent", "M1": "M1_Daylight", "M2": "M2_UVExcluded", "M3": "M3_Polarized"}


def write_cgats(sheets: Iterable[Sheet]) -> Iterator[str]:
    """A CGATS.17 document for each sheet, one after another."""
    for sheet in sheets:
        inks = _inks(sheet)
        is_cmyk = inks == PROCESS_INKS
        stated = {name: value for name, value in _labels(sheet).items() if value}
        stated |= {f"INK_{count}": ink for count, ink in enumerate(() if is_cmyk else inks, start=1)}
        tones = [
            f"CMYK_{ink}" if is_cmyk else f"{len(inks)}CLR_{count}" for count, ink in enumerate(inks, start=1)
        ]
        bands = [f"SPECTRAL_NM{nm}" for nm in _wavelengths(sheet)]
        fields = ["SAMPLE_ID", "SAMPLE_NAME", *(["ZONE", *tones] if inks else []), *_LAB_FIELDS, *bands]
        rows = zip(_names(sheet), _tone_cells(sheet, inks), _reading_cells(sheet, unread='""'), strict=True)
        lines = [
            "CGATS.17",
            'ORIGINATOR\t"pressmon"',
            'WEIGHTING_FUNCTION\t"ILLUMINANT, D50"',
            'WEIGHTING_FUNCTION\t"OBSERVER, 2 degree"',
            *(f'KEYWORD\t"{name}"\n{name}\t{_quoted(value)}' for name, value in stated.items()),
            *(['KEYWORD\t"ZONE"'] if inks else []),
            f"NUMBER_OF_FIELDS\t{len(fields)}",
            "BEGIN_DATA_FORMAT",
            "\t".join(fields),
            "END_DATA_FORMAT",
            f"NUMBER_OF_SETS\t{len(sheet)}",
            "BEGIN_DATA",
            *(
                "\t".join([str(count), _quoted(name), *tones, *readings])
                for count, (name, tones, readings) in enumerate(rows, start=1)
            ),
            "END_DATA\n",
        ]
        yield "\n".join(lines)


def write_csv(sheets: Iterable[Sheet]) -> Iterator[str]:
    """A row for each patch. The header is written again wherever the inks or the bands change."""
    header: list[str] = []
    for sheet in sheets:
        text = io.StringIO()
        writer = csv.writer(text)
        inks, labels = _inks(sheet), _labels(sheet)
        tones = [f"CMYK_{ink}" if ink in PROCESS_INKS else f"TONE_{_one_line(ink)}" for ink in inks]
        bands = [f"SPECTRAL_NM{nm}" for nm in _wavelengths(sheet)]
        fields = [*labels, "SAMPLE_NAME", *(["ZONE", *tones] if inks else []), *_LAB_FIELDS, *bands]
        if fields != header:
            writer.writerow(header := fields)
        stated = [_safe(value) for value in labels.values()]
        rows = zip(_names(sheet), _tone_cells(sheet, inks), _reading_cells(sheet, unread=""), strict=True)
        writer.writerows([*stated, _safe(name), *tones, *readings] for name, tones, readings in rows)
        yield text.getvalue()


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
            (sheet.grid, sheet.measurement), f"spec{len(specifications) + 1}"
        )
        yield "".join(_cxf_objects(sheet, f"s{count}", specification))
    yield "</cc:ObjectCollection>\n<cc:ColorSpecificationCollection>\n"
    for (grid, measurement), name in specifications.items():
        yield _cxf_specification(name, grid, measurement)
    yield "</cc:ColorSpecificationCollection>\n</cc:Resources>\n</cc:CxF>\n"


def _labels(sheet: Sheet) -> dict[str, str]:
    return {
        "JOB": sheet.job or "",
        "SHEET": "" if sheet.number is None else str(sheet.number),
        "SIDE": sheet.side,
        "TIME": "" if sheet.time is None else exact_timestamp(sheet.time),
        "MEASUREMENT_CONDITION": sheet.measurement or "",
        "BACKING": sheet.backing or "",
        "INK_STATE": sheet.ink_state or "",
        "INSTRUMENT": sheet.instrument or "",
        "OK_SHEET": "yes" if sheet.ok else "",
    } | ({"WHITE_BASE": sheet.white_base} if sheet.white_base else {})


def _inks(sheet: Sheet) -> tuple[str, ...]:
    """All four process inks, as other programs expect, unless that would pass the limit of inks."""
    if sheet.strip is None:
        return ()
    spots = [ink for ink in sheet.strip.inks if ink not in PROCESS_INKS]
    return (*PROCESS_INKS, *spots) if len(spots) <= 11 else sheet.strip.inks


def _names(sheet: Sheet) -> list[str]:
    ids = sheet.ids if sheet.strip is None else sheet.strip.ids
    return [name or "" for name in ids or [""] * len(sheet)]


def _wavelengths(sheet: Sheet) -> list[str]:
    return [f"{nm:.7g}" for nm in sheet.grid.wavelengths] if sheet.grid else []


def _tone_cells(sheet: Sheet, inks: tuple[str, ...]) -> list[list[str]]:
    if sheet.strip is None:
        return [[]] * len(sheet)
    return [
        [str(patch.zone), *(str(patch.inks.get(ink, 0)) for ink in inks)] for patch in sheet.strip.patches
    ]


def _lab(sheet: Sheet) -> Floats:
    if sheet.grid:
        return spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm)
    return xyz_to_lab(sheet.values) if sheet.space == "xyz" else sheet.values


def _reading_cells(sheet: Sheet, unread: str) -> Iterator[list[str]]:
    """L, a and b, then the spectrum if there is one."""
    values = np.hstack([_lab(sheet), sheet.values]) if sheet.grid else _lab(sheet)
    form = " ".join(["%.4f"] * 3 + ["%.6f"] * (values.shape[1] - 3))
    for row, is_unread in zip(values.tolist(), np.isnan(values.sum(axis=1)).tolist(), strict=True):
        yield [unread] * len(row) if is_unread else (form % tuple(row)).split()


def _one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text)


def _safe(text: str) -> str:
    return spreadsheet_text(_one_line(text))


def _quoted(text: str) -> str:
    return '"' + _safe(text).replace('"', '""') + '"'


def _cxf_objects(sheet: Sheet, prefix: str, specification: str) -> Iterator[str]:
    # The schema requires a creation date. Our own reader goes by the Time tag instead.
    created = exact_timestamp(sheet.time or 0)
    tags = "".join(
        f'<cc:Tag Name="{name.title()}" Value={quoteattr(_one_line(value))}/>'
        for name, value in _labels(sheet).items()
        if value
    )
    kind = f"{sheet.measurement}_Measurement" if sheet.measurement else "Measurement"
    patches = sheet.strip.patches if sheet.strip else [None] * len(sheet)
    rows = zip(_names(sheet), patches, _reading_cells(sheet, unread=""), strict=True)
    for count, (name, patch, readings) in enumerate(rows, start=1):
        zone = f'<cc:Tag Name="Zone" Value="{patch.zone}"/>' if patch else ""
        yield (
            f'<cc:Object ObjectType="{kind}" Name={quoteattr(_one_line(name) or str(count))} '
            f'Id="{prefix}p{count}">'
            f"<cc:CreationDate>{created}</cc:CreationDate>"
            f"{_cxf_colours(readings, specification) if readings[0] else ''}"
            f"{_cxf_tones(patch, specification) if patch else ''}"
            f'<cc:TagCollection Name="Sheet">{tags}{zone}</cc:TagCollection></cc:Object>\n'
        )


def _cxf_colours(readings: list[str], specification: str) -> str:
    lightness, a, b, *spectrum = readings
    of = f'ColorSpecification="{specification}"'
    bands = f"<cc:ReflectanceSpectrum {of}>{' '.join(spectrum)}</cc:ReflectanceSpectrum>" if spectrum else ""
    lab = f"<cc:ColorCIELab {of}><cc:L>{lightness}</cc:L><cc:A>{a}</cc:A><cc:B>{b}</cc:B></cc:ColorCIELab>"
    return f"<cc:ColorValues>{bands}{lab}</cc:ColorValues>"


def _cxf_tones(patch: Patch, specification: str) -> str:
    process = "".join(f"<cc:{name}>{patch.inks.get(ink, 0)}</cc:{name}>" for ink, name in _CXF_INKS.items())
    spots = "".join(
        f"<cc:SpotColor><cc:Name>{escape(_one_line(ink))}</cc:Name>"
        f"<cc:Percentage>{tone}</cc:Percentage></cc:SpotColor>"
        for ink, tone in patch.inks.items()
        if ink not in PROCESS_INKS
    )
    kind = "cc:ColorCMYKPlusN" if spots else "cc:ColorCMYK"
    colour = f'<{kind} ColorSpecification="{specification}">{process}{spots}</{kind}>'
    return f"<cc:DeviceColorValues>{colour}</cc:DeviceColorValues>"


def _cxf_specification(name: str, grid: Grid | None, measurement: str | None) -> str:
    bands = (
        f'<cc:WavelengthRange StartWL="{grid.start_nm:.7g}" Increment="{grid.step_nm:.7g}"/>' if grid else ""
    )
    lamp = f"<cc:DeviceIllumination>{_CXF_CONDITIONS.get(measurement or '')}</cc:DeviceIllumination>"
    return (
        f'<cc:ColorSpecification Id="{name}"><cc:TristimulusSpec><cc:Illuminant>D50</cc:Illuminant>'
        "<cc:Observer>2_Degree</cc:Observer><cc:Method>E308_Table5</cc:Method></cc:TristimulusSpec>"
        f"<cc:MeasurementSpec><cc:MeasurementType>{'Spectrum' if grid else 'Colorimetric'}_Reflectance"
        "</cc:MeasurementType><cc:GeometryChoice><cc:UnknownGeometry>Not stated</cc:UnknownGeometry>"
        f"</cc:GeometryChoice>{bands}{f'<cc:Device>{lamp}</cc:Device>' if measurement else ''}"
        "</cc:MeasurementSpec></cc:ColorSpecification>\n"
    )
