"""A sheet in three figures an ink, for trends, metrics and reports."""

import math
from itertools import starmap

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.colour.kernel import kernel
from monitor.judging.differences import Difference
from monitor.judging.layout import INK_ROW, ROLE_ROW, Role
from monitor.judging.reading import Reading
from monitor.judging.result import InkSummary
from monitor.standards.rounding import MOST_DECIMALS, SLACK

_DE00, _CTV, _SOLID, _TINT = int(Difference.DE00), int(Difference.CTV), int(Role.SOLID), int(Role.TINT)
_WORST_DE00, _MEAN_DENSITY, _WORST_CTV = range(3)  # InkSummary's fields
_SCALE = 10.0 ** (MOST_DECIMALS + 1)


def summarise(reading: Reading, table: Floats) -> dict[str, InkSummary]:
    inks = reading.layout.strip.inks
    tally = np.zeros((2, len(inks), 3))
    missing, figures = _summarise(table, reading.ink_density, reading.layout.indices, tally), tally[0]
    rows = (np.where(np.isnan(figures), np.array(None), figures) if missing else figures).tolist()
    return dict(zip(inks, starmap(InkSummary, rows), strict=True))


@kernel
def _summarise(table: Floats, density: Floats, indices: Ints, tally: Floats) -> int:
    """Fill `tally[0]` with a row of InkSummary's fields for each ink, cut short as `shown` does.

    `tally[1]` counts what went into each. Returns how many are NaN.
    """
    ink, role, figures, counts = indices[INK_ROW], indices[ROLE_ROW], tally[0], tally[1]
    for row in range(len(role)):
        if role[row] != _SOLID and role[row] != _TINT:
            continue
        own, field = ink[row], _WORST_DE00 if role[row] == _SOLID else _WORST_CTV
        value = table[_DE00 if field == _WORST_DE00 else _CTV, row]
        if abs(value) >= abs(figures[own, field]):
            figures[own, field], counts[own, field] = value, 1
        if field == _WORST_DE00 and not math.isnan(density[row]):
            figures[own, _MEAN_DENSITY] += density[row]
            counts[own, _MEAN_DENSITY] += 1
    missing = 0
    for own in range(len(figures)):
        for field in range(3):
            figure = figures[own, field] / counts[own, field]
            figures[own, field] = np.trunc((figure + math.copysign(SLACK, figure)) * _SCALE) / _SCALE + 0.0
            missing += math.isnan(figure)
    return missing
