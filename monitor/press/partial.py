"""Sheets from a traversing head, which reads a few patches of each."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from monitor.arrays import Floats
from monitor.judging.comparable import why_not_like
from monitor.judging.job import Job
from monitor.judging.layout import layout_of
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Strip
from monitor.standards.conditions import Tones, tones_of

_FRAGMENT = 1 / 8  # of the job's strip: a message that lists no more than this is no strip of its own


def is_fragment(sheet: Sheet, job: Job) -> bool:
    """Whether the sheet's own strip may list only the part of the job's strip that was read."""
    return job.strip is not None and (job.source == "traversing" or len(sheet) <= _FRAGMENT * len(job.strip))


def on_whole_strip(sheet: Sheet, strip: Strip, *, by_zone: bool = True) -> Sheet:
    """A sheet that lists only the patches it read, as one of `strip` with the others unread."""
    if sheet.strip is None or sheet.strip == strip:
        return sheet
    free: dict[tuple[int, Tones], list[int]] = defaultdict(list)
    for row, patch in enumerate(strip.patches):
        free[patch.zone if by_zone else 0, tones_of(patch.inks)].append(row)
    values = np.full((len(strip), sheet.values.shape[1]), np.nan)
    for patch, reading in zip(sheet.strip.patches, sheet.values, strict=True):
        rows = free[patch.zone if by_zone else 0, tones_of(patch.inks)]
        if not rows:
            return sheet  # it is another strip
        values[rows.pop(0)] = reading
    return replace(sheet, values=values, strip=strip, ids=None)


def is_partial(sheet: Sheet, job: Job) -> bool:
    """With only a few patches unread, paper and solids come from the sheet itself, as the standard has it."""
    unread = np.isnan(sheet.values[:, 0])
    if not unread.any():
        return False
    if sheet.strip:
        unread = unread[layout_of(sheet.strip, job.sequence, job.zones_in_use).in_use]
    return bool(unread.any() and (job.source == "traversing" or 2 * np.count_nonzero(unread) >= len(unread)))


class Recent:
    """The latest reading of each patch, and its time."""

    def __init__(self, sheet: Sheet, times: Floats | None = None) -> None:
        self.sheet, self._times = sheet, times

    @property
    def times(self) -> Floats:
        return np.full(len(self.sheet), self.sheet.time or 0.0) if self._times is None else self._times

    def under(self, sheet: Sheet, age: float) -> "Recent":
        """`sheet`, its unread patches filled from readings that are at most `age` seconds old."""
        before = self.sheet
        if (before.space, before.grid) != (sheet.space, sheet.grid) or why_not_like(sheet, before, "before"):
            return Recent(sheet)
        now = sheet.time or 0.0
        kept = np.isnan(sheet.values).any(axis=1) & (np.abs(now - self.times) <= age)
        values = np.where(kept[:, np.newaxis], before.values, sheet.values)
        return Recent(replace(sheet, values=values), np.where(kept, self.times, now))
