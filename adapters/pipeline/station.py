"""One press inside the daemon: what comes in is judged, and put into the turn's batch with all it causes.

`take` is the one way in. The station decodes an event, drives the press's state machine with it, and adds the
rows and outgoing messages that follow to the batch. It commits nothing itself. A bug on one event becomes a
rejection of that event, so that it cannot stop the next or come back with every restart.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import msgspec
import structlog
from msgspec import UNSET
from msgspec.structs import replace

from adapters.formats.message.codec import decode_sheet
from adapters.formats.message.inputs import InputSettings
from adapters.formats.message.mapping import OWN_MACHINE, Piece, gathered, understand, understand_untold
from adapters.logs import Throttle
from adapters.mqtt.topics import matches
from adapters.notify.notices import PART as NOTICES
from adapters.notify.notices import Notices
from adapters.notify.settings import NotifySettings
from adapters.pipeline.gathering import Gathering, is_gathering_part
from adapters.pipeline.queue import Origin, Outcome
from adapters.pipeline.refused import Refused
from adapters.pipeline.rejections import Rejections
from adapters.pipeline.tally import PressTally
from adapters.pipeline.turn import Turn
from adapters.source import (
    CommandMessage,
    GatewayMessage,
    InputRefused,
    InstrumentFault,
    MachineMessage,
    MachineRead,
    Panel,
    PressEvent,
    Receipt,
    SettingChanged,
    SheetMessage,
    SheetRead,
    SheetsLost,
    TryAgain,
)
from adapters.store.errors import StoreError
from adapters.store.outbox import NOTICE
from adapters.store.store import Store
from monitor.alarms.transition import Transition
from monitor.errors import InputError, placed
from monitor.judging.sheet import Sheet
from monitor.phrase import Phrase
from monitor.press.commands import Command, Reply, command_id, decode_command
from monitor.press.machine import Machine
from monitor.press.press import Outputs, Press
from monitor.press.setup import Setups
from monitor.press.signal import Signal
from monitor.press.signing import warnings_of

_JUDGED, _DUPLICATE, _TAKEN = Receipt("judged"), Receipt("duplicate"), Receipt("taken")
_encode = msgspec.json.Encoder().encode

log = structlog.get_logger()


class Station:
    """Its methods raise only StoreError, and then nothing has changed."""

    def __init__(self, name: str, setups: Setups, store: Store, rejections: Rejections) -> None:
        self.name = name
        saved = store.saved(name)
        own = {part: body for part, body in saved.items() if part != NOTICES and not is_gathering_part(part)}
        self.press = Press(name, setups, rejections.words, own)
        self.inputs: Sequence[InputSettings] = ()
        self.addresses: Sequence[NotifySettings] = ()  # that are told of its alarms
        self.tally, self.panel, self.refused = PressTally(), Panel(), Refused()
        self._gathering, self._notices = Gathering(saved), Notices(saved.get(NOTICES))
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
            case GatewayMessage() | MachineMessage():
                return self._foreign(turn, origin, event)
            case MachineRead(machine):
                return self._machine(turn, machine)
            case TryAgain(number):
                return self._try_again(turn, number)
            case SheetsLost() | SettingChanged():
                return self._put_on_record(turn, origin, event)

    def tick(self, turn: Turn, *, listening: bool = True, waiting: bool = False) -> None:
        """`listening` says that patches could come, and `waiting` that some may be in the queue."""
        self._gathering.wait(turn.now, listening=listening)
        if not waiting:
            with suppress(StoreError):  # The sheet stays open for the next tick.
                self._judge_gathered(turn)
        self._notify(turn)
        self._happen(turn, lambda: self.press.tick(turn.now))

    def fault(self, turn: Turn, source: str, fault: str | None) -> None:
        self._happen(turn, lambda: self.press.fault(source, fault, turn.now))

    def save(self, turn: Turn) -> None:
        try:
            if self.name in turn.restated:
                self._notify(turn)
            turn.batch.state(
                self.name, self.press.unsaved() | self._gathering.unsaved() | self._notices.unsaved()
            )
        except Exception as error:
            self._rejections.log_and_word(error)

    def show(self, now: float) -> Signal | None:
        """Bring the panel up to date, and give the signal if that is news."""
        panel, lamps = self.panel, self.press.lamps(now)
        is_news = lamps.signal != panel.lamps.signal or panel.shown_at < 0
        if (lamps, self.tally.failed_on_time) != (panel.lamps, panel.failed_sheets):
            panel.changed.set()
        panel.lamps, panel.failed_sheets, panel.shown_at = lamps, self.tally.failed_on_time, time.monotonic()
        return lamps.signal if is_news else None

    def state(self) -> bytes:
        return _encode(self.press.state())

    def _message(self, turn: Turn, origin: Origin, payload: bytes, *, retained: bool) -> Receipt:
        try:
            sheet = decode_sheet(payload)
        except Exception as error:
            return self._reject(turn, origin, self._rejections.log_and_word(error), retained=retained)
        return self._sheet(turn, origin, sheet, retained=retained)

    def _foreign(self, turn: Turn, origin: Origin, event: GatewayMessage | MachineMessage) -> Receipt:
        topic = "machine" if isinstance(event, MachineMessage) else event.topic
        inputs = [OWN_MACHINE] if isinstance(event, MachineMessage) else self._inputs_for(topic)
        if event.retained:  # One patch is all that is left of its sheet.
            inputs = [settings for settings in inputs if settings.holds != "patch"]
        try:
            if topic is None:
                found = understand_untold(event.payload, inputs, self.press.strip)
            else:  # An empty message takes a retained one off the broker.
                found = (
                    understand(event.payload, topic, inputs, self.press.strip)
                    if inputs and event.payload
                    else []
                )
        except Exception as error:
            reason = self._rejections.log_and_word(error)
            if inputs and all(settings.holds == "machine" for settings in inputs) and topic:
                # No sheet was in it, so the last verdict still holds.
                return self._rejections.explain(turn, self.name, origin.source, placed(topic, reason))
            return self._reject(turn, origin, reason, retained=event.retained)
        receipt = _TAKEN
        for each in found:
            if isinstance(each, Sheet):
                receipt = self._sheet(turn, origin, each, retained=event.retained)
            else:
                receipt = (
                    self._piece(turn, origin, each) if isinstance(each, Piece) else self._machine(turn, each)
                )
        return receipt

    def _try_again(self, turn: Turn, number: int) -> Receipt:
        try:
            refused = self.refused.named(number)
        except InputError as error:
            return Receipt("rejected", self._rejections.log_and_word(error))
        receipt = self._sheet(turn, refused.origin, refused.sheet)
        self.refused.forget(refused)
        return receipt

    def _put_on_record(self, turn: Turn, origin: Origin, event: SheetsLost | SettingChanged) -> Receipt:
        if isinstance(event, SheetsLost):
            return self._rejections.explain(turn, self.name, origin.source, event.reason)
        turn.batch.change(self.name, event, turn.now)
        turn.restated.add(self.name)
        return _TAKEN

    def _inputs_for(self, topic: str | None) -> list[InputSettings]:
        return [each for each in self.inputs if topic is None or (each.topic and matches(each.topic, topic))]

    def _piece(self, turn: Turn, origin: Origin, piece: Piece) -> Receipt:
        self._gathering.wait(turn.now)
        try:
            is_new = self._gathering.add(replace(piece, source=origin.source))
        except InputError as error:
            return self._reject(turn, origin, error.reason)
        turn.gathered.add(self.name)
        self._judge_gathered(turn)
        return _TAKEN if is_new else _DUPLICATE

    def _judge_gathered(self, turn: Turn) -> None:
        while pieces := self._gathering.due(self.press.strip, self.press.declared_strip):
            origin = Origin(self.name, pieces[0].source)
            try:
                sheet = gathered(pieces, self.press.strip)
            except Exception as error:
                self._reject(turn, origin, self._rejections.log_and_word(error))
            else:
                self._sheet(turn, origin, sheet)
            self._gathering.close()
            turn.moved.add(self.name)

    def _machine(self, turn: Turn, news: Machine | None) -> Receipt:
        for command in self.press.commands_of(news) if news else ():
            self._carry_out(turn, command)
        before = self.press.controls
        self._happen(turn, lambda: self.press.machine(news, turn.now))
        if self.press.controls != before:
            turn.moved.add(self.name)
        return _TAKEN

    def _notify(self, turn: Turn) -> None:
        for notice in self._notices.due(self.press.alarms, self.addresses, self._rejections.words, turn.now):
            turn.batch.publish(self.name, NOTICE, _encode(notice))
            turn.moved.add(self.name)

    def save_patches(self, turn: Turn) -> None:
        turn.batch.state(self.name, self._gathering.unsaved())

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
            if sheet is not None:
                self.refused.keep(turn.now, origin, said, sheet)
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
        reply = self._carry_out(turn, command)
        if reply.ok and (sequel := self.press.sequel_to(command)):
            self._carry_out(turn, sequel)
        return self._answer(turn, reply)

    def _second_copy(self, turn: Turn, origin: Origin, sheet: Sheet, *, retained: bool) -> Receipt:
        first = self._store.first_copy(self.name, sheet.identity())
        try:
            signing = self.press.copy(sheet, first) if first else None
        except Exception as error:
            return self._reject(turn, origin, self._rejections.log_and_word(error), sheet, retained=retained)
        if signing and not (reply := self._carry_out(turn, signing)).ok:
            return self._reject(
                turn, origin, Phrase("not signed: {reason}", reason=reply.error), sheet, retained=retained
            )
        if not retained and self.press.controls.is_printing:
            self.press.sent_again(sheet)
            turn.moved.add(self.name)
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
