"""`pressmon report`"""

import sys
from typing import Annotated

import typer

from adapters.cli import store_options as options
from adapters.words import LANGUAGES
from monitor.errors import InputError, did_you_mean


def command(
    config: options.Config = None,
    state_dir: options.StateDir = None,
    press: options.PressName = None,
    job: options.JobName = None,
    since: options.Since = None,
    until: options.Until = None,
    printing: options.Printing = None,
    language: Annotated[
        str, typer.Option(metavar="|".join(LANGUAGES), help="The language of the page.")
    ] = "en",
    out: options.Out = None,
) -> None:
    """Write a stored run as one printable HTML page, for the customer."""
    from adapters.report.page import run_report
    from adapters.store.archive import Archive

    if language not in LANGUAGES:
        raise InputError(f"unknown language {language!r}; {did_you_mean(language, LANGUAGES)}")
    if out is not None and out.suffix.lower() == ".pdf":
        raise InputError(f"{out}: the report is HTML; open it in a browser and print it to PDF")
    period = options.period_of(since, until)
    with Archive(options.state_dir_of(config, state_dir)) as archive:
        run = archive.run(press, job)
        period = archive.printing(run, printing, period)
    if out is None and sys.stdout.isatty():
        out = options.name_after(run.job, ".html")
    with options.progress_of("Reading sheets") as progress:
        page = run_report(archive.path, run.press, run.job, language, period=period, progress=progress)
    options.write_out([page.encode()], out, archive.path)
