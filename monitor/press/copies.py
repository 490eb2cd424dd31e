"""A second message with the job, side, number and time of a sheet that was already judged."""

import numpy as np

from monitor.errors import InputError
from monitor.judging.pairing import on_strip
from monitor.judging.sheet import Sheet
from monitor.press.partial import on_whole_strip

# How far the same reading may differ once another source has rounded it: in reflectance, or in XYZ or Lab.
_SAME_SPECTRA, _SAME_COLOUR = 1e-4, 0.01


def check_is_a_copy(sheet: Sheet, first: Sheet) -> None:
    """Other readings under the same name are no duplicate, and must not be dropped as one."""
    if first.strip is not None:
        sheet = on_whole_strip(on_strip(sheet, first.strip).spelled_like(first.strip), first.strip)
    alike = (sheet.space, sheet.grid, len(sheet)) == (first.space, first.grid, len(first))
    slack = _SAME_SPECTRA if sheet.grid else _SAME_COLOUR
    if (
        alike
        and sheet.strip == first.strip
        and np.allclose(sheet.values, first.values, rtol=0, atol=slack, equal_nan=True)
    ):
        return
    raise InputError(
        "sheet {number} ({side}) of job {job} has already come with this time and other readings; send all "
        "the patches of a sheet in one message, and give a new reading a new time",
        number=first.number,
        side=first.side,
        job=first.job,
    )
