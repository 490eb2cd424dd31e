"""A ready script for the simulated press: make-ready, OK sheet, a fault and its mending."""

from adapters.simulator.faults import ScriptedFault
from adapters.simulator.inks import Inks, table_2_inks
from adapters.simulator.press import SimulatedPress
from monitor.judging.sheet import Sheet

LEAST_SHEETS = 40  # with fewer, the alarm has no time to rise and to clear
ENDLESS_JOB_SHEETS = 600
_INK_NAMES = {"C": "cyan", "M": "magenta", "Y": "yellow", "K": "black"}


class Demo:
    """One job of `sheets` sheets or, with None, one job after another, each with another fault.

    After each sheet, `caption` says what has just begun at the press, or is None.
    """

    def __init__(
        self, sheets: int | None = None, inks: Inks | None = None, *, seed: int = 0, job: str = "demo"
    ) -> None:
        self._inks, self._seed, self._name = inks or table_2_inks(), seed, job
        self._endless, self._length = sheets is None, sheets or ENDLESS_JOB_SHEETS
        self._ok = min(max(1, round(0.15 * self._length)), 50)
        self._jobs = 0
        self.caption: str | None = None
        self._next_job()

    def print_sheet(self, time: float | None = None) -> Sheet:
        if self._endless and self.press.printed == self._length:
            self._next_job()
        sheet = self.press.printed + 1
        if sheet < self._ok:
            self._make_ready(sheet)
        self.caption = self._captions.get(sheet)
        return self.press.print_sheet(time, ok=sheet == self._ok)

    def _next_job(self) -> None:
        self._jobs += 1
        job = f"{self._name}-{self._jobs}" if self._endless else self._name
        self.press = SimulatedPress(self._inks, seed=self._seed + self._jobs - 1, job=job)
        start = max(self._ok + 1, min(round(0.4 * self._length), 150))
        end = start + min(round(0.25 * self._length), 200)
        fault, words = self._fault(start, end)
        self.press.start(fault)
        self._captions = {
            1: f"Make-ready of job {job}: the ink is coming up",
            self._ok: "The operator signs the OK sheet",
            start: f"Fault: {words}",
            end + 1: "The operator mends the fault",
        }

    def _make_ready(self, sheet: int) -> None:
        """The films start thin, and are right from two thirds of the way to the OK sheet."""
        film = 1 - 0.35 * max(0.0, 1 - 1.5 * sheet / self._ok) if sheet + 1 < self._ok else 1.0
        for ink in self.press.strip.inks:
            now = self.press.film(ink)
            self.press.move_keys(ink, dict(enumerate(100 * (film / now - 1), start=1)))

    def _fault(self, start: int, end: int) -> tuple[ScriptedFault, str]:
        inks = self.press.strip.inks
        turn = (self._jobs - 1) % 3
        ink = inks[(0, 1 % len(inks), -1)[turn]]
        name = _INK_NAMES.get(ink, ink)
        if turn == 0:
            return ScriptedFault("film", ink, 30, (7, 8, 9), start, end), f"too much {name} in zones 7-9"
        if turn == 1:
            fault = ScriptedFault(
                "film", ink, -22, tuple(range(20, 26)), start, end, over=(end - start) * 3 // 4
            )
            return fault, f"{name} slowly runs thin in zones 20-25"
        return ScriptedFault("gain", ink, 7, None, start, end), f"the dots of {name} spread"
