"""One sheet's colour values, before anything is compared.

One matrix product turns each spectrum into seven channels: X, Y, Z and four density filters. One kernel then
fills a table with a column for each patch. Tone values and trapping refer to the nearest paper and solid,
which the code calls a patch's anchors.
"""

import math
from functools import lru_cache

import numpy as np

from monitor.arrays import A_STAR, B_STAR, L_STAR, Flags, Floats, Ints
from monitor.colour.density import DensityStatus, density_weights
from monitor.colour.kernel import inlined, kernel
from monitor.colour.tone import ctv_of, tone_values
from monitor.colour.trapping import trapping
from monitor.colour.tristimulus import WHITE, lab_f, lab_to_xyz, xyz_weights
from monitor.grid import Grid
from monitor.judging.job import Job
from monitor.judging.layout import ANCHOR_ROW, INK_ROW, PAPER_ANCHOR, UNDER_ROW, ZONE_ROW, Layout, Role
from monitor.judging.nearest import nearest_means
from monitor.judging.sheet import Sheet
from monitor.tone_methods import ToneMethod

# The rows of a reading's table. The first seven come from a patch's channels: its X, Y, Z over the white's,
# and what it reflects through the red, green, blue and visual filters, which measure C, M, Y and K.
_DENSITY, _CHANNELS = 3, 7
_COLUMNS = 8  # of an array of channels, since BLAS makes eight a third faster than seven
_CTV, _OWN_DENSITY, _TRAP, _ROWS = 7, 8, 9, 12
FIRST_INK, SECOND_INK, BOTH_INKS = range(3)  # the rows of `Reading.trap_densities`
# Over an ink this dark through the second ink's filter, such as black, the overprint's density is mostly the
# gloss of its surface, and says nothing of trapping.
_DARKEST_FIRST_INK = 1.1
_LOG10_2, _LOG10_E = math.log10(2), math.log10(math.e)


class Reading:
    """Arrays have a row a patch, and NaN for what was not read or cannot be computed. Never change them.

    `anchors` are the rows to take paper and solids from, if not the sheet's own.
    """

    def __init__(self, sheet: Sheet, layout: Layout, job: Job, anchors: Floats | None = None) -> None:
        self.sheet, self.layout, self.job = sheet, layout, job
        channels = anchor_channels = _channels(sheet, sheet.values, job.status)
        self.anchors = sheet.values
        if anchors is not None:
            self.anchors, anchor_channels = anchors, _channels(sheet, anchors, job.status)
        self._table = table = np.empty((_ROWS, len(channels)))
        self._near = np.empty((_CHANNELS, (1 + len(layout.filters)) * layout.zones))
        self.unread = _read(
            channels, anchor_channels, layout.indices, layout.filters, job.relative_density, table, self._near
        )
        if layout.used < len(channels):
            self.unread = int(np.count_nonzero(np.isnan(table[L_STAR]) & layout.in_use))
        self.planes: Floats = table[:_DENSITY]  # (3, patches): L, a, b
        self.ctv: Floats = table[_CTV]
        # Of solids and tints, through the ink's own filter; absolute or relative, as the job has it.
        self.ink_density: Floats = table[_OWN_DENSITY]
        # (3, patches) of overprints: the first ink, the second, and both; less the paper's.
        self.trap_densities: Floats = table[_TRAP:]

    @property
    def lab(self) -> Floats:
        return self.planes.T

    @property
    def colours(self) -> Floats:
        """(7, patches): L, a, b, and the four densities."""
        return self._table[:_CHANNELS]

    @property
    def anchor_colours(self) -> Floats:
        """The same rows for the anchors. The first columns are the paper nearest each zone."""
        return self._near

    @property
    def absolute_density(self) -> Floats:
        """(patches, 4): C, M, Y, K."""
        return self._table[_DENSITY:_CHANNELS].T

    @property
    def paper_density(self) -> Floats:
        """(zones, 4): of the paper nearest each zone."""
        return self._near[_DENSITY:, : self.layout.zones].T

    @property
    def read(self) -> Flags:
        return np.asarray(np.isfinite(self.planes[L_STAR]))

    @property
    def anchored(self) -> Flags:
        """(1 + inks, zones): whether each zone has a paper, and a solid of each ink, to refer to."""
        return np.asarray(np.isfinite(self._near[L_STAR]).reshape(-1, self.layout.zones))

    @property
    def density(self) -> Floats:
        """(patches, 4): C, M, Y, K; absolute or relative to the paper, as the job has it."""
        if self.job.relative_density:
            return self.absolute_density - self.paper_density[self.layout.zone]
        return self.absolute_density

    @property
    def trap(self) -> Floats:
        """(patches, 3): Preucil, Brunner and Ritz, in percent."""
        return trapping(*self.trap_densities)

    def nearest(self) -> Floats:
        """(1 + inks, zones, width): the paper, then each solid, nearest each zone; in the sheet's space."""
        layout = self.layout
        return nearest_means(self.anchors, layout.anchor, layout.zone, 1 + len(layout.filters), layout.zones)

    def tone(self, method: ToneMethod) -> Floats:
        """The tone value of each single-ink tint."""
        if method == "ctv":
            return self.ctv
        layout, nearest = self.layout, self.nearest()
        tones = np.full(len(self.ctv), np.nan)
        for index, ink in enumerate(layout.strip.inks):
            rows = layout.rows(Role.TINT, ink)
            tones[rows] = self.ramp(method, ink, rows, nearest[PAPER_ANCHOR], nearest[1 + index])
        return tones

    def ramp(self, method: ToneMethod, ink: str | None, rows: Ints, papers: Floats, solids: Floats) -> Floats:
        """Tone values of some rows, given the paper and the solid of each zone."""
        if not len(rows):
            return np.empty(0)
        zones, sheet = self.layout.zone[rows], self.sheet
        return tone_values(
            method,
            ink,
            sheet.values[rows],
            papers[zones],
            solids[zones],
            nominal=self.layout.nominal[rows],
            space=sheet.space,
            grid=sheet.grid,
            status=self.job.status,
            n=self.job.yule_nielsen_n,
        )


