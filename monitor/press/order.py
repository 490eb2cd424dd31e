"""Tells a sheet that comes late from a counter that was reset, or a clock that was set back.

A sheet is behind only if both its number and its time are: one of them alone is a reset. One that fills a gap
is late for certain. Any other is late at first, but a row of them is the press starting afresh.
"""

from typing import NamedTuple

import msgspec

STRAYS = 5  # sheets in a row that are taken as late though nothing explains them
STRAGGLERS = 50  # likewise, where their numbers and times fit the run
_GAPS = 16
_USUAL_PACE = 0.2  # seconds a sheet
_SLACK_SECONDS = 10.0
_REDELIVERY_SECONDS = 30.0  # how long a gap waits for a sheet that states no time


class Position(NamedTuple):
    number: int
    time: float


class Order(msgspec.Struct):
    """The sheets seen so far on one side of one job."""

    first: Position
    last: Position
    gaps: list[tuple[Position, Position]] = []
    behind: int = 0  # doubtful sheets in a row

    def is_late(self, mark: Position, *, timed: bool) -> bool:
        """`timed` is False where the time is only that of arrival."""
        if any(_fills(gap, mark, timed=timed) for gap in self.gaps):
            return True
        if mark.number > self.last.number or mark.time > self.last.time or mark == self.last or not timed:
            return False
        self.behind += 1
        return self.behind <= (STRAGGLERS if self._fits_the_run(mark) else STRAYS)

    def advance(self, mark: Position) -> int:
        """Take a sheet that is not late. Returns how many were skipped before it."""
        missed = max(0, mark.number - self.last.number - 1)
        if mark.number < self.last.number or mark.time < self.last.time:
            self.first, self.gaps = mark, []
        elif missed:
            self.gaps = [*self.gaps[1 - _GAPS :], (self.last, mark)]
        self.last, self.behind = mark, 0
        return missed

    def _fits_the_run(self, mark: Position) -> bool:
        printed = self.last.number - self.first.number
        pace = (self.last.time - self.first.time) / printed if printed else _USUAL_PACE
        expected = (self.last.number - mark.number) * pace
        return expected / 2 - _SLACK_SECONDS <= self.last.time - mark.time <= expected * 2 + _SLACK_SECONDS


def _fills(gap: tuple[Position, Position], mark: Position, *, timed: bool) -> bool:
    before, after = gap
    if not before.number < mark.number < after.number:
        return False
    return before.time <= mark.time <= after.time if timed else mark.time - after.time <= _REDELIVERY_SECONDS
