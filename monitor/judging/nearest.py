"""The paper, solid or mid-tone that lies nearest to each ink zone."""

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.colour.kernel import kernel


@kernel
def nearest_means(values: Floats, group: Ints, zone: Ints, groups: int, zones: int) -> Floats:
    """(groups, zones, columns): the mean of a group's rows in the nearest zone that has one that was read.

    Both sides count where two zones are equally near. A row of a negative group belongs to none. A row is
    unread if its first column is NaN.
    """
    columns = values.shape[1]
    sums = np.zeros((groups, zones, columns + 1))  # the last column counts the rows
    for row in range(len(values)):
        if group[row] >= 0 and not np.isnan(values[row, 0]):
            total = sums[group[row], zone[row]]
            for column in range(columns):
                total[column] += values[row, column]
            total[columns] += 1
    means = np.empty((groups, zones, columns))
    # A zone this far away stands for none at all.
    far = 3 * zones
    for g in range(groups):
        left, right = -2 * far, -1
        for z in range(zones):
            if sums[g, z, columns]:
                left = z
            while right < z or (right < zones and not sums[g, right, columns]):
                right += 1
            to_left, to_right = z - left, right - z if right < zones else far
            first = left if to_left <= to_right else min(right, zones - 1)
            second = right if to_left == to_right and right < zones else first
            share = 1 / (sums[g, first, columns] + sums[g, second, columns])
            # Where a group has no row at all, zero times infinity gives the NaN that is wanted.
            for column in range(columns):
                means[g, z, column] = (sums[g, first, column] + sums[g, second, column]) * share
    return means
