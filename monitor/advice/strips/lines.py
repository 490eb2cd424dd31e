"""The lines in colour space on which a strip's patches lie: from the paper to each solid.

An ink's tints lie close to the straight line in L*a*b* from the paper to its solid. So a patch is named by
the line that it is nearest to, and by how far along that line it lies. The process inks and their overprints
are looked for where such inks usually are. What is then left over, furthest from the paper first, is spot
inks.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from monitor import limits
from monitor.arrays import Flags, Floats
from monitor.errors import InputError
from monitor.standards.conditions import CONDITIONS, PAPER, solid_of

SLOT = "Spot"  # with a number, a spot ink's name until a job gives it its own
_LIGHTEST_INK = 65.0  # L*, under which no patch is bare paper
_SAME = 2.5  # ΔE*ab between readings of one paper
_PROCESS_ANGLE, _OVERPRINT_ANGLE = 14.0, 16.0  # degrees from the usual direction
_OTHER_INK, _OTHER_INKS = (
    0.07,
    0.05,
)  # the share of a spectrum that its ink, or its two, may leave unexplained
_FULL = 0.9  # of the furthest patch on a line: those beyond are its solids


class Colours(NamedTuple):
    lab: Floats
    spectra: Floats | None  # from 450 to 680 nm, where neither brighteners nor an ink's red tail matter

    def spectrum_at(self, near: Floats) -> Floats:
        assert self.spectra is not None
        distance = np.linalg.norm(self.lab - near, axis=1)
        return np.asarray(self.spectra[distance <= distance.min() + 0.5].mean(axis=0))


class Line(NamedTuple):
    inks: tuple[str, ...]
    solid: Floats
    doubt: float = 0.0  # ΔE*ab by which an overprint misses what its two inks would give

    def along(self, lab: Floats, paper: Floats) -> Floats:
        """With the solid at 1."""
        way = self.solid - paper
        return np.asarray((lab - paper) @ way / (way @ way))

    def aside(self, colours: Colours, paper: Floats) -> Floats:
        """How far each colour is from being of these inks, where 1 is as far as may be."""
        way, along = self.solid - paper, self.along(colours.lab, paper)
        share = np.clip(along, 0, 1)
        # A thicker film turns a solid's hue, and a ramp bows most in its middle. Black does neither.
        room = 2 + np.linalg.norm(way) * share * (0.26 - 0.2 * share) * (0.45 if self.inks == ("K",) else 1)
        aside = np.linalg.norm(colours.lab - paper - along[:, np.newaxis] * way, axis=1) / room
        aside += np.maximum(along - 1.12, 0) * 20
        if colours.spectra is not None and self.inks != ("K",):
            # Two inks can have one colour, but hardly one spectrum.
            white, solid = (np.cbrt(colours.spectrum_at(each)) for each in (paper, self.solid))
            change = np.cbrt(colours.spectra) - white
            left = unexplained(change, [white * (solid / white - 1) ** power for power in (1, 2, 3)])
            aside = np.maximum(aside / 1.6, left / (_OTHER_INK * _size(change) + 0.002))
        return np.where(along > 0, aside, np.inf)


def unexplained(spectra: Floats, terms: list[Floats]) -> Floats:
    """What no sum of the terms makes of each spectrum. Noise differs from band to band, and drops out."""
    basis = np.column_stack(terms)
    left = spectra.T - basis @ np.linalg.lstsq(basis, spectra.T)[0]
    return np.asarray(np.sqrt(np.maximum((left[1:] * left[:-1]).mean(axis=0), 0)))


def _size(spectra: Floats) -> Floats:
    return np.asarray(np.sqrt((spectra**2).mean(axis=1)))


def paper_among(lab: Floats) -> Floats:
    chroma = np.hypot(lab[:, 1], lab[:, 2])
    whiteness = np.where((chroma < 20) & (lab[:, 0] > _LIGHTEST_INK), lab[:, 0] - chroma / 5, -np.inf)
    if not np.isfinite(whiteness).any():
        raise InputError("no patch of the scan looks like bare paper, from which the others are told")
    return np.asarray(np.median(lab[np.linalg.norm(lab - lab[whiteness.argmax()], axis=1) < _SAME], axis=0))


def process_lines(colours: Colours, paper: Floats) -> list[Line]:
    """Those of the process inks that have a solid on the strip, and then those of their overprints."""
    found = [line for ink in "CMYK" if (line := _process_line(colours.lab, paper, ink))]
    solids = {line.inks[0]: line.solid for line in found}
    overprints = (
        _overprint_line(colours, paper, pair, solids)
        for pair in ("CM", "CY", "MY")
        if set(pair) <= set(solids)
    )
    return found + [line for line in overprints if line]


def spot_lines(colours: Colours, paper: Floats, left: Flags) -> list[Line]:
    """Numbered in the order in which their solids first stand on the strip."""
    found: list[tuple[int, Floats]] = []
    lab = colours.lab
    distance, left = np.linalg.norm(lab - paper, axis=1), left.copy()
    while left.any() and len(found) < limits.INKS - 4:
        furthest = Line((), lab[row := np.where(left, distance, -1).argmax()])
        solids = left & (furthest.along(lab, paper) > _FULL) & (furthest.aside(colours, paper) < 1.5)
        solids[row] = True
        found.append((int(solids.argmax()), np.median(lab[solids], axis=0)))
        left &= ~solids & (Line((), found[-1][1]).aside(colours, paper) > 1.5)
    in_order = sorted(found, key=lambda each: each[0])
    return [Line((f"{SLOT}{number}",), solid) for number, (_, solid) in zip(count(1), in_order, strict=False)]


def _usual_ways(*inks: str) -> Floats:
    """From the paper to the solid, in each built-in condition."""
    return np.array(
        [np.subtract(each.colours[solid_of(*inks)], each.colours[PAPER]) for each in CONDITIONS.values()]
    )


def _angles(ways: Floats, others: Floats) -> Floats:
    """For each of `ways`, to the nearest of `others`."""
    unit, other_units = (
        each / np.linalg.norm(each, axis=1, keepdims=True).clip(1e-9) for each in (ways, others)
    )
    return np.asarray(np.degrees(np.arccos((unit @ other_units.T).max(axis=1).clip(-1, 1))))


def _process_line(lab: Floats, paper: Floats, ink: str) -> Line | None:
    usual, length = _usual_ways(ink), np.linalg.norm(lab - paper, axis=1)
    lengths = np.linalg.norm(usual, axis=1)
    angles = _angles(lab - paper, usual)
    near = (angles < _PROCESS_ANGLE) & (length > 0.6 * lengths.min()) & (length < 1.2 * lengths.max())
    if not near.any():
        return None
    # A spot ink may lie this way too, but the process ink lies closer to where it should.
    near &= angles < angles[near & (length > _FULL * length[near].max() * 0.85)].min() + 5
    solids = near & (length > (0.95 if ink == "K" else _FULL) * length[near].max())
    return Line((ink,), np.median(lab[solids], axis=0))


def _overprint_line(colours: Colours, paper: Floats, pair: str, solids: dict[str, Floats]) -> Line | None:
    """It is expected where it is in the built-in condition whose solids are most like these."""
    lab = colours.lab
    own = np.array([solids[ink] - paper for ink in pair])
    usual = np.stack([_usual_ways(ink) for ink in pair], axis=1)
    like = int(np.linalg.norm(usual - own, axis=2).sum(axis=1).argmin())
    scale = np.linalg.norm(own, axis=1).sum() / np.linalg.norm(usual[like], axis=1).sum()
    expected = _usual_ways(*pair)[like] * scale
    missed = np.linalg.norm(lab - paper - expected, axis=1)
    near = (_angles(lab - paper, expected[np.newaxis]) < _OVERPRINT_ANGLE) & (
        missed < 0.22 * np.linalg.norm(expected)
    )
    if colours.spectra is not None:
        white = colours.spectrum_at(paper)
        first, second = (np.log(colours.spectrum_at(solids[ink]) / white) for ink in pair)
        both = np.log(colours.spectra / white)
        # The product stands for the floor that the surface sets to any density.
        near &= unexplained(both, [first, second, first * second]) < _OTHER_INKS * _size(both)
    if not near.any():
        return None
    solid = np.median(lab[near & (missed < missed[near].min() + 5)], axis=0)
    return Line(tuple(pair), solid, float(np.linalg.norm(solid - paper - expected)))
