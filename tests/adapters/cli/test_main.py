"""Status 1 says that a sheet failed, and nothing else does."""

import asyncio
import os
import subprocess
import sys

import pytest
import typer

from tests.support import ROOT

MAIN = "from adapters.cli.main import main; main()"


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (EOFError("ran out of input"), 70, "internal error"),
        (ZeroDivisionError(), 70, "internal error"),
        (MemoryError(), 70, "MemoryError"),
        (asyncio.CancelledError(), 70, "internal error"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (typer.Abort(), 130, "interrupted"),
    ],
)
@pytest.mark.parametrize("place", ["adapters.cli.curves.check_plot_path", "adapters.cli.main.import_module"])
def test_a_crash_or_an_interrupt_is_no_failed_sheet(cli, monkeypatch, place, error, status, message):
    def fail(*_):
        raise error

    monkeypatch.setattr(place, fail)
    done = cli("curves")
    assert (done.returncode, message in done.stderr.splitlines()[-1]) == (status, True)


@pytest.mark.parametrize("arguments", [["--help"], ["curves", "--help"]])
def test_help_into_a_closed_pipe(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-c", MAIN, *arguments], stdout=writer, cwd=ROOT)
    os.close(writer)
    assert done.returncode == 141
