"""A strip compiled into index arrays: the part that each patch plays."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from monitor.arrays import Flags, Floats, Ints
from monitor.judging.sharing import shared_while_used
from monitor.judging.strip import PROCESS_INKS, Strip
from monitor.judging.zones_in_use import EVERY_ZONE, ZonesInUse
from monitor.standards.near_neutral import grey_partner

NONE = -1  # in an array of indices
PAPER_ANCHOR = 0  # the anchors of tone values are the paper, then each ink's solid
# The rows of `Layout.indices`.
ANCHOR_ROW, ZONE_ROW, INK_ROW, UNDER_ROW, ROLE_ROW, MIDTONE_ROW = range(6)
SPREAD_INKS = ("C", "M", "Y")
_SPREAD_TONES = (40.0, 60.0)
# How far a grey's magenta and yellow may lie from TR 015's: in points, or as a share of the cyan. This takes
# in the greys of other control strips, such as 75/64/64.
_GREY_POINTS, _GREY_SHARE = 2.5, 0.06


class Role(IntEnum):
    PAPER = 0
    SOLID = 1
    TINT = 2
    OVERPRINT = 3  # two solids
    GREY = 4  # of cyan, magenta and yellow
    OTHER = 5  # and every patch that is not in use


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout:
    """Arrays have an entry a patch. Inks are indices into `strip.inks`."""

    strip: Strip
    role: Ints
    ink: Ints  # of a solid or tint; of an overprint, the one that goes down second
    under: Ints  # the ink of an overprint that goes down first
    nominal: Floats  # the largest tone on the patch
    zone: Ints  # from 0
    zones: int
    anchor: Ints  # PAPER_ANCHOR, or 1 + the ink of a solid
    midtone: Ints  # which of SPREAD_INKS the patch is the mid-tone of
    filters: Ints  # an entry an ink: its column of the densities; NONE for a spot ink
    in_use: Flags
    used: int  # how many patches are
    zones_in_use: dict[str, str] | None  # as results give them

    @cached_property
    def indices(self) -> Ints:
        """The index arrays as one, since each argument of a kernel costs time."""
        return np.stack([self.anchor, self.zone, self.ink, self.under, self.role, self.midtone])

    def rows(self, role: Role, ink: str | None = None) -> Ints:
        chosen = self.role == role
        if ink is not None:
            chosen &= self.ink == self.strip.inks.index(ink)
        return np.flatnonzero(chosen)

    def ink_name(self, row: int) -> str | None:
        return None if self.ink[row] == NONE else self.strip.inks[self.ink[row]]


@shared_while_used
def layout_of(strip: Strip, sequence: tuple[str, ...], zones: ZonesInUse = EVERY_ZONE) -> Layout:
    in_use = zones.patches(strip)
    role = np.where(in_use, _roles(strip), Role.OTHER)
    first, last = _first_and_last_down(strip, sequence)
    ink = np.where(np.isin(role, (Role.SOLID, Role.TINT, Role.OVERPRINT)), last, NONE)
    nominal = strip.tones.max(axis=1, initial=0.0)
    return Layout(
        strip=strip,
        role=role,
        ink=ink,
        under=np.where(role == Role.OVERPRINT, first, NONE),
        nominal=nominal,
        zone=strip.zones - 1,
        zones=int(strip.zones.max()),
        anchor=np.select([role == Role.PAPER, role == Role.SOLID], [PAPER_ANCHOR, ink + 1], NONE),
        midtone=_midtones(strip, role == Role.TINT, nominal),
        filters=np.array(
            [PROCESS_INKS.index(ink) if ink in PROCESS_INKS else NONE for ink in strip.inks], dtype=np.int64
        ),
        in_use=in_use,
        used=int(in_use.sum()),
        zones_in_use=zones.written(),
    )


def _tones(strip: Strip, ink: str) -> Floats:
    return strip.tones[:, strip.inks.index(ink)] if ink in strip.inks else np.zeros(len(strip))


def _roles(strip: Strip) -> Ints:
    inks, solids = (strip.tones > 0).sum(axis=1), (strip.tones == 100).sum(axis=1)
    c, m, y = (_tones(strip, ink) for ink in "CMY")
    # A grey has a little more cyan than magenta and yellow (50/40/40); equal thirds are brown. Charts also
    # hold patches around each grey, to find it by, which are not meant to be neutral.
    neutral = grey_partner(c)
    off = np.maximum(np.abs(m - neutral), np.abs(y - neutral))
    balanced = (y > 0) & (np.abs(m - y) <= 0.1 * c) & (np.maximum(m, y) < c) & (np.minimum(m, y) >= 0.65 * c)
    balanced &= off <= np.maximum(_GREY_POINTS, _GREY_SHARE * c)
    kinds = {
        Role.PAPER: inks == 0,
        Role.SOLID: (inks == 1) & (solids == 1),
        Role.TINT: inks == 1,
        Role.OVERPRINT: (inks == 2) & (solids == 2),
        Role.GREY: (inks == 3) & balanced & (solids == 0),
    }
    return np.select(list(kinds.values()), list(kinds), Role.OTHER).astype(np.int64)


def _first_and_last_down(strip: Strip, sequence: tuple[str, ...]) -> tuple[Ints, Ints]:
    first, last = np.full(len(strip), NONE), np.full(len(strip), NONE)
    for ink in strip.in_sequence(sequence):
        printed = _tones(strip, ink) > 0
        first[printed & (first == NONE)] = last[printed] = strip.inks.index(ink)
    return first, last


def _midtones(strip: Strip, tints: Flags, nominal: Floats) -> Ints:
    """The 50 % tints of each ink, or the nearest from 40 to 60 %."""
    midtone = np.full(len(strip), NONE)
    for index, ink in enumerate(SPREAD_INKS):
        tones = _tones(strip, ink)
        candidates = tints & (tones >= _SPREAD_TONES[0]) & (tones <= _SPREAD_TONES[1])
        if candidates.any():
            steps = np.unique(nominal[candidates])
            midtone[candidates & (nominal == steps[np.abs(steps - 50).argmin()])] = index
    return midtone
