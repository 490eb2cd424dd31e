"""A stored run as data, streamed so that its length does not matter."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from adapters.formats.exports.cgats import MOST_ROWS, sheets_a_table, write_cgats
from adapters.formats.exports.cxf import write_cxf
from adapters.formats.exports.delimited import write_csv
from adapters.formats.text import spreadsheet_text
from adapters.report.choices import ExportFormat
from adapters.report.recording import recording_of
from adapters.store.archive import WHOLE_RUN, Archive, Period, SheetSummary, StoredJob
from adapters.store.errors import NotStored
from adapters.store.records import FIGURES
from monitor.judging.sheet import Sheet

T = TypeVar("T")


def export_run(
    state_dir: Path,
    press: str | None = None,
    job: str | None = None,
    format: ExportFormat = "csv",
    *,
    period: Period = WHOLE_RUN,
    progress: Callable[[int, int], None] | None = None,
    warn: Callable[[str], None] | None = None,
) -> Iterator[bytes]:
    """With no job, the latest. A refusal comes before the first bytes; `warn` is told of pruned sheets."""
    with Archive(state_dir) as archive:
        run = archive.run(press, job)
        summaries, readings = archive.count(run, period)
        wanted = run.sheets if period == WHOLE_RUN else summaries
        kept, written = summaries if format == "verdicts" else readings, 0
        if not kept:
            raise NotStored(_why_nothing(run, wanted, summaries))

        def counted(items: Iterable[T]) -> Iterator[T]:
            nonlocal written
            for written, item in enumerate(items, 1):
                yield item
                if progress:
                    progress(written, kept)

        if format == "verdicts":
            inks = list(archive.series(run, period).inks)
            yield from _for_spreadsheets(_verdicts(run, inks, counted(archive.all_sheets(run, period))))
        elif format == "jsonl":
            yield from recording_of(archive, run, counted(archive.all_readings(run, period)))
        else:
            sheets = (stored.sheet for stored in counted(archive.all_readings(run, period)))
            yield from _readings(sheets, format, kept, warn)
    if written < wanted and warn:
        warn(f"{wanted - written:,} of the {wanted:,} sheets have been pruned, and are not in the export")


def _readings(
    sheets: Iterator[Sheet], format: ExportFormat, count: int, warn: Callable[[str], None] | None
) -> Iterator[bytes]:
    if format == "csv":
        return _for_spreadsheets(write_csv(sheets))
    if format == "cxf":
        return map(str.encode, write_cxf(sheets))
    first = list(islice(sheets, 1))
    if warn and first and sheets_a_table(count) * len(first[0]) > MOST_ROWS:
        warn("Little CMS cannot hold so many sheets; for it, export a part with --since and --until")
    return map(str.encode, write_cgats(chain(first, sheets), count))


def _why_nothing(run: StoredJob, wanted: int, summaries: int) -> str:
    if not wanted:
        return f"no sheet of job {run.job!r} is stored for that period"
    still = (
        "`pressmon report` and --format verdicts still work" if summaries else "`pressmon report` still works"
    )
    return f"the readings of job {run.job!r} have been pruned; {still}"


def _for_spreadsheets(texts: Iterator[str]) -> Iterator[bytes]:
    """Excel needs a byte order mark to read UTF-8; other programs trip on it, so plain ASCII goes without."""
    start = "".join(islice(texts, 2))
    yield start.encode("ascii" if start.isascii() else "utf-8-sig")
    yield from map(str.encode, texts)


def _verdicts(run: StoredJob, inks: list[str], sheets: Iterable[SheetSummary]) -> Iterator[str]:
    """A row a sheet."""
    columns = [(ink, figure) for ink in inks for figure in FIGURES]
    names = ("press", "job", "side", "sheet", "time", "kind", "verdict", "breaches", "reason")
    yield _csv_line([*names, *(f"{figure}_{ink}" for ink, figure in columns), "not_judged"])
    for sheet in sheets:
        breaches = "; ".join(f"{fault['rule']} {fault['ink'] or ''}".strip() for fault in sheet.faults)
        labels = (run.press, run.job, sheet.side, sheet.sheet, sheet.time, sheet.kind, sheet.verdict)
        figures = (sheet.inks.get(ink, {}).get(figure) for ink, figure in columns)
        yield _csv_line([*labels, breaches, sheet.reason, *figures, str(sheet.coverage)])


def _csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue()
