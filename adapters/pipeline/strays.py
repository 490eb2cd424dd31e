"""Answers the events for a press that is not configured, or that a reload has just removed."""

from collections.abc import Collection

from adapters.mqtt.topics import check_level
from adapters.pipeline.queue import Origin, Outcome
from adapters.pipeline.rejections import Rejections
from adapters.pipeline.turn import Turn
from adapters.source import CommandMessage, InstrumentFault, MachineRead, PressEvent, SheetsLost
from monitor import limits
from monitor.errors import InputError, did_you_mean
from monitor.phrase import Phrase
from monitor.press.commands import Reply, command_id


class Strays:
    def __init__(self, presses: Collection[str], rejections: Rejections, daemon: str) -> None:
        self.count = 0
        self._presses, self._rejections, self._daemon = presses, rejections, daemon

    def take(self, turn: Turn, origin: Origin, event: PressEvent) -> Outcome:
        if isinstance(event, InstrumentFault | MachineRead | SheetsLost):
            return None
        self.count += 1
        name = origin.press[: limits.NAME_LENGTH]
        reason = Phrase("unknown press {name!r}; {hint}", name=name, hint=did_you_mean(name, self._presses))
        receipt = self._rejections.explain(turn, self._topic_level(origin.press), origin.source, reason)
        if isinstance(event, CommandMessage):
            return Reply(command_id(event.payload), False, receipt.reason)
        return receipt

    def _topic_level(self, press: str) -> str:
        """A broker might refuse an answer under an odd name for ever, so that goes under the daemon's."""
        try:
            check_level(press, "press")
        except InputError:
            return self._daemon
        return press
