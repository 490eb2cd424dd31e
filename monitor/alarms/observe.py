"""What one sheet shows of the print, once all that is not the print has been taken out of it.

The verdict compares the sheet with the OK sheet as it was signed. An alarm should blame an ink only for what
is left when stray patches of the OK sheet are made good, stray light is taken off, and the paper is put back
to what it was. So the sheet is judged again after each correction that applies, and each value counts at the
least that it showed. On most sheets none applies, and the verdict's own figures are used.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from monitor.alarms.look_alikes import linear, stray_light
from monitor.alarms.watched import Part, Watched
from monitor.arrays import A_STAR, B_STAR, L_STAR, Flags, Floats, Ints
from monitor.colour.kernel import kernel
from monitor.colour.tristimulus import WHITE
from monitor.judging.checklist import Checklist
from monitor.judging.differences import Difference
from monitor.judging.judge import Judgement, judge
from monitor.judging.layout import PAPER_ANCHOR, Role
from monitor.judging.ok_sheet import OkSheet
from monitor.judging.reading import Reading
from monitor.judging.sheet import RANGES
from monitor.judging.strays import stray_patches
from monitor.tracking.film import DARKEST
from monitor.tracking.gauge import FILM, FilmScale, Gauge, median_of
from monitor.tracking.tuning import TUNING

_SOLID = int(Part.SOLID)


@dataclass(slots=True)
class Observation:
    shares: Floats  # of its limit, for each watched value; a solid's is negative if it is too light
    zones: Floats  # the gauge of film, and the tone as a share of its limit, by ink and zone
    as_read: Judgement  # against the sound OK sheet, without stray light
    corrected: Judgement  # the same, on the OK sheet's paper
    fails_by_strays: bool = False  # A breach goes away once the OK sheet's stray patches are made good.


class Observer:
    """It has no memory: all that it holds follows from the OK sheet and the job."""

    def __init__(self, ok_sheet: OkSheet, checklist: Checklist, gauge: Gauge) -> None:
        self.watched, self.gauge, self._job = Watched(checklist), gauge, checklist.job
        self.signed: Reading = checklist.reference.reading or Reading(
            ok_sheet.sheet, checklist.layout, checklist.job
        )
        self._sound = None
        if strays := stray_patches(self.signed):
            values = self.signed.sheet.values.copy()
            values[list(strays)] = list(strays.values())
            self._sound = OkSheet(replace(self.signed.sheet, values=values))
            self.signed = Reading(self._sound.sheet, checklist.layout, checklist.job)
        self._ok_sheet = self._sound or ok_sheet
        self._signed_patches, zones = gauge.read(self.signed)
        self.aim: Floats = zones[FILM]
        self._tone_limits = np.full(len(ok_sheet.sheet), np.nan)
        self._tone_limits[self.watched.patch[self.watched.tints]] = self.watched.threshold[self.watched.tints]
        self.scale = cache(lambda ink: FilmScale(self.signed, ink, checklist, spectral=gauge.spectral))

    def observe(self, judgement: Judgement, *, other_instrument: bool, may_surge: bool) -> Observation:
        seen, paper, is_lighter = self._look(judgement)
        if self._sound:
            as_judged = seen.shares
            anchors = (
                None if judgement.reading.anchors is judgement.sheet.values else judgement.reading.anchors
            )
            seen, paper, is_lighter = self._look(judge(judgement.sheet, self._job, self._sound, anchors))
            seen.fails_by_strays = self._take_least(seen, as_judged, seen_is_corrected=True)
        if is_lighter and (light := stray_light(*self.anchors(seen.as_read).mean(axis=2))):
            with_light = seen.shares
            seen, paper, _ = self._look(self._corrected(seen.as_read, light=light))
            self._take_least(seen, with_light, seen_is_corrected=True)
            taken_off = np.abs(with_light) - np.abs(seen.shares)
            seen.shares[-1] = np.fmin(np.abs(with_light), 2 * taken_off)[self.watched.solids].max(
                initial=0, where=np.isfinite(taken_off[self.watched.solids])
            )
        if other_instrument or paper >= TUNING.near:
            self._put_the_paper_back(seen, may_surge=may_surge)
        if other_instrument:  # Two instruments never quite agree, and least of all on the paper.
            seen.shares = np.where(self.watched.paper, np.nan, seen.shares / 2)
        return seen

    def anchors(self, judgement: Judgement) -> Floats:
        """(now and when signed, paper and solids, zones, bands): the readings nearest each zone, as light."""
        spectral = judgement.sheet.grid is not None and judgement.sheet.grid == self.signed.sheet.grid
        readings = (judgement.reading, self.signed)
        return np.stack([linear(reading.sheet, reading.nearest(), spectral=spectral) for reading in readings])

    def _look(self, judgement: Judgement) -> tuple[Observation, float, bool]:
        """Also the paper's largest share of its limit, and whether most solids are lighter."""
        assert judgement.comparison
        watched, reading, table = self.watched, judgement.reading, judgement.comparison.table
        patches, zones = self.gauge.read(reading, table[Difference.TONE] / self._tone_limits)
        patches -= self._signed_patches
        shares = np.zeros(len(watched.part))
        lighter = _check_shares(
            table, watched.cell, watched.threshold, watched.part, watched.patch, patches, shares
        )
        if reading.anchors is not reading.sheet.values:
            shares[self._tints_by_an_old_solid(reading, shares)] = np.nan
        paper = _paper_shares(
            reading.anchor_colours,
            self.signed.anchor_colours,
            self.gauge.layout.zones,
            table[Difference.DE76][watched.papers],
            TUNING.paper_limit,
            shares[len(watched.cell) :],
        )
        return Observation(shares, zones, judgement, judgement), paper, lighter >= TUNING.moved / 3

    def _tints_by_an_old_solid(self, reading: Reading, shares: Floats) -> Flags:
        """A solid that was far off and is now unread may have had a speck, which its tints would repeat."""
        watched = self.watched
        anchor = (1 + watched.ink) * self.gauge.layout.zones + watched.zone
        moved = reading.anchor_colours - self.signed.anchor_colours
        distances = np.linalg.norm(moved[[L_STAR, A_STAR, B_STAR]], axis=0)
        unread = np.flatnonzero(watched.solids & np.isnan(shares))
        doubted = anchor[unread][distances[anchor[unread]] > 2 * watched.threshold[unread]]
        return np.asarray(watched.tints & np.isin(anchor, doubted))

    def _take_least(self, seen: Observation, other: Floats, *, seen_is_corrected: bool) -> bool:
        """Keep the smaller of two shares, with the corrected one's sign. True if a binding breach is gone."""
        before, after = (other, seen.shares) if seen_is_corrected else (seen.shares, other)
        least = np.where(
            np.isnan(after), before, np.copysign(np.minimum(np.abs(before), np.abs(after)), after)
        )
        # No correction of the print says anything of the paper or the light themselves.
        seen.shares = np.where(self.watched.own | self.watched.joint, least, seen.shares)
        return bool((self.watched.binding & (np.abs(before) >= 1) & (np.abs(seen.shares) < 1)).any())

    def _put_the_paper_back(self, seen: Observation, *, may_surge: bool) -> None:
        """Inks may follow the paper in proportion, or not at all, as under a stain on the paper patch."""
        seen.corrected = self._corrected(seen.as_read, paper="under all")
        explains = False
        for judgement in (self._corrected(seen.as_read, paper="alone"), seen.corrected):
            explains |= self._take_least(seen, self._look(judgement)[0].shares, seen_is_corrected=False)
        # The paper then answers for the breach, though it is within its own limit. But a new pile comes with
        # a stop, and is not to blame for having tipped a surge over the limit.
        if explains and not may_surge:
            seen.shares[self.watched.paper & (seen.shares >= TUNING.near) & (seen.shares < 1)] = 1

    def _corrected(self, judgement: Judgement, *, light: float = 0.0, paper: str | None = None) -> Judgement:
        sheet, layout = judgement.sheet, judgement.layout
        now, then = self.anchors(judgement)[:, PAPER_ANCHOR, layout.zone]
        spectral = sheet.grid is not None and now.shape[1] == sheet.grid.bands
        ratio = np.nan_to_num(then / np.maximum(now, DARKEST), nan=1) if paper else 1.0
        if paper == "alone":
            ratio = np.where((layout.role == Role.PAPER)[:, np.newaxis], ratio, 1)
        values, anchors = (
            np.clip(
                (linear(sheet, own, spectral=spectral) - light) * ratio, DARKEST, RANGES["spectra"][1] * 0.9
            )
            * (1 if spectral else WHITE)
            for own in (sheet.values, judgement.reading.anchors)
        )
        sheet = (
            replace(sheet, values=values)
            if spectral
            else replace(sheet, values=values, space="xyz", grid=None)
        )
        return judge(sheet, self._job, self._ok_sheet, anchors)


