"""Every difference between a reading and a reference that a limit can apply to, in one table."""

import math
from enum import IntEnum

import numpy as np

from monitor.arrays import A_STAR, B_STAR, L_STAR, Floats, Ints
from monitor.colour.difference import de00_planes
from monitor.colour.kernel import inlined, kernel
from monitor.colour.trapping import preucil_of
from monitor.judging.layout import MIDTONE_ROW, ROLE_ROW, SPREAD_INKS, ZONE_ROW, Role
from monitor.judging.nearest import nearest_means
from monitor.judging.reading import BOTH_INKS, FIRST_INK, SECOND_INK, Reading
from monitor.judging.reference import CTV_AIM, PREUCIL_AIM, TONE_AIM, Reference


class Difference(IntEnum):
    """The rows of the table; its columns are the patches. Signed ones are the sheet less the reference."""

    DE00 = 0
    DE76 = 1
    L = 2
    A = 3
    B = 4
    CTV = 5
    TONE = 6  # by the method that controls the job
    SPREAD = 7  # at each cyan mid-tone
    GREY_L = 8  # weighted, as in G7
    GREY_CH = 9
    GREY_MEAN_L = 10  # the sheet's mean, at its first grey patch
    GREY_MEAN_CH = 11
    TRAP_LOSS = 12  # percent of the reference's Preucil trapping; never negative


# Kernels take plain numbers: numba is slow to compile an enumeration.
_DE00, _DE76, _L, _A, _B, _CTV, _TONE, _SPREAD, _GREY_L, _GREY_CH, _MEAN_L, _MEAN_CH, _TRAP = map(
    int, Difference
)
_PAPER, _OVERPRINT, _GREY = int(Role.PAPER), int(Role.OVERPRINT), int(Role.GREY)
_ROWS, _MIDTONES = len(Difference), len(SPREAD_INKS)
_CYAN, _MAGENTA, _YELLOW = map(SPREAD_INKS.index, "CMY")


def differences(reading: Reading, tone: Floats, reference: Reference) -> Floats:
    layout, table = reading.layout, np.empty((_ROWS, len(tone)))
    _differences(
        reading.planes,
        reading.ctv,
        tone,
        reading.trap_densities,
        reference.table,
        reference.reading is None,
        layout.indices,
        layout.nominal,
        layout.zones,
        table,
    )
    return table


@kernel
def _differences(
    planes: Floats,
    ctv: Floats,
    tone: Floats,
    trap: Floats,
    aims: Floats,
    against_aims: bool,
    indices: Ints,
    nominal: Floats,
    zones: int,
    table: Floats,
) -> None:
    zone, role, midtone = indices[ZONE_ROW], indices[ROLE_ROW], indices[MIDTONE_ROW]
    de00_planes(aims[:CTV_AIM], planes, table[_DE00])
    for axis in range(3):
        _subtract(planes[axis], aims[axis], table[_L + axis])
    _subtract(ctv, aims[CTV_AIM], table[_CTV])
    _subtract(tone, aims[TONE_AIM], table[_TONE])
    dl, da, db, de76 = table[_L], table[_A], table[_B], table[_DE76]
    for row in range(len(role)):
        de76[row] = math.sqrt(dl[row] * dl[row] + da[row] * da[row] + db[row] * db[row])
    sparse = table[_SPREAD:].ravel()
    for index in range(len(sparse)):
        sparse[index] = math.nan
    near = nearest_means(table[_TONE].reshape(-1, 1), midtone, zone, _MIDTONES, zones)
    first, second, both = trap[FIRST_INK], trap[SECOND_INK], trap[BOTH_INKS]
    for row in range(len(role)):
        if midtone[row] == _CYAN:
            c, m, y = table[_TONE, row], near[_MAGENTA, zone[row], 0], near[_YELLOW, zone[row], 0]
            # This is the range of the three. Unlike max and min, it is NaN if any of them is.
            table[_SPREAD, row] = (abs(c - m) + abs(m - y) + abs(y - c)) / 2
        elif role[row] == _OVERPRINT and aims[PREUCIL_AIM, row] > 0:
            loss = 100 * (1 - preucil_of(first[row], second[row], both[row]) / aims[PREUCIL_AIM, row])
            table[_TRAP, row] = 0.0 if loss < 0 else loss
    _greys(table, planes, role, nominal, against_aims)


@inlined
def _subtract(values: Floats, aims: Floats, out: Floats) -> None:
    for row in range(len(out)):
        out[row] = values[row] - aims[row]


@inlined
def _greys(table: Floats, planes: Floats, role: Ints, nominal: Floats, against_aims: bool) -> None:
    paper_a = paper_b = papers = 0.0
    for row in range(len(role) if against_aims else 0):
        if role[row] == _PAPER and not math.isnan(planes[L_STAR, row]):
            paper_a, paper_b, papers = (
                paper_a + planes[A_STAR, row],
                paper_b + planes[B_STAR, row],
                papers + 1,
            )
    first, sum_l, count_l, sum_ch, count_ch = -1, 0.0, 0.0, 0.0, 0.0
    for row in range(len(role)):
        if role[row] != _GREY:
            continue
        da, db = table[_A, row], table[_B, row]
        if math.isnan(da):
            # With no aim, a grey should be G7's neutral: the paper's tint, fading as the ink covers it.
            bare = (1 - nominal[row] / 100) / papers
            da, db = planes[A_STAR, row] - paper_a * bare, planes[B_STAR, row] - paper_b * bare
        weight = 1.0 if nominal[row] <= 50 else 1 - 0.75 * (nominal[row] - 50) / 50
        dl = table[_GREY_L, row] = weight * table[_L, row]
        dch = table[_GREY_CH, row] = weight * math.sqrt(da * da + db * db)
        first = row if first < 0 else first
        if not math.isnan(dl):
            sum_l, count_l = sum_l + abs(dl), count_l + 1
        if not math.isnan(dch):
            sum_ch, count_ch = sum_ch + dch, count_ch + 1
    if first >= 0:
        table[_MEAN_L, first], table[_MEAN_CH, first] = sum_l / count_l, sum_ch / count_ch
