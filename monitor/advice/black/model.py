"""A press's colour for any C, M, Y, K: cubic radial basis functions through its characterisation chart."""

from itertools import product
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, Ints
from monitor.colour import delta_e00, spectra_to_lab, xyz_to_lab
from monitor.errors import InputError
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS

LEAST_PATCHES = 100
_MOST_PATCHES = 3000  # the fit's time grows with the cube
_WIDEST_GAP = 50.0  # in tone, from any mixture to the nearest patch
_SMOOTHINGS = np.logspace(-6, 0, 13)
_CHUNK = 64  # rows whose distances to all patches stay in the cache


class PrintedChart(NamedTuple):
    """Distinct mixtures and their colours."""

    tones: Floats
    lab: Floats

    @classmethod
    def of(cls, sheets: list[Sheet]) -> "PrintedChart":
        """The patches of process inks alone; those printed more than once are averaged."""
        tones, lab = (np.vstack(part) for part in zip(*map(_process_patches, sheets), strict=True))
        tones, which, counts = np.unique(tones.round(2), axis=0, return_inverse=True, return_counts=True)
        sums = np.zeros((len(tones), 3))
        np.add.at(sums, which.ravel(), lab)
        _check_coverage(tones)
        # Sorted, so the paper comes first and stays.
        kept = np.append(0, 1 + np.sort(_shuffled(len(tones) - 1)[: _MOST_PATCHES - 1]))
        return cls(tones[kept], (sums / counts[:, None])[kept])


class HeldOut(msgspec.Struct, frozen=True):
    patches: int
    held_out: int
    mean_de00: float
    p95_de00: float
    max_de00: float


class PressModel:
    def __init__(self, chart: PrintedChart) -> None:
        x = _centred(chart.tones)
        squares = (x**2).sum(axis=1, keepdims=True)
        self._centres = np.hstack([-2 * x, np.ones_like(squares), squares]).T.copy()
        weights, self._plane = _fit(self._distances(x) ** 3, np.hstack([np.ones_like(squares), x]), chart.lab)
        # r³ = r (x² - 2 x·c + c²), so one product with r gives the colour and its slopes together.
        self._moments = np.hstack([weights, weights * squares, *(weights * x[:, [ink]] for ink in range(4))])

    def lab(self, tones: ArrayLike) -> Floats:
        """(..., 4) tones to (..., 3) Lab."""
        rows = np.asarray(tones, dtype=np.float64)
        return self.lab_and_slopes(rows.reshape(-1, 4))[0].reshape(*rows.shape[:-1], 3)

    def lab_and_slopes(self, tones: Floats) -> tuple[Floats, Floats]:
        """Lab, (n, 3), and its change for a percent more of each ink, (n, 4, 3)."""
        x = _centred(tones)
        sums = np.empty((len(x), 18))
        for start in range(0, len(x), _CHUNK):
            sums[start : start + _CHUNK] = self._distances(x[start : start + _CHUNK]) @ self._moments
        plain, squared, by_ink = sums[:, :3], sums[:, 3:6], sums[:, 6:].reshape(-1, 4, 3)
        cubes = (x**2).sum(axis=1, keepdims=True) * plain - 2 * np.einsum("ni,nic->nc", x, by_ink) + squared
        slopes = 3 * (x[:, :, None] * plain[:, None] - by_ink) + self._plane[1:]
        return cubes + self._plane[0] + x @ self._plane[1:], slopes / 100

    def _distances(self, x: Floats) -> Floats:
        # The small term keeps rounding from making a square negative.
        squares = np.column_stack([x, (x**2).sum(axis=1) + 1e-14, np.ones(len(x))]) @ self._centres
        return np.asarray(np.sqrt(squares, out=squares))


def held_out_error(chart: PrintedChart) -> HeldOut:
    """How well a model made from nine tenths of the chart predicts the rest."""
    held, known = np.split(_shuffled(len(chart.tones)), [len(chart.tones) // 10])
    model = PressModel(PrintedChart(chart.tones[known], chart.lab[known]))
    errors = delta_e00(chart.lab[held], model.lab(chart.tones[held]))
    mean, p95, largest = errors.mean(), np.percentile(errors, 95), errors.max()
    return HeldOut(len(chart.tones), len(held), float(mean), float(p95), float(largest))


def _fit(kernel: Floats, plane: Floats, lab: Floats) -> tuple[Floats, Floats]:
    """Weights and a linear term, smoothed as much as predicts each patch best from all the others."""
    free = np.linalg.qr(plane, mode="complete")[0][:, plane.shape[1] :]
    stiffness, modes = np.linalg.eigh(free.T @ kernel @ free)
    modes = free @ modes
    in_modes, leverage = modes.T @ lab, modes**2

    def weights(smoothing: float) -> Floats:
        return np.asarray(modes @ (in_modes / (stiffness + smoothing)[:, None]))

    def left_out_error(smoothing: float) -> float:  # Rippa's short cut
        return float(
            (np.linalg.norm(weights(smoothing), axis=1) / (leverage @ (1 / (stiffness + smoothing)))).mean()
        )

    best = weights(min(_SMOOTHINGS, key=left_out_error))
    return best, np.asarray(np.linalg.lstsq(plane, lab - kernel @ best)[0], dtype=np.float64)


def _centred(tones: Floats) -> Floats:
    return tones / 100 - 0.5


def _shuffled(count: int) -> Ints:
    return np.random.default_rng(0).permutation(count)


def _process_patches(sheet: Sheet) -> tuple[Floats, Floats]:
    strip = sheet.strip
    if strip is None or strip.inks[:4] != PROCESS_INKS:
        found = f"only {', '.join(strip.inks)}" if strip and strip.inks else "no tones"
        raise InputError(f"black generation needs a chart of C, M, Y and K; this has {found}")
    if sheet.grid is not None:
        lab = spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm)
    else:
        lab = xyz_to_lab(sheet.values) if sheet.space == "xyz" else sheet.values
    usable = np.isfinite(lab).all(axis=1) & ~strip.tones[:, 4:].any(axis=1)
    return strip.tones[usable, :4], lab[usable]


def _check_coverage(tones: Floats) -> None:
    advice = "measure a characterisation chart such as IT8.7/4 or ECI 2002"
    if len(tones) < LEAST_PATCHES:
        raise InputError(
            f"too few patches: {len(tones)} different mixtures of C, M, Y, K, where a press model needs "
            f"at least {LEAST_PATCHES}; {advice}"
        )
    if tones[0].any():
        raise InputError("the substrate is missing: the chart has no reading of bare paper (0, 0, 0, 0)")
    probes = np.array([probe for probe in product((0.0, 25, 50, 75, 100), repeat=4) if sum(probe) <= 250])
    gaps = np.array([np.linalg.norm(tones - probe, axis=1).min() for probe in probes])
    if gaps.max() >= _WIDEST_GAP:
        mixture = " ".join(
            f"{ink}{tone:g}" for ink, tone in zip(PROCESS_INKS, probes[gaps.argmax()], strict=True)
        )
        raise InputError(f"too few patches: there is none near {mixture}; {advice}")