@kernel
def _check_shares(
    table: Floats, cell: Ints, threshold: Floats, part: Ints, patch: Ints, darker: Floats, shares: Floats
) -> float:
    """Fill in the checks' shares.

    Returns how much lighter the solids are on average, as a share of their limits.
    """
    cells, lighter, solids = table.ravel(), 0.0, 0
    for index in range(len(cell)):
        shares[index] = cells[cell[index]] / threshold[index]
        if part[index] == _SOLID and not np.isnan(shares[index]):
            shares[index] = -abs(shares[index]) if darker[patch[index]] < 0 else abs(shares[index])
            lighter, solids = lighter - shares[index], solids + 1
    return lighter / max(solids, 1)


@kernel
def _paper_shares(now: Floats, then: Floats, zones: int, own: Floats, limit: float, shares: Floats) -> float:
    """A paper patch counts with the others if they have moved too, and alone only at twice the limit."""
    distances, largest = np.empty(zones), 0.0
    for zone in range(zones):
        squares = 0.0
        for axis in (L_STAR, A_STAR, B_STAR):
            squares += (now[axis, zone] - then[axis, zone]) ** 2
        distances[zone] = np.sqrt(squares) if squares > 0 else 0.0
        largest = max(largest, distances[zone] / 2)
    together = median_of(distances, zones)
    for index in range(len(own)):
        shares[index] = (
            own[index] / 2 if not own[index] < 2 * together else min(together, 2 * own[index])
        ) / limit
    return max(together, largest) / limit
