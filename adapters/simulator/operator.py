"""A simulated operator, who makes every move of the keys that an alarm advises."""

from adapters.simulator.press import SimulatedPress
from monitor.alarms.transition import Transition
from monitor.press.commands import Command


class PressOperator:
    """He needs `reaction` sheets to reach the desk. Newer advice takes the place of what he has not done."""

    def __init__(self, press: SimulatedPress, *, reaction: int = 0, heeds_warnings: bool = True) -> None:
        self.moves = 0
        self._press, self._reaction, self._heeds_warnings = press, reaction, heeds_warnings
        self._due: dict[str, tuple[int, dict[str, float]]] = {}

    def hear(self, alarm: Transition) -> None:
        if alarm.event not in ("raised", "updated") or (
            alarm.severity == "warning" and not self._heeds_warnings
        ):
            return
        advice = alarm.advice or {}
        for ink, own in ({alarm.ink: advice} if alarm.ink else advice.get("by_ink", {})).items():
            if "ink_change_percent" in own:
                sheet = self._due[ink][0] if ink in self._due else self._press.printed + self._reaction
                self._due[ink] = sheet, own["ink_change_percent"]

    def work(self) -> list[Command]:
        """Make the moves that are due. The commands report them, if anybody cares to send them."""
        reports = []
        for ink in [ink for ink, (sheet, _) in self._due.items() if sheet <= self._press.printed]:
            changes = self._due.pop(ink)[1]
            self._press.move_keys(ink, {int(zone): change for zone, change in changes.items()})
            self.moves += 1
            reports.append(Command(command="keys_moved", ink=ink, changes=changes))
        return reports
