"""The site's kept strips, and its library of colours, correlations and the logo."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import msgspec
import numpy as np

from adapters.formats.exports.cells import safe
from adapters.formats.measurements.files import read_bytes, read_strip
from adapters.formats.remedies.swatches import is_substrate, swatches_of
from adapters.formats.text import unguarded
from adapters.site.shelf import Shelf
from monitor import limits
from monitor.colour import spectra_to_lab
from monitor.errors import InputError
from monitor.inks import ink_key
from monitor.judging.strip import Strip

LOGO_BYTES = 2**20
_LOGO_PIXELS, _LOGO_SIZE = 25_000_000, (900, 300)
_LOGO = "logo"


class Colour(msgspec.Struct, frozen=True):
    name: str
    lab: tuple[float, float, float]
    library: str | None = None  # None: it is a solid of the sheet that is on the press


class SiteFolders:
    def __init__(self, folder: Path) -> None:
        self.strips = Shelf(folder / "strips", ".csv")
        self.colours = Shelf(folder / "library", ".colours.csv", most=50)
        self.correlations = Shelf(folder / "library", ".json")
        self._pictures = Shelf(folder / "library", ".png")

    def kept_strips(self) -> dict[str, Strip]:
        """A file that is no layout is passed over."""
        found: dict[str, Strip] = {}
        for name in self.strips.names():
            with suppress(InputError, OSError):
                path = self.strips.path(name)
                found |= {name: strip} if (strip := _strip_in(path, path.stat().st_mtime_ns)) else {}
        return found

    def find_colours(self, search: str) -> Iterator[Colour]:
        """Those whose names hold every word of `search`."""
        words = [ink_key(word) for word in search.split()]
        for library in self.colours.names():
            with suppress(InputError, OSError, ValueError):
                path = self.colours.path(library)
                for key, name, lab in _colours_in(path, path.stat().st_mtime_ns):
                    if all(word in key for word in words):
                        yield Colour(name, lab, library)

    def logo(self) -> bytes | None:
        return self._pictures.path(_LOGO).read_bytes() if self._pictures.has(_LOGO) else None

    def put_logo(self, png: bytes) -> None:
        self._pictures.put(_LOGO, png, replace=True)


@lru_cache(maxsize=1_024)
def _strip_in(path: Path, _version: int) -> Strip | None:
    with suppress(InputError):
        return read_strip(path)
    return None


@lru_cache(maxsize=64)
def _colours_in(path: Path, _version: int) -> list[tuple[str, str, tuple[float, float, float]]]:
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))[1:]
    return [
        (ink_key(unguarded(name)), unguarded(name), (float(el), float(a), float(b)))
        for name, el, a, b in rows
    ]


def colours_csv(data: bytes, name: str) -> list[bytes]:
    """The named colours of a CxF library, or of any file of measurements. It may run in a child process."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["name", "L", "a", "b"])
    for swatch in swatches_of(read_bytes(data, name), name).values():
        grid, values = swatch.grid, swatch.values
        lab = spectra_to_lab(values[np.newaxis], grid.start_nm, grid.step_nm)[0] if grid else values
        if not is_substrate(swatch.name):
            writer.writerow([safe(swatch.name), *(f"{value:.2f}" for value in lab)])
    return [text.getvalue().encode("utf-8-sig")]


def as_logo(data: bytes) -> bytes:
    """The picture is drawn afresh as a small PNG, so nothing else that its file holds is kept."""
    from PIL import Image

    limits.check_count(len(data), LOGO_BYTES, "bytes")
    try:
        picture = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "WEBP", "BMP"))
        limits.check_count(picture.width * picture.height, _LOGO_PIXELS, "pixels")
        small = picture.convert("RGBA")
    except (OSError, SyntaxError, Image.DecompressionBombError):
        raise InputError("the logo must be a picture: PNG, JPEG, GIF, WebP or BMP") from None
    small.thumbnail(_LOGO_SIZE)
    small.save(png := io.BytesIO(), "PNG")
    return png.getvalue()
