"""The last few hundred readings of one side's film and tone."""

from collections.abc import Iterable, Mapping

import numpy as np

from monitor.arrays import Floats

READINGS = 256  # about the slowest lag of an ink train
_BLOCK = 8  # readings that are saved together, so that a commit writes only the block that changed


class History:
    """A ring of readings, each with the press's count of sheets. `count` is how many were ever added."""

    def __init__(self, shape: tuple[int, ...], count: int, saved: Mapping[int, bytes]) -> None:
        # Half precision keeps a gauge to a twentieth of a percent, which is far below its noise.
        self._rows = np.zeros(READINGS, dtype=[("clock", "<f8"), ("values", "<f2", shape)])
        self._clock, self._values = self._rows["clock"], self._rows["values"]
        self._values[:] = np.nan
        self.count, self._unsaved = count, set[int]()
        for block, data in saved.items():
            if len(data) == _BLOCK * self._rows.itemsize:
                self._rows[block * _BLOCK : (block + 1) * _BLOCK] = np.frombuffer(data, self._rows.dtype)

    def add(self, clock: float, values: Floats) -> None:
        row = self.count % READINGS
        self._clock[row], self._values[row] = clock, values
        self._unsaved.add(row // _BLOCK)
        self.count += 1

    def since(self, first: int, kind: int, ink: int | slice = slice(None)) -> tuple[Floats, Floats]:
        """The clocks and values of the readings from number `first` on, as far as they are still here."""
        rows = np.arange(max(first, self.count - READINGS), self.count) % READINGS
        return self._clock[rows], self._values[rows, kind, ink].astype(np.float64)

    def unsaved(self) -> dict[int, bytes]:
        blocks, self._unsaved = self._unsaved, set()
        return self.blocks(blocks)

    def blocks(self, chosen: Iterable[int] = range(READINGS // _BLOCK)) -> dict[int, bytes]:
        return {block: self._rows[block * _BLOCK : (block + 1) * _BLOCK].tobytes() for block in chosen}
