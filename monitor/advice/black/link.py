"""A CMYK-to-CMYK table that trades the three inks' grey for black."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from monitor.advice.black.model import PressModel
from monitor.advice.black.settings import BlackSettings
from monitor.advice.bounded import bounded_step, within_bounds
from monitor.arrays import Floats, Ints
from monitor.colour import delta_e76

NODES = 17  # Little CMS resamples a CMYK link to this many, so more would be lost
# From the least strength to the most:
_RISE = (1.8, 3.8)  # percent of black for each percent of grey past the start
_SPENT = (0.5, 0.75)  # of the tolerance, at the nodes; the rest is for interpolation and the model's error
_CHECKED = 0.85  # of the tolerance, between the nodes
_INK_COST = 2e-4  # ΔE² a percent²: under heavy black many mixtures look alike, and this picks the leanest
_BISECTIONS, _CHECKS = 6, 6


@dataclass(frozen=True, eq=False)
class DeviceLink:
    axes: Floats  # (4, nodes): the tones at which the table is sampled
    table: Floats  # (nodes, nodes, nodes, nodes, 4)

    def places(self, tones: Floats) -> Floats:
        """Where (n, 4) tones lie in the table, as (4, n) fractional indices."""
        steps = np.arange(self.axes.shape[1])
        return np.array([np.interp(ink, axis, steps) for ink, axis in zip(tones.T, self.axes, strict=True)])

    def apply(self, tones: ArrayLike) -> Floats:
        places = self.places(np.asarray(tones, dtype=np.float64).reshape(-1, 4))
        plates = np.moveaxis(self.table, -1, 0)
        return np.column_stack([ndimage.map_coordinates(p, places, order=1, mode="nearest") for p in plates])


def build_link(
    model: PressModel,
    settings: BlackSettings,
    colours: Floats | None = None,
    progress: Callable[[float], None] = lambda _: None,
    nodes: int = NODES,
) -> DeviceLink:
    """`colours`, such as a picture's, are checked as well as the middle of every cell.

    `progress` is given the part done, up to 1.
    """
    axes = np.array([*[_axis(settings.start, nodes)] * 3, _axis(settings.black_limit, nodes)])
    builder = _Builder(model, settings, axes)
    for done in range(_BISECTIONS):
        builder.bisect()
        progress((done + 1) / (_BISECTIONS + 3))
    builder.smooth()
    progress((_BISECTIONS + 2) / (_BISECTIONS + 3))
    middles = _mixtures((axes[:, 1:] + axes[:, :-1]) / 2)
    builder.check(middles if colours is None else np.vstack([middles, colours]))
    progress(1.0)
    return builder.link


class _Builder:
    """Works on the nodes that may change: those past the start, and those over the total ink."""

    def __init__(self, model: PressModel, settings: BlackSettings, axes: Floats) -> None:
        self.model, self.settings = model, settings
        self.table = _mixtures(axes)
        self.shape = (axes.shape[1],) * 4
        self.link = DeviceLink(axes, self.table.reshape(*self.shape, 4))
        self.rows = self._changeable(self.table)
        self.tones = self.table[self.rows]
        self.aim = model.lab(self.tones)
        rise = np.interp(settings.strength, (0, 1), _RISE) * _soft_least(self.tones[:, :3] - settings.start)
        self.ink_cost = _INK_COST * np.minimum(rise / 100, 1.0) * min(settings.tolerance / 3, 1.0)
        self.budget = np.full(
            len(self.rows), np.interp(settings.strength, (0, 1), _SPENT) * settings.tolerance
        )
        room = np.maximum(settings.black_limit - self.tones[:, 3], 0.0)
        # Where there is black already, less of the paper is left for more to cover.
        self.most = np.minimum(rise * (1 - self.tones[:, 3] / 200), room)
        self.added, self.cmy = np.zeros(len(self.rows)), self.tones[:, :3].copy()
        self._meet_total_ink(np.flatnonzero(self.tones.sum(axis=1) > settings.total_ink))
        self.least, self.reach = self.added.copy(), self.most - self.added
        self.open = np.flatnonzero(self.reach > 0)

    def bisect(self) -> None:
        """Halve the doubt about the most black that keeps each node's colour. The first try is all of it."""
        at = self.open
        tried = self.added[at] + self.reach[at]
        cmy, error = self._rebalance(at, tried, steps=3)
        fits = error <= self.budget[at]
        self.added[at[fits]], self.cmy[at[fits]] = tried[fits], cmy[fits]
        self.reach /= 2
        self.open = at[self.added[at] < self.most[at]]

    def smooth(self) -> None:
        """Round off the black's ridges and the steps that bisection left, only ever lowering it."""
        field = np.zeros(len(self.table))
        field[self.rows] = self.added
        self.added = np.minimum(self.added, _blurred(field.reshape(self.shape)).ravel()[self.rows])
        self._settle(np.arange(len(self.rows)))

    def check(self, colours: Floats) -> None:
        """Take black back around any colour that interpolation carries too far."""
        colours = colours[self._changeable(colours)]
        aim = self.model.lab(colours)
        for _ in range(_CHECKS):
            error = delta_e76(aim, self.model.lab(self.link.apply(colours)))
            wrong = error > _CHECKED * self.settings.tolerance
            if not wrong.any():
                return
            colours, aim = colours[wrong], aim[wrong]
            cells = np.minimum(self.link.places(colours).astype(np.int64), self.shape[0] - 2)
            corners = cells[:, :, None] + np.indices((2, 2, 2, 2)).reshape(4, 1, 16)
            at = np.flatnonzero(np.isin(self.rows, np.ravel_multi_index(tuple(corners), self.shape)))
            self.added[at] -= 0.1 * np.maximum(self.added[at] - self.least[at], 0.0)
            self.ink_cost[at] *= 0.7
            self._settle(at)

    def _meet_total_ink(self, at: Ints) -> None:
        """Nodes over the limit need some black to keep their colour, and the darkest cannot keep it."""
        shares = np.linspace(0.0, 1.0, 5)
        tries = [self._rebalance(at, share * self.most[at], steps=3) for share in shares]
        cmy, errors = (np.array(part) for part in zip(*tries, strict=True))
        best = np.maximum(errors, self.budget[at] / 2).argmin(axis=0), np.arange(len(at))
        self.added[at], self.cmy[at] = shares[best[0]] * self.most[at], cmy[best]
        self.budget[at] = np.maximum(self.budget[at], errors[best])

    def _changeable(self, tones: Floats) -> Ints:
        settings = self.settings
        return np.flatnonzero(
            (tones[:, :3].min(axis=1) > settings.start) | (tones.sum(axis=1) > settings.total_ink)
        )

    def _settle(self, at: Ints) -> None:
        self.cmy[at], _ = self._rebalance(at, self.added[at], steps=4)
        self.table[self.rows[at]] = np.column_stack([self.cmy[at], self.tones[at, 3] + self.added[at]])

    def _rebalance(self, at: Ints, added: Floats, steps: int) -> tuple[Floats, Floats]:
        """The C, M, Y that bring nodes nearest their colour with `added` black, and the ΔE*ab left."""
        black, aim, cost = self.tones[at, 3] + added, self.aim[at], self.ink_cost[at]
        ceiling = self.settings.total_ink - black
        cmy = within_bounds(self.cmy[at] - 0.7 * (added - self.added[at])[:, None], ceiling, 100.0)
        for _ in range(steps):
            lab, slopes = self.model.lab_and_slopes(np.column_stack([cmy, black]))
            slopes = slopes[:, :3]
            normal = slopes @ slopes.transpose(0, 2, 1) + (cost + 1e-3)[:, None, None] * np.eye(3)
            pull = np.einsum("nic,nc->ni", slopes, aim - lab) - cost[:, None] * cmy
            before, cmy = cmy, bounded_step(cmy, normal, pull, ceiling, 100.0)
        # The last step is small, so the slopes tell where it leads.
        return cmy, delta_e76(aim, lab + np.einsum("ni,nic->nc", cmy - before, slopes))


def _axis(tone: float, nodes: int) -> Floats:
    """Even steps, with the nearest moved onto `tone` so that interpolation cannot leak past it."""
    axis = np.linspace(0.0, 100.0, nodes)
    if 0 < tone < 100:
        axis[1 + np.abs(axis[1:-1] - tone).argmin()] = tone
    return axis


def _soft_least(tones: Floats) -> Floats:
    """The least of each row, or 0. The plain least has a crease along the greys, where a table ripples."""
    with np.errstate(divide="ignore"):
        return np.asarray((np.maximum(tones, 0.0) ** -3.0).sum(axis=1) ** (-1 / 3))


def _mixtures(axes: Floats) -> Floats:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 4)


def _blurred(field: Floats) -> Floats:
    """A blur that leaves an even slope as it is, at the edges too."""
    padded = np.pad(field, 1, mode="reflect", reflect_type="odd")
    for axis in range(field.ndim):
        padded = ndimage.convolve1d(padded, [0.25, 0.5, 0.25], axis=axis)
    return padded[1:-1, 1:-1, 1:-1, 1:-1]
