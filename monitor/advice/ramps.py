"""The tone value that each step of each ink printed at, gathered from any number of sheets."""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.judging.job import Job
from monitor.judging.layout import Layout, Role, layout_of
from monitor.judging.pairing import on_strip
from monitor.judging.reading import Reading
from monitor.judging.reference import tone_aim
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS, in_ink_order
from monitor.standards.rounding import threshold
from monitor.standards.tvi import TviCurve
from monitor.tone_methods import SPECTRAL_METHODS


@dataclass(frozen=True, eq=False)
class Steps:
    """One ink's tints, rising. `measured` is NaN for a step that no sheet gave a value."""

    tones: Floats
    measured: Floats
    scatter: Floats | None = None  # how far apart the repeats lie that went into each value


@dataclass(frozen=True)
class StepCheck:
    """A step of the reprint against its aim. One that was not read does not pass."""

    tone: float
    measured: float
    aim: float
    limit: Decimal

    @property
    def passed(self) -> bool:
        return abs(self.measured - self.aim) < threshold(self.limit)


class _Repeats(NamedTuple):
    value: float
    scatter: float

    @classmethod
    def of(cls, values: Floats) -> "_Repeats":
        middle = _middle_third(values)
        return cls(float(middle.mean()), float(np.ptp(middle))) if len(middle) else cls(np.nan, np.nan)

    @classmethod
    def across(cls, sheets: "list[_Repeats]") -> "_Repeats":
        values, within = np.transpose(sheets)
        value, between = cls.of(values)
        return cls(value, max(between, _typical(within)))


class Ramps:
    """Each tint is measured against the paper and solid nearest to it on its own sheet.

    With a `tvi_curve`, every ink aims at that, whatever the job says.
    """

    def __init__(self, job: Job, tvi_curve: TviCurve | None = None) -> None:
        self.job, self.tvi_curve = job, tvi_curve
        # Spectra are assumed until the first sheet shows whether there are any.
        self.method = job.tone_method(spectral=True)
        self.sheets = 0
        # By ink and tone, what each sheet's repeats gave.
        self._values: dict[str, dict[float, list[_Repeats]]] = defaultdict(lambda: defaultdict(list))
        self._latest: tuple[object, Floats] | None = None

    @property
    def aim_name(self) -> str:
        if self.tvi_curve:
            return f"TVI curve {self.tvi_curve} ({self.method})"
        if self.method == "ctv" and not self.job.condition.ramps:
            return "linear CTV"
        return f"the {self.method} aims of {self.job.condition.name}"

    def add(self, sheet: Sheet) -> None:
        strip = sheet.strip or self.job.strip
        if strip is None:
            raise InputError("it has no tones; give its layout with --strip or in a job file")
        if len(strip) != len(sheet):
            raise InputError(f"it has {len(sheet)} patches, but the strip has {len(strip)}")
        sheet, strip = on_strip(sheet, strip), strip.spelled_as(tuple(self._values))
        sheet = self.job.as_judged(sheet)
        if self.tvi_curve:
            self.job = replace(
                self.job,
                tvi_curves=dict.fromkeys(
                    (*self._values, *self.job.condition.ramps, *strip.inks), self.tvi_curve
                ),
            )
        if not self.sheets:
            self.method = self.job.tone_method(spectral=sheet.grid is not None)
        if self.method in SPECTRAL_METHODS and sheet.grid is None:
            raise InputError(f"it has no spectra, which {self.method} needs")
        layout = layout_of(strip, self.job.sequence, self.job.zones_in_use)
        _check_layout(layout)
        tones = self._tones(sheet, layout)
        for ink in strip.inks:
            rows = layout.rows(Role.TINT, ink)
            for tone in np.unique(layout.nominal[rows]).tolist():
                self._values[ink][tone].append(_Repeats.of(tones[rows[layout.nominal[rows] == tone]]))
        self.sheets += 1

    def steps(self) -> dict[str, Steps]:
        steps = {}
        for ink in in_ink_order(self._values):
            tones = sorted(self._values[ink])
            measured, scatter = np.transpose([_Repeats.across(self._values[ink][tone]) for tone in tones])
            steps[ink] = Steps(np.array(tones), measured, scatter)
        return steps

    def aim(self, ink: str, tones: Floats) -> Floats:
        aims = tone_aim(self.job, ink, tones, self.method)
        if np.isnan(aims).any():
            raise InputError(f"{self.job.condition.name} gives no {self.method} to aim at for {ink}")
        return aims

    def checks(self, limit: Decimal | None = None) -> dict[str, list[StepCheck]]:
        """Against `limit`, or else the job's deviation tolerance."""
        checks: dict[str, list[StepCheck]] = defaultdict(list)
        for ink, steps in self.steps().items():
            rows = np.column_stack([steps.tones, steps.measured, self.aim(ink, steps.tones)])
            for tone, measured, aim in rows.tolist():
                own = self.job.tolerances.deviation.of_tint(tone) if limit is None else limit
                if own is None:
                    raise InputError("the job's tolerances do not limit tone values; give one with --within")
                checks[ink].append(StepCheck(tone, measured, aim, own))
        return dict(checks)

    def _tones(self, sheet: Sheet, layout: Layout) -> Floats:
        reading = Reading(sheet, layout, self.job)
        _check_direction(reading)
        tones, anchors = reading.tone(self.method), sheet.values
        # A traversing head reads a few patches a sheet, so the paper and solid may be an earlier sheet's.
        run = (sheet.job, layout.strip, sheet.space, sheet.grid, sheet.measurement)
        if reading.unread and self._latest and self._latest[0] == run:
            anchors = np.where(reading.read[:, None], sheet.values, self._latest[1])
            tones = np.where(
                np.isnan(tones), Reading(sheet, layout, self.job, anchors).tone(self.method), tones
            )
        self._latest = run, anchors
        return tones


def _check_layout(layout: Layout) -> None:
    for role, what in (
        (Role.TINT, "tint of a single ink"),
        (Role.PAPER, "paper patch"),
        (Role.SOLID, "solid"),
    ):
        if not len(layout.rows(role)):
            raise InputError(f"it has no {what}; a ramp is paper, tints and a solid")


def _check_direction(reading: Reading) -> None:
    """Read from the wrong end, a ramp still rises from 0 to 100 and would give a curve that looks right."""
    layout, lightness = reading.layout, reading.planes[0]
    paper = _typical(lightness[layout.rows(Role.PAPER)])
    for ink in layout.strip.inks:
        if ink in PROCESS_INKS and _typical(lightness[layout.rows(Role.SOLID, ink)]) > paper + 1:
            raise InputError(f"the solid of {ink} is lighter than the paper: was the strip read backwards?")


def _typical(values: Floats) -> float:
    return _Repeats.of(values).value


def _middle_third(values: Floats) -> Floats:
    """A speck or one bad zone does not move it."""
    known = np.sort(values[np.isfinite(values)])
    third = len(known) // 3
    return known[third : len(known) - third]