@lru_cache(maxsize=32)
def _weights(grid: Grid, status: DensityStatus) -> Floats:
    spare = np.zeros((grid.bands, _COLUMNS - _CHANNELS))
    return np.hstack([xyz_weights(grid) / WHITE, density_weights(grid, status), spare])


def _channels(sheet: Sheet, values: Floats, status: DensityStatus) -> Floats:
    channels: Floats
    if sheet.grid is not None:
        channels = values.dot(_weights(sheet.grid, status))  # This is quicker than @.
    else:
        channels = np.full((len(values), _COLUMNS), np.nan)
        channels[:, :3] = (values if sheet.space == "xyz" else lab_to_xyz(values)) / WHITE
    return channels


@kernel
def _read(
    channels: Floats,
    anchor_channels: Floats,
    indices: Ints,
    filters: Ints,
    relative: bool,
    table: Floats,
    near: Floats,
) -> int:
    """Fill `table`, and `near` with the colours of the anchors by zone. Returns how many rows are unread."""
    anchor, zone, ink, under = indices[ANCHOR_ROW], indices[ZONE_ROW], indices[INK_ROW], indices[UNDER_ROW]
    groups = 1 + len(filters)
    zones = near.shape[1] // groups
    _convert(channels, table)
    _convert(nearest_means(anchor_channels, anchor, zone, groups, zones).reshape(-1, _COLUMNS), near)
    derived, unread = table[_CTV:].ravel(), 0
    for index in range(len(derived)):
        derived[index] = np.nan
    for row in range(len(zone)):
        if np.isnan(table[L_STAR, row]):
            unread += 1
            continue
        # Paper and solids are the two ends of the tone scale.
        if anchor[row] >= 0:
            table[_CTV, row] = 0.0 if anchor[row] == PAPER_ANCHOR else 100.0
        if ink[row] < 0:
            continue
        paper, solid = zone[row], (1 + ink[row]) * zones + zone[row]
        through = _DENSITY + filters[ink[row]] if filters[ink[row]] >= 0 else _darkest_filter(near, solid)
        density, bare = table[through, row], near[through, paper]
        if under[row] >= 0:
            first = near[through, (1 + under[row]) * zones + zone[row]] - bare
            table[_TRAP + FIRST_INK, row] = first if first < _DARKEST_FIRST_INK else np.nan
            table[_TRAP + SECOND_INK, row] = near[through, solid] - bare
            table[_TRAP + BOTH_INKS, row] = density - bare
            continue
        table[_OWN_DENSITY, row] = density - bare if relative else density
        if anchor[row] < 0:
            table[_CTV, row] = ctv_of(_lab(table, row), _lab(near, paper), _lab(near, solid))
    return unread


@kernel
def _convert(channels: Floats, table: Floats) -> None:
    """Rows of channels into the first seven rows of a table: Lab and densities. Flat loops vectorise."""
    count, flat = len(channels), table.ravel()
    source = channels.ravel()
    for row in range(count):
        for channel in range(_CHANNELS):
            flat[np.uint64(channel * count + row)] = source[np.uint64(row * _COLUMNS + channel)]
    ratios, reflected = flat[: _DENSITY * count], flat[_DENSITY * count : _CHANNELS * count]
    for index in range(len(ratios)):
        ratios[index] = lab_f(ratios[index])
    for index in range(len(reflected)):
        reflected[index] = _density(reflected[index])
    for row in range(count):
        fx, fy, fz = table[L_STAR, row], table[A_STAR, row], table[B_STAR, row]
        fy += 0 * (fx + fz)  # a patch with one value missing is unread as a whole
        table[L_STAR, row], table[A_STAR, row], table[B_STAR, row] = (
            116 * fy - 16,
            500 * (fx - fy),
            200 * (fy - fz),
        )


@inlined
def _density(reflected: float) -> float:
    """-log10, good to 1e-12, without the call to libm that would keep its loop scalar."""
    bits = np.float64(reflected).view(np.int64)
    # This power of two leaves a mantissa from 0.707 to 1.414, where the series converges quickly.
    power = (bits - 0x3FE6A09E667F3BCD) >> 52
    mantissa = np.int64(bits - (power << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    t = s * s
    atanh = s * (1 + t * (1 / 3 + t * (1 / 5 + t * (1 / 7 + t * (1 / 9 + t * (1 / 11 + t * (1 / 13)))))))
    density: float = -(np.int32(power) * _LOG10_2 + 2 * _LOG10_E * atanh)
    return density if 0 < reflected < math.inf else math.nan


@inlined
def _darkest_filter(near: Floats, solid: int) -> int:
    """A spot ink is read through the filter that shows its solid darkest."""
    darkest = _DENSITY
    for row in range(_DENSITY + 1, _CHANNELS):
        if near[row, solid] > near[darkest, solid]:
            darkest = row
    return darkest


@inlined
def _lab(table: Floats, column: int) -> tuple[float, float, float]:
    return table[L_STAR, column], table[A_STAR, column], table[B_STAR, column]
