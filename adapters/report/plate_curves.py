"""From measured sheets to plate curves, for the command and the API alike."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
from msgspec.structs import replace as changed

from monitor.advice.curves import LINEAR, Curve, calibrate
from monitor.advice.grey_ramps import GreyRamps
from monitor.advice.ramps import Ramps
from monitor.errors import InputError, located
from monitor.judging.job import Job
from monitor.judging.sheet import Sheet
from monitor.judging.strip import in_ink_order
from monitor.standards.tvi import TviCurve


def aiming(job: Job, aim: Literal["ctv", "tvi", "near-neutral"] | None, tvi_curve: TviCurve | None) -> Ramps:

    if tvi_curve and aim not in (None, "tvi"):
        raise InputError(f"--tvi-curve aims at TVI, not at {'CTV' if aim == 'ctv' else 'greys'}")
    if aim == "near-neutral" or (not (aim or tvi_curve) and job.tolerances.grey_aims == "near-neutral"):
        return GreyRamps(replace(job, tone="ctv"))
    if kind := "tvi" if tvi_curve else aim:
        job = replace(job, tone=None, tolerances=changed(job.tolerances, built_on=kind))
    return Ramps(job, tvi_curve)


def gather(sheets: Iterable[tuple[str, Sheet]], ramps: Ramps) -> Ramps:
    for place, sheet in sheets:
        with located(place):
            ramps.add(sheet)
    if not ramps.sheets:
        raise InputError("there is no sheet of that side")
    return ramps


def curves_of(
    ramps: Ramps, before: dict[str, Curve], every: int, warn: Callable[[str], None], *, keep_steps: bool
) -> tuple[dict[str, Curve], dict[str, tuple[float, ...]]]:
    """The new curves, and the steps left out. An ink that was not measured keeps the curve that it had."""

    tones = np.union1d(np.arange(0.0, 100, every), np.arange(0.0, 101, 5))
    measured, curves, left_out = ramps.steps(), {}, {}
    for ink in in_ink_order([*measured, *before]):
        if ink not in measured:
            warn(f"{ink} was not measured, and keeps its existing curve")
            curves[ink] = Curve(tones, before[ink].at(tones).round(2))
            continue
        if before and ink not in before:
            warn(f"the existing curves have none for {ink}; its plate is taken to have been linear")
        with located(f"ink {ink}"):
            calibration = calibrate(
                measured[ink], tones, ramps.aim(ink, tones), before.get(ink, LINEAR), keep_steps=keep_steps
            )
        curves[ink], left_out[ink] = calibration.curve, calibration.left_out
        for tone in calibration.bends:
            warn(
                f"{ink} bends sharply at {tone:g} %, and its curve follows that; "
                "measure another sheet to rule out a bad reading"
            )
    return curves, left_out
