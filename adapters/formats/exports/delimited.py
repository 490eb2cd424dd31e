"""Sheets as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator

from adapters.formats.exports import cells
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS


def write_csv(sheets: Iterable[Sheet]) -> Iterator[str]:
    """A row for each patch. The header is written again wherever the inks or the bands change."""
    header: list[str] = []
    for sheet in sheets:
        text = io.StringIO()
        writer = csv.writer(text)
        inks, labels = cells.inks_of(sheet), cells.labels_of(sheet)
        tones = [f"CMYK_{ink}" if ink in PROCESS_INKS else f"TONE_{cells.one_line(ink)}" for ink in inks]
        fields = [*labels, "SAMPLE_NAME", *(["ZONE", *tones] if inks else []), *cells.LAB_FIELDS]
        fields += cells.band_fields(sheet)
        if fields != header:
            writer.writerow(header := fields)
        stated = [cells.safe(value) for value in labels.values()]
        rows = zip(
            cells.names_of(sheet), cells.tone_cells(sheet, inks), cells.reading_cells(sheet), strict=True
        )
        writer.writerows([*stated, cells.safe(name), *tones, *readings] for name, tones, readings in rows)
        yield text.getvalue()
