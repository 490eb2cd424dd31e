"""The press's grey balance, and the black that the paper's formulae 2, 3 and 4 give along it."""

from typing import NamedTuple

import msgspec
import numpy as np

from monitor.advice.black.link import DeviceLink
from monitor.advice.black.model import PressModel
from monitor.arrays import Floats
from monitor.colour import delta_e76

# The published formula leaves N open.
FORMULA_2_N = 10.0
FORMULA_4 = (3.6, -2.019, -0.502)
_PAPER_CAST_LOST = 0.85  # by the darkest three-ink grey: the rule of ISO 12647-2:2013
_RIDGE = 1.0  # C, M and Y rise together along the greys, so a plain fit gives huge coefficients that cancel


class FormulaBlack(msgspec.Struct, frozen=True):
    black: float
    de76: float


class CurvePoint(msgspec.Struct, frozen=True):
    grey: list[float]  # C, M, Y
    cmyk: list[float]  # what the link makes of it
    lightness: float
    de76: float
    formulae: dict[str, FormulaBlack] | None  # None up to the start, where they do not apply


class BlackCurve(NamedTuple):
    formula_3: dict[str, float]  # n a, n b and n c, by ink
    points: list[CurvePoint]


def grey_balance(model: PressModel, cyan: Floats) -> Floats:
    """(n, 4) tones: each cyan with the magenta and yellow that make it grey to an eye used to the paper."""
    paper, darkest = model.lab([[0, 0, 0, 0], [100, 100, 100, 0]])
    fading = _PAPER_CAST_LOST / max(paper[0] - darkest[0], 1.0) * paper[1:]
    tones: Floats = cyan[:, None] * np.array([1.0, 0.8, 0.8, 0.0])
    for _ in range(12):
        lab, slopes = model.lab_and_slopes(tones)
        miss = paper[1:] - (paper[0] - lab[:, :1]) * fading - lab[:, 1:]
        step = np.einsum("nc,nci->ni", miss, np.linalg.pinv(slopes[:, 1:3, 1:]))
        tones[:, 1:3] = np.clip(tones[:, 1:3] + step, 0.0, 100.0)
    tones[cyan == 0] = 0.0
    return tones


def black_as_dark(model: PressModel, tones: Floats) -> Floats:
    """The tone of black alone that has the lightness of each mixture."""
    ramp = np.linspace(100.0, 0.0, 201)
    lightness = np.maximum.accumulate(model.lab(_black_alone(ramp))[:, 0])
    return np.asarray(np.interp(model.lab(tones)[:, 0], lightness, ramp))


def fit_formula_3(model: PressModel, greys: Floats) -> Floats:
    cmy = greys[:, :3]
    normal = cmy.T @ cmy + _RIDGE * len(cmy) * np.eye(3)
    return np.asarray(np.linalg.solve(normal, cmy.T @ black_as_dark(model, greys)), dtype=np.float64)


def compare_formulae(model: PressModel, grey: Floats, formula_3: Floats) -> dict[str, FormulaBlack]:
    """Formula 2 takes its black off each of the three inks; 3 and 4 put black in place of the whole grey."""
    cmy = grey[:3]
    traditional = max(cmy.min() - np.ptp(cmy) / FORMULA_2_N, 0.0)
    whole = _black_alone(np.clip([formula_3 @ cmy, np.array(FORMULA_4) @ cmy], 0.0, 100.0))
    tones = np.vstack([np.append(cmy - traditional, traditional), whole])
    errors = delta_e76(model.lab(grey), model.lab(tones)).tolist()
    return {name: FormulaBlack(k, e) for name, k, e in zip("234", tones[:, 3].tolist(), errors, strict=True)}


def black_curve(model: PressModel, link: DeviceLink, start: float, step: float = 5.0) -> BlackCurve:
    greys = grey_balance(model, np.arange(0.0, 100.0 + step / 2, step))
    started = greys[:, :3].min(axis=1) > start
    formula_3 = fit_formula_3(model, greys[started] if started.any() else greys)
    linked = link.apply(greys)
    lab = model.lab(linked)
    errors = delta_e76(model.lab(greys), lab)
    points = [
        CurvePoint(
            grey=grey[:3].tolist(),
            cmyk=linked[row].tolist(),
            lightness=float(lab[row, 0]),
            de76=float(errors[row]),
            formulae=compare_formulae(model, grey, formula_3) if started[row] else None,
        )
        for row, grey in enumerate(greys)
    ]
    return BlackCurve(dict(zip("CMY", formula_3.tolist(), strict=True)), points)


def _black_alone(black: Floats) -> Floats:
    return np.outer(black, [0.0, 0.0, 0.0, 1.0])
