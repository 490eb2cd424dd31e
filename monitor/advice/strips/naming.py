"""What is printed on each of some measured colours, and whether that is sure."""

from typing import NamedTuple

import numpy as np

from monitor.advice.strips.lines import (
    SLOT,
    Colours,
    Line,
    paper_among,
    process_lines,
    spot_lines,
    unexplained,
)
from monitor.advice.strips.tones import levels, nominal_tones
from monitor.arrays import Flags, Floats
from monitor.standards.near_neutral import grey_partner

_SURE = 0.9
_BARE = 3.0  # ΔE*ab from the paper
_GREY_CAST = 12.0  # ΔE*ab from black's line, within which a patch may be a grey of three inks
_WAVY = 0.55  # L* by which a grey's spectrum leaves black's
_GREY_TONES = np.array([10, 20, 25, 30, 40, 50, 60, 70, 75, 80, 100])
_USUAL_GREYS = (25, 50, 75, 100)


class Named(NamedTuple):
    inks: dict[str, float]
    sure: bool


def name_colours(colours: Colours) -> list[Named]:
    lab, paper = colours.lab, paper_among(colours.lab)
    bare = np.linalg.norm(lab - paper, axis=1) < _BARE
    lines = process_lines(colours, paper)
    if colours.spectra is None:
        lines = [line for line in lines if len(line.inks) == 1 or not _has_tints(line, lines, colours, paper)]
    grey, is_plainly_grey = _greys(colours, paper, lines)
    grey &= ~bare
    left = ~bare & ~grey & (_asides(lines, colours, paper).min(axis=0) > 1)
    lines += spot_lines(colours, paper, left)
    named = [Named({}, bool(distance < _BARE * 0.6)) for distance in np.linalg.norm(lab - paper, axis=1)]
    if not lines:
        return named
    asides = _asides(lines, colours, paper)
    chosen, (least, second) = asides.argmin(axis=0), np.sort(asides, axis=0)[:2]
    is_clear = (least < 1.2) & (second > np.minimum(2 * least + 0.3, 1.5))
    rows = {line.inks: np.flatnonzero((chosen == at) & ~bare & ~grey) for at, line in enumerate(lines)}
    ctv = {"+".join(line.inks): _ctv(lab[rows[line.inks]], paper, line.solid) for line in lines}
    tones = nominal_tones({ink: values for ink, values in ctv.items() if len(values)})
    for line in (line for line in lines if len(rows[line.inks])):
        # A spot ink that is far rarer than the other inks may be no more than a spoilt patch.
        is_clear[rows[line.inks]] &= not line.inks[0].startswith(SLOT) or 8 * len(rows[line.inks]) > max(
            map(len, rows.values())
        )
        for row, tone, chance in zip(rows[line.inks], *tones["+".join(line.inks)], strict=True):
            is_sure = (
                chance > _SURE and is_clear[row] and _is_plain(line, tone, colours, is_plainly_grey[row])
            )
            named[row] = Named(dict.fromkeys(line.inks, int(tone)), bool(is_sure))
    if colours.spectra is None:
        named = _doubted_without_spectra(named)
    for row, (inks, is_sure) in zip(
        np.flatnonzero(grey), _grey_tones(lab, grey, paper, lines, named), strict=True
    ):
        named[row] = Named(inks, is_sure and bool(is_plainly_grey[row]))
    return named


def _doubted_without_spectra(named: list[Named]) -> list[Named]:
    """An ink with tints that no other has may hide a pale spot ink, and a spot ink with none may be an
    overprint.
    """
    tints: dict[str, set[float]] = {ink: set() for each in named for ink in each.inks}
    for ink, tone in (item for each in named if len(each.inks) == 1 for item in each.inks.items()):
        tints[ink] |= {tone} - {100}
    odd = {
        ink
        for ink, own in tints.items()
        if own.difference(*(tints[other] for other in tints if other != ink))
    }
    bare = {ink for ink, own in tints.items() if ink.startswith(SLOT) and not own}
    return [
        each._replace(sure=False)
        if any(ink in (bare if tone == 100 else odd) for ink, tone in each.inks.items())
        else each
        for each in named
    ]


def _asides(lines: list[Line], colours: Colours, paper: Floats) -> Floats:
    """(lines, colours), and one more row for a line that is not there. An overprint seldom has tints."""
    asides = [
        line.aside(colours, paper) + 0.3 * (len(line.inks) > 1) * (line.along(colours.lab, paper) < 0.8)
        for line in lines
    ]
    return np.array([*asides, np.full(len(colours.lab), np.inf)])


