"""How long a press may go without a sheet, and whether a pause between two was a stop."""

from statistics import median

import msgspec

from monitor.tracking.tuning import TUNING

INLINE_SECONDS = 30.0
RUNNING_SECONDS = 5.0  # where the press itself says that it is printing
STARTING_SECONDS = 10.0  # likewise, until a head has shown its pace
SCANNER_SECONDS = 1800.0
FIRST_SHEET_SECONDS = 900.0  # until a second sheet shows the pace
_SCANNER_PACE = 20.0  # seconds between sheets: slower than this, someone is pulling them by hand
_MISSED_SHEETS = 5
_GAPS = 5
_RUN_OUT = 10.0  # seconds after a stop in which the last sheets may still come


class Silence(msgspec.Struct):
    heard: float | None = None  # when the last sheet came, or the press started; None while none is expected
    stated: float = 0.0  # the time on that sheet
    gaps: list[float] = []
    seconds: float | None = None  # the job's setting
    scanner: bool = False
    printing: bool | None = None  # as the press's own controls say
    speed: float | None = None  # likewise, in sheets an hour
    told: float = 0.0  # when they last said so
    starting: bool = False  # No sheet has come since they said that it prints.
    unexpected: int = 0  # sheets since they said that it stands

    def hear(self, now: float, stated: float) -> None:
        if self.printing is False and not self.by_hand and abs(now - self.told) > _RUN_OUT:
            # Sheets that keep coming show that the controls' word is out of date.
            self.unexpected += 1
            self.printing = None if self.unexpected >= _MISSED_SHEETS else False
        if self.heard is not None and not self.starting:
            # A backlog arrives all at once, but its own times still show the pace.
            self.gaps = [*self.gaps[1 - _GAPS :], max(now - self.heard, stated - self.stated, 0.0)]
        self.heard, self.stated, self.starting = None if self.printing is False else now, stated, False

    def tell(self, printing: bool | None, speed: float | None, now: float) -> None:
        if printing and (self.heard is None or not self.printing):
            self.heard, self.starting = now, True
        self.printing, self.speed, self.told, self.unexpected = printing, speed, now, 0

    def is_a_pause(self, stated: float, sheets: int, now: float) -> bool:
        """Whether the press stood before a sheet of that time.

        Sheets that went by unread take their time too.
        """
        if not self.gaps or self.by_hand:
            return False
        if self.printing and self.heard is not None and now - self.heard >= TUNING.stop_seconds:
            return False  # We sat through this pause, and the controls told of no stop.
        return stated - self.stated - sheets * min(self.gaps) >= max(
            TUNING.stop_seconds, 2 * median(self.gaps)
        )

    @property
    def by_hand(self) -> bool:
        return self.scanner or (bool(self.gaps) and median(self.gaps) > _SCANNER_PACE)

    def allowed(self) -> float:
        return self._usual() if self.seconds is None else self.seconds or float("inf")

    def is_too_long(self, now: float) -> bool:
        if self.heard is None:
            return False
        self.heard = min(self.heard, now)  # a clock set back must not put the alarm off
        return now - self.heard >= self.allowed()

    def is_stale(self, now: float) -> bool:
        """With the alarm turned off, the last verdict still grows too old to be shown as the press's."""
        return self.heard is not None and now - self.heard >= (self.seconds or self._usual())

    def _usual(self) -> float:
        pace = median(self.gaps) if self.gaps else 0.0
        if self.by_hand:
            return max(SCANNER_SECONDS, _MISSED_SHEETS * pace)
        if self.printing:
            least = RUNNING_SECONDS if self.gaps and not self.starting else STARTING_SECONDS
            return max(least, _MISSED_SHEETS * max(pace, 3600 / self.speed if self.speed else 0))
        return max(INLINE_SECONDS, _MISSED_SHEETS * pace) if self.gaps else FIRST_SHEET_SECONDS
