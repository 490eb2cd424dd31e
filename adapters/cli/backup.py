"""`pressmon backup`"""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import store_options as options
from adapters.cli.output import say


def command(
    target: Annotated[
        Path, typer.Argument(metavar="FILE", help="The copy to write, or a folder for one named by the time.")
    ],
    config: options.Config = None,
    state_dir: options.StateDir = None,
) -> None:
    """Copy the store into one checked file.

    The daemon may be running meanwhile.

    Examples:
        # Write the copy.
        pressmon backup copy.db --config site/pressmon.toml
    """
    from adapters.store.backup import back_up

    if target.is_dir():
        target /= f"pressmon-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db"
    with options.progress_of("Copying pages") as progress:
        back_up(options.state_dir_of(config, state_dir), target, progress)
    say(f"Wrote {target} ({target.stat().st_size / 1e6:,.1f} MB)")
