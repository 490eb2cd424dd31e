"""A press's memory as named parts, so that a commit writes only those that changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from monitor.advice.recipes.duct import Duct
from monitor.advice.recipes.library import InkLibrary
from monitor.alarms.settings import AlarmSettings
from monitor.grid import Grid
from monitor.judging.job import Job
from monitor.judging.ok_sheet import OkSheet, Signature
from monitor.judging.sheet import Sheet, Side
from monitor.judging.strip import Patch, Strip
from monitor.packing import pack, unpack
from monitor.press.last_pass import LastPass
from monitor.press.partial import Recent
from monitor.press.repeat import Aims, as_it_is_run
from monitor.press.runs import Run, Runs
from monitor.press.setup import Setup

_RUNS = "runs"
_LABELS = (
    "space", "job", "number", "time", "side",
    "measurement", "backing", "ink_state", "white_base", "instrument",
)  # fmt: skip


class _SavedSheet(msgspec.Struct):
    values: np.ndarray
    grid: Grid | None
    strip: tuple[Patch, ...]
    labels: dict[str, Any]
    signature: Signature | None = None  # of an OK sheet
    times: np.ndarray | None = None  # of recent readings

    @classmethod
    def of(cls, sheet: Sheet, **more: Any) -> "_SavedSheet":
        labels = {name: getattr(sheet, name) for name in _LABELS}
        return cls(sheet.values, sheet.grid, sheet.strip.patches if sheet.strip else (), labels, **more)

    def sheet(self) -> Sheet:
        return Sheet(values=self.values, grid=self.grid, strip=Strip.of(self.strip), **self.labels)


class _SavedSetup(msgspec.Struct):
    """The settings as they were compiled, since the files that a job's file names may vanish with it."""

    job: Job
    alarms: AlarmSettings
    ducts: dict[str, tuple[InkLibrary, dict[str, float]]]

    @classmethod
    def of(cls, setup: Setup) -> "_SavedSetup":
        ducts = {ink: (duct.library, duct.recipe) for ink, duct in setup.ducts.items()}
        return cls(setup.job, setup.alarms, ducts)

    def setup(self) -> Setup:
        return Setup(self.job, self.alarms, {ink: Duct(*duct) for ink, duct in self.ducts.items()})


