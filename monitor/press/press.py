"""The state machine of one press. The daemon, `check` and `replay` all drive it, so they cannot disagree.

A run is one job's time on the press. It begins in make-ready, where sheets are judged against the aims, and a
signed OK sheet turns that side to production. A sheet that comes late is judged too, but moves no alarm and
changes no job. Every event returns `Outputs`, and the caller stores and publishes them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import msgspec

from monitor.advice.strips.fit import better_fit
from monitor.alarms.transition import Transition
from monitor.alarms.watch import Watch
from monitor.arrays import Flags
from monitor.errors import InputError
from monitor.judging.comparable import Reason
from monitor.judging.judge import Judgement, judge
from monitor.judging.lab import lab_of
from monitor.judging.ok_sheet import OkSheet, Signature, mean_sheet
from monitor.judging.pairing import on_strip
from monitor.judging.result import Verdict
from monitor.judging.sheet import Sheet, Side
from monitor.judging.strip import Strip
from monitor.judging.zones_in_use import WrittenZones, ZonesInUse
from monitor.phrase import Phrase, note
from monitor.press.commands import Command
from monitor.press.copies import check_is_a_copy
from monitor.press.last_pass import LastPass
from monitor.press.machine import Machine
from monitor.press.memory import Memory
from monitor.press.order import Position
from monitor.press.partial import Recent, is_fragment, is_partial, on_whole_strip
from monitor.press.repeat import LookBack, repeat_of
from monitor.press.runs import Run
from monitor.press.setup import Setup, Setups
from monitor.press.signal import Lamps, lamps_for, verdict_to_show
from monitor.press.signing import Recall, sheets_to_sign, signature_of, warnings_of
from monitor.words import Words

_MANY_BREACHES = 0.05  # for each patch; with fewer, the scan is surely of its strip
UNNAMED_JOB = "unnamed"
CONTROLS = "machine"  # who is said to give the commands that follow from the press's own controls


@dataclass(slots=True)
class Outputs:
    judgement: Judgement | None = None
    transitions: list[Transition] = field(default_factory=list)
    signed: OkSheet | None = None
    deviation: Judgement | None = None  # of the sheet that was signed
    ended: str | None = None  # the job that left the press
    began: bool = False  # This is the first sheet of a run, which is a reprint if its job has run before.
    about: str | None = None  # the job that a command was about, which may have no sheet yet
    missed: int = 0  # sheet numbers skipped before this one
    late: bool = False
    state_changed: bool = False


class PressState(msgspec.Struct, kw_only=True):
    """What a console that joins late needs."""

    press: str
    job: str | None
    stopped: bool
    ok_sheets: dict[Side, Signature]
    alarms: list[Transition]
    like: str | None = None  # the earlier job that it repeats
    zones_in_use: dict[str, str] | None = None
    next_job: str | None = None


class Press:
    """`now` is the time of the event. InputError means that it was refused, and that nothing changed."""

    def __init__(
        self, name: str, setups: Setups, words: Words, saved: Mapping[str, bytes] | None = None
    ) -> None:
        self.name, self._setups = name, setups
        # The site's strips by name, for a scan that does not fit its job's.
        self.kept_strips: Callable[[], Mapping[str, Strip]] = dict
        self._memory = Memory(saved or {})
        self._runs = self._memory.runs
        self._watch = Watch(name, words, saved or {})
        self._restarted = bool(saved)
        self._saved = dict(saved or {})
        self._latest: dict[Side, Judgement] = {}
        self._presigned: dict[Side, OkSheet] = {}
        self._shown: dict[Side, Verdict] = {}  # what the lamp makes of each side's latest sheets

    def sheet(self, sheet: Sheet, now: float, retained: bool = False) -> Outputs:
        """Judge a sheet that is no duplicate. A late or retained one moves no alarm."""
        job = self._job_of(sheet.job)
        own, timed = self._settings(job, sheet.time), sheet.time is not None
        setup = self._as_it_is_run(job, own, sheet.time)
        bare, sheet = sheet, self._completed(sheet, job, setup, now)
        mark = Position(sheet.number or 0, sheet.time or 0.0)
        outputs = self._begin(now)
        outputs.late = retained or self._runs.is_late(job, sheet.side, mark, timed=timed, signed=sheet.ok)
        if outputs.late:
            run = self._runs.of(job, mark.time)
            outputs.judgement = self._judge_late(run, sheet, setup, outputs, now)
        else:
            run = self._on_the_press(job, mark.time, outputs, now)
            outputs.began = not run.orders
            outputs.missed = run.advance(sheet.side, mark)
            if own.from_file:
                self._memory.keep_setup(run, own)
            outputs.judgement = self._judge_fresh(run, sheet, setup, outputs, now)
        result, lab = outputs.judgement.result, outputs.judgement.reading.lab
        if bare.strip is None and len(result.breaches) > _MANY_BREACHES * len(sheet):
            result.notes += (str(fit),) if (fit := better_fit(lab, sheet.strip, self.kept_strips)) else ()
        return self._finished(outputs)

    def copy(self, sheet: Sheet, first: Sheet) -> Command | None:
        """Take a sheet with the identity of `first`. If it is newly marked `ok`, this is how to sign it."""
        check_is_a_copy(sheet, first)
        in_force = self._memory.ok_sheet(self._runs.by_job.get(first.job or ""), first.side)
        if not sheet.ok or first.ok or not _is_newer(first, in_force):
            return None
        return Command(command="sign_ok", job=first.job, sheet=first.number, side=first.side)

    def sent_again(self, sheet: Sheet) -> None:
        """Take note of a second copy of a sheet, which shows that what came just before it was one too."""
        self._watch.sent_again(sheet.side)

    def refused(self, reason: str, now: float, *, by_hand: bool = False) -> Outputs:
        """Input that never became a judged sheet. `by_hand` says that no next sheet is about to follow."""
        scanner = self._setup(self._runs.running).job.source == "scanner"
        self._watch.refused(reason, now, at_once=by_hand or scanner)
        return self._finished(Outputs())

    def untold(self) -> Outputs:
        """The transitions of an event that broke off with an exception, which no caller has had."""
        return self._finished(Outputs())

    def command(
        self, command: Command, now: float, recall: Recall, look_back: LookBack | None = None
    ) -> Outputs:
        self._check_job_of(command)
        outputs, by = Outputs(state_changed=True), command.by
        match command.command:
            case "sign_ok":
                self._sign_on_command(command, recall, outputs, now)
            case "acknowledge":
                self._watch.acknowledge(command.alarm, by, now)
            case "shelve":
                self._watch.shelve(command.alarm or "", command.seconds, by, now, command.reason)
            case "unshelve":
                self._watch.unshelve(command.alarm or "", by, now)
            case "keys_moved":
                side = command.side or self._running_run().side
                self._watch.keys_moved(side, command.ink or "", command.changes, by, now)
            case "start_job":
                self._start_job(command.job or "", command.like, look_back, outputs, now)
            case "queue_job":
                self._queue_job(command, look_back)
                outputs.about = command.job
            case "zones_in_use":
                self._switch_zones(command.zones, outputs)
            case "end_job":
                self._running_run().ended = True
                self._leave_job(outputs, now)
            case "press_stopped":
                self._runs.stopped = True
                self._watch.stopped(now)
        return self._finished(outputs)

    def _check_job_of(self, command: Command) -> None:
        running = self._runs.running
        if command.job not in (None, running) and command.command not in ("start_job", "queue_job"):
            if running:
                raise InputError("job {job} is not running; {running} is", job=command.job, running=running)
            raise InputError("job {job} is not running", job=command.job)

    def _queue_job(self, command: Command, look_back: LookBack | None) -> None:
        # A repeat that cannot be made is refused now, and not at the job's start.
        if command.like is not None:
            repeat_of(command.like, self._setups(command.like), look_back)
        self._runs.next_job, self._runs.next_like = command.job, command.like

    def sequel_to(self, command: Command) -> Command | None:
        """The start of the queued job, once another has been ended."""
        runs = self._runs
        if command.command != "end_job" or runs.next_job is None:
            return None
        return Command(command="start_job", job=runs.next_job, like=runs.next_like, by=command.by)

    def commands_of(self, news: Machine) -> list[Command]:
        """What the controls' news amounts to. As commands they are on record, and `replay` follows them.

        Only a change of the controls' job counts, so that they cannot fight a gateway that names another.
        """
        runs, commands = self._runs, []
        if news.job not in (None, runs.machine.job, runs.running):
            commands.append(Command(command="start_job", job=news.job, by=CONTROLS))
        if runs.machine.updated(news).is_printing is False and not runs.stopped:
            commands.append(Command(command="press_stopped", by=CONTROLS))
        return commands

    def machine(self, news: Machine | None, now: float) -> Outputs:
        """Call it after its commands. None says that the controls can no longer be heard."""
        runs, outputs = self._runs, self._begin(now)
        runs.machine = Machine(job=runs.machine.job) if news is None else runs.machine.updated(news)
        if runs.machine.is_printing:
            outputs.state_changed, runs.stopped = runs.stopped, False
            setup = self._setup(runs.running)
            self._watch.expect(setup.alarms, setup.job.source)
        self._watch.machine(runs.machine.is_printing, runs.machine.speed, now)
        return self._finished(outputs)

    def lamps(self, now: float) -> Lamps:
        silence = self._watch.silence
        is_stale = silence.is_stale(now)
        is_idle = silence.heard is None or (silence.starting and not is_stale)
        return lamps_for(self._watch.standing(), () if is_stale else self._shown.values(), idle=is_idle)

    def tick(self, now: float) -> Outputs:
        outputs = self._begin(now)
        self._watch.tick(now)
        return self._finished(outputs)

    def fault(self, source: str, fault: str | None, now: float) -> Outputs:
        """A fault that an instrument or the store reports; None when it is well again."""
        self._watch.fault(source, fault, now)
        return self._finished(Outputs())

    def interrupt(self, now: float) -> Outputs:
        """Take the job off the press as another job would, for a recording that leaves the other out."""
        outputs = Outputs(state_changed=True)
        self._leave_job(outputs, now)
        return self._finished(outputs)

    def presign(self, ok_sheet: OkSheet) -> None:
        """Give a side an OK sheet for whichever job has none of its own, as `check --ok` does."""
        self._presigned[ok_sheet.sheet.side] = ok_sheet

    def reconfigure(self, setups: Setups, words: Words) -> None:
        self._setups = setups
        self._watch.speak(words)

    def unsaved(self) -> dict[str, bytes | None]:
        """The parts of its state that changed since the last call. None deletes a part."""
        parts = self._memory.unsaved() | self._watch.unsaved()
        changed = {name: data for name, data in parts.items() if data != self._saved.get(name, b"")}
        self._saved = {name: data for name, data in parts.items() if data is not None}
        return changed

    def state(self) -> PressState:
        run = self._runs.current
        signed = {side: self.ok_sheet(side) for side in (run.ok_sheets if run else ())}
        return PressState(
            press=self.name,
            job=self._runs.running,
            stopped=self._runs.stopped,
            ok_sheets={side: ok.signature for side, ok in signed.items() if ok and ok.signature},
            alarms=self._watch.standing(),
            like=run.like if run else None,
            zones_in_use=self._setup(run.job).job.zones_in_use.written() if run else None,
            next_job=self._runs.next_job,
        )

    @property
    def alarms(self) -> list[Transition]:
        return self._watch.standing()

    @property
    def controls(self) -> Machine:
        return self._runs.machine

    def latest(self, side: Side) -> Judgement | None:
        return self._latest.get(side)

    def ok_sheet(self, side: Side) -> OkSheet | None:
        return self._memory.ok_sheet(self._runs.current, side) or self._presigned.get(side)

    def moving_inks(self, judgement: Judgement) -> list[str]:
        """The inks that would still be moving if this sheet were signed."""
        return list(self._watch.still_to_come(judgement))

    def strip(self, job: str | None = None) -> Strip | None:
        """That of a job, or of the running one, for a source whose readings do not say what they are of."""
        return self.declared_strip(job) or self._memory.strip(self._runs.by_job.get(self._job_of(job)))

    def declared_strip(self, job: str | None) -> Strip | None:
        return self._setup(job or self._runs.running).job.strip

    def _job_of(self, named: str | None) -> str:
        return named or self._runs.running or self._runs.machine.job or UNNAMED_JOB

    def _begin(self, now: float) -> Outputs:
        if self._restarted:
            self._restarted = False
            self._watch.resumed(now)
        return Outputs()

    def _finished(self, outputs: Outputs) -> Outputs:
        outputs.transitions = self._watch.take_transitions()
        outputs.state_changed |= bool(outputs.transitions or outputs.signed)
        return outputs

    def _setup(self, job: str | None) -> Setup:
        return self._as_it_is_run(job, self._settings(job, None), None)

    def _run_of(self, job: str | None, time: float | None) -> Run | None:
        """The run to which a sheet of that time would belong, unless it would begin a new one."""
        run = self._runs.by_job.get(job or "")
        return None if run is None or (run is not self._runs.current and run.is_over(time or 0.0)) else run

    def _settings(self, job: str | None, time: float | None) -> Setup:
        """A run keeps the settings that it had when its job's file is lost or spoilt.

        A repeat order that has no file of its own takes the earlier job's.
        """
        setup, run = self._setups(job), self._run_of(job, time)
        if run and run.like and not (setup.from_file or setup.mistake):
            setup = self._setups(run.like)
        if setup.from_file or run is None:
            return setup
        kept = self._memory.setup(run)
        return replace(kept, mistake=setup.mistake or note("its file is missing or empty")) if kept else setup

    def _as_it_is_run(self, job: str | None, setup: Setup, time: float | None) -> Setup:
        run = self._run_of(job, time)
        return self._memory.as_it_is_run(run, setup) if run else setup

    def _start_job(
        self, job: str, like: str | None, look_back: LookBack | None, outputs: Outputs, now: float
    ) -> None:
        """A job that is on the press, or was only interrupted, goes on, unless it is to repeat itself."""
        repeat = None if like is None else repeat_of(like, self._setups(like), look_back)
        run = self._runs.current
        if run is None or run.job != job or like == job:
            self._leave_job(outputs, now)
            run = self._runs.start(job, now, afresh=like is not None)
        if like is not None and repeat is not None:
            self._memory.keep_aims(run, like, repeat.aims)
            run.zones = run.zones if self._setups(job).from_file and like != job else repeat.zones
        self._memory.tidy()
        outputs.about = job

    def _switch_zones(self, written: WrittenZones | None, outputs: Outputs) -> None:
        run, zones = self._running_run(), None if written is None else ZonesInUse.of(written)
        if zones and (strip := self.strip()):
            zones.check(strip)
        run.zones, outputs.about = zones, run.job

    def _completed(self, sheet: Sheet, job: str, setup: Setup, now: float) -> Sheet:
        """Fill in what the source did not say."""
        run = self._runs.by_job.get(job)
        known = setup.job.strip or self._memory.strip(run)
        if (
            sheet.strip is None
            and len(sheet) != len(known or ())
            and (fit := better_fit(lab_of(sheet), None, self.kept_strips))
        ):
            raise InputError("the job has no strip of {count} patches; {fit}", count=len(sheet), fit=fit)
        sheet = on_strip(sheet, known).spelled_like(known)
        if setup.job.strip and is_fragment(sheet, setup.job):
            sheet = on_whole_strip(sheet, setup.job.strip)
        if sheet.strip is not None and None not in (sheet.job, sheet.number, sheet.time):
            return sheet
        if sheet.strip is None:
            why = setup.mistake or Phrase("give it one, or give the job one (`strip`, or --strip)")
            raise InputError(
                "the sheet has no strip, so what is printed on its patches is unknown: {why}", why=why
            )
        following = run.next_number(sheet.side) if run else 1
        number = following if sheet.number is None else sheet.number
        return replace(sheet, job=job, number=number, time=now if sheet.time is None else sheet.time)

    def _on_the_press(self, job: str, time: float, outputs: Outputs, now: float) -> Run:
        run = self._runs.current
        # The last sheets of a run may come after the controls' word that the press stands.
        stopped = self._runs.stopped and self._watch.silence.printing is False
        outputs.state_changed = self._runs.stopped != stopped or run is None or run.job != job
        self._runs.stopped = stopped
        if run is not None and run.job == job:
            return run
        if run is not None:
            self._leave_job(outputs, now)
        run = self._runs.start(job, time)
        self._memory.tidy()
        return run

    def _leave_job(self, outputs: Outputs, now: float) -> None:
        outputs.ended, self._runs.running = self._runs.running, None
        self._watch.job_ended(now)
        self._latest.clear()
        self._shown.clear()

    def _judge_fresh(self, run: Run, sheet: Sheet, setup: Setup, outputs: Outputs, now: float) -> Judgement:
        recent, partial = Recent(sheet), is_partial(sheet, setup.job)
        if partial and (before := self._memory.recent(run, sheet.side)):
            recent = before.under(sheet, setup.job.reading_age)
        self._memory.keep_recent(recent, partial=partial)
        if sheet.strip is not None:
            self._memory.keep_strip(run, sheet.strip)
        ok_sheet = None if sheet.ok else self.ok_sheet(sheet.side)
        last_pass = self._last_pass(sheet, ok_sheet) if partial or setup.job.source == "traversing" else None
        covering = last_pass.covering(sheet, setup.job.reading_age) if last_pass else None
        judgement = self._judge(sheet, setup, ok_sheet, recent.sheet if partial else None, covering)
        if last_pass and judgement.comparison:
            last_pass.note(sheet, judgement.comparison)
        self._memory.keep_last_pass(sheet.side, last_pass)
        last, at_speed = self._latest.get(sheet.side), not self._watch.silence.by_hand
        self._shown[sheet.side] = verdict_to_show(
            judgement.result, last.result if last else None, at_speed=at_speed
        )
        self._latest[sheet.side] = judgement
        self._watch.sheet(judgement, setup.alarms, setup.ducts, now)
        if sheet.ok:
            self._sign_in_stream(run, judgement, recent.sheet, setup, outputs, now)
        return judgement

    def _last_pass(self, sheet: Sheet, ok_sheet: OkSheet | None) -> LastPass:
        serial, kept = ok_sheet.serial if ok_sheet else 0, self._memory.last_pass(sheet.side)
        return kept if kept and kept.goes_on_with(sheet, serial) else LastPass.begun(sheet, serial)

    def _judge_late(self, run: Run, sheet: Sheet, setup: Setup, outputs: Outputs, now: float) -> Judgement:
        ok_sheet = self._memory.ok_sheet(run, sheet.side)
        is_newer = _is_newer(sheet, ok_sheet)
        in_force = ok_sheet or self._presigned.get(sheet.side)
        judgement = self._judge(sheet, setup, in_force if is_newer and not sheet.ok else None)
        judgement.result.late = True
        if sheet.ok and is_newer:  # a signature must not be lost because its sheet was overtaken
            self._sign_in_stream(run, judgement, sheet, setup, outputs, now)
        elif sheet.ok:
            judgement.result.notes += (note("not signed: it is older than the OK sheet in force"),)
        return judgement

    def _judge(
        self,
        sheet: Sheet,
        setup: Setup,
        ok_sheet: OkSheet | None,
        anchors: Sheet | None = None,
        last_pass: Flags | None = None,
    ) -> Judgement:
        reason = None if setup.usable else Reason("job", f"the job's file cannot be used: {setup.mistake}")
        judgement = judge(sheet, setup.job, ok_sheet, anchors.values if anchors else None, reason, last_pass)
        judgement.result.press = self.name
        if setup.mistake and setup.usable:
            judgement.result.notes += (
                note("the job's earlier settings stay in force: {why}", why=setup.mistake),
            )
        return judgement

    def _running_run(self) -> Run:
        if (run := self._runs.current) is None:
            raise InputError("no job is running")
        return run

    def _sign_in_stream(
        self, run: Run, judgement: Judgement, sheet: Sheet, setup: Setup, outputs: Outputs, now: float
    ) -> None:
        try:
            self._sign(run, [sheet], None, setup, outputs, now)
            judgement.result.ok = True
            judgement.result.notes += tuple(map(str, warnings_of(outputs.signed)))
        except InputError as error:
            judgement.result.notes += (note("not signed: {reason}", reason=error.reason),)

    def _sign_on_command(self, command: Command, recall: Recall, outputs: Outputs, now: float) -> None:
        run = self._running_run()
        setup, sheets = self._setup(run.job), sheets_to_sign(command, run, recall)
        recent = self._memory.recent(run, sheets[0].side)
        is_latest = recent is not None and [sheet.number for sheet in sheets] == [recent.sheet.number]
        if recent and is_latest and is_partial(sheets[0], setup.job):
            # A traversing head's sheet is filled up with the latest reading of every patch.
            sheets = [recent.sheet]
        self._sign(run, sheets, command, setup, outputs, now)

    def _sign(
        self,
        run: Run,
        sheets: list[Sheet],
        command: Command | None,
        setup: Setup,
        outputs: Outputs,
        now: float,
    ) -> None:
        sheet = mean_sheet(sheets)
        outputs.deviation = self._judge(sheet, setup, None)
        outputs.signed = OkSheet(sheet)
        itself, serial = self._judge(sheet, setup, outputs.signed), self._runs.signings + 1
        is_fresh = run is self._runs.current and not outputs.late
        unsettled = self._watch.still_to_come(itself) if is_fresh else {}
        outputs.signed.signature = signature_of(
            sheets, outputs.deviation, itself, unsettled, serial, command, now
        )
        self._memory.keep_ok_sheet(run, outputs.signed)
        if run is not self._runs.current:
            return
        if setup.job.source == "traversing":  # the OK sheet stands for the first pass of the run
            self._memory.keep_last_pass(
                sheet.side, LastPass.begun(sheet, outputs.signed.serial, covered=True)
            )
        self._watch.signed(sheet.side, serial, unsettled, late=outputs.late)
        if is_fresh:
            self._watch.prepare(itself)


def _is_newer(sheet: Sheet, ok_sheet: OkSheet | None) -> bool:
    return ok_sheet is None or (sheet.time or 0.0) > (ok_sheet.sheet.time or 0.0)
