"""`pressmon certificate`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import store_options as options
from monitor.errors import located


def command(
    config: options.Config = None,
    state_dir: options.StateDir = None,
    press: options.PressName = None,
    job: options.JobName = None,
    since: options.Since = None,
    until: options.Until = None,
    printing: options.Printing = None,
    customer: Annotated[
        str | None, typer.Option(metavar="NAME", help="The customer. Default: the job's.")
    ] = None,
    order: Annotated[str | None, typer.Option(metavar="NAME", help="The order. Default: the job's.")] = None,
    lot: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=FIRST-LAST]", help="A lot, and its sheets. It may be repeated."),
    ] = None,
    signer: Annotated[str | None, typer.Option(metavar="NAME", help="Who issues it.")] = None,
    logo: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A picture for its head. Default: the site's.")
    ] = None,
    language: options.PageLanguage = "en",
    out: options.Out = None,
) -> None:
    """Write the customer's certificate of a stored run.

    It is one printable HTML page.

    Examples:
        # Certify job 4711, whose first 50 sheets are lot A1.
        pressmon certificate --config site/pressmon.toml --job 4711 --lot A1=1-50
    """
    from adapters.report.certificate import Lot, Particulars, certificate
    from adapters.site.folders import LOGO_BYTES, SiteFolders, as_logo
    from adapters.store.archive import Archive

    options.check_page(language, out)
    picture = SiteFolders(config.parent).logo() if config else None
    if logo:
        with located(logo), logo.open("rb") as file:
            picture = as_logo(file.read(LOGO_BYTES + 1))
    given = Particulars(customer, order, [Lot.of(text) for text in lot or ()], signer, picture)
    period = options.period_of(since, until)
    with Archive(options.state_dir_of(config, state_dir)) as archive:
        run = options.run_within(archive, press, job, period)
        period = archive.printing(run, printing, period)
    if out is None and sys.stdout.isatty():
        out = options.name_after(f"{run.job}-certificate", ".html")
    page = certificate(archive.path, run.press, run.job, given, language, period)
    options.write_out([page.encode()], out, archive.path)
