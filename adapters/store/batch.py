"""Everything that one commit will store, gathered with no I/O."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import NamedTuple

import msgspec

from adapters.source import SettingChanged
from adapters.store.bulk import labels_of, strip_record
from adapters.store.outbox import OutgoingMessage
from adapters.store.readings import encode_readings
from adapters.store.records import (
    SIDES,
    VERDICTS,
    HistoryKind,
    PackedFault,
    PrintingBegun,
    SheetRow,
    StoredOkSheet,
    name_of,
)
from adapters.store.summaries import faults_of, figures_of, signing_of, terms_of
from monitor.judging.judge import Judgement
from monitor.judging.ok_sheet import Signature
from monitor.judging.sheet import Identity, Sheet
from monitor.press.commands import Command, Reply
from monitor.press.press import Outputs

__all__ = ["Batch", "OutgoingMessage"]

_REASON_LENGTH = 500


@dataclass
class Sequencer:
    """What runs on from one batch to the next."""

    ids: Iterator[int]
    message_ids: Iterator[int]
    jobs: dict[str, str]  # the job that each press last took up


class NewSheet(NamedTuple):
    sheet: Sheet
    summary: SheetRow
    strip: tuple[bytes, bytes]  # digest and body
    labels: bytes
    result: bytes
    rows: bytes


@dataclass
class NewOfRun:
    sheets: list[NewSheet] = field(default_factory=list)
    terms: list[tuple[float, bytes]] = field(default_factory=list)  # since when, and what
    turn: int | None = None  # the id of the sheet with which the job went on the press, if in this batch


def key_of(command: Command) -> str | None:
    """Its id and its content: a console that starts counting again must not be taken to repeat itself."""
    return None if command.id is None else blake2b(msgspec.json.encode(command), digest_size=16).hexdigest()


class Batch:
    """Get one from `Store.batch`, and change it no more once it is given to `Store.commit`."""

    def __init__(self, sequencer: Sequencer) -> None:
        self._next = sequencer
        self.runs: dict[tuple[str, str], NewOfRun] = {}
        self.history: list[tuple[int, float, str, str | None, HistoryKind, str | None, bytes]] = []
        self.rejections: list[tuple[float, str, str, str]] = []
        self.parts: dict[tuple[str, str], bytes | None] = {}
        self.messages: list[OutgoingMessage] = []
        self.sent_ids: list[int] = []
        self.identities: dict[tuple[str, Identity], Sheet] = {}
        self.command_keys: set[tuple[str, str]] = set()
        self.committed = False

    def __bool__(self) -> bool:
        return any((self.runs, self.history, self.rejections, self.parts, self.messages, self.sent_ids))

    def sheet(
        self, press: str, identity: Identity, outputs: Outputs, now: float, retained: bool = False
    ) -> None:
        """`identity` is that of the sheet as it arrived."""
        assert outputs.judgement is not None
        self._end_job(press, outputs, now)
        if outputs.began:
            sheet = outputs.judgement.sheet
            self._record(now, press, sheet.job, "printing", PrintingBegun(sheet.time or now))
        self._add_sheet(press, identity, outputs.judgement, now, retained)
        self._add_events(press, outputs, now)

    def command(
        self, press: str, command: Command, reply: Reply, outputs: Outputs | None, now: float
    ) -> None:
        """A refused command has no `outputs`. It changed nothing, so it is not kept and may be sent again."""
        if outputs is None or not reply.ok:
            return
        if (key := key_of(command)) is not None:
            self.command_keys.add((press, key))
        self._record(now, press, outputs.about or self._next.jobs.get(press), "command", command, key)
        self.outputs(press, outputs, now)

    def outputs(self, press: str, outputs: Outputs, now: float) -> None:
        """What a tick or an instrument's fault led to."""
        self._end_job(press, outputs, now)
        self._add_events(press, outputs, now)

    def change(self, press: str, change: SettingChanged, now: float) -> None:
        self._record(now, press, change.name if change.what == "job" else None, "change", change)

    def state(self, press: str, parts: Mapping[str, bytes | None]) -> None:
        """None deletes a part."""
        for part, body in parts.items():
            self.parts[press, part] = body

    def rejection(self, press: str, source: str, reason: str, now: float) -> None:
        # A reason may quote a file's name, which need not be valid Unicode.
        self.rejections.append(
            (now, press, source, reason[:_REASON_LENGTH].encode(errors="replace").decode())
        )

    def publish(self, press: str, topic: str, payload: bytes, retain: bool = False) -> OutgoingMessage:
        message = OutgoingMessage(next(self._next.message_ids), press, topic, payload, retain)
        self.messages.append(message)
        return message

    def sent(self, message_ids: Iterable[int]) -> None:
        self.sent_ids.extend(message_ids)

    def _add_sheet(
        self, press: str, identity: Identity, judgement: Judgement, now: float, retained: bool
    ) -> None:
        sheet, result, strip = judgement.sheet.as_read, judgement.result, judgement.layout.strip
        summary = SheetRow(
            id=next(self._next.ids),
            stamp=identity.stamp,
            name=name_of(press, identity),
            received=int(now),
            time=now if sheet.time is None else sheet.time,
            number=result.sheet,
            side=SIDES.index(result.side),
            verdict=VERDICTS.index(result.verdict),
            production=int(result.kind == "fluctuation"),
            late=int(result.late or retained),
            inks=msgspec.json.encode(list(result.inks)).decode(),
            figures=figures_of(result),
            faults=msgspec.msgpack.encode(faults_of(result.breaches, PackedFault))
            if result.breaches
            else None,
            reason=result.reason,
            reason_code=result.reason_code,
        )
        labels = msgspec.msgpack.encode(labels_of(sheet, retained))
        rows = encode_readings(sheet.values, strip)
        run = self.runs.setdefault((press, result.job), NewOfRun())
        run.sheets.append(
            NewSheet(sheet, summary, strip_record(strip), labels, msgspec.json.encode(result), rows)
        )
        terms = terms_of(judgement.job)
        if not run.terms or run.terms[-1][1] != terms:
            run.terms.append((summary.time, terms))
        if not summary.late and self._next.jobs.get(press) != result.job:
            self._next.jobs[press], run.turn = result.job, summary.id
        self.identities[press, identity] = sheet

    def _end_job(self, press: str, outputs: Outputs, now: float) -> None:
        if outputs.ended is not None:
            self._record(now, press, outputs.ended, "job_end", {})

    def _add_events(self, press: str, outputs: Outputs, now: float) -> None:
        if outputs.signed and outputs.signed.signature and outputs.deviation:
            self._add_ok_sheet(press, outputs.signed.signature, outputs.deviation, now)
        for transition in outputs.transitions:
            self._record(now, press, transition.job, "alarm", transition)

    def _add_ok_sheet(self, press: str, signature: Signature, deviation: Judgement, now: float) -> None:
        sheet, strip = deviation.sheet.as_read, deviation.layout.strip
        record = StoredOkSheet(
            signing_of(signature, deviation),
            now if sheet.time is None else sheet.time,
            msgspec.Raw(strip_record(strip)[1]),
            labels_of(sheet),
            encode_readings(sheet.values, strip),
        )
        self._record(now, press, signature.job, "ok_sheet", record)

    def _record(
        self, now: float, press: str, job: str | None, kind: HistoryKind, body: object, key: str | None = None
    ) -> None:
        self.history.append((next(self._next.ids), now, press, job, kind, key, msgspec.json.encode(body)))
