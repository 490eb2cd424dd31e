"""`pressmon notify`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.output import complain, counted, say
from monitor.errors import InputError


def command(config: Annotated[Path, typer.Option(metavar="FILE", help="The site file.")]) -> None:
    """Send a test notice to every address of a site.

    The addresses are the site file's [[notify]] tables. The daemon need not run.

    Examples:
        # Try them all.
        pressmon notify --config site/pressmon.toml
    """
    from adapters.config.site import load_site
    from adapters.notify.notices import trial_notice
    from adapters.notify.sending import Address
    from adapters.words import catalogue

    site, failures = load_site(config), 0
    if not site.notify:
        raise InputError(f"{config}: no address is configured; add a [[notify]] table")
    for place, address in enumerate(site.notify):
        try:
            Address(address).send(trial_notice(address, catalogue(site.language)))
        except (InputError, OSError) as error:
            failures += 1
            complain(f"notify[{place}]: {error}")
        else:
            say(f"notify[{place}]: sent")
    if failures:
        raise InputError(
            f"{counted(failures, 'address', 'addresses')} of {len(site.notify)} did not take the notice"
        )
