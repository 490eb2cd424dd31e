"""One sheet's readings, whatever source or file they came from."""

from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Literal, NamedTuple, TypeAlias

import msgspec
import numpy as np

from monitor import limits, times
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.grid import Grid
from monitor.judging.strip import Strip

Side: TypeAlias = Literal["front", "back"]
Measurement: TypeAlias = Literal["M0", "M1", "M2", "M3"]
InkState: TypeAlias = Literal["wet", "dry"]
WhiteBase: TypeAlias = Literal["absolute", "paper"]
Space: TypeAlias = Literal["spectra", "xyz", "lab"]

# Wide enough for fluorescent inks and for noise around black; beyond them the scale is wrong.
RANGES: dict[Space, tuple[float, float]] = {
    "spectra": (-0.1, 4.0),
    "xyz": (-10.0, 400.0),
    "lab": (-250.0, 250.0),
}


class Identity(NamedTuple):
    """What makes a second copy of a sheet a duplicate, on one press."""

    job: str
    side: Side
    number: int
    stamp: int


class Readout(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """How a sheet was read, as far as it says."""

    measurement: Measurement | None = None
    backing: str | None = None
    ink_state: InkState | None = None
    white_base: WhiteBase | None = None
    instrument: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """`values` has a row a patch, in `space`; a row of NaN was not read, nor was a row of zeros.

    Spectra are fractions on `grid`; XYZ and Lab are for D50 and 2 degrees, with Y of 100.
    What the source did not say is None: the press fills in the job, number, time and strip.
    """

    values: Floats
    space: Space = "spectra"
    grid: Grid | None = None
    strip: Strip | None = None
    job: str | None = None
    number: int | None = None
    time: float | None = None
    side: Side = "front"
    measurement: Measurement | None = None
    backing: str | None = None
    ink_state: InkState | None = None
    white_base: WhiteBase | None = None  # "paper": the instrument took the paper for its white
    instrument: str | None = None
    ok: bool = False
    ids: tuple[str, ...] | None = None  # the rows' names in a file that has no tones
    sample_ids: tuple[str, ...] | None = None  # and their SAMPLE_ID
    notes: tuple[str, ...] = ()  # what the reader found odd but could read
    raw: "Sheet | None" = None  # what the instrument read, if a correlation has mapped it to these values

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.ascontiguousarray(self.values, dtype=np.float64))
        self._check_shape()
        least = np.fmin.reduce(self.values, axis=None)
        self._check_range(least)
        self._check_labels()
        # Instruments fill a missed patch with zeros, and no print reflects exactly nothing.
        if least <= 0 and not (read := self.values.any(axis=1, keepdims=True)).all():
            object.__setattr__(self, "values", np.where(read, self.values, np.nan))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def spectra(self) -> Floats | None:
        return self.values if self.space == "spectra" else None

    @property
    def as_read(self) -> "Sheet":
        return self if self.raw is None else self.raw

    @property
    def readout(self) -> Readout:
        return Readout(self.measurement, self.backing, self.ink_state, self.white_base, self.instrument)

    def spelled_like(self, other: Strip | None) -> "Sheet":
        """This sheet, with its inks spelled as on another strip."""
        if self.strip is None or other is None:
            return self
        strip = self.strip.spelled_as(other.inks)
        return self if strip is self.strip else replace(self, strip=strip)

    def identity(self) -> Identity:
        """Job, side, number and time. Where one was not stated, the readings stand in for it."""
        stamp = 0 if self.time is None else round(self.time * 1e6)
        if self.job is None or self.number is None or self.time is None:
            digest = blake2b(self.values.tobytes(), digest_size=7, key=str(stamp).encode()).digest()
            # The stamp is negative, so that it is never taken for a time.
            stamp = -int.from_bytes(digest) - 1
        return Identity(self.job or "", self.side, -1 if self.number is None else self.number, stamp)

    def _check_shape(self) -> None:
        if (self.space == "spectra") != (self.grid is not None):
            raise InputError("spectra, and only spectra, come with a wavelength grid")
        width = self.grid.bands if self.grid else 3
        if self.values.ndim != 2 or self.values.shape[1] != width or not len(self):
            raise InputError(
                "expected rows of {width} values in {space}, found {shape}",
                width=width,
                space=self.space,
                shape=self.values.shape,
            )
        limits.check_count(len(self), limits.FILE_PATCHES, "patches")
        if self.strip is not None and len(self.strip) != len(self):
            raise InputError(
                "{space} has {count} rows, but the strip has {patches} patches",
                space=self.space,
                count=len(self),
                patches=len(self.strip),
            )

    def _check_range(self, least: float) -> None:
        low, high = RANGES[self.space]
        if not (least < low or np.fmax.reduce(self.values, axis=None) > high):
            return
        row, column = np.argwhere((self.values < low) | (self.values > high))[0]
        value = self.values[row, column]
        is_percent = self.space == "spectra" and high < value <= 100 * high
        hint = ": this looks like percent, but 1.0 is 100 %" if is_percent else ""
        raise InputError(
            "{space} row {row} holds {value:g}, outside {low:g} to {high:g}{hint}",
            space=self.space,
            row=row,
            value=value,
            low=low,
            high=high,
            hint=hint,
        )

    def _check_labels(self) -> None:
        for what, name in (("job", self.job), ("backing", self.backing), ("instrument", self.instrument)):
            if name is not None:
                limits.check_name(name, f"the {what}'s name")
        if self.number is not None and not 0 <= self.number <= limits.SHEET_NUMBER:
            raise InputError(
                "sheet number {number} is outside 0 to {most}",
                number=self.number,
                most=limits.SHEET_NUMBER,
            )
        if self.time is not None and not 0 <= self.time <= times.LATEST:
            raise InputError("the time is outside the years 1970 to 9999")
