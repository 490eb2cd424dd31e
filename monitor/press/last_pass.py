"""The patches that a traversing head found in tolerance on its last pass over the strip.

Such a head reads a few patches of each sheet, so no one sheet shows every ink. A sheet passes when what was
read on it is in tolerance, and the last pass covers the rest.
"""

import msgspec
import numpy as np

from monitor.arrays import Flags
from monitor.judging.differences import Difference
from monitor.judging.judge import Comparison
from monitor.judging.sheet import Sheet

_PASSES = 2  # a head that goes to and fro takes two passes to return to the edge of the sheet


class LastPass(msgspec.Struct):
    """This is stored. The arrays have an entry a patch."""

    job: str | None
    strip: str
    ok_serial: int  # 0 in make-ready
    ages: np.ndarray  # sheets since it was found in tolerance; infinite if it was not
    times: np.ndarray

    @classmethod
    def begun(cls, sheet: Sheet, ok_serial: int, *, covered: bool = False) -> "LastPass":
        ages = np.full(len(sheet), 0.0 if covered else np.inf, np.float32)
        return cls(*_key(sheet, ok_serial), ages, np.full(len(sheet), sheet.time or 0.0))

    def goes_on_with(self, sheet: Sheet, ok_serial: int) -> bool:
        return (self.job, self.strip, self.ok_serial) == _key(sheet, ok_serial)

    def covering(self, sheet: Sheet, seconds: float) -> Flags:
        """The patches whose last reading still speaks for `sheet`.

        A head may take longer than `seconds` over one pass, but not over the pause since its last sheet.
        """
        sheets_a_pass = len(sheet) / max(int(np.isfinite(sheet.values[:, 0]).sum()), 1)
        fresh = np.abs((sheet.time or 0.0) - self.times) <= seconds
        still_passing = fresh.any() & (self.ages <= sheets_a_pass)
        return np.asarray(still_passing | (fresh & (self.ages <= _PASSES * sheets_a_pass)))

    def note(self, sheet: Sheet, comparison: Comparison) -> None:
        checklist = comparison.checklist
        binding = ~checklist.informative & (checklist.difference != Difference.SPREAD)
        judged = checklist.patch[binding & np.isfinite(comparison.values)]
        self.ages += 1
        self.ages[judged], self.times[judged] = 0, sheet.time or 0.0
        self.ages[checklist.patch[binding & comparison.breached]] = np.inf


def _key(sheet: Sheet, ok_serial: int) -> tuple[str | None, str, int]:
    return sheet.job, sheet.strip.key if sheet.strip else "", ok_serial
