"""What lies between the keys and the sheet on a simulated press: delay, lag, spread, surges and noise.

Only the small noise was measured on print. The other ranges are assumed from trade knowledge, so each
simulated press draws its own traits from the whole of them.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from monitor.arrays import Floats

LAGS = (15.0, 250.0)  # time constants in sheets, for the most and for the least ink that a zone's image takes
# Standard deviations, measured on one press: of the film on a sheet, a zone and a patch; and of the dots.
SHEET_NOISE, ZONE_NOISE, PATCH_NOISE, GAIN_NOISE = 0.0046, 0.0015, 0.004, 0.24


@dataclass(frozen=True, kw_only=True)
class PressTraits:
    dead_time: int  # sheets before a move of the keys begins to show
    lags: tuple[float, float] = LAGS
    patchiness: float  # 0: all of an ink's zones have one lag; 1: each has its own
    spread: float  # the share of a zone's ink that goes to each of its neighbours
    saturation: float  # At 1, 75 % more ink gives 31 % more density; near 0, density grows with the ink.
    gloss: float  # reflectance of the ink's surface, which no film can darken
    gain_per_film: float  # points at the 50 % tone for twice the film
    beat: float  # of the film, from ductor and oscillators
    beat_sheets: float
    odd_even: float  # of the film
    flutter: float  # of the light, shared by neighbouring patches
    roughness: float  # times the measured noise: an inline head adds to it

    @classmethod
    def drawn(cls, seed: int) -> "PressTraits":
        between = np.random.default_rng([seed, 1]).uniform
        return cls(
            dead_time=round(between(5, 25)),
            patchiness=between(0, 1),
            spread=between(0.10, 0.25),
            saturation=between(0.05, 1.05),
            gloss=between(0, 0.004),
            gain_per_film=between(0, 4),
            beat=between(0.01, 0.02),
            beat_sheets=between(3, 9),
            odd_even=between(0, 0.005),
            flutter=between(0, 0.004),
            roughness=between(1, 1.5),
        )


class Surge:
    """After a stop every ink is off, mostly too dark, and mends itself."""

    def __init__(self, shape: tuple[int, ...], random: Generator) -> None:
        inks = (shape[0], 1)
        signs = random.choice([1, -1], p=[0.8, 0.2]) * random.choice([1, -1], inks, p=[0.9, 0.1])
        self._size = signs * random.uniform(0.10, 0.35, inks) * random.uniform(0.85, 1, shape)
        self._length, self._is_even, self._age = random.uniform(30, 120), random.random() < 0.3, 0

    def next_factor(self) -> Floats:
        gone, self._age = self._age / self._length, self._age + 1
        return np.asarray(1 + self._size * (max(1 - gone, 0) if self._is_even else np.exp(-3 * gone)))


class InkTrain:
    """Arrays have a row an ink and a column a zone. `film` is what the next sheet gets, without noise."""

    def __init__(self, traits: PressTraits, shape: tuple[int, ...], random: Generator) -> None:
        self.traits, self._random = traits, random
        own, shared = random.random(shape), random.random((shape[0], 1))
        place = np.where(random.random(shape) < traits.patchiness, own, shared)
        self.lags: Floats = traits.lags[0] * (traits.lags[1] / traits.lags[0]) ** place
        self._pace = 1 - np.exp(-1 / self.lags)
        self._phase = random.uniform(0, 2 * np.pi, (shape[0], 1))
        self._sheets = 0
        self.settle(np.ones(shape))

    def settle(self, keys: Floats) -> None:
        """As if the keys had always stood so."""
        self.film = self._spread(keys)
        self._on_the_way = deque([self.film.copy()] * self.traits.dead_time)

    def advance(self, keys: Floats) -> None:
        self._on_the_way.append(self._spread(keys))
        self.film += self._pace * (self._on_the_way.popleft() - self.film)
        self._sheets += 1

    def with_noise(self, film: Floats, noise: float) -> Floats:
        traits, normal = self.traits, self._random.standard_normal
        beat = traits.beat * np.sin(self._phase + 2 * np.pi * self._sheets / traits.beat_sheets)
        rough = SHEET_NOISE * normal((len(film), 1)) + ZONE_NOISE * normal(film.shape)
        swing = beat + traits.odd_even * (-1) ** self._sheets + traits.roughness * rough
        return np.asarray(film * (1 + noise * swing))

    def gain(self, film: Floats, noise: float) -> Floats:
        rough = GAIN_NOISE * self._random.standard_normal(film.shape)
        return np.asarray(self.traits.gain_per_film * (film - 1) + noise * rough)

    def absorbance(self, film: Floats) -> Floats:
        """Tollenaar's law, scaled so that the nominal film gives 1. The advice assumes Beer-Lambert's."""
        return np.asarray(np.expm1(-self.traits.saturation * film) / np.expm1(-self.traits.saturation))

    def as_seen(self, spectra: Floats, depths: Floats, noise: float) -> Floats:
        """With each patch's own, heavy-tailed noise of film, the sheet's flutter and the ink's gloss."""
        traits, count = self.traits, len(spectra)
        own = traits.roughness * PATCH_NOISE * self._random.standard_t(5, (count, 1)) * 0.6**0.5
        waves = np.convolve(self._random.standard_normal(count + 7), np.full(8, 8**-0.5), "valid")
        spectra *= 1 + noise * (traits.flutter * waves[:, np.newaxis] - own * depths)
        return np.asarray(traits.gloss + (1 - traits.gloss) * spectra)

    def _spread(self, keys: Floats) -> Floats:
        """At the ends of the rollers the ink has nowhere to go."""
        flow, film = self.traits.spread * np.diff(keys, axis=1), keys.copy()
        film[:, :-1] += flow
        film[:, 1:] -= flow
        return film
