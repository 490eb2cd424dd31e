"""Input that was refused since the last judged sheet, whose verdict is therefore no longer the latest."""

import msgspec

_IN_A_ROW = 3  # at press speed one bad message among good ones is no reason to call the operator
_SECONDS = 3.0  # but it is if no good one follows within this time


class Refusals(msgspec.Struct):
    since: float
    reason: str = ""  # of the latest
    count: int = 0

    def add(self, reason: str, *, at_once: bool) -> None:
        self.reason, self.count = reason, _IN_A_ROW if at_once else min(self.count + 1, _IN_A_ROW)

    def need_telling(self, now: float) -> bool:
        return self.count >= _IN_A_ROW or abs(now - self.since) >= _SECONDS