def _is_plain(line: Line, tone: int, colours: Colours, is_plain_neutral: bool) -> bool:
    if len(line.inks) > 1:  # Without spectra, a red, green or blue spot ink looks just like an overprint.
        return tone == 100 and line.doubt < (10 if colours.spectra is not None else 4)
    return line.inks != ("K",) or is_plain_neutral


def _ctv(lab: Floats, paper: Floats, solid: Floats) -> Floats:
    def lightnesses(colour: Floats) -> Floats:
        return np.asarray(colour @ np.array([[1, 1, 1], [116 / 500, 0, 0], [0, 0, -116 / 200]]))

    return np.asarray(
        100 * np.linalg.norm(lightnesses(lab - paper), axis=1) / np.linalg.norm(lightnesses(solid - paper))
    )


def _has_tints(line: Line, lines: list[Line], colours: Colours, paper: Floats) -> bool:
    """Without spectra, this is all that tells a spot ink from an overprint of its colour."""
    along, singles = line.along(colours.lab, paper), [other for other in lines if len(other.inks) == 1]
    is_free = _asides(singles, colours, paper).min(axis=0) > 1
    return bool(((line.aside(colours, paper) < 1) & (along > 0.15) & (along < 0.8) & is_free).any())


def _greys(colours: Colours, paper: Floats, lines: list[Line]) -> tuple[Flags, Flags]:
    """Which colours are greys of three inks, and which neutrals are plainly that or plainly black."""
    lab, solids = colours.lab, {line.inks: line.solid for line in lines}
    if not {("C",), ("M",), ("Y",)} <= solids.keys():
        return np.zeros(len(lab), dtype=np.bool_), np.ones(len(lab), dtype=np.bool_)
    black = solids.get(("K",), np.array([16.0, 0, 0]))
    along = Line((), black).along(lab, paper)
    cast = np.linalg.norm(lab - paper - along[:, np.newaxis] * (black - paper), axis=1)
    is_neutral = (cast < np.minimum(_GREY_CAST, 2 + 25 * along)) & (along > 0)
    if ("K",) not in solids:
        return is_neutral, np.ones(len(lab), dtype=np.bool_)
    if colours.spectra is None:
        grey = _greys_by_colour(along, cast, is_neutral)
        return grey, along > 0.97
    white, solid = (np.cbrt(colours.spectrum_at(each)) for each in (paper, black))
    waves = unexplained(
        np.cbrt(colours.spectra), [white, solid, np.ones(len(white)), np.arange(len(white), dtype=np.float64)]
    )
    wavy = 116 * waves / (3 * along).clip(0.3, 1)
    return is_neutral & (wavy > _WAVY), (wavy < _WAVY / 1.3) | (wavy > _WAVY * 1.3)


def _greys_by_colour(along: Floats, cast: Floats, is_neutral: Flags) -> Flags:
    """Black's tints lie on its line, and greys seldom quite do.

    Three solids are a little lighter than black.
    """
    rows = np.flatnonzero(is_neutral)
    grey = np.zeros(len(along), dtype=np.bool_)
    groups = levels(100 * along[rows])
    for own in (rows[groups == group] for group in range(groups.max(initial=-1) + 1)):
        is_overprint = 0.84 < np.median(along[own]) < 0.96
        grey[own] = (cast[own] > 2.0) & (along[own] < 0.96) | is_overprint
    return grey


def _grey_tones(
    lab: Floats, grey: Flags, paper: Floats, lines: list[Line], named: list[Named]
) -> list[Named]:
    """A grey is a little darker than the black tint of its cyan's tone, and bars have few of them."""
    black = next((line.solid for line in lines if line.inks == ("K",)), np.array([16.0, 0, 0]))
    darkness = 100 * (paper[0] - lab[:, 0]) / (paper[0] - black[0])
    tints = [(row, each.inks["K"]) for row, each in enumerate(named) if 0 < each.inks.get("K", 0) < 100]
    bows = [(darkness[row] - tone) / np.sin(np.pi * tone / 100) for row, tone in tints if 20 <= tone <= 80]
    expected = 0.92 * _GREY_TONES + (np.median(bows or [0]) + 6) * np.sin(np.pi * _GREY_TONES / 100)
    fits = (1 + ((darkness[grey, np.newaxis] - expected) / 3) ** 2 / 6) ** -3.5
    fits *= np.where(np.isin(_GREY_TONES, _USUAL_GREYS), 20, 1)
    found = []
    for cyan, chance in zip(
        _GREY_TONES[fits.argmax(axis=1)].tolist(), fits.max(axis=1) / fits.sum(axis=1), strict=True
    ):
        partner = round(float(grey_partner(np.array(cyan))))
        found.append(Named({"C": cyan, "M": partner, "Y": partner}, bool(chance > _SURE)))
    return found
