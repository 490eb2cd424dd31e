"""Readings that no press could have printed from this strip: it was read askew, or it is another strip."""

import numpy as np

from monitor.alarms.look_alikes import on_other_paper
from monitor.arrays import Flags, Floats
from monitor.colour.tristimulus import lab_to_xyz
from monitor.judging.checklist import Checklist
from monitor.judging.layout import NONE, PAPER_ANCHOR, Layout, Role
from monitor.judging.nearest import nearest_means
from monitor.judging.sharing import kept_with_first
from monitor.phrase import Phrase

FAR = 12.0  # ΔE*ab: about the least between two patches that are printed differently
_MOST_SHIFT = 8
_ASKEW_SHARE = 0.3  # of the patches must be far off before a shift is looked for
_ALIEN_SHARE = 0.05
_ALIEN_COSINE = np.cos(np.radians(30))  # more or less of an ink stays within this of its line from the paper
_DARKEST_PAPER = 50.0
_LEAST_PATCHES = 12  # with fewer, some ink fault always looks like light from the neighbours
_UNEXPLAINED = 0.25  # of the squared change: the most that light from the neighbours may leave


class Likeness:
    """What each patch should look like: the reference, and where it has no tints, the line to the solid."""

    def __init__(self, checklist: Checklist) -> None:
        self._layout = layout = checklist.layout
        lab = checklist.reference.lab.copy()
        self._anchors = nearest_means(
            lab, layout.anchor, np.zeros_like(layout.zone), 1 + len(layout.filters), 1
        )[:, 0]
        paper, solids = self._anchors[PAPER_ANCHOR], self._anchors[1 + layout.ink]
        guessed = (layout.role == Role.TINT) & np.isnan(lab[:, 0])
        lab[guessed] = (paper + layout.nominal[:, np.newaxis] / 100 * (solids - paper))[guessed]
        lab[~layout.in_use] = np.nan
        self.lab, self._xyz = lab, lab_to_xyz(lab)
        if np.isnan(paper[0]):
            paper[:] = (95, 0, 0)

    def misread(self, lab: Floats) -> tuple[str, str] | None:
        """The fault and its description, for a sheet with several patches far off."""
        compared = np.isfinite(lab[:, 0] + self.lab[:, 0])
        if (
            np.ptp(lab[compared], axis=0).max() < FAR / 2
            and np.ptp(self.lab[compared], axis=0).max() > 3 * FAR
        ):
            return "wrong_strip", Phrase("Every patch reads alike: the head does not see the strip")
        return self._askew(lab, compared) or self._alien(lab)

    def straddled(self, lab: Floats) -> tuple[str, str] | None:
        """Less than a patch off, the head takes the same share of each reading from a neighbour."""
        change, expected = (lab_to_xyz(lab) - self._xyz)[1:-1], self._xyz[1:-1]
        for neighbour in (self._xyz[:-2], self._xyz[2:]):
            known = np.isfinite(change[:, 0] + neighbour[:, 0])
            seen, toward = change[known].ravel(), (neighbour - expected)[known].ravel()
            along = max(float(seen @ toward), 0.0)
            explained = along**2 > (1 - _UNEXPLAINED) * (seen @ seen) * (toward @ toward)
            if explained and np.count_nonzero(known) >= _LEAST_PATCHES:
                return "strip_shifted", Phrase("The strip is being read part of a patch off")
        return None

    def _askew(self, lab: Floats, compared: Flags) -> tuple[str, str] | None:
        far = np.count_nonzero(_distance(lab, self.lab) > FAR)
        if far < _ASKEW_SHARE * np.count_nonzero(compared):
            return None
        rows = np.arange(len(lab))
        shifts = [sign * size for size in range(1, min(_MOST_SHIFT, len(lab) // 2) + 1) for sign in (1, -1)]
        orders = np.stack([rows[::-1], *((rows + shift) % len(lab) for shift in shifts)])
        distances = _distance(lab, self.lab[orders])
        shares = (distances > FAR).sum(axis=1) / np.maximum(np.isfinite(distances).sum(axis=1), 1)
        shares[np.isfinite(distances).sum(axis=1) < 2] = 1
        best = int(shares.argmin())
        if shares[best] > far / np.count_nonzero(compared) / 4:
            return None
        if best == 0:
            return "strip_reversed", Phrase("The strip is being read back to front")
        size = abs(shifts[best - 1])
        if size == 1:
            return "strip_shifted", Phrase("The strip is being read 1 patch off")
        return "strip_shifted", Phrase("The strip is being read {size} patches off", size=size)

    def _alien(self, lab: Floats) -> tuple[str, str] | None:
        layout = self._layout
        if not _is_alien(lab, self._anchors, layout):
            return None
        papers = lab[(layout.role == Role.PAPER) & np.isfinite(lab[:, 0])]
        if len(papers) and (paper := np.median(papers, axis=0))[0] > _DARKEST_PAPER:
            on_this_paper = on_other_paper(self._anchors, self._anchors[PAPER_ANCHOR], paper)
            if not _is_alien(lab, on_this_paper, layout):
                return None
        return "wrong_strip", Phrase("The patches are not those of this job's strip")


@kept_with_first
def likeness_of(checklist: Checklist) -> Likeness:
    return Likeness(checklist)


def _distance(lab: Floats, other: Floats) -> Floats:
    return np.asarray(np.sqrt(((lab - other) ** 2).sum(axis=-1)))


def _is_alien(lab: Floats, anchors: Floats, layout: Layout) -> bool:
    """Do patches of two inks show what no amount of their own ink would? One alone is that ink's fault."""
    seen, line = lab - anchors[PAPER_ANCHOR], anchors[1 + layout.ink] - anchors[PAPER_ANCHOR]
    size, along, length = (
        _distance(lab, anchors[PAPER_ANCHOR]),
        (seen * line).sum(axis=1),
        (line**2).sum(axis=1),
    )
    inked, bare = (layout.ink != NONE) & (layout.under == NONE), layout.role == Role.PAPER
    off_its_line = (size > FAR) & (along < _ALIEN_COSINE * size * np.sqrt(length))
    filled_in = (layout.nominal <= 55) & (along > 0.95 * length) & (size > FAR)
    alien = (inked & (off_its_line | filled_in)) | (bare & (size > FAR))
    read = np.count_nonzero((inked | bare) & np.isfinite(size))
    return bool(len(np.unique(layout.ink[alien])) >= 2 and np.count_nonzero(alien) >= _ALIEN_SHARE * read)
