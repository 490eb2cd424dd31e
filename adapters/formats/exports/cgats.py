"""Sheets as CGATS.17, written so that Little CMS and ArgyllCMS read them as we do.

The format has no missing value, and those programs take an empty one for zero or refuse it. So the row of an
unread patch is a comment, which only our own reader takes in. Nor do they agree on a quote inside text, which
is therefore written as in a URL.
"""

import math
from collections.abc import Iterable, Iterator, Sized
from itertools import groupby, islice

from adapters.formats.exports import cells
from adapters.formats.measurements.cgats import ESCAPED, UNREAD
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS

MOST_TABLES = 255  # Little CMS crashes on more.
MOST_ROWS = 32_766  # in one table; it refuses more.
_PACKED_TABLES = 200  # This leaves room for those that a change of the bands adds.
_STANDARD = {"BACKING": "SAMPLE_BACKING", "INSTRUMENT": "INSTRUMENTATION"}


def sheets_a_table(count: int) -> int:
    return 1 if count <= MOST_TABLES else math.ceil(count / _PACKED_TABLES)


def write_cgats(sheets: Iterable[Sheet], count: int = 0) -> Iterator[str]:
    """A document for each sheet. If their `count` is too great for that, several share one."""
    together, waiting = sheets_a_table(len(sheets) if isinstance(sheets, Sized) else count), iter(sheets)
    while some := list(islice(waiting, together)):
        for _, alike in groupby(some, _shape):
            yield _document(list(alike))


def _shape(sheet: Sheet) -> object:
    """Sheets can share a table if they have the same columns, and their labels tell them apart."""
    stated = [name for name, value in _labels(sheet).items() if value]
    return (sheet.grid, sheet.strip is None, stated) if "SHEET" in stated and "TIME" in stated else sheet


def _labels(sheet: Sheet) -> dict[str, str]:
    labels = {_STANDARD.get(name, name): value for name, value in cells.labels_of(sheet).items()}
    return labels | {"OK_SHEET": "yes" if sheet.ok else "no"}


def _document(sheets: list[Sheet]) -> str:
    first, inks, labels = sheets[0], cells.inks_of(*sheets), [_labels(sheet) for sheet in sheets]
    varying = [name for name in labels[0] if any(own[name] != labels[0][name] for own in labels)]
    columns = list(dict.fromkeys(("SHEET", "TIME", "OK_SHEET", *varying))) if len(sheets) > 1 else []
    stated = {name: value for name, value in labels[0].items() if value and name not in columns}
    stated |= {f"INK_{count}": ink for count, ink in enumerate(() if inks == PROCESS_INKS else inks, start=1)}
    # Little CMS garbles a field such as 5CLR_1, which begins with a digit.
    tones = [
        f"CMYK_{ink}" if inks == PROCESS_INKS else f"PC{len(inks)}_{n}" for n, ink in enumerate(inks, start=1)
    ]
    fields = ["SAMPLE_ID", "SAMPLE_NAME", *columns, *(["ZONE", *tones] if inks else []), *cells.LAB_FIELDS]
    fields += cells.band_fields(first)
    rows = [
        row
        for sheet, own in zip(sheets, labels, strict=True)
        for row in _rows(sheet, inks, [_quoted(own[name]) for name in columns])
    ]
    read = sum(not row.startswith(UNREAD) for row in rows)
    lines = [
        "CGATS.17",
        'ORIGINATOR\t"pressmon"',
        *([f"CREATED\t{_quoted(labels[0]['TIME'])}"] if labels[0]["TIME"] else []),
        'WEIGHTING_FUNCTION\t"ILLUMINANT, D50"',
        'WEIGHTING_FUNCTION\t"OBSERVER, 2 degree"',
        ESCAPED,
        *(f'KEYWORD\t"{name}"' for name in (*stated, *columns, "ZONE") if name not in _STANDARD.values()),
        *(f"{name}\t{_quoted(value)}" for name, value in stated.items()),
        f"NUMBER_OF_FIELDS\t{len(fields)}",
        "BEGIN_DATA_FORMAT",
        "\t".join(fields),
        "END_DATA_FORMAT",
        f"NUMBER_OF_SETS\t{read}",
        "BEGIN_DATA",
        *rows,
        "END_DATA",
    ]
    # The other programs refuse a table without rows.
    return "".join(f"{'' if read or line.startswith('#') else UNREAD}{line}\n" for line in lines)


def _rows(sheet: Sheet, inks: tuple[str, ...], labels: list[str]) -> Iterator[str]:
    rows = zip(cells.names_of(sheet), cells.tone_cells(sheet, inks), cells.reading_cells(sheet), strict=True)
    for count, (name, tones, readings) in enumerate(rows, start=1):
        row = "\t".join(
            [str(count), _quoted(name.strip() or "-"), *labels, *tones, *(cell or '""' for cell in readings)]
        )
        yield row if readings[0] else UNREAD + row


def _quoted(text: str) -> str:
    return '"' + cells.safe(text).replace("%2", "%252").replace('"', "%22") + '"'
