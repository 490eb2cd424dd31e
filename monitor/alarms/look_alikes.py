"""What looks like a fault of the keys and is not, told from it by the shape of the change in the spectrum.

Each test fits rival explanations to the change from the OK sheet, and asks which leaves least. Readings are
spectra or, where either sheet has none, XYZ as shares of the white's.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.colour.tristimulus import WHITE, lab_to_xyz, xyz_to_lab, xyz_weights
from monitor.judging.sheet import Sheet
from monitor.tracking.film import DARKEST
from monitor.tracking.tuning import TUNING


def linear(sheet: Sheet, values: Floats, *, spectral: bool) -> Floats:
    """Some readings in the sheet's space, in a form in which light adds up."""
    if sheet.grid is not None:
        return values if spectral else np.asarray(values @ xyz_weights(sheet.grid) / WHITE)
    return np.asarray((lab_to_xyz(values) if sheet.space == "lab" else values) / WHITE)


def on_other_paper(lab: Floats, old: Floats, new: Floats) -> Floats:
    """The same inks on paper of another colour. All are Lab."""
    return xyz_to_lab(lab_to_xyz(lab) * lab_to_xyz(new) / np.maximum(lab_to_xyz(old), 1e-3))


def _log(values: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(values, DARKEST)))


def _left(change: Floats, shape: Floats) -> Floats:
    """The sum of squares that the best multiple of `shape` leaves of `change`."""
    along, length = (change * shape).sum(axis=-1), (shape * shape).sum(axis=-1)
    return np.asarray((change * change).sum(axis=-1) - along**2 / np.maximum(length, 1e-12))


def _left_by_film(now: Floats, then: Floats, paper: Floats) -> Floats:
    return _left(_log(now) - _log(then), _log(then) - _log(paper))


def _left_by_mixing(now: Floats, then: Floats, other: Floats) -> Floats:
    """Dividing by the reading makes this comparable with a difference of logarithms."""
    return _left((now - then) / np.maximum(now, DARKEST), (other - then) / np.maximum(now, DARKEST))


def is_covered(now: Floats, then: Floats, paper: Floats) -> bool:
    """Whether a solid is part bare paper, as around a hickey, or part dirt, rather than a changed film."""
    change, by_film = _log(now) - _log(then), _left_by_film(now, then, paper)
    if change.sum() < 0:  # Dirt may have any colour, so all that tells it is that no film fits.
        return bool(by_film > TUNING.moved * (change @ change))
    return bool(_left_by_mixing(now, then, paper) < by_film)


def stray_light(now: Floats, then: Floats) -> float:
    """The reflectance that has been added to every patch, or 0.

    The rows are the paper, then each ink's solid.
    """
    known = np.isfinite((now + then).sum(axis=1))
    if not known[0] or np.count_nonzero(known) < 3:
        return 0.0
    now, then = now[known], then[known]
    # A dirty lens also dims the light, which the paper shows.
    light, weights = 0.0, 1 / np.maximum(now[1:], DARKEST) ** 2
    for _ in range(3):
        expected = then[1:] * (now[0] - light) / np.maximum(then[0], DARKEST)
        light = float(np.median(((now[1:] - expected) * weights).sum(axis=1) / weights.sum(axis=1)))
    by_light = ((_log(now[1:]) - _log(expected + light)) ** 2).sum(axis=1)
    by_film = _left_by_film(
        now[1:] / np.maximum(now[0], DARKEST), then[1:] / np.maximum(then[0], DARKEST), then[0] * 0 + 1
    )
    by_both = _left_by_film(now[1:] - light, expected, now[0] - light)
    is_most = (
        np.median(by_light / np.maximum(((_log(now[1:]) - _log(then[1:])) ** 2).sum(axis=1), 1e-12))
        < TUNING.moved
    )
    return light if light > 0 and is_most and by_both.sum() < by_film.sum() else 0.0


def scumming_ink(now: Floats, then: Floats, solids: Floats) -> tuple[int, bool] | None:
    """The ink whose colour a paper patch has taken on, and whether darker paper would look just the same."""
    loss, passed = (
        1 - now / np.maximum(then, DARKEST),
        np.clip(solids / np.maximum(then, DARKEST), DARKEST, 1),
    )
    left = np.fmin(_left(loss, 1 - passed), _left(loss, np.log(passed)))
    if np.isnan(left).all() or loss.sum() <= 0:
        return None
    ink = int(np.nanargmin(left))
    if left[ink] > TUNING.unexplained * (loss @ loss):
        return None
    return ink, bool(_left(loss, np.ones(len(loss))) < left[ink] + TUNING.unexplained * (loss @ loss))
