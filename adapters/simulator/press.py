"""A simulated sheet-fed press with an inline spectrophotometer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from adapters.simulator import spectra
from adapters.simulator.faults import ScriptedFault, parse_fault
from adapters.simulator.halftone import Curves, Halftone, Inking, halftone_of
from adapters.simulator.head import Holding, SimulatedHead
from adapters.simulator.ink_train import InkTrain, PressTraits, Surge
from adapters.simulator.inks import Inks, table_2_inks
from adapters.simulator.strips import another_strip, control_strip
from monitor.arrays import Floats, Ints
from monitor.errors import InputError, did_you_mean
from monitor.judging.sheet import Measurement, Sheet, Side
from monitor.judging.strip import Strip

FILM_NOISE = 0.01  # of a whole ink, and again of each of its zones
GAIN_NOISE = 0.3  # points at 50 %; half of its variance is the ink's, half the zone's
MEMORY = 0.9  # the correlation of both from one sheet to the next
START = 1_797_840_000.0  # 2026-12-21T08:00:00Z
_SEQUENCE = ("K", "C", "M", "Y")
_CONTAMINANTS = {"C": "M", "M": "C", "Y": "C", "K": "M"}


class SimulatedPress:
    """The same seed prints the same sheets. `noise` scales all noise, and 0 prints perfectly.

    With `traits` it has an ink train and the noise of a real press. Without, its film follows the keys at
    once. `job`, `side`, `noise` and `number` (that of the last sheet) may be set between sheets.
    """

    def __init__(
        self,
        inks: Inks | None = None,
        strip: Strip | None = None,
        *,
        seed: int = 0,
        noise: float = 1.0,
        job: str = "simulated",
        side: Side = "front",
        faults: Iterable[ScriptedFault | str] = (),
        curves: Curves | None = None,
        sequence: Sequence[str] = _SEQUENCE,
        traits: PressTraits | None = None,
    ) -> None:
        inks = inks or table_2_inks()
        self.strip = strip or control_strip(inks.names)
        self.inks = inks.require(self.strip.inks)
        self.job, self.side, self.noise = job, side, noise
        self.printed = self.number = 0
        self.faults: list[ScriptedFault] = []
        self._sequence = [
            ink for ink in dict.fromkeys((*sequence, *self.strip.inks)) if ink in self.strip.inks
        ]
        self._curves = curves or {}
        self._halftone = halftone_of(self.inks, self.strip, self._sequence, self._curves)
        self._keys = self._halftone.nominal().film
        press_seed, head_seed = np.random.SeedSequence(seed).spawn(2)
        self._random = np.random.default_rng(press_seed)
        self._head = SimulatedHead(self.inks.grid, self.inks.paper, self.strip.zones, head_seed)
        # Film and gain, by ink and zone; column 0 is the whole ink's.
        self._wander = self._random.standard_normal((2, len(self._keys), self._keys.shape[1] + 1))
        self._chance = np.random.default_rng([seed, 2])
        self.train = InkTrain(traits, self._keys.shape, self._chance) if traits else None
        self.stood = 0.0  # seconds, in all its stops
        self._surge: Surge | None = None
        self._pile: Floats | float = 1.0
        for fault in faults:
            self._script(parse_fault(fault) if isinstance(fault, str) else fault)

    def start(self, fault: ScriptedFault | str) -> None:
        """Add a fault whose sheets count from the next one."""
        fault = parse_fault(fault) if isinstance(fault, str) else fault
        end = None if fault.end is None else fault.end + self.printed
        self._script(replace(fault, start=fault.start + self.printed, end=end))

    def mend(self) -> None:
        """End every fault. The keys stay where they are."""
        self.faults.clear()

    def move_keys(self, ink: str, percent: Mapping[int, float]) -> None:
        """Change the film, by zone, by so many percent of what it is now."""
        for zone, change in percent.items():
            self._keys[self._row(ink), zone - 1] *= 1 + change / 100

    def set_film(self, film: float) -> None:
        """Set every key for so much of the nominal film, as if it had always stood so."""
        self._keys[:] = film
        if self.train:
            self.train.settle(self._keys)

    def change_pile(self, most: float = 1.5) -> None:
        """Go on with paper that is up to so many ΔE*ab off the first pile's."""
        size, angle = self._chance.uniform(0, most), self._chance.uniform(0, 2 * np.pi)
        slopes = self._paper_slopes
        self._pile = np.exp(size * (np.cos(angle) * slopes["paper"] + np.sin(angle) * slopes["shade"]))

    def next_stop(self) -> float:
        """The seconds for which the press stands before its next sheet."""
        stops = (fault for fault in self.faults if fault.kind == "stop" and fault.start == self.printed + 1)
        return sum(fault.at(fault.start) or 0.0 for fault in stops)

    def film(self, ink: str) -> Floats:
        """The film on the next sheet, by zone and without noise; 1 is nominal."""
        return np.asarray(self._inking(self._holding(self.printed + 1)).film[self._row(ink)])

    def print_sheet(self, time: float | None = None, *, ok: bool = False) -> Sheet:
        """The next sheet. Without a time the press runs at five sheets a second from `START`."""
        if seconds := self.next_stop():
            self.stood, self._surge = self.stood + seconds, Surge(self._keys.shape, self._chance)
        self.printed += 1
        faults = self._holding(self.printed)
        kinds = {fault.kind: amount for fault, amount in faults}
        self.number += 1 + round(kinds.get("gap", 0))
        other_plates = "wrong-strip" in kinds or "other-strip" in kinds
        halftone = self._other_halftone if other_plates else self._halftone
        sheet = Sheet(
            # The plain press has a careful operator, who would not sign a sheet with a speck on it.
            values=self._head.read(
                self._print(halftone, faults), faults, self.noise, clean=ok and not self.train
            ),
            grid=self.inks.grid,
            strip=self._other_strip if "other-strip" in kinds else self.strip,
            job=self.job,
            number=self.number,
            time=START + self.number / 5 + self.stood if time is None else time,
            side=self.side,
            measurement=self._other_measurement if "condition" in kinds else self.inks.measurement,
            instrument="simulated-2" if "instrument" in kinds else "simulated",
            ok=ok,
        )
        return replace(sheet, measurement="M3", ink_state="wet", backing="black") if "wet" in kinds else sheet

    def run(self, sheets: int, *, ok: int | None = None) -> Iterator[Sheet]:
        """So many sheets; the press's sheet `ok` is signed."""
        for _ in range(sheets):
            yield self.print_sheet(ok=self.printed + 1 == ok)

    def _script(self, fault: ScriptedFault) -> None:
        if fault.ink is not None:
            self._row(fault.ink)
        if fault.other is not None and fault.other not in self.inks.names:
            raise InputError(
                f"the press has no ink {fault.other!r}; {did_you_mean(fault.other, self.inks.names)}"
            )
        if fault.zones and not 1 <= min(fault.zones) <= max(fault.zones) <= self._keys.shape[1]:
            raise InputError(f"the strip has only zones 1 to {self._keys.shape[1]}")
        self.faults.append(fault)

    def _row(self, ink: str) -> int:
        if ink not in self.strip.inks:
            raise InputError(f"the strip has no ink {ink!r}; {did_you_mean(ink, self.strip.inks)}")
        return self.strip.inks.index(ink)

    def _holding(self, sheet: int) -> Holding:
        return [(fault, amount) for fault in self.faults if (amount := fault.at(sheet)) is not None]

    def _print(self, halftone: Halftone, faults: Holding) -> Floats:
        if self.train:
            self.train.advance(self._feed(faults))
        inking = self._inking(faults)
        if self._surge:
            inking.film *= self._surge.next_factor()
        values = halftone.spectra(self._with_noise(inking))
        for fault, amount in faults:
            self._spoil(values, fault, amount)
        values *= self._pile
        return self.train.as_seen(values, self._depths, self.noise) if self.train else values

    def _spoil(self, values: Floats, fault: ScriptedFault, amount: float) -> None:
        if fault.kind in ("paper", "shade"):
            values *= np.exp(amount * self._paper_slopes[fault.kind])
        if fault.kind not in ("hickey", "scum") or fault.ink is None:
            return
        there = np.isin(self.strip.zones, fault.zones or self.strip.zones)
        tones = self.strip.tones[:, self._row(fault.ink)]
        if fault.kind == "hickey":
            row = np.flatnonzero(there & (tones == 100) & (self.strip.tones.sum(axis=1) == 100))[:1]
            values[row] += amount / 100 * (self.inks.paper - values[row])
        else:
            covered = amount / 100 * (there * (1 - tones / 100))[:, np.newaxis]
            values *= 1 - covered * (1 - self.inks.solid(fault.ink) / self.inks.paper)

    def _feed(self, faults: Holding) -> Floats:
        """What the ducts give, by ink and zone."""
        feed = self._keys.copy()
        for fault, amount in faults:
            if fault.kind in ("keys", "speed"):
                feed[self._place(fault)] *= 1 + amount / 100
        return feed

    def _place(self, fault: ScriptedFault) -> tuple[int | slice, Ints | slice]:
        row = slice(None) if fault.ink is None else self._row(fault.ink)
        return row, slice(None) if fault.zones is None else np.subtract(fault.zones, 1)

    def _inking(self, faults: Holding) -> Inking:
        inking = self._halftone.nominal()
        inking.film *= self.train.film if self.train else self._feed(faults)
        for fault, amount in faults:
            row, zones = self._place(fault)
            match fault.kind:
                case "film":
                    inking.film[row, zones] *= 1 + amount / 100
                case "gain" | "warmth":
                    inking.gain[row, zones] += amount
                case "trap":
                    inking.trap[row, zones] *= 1 + amount / 100
                case "hue" if fault.ink:
                    inking.dirt[row, self._contaminant(fault.ink, fault.other)] += amount / 100
        return inking

    def _contaminant(self, ink: str, other: str | None) -> int:
        other = other or _CONTAMINANTS.get(ink, "K")
        return self._ink_names.index(other) if other in self._ink_names else 0

    def _with_noise(self, inking: Inking) -> Inking:
        if self.train:
            inking.gain += self.train.gain(inking.film, self.noise)
            inking.film = self.train.absorbance(self.train.with_noise(inking.film, self.noise))
            return inking
        self._wander *= MEMORY
        self._wander += (1 - MEMORY**2) ** 0.5 * self._random.standard_normal(self._wander.shape)
        film, gain = self._wander[:, :, :1] + self._wander[:, :, 1:]
        inking.film *= np.exp(FILM_NOISE * self.noise * film)
        inking.gain += GAIN_NOISE * self.noise / 2**0.5 * gain
        return inking

    @cached_property
    def _depths(self) -> Floats:
        """How much each band of each solid darkens with its film. A tint's own noise is in its dots."""
        nominal = self._halftone.spectra(self._halftone.nominal())
        is_solid = (self.strip.tones == 100).any(axis=1, keepdims=True)
        return np.asarray(is_solid * np.log(self.inks.paper / nominal))

    @cached_property
    def _ink_names(self) -> tuple[str, ...]:
        return self.inks.names

    @property
    def _other_measurement(self) -> Measurement:
        return "M1" if self.inks.measurement == "M2" else "M2"

    @cached_property
    def _other_strip(self) -> Strip:
        return another_strip(self.strip)

    @cached_property
    def _other_halftone(self) -> Halftone:
        return halftone_of(self.inks, self._other_strip, self._sequence, self._curves)

    @cached_property
    def _paper_slopes(self) -> dict[str, Floats]:
        """The change in the logarithm of the paper's spectrum for one unit of b*, and of L*."""
        paper, (lightness, a, b) = self.inks.paper, self.inks.lab()
        yellower = spectra.fit(paper, (lightness, a, b + 4), 10 * paper, self.inks.grid)
        darker = spectra.fit(paper, (lightness - 4, a, b), 10 * paper, self.inks.grid)
        return {"paper": np.log(yellower / paper) / 4, "shade": np.log(paper / darker) / 4}
