"""The latest sheets that a press refused, kept in memory, so that they can be tried again once the cause is
mended.
"""

from collections import deque
from itertools import count
from typing import NamedTuple

from adapters.pipeline.queue import Origin
from adapters.store.errors import NotStored
from monitor.judging.sheet import Sheet

MOST_SHEETS, MOST_BYTES = 10, 4 * 2**20


class RefusedSheet(NamedTuple):
    id: int
    time: float
    origin: Origin
    reason: str
    sheet: Sheet


class Refused:
    def __init__(self) -> None:
        self.sheets: deque[RefusedSheet] = deque(maxlen=MOST_SHEETS)
        self._ids = count(1)

    def keep(self, now: float, origin: Origin, reason: str, sheet: Sheet) -> None:
        self.sheets.append(RefusedSheet(next(self._ids), now, origin, reason, sheet))
        while sum(each.sheet.values.nbytes for each in self.sheets) > MOST_BYTES:
            self.sheets.popleft()

    def named(self, number: int) -> RefusedSheet:
        for each in self.sheets:
            if each.id == number:
                return each
        raise NotStored("that refused sheet is no longer kept; send it again")

    def forget(self, refused: RefusedSheet) -> None:
        self.sheets = deque((each for each in self.sheets if each is not refused), MOST_SHEETS)
