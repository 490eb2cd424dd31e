"""A sheet's greys and black tints against the near-neutral aims of its own paper and solids."""

import numpy as np

from monitor.arrays import L_STAR, Floats, Ints
from monitor.judging.differences import Difference
from monitor.judging.layout import PAPER_ANCHOR, Layout, Role
from monitor.judging.reading import Reading
from monitor.standards.near_neutral import BLACK, CMY, grey_aims

_THREE_SOLIDS = {"C": 100.0, "M": 100.0, "Y": 100.0}


def black_tints(layout: Layout) -> Ints:
    return layout.rows(Role.TINT, "K") if "K" in layout.strip.inks else np.empty(0, dtype=np.int64)


def put_near_neutral(reading: Reading, table: Floats) -> None:
    """Fill in the grey rows of the table of differences."""
    layout = reading.layout
    anchors = np.median(reading.anchor_colours[:3].reshape(3, -1, layout.zones), axis=2).T
    table[Difference.GREY_L : Difference.GREY_MEAN_CH + 1] = np.nan
    if len(rows := layout.rows(Role.GREY)):
        aims = grey_aims(CMY, layout.nominal[rows], anchors[PAPER_ANCHOR], _three_ink_solid(reading))
        _put(table, rows, reading.lab[rows] - aims, layout.nominal[rows])
    if len(rows := black_tints(layout)):
        solid = anchors[1 + layout.strip.inks.index("K")]
        aims = grey_aims(BLACK, layout.nominal[rows], anchors[PAPER_ANCHOR], solid)
        _put(table, rows, reading.lab[rows] - aims, layout.nominal[rows])


def _three_ink_solid(reading: Reading) -> Floats:
    """As it was read, or where the strip has none, as the printing condition has it."""
    strip = reading.layout.strip
    is_it = (strip.tones == [_THREE_SOLIDS.get(ink, 0.0) for ink in strip.inks]).all(axis=1)
    if (read := is_it & reading.layout.in_use & reading.read).any():
        return np.asarray(np.median(reading.lab[read], axis=0))
    return np.array(reading.job.condition.aim(_THREE_SOLIDS) or (np.nan,) * 3)


def _put(table: Floats, rows: Ints, off: Floats, tones: Floats) -> None:
    weights = 1 - 0.75 * np.maximum(tones - 50, 0) / 50
    lightness, chroma = weights * off[:, L_STAR], weights * np.linalg.norm(off[:, L_STAR + 1 :], axis=1)
    table[Difference.GREY_L, rows], table[Difference.GREY_CH, rows] = lightness, chroma
    if (read := np.isfinite(lightness)).any():
        table[Difference.GREY_MEAN_L, rows[0]] = np.abs(lightness[read]).mean()
        table[Difference.GREY_MEAN_CH, rows[0]] = chroma[read].mean()
