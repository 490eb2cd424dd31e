"""Takes a few sheets their whole way, so that the first real one finds all loaded and is as quick as any.

Run as a program, it first fills the kernels' cache.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from adapters.daemon import kernels
from adapters.formats.message import codec
from adapters.words import catalogue
from monitor.colour import spectra_to_lab
from monitor.grid import Grid
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Patch, Strip
from monitor.press.press import Press
from monitor.press.setup import Setup

_GRID = Grid(380, 10, 36)
_TONES: tuple[dict[str, float], ...] = (
    {},
    *({ink: tone} for ink in "CMYK" for tone in (100.0, 50.0)),
    {"C": 100, "M": 100},
    {"C": 50, "M": 40, "Y": 40},
)
_ABSORBS = {"C": (580, 730), "M": (490, 580), "Y": (380, 490), "K": (380, 730)}  # nm
_CYAN_DENSITIES = (2.0, 1.3, 2.0, 2.01, 2.02, 2.03)  # the second is the OK sheet


def rehearse() -> Iterator[int]:
    """Take a scratch press through make-ready, OK sheet and an alarm. It pauses before each sheet."""
    setup, strip = Setup(), Strip.of([Patch(inks, zone) for zone in (1, 2) for inks in _TONES])
    press = Press("rehearsal", lambda _: setup, catalogue())
    for number, cyan in enumerate(_CYAN_DENSITIES, start=1):
        yield number
        spectra = np.array([_spectrum(patch, cyan) for patch in strip.patches]).round(4)
        sheet = Sheet(values=spectra, grid=_GRID, strip=strip, ok=number == 2)
        press.sheet(codec.decode_sheet(codec.encode_sheet(sheet)), number)
    lab = spectra_to_lab(spectra, _GRID.start_nm, _GRID.step_nm)
    press.sheet(replace(sheet, values=lab, space="lab", grid=None, job="in Lab"), number)
    press.unsaved()


def _spectrum(patch: Patch, cyan: float) -> np.ndarray:
    """Block dyes: they need only look like inks to the code that they are to reach."""
    spectrum, nm = np.full(_GRID.bands, 0.88), _GRID.wavelengths
    for ink, tone in patch.inks.items():
        low, high = _ABSORBS[ink]
        density = (cyan if ink == "C" else 1.3) * np.where((low <= nm) & (nm <= high), 1, 0.15)
        spectrum *= 1 - tone / 100 * (1 - 10**-density)
    return spectrum


if __name__ == "__main__":
    list(kernels.load())
    list(rehearse())
