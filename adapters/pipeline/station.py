"""One press inside the daemon: what comes in is judged, and put into the turn's batch with all it causes.

`take` is the one way in. The station decodes an event, drives the press's state machine with it, and adds the
rows and outgoing messages that follow to the batch. It commits nothing itself. A bug on one event becomes a
rejection of that event, so that it cannot stop the next or come back with every restart.
"""

from collections.abc import Callable
from functools import partial

import msgspec
import structlog
from msgspec import UNSET

from adapters.formats.message.codec import decode_sheet
from adapters.logs import Throttle
from adapters.pipeline.queue import Origin, Outcome
from adapters.pipeline.rejections import Rejections
from adapters.pipeline.tally import PressTally
from adapters.pipeline.turn import Turn
from adapters.source import (
    CommandMessage,
    InputRefused,
    InstrumentFault,
    PressEvent,
    Receipt,
    SheetMessage,
    SheetRead,
)
from adapters.store.errors import StoreError
from adapters.store.store import Store
from monitor.alarms.transition import Transition
from monitor.judging.sheet import Sheet
from monitor.press.commands import Command, Reply, command_id, decode_command
from monitor.press.press import Outputs, Press
from monitor.press.setup import Setups
from monitor.press.signing import warnings_of

_JUDGED, _DUPLICATE = Receipt("judged"), Receipt("duplicate")
_encode = msgspec.json.Encoder().encode

log = structlog.get_logger()


