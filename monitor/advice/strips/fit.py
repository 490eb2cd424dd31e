"""Whether a scan without tones fits its strip better back to front, or fits another strip."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import product

import numpy as np

from monitor.arrays import Floats
from monitor.inks import PROCESS_INKS
from monitor.judging.strip import Strip
from monitor.phrase import Phrase
from monitor.standards.conditions import COATED_BOARD, solid_of

_FAR = 25.0  # ΔE*ab. No paper, and no film that prints at all, takes a patch so far from its usual colour.
_ASTRAY, _FITS = 0.2, 0.08  # shares of the patches that are so far off


def better_fit(lab: Floats, own: Strip | None, kept: Callable[[], Mapping[str, Strip]]) -> Phrase | None:
    if own is not None and _misfit(lab, own) < _ASTRAY:
        return None
    if own is not None and _misfit(lab[::-1], own) <= _FITS:
        return Phrase("the scan fits the job's strip back to front: scan it from the other end")
    fits = [(_misfit(lab[::way], strip), way < 0, name) for name, strip in kept().items() for way in (1, -1)]
    misfit, is_reversed, name = min(fits, default=(1.0, False, ""))
    if misfit > _FITS:
        return None
    if is_reversed:
        return Phrase("the scan fits the kept strip {name}, back to front", name=name)
    return Phrase("the scan fits the kept strip {name}", name=name)


def _misfit(lab: Floats, strip: Strip) -> float:
    if len(lab) != len(strip):
        return 1.0
    distances = np.linalg.norm(lab - usual_colours(strip), axis=1)
    known = distances[np.isfinite(distances)]
    return float((known > _FAR).mean()) if len(known) else 1.0


@lru_cache(maxsize=128)
def usual_colours(strip: Strip) -> Floats:
    """Each patch as a mixture of the usual solids and overprints. One with a spot ink has none."""
    shares = {ink: strip.tones[:, column] / 100 for column, ink in enumerate(strip.inks)}
    lab, none = np.zeros((len(strip), 3)), np.zeros(len(strip))
    for printed in product((False, True), repeat=len(PROCESS_INKS)):
        inks = [ink for ink, is_on in zip(PROCESS_INKS, printed, strict=True) if is_on]
        area = np.prod(
            [shares.get(ink, none) if ink in inks else 1 - shares.get(ink, none) for ink in PROCESS_INKS],
            axis=0,
        )
        lab += np.outer(area, COATED_BOARD.colours[solid_of(*(["K"] if "K" in inks else inks))])
    has_spot = np.any([none, *(share for ink, share in shares.items() if ink not in PROCESS_INKS)], axis=0)
    return np.where(has_spot[:, np.newaxis], np.nan, lab)
