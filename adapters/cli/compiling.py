"""Tells a person at a terminal why a command's first run is slow."""

import sys
from typing import Any

from numba.core import event

from adapters.cli.output import complain


class _Notice(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._given = False

    def on_start(self, compiling: Any) -> None:
        if not self._given:
            self._given = True
            complain("compiling the colour kernels, which only the first run has to do")

    def on_end(self, compiling: Any) -> None:
        pass


def tell_of_compiling() -> None:
    """A program that reads standard error is told nothing, since this is no warning."""
    if sys.stderr and sys.stderr.isatty():
        event.register("numba:compile", _Notice())
