"""Whether a file's readings are fractions or percent."""

from collections.abc import Sequence

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.errors import InputError
from monitor.judging.sheet import RANGES
from monitor.judging.strip import Strip

_BRIGHTEST = RANGES["spectra"][1]  # a fraction above it is beyond any fluorescent ink
_BRIGHT_PAPER = 1.3
_DARKEST_PERCENT = 0.1  # density 3, beyond any print
_ASK = "say which with --scale fraction or --scale percent"


def full_scale(
    values: Floats,
    lines: Sequence[int],
    *,
    middle: int,
    stated: float | None,
    lightness: Floats | None,
    strip: Strip | None,
) -> float:
    """1 or 100, for spectra or XYZ. Column `middle` is Y, or the band nearest 555 nm.

    `stated` is the scale that the field names or keywords claim, and `lightness` the file's own L*.
    """
    rows = np.flatnonzero(~np.isnan(values).any(axis=1) & values.any(axis=1))  # zeros were not read
    if not len(rows):
        return 1.0
    values = np.clip(values[rows], -1e9, 1e9)
    peaks, luminance = values.max(axis=1), values[:, middle]
    peak, place = peaks.max(), f"line {lines[rows[peaks.argmax()]]}"
    dark = np.zeros(len(rows), dtype=bool) if strip is None else _is_dark(strip)[rows]
    if peak > _BRIGHTEST:
        # One slip in a file of fractions must not turn all its other rows black.
        as_fractions = (peaks <= _BRIGHT_PAPER) & ~dark
        if stated != 100 and (
            as_fractions.mean() > 0.5 or (strip is not None and as_fractions.mean() == 0.5)
        ):
            raise InputError(
                "{place} holds {peak:g}, but other rows look like fractions: mend it, or {ask}",
                place=place,
                peak=peak,
                ask=_ASK,
            )
        return 100.0
    if lightness is not None and (known := ~np.isnan(lightness[rows])).any():
        expected = ((np.clip(lightness[rows][known], 1, 200) + 16) / 116) ** 3
        return 100.0 if np.median(luminance[known] / expected) > 10 else 1.0
    has_paper = strip is not None and not strip.tones[rows].any(axis=1).all()
    not_percent = has_paper or (values.min() < _DARKEST_PERCENT and np.median(luminance) < 1)
    maybe_percent = (
        peak > _BRIGHT_PAPER or np.median(luminance) > 1 or (dark.all() and luminance.min() > 0.25)
    )
    if stated == 100 and (not not_percent or dark.all()):
        return 100.0
    if stated != 100 and (stated == 1 or not_percent or not maybe_percent):
        return 1.0
    raise InputError(
        "{place}: the largest reading is {peak:g}, which may be a fraction or, on a chart of dark patches, "
        "percent: {ask}",
        place=place,
        peak=peak,
        ask=_ASK,
    )


def odd_scale(peak: float) -> str:
    """The end of a refusal, if the largest reading suggests a scale that is neither fractions nor percent."""
    scale = next(
        (full for full in (1_000, 10_000, 65_535, 100_000) if 400 < peak <= full * _BRIGHT_PAPER), None
    )
    if scale is None:
        return ""
    return f"; the scale looks like 0 to {scale:,}: save the readings from 0 to 1, or in percent"


def _is_dark(strip: Strip) -> Flags:
    black = strip.tones[:, strip.inks.index("K")] if "K" in strip.inks else np.zeros(len(strip))
    return np.asarray((black >= 90) | (strip.tones.sum(axis=1) >= 280))
