"""The simulated measuring head: its noise, and the ways in which it misreads a strip."""

from collections.abc import Sequence

import numpy as np

from adapters.simulator.faults import ScriptedFault
from monitor.arrays import Floats, Ints
from monitor.grid import Grid

LEVEL_NOISE = 0.002  # of a patch's whole spectrum
BAND_NOISE = 0.0002  # in reflectance
SPECK_CHANCE = 1 / 50
_SPECK_COVER = (0.1, 0.4)
_GLOSS, _WETNESS, _SHOW_THROUGH = 0.012, 1.05, 0.06  # assumed
_DIRT = 0.03
_NOISE_POOL = 2**16

Holding = Sequence[tuple[ScriptedFault, float]]  # the faults on one sheet, with their amounts


class SimulatedHead:
    def __init__(self, grid: Grid, paper: Floats, zones: Ints, seed: np.random.SeedSequence) -> None:
        # Faults draw from a stream of their own, so that they leave the noise of a seed as it is.
        self._noise, self._chance = map(np.random.default_rng, seed.spawn(2))
        self._nm, self._paper, self._zones = grid.wavelengths, paper, zones
        # Fresh numbers for every band would cost more than the rest of the sheet.
        self._pool = BAND_NOISE * self._noise.standard_normal(_NOISE_POOL + len(zones) * grid.bands)
        self._last: Floats | None = None
        self._position = 0

    def read(self, spectra: Floats, faults: Holding, noise: float, *, clean: bool) -> Floats:
        """What the head reports of these spectra, which it may change in place."""
        speck, offset = self._noise.random(2)
        if speck < SPECK_CHANCE * noise and not clean:
            self._speck(spectra, self._chance.integers(len(spectra), size=1))
        for fault, amount in faults:
            spectra = self._misread(spectra, fault, amount)
        spectra *= 1 + LEVEL_NOISE * noise * self._noise.standard_normal((len(spectra), 1))
        start = int(offset * _NOISE_POOL)
        spectra += noise * self._pool[start : start + spectra.size].reshape(spectra.shape)
        spectra = np.round(np.clip(spectra, 0, 3, out=spectra), 4, out=spectra)
        if self._last is not None and any(fault.kind == "frozen" for fault, _ in faults):
            spectra = self._last.copy()
        self._last = spectra
        return spectra

    def _misread(self, spectra: Floats, fault: ScriptedFault, amount: float) -> Floats:
        match fault.kind:
            case "shifted":
                return np.roll(spectra, -round(amount), axis=0)
            case "reversed":
                return spectra[::-1].copy()
            case "white":
                spectra *= 1 + amount / 100
            case "stray-light":
                spectra += amount / 100
            case "condition":  # without ultraviolet the paper's brighteners stay dark
                spectra *= 1 - 0.08 * np.exp(-0.5 * ((self._nm - 435) / 25) ** 2)
            case "instrument":  # two instruments never quite agree
                spectra *= 0.99 + 0.015 * (self._nm - 550) / 150
            case "wet":
                return self._wet(spectra)
            case "speck":
                self._speck(spectra, self._some(fault, round(amount)))
            case "unread":
                spectra[self._some(fault, round(len(self._rows(fault)) * amount / 100))] = np.nan
            case "traversing":
                spectra[(np.arange(len(spectra)) - self._position) % len(spectra) >= round(amount)] = np.nan
                self._position += round(amount)
        return spectra

    def _wet(self, spectra: Floats) -> Floats:
        """Polarisers take the gloss and the brighteners' light away, and wet ink is denser than dry.

        Light that passes through the paper is lost in the cylinder.
        """
        unlit = spectra * (1 - 0.08 * np.exp(-0.5 * ((self._nm - 435) / 25) ** 2) * spectra / self._paper)
        deeper = np.maximum(unlit - _GLOSS * np.tanh(unlit / (2 * _GLOSS)), 0) ** _WETNESS
        return np.asarray(deeper * (1 - _SHOW_THROUGH * deeper**2))

    def _rows(self, fault: ScriptedFault) -> Ints:
        return np.flatnonzero(np.isin(self._zones, fault.zones or self._zones))

    def _some(self, fault: ScriptedFault, count: int) -> Ints:
        return self._chance.permutation(self._rows(fault))[:count]

    def _speck(self, spectra: Floats, rows: Ints) -> None:
        """Dirt on a light patch; on a dark one a hickey, which shows the paper."""
        for row in rows:
            speck = _DIRT if spectra[row].mean() > self._paper.mean() / 2 else self._paper
            spectra[row] += self._chance.uniform(*_SPECK_COVER) * (speck - spectra[row])
