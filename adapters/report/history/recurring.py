"""A tone error that returns job after job is the plates' or the press's, and a plate curve mends it."""

from collections import defaultdict
from statistics import median
from typing import TYPE_CHECKING

import msgspec
import numpy as np

from adapters.store.archive import Archive
from adapters.store.records import PatchColour, Signing
from monitor.errors import located
from monitor.judging.strip import in_ink_order

if TYPE_CHECKING:
    from monitor.advice.curves import Curve

_JOBS, _LEAST_JOBS = 6, 3  # the latest that have an OK sheet
_LOOKED_AT = 30
_ERROR = 1.5  # points of tone value: half of the usual limit
_MIDTONES = (30, 70)
_TONES = np.arange(0.0, 101, 5)


class RecurringError(msgspec.Struct, frozen=True):
    press: str
    ink: str
    error: float  # of the mid-tones on the OK sheets, the median
    jobs: list[str]  # that had it, the latest first
    of: int  # jobs that were looked at


def recurring_errors(archive: Archive, press: str) -> list[RecurringError]:
    """The latest job must have it, and all but one of the others.

    So it goes once a new curve has mended it.
    """
    found = []
    for ink, jobs in _tints(archive, press).items():
        errors = {job: median(own) for job, tints in jobs.items() if (own := _midtone_errors(tints))}
        sign = np.sign(next(iter(errors.values()), 0))
        having = [job for job, error in errors.items() if sign * error >= _ERROR]
        if len(having) >= max(_LEAST_JOBS, len(errors) - 1) and having[0] == next(iter(errors)):
            found.append(
                RecurringError(
                    press, ink, round(median(errors[job] for job in having), 1), having, len(errors)
                )
            )
    return found


def curves_for_recurring(archive: Archive, press: str) -> "dict[str, Curve]":
    """Corrections on top of whatever curves those jobs' plates had."""
    # These bring in scipy, which the daemon's own process does without.
    from monitor.advice.curves import calibrate
    from monitor.advice.ramps import Steps

    tints, curves = _tints(archive, press), {}
    for error in recurring_errors(archive, press):
        steps: dict[float, list[tuple[float, float]]] = defaultdict(list)
        for tint in (tint for job in error.jobs for tint in tints[error.ink][job]):
            steps[tint.nominal].append((tint.tone or 0, tint.tone_aim or 0))
        nominal = np.array(sorted(steps))
        measured, aims = np.array([np.median(steps[tone], axis=0) for tone in nominal]).T
        with located(error.ink):
            wanted = np.interp(_TONES, [0, *nominal, 100], [0, *aims, 100])
            curves[error.ink] = calibrate(Steps(nominal, measured), _TONES, wanted, keep_steps=True).curve
    return curves


def _midtone_errors(tints: list[PatchColour]) -> list[float]:
    return [
        (each.tone or 0) - (each.tone_aim or 0)
        for each in tints
        if _MIDTONES[0] <= each.nominal <= _MIDTONES[1]
    ]


def _tints(archive: Archive, press: str) -> dict[str, dict[str, list[PatchColour]]]:
    """By ink and job, the latest first. Only jobs with the latest one's kind of tone value compare."""
    signed: dict[str, Signing] = {}
    for run in archive.runs(press, limit=_LOOKED_AT).items:
        if len(signed) < _JOBS and (
            fronts := [each for each in archive.ok_sheets(run) if each.side == "front"]
        ):
            signed[run.job] = fronts[-1]
    method = next((signing.tone for signing in signed.values()), None)
    tints: dict[str, dict[str, list[PatchColour]]] = defaultdict(lambda: defaultdict(list))
    for job, signing in signed.items():
        for colour in signing.colours if signing.tone == method else ():
            if colour.ink and colour.is_tint and None not in (colour.tone, colour.tone_aim):
                tints[colour.ink][job].append(colour)
    return {ink: tints[ink] for ink in in_ink_order(tints)}
