"""The `pressmon` command."""

import io
import os
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from adapters.cli.help import Command, Group
from adapters.cli.output import complain
from monitor.errors import InputError

COMMANDS = {
    "Try it out": ("demo", "simulate"),
    "Set up and run the daemon": ("init", "run", "map", "notify", "strip"),
    "Judge files": ("measure", "check", "replay"),
    "Correct colour": ("correlate", "curves", "match", "gcr"),
    "Read the store": ("jobs", "report", "certificate", "export", "backup"),
}
BAD_INPUT = 2
CRASHED = 70  # EX_SOFTWARE of sysexits.h


@contextmanager
def _never_status_1() -> Iterator[None]:
    """Python, Typer and Rich all exit with 1 when things go wrong, but here that says that a sheet failed."""
    try:
        yield
    except (typer.Exit, typer.TyperException, InputError, OSError) as error:
        if isinstance(error, BrokenPipeError):
            _leave_closed_pipe()
        # These already carry an exit status of their own.
        raise
    except SystemExit:
        raise
    except (KeyboardInterrupt, typer.Abort):
        _leave(128 + signal.SIGINT, "interrupted")
    except BaseException as error:
        with suppress(OSError):
            traceback.print_exc()
        _leave(CRASHED, f"stopped by an internal error, which says nothing about the print: {error!r}")


def _leave(status: int, why: object) -> NoReturn:
    with suppress(OSError):  # standard error may be a closed pipe or a full disk too
        complain(why)
    sys.exit(status)


def _leave_closed_pipe() -> NoReturn:
    """As in `| head`."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    raise SystemExit(128 + signal.SIGPIPE) from None


class _Commands(Group):
    """Meets each exception before Typer does."""

    def make_context(self, *arguments: Any, **options: Any) -> Any:
        with _never_status_1():
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: Any) -> Any:
        with _never_status_1():
            return super().invoke(ctx)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pressmon {version('pressmon')}")
        raise typer.Exit


def _pressmon(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Watch the colour of a printing press.

    `pressmon COMMAND --help` explains a command. The exit status is 0 when it is done (and all passed), 1 if
    a sheet failed, 2 for bad input or usage, and 70 for an internal error.

    Examples:
        # Watch a simulated press.
        pressmon demo
        # Judge a file from your instrument.
        pressmon check scan.txt
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_Commands,
        callback=_pressmon,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for title, names in COMMANDS.items():
        for name in names:
            module = import_module(f"adapters.cli.{name}")
            app.command(name, cls=Command, rich_help_panel=title)(module.command)
    return app


def main() -> None:
    # A strip is too small to gain from BLAS threads, and idle ones spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.stdout = sys.stdout or Path(os.devnull).open("w")  # noqa: SIM115 - it is None after `>&-`
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every locale has a Δ.
    try:
        with _never_status_1():
            build_app()(prog_name="pressmon")
    except InputError as error:
        _leave(BAD_INPUT, error)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _leave(BAD_INPUT, f"{place}{error.strerror or error}")
