"""A repeat order: what last time's OK sheet makes of this run's aims, and what else a run sets for itself."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import msgspec
import numpy as np

from monitor.errors import InputError, located
from monitor.judging.characterisation import condition_from
from monitor.judging.comparable import why_not_for
from monitor.judging.job import Job
from monitor.judging.layout import layout_of
from monitor.judging.reading import Reading
from monitor.judging.sheet import Sheet, Side
from monitor.judging.strays import stray_patches
from monitor.judging.zones_in_use import ZonesInUse
from monitor.press.setup import Setup
from monitor.standards.conditions import Condition


class EarlierRun(NamedTuple):
    ok_sheets: Mapping[Side, Sheet]  # the last of each side, as it was read
    zones: ZonesInUse | None = None  # that were in use at its end


# Fetches an earlier job of this press from the store. None if it has none of that name.
LookBack: TypeAlias = Callable[[str], EarlierRun | None]


class Aims(msgspec.Struct, frozen=True, eq=False):
    """This is stored."""

    by_side: dict[Side, Condition]


class Repeat(NamedTuple):
    aims: Aims
    zones: ZonesInUse | None


def repeat_of(like: str, setup: Setup, look_back: LookBack | None) -> Repeat:
    """`setup` has the earlier job's settings."""
    if not setup.usable:
        raise InputError("the settings of job {job} cannot be used: {why}", job=like, why=setup.mistake)
    if (earlier := look_back(like) if look_back else None) is None or not earlier.ok_sheets:
        raise InputError("this press has no OK sheet of job {job} on record", job=like)
    job, name = as_it_is_run(setup.job, None, earlier.zones), f"the OK sheet of {like}"
    with located(name):
        aims = Aims({side: _condition(sheet, job, name) for side, sheet in earlier.ok_sheets.items()})
    return Repeat(aims, earlier.zones)


def _condition(sheet: Sheet, job: Job, name: str) -> Condition:
    """The aims go by what is printed on a patch, and not by its place, so they serve any layout."""
    sheet = job.as_judged(sheet)
    assert sheet.strip
    layout = layout_of(sheet.strip, job.sequence, job.zones_in_use)
    values = np.where(layout.in_use[:, np.newaxis], sheet.values, np.nan)
    for row, sound in stray_patches(Reading(sheet, layout, job)).items():
        values[row] = sound
    own, usual = condition_from(replace(sheet, values=values), name), job.condition
    if why_not_for(sheet, usual):
        return own
    # An ink that the OK sheet lacks keeps its usual aims.
    kept = {
        tones: lab
        for tones, lab in usual.colours.items()
        if any(ink not in sheet.strip.inks for ink, _ in tones)
    }
    return replace(own, colours=kept | dict(own.colours), ramps={**usual.ramps, **own.ramps})


def as_it_is_run(job: Job, aims: Aims | None, zones: ZonesInUse | None) -> Job:
    """A side that had no OK sheet keeps the job's own condition."""
    if aims:
        front, back = (aims.by_side.get(side, job.condition) for side in ("front", "back"))
        job = replace(job, condition=front, back_condition=back, tvi_curves={})
    return job if zones is None else replace(job, zones_in_use=zones)