class Station:
    """Its methods raise only StoreError, and then nothing has changed."""

    def __init__(self, name: str, setups: Setups, store: Store, rejections: Rejections) -> None:
        self.name = name
        self.press = Press(name, setups, rejections.words, store.saved(name))
        self.tally = PressTally()
        self._store, self._rejections = store, rejections
        self._throttle = Throttle(lines=60)

    def take(self, turn: Turn, origin: Origin, event: PressEvent) -> Outcome:
        match event:
            case SheetMessage(payload, retained):
                return self._message(turn, origin, payload, retained=retained)
            case SheetRead(sheet):
                return self._sheet(turn, origin, sheet)
            case InputRefused(reason):
                return self._reject(turn, origin, reason)
            case CommandMessage(payload, retained):
                return self._command(turn, payload, retained=retained)
            case InstrumentFault(fault):
                self.fault(turn, origin.source, fault)
                return None

    def tick(self, turn: Turn) -> None:
        self._happen(turn, lambda: self.press.tick(turn.now))

    def fault(self, turn: Turn, source: str, fault: str | None) -> None:
        self._happen(turn, lambda: self.press.fault(source, fault, turn.now))

    def save(self, turn: Turn) -> None:
        try:
            turn.batch.state(self.name, self.press.unsaved())
        except Exception as error:
            self._rejections.log_and_word(error)

    def state(self) -> bytes:
        return _encode(self.press.state())

    def _message(self, turn: Turn, origin: Origin, payload: bytes, *, retained: bool) -> Receipt:
        try:
            sheet = decode_sheet(payload)
        except Exception as error:
            return self._reject(turn, origin, self._rejections.log_and_word(error), retained=retained)
        return self._sheet(turn, origin, sheet, retained=retained)

    def _sheet(self, turn: Turn, origin: Origin, sheet: Sheet, *, retained: bool = False) -> Receipt:
        identity = sheet.identity()
        if self._store.is_duplicate(self.name, identity):
            return self._second_copy(turn, origin, sheet, retained=retained)
        outputs = None
        try:
            outputs = self.press.sheet(sheet, turn.now, retained)
            turn.batch.sheet(self.name, identity, outputs, turn.now, retained)
        except Exception as error:
            self._salvage(turn, outputs)
            return self._reject(turn, origin, self._rejections.log_and_word(error), sheet, retained=retained)
        self._publish(turn, outputs)
        turn.after.append(partial(self.tally.message, origin.source, "judged"))
        return _JUDGED

    def _reject(
        self, turn: Turn, origin: Origin, reason: str, sheet: Sheet | None = None, *, retained: bool = False
    ) -> Receipt:
        turn.after.append(partial(self.tally.message, origin.source, "rejected"))
        receipt = self._rejections.explain(turn, self.name, origin.source, reason, sheet)
        if not retained:  # A retained message is old, and comes again at every connection.
            said = receipt.reason or reason
            self._happen(turn, lambda: self.press.refused(said, turn.now, by_hand=origin.by_hand))
            turn.moved.add(self.name)
        return receipt

    def _command(self, turn: Turn, payload: bytes, *, retained: bool = False) -> Reply:
        if retained:  # It would be carried out again at every reconnection.
            log.warning("a retained command was ignored", press=self.name)
            turn.after.append(partial(self.tally.command, "retained"))
            return Reply(command_id(payload), False, "a retained command is ignored")
        try:
            command = decode_command(payload)
        except Exception as error:
            return self._answer(turn, Reply(command_id(payload), False, self._rejections.log_and_word(error)))
        if earlier := self._store.reply_to(self.name, command):
            return self._answer(turn, earlier, "repeated")
        return self._answer(turn, self._carry_out(turn, command))

    def _second_copy(self, turn: Turn, origin: Origin, sheet: Sheet, *, retained: bool) -> Receipt:
        first = self._store.first_copy(self.name, sheet.identity())
        try:
            signing = self.press.copy(sheet, first) if first else None
        except Exception as error:
            return self._reject(turn, origin, self._rejections.log_and_word(error), sheet, retained=retained)
        if signing and not (reply := self._carry_out(turn, signing)).ok:
            return self._reject(turn, origin, f"not signed: {reply.error}", sheet, retained=retained)
        turn.after.append(partial(self.tally.message, origin.source, "duplicate"))
        return _DUPLICATE

    def _salvage(self, turn: Turn, outputs: Outputs | None = None) -> None:
        """An event broke off, but the alarms that it had already moved must still be stored and published."""
        moved = (
            Outputs(transitions=outputs.transitions, state_changed=True) if outputs else self.press.untold()
        )
        if moved.state_changed:
            turn.batch.outputs(self.name, moved, turn.now)
            self._publish(turn, moved)

    def _happen(self, turn: Turn, event: Callable[[], Outputs]) -> None:
        try:
            outputs = event()
            if outputs.state_changed:
                turn.batch.outputs(self.name, outputs, turn.now)
                self._publish(turn, outputs)
        except Exception as error:
            self._rejections.log_and_word(error)
            self._salvage(turn)

    def _carry_out(self, turn: Turn, command: Command) -> Reply:
        outputs = None
        try:
            recall, look_back = (
                partial(self._store.recall, self.name),
                partial(self._store.look_back, self.name),
            )
            outputs = self.press.command(command, turn.now, recall, look_back)
            said = map(self._rejections.words.translate, warnings_of(outputs.signed))
            reply = Reply(command.id, True, warnings=tuple(said) or UNSET)
        except StoreError:
            raise
        except Exception as error:
            self._salvage(turn)
            reply = Reply(command.id, False, self._rejections.log_and_word(error))
        turn.batch.command(self.name, command, reply, outputs, turn.now)
        if outputs:
            self._publish(turn, outputs)
            log.info("command", press=self.name, command=command.command, by=command.by)
        return reply

    def _answer(self, turn: Turn, reply: Reply, outcome: str | None = None) -> Reply:
        turn.batch.publish(self.name, "replies", _encode({"press": self.name, **msgspec.to_builtins(reply)}))
        turn.after.append(partial(self.tally.command, outcome or ("done" if reply.ok else "refused")))
        return reply

    def _publish(self, turn: Turn, outputs: Outputs) -> None:
        if outputs.judgement:
            turn.batch.publish(self.name, "results", _encode(outputs.judgement.result))
        for transition in outputs.transitions:
            turn.batch.publish(self.name, "alarms", _encode(transition))
            self._log(transition)
        turn.moved.add(self.name)
        if outputs.state_changed:
            turn.restated.add(self.name)
        turn.after.append(partial(self.tally.outputs, outputs, turn.now))

    def _log(self, alarm: Transition) -> None:
        if alarm.event != "updated" and self._throttle.allows("alarm"):
            write = log.warning if alarm.event == "raised" else log.info
            write(f"{alarm.severity} {alarm.event}", press=self.name, id=alarm.id, message=alarm.message)
