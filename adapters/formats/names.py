"""The many names under which files state the same thing. All are written as `plain_name` gives them."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from adapters.formats.vocabulary import plain_name as plain_name
from adapters.formats.vocabulary import words

# What says which sheet this is: a keyword, a column or a CxF tag.
LABELS = {label: words(label) for label in ("job", "sheet", "side", "time", "measurement")}
IDS, ZONES, INKS, TINTS = words("name"), words("zone"), words("ink"), words("tint")
PROCESS_INKS = {"C": words("cyan"), "M": words("magenta"), "Y": words("yellow"), "K": words("black")}
# These could mean other things, so they count only beside cyan and magenta, for an ink that has no column.
STAND_INS = {"Y": ("J", "JAUNE"), "K": ("KEY", "B", "BK", "BLK", "N", "NOIR")}
LOOSE_TINTS = words("loose_tint")
LAB = (
    *((f"{word}L", f"{word}A", f"{word}B") for word in words("measured")),
    *((f"L{word}", f"A{word}", f"B{word}") for word in words("measured")),
    ("LABL", "LABA", "LABB"),
    ("CIEL", "CIEA", "CIEB"),
    ("CIELABL", "CIELABA", "CIELABB"),
    ("LSTAR", "ASTAR", "BSTAR"),
    ("L", "A", "B"),
)
LCH = (("LABL", "LABC", "LABH"), ("LCHL", "LCHC", "LCHH"), ("L", "C", "H"))
XYZ = (("XYZX", "XYZY", "XYZZ"), ("CIEX", "CIEY", "CIEZ"), ("X", "Y", "Z"))

_BAND = re.compile(
    r"(?:spectral|spectrum|spectra|spec|sp|reflectance|refl?|wavelength|wl|lambda|λ|r|s|x|%\s?r)?[\s_-]*"
    r"(?:nm|pct|dec)?[\s_(\[-]*(\d{3,4}(?:[.,]\d+)?|\d[.,]\d+e\+?0?2)"
    r"[\s_)\]]*(?:nm)?[\s_(\[)]*(?:%r?|r%|pct|nm)?[)\]]?",
    re.IGNORECASE,
)


def wavelength(field: str) -> float | None:
    """380 for `SPECTRAL_NM380`, `nm_380`, `R380`, `380 nm` and their like."""
    match = _BAND.fullmatch(unicodedata.normalize("NFKC", field)) if len(field) < 40 else None
    nm = float(match[1].replace(",", ".")) if match else 0
    return nm if 200 <= nm <= 2_600 else None


def has_bands(fields: Sequence[str]) -> bool:
    """Bare numbers must run on as wavelengths do: a row's sheet number or RGB is no header."""
    bands = [(nm, field) for field in fields if (nm := wavelength(field))]
    if sum(not field.replace(".", "").replace(",", "").isdigit() for _, field in bands) > 2:
        return True
    steps = [later - earlier for earlier, later in pairwise(nm for nm, _ in bands if nm > 255)]
    return any(0 < abs(step) <= 100 and abs(step - after) <= 1 for step, after in pairwise(steps))


def ink_name(name: str) -> str:
    """C for `Cyan` or `Process Cyan`; a spot ink keeps its name."""
    plain = plain_name(name).removeprefix("PROCESS")
    return next((ink for ink, spellings in PROCESS_INKS.items() if plain in spellings), name)
