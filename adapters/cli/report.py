"""`pressmon report`"""

import sys

from adapters.cli import store_options as options


def command(
    config: options.Config = None,
    state_dir: options.StateDir = None,
    press: options.PressName = None,
    job: options.JobName = None,
    since: options.Since = None,
    until: options.Until = None,
    printing: options.Printing = None,
    language: options.PageLanguage = "en",
    out: options.Out = None,
) -> None:
    """Write the plant's own report of a stored run.

    It is one printable HTML page.

    Examples:
        # Report on job 4711.
        pressmon report --config site/pressmon.toml --job 4711 --out 4711.html
    """
    from adapters.report.page import run_report
    from adapters.store.archive import Archive

    options.check_page(language, out)
    period = options.period_of(since, until)
    with Archive(options.state_dir_of(config, state_dir)) as archive:
        run = options.run_within(archive, press, job, period)
        period = archive.printing(run, printing, period)
    if out is None and sys.stdout.isatty():
        out = options.name_after(run.job, ".html")
    with options.progress_of("Reading sheets") as progress:
        page = run_report(archive.path, run.press, run.job, language, period=period, progress=progress)
    options.write_out([page.encode()], out, archive.path)
