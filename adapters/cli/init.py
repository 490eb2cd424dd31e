"""`pressmon init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.output import say
from monitor.errors import InputError

SITE_FILE = "pressmon.toml"
_PACKAGE = Path(__file__).resolve().parents[1]


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write in; made if it is not there.")
    ],
) -> None:
    """Write a commented, working configuration.

    No file is ever overwritten.

    Examples:
        # Write site/pressmon.toml, with two sample jobs and a strip.
        pressmon init site
    """
    packaged = _PACKAGE / "config" / "examples"
    # A wheel carries the examples inside the package; a checkout has them in config/.
    examples = packaged if packaged.is_dir() else _PACKAGE.parent / "config"
    files = {
        folder / path.relative_to(examples): path for path in sorted(examples.rglob("*")) if path.is_file()
    }
    if taken := [path for path in files if path.exists()]:
        raise InputError(f"{taken[0]} already exists; nothing was written")
    for path, example in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(example.read_bytes())
        say(f"wrote {path}")
    say(f"Start the daemon with: pressmon run --config {shlex.quote(str(folder / SITE_FILE))}")
