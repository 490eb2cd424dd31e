"""A ready script for the simulated press: make-ready, OK sheet, a stop, a fault and its mending."""

from dataclasses import replace

from adapters.simulator.faults import ScriptedFault, parse_fault
from adapters.simulator.ink_train import PressTraits
from adapters.simulator.inks import Inks, table_2_inks
from adapters.simulator.operator import PressOperator
from adapters.simulator.press import SimulatedPress
from monitor.alarms.transition import Transition
from monitor.judging.sheet import Sheet
from monitor.press.commands import Command

LEAST_SHEETS = 40  # with fewer, the alarm has no time to rise and to clear
ENDLESS_JOB_SHEETS = 600
_STOP, _STOP_SECONDS, _KEY_FAULT = 80, 10, 280  # in a job that is long enough for an ink train to show
_REACTION = 25  # sheets, in which the advice can be read before the operator follows it
# A zone that takes much ink answers soon, so that one job is long enough to see it come back.
_TRAITS = replace(PressTraits.drawn(0), lags=(20.0, 30.0))
_INK_NAMES = {"C": "cyan", "M": "magenta", "Y": "yellow", "K": "black"}


class Demo:
    """One job of `sheets` sheets or, with None, one job after another, each with another fault.

    With 600 sheets or more the press has an ink train, and its first job a stop, and a fault that the
    operator mends by the advice that he is given to `hear`. Other faults end by themselves.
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
        self.reports: list[Command] = []  # of the moves that were made before the last sheet
        self._next_job()

    def print_sheet(self, time: float | None = None) -> Sheet:
        if self._endless and self.press.printed == self._length:
            self._next_job()
        sheet = self.press.printed + 1
        if sheet < self._ok:
            self._make_ready(sheet)
        self.reports = self._operator.work() if self._follows_advice else []
        self.caption = self._captions.get(sheet)
        if self.reports:
            self.caption = "The operator mends the fault as advised, and touches Done"
        return self.press.print_sheet(time, ok=sheet == self._ok)

    def hear(self, alarm: Transition) -> None:
        if alarm.job == self.press.job:
            self._operator.hear(alarm)

    def _next_job(self) -> None:
        self._jobs += 1
        job = f"{self._name}-{self._jobs}" if self._endless else self._name
        traits = _TRAITS if self._length >= ENDLESS_JOB_SHEETS else None
        self.press = SimulatedPress(self._inks, seed=self._seed + self._jobs - 1, job=job, traits=traits)
        self._follows_advice = traits is not None and self._jobs == 1
        self._operator = PressOperator(self.press, reaction=_REACTION, heeds_warnings=False)
        self._captions = {
            1: f"Make-ready of job {job}: the ink is coming up",
            self._ok: "The operator signs the OK sheet",
        } | (self._stop_and_key_fault() if self._follows_advice else self._passing_fault())

    def _stop_and_key_fault(self) -> dict[int, str]:
        ink = self.press.strip.inks[0]
        self.press.start(parse_fault(f"stop {_STOP_SECONDS} from {_STOP}"))
        self.press.start(ScriptedFault("keys", ink, 60, (7, 8, 9), _KEY_FAULT))
        return {
            _STOP: "The press has stopped, and starts again: the ink surges, and will settle by itself",
            _KEY_FAULT: f"Fault: the keys give too much {_INK_NAMES.get(ink, ink)} in zones 7-9",
        }

    def _passing_fault(self) -> dict[int, str]:
        start = max(self._ok + 1, min(round(0.4 * self._length), 150))
        end = start + min(round(0.25 * self._length), 200)
        fault, words = self._fault(start, end)
        self.press.start(fault)
        return {start: f"Fault: {words}", end + 1: "The operator mends the fault"}

    def _make_ready(self, sheet: int) -> None:
        """The films start thin, and are right from half way to the OK sheet."""
        film = 1 - 0.35 * max(0.0, 1 - 2 * sheet / self._ok) if sheet + 1 < self._ok else 1.0
        self.press.set_film(film)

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
