"""Turns what an inline head reads into what a reference instrument would read of the dry sheet.

The mapping works on light: on each band of a spectrum, or on X, Y and Z over the white's. It has two parts. A
smooth curve of each channel takes care of gloss, backing, brighteners and the instruments' scales. What is
left depends on the dots, as under a laminate, and is a depth that is added along each ink's ramp; the depth
of light R is 1 / √R. advice/correlate.py learns both.
"""

import math
from dataclasses import replace
from functools import lru_cache

import msgspec
import numpy as np

from monitor.arrays import Floats
from monitor.colour.kernel import kernel
from monitor.colour.tristimulus import WHITE, lab_to_xyz, xyz_weights
from monitor.grid import Grid
from monitor.inks import of_ink
from monitor.judging.comparable import Reason, why_not_read_like
from monitor.judging.result import AppliedCorrelation
from monitor.judging.sharing import kept_with_first
from monitor.judging.sheet import RANGES, Readout, Sheet
from monitor.judging.strip import Strip
from monitor.phrase import note
from monitor.times import timestamp

# The curve adds a sum of terms to a channel's x: 1, its root, x and its square. X, Y and Z are broad and
# overlap, so each has a term for the next two as well.
SPECTRAL_TERMS, COLOUR_TERMS = 4, 6
_HIDDEN = 0.7  # of an ink's added depth, that a solid of another ink on the same patch takes away
_DARKEST, _LIGHTEST = 1e-4, 0.99 * RANGES["spectra"][1]
_LEAST_DEPTH = 0.3  # of what it was
_DAY = 86_400


class RampDepths(msgspec.Struct, frozen=True):
    tones: np.ndarray  # rising from 0
    depths: np.ndarray  # (tones, channels): the depth that is added, less the paper's


class Mapping(msgspec.Struct, frozen=True, eq=False, kw_only=True):
    grid: Grid | None  # of the spectra that it gives; None if it gives XYZ
    curves: np.ndarray  # (terms, channels)
    span: np.ndarray  # (2, channels): the least and most light that it was learnt from
    paper: np.ndarray  # the depth that is added to the paper
    ramps: dict[str, RampDepths]

    def of(self, light: Floats, strip: Strip | None) -> Floats:
        mapped = np.empty_like(light)
        depths = np.zeros(light.shape) if strip is None else _depths(strip, self)
        _map(light, self.curves, self.span, depths, mapped)
        return mapped


class Correlation(msgspec.Struct, frozen=True, eq=False, kw_only=True):
    """This is stored."""

    name: str
    learnt: float  # when
    inline: Readout
    reference: Readout
    mapping: Mapping
    error: float

    def why_not_for(self, sheet: Sheet) -> Reason | None:
        whose = f"the correlation {self.name} is for sheets measured"
        if reason := why_not_read_like(sheet, self.inline, whose):
            return reason
        if self.mapping.grid is not None and sheet.grid is None:
            return Reason("measurement", f"it has no spectra, which the correlation {self.name} needs")
        if sheet.instrument and sheet.instrument == self.reference.instrument != self.inline.instrument:
            return Reason("measurement", f"it was measured by the reference instrument of {self.name}")
        return None

    def of(self, sheet: Sheet) -> Sheet:
        """The sheet as the reference instrument would read it. It keeps what was read as `raw`."""
        grid, reference = self.mapping.grid, self.reference
        return replace(
            sheet,
            values=self.of_values(sheet, sheet.values),
            space="spectra" if grid else "xyz",
            grid=grid,
            measurement=reference.measurement,
            backing=reference.backing,
            ink_state=reference.ink_state,
            white_base=reference.white_base,
            raw=sheet,
        )

    def of_values(self, sheet: Sheet, values: Floats) -> Floats:
        """`values` are readings of the sheet's strip, in the sheet's space."""
        grid = self.mapping.grid
        mapped = self.mapping.of(light_of(sheet, values, grid), sheet.strip)
        return mapped if grid else mapped * WHITE

    def remarks_on(self, sheet: Sheet) -> tuple[str, ...]:
        then, now = self.inline.instrument, sheet.instrument
        return (
            (note("the correlation was learnt for {then}, not for {now}", then=then, now=now),)
            if then and now and then != now
            else ()
        )

    def applied(self, time: float) -> AppliedCorrelation:
        return AppliedCorrelation(
            self.name, timestamp(self.learnt), max(int((time - self.learnt) // _DAY), 0), self.error
        )


def light_of(sheet: Sheet, values: Floats, grid: Grid | None) -> Floats:
    """Spectra on `grid`, or without one X, Y and Z over the white's."""
    if sheet.grid is None:
        return np.ascontiguousarray((values if sheet.space == "xyz" else lab_to_xyz(values)) / WHITE)
    return values if sheet.grid == grid else np.asarray(values @ _conversion(sheet.grid, grid))


@lru_cache(maxsize=8)
def _conversion(old: Grid, new: Grid | None) -> Floats:
    """To another grid, by a cubic through the four nearest bands. Beyond its ends a spectrum is flat."""
    if new is None:
        return np.asarray(xyz_weights(old) / WHITE)
    places = np.clip((new.wavelengths - old.start_nm) / old.step_nm, 0, old.bands - 1)
    first = np.clip(places.astype(np.int64) - 1, 0, old.bands - 4)
    matrix = np.zeros((old.bands, new.bands))
    for own in range(4):
        others = [(places - first - other) / (own - other) for other in range(4) if other != own]
        matrix[first + own, np.arange(new.bands)] = np.prod(others, axis=0)
    return matrix


@kept_with_first
def _depths(strip: Strip, mapping: Mapping) -> Floats:
    """For each patch and channel. They follow from the nominal tones, so they are worked out once a strip."""
    depths = np.tile(mapping.paper, (len(strip), 1))
    for index, ink in enumerate(strip.inks):
        if ramp := of_ink(mapping.ramps, ink):
            along = [np.interp(strip.tones[:, index], ramp.tones, channel) for channel in ramp.depths.T]
            seen = np.prod(1 - _HIDDEN * np.delete(strip.tones, index, axis=1) / 100, axis=1)
            depths += np.transpose(along) * seen[:, np.newaxis]
    return depths


def terms_of(light: Floats, count: int) -> Floats:
    """(terms, patches, channels), as the kernel sums them."""
    terms = [
        np.ones_like(light),
        np.sqrt(light),
        light,
        light**2,
        np.roll(light, -1, 1),
        np.roll(light, -2, 1),
    ]
    return np.array(terms[:count])


@kernel
def _map(light: Floats, curves: Floats, span: Floats, depths: Floats, out: Floats) -> None:
    """Beyond the span that it was learnt on, a curve adds what it adds at its end."""
    channels = light.shape[1]
    within = np.empty(channels)
    for row in range(len(light)):
        for channel in range(channels):
            within[channel] = min(max(light[row, channel], span[0, channel]), span[1, channel])
        for channel in range(channels):
            x = within[channel]
            added = curves[0, channel] + curves[1, channel] * math.sqrt(x)
            added += x * (curves[2, channel] + x * curves[3, channel])
            for term in range(SPECTRAL_TERMS, len(curves)):
                added += curves[term, channel] * within[(channel + 1 + term - SPECTRAL_TERMS) % channels]
            curved = light[row, channel] + added
            mapped = curved / max(1 + depths[row, channel] * math.sqrt(max(curved, 0.0)), _LEAST_DEPTH) ** 2
            # These comparisons let the NaN of an unread patch through.
            out[row, channel] = _DARKEST if mapped < _DARKEST else _LIGHTEST if mapped > _LIGHTEST else mapped
