"""Reads film and tone off a sheet, as one number for each ink and zone.

A solid's depth is the length of its densities above the paper's, through the four filters or, without
spectra, through X, Y and Z. It needs no reference, so make-ready and production share one history, and a
change of paper or instrument hardly moves it. Its logarithm is the gauge, and `FilmScale` turns that into
film.
"""

import math

import numpy as np

from monitor.arrays import A_STAR, B_STAR, L_STAR, Floats, Ints
from monitor.colour.density import density_weights
from monitor.colour.difference import delta_e00, delta_e76
from monitor.colour.kernel import inlined, kernel
from monitor.colour.tristimulus import lab_to_xyz
from monitor.judging.checklist import Checklist
from monitor.judging.differences import Difference
from monitor.judging.layout import PAPER_ANCHOR, Layout, Role
from monitor.judging.reading import Reading
from monitor.tracking.film import DARKEST, PLAIN_PAPER, Film
from monitor.tracking.tuning import TUNING

FILM, TONE = range(2)  # the first axis of what is tracked; the others are the ink and the zone
_FILTERS, _FIRST_FILTER = 4, 3
_LEAST_DEPTH = 0.02  # A solid that reads as paper has this depth, so that it has a logarithm.
_FILMS = np.geomspace(1 / 64, 8, 73)


class Gauge:
    def __init__(self, layout: Layout, *, spectral: bool) -> None:
        self.layout, self.spectral = layout, spectral
        self.shape = (2, len(layout.strip.inks), layout.zones)
        rows = np.flatnonzero((layout.role == Role.SOLID) | (layout.role == Role.TINT))
        kind = np.where(layout.role[rows] == Role.SOLID, FILM, TONE)
        cells = (kind * self.shape[1] + layout.ink[rows]) * layout.zones + layout.zone[rows]
        self._rows: Ints = rows[np.argsort(cells, kind="stable")]
        self._starts: Ints = np.searchsorted(np.sort(cells), np.arange(math.prod(self.shape) + 1))
        self._solids = layout.rows(Role.SOLID)

    def read(self, reading: Reading, tones: Floats | None = None) -> tuple[Floats, Floats]:
        """A value for each patch, and each zone's median of them. `tones` has a value for each tint."""
        patches = np.full(len(self.layout.role), np.nan) if tones is None else tones
        zones = np.empty(self.shape)
        _gauges(
            reading.colours, reading.anchor_colours, self.layout.zones, self.spectral, self._solids, patches
        )
        _medians(patches, self._rows, self._starts, zones.reshape(-1))
        return patches, zones


class FilmScale:
    """How one ink's gauge moves with its film, and how far the film may move within tolerance."""

    def __init__(self, reading: Reading, ink: int, checklist: Checklist, *, spectral: bool) -> None:
        nearest, grid = reading.nearest(), reading.sheet.grid
        paper, solid = (
            np.median(nearest[anchor], axis=0, keepdims=True) for anchor in (PAPER_ANCHOR, 1 + ink)
        )
        film = Film.on(reading.sheet, paper, solid)
        films = np.concatenate([[0.0, 1.0], _FILMS])[:, np.newaxis]
        lab = film.lab(films)[:, 0]
        seen = lab_to_xyz(lab)
        if spectral and grid is not None:
            seen = film.spectra(films)[:, 0] @ density_weights(grid, reading.job.status)
        seen = np.maximum(seen, DARKEST)
        depths = np.log(np.maximum(np.linalg.norm(np.log10(seen[0] / seen[1:]), axis=1), _LEAST_DEPTH))
        gauges = np.maximum.accumulate(depths[1:] - depths[0])
        # An ink that was not read, or that reads as paper, is taken to follow the law exactly.
        self._gauges = gauges if gauges[-1] > 0 else np.log(_FILMS)
        self.limit = min(_tolerated(lab[1], lab[2:], ink, checklist), math.log1p(TUNING.film_limit))

    def log_film(self, gauge: Floats) -> Floats:
        """The logarithm of the film that moves the gauge by so much. `limit` is in the same unit."""
        return np.asarray(np.interp(gauge, self._gauges, np.log(_FILMS)))

    def gauge(self, log_film: Floats | float) -> Floats:
        return np.asarray(np.interp(log_film, np.log(_FILMS), self._gauges))


def _tolerated(own: Floats, others: Floats, ink: int, checklist: Checklist) -> float:
    layout, shares = checklist.layout, np.zeros(len(others))
    solids = (layout.role[checklist.patch] == Role.SOLID) & (layout.ink[checklist.patch] == ink)
    for difference, formula in ((Difference.DE00, delta_e00), (Difference.DE76, delta_e76)):
        threshold = checklist.threshold[solids & (checklist.difference == difference)].min(initial=np.inf)
        shares = np.fmax(shares, formula(own, others) / threshold)
    distance, outside = np.abs(np.log(_FILMS)), shares >= 1
    if not outside.any():
        return math.inf
    first = int(np.where(outside, distance, np.inf).argmin())
    return float(distance[first] / shares[first])


def middle(values: Floats) -> Floats:
    """The median along the last axis of the values that there are, or 0."""
    ordered, count = np.sort(values, axis=-1), np.isfinite(values).sum(axis=-1, keepdims=True)
    pair = np.take_along_axis(
        ordered, np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1), axis=-1
    )
    return np.asarray(np.nan_to_num(pair.mean(axis=-1)))


@inlined
def median_of(values: Floats, count: int) -> float:
    """The median of the first `count` values, which it sorts. They are few, so insertion is quickest."""
    for index in range(1, count):
        value, place = values[index], index
        while place and values[place - 1] > value:
            values[place] = values[place - 1]
            place -= 1
        values[place] = value
    return float(values[(count - 1) // 2] + values[count // 2]) / 2 if count else math.nan


@inlined
def middle_of_three(first: float, second: float, third: float) -> float:
    return max(min(first, second), min(max(first, second), third))


@inlined
def _density(colours: Floats, column: int, channel: int, spectral: bool) -> float:
    if spectral:
        return float(colours[_FIRST_FILTER + channel, column])
    f = (colours[L_STAR, column] + 16) / 116
    f += (
        colours[A_STAR, column] / 500
        if channel == 0
        else -colours[B_STAR, column] / 200
        if channel == 2
        else 0
    )
    ratio = f**3 if f > 6 / 29 else (f - 16 / 116) * 108 / 841
    return -math.log10(DARKEST if ratio < DARKEST else ratio)


@kernel
def _gauges(colours: Floats, anchors: Floats, zones: int, spectral: bool, solids: Ints, out: Floats) -> None:
    channels, papers, scratch = _FILTERS if spectral else 3, np.empty(_FILTERS), np.empty(zones)
    for channel in range(channels):
        for zone in range(zones):
            scratch[zone] = _density(anchors, zone, channel, spectral)
        papers[channel] = -math.log10(PLAIN_PAPER) if math.isnan(scratch[0]) else median_of(scratch, zones)
    for row in solids:
        squares = 0.0
        for channel in range(channels):
            squares += (_density(colours, row, channel, spectral) - papers[channel]) ** 2
        out[row] = math.log(_LEAST_DEPTH**2 if squares < _LEAST_DEPTH**2 else squares) / 2


@kernel
def _medians(values: Floats, rows: Ints, starts: Ints, out: Floats) -> None:
    scratch = np.empty(len(rows))
    for cell in range(len(out)):
        count = 0
        for index in range(starts[cell], starts[cell + 1]):
            scratch[count] = values[rows[index]]
            count += not math.isnan(scratch[count])
        out[cell] = scratch[0] if count == 1 else median_of(scratch, count)
