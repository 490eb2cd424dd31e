"""Printing conditions and spot inks' aims, from measured charts."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from monitor.arrays import Floats
from monitor.colour.tristimulus import xyz_to_lab, xyz_weights
from monitor.errors import InputError
from monitor.inks import ink_key
from monitor.judging.sheet import Sheet
from monitor.standards.conditions import PAPER, Condition, Ramp, Tones, solid_of, tones_of


def condition_from(chart: Sheet, name: str) -> Condition:
    """All aims come from the chart, CTV included. Patches that it repeats are averaged."""
    if chart.strip is None:
        raise InputError("it has no tones (CMYK_C and the like), so it cannot serve as a printing condition")
    means = _means(chart)
    inks = [ink for ink in chart.strip.inks if solid_of(ink) in means]
    if PAPER not in means or not inks:
        raise InputError("a printing condition needs a paper patch and the solid of each ink")
    lab = _lab(chart, np.array(list(means.values())))
    ramps = {ink: _ramp(chart, means, ink) for ink in inks}
    return Condition(
        name=name,
        colours={tones: tuple(row) for tones, row in zip(means, lab.tolist(), strict=True)},
        ramps={ink: ramp for ink, ramp in ramps.items() if len(ramp.nominal) > 2},
        measurement=chart.measurement,
        backing=chart.backing,
    )


def with_spot_ink(condition: Condition, ink: str, sample: Sheet) -> Condition:
    """Add the aim of an ink's solid from a sample: one patch, a list of named colours, or a ramp.

    Its tints aim at their nominal CTV, as ISO 20654 has it.
    """
    solid = _solid_in(sample, ink)
    if not np.isfinite(solid).all():
        raise InputError(f"the solid of {ink} was not read")
    lab = tuple(_lab(sample, solid[np.newaxis])[0].tolist())
    return replace(condition, colours={**condition.colours, solid_of(ink): lab})


def _solid_in(sample: Sheet, ink: str) -> Floats:
    if len(sample) == 1:
        return np.asarray(sample.values[0])
    ids = sample.strip.ids if sample.strip else sample.ids or ()
    if sample.strip:
        means, inks = _means(sample), sample.strip.inks
        for name in inks:
            if (ink_key(name) == ink_key(ink) or len(inks) == 1) and solid_of(name) in means:
                return means[solid_of(name)]
    for row, patch_id in enumerate(ids):
        if patch_id is not None and ink_key(patch_id).casefold() == ink_key(ink).casefold():
            return np.asarray(sample.values[row])
    raise InputError(f"it has {len(sample)} patches, and none is a solid of {ink} or bears its name")


def _means(chart: Sheet) -> dict[Tones, Floats]:
    rows: dict[Tones, list[int]] = defaultdict(list)
    was_read = np.isfinite(chart.values.sum(axis=1)).tolist()
    for row, patch in enumerate(chart.strip.patches if chart.strip else ()):
        if was_read[row]:
            rows[tones_of(patch.inks)].append(row)
    return {
        tones: chart.values[same[0]] if len(same) == 1 else chart.values[same].mean(axis=0)
        for tones, same in rows.items()
    }


def _lab(chart: Sheet, values: Floats) -> Floats:
    if chart.space == "lab":
        return values
    return xyz_to_lab(values @ xyz_weights(chart.grid) if chart.grid else values)


def _ramp(chart: Sheet, means: dict[Tones, Floats], ink: str) -> Ramp:
    steps = {0.0: means[PAPER]}
    for tones, values in means.items():
        if len(tones) == 1 and ink in (printed := dict(tones)):
            steps[printed[ink]] = values
    nominal = sorted(steps)
    return Ramp(np.array(nominal), np.array([steps[tone] for tone in nominal]), chart.space, chart.grid)
