"""What every export says of a sheet, as text."""

import re
from collections.abc import Iterator

import numpy as np

from adapters.formats.message.codec import exact_timestamp
from adapters.formats.text import spreadsheet_text
from monitor.judging.lab import lab_of
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS, in_ink_order

LAB_FIELDS = ("LAB_L", "LAB_A", "LAB_B")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
_MOST_SPOTS = 11  # beside all four process inks


def labels_of(sheet: Sheet) -> dict[str, str]:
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


def inks_of(*sheets: Sheet) -> tuple[str, ...]:
    """All four process inks, as other programs expect, unless that would pass the limit of inks."""
    strips = [sheet.strip for sheet in sheets if sheet.strip is not None]
    inks = in_ink_order(ink for strip in strips for ink in strip.inks)
    spots = [ink for ink in inks if ink not in PROCESS_INKS]
    return (*PROCESS_INKS, *spots) if strips and len(spots) <= _MOST_SPOTS else inks


def names_of(sheet: Sheet) -> list[str]:
    ids = sheet.ids if sheet.strip is None else sheet.strip.ids
    return [name or "" for name in ids or [""] * len(sheet)]


def band_fields(sheet: Sheet) -> list[str]:
    return [f"SPECTRAL_NM{nm:.7g}" for nm in sheet.grid.wavelengths] if sheet.grid else []


def tone_cells(sheet: Sheet, inks: tuple[str, ...]) -> list[list[str]]:
    if sheet.strip is None:
        return [[]] * len(sheet)
    return [
        [str(patch.zone), *(str(patch.inks.get(ink, 0)) for ink in inks)] for patch in sheet.strip.patches
    ]


def reading_cells(sheet: Sheet) -> Iterator[list[str]]:
    """L, a and b, then the spectrum if there is one. Those of an unread patch are empty."""
    values = np.hstack([lab_of(sheet), sheet.values]) if sheet.grid else lab_of(sheet)
    form = " ".join(["%.4f"] * 3 + ["%.6f"] * (values.shape[1] - 3))
    for row, is_unread in zip(values.tolist(), np.isnan(values.sum(axis=1)).tolist(), strict=True):
        yield [""] * len(row) if is_unread else (form % tuple(row)).split()


def one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text)


def safe(text: str) -> str:
    return spreadsheet_text(one_line(text))
