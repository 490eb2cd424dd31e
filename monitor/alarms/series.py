"""The values that are watched on a strip once it has an OK sheet, and whose fault each would be."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from monitor import limits
from monitor.arrays import Flags, Floats, Ints
from monitor.colour.kernel import kernel
from monitor.judging.checklist import Checklist
from monitor.judging.differences import Difference
from monitor.judging.judge import Comparison
from monitor.judging.layout import SPREAD_INKS, Role
from monitor.judging.reading import Reading
from monitor.judging.rules import Check

BALANCE, SUBSTRATE = -1, -2  # owners; any other is an ink of the strip
FILM_SCALE = 0.15  # the change of film that counts as a limit for early warning: ΔE00 hardly sees yellow
PAPER_LIMIT = 1.5  # ΔE*ab from the OK sheet's paper; twice that where only some of it has moved
_GREY_READINGS = 10  # for informative greys, which add up the noise of three inks
_GREY_MEANS = (Difference.GREY_MEAN_L, Difference.GREY_MEAN_CH)
_F_OF_LAB = np.array([[1 / 116, 1 / 500, 0], [1 / 116, 0, 0], [1 / 116, 0, -1 / 200]])
_PLAIN_PAPER = np.array([95.0, 0.0, 0.0])


class Kind(IntEnum):
    SOLID = 0
    TINT = 1
    SPREAD = 2
    GREY = 3
    TRAP = 4
    PAPER = 5
    FILM = 6


_KINDS = {
    "de00": Kind.SOLID, "de76": Kind.SOLID, "ctv": Kind.TINT, "tvi": Kind.TINT,
    "spread": Kind.SPREAD, "grey": Kind.GREY, "trap": Kind.TRAP, "paper": Kind.PAPER,
}  # fmt: skip
_FILM_CODE, _PAPER_CODE, _CODES = 30, 31, 32  # beside those of Difference


class Shares(NamedTuple):
    values: Floats  # an entry a series, as a share of its limit
    paper: float  # the largest of the paper's; NaN if none was read


class Part(NamedTuple):
    """The series of one ink that bear on a spread, grey or overprint."""

    ink: int
    causes: Ints
    near: list[int]  # the causes in its zone, or the nearest
    films: list[int]


class Series:
    """Arrays have an entry a series: the job's checks, then each solid's film, then each paper patch."""

    def __init__(self, checklist: Checklist) -> None:
        self.checklist, layout = checklist, checklist.layout
        marked = zip(checklist.checks, checklist.informative, strict=True)
        self.checked: Ints = np.flatnonzero(
            [_is_watched(check, informative) for check, informative in marked]
        )
        self.checks = [checklist.checks[index] for index in self.checked]
        kinds = np.array([_KINDS[check.rule] for check in self.checks], dtype=np.int64)
        patches = checklist.patch[self.checked]
        self.solids, self.papers = np.unique(patches[kinds == Kind.SOLID]), layout.rows(Role.PAPER)
        films, papers = np.ones_like(self.solids), np.ones_like(self.papers)

        self.kind: Ints = np.concatenate([kinds, films * Kind.FILM, papers * Kind.PAPER])
        self._of: list[Flags] = [self.kind == kind.value for kind in Kind]
        self._parts: dict[int, list[Part]] = {}
        self.patch: Ints = np.concatenate([patches, self.solids, self.papers])
        self.zone: Ints = layout.strip.zones[self.patch]
        codes = np.concatenate([checklist.difference[self.checked], films * _FILM_CODE, papers * _PAPER_CODE])
        self.code: Ints = self.patch * _CODES + codes
        self.threshold: Floats = np.concatenate(
            [checklist.threshold[self.checked], films * FILM_SCALE, papers * PAPER_LIMIT]
        )
        self.binding: Flags = np.zeros(len(self.kind), dtype=np.bool_)  # a breach of it fails the sheet
        self.binding[: len(kinds)] = ~checklist.informative[self.checked]
        between_inks = self.of(Kind.SPREAD, Kind.GREY)
        self.owner: Ints = np.select(
            [between_inks, self.of(Kind.PAPER)], [BALANCE, SUBSTRATE], layout.ink[self.patch]
        )
        self.own: Flags = self.of(Kind.SOLID, Kind.TINT)  # what no other ink can spoil
        self.joint: Flags = between_inks | self.of(Kind.TRAP)
        self.twin: Ints = np.arange(len(self.kind))
        solids = self.of(Kind.SOLID)
        self.twin[solids] = len(kinds) + np.searchsorted(self.solids, self.patch[solids])  # its film
        self._gauge = _FilmGauge(checklist, self.solids)

    def of(self, kind: Kind, other: Kind | None = None) -> Flags:
        return self._of[kind] if other is None else self._of[kind] | self._of[other]

    def parts(self, index: int) -> list[Part]:
        """The inks that make up a spread, grey or overprint."""
        if index not in self._parts:
            layout, row = self.checklist.layout, self.patch[index]
            if self.kind[index] == Kind.TRAP:
                inks = [int(layout.under[row]), int(layout.ink[row])]
            else:
                inks = [layout.strip.inks.index(ink) for ink in SPREAD_INKS]
            self._parts[index] = [self._part(index, ink) for ink in inks]
        return self._parts[index]

    def _part(self, index: int, ink: int) -> Part:
        kinds = (
            (Kind.SOLID, Kind.TINT, Kind.TRAP) if self.kind[index] == Kind.GREY else (Kind.SOLID, Kind.TINT)
        )
        causes = [np.flatnonzero(self.of(kind) & (self.owner == ink)) for kind in kinds]
        films = np.flatnonzero(self.of(Kind.FILM) & (self.owner == ink))
        near = [found for among in causes for found in self._nearest(among, index)]
        return Part(ink, np.concatenate(causes), near, self._nearest(films, index))

    def _nearest(self, among: Ints, index: int) -> list[int]:
        """Those in the zone of series `index`; failing that, the nearest to either side."""
        distance = np.abs(self.zone[among] - self.zone[index])
        least = distance.min(initial=limits.ZONES)
        return list(among[distance <= least + (least > 0)].tolist())

    def patience(self, to_raise: int) -> Ints:
        slow = self.of(Kind.GREY) & ~self.binding
        return np.select([self.of(Kind.FILM), slow], [0, max(to_raise, _GREY_READINGS)], to_raise)

    def shares(self, reading: Reading, comparison: Comparison) -> Shares:
        distances = comparison.table[Difference.DE76]
        films = self._gauge.changes(reading)
        return Shares(
            *_shares(comparison.values, self.checked, films, distances, self.papers, self.threshold)
        )


def _is_watched(check: Check, informative: bool) -> bool:
    """An informative limit raises no alarm, but for trapping and grey, which no standard limits."""
    return not informative or (check.rule in ("trap", "grey") and check.difference not in _GREY_MEANS)


class _FilmGauge:
    """The change of film on each solid, as a share of the OK sheet's: by density, or else by X, Y or Z."""

    def __init__(self, checklist: Checklist, solids: Ints) -> None:
        self._solids, reference, layout = solids, checklist.reference, checklist.layout
        papers = reference.lab[layout.rows(Role.PAPER)]
        papers = papers[np.isfinite(papers[:, 0])]
        paper = papers.mean(axis=0) if len(papers) else _PLAIN_PAPER
        depths = _log_f(_F_OF_LAB @ paper) - _log_f(reference.lab[solids] @ _F_OF_LAB.T)
        self._channel = _F_OF_LAB[np.nan_to_num(depths).argmax(axis=1)].T
        self._ok_log_f, self._depth = self._deepest(reference.planes), np.maximum(depths.max(axis=1), 0.05)
        self._ok_density = None
        if reference.reading is not None and reference.reading.sheet.grid is not None:
            self._ok_density = reference.reading.ink_density[solids]
            bare = 0.0 if checklist.job.relative_density else -3 * _log_f(paper[:1] / 116)[0] / np.log(10)
            self._ok_depth = np.maximum(self._ok_density - bare, 0.1)

    def changes(self, reading: Reading) -> Floats:
        if self._ok_density is None or reading.sheet.grid is None:
            return np.asarray((self._ok_log_f - self._deepest(reading.planes)) / self._depth)
        return np.asarray((reading.ink_density[self._solids] - self._ok_density) / self._ok_depth)

    def _deepest(self, planes: Floats) -> Floats:
        return _log_f((planes[:, self._solids] * self._channel).sum(axis=0))


def _log_f(f_less_black: Floats) -> Floats:
    """A third of the logarithm of X, Y or Z, from CIELAB's f less that of black."""
    f = f_less_black + 16 / 116
    return np.asarray(np.log(np.where(f > 6 / 29, f**3, np.maximum(f_less_black * 108 / 841, 1e-4))) / 3)


@kernel
def _shares(
    values: Floats, checked: Ints, films: Floats, distances: Floats, papers: Ints, threshold: Floats
) -> tuple[Floats, float]:
    shares = np.empty(len(threshold))
    for index in range(len(checked)):
        shares[index] = values[checked[index]] / threshold[index]
    for index in range(len(films)):
        shares[len(checked) + index] = films[index] / FILM_SCALE
    read = moved = 0
    for row in papers:
        read += np.isfinite(distances[row])
        moved += distances[row] >= PAPER_LIMIT / 2
    limit, largest = PAPER_LIMIT if 2 * moved > read else 2 * PAPER_LIMIT, np.nan
    for index in range(len(papers)):
        share = shares[len(checked) + len(films) + index] = distances[papers[index]] / limit
        if np.isnan(largest) or share > largest:
            largest = share
    return shares, largest
