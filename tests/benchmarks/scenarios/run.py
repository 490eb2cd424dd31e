"""A simulated press wired to the monitor, so that a test reads as a timeline."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np

from adapters.formats.measurements.files import read_sheets
from adapters.simulator.faults import ScriptedFault
from adapters.simulator.halftone import halftone_of
from adapters.simulator.inks import chart_inks, table_2_inks
from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from adapters.words import catalogue
from monitor.colour import spectra_to_lab
from monitor.judging.job import Job
from monitor.judging.judge import judge
from monitor.judging.ok_sheet import OkSheet
from monitor.press.commands import Command
from monitor.press.press import Press
from monitor.press.setup import Setup
from tests.support import SHARED_DATA

CHARTS = {"pc10": "aptec_pc10_spectral.txt", "fogra51": "fogra51_spectral.txt"}
SPECTRA = ("own", *CHARTS)


@cache
def inks_of(spectra):
    if spectra == "own":
        return table_2_inks()
    return chart_inks(read_sheets(SHARED_DATA / "press" / CHARTS[spectra])[0])


@cache
def _halftone(spectra):
    inks = inks_of(spectra)
    return halftone_of(inks, control_strip(inks.names), "KCMY", {})


def simulated_press(spectra, **options):
    """Fitting the usual strip to a chart takes longer than most scenarios, so it is done once."""
    if options.keys() & {"inks", "strip"}:
        return SimulatedPress(**{"inks": inks_of(spectra)} | options)
    with patch("adapters.simulator.press.halftone_of", return_value=_halftone(spectra)):
        return SimulatedPress(inks_of(spectra), **options)


class Run:
    """Each method returns the transitions that it caused; `log` has them all.

    `through` changes each sheet on its way. With `restarting`, the monitor is restored before every event.
    """

    def __init__(self, spectra="own", *, setup=None, through=None, restarting=False, **simulated):
        self.simulated = simulated_press(spectra, **simulated)
        self.setup, self.through, self.restarting = setup or Setup(), through, restarting
        self.press = Press("press1", lambda job: self.setup, catalogue())
        self.log, self.now, self.failed = [], 0.0, 0
        self._saved = {}

    def send(self, sheet):
        self.now = sheet.time
        outputs = self._monitor().sheet(sheet, self.now)
        self.result = outputs.judgement.result
        self.failed += self.result.kind == "fluctuation" and self.result.verdict == "fail"
        return self._note(outputs)

    def print(self, sheets, *faults, ok=False, every=None):
        """Start the faults, then print. `every` is the seconds between sheets, if not an inline head's."""
        for fault in faults:
            self.simulated.start(fault)
        made = []
        for _ in range(sheets):
            sheet = self.simulated.print_sheet(self.now + every if every else None, ok=ok)
            made += self.send(self.through(sheet) if self.through else sheet)
        return made

    def signed(self, good=20, every=None):
        """Sign one sheet, noise and all, and print some good ones."""
        self.print(1, ok=True, every=every)
        self.print(good, every=every)
        return self

    def mended(self, sheets, every=None):
        self.simulated.mend()
        return self.print(sheets, every=every)

    def command(self, command, **fields):
        return self._note(self._monitor().command(Command(command=command, **fields), self.now, recall=None))

    def wait(self, seconds):
        """Tick now and after so long."""
        made = self._note(self.press.tick(self.now))
        self.now += seconds
        return made + self._note(self.press.tick(self.now))

    def restart(self):
        self._saved |= self.press.unsaved()
        self.press = Press(
            "press1", lambda job: self.setup, catalogue(), {k: v for k, v in self._saved.items() if v}
        )

    def _monitor(self):
        if self.restarting:
            self.restart()
        return self.press

    def _note(self, outputs):
        self.log += outputs.transitions
        return outputs.transitions


def raised(transitions, severity="alarm"):
    return [made for made in transitions if made.event == "raised" and made.severity == severity]


def as_lab(sheet):
    lab = spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm)
    return replace(sheet, values=lab, space="lab", grid=None)


def shares_of_limit(spectra, fault):
    """By zone, how far a fault takes its ink on a press without noise; 1 is the least breach."""
    press = simulated_press(spectra, noise=0)
    ok_sheet = OkSheet(press.print_sheet())
    press.start(fault)
    comparison = judge(press.print_sheet(), _JOB, ok_sheet).comparison
    checklist, shares = comparison.checklist, {}
    for check, zone, share in zip(
        checklist.checks, checklist.zone, comparison.values / checklist.threshold, strict=True
    ):
        if check.ink == fault.ink and check.rule != "trap":
            shares[int(zone)] = max(shares.get(zone, 0), abs(share))
    return shares


@cache
def amount_for(spectra, kind, ink, sign, share):
    """The size of fault that takes an ink to `share` of its limit."""
    low, high = 0.0, 25.0 if kind == "gain" else 300.0 if sign > 0 else 100.0
    for _ in range(12):
        middle = (low + high) / 2
        too_far = (
            np.max(list(shares_of_limit(spectra, ScriptedFault(kind, ink, sign * middle)).values())) > share
        )
        low, high = (low, middle) if too_far else (middle, high)
    return sign * high


_JOB = Job()
