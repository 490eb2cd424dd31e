"""How `measure`, `check` and `replay` are told what the job is."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import choice
from adapters.cli.output import warn
from adapters.formats.options import ReadOptions
from monitor.errors import InputError, located

if TYPE_CHECKING:
    from adapters.formats.measurements.files import Entry
    from monitor.judging.job import Job
    from monitor.judging.sheet import Sheet
    from monitor.judging.strip import Strip
    from monitor.press.press import Press
    from monitor.press.setup import Setup

_CHOICES = {"measurement": ("--measurement", ("M0", "M1", "M2", "M3")), "density_status": ("--status", "ETI")}

ConditionName = Annotated[
    str | None,
    typer.Option(
        "--condition",
        metavar="NAME",
        help="gdpra-coated-board (the default), gdpra-grey-board, FOGRA39, FOGRA51, FOGRA52, CRPC6, or a "
        "characterisation file.",
    ),
]
TolerancesName = Annotated[
    str | None,
    typer.Option(
        "--tolerances", metavar="NAME", help="gdpra (the default), iso-12647-2, near-neutral, or a TOML file."
    ),
]
JobFile = Annotated[Path | None, typer.Option("--job", metavar="FILE", help="A job file, in TOML.")]
StripFile = Annotated[
    Path | None, typer.Option("--strip", metavar="FILE", help="The strip's layout, for files with no tones.")
]
CorrelationFile = Annotated[
    Path | None,
    typer.Option(
        "--correlation", metavar="FILE", help="Map the readings first, by a file that `correlate` wrote."
    ),
]
OkFile = Annotated[
    Path | None,
    typer.Option("--ok", metavar="FILE", help="The OK sheet; the mean, if the file holds several."),
]
Measurement = Annotated[
    str | None,
    typer.Option(metavar="M0|M1|M2|M3", help="Take the aims to hold under this measurement condition."),
]
Backing = Annotated[
    str | None, typer.Option(metavar="white|black", help="Take the aims to hold on this backing.")
]


def setup_of(job: Path | None, encoding: str | None, without: Sequence[str] = (), **flags: object) -> "Setup":
    """`flags` are job keys given on the command line; they take the place of the job file's.

    The keys in `without` are left empty, whatever that file says.
    """
    from adapters.config.setups import load_job, setup_from

    given = {key: str(value) if isinstance(value, Path) else value for key, value in flags.items() if value}
    for key, (flag, choices) in _CHOICES.items():
        if key in given:
            given[key] = choice(flag, str(given[key]), choices)
    if job is None:
        return setup_from(given | {"read": ReadOptions(encoding=encoding)})
    if "condition" in given:
        raise InputError("give --condition or --job, not both: a job file names its condition")
    return load_job(job, overrides=given | dict.fromkeys(without, ""))


def with_strips(entries: "Iterable[Entry]", job: "Job", ok: "Sequence[Sheet]" = ()) -> "Iterator[Entry]":
    """Where neither a sheet nor its job has a strip, it takes the last one given, or the OK sheet's."""
    of_ok = {sheet.side: sheet.strip for sheet in ok}
    last = {}
    for entry in entries:
        if (sheet := entry.sheet) is not None and job.strip is None:
            if sheet.strip is not None:
                last[sheet.job, sheet.side] = sheet.strip
            elif strip := last.get((sheet.job, sheet.side), of_ok.get(sheet.side)):
                yield _on_strip(entry, sheet, strip) if len(strip) == len(sheet) else entry
                continue
        yield entry


def _on_strip(entry: "Entry", sheet: "Sheet", strip: "Strip") -> "Entry":
    from monitor.judging.pairing import on_strip

    try:
        with located(entry.place):
            return entry._replace(sheet=on_strip(sheet, strip))
    except InputError as error:
        return entry._replace(sheet=None, error=error)


def presign(press: "Press", path: Path, job: "Job", reading: ReadOptions) -> "list[Sheet]":
    """Take a file for the OK sheet of each side. Where it is a run that has an OK sheet, that one."""
    from adapters.formats.measurements.files import read_sheets
    from monitor.judging.ok_sheet import OkSheet, mean_sheet
    from monitor.judging.pairing import on_strip

    sheets = read_sheets(path, reading)
    with located(path):
        sheets = [on_strip(sheet, job.strip) for sheet in sheets]
    for note in dict.fromkeys(note for sheet in sheets for note in sheet.notes):
        warn(note)
    with located(path):
        if any(sheet.strip is None for sheet in sheets):
            raise InputError("the OK sheet has no tones; give its layout with --strip or in a job file")
        for side in {sheet.side for sheet in sheets}:
            own = [sheet for sheet in sheets if sheet.side == side]
            press.presign(OkSheet(mean_sheet([sheet for sheet in own if sheet.ok][-1:] or own)))
    return sheets
