"""`pressmon export`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import store_options as options
from adapters.cli.output import warn
from adapters.report.choices import FORMATS, ExportFormat
from monitor.errors import InputError, did_you_mean

_SUFFIXES: dict[ExportFormat, tuple[str, ...]] = {
    "csv": (".csv",),
    "cgats": (".txt", ".cgats"),
    "cxf": (".cxf",),
    "jsonl": (".jsonl",),
    "verdicts": (".verdicts.csv",),
}


def command(
    config: options.Config = None,
    state_dir: options.StateDir = None,
    press: options.PressName = None,
    job: options.JobName = None,
    since: options.Since = None,
    until: options.Until = None,
    printing: options.Printing = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="csv, cgats or cxf (readings), jsonl (sheet messages for replay) or verdicts (CSV, a row a "
            "sheet). Default: by the ending of --out, or else csv.",
        ),
    ] = None,
    out: options.Out = None,
) -> None:
    """Write a stored run as data.

    Examples:
        # Write the readings for a spreadsheet.
        pressmon export --config site/pressmon.toml --job 4711 --out 4711.csv
        # Write the run for `pressmon replay`.
        pressmon export --config site/pressmon.toml --job 4711 --out 4711.jsonl
    """
    from adapters.report.exports import export_run
    from adapters.store.archive import Archive

    chosen, period = _format_of(format, out), options.period_of(since, until)
    with Archive(options.state_dir_of(config, state_dir)) as archive:
        run = archive.run(press, job)
        period = archive.printing(run, printing, period)
    if out is None and sys.stdout.isatty():
        out = options.name_after(run.job, _SUFFIXES[chosen][0])
    with options.progress_of("Exporting sheets") as progress:
        chunks = export_run(
            archive.path, run.press, run.job, chosen, period=period, progress=progress, warn=warn
        )
        options.write_out(chunks, out, archive.path)


def _format_of(name: str | None, out: Path | None) -> ExportFormat:
    if name is None:
        ending = out.name.lower() if out and out.suffix else ".csv"
        fitting = [format for format, suffixes in _SUFFIXES.items() if ending.endswith(suffixes)]
        if not fitting:
            raise InputError(
                f"{out}: the name does not say which format; give --format ({', '.join(FORMATS)})"
            )
        return fitting[-1]
    if (lower := name.lower()) not in FORMATS:
        raise InputError(f"unknown format {name!r}; {did_you_mean(name, FORMATS)}")
    return lower
