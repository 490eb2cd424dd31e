"""`pressmon measure`"""

import time
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.cli import options
from adapters.cli.job_options import CorrelationFile, JobFile, StripFile, setup_of, with_strips
from adapters.cli.output import complain, counted, figure, print_json, print_table, say, warn
from adapters.formats.options import ReadOptions
from monitor.errors import located
from monitor.tone_methods import TONE_METHODS

if TYPE_CHECKING:
    from monitor.judging.job import Job
    from monitor.judging.sheet import Sheet

_ALWAYS = 7  # the table's later columns are left out where no patch has a value


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CGATS, CxF, CSV or sheet messages; - is standard input.")
    ],
    job: JobFile = None,
    strip: StripFile = None,
    correlation: CorrelationFile = None,
    status: Annotated[
        str | None, typer.Option(metavar="E|T|I", help="The density status. Default: E.")
    ] = None,
    relative: Annotated[bool, typer.Option("--relative", help="Give densities less the paper's.")] = False,
    tone: Annotated[
        str,
        typer.Option(
            metavar="METHOD",
            help=f"The tone value that the table shows beside CTV: {', '.join(TONE_METHODS[1:])}.",
        ),
    ] = "murray_davies",
    scale: options.Scale = None,
    encoding: options.Encoding = None,
    fields: options.Fields = None,
    ink: options.Ink = None,
    json: options.Json = False,
) -> None:
    """Show a file's patches and their values, unjudged.

    Examples:
        # See what is understood of an instrument's file.
        pressmon measure scan.txt
        # Show Status T densities less the paper's, and Yule-Nielsen tone values.
        pressmon measure scan.txt --status T --relative --tone yule_nielsen
    """
    from adapters.cli.compiling import tell_of_compiling
    from adapters.cli.playback import entries_of

    tell_of_compiling()
    tone = options.choice("--tone", tone, TONE_METHODS)
    setup = setup_of(
        job, encoding, strip=strip, correlation=correlation, density_status=status, relative_density=relative
    )
    refused = False
    reading = ReadOptions(scale=scale, encoding=encoding, fields=fields, ink=ink)
    for entry in with_strips(entries_of([file], reading), setup.job):
        if entry.sheet is None:
            complain(entry.error)
            refused = True
        else:
            _show(entry.place, entry.sheet, setup.job, tone, json=json)
    raise typer.Exit(2 if refused else 0)


def _show(place: str, sheet: "Sheet", job: "Job", tone: str, *, json: bool) -> None:
    from monitor.judging.pairing import on_strip
    from monitor.judging.patches import measure

    with located(place):
        sheet = job.as_judged(on_strip(sheet, job.strip))
        for note in sheet.notes:
            warn(note)
        patches = measure(sheet, job)
    if json:
        labels = {
            "job": sheet.job,
            "sheet": sheet.number,
            "side": sheet.side,
            "measurement": sheet.measurement,
        }
        mapped = (
            {"correlation": job.correlation.applied(sheet.time or time.time())} if job.correlation else {}
        )
        print_json(labels | mapped | {"patches": patches})
        return
    by = f", mapped by {job.correlation.name}" if job.correlation else ""
    say(f"{place}: {', '.join(_understood(sheet))}{by}", "bold")
    headers = ["patch", "inks", "zone", "L*", "a*", "b*", "CTV", tone, "Dc", "Dm", "Dy", "Dk", "trap"]
    rows = [_row(row, patch, tone) for row, patch in enumerate(patches)]
    shown = [column < _ALWAYS or any(row[column] != "-" for row in rows) for column in range(len(headers))]
    print_table([*compress(headers, shown)], ([*compress(row, shown)] for row in rows), text_columns=2)


def _understood(sheet: "Sheet") -> Iterator[str]:
    """What the file says of the sheet, so that a keyword that was not understood shows by its absence."""
    yield counted(len(sheet), "patch", "patches")
    if grid := sheet.grid:
        yield f"spectra from {grid.start_nm:g} to {grid.wavelengths[-1]:g} nm"
    else:
        yield "Lab" if sheet.space == "lab" else "XYZ"
    when = None if sheet.time is None else datetime.fromtimestamp(sheet.time, UTC)
    stated = [
        ("{}", sheet.measurement),
        ("{} backing", sheet.backing),
        ("{}", sheet.ink_state),
        ("{}", "relative to the paper" if sheet.white_base == "paper" else None),
        ("job {}", sheet.job),
        ("sheet {}", sheet.number),
        ("{}", "back" if sheet.side == "back" else None),
        ("{:%Y-%m-%d %H:%M:%S} UTC", when),
        ("{}", "the OK sheet" if sheet.ok else None),
    ]
    yield from (words.format(value) for words, value in stated if value is not None)


def _row(row: int, patch: dict[str, Any], tone: str) -> list[str]:
    inks = patch["inks"]
    printed = "-" if inks is None else " ".join(f"{ink} {step:g}" for ink, step in inks.items()) or "paper"
    return [
        str(patch.get("id", row)),
        printed,
        str(patch["zone"]),
        *map(figure, patch["lab"] or [None] * 3),
        figure(patch["ctv"]),
        figure(patch.get("tone", {}).get(tone)),
        *(figure((patch["density"] or {}).get(ink), 3) for ink in "CMYK"),
        figure(patch.get("trap", {}).get("preucil"), 1),
    ]
