"""How long a running job may go without a sheet."""

from statistics import median

import msgspec

from monitor.tracking.tuning import TUNING

INLINE_SECONDS = 30.0
SCANNER_SECONDS = 1800.0
FIRST_SHEET_SECONDS = 900.0  # until a second sheet shows the pace
_SCANNER_PACE = 20.0  # seconds between sheets: slower than this, someone is pulling them by hand
_MISSED_SHEETS = 5
_GAPS = 5


class Silence(msgspec.Struct):
    heard: float | None = None  # when the last sheet came; None while none is expected
    stated: float = 0.0  # the time on that sheet
    gaps: list[float] = []
    seconds: float | None = None  # the job's setting
    scanner: bool = False

    def hear(self, now: float, stated: float) -> None:
        if self.heard is not None:
            # A backlog arrives all at once, but its own times still show the pace.
            self.gaps = [*self.gaps[1 - _GAPS :], max(now - self.heard, stated - self.stated, 0.0)]
        self.heard, self.stated = now, stated

    def is_a_pause(self, stated: float, sheets: int) -> bool:
        """Whether the press stood before a sheet of that time.

        Sheets that went by unread take their time too.
        """
        if not self.gaps or self.by_hand:
            return False
        return stated - self.stated - sheets * min(self.gaps) >= max(
            TUNING.stop_seconds, 2 * median(self.gaps)
        )

    @property
    def by_hand(self) -> bool:
        return self.scanner or (bool(self.gaps) and median(self.gaps) > _SCANNER_PACE)

    def allowed(self) -> float:
        if self.seconds is not None:
            return self.seconds or float("inf")
        if not self.gaps:
            return SCANNER_SECONDS if self.scanner else FIRST_SHEET_SECONDS
        return max(SCANNER_SECONDS if self.by_hand else INLINE_SECONDS, _MISSED_SHEETS * median(self.gaps))

    def is_too_long(self, now: float) -> bool:
        if self.heard is None:
            return False
        self.heard = min(self.heard, now)  # a clock set back must not put the alarm off
        return now - self.heard >= self.allowed()