class Memory:
    """The parts are `runs`, `ok/<serial>`, `strip/<key>`, `setup/<job>`, `aims/<job>`, `recent/<side>` and
    `pass/<side>`.

    Their layout is a stored format.
    """

    def __init__(self, saved: Mapping[str, bytes]) -> None:
        self.runs = unpack(saved[_RUNS], Runs) if _RUNS in saved else Runs()
        self._ok_sheets: dict[int, OkSheet] = {}
        self._strips: dict[str, Strip] = {}
        self._recent: dict[str, Recent] = {}
        self._saved_recent: set[str] = set()
        self._passes: dict[str, LastPass] = {}
        self._setups: dict[str, Setup] = {}
        self._aims: dict[str, Aims] = {}
        self._as_run: dict[str, tuple[tuple[object, ...], Job]] = {}
        self._changed: dict[str, object] = {}  # None deletes a part
        for name, data in saved.items():
            self._restore(*name.partition("/")[::2], data)

    def _restore(self, kind: str, key: str, data: bytes) -> None:
        if kind == "strip":
            self._strips[key] = Strip.of(unpack(data, tuple[Patch, ...]))
        elif kind == "ok":
            part = unpack(data, _SavedSheet)
            self._ok_sheets[int(key)] = OkSheet(part.sheet(), part.signature)
        elif kind == "recent":
            part = unpack(data, _SavedSheet)
            self._recent[key] = Recent(part.sheet(), part.times)
            self._saved_recent.add(key)
        elif kind == "pass":
            self._passes[key] = unpack(data, LastPass)
        elif kind == "aims":
            self._aims[key] = unpack(data, Aims)
        elif kind == "setup":
            self._setups[key] = unpack(data, _SavedSetup).setup()

    def unsaved(self) -> dict[str, bytes | None]:
        changed, self._changed = {**self._changed, _RUNS: self.runs}, {}
        return {name: None if part is None else pack(part) for name, part in changed.items()}

    def ok_sheet(self, run: Run | None, side: Side) -> OkSheet | None:
        return self._ok_sheets[run.ok_sheets[side]] if run and side in run.ok_sheets else None

    def keep_ok_sheet(self, run: Run, ok_sheet: OkSheet) -> None:
        self.runs.signings = run.ok_sheets[ok_sheet.sheet.side] = ok_sheet.serial
        self._ok_sheets[ok_sheet.serial] = ok_sheet
        self._changed[f"ok/{ok_sheet.serial}"] = _SavedSheet.of(ok_sheet.sheet, signature=ok_sheet.signature)
        self.tidy()

    def strip(self, run: Run | None) -> Strip | None:
        return self._strips[run.strip] if run and run.strip else None

    def keep_strip(self, run: Run, strip: Strip) -> None:
        if run.strip != strip.key:
            run.strip, self._strips[strip.key] = strip.key, strip
            self._changed[f"strip/{strip.key}"] = strip.patches
            self.tidy()

    def recent(self, run: Run, side: Side) -> Recent | None:
        if (recent := self._recent.get(side)) and recent.sheet.job == run.job:
            return recent
        ok_sheet = self.ok_sheet(run, side)
        return Recent(ok_sheet.sheet) if ok_sheet else None

    def keep_recent(self, recent: Recent, *, partial: bool) -> None:
        """Whole sheets are not saved: each would double what a commit writes, and the next replaces it."""
        side = recent.sheet.side
        self._recent[side] = recent
        if partial:
            self._saved_recent.add(side)
            self._changed[f"recent/{side}"] = _SavedSheet.of(recent.sheet, times=recent.times)
        elif side in self._saved_recent:
            self._saved_recent.remove(side)
            self._changed[f"recent/{side}"] = None

    def last_pass(self, side: Side) -> LastPass | None:
        return self._passes.get(side)

    def keep_last_pass(self, side: Side, last_pass: LastPass | None) -> None:
        if last_pass is not None:
            self._passes[side] = self._changed[f"pass/{side}"] = last_pass
        elif self._passes.pop(side, None):
            self._changed[f"pass/{side}"] = None

    def setup(self, run: Run) -> Setup | None:
        """The settings that the run last had from its job's own file."""
        return self._setups.get(run.job) if run.has_own_settings else None

    def keep_setup(self, run: Run, setup: Setup) -> None:
        run.has_own_settings = True
        if (kept := self._setups.get(run.job)) is None or kept.job is not setup.job:
            self._setups[run.job], self._changed[f"setup/{run.job}"] = setup, _SavedSetup.of(setup)

    def keep_aims(self, run: Run, like: str, aims: Aims) -> None:
        run.like = like
        self._aims[run.job] = self._changed[f"aims/{run.job}"] = aims

    def as_it_is_run(self, run: Run, setup: Setup) -> Setup:
        """With the aims and the zones that commands have given the run."""
        if run.like is None and run.zones is None:
            return setup
        given = setup.job, self._aims[run.job] if run.like else None, run.zones
        # The job must stay the same object, or its limits would be compiled again for every sheet.
        if (kept := self._as_run.get(run.job)) is None or kept[0] != given:
            kept = self._as_run[run.job] = given, as_it_is_run(*given)
        return replace(setup, job=kept[1])

    def tidy(self) -> None:
        """Forget the OK sheets, strips, settings and aims that no run refers to."""
        runs = self.runs.by_job.values()
        self._as_run = {job: kept for job, kept in self._as_run.items() if job == self.runs.running}
        for job in self._aims.keys() - {run.job for run in runs if run.like}:
            del self._aims[job]
            self._changed[f"aims/{job}"] = None
        for job in self._setups.keys() - {run.job for run in runs if run.has_own_settings}:
            del self._setups[job]
            self._changed[f"setup/{job}"] = None
        for serial in self._ok_sheets.keys() - {serial for run in runs for serial in run.ok_sheets.values()}:
            del self._ok_sheets[serial]
            self._changed[f"ok/{serial}"] = None
        for key in self._strips.keys() - {run.strip for run in runs}:
            del self._strips[key]
            self._changed[f"strip/{key}"] = None
