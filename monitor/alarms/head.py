"""What a side's readings say about the measuring head: whether it still moves, and how much it reads."""

from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from monitor.alarms.misreads import FAR
from monitor.arrays import A_STAR, B_STAR, L_STAR, Flags, Floats
from monitor.colour.kernel import kernel
from monitor.judging.layout import PAPER_ANCHOR, Layout, Role
from monitor.judging.reading import Reading
from monitor.phrase import Phrase

_NOISY_SHEETS = 7  # in a row, each unlike any before it, show that this instrument never repeats itself
# Repeats that show a frozen sensor, by the least number of such sheets. With none, it may be a test feed.
_FROZEN_REPEATS = {_NOISY_SHEETS: 8, 3: 16, 0: 3000}
_FROZEN_FROM_THE_START = 300  # it froze on an earlier job
_INLINE_SHEETS = 3  # in a row, read in full, show that the head reads the whole strip
_PASSES = 10  # over the strip, in which a traversing head must come by each patch
_MOVED = 3.0  # ΔE*ab
_OLDEST = 60_000


class Survey(NamedTuple):
    """Counts of one sheet's patches."""

    read: int
    again: int  # that were read on the last sheet too
    same: int  # exactly as when last read
    varied: int
    jumped: int  # visibly, since last read
    moved: int  # from the reference, visibly
    far: int
    runs: int  # of neighbours that were read
    digest: float


class Head(msgspec.Struct):
    strip: str = ""
    marks: np.ndarray = msgspec.field(default_factory=lambda: np.empty(0, np.float32))  # of each last reading
    ages: np.ndarray = msgspec.field(default_factory=lambda: np.empty(0, np.uint16))  # in sheets
    digests: list[float] = []
    novel: int = 0  # sheets in a row that were unlike any before them
    most_novel: int = 0
    repeats: int = 0
    jumped: int = 0  # patches, on the last sheet that was no repeat
    whole: int = 0
    inline: bool = False
    traversing: bool = False
    pace: float = 1.0  # sheets from one reading of a patch to the next

    def survey(self, reading: Reading, likely: Floats) -> Survey:
        strip = reading.layout.strip
        if strip.key != self.strip:
            self.strip = strip.key
            self.marks, self.ages = np.full(len(strip), np.nan, np.float32), np.zeros(len(strip), np.uint16)
        survey = Survey(*_survey(reading.planes, likely, reading.layout.in_use, self.marks, self.ages))
        if survey.same or survey.varied:
            self._note_repeats(survey)
        return survey

    @property
    def stuck_on_a_speck(self) -> bool:
        """An instrument that never repeats itself is repeating a sheet with at most one odd patch."""
        return self.most_novel == _NOISY_SHEETS and self.repeats > 0 and self.jumped <= 1

    @property
    def frozen(self) -> bool:
        if not self.repeats or not self.digests:
            return self.repeats >= _FROZEN_FROM_THE_START
        return any(
            self.most_novel >= novel and self.repeats >= repeats for novel, repeats in _FROZEN_REPEATS.items()
        )

    def _note_repeats(self, survey: Survey) -> None:
        if not survey.varied:
            # A frozen sensor keeps its last reading. A source without noise repeats each new one too.
            if not self.repeats and self.novel < 2:
                self.most_novel = 0
            self.repeats, self.novel = self.repeats + 1, 0
            return
        self.jumped = survey.jumped
        is_novel = survey.varied > 4 * survey.same and survey.digest not in self.digests
        self.repeats, self.novel = 0, min(self.novel + 1, _NOISY_SHEETS) if is_novel else 0
        self.digests = [*self.digests[-_NOISY_SHEETS:], survey.digest]
        self.most_novel = max(self.most_novel, self.novel)

    def unread(self, survey: Survey, layout: Layout, share: float, *, traversing: bool) -> str | None:
        """What is going unread, if it is too much. A head that traverses is allowed some passes."""
        patches = layout.used
        is_whole = survey.read >= (1 - min(share, 0.5)) * patches
        self.whole = min(self.whole + 1, _INLINE_SHEETS) if is_whole else 0
        self.inline |= self.whole == _INLINE_SHEETS
        if survey.read:
            moves_on = not survey.again or (survey.runs <= 2 and 4 * survey.again <= 3 * survey.read)
            always_few = not self.inline and 4 * survey.read <= patches
            self.traversing = traversing or (not is_whole and (moves_on or always_few))
            self.pace = patches / survey.read if self.traversing else 1.0
        if survey.read == patches or share >= 1:
            return None
        stale = self.ages > (_PASSES * self.pace if self.traversing else 0)
        if np.count_nonzero(stale) > share * patches:
            return Phrase(
                "{count} of {patches} patches are not being read", count=stale.sum(), patches=patches
            )
        return _lost_anchor(layout, stale) if stale.any() else None


def _lost_anchor(layout: Layout, stale: NDArray[np.bool_]) -> str | None:
    """A few patches are too many if they are all the paper, or all of an ink's solids or tints."""
    for anchor in sorted(set(layout.anchor[stale].tolist()) - set(layout.anchor[~stale].tolist())):
        if anchor == PAPER_ANCHOR:
            return Phrase("No paper patch is being read")
        if anchor > PAPER_ANCHOR:
            return Phrase("No solid of {ink} is being read", ink=layout.strip.inks[anchor - 1])
    tints = layout.role == Role.TINT
    lost = set(layout.ink[tints & stale].tolist()) - set(layout.ink[tints & ~stale].tolist())
    return Phrase("No tint of {ink} is being read", ink=layout.strip.inks[min(lost)]) if lost else None


@kernel
def _survey(
    planes: Floats, likely: Floats, in_use: Flags, marks: NDArray[np.float32], ages: NDArray[np.uint16]
) -> tuple[int, int, int, int, int, int, int, int, float]:
    read = again = same = varied = jumped = moved = far = runs = 0
    digest = 0.0
    for row in range(len(marks)):
        if not in_use[row]:
            ages[row] = 0
            continue
        lightness, a, b = planes[L_STAR, row], planes[A_STAR, row], planes[B_STAR, row]
        if np.isnan(lightness):
            ages[row] = min(ages[row] + 1, _OLDEST)
            continue
        mark = np.float32(lightness + 0.7311 * a + 0.3719 * b)
        read, again, digest = read + 1, again + (ages[row] == 0), digest + float(mark)
        runs += row == 0 or np.isnan(planes[L_STAR, row - 1])
        same += mark == marks[row]
        varied += mark != marks[row] and not np.isnan(marks[row])
        jumped += abs(mark - marks[row]) > _MOVED
        marks[row], ages[row] = mark, 0
        squares = (
            (lightness - likely[row, L_STAR]) ** 2
            + (a - likely[row, A_STAR]) ** 2
            + (b - likely[row, B_STAR]) ** 2
        )
        moved += squares > _MOVED**2
        far += squares > FAR**2
    return read, again, same, varied, jumped, moved, far, runs, digest
