"""Patches of an OK sheet that are unlike the same patch in the zones around them, as under a speck."""

from collections import defaultdict

import numpy as np

from monitor.arrays import Floats
from monitor.judging.reading import Reading

_NEIGHBOURS = 4
_LEAST_DISTANCE = 1.5  # ΔE*ab, below which no patch could fail a sheet
_TIMES_THE_USUAL = 6.0


def stray_patches(reading: Reading) -> dict[int, Floats]:
    """Each stray row, with the median of its neighbours' readings. A patch with too few has no judge."""
    alike: dict[bytes, list[int]] = defaultdict(list)
    strip, lab, values = reading.layout.strip, reading.lab, reading.sheet.values
    for row in np.flatnonzero(reading.read & reading.layout.in_use).tolist():
        alike[strip.tones[row].tobytes()].append(row)
    strays = {}
    for rows in map(np.array, alike.values()):
        if len(rows) < _NEIGHBOURS:
            continue
        rows = rows[np.argsort(strip.zones[rows], kind="stable")]
        count, places = min(_NEIGHBOURS, len(rows) - 1), np.arange(len(rows))[:, np.newaxis]
        around = np.clip(places - count // 2, 0, len(rows) - count - 1) + np.arange(count)
        neighbours = rows[around + (around >= places)]
        distances = np.linalg.norm(lab[rows] - _median(lab[neighbours.T]), axis=1)
        for place in np.flatnonzero(distances > max(_LEAST_DISTANCE, _TIMES_THE_USUAL * _median(distances))):
            strays[int(rows[place])] = _median(values[neighbours[place]])
    return strays


def _median(values: Floats) -> Floats:
    """Along the first axis. For so few values, numpy's own takes ten times as long."""
    ordered = np.sort(values, axis=0)
    return np.asarray((ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2)
