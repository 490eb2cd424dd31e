"""What could not be judged on a sheet, by ink and rule.

A limit that had no value to apply to is neither met nor breached. The verdict, the signature of an OK sheet,
the alarms, the console and the report all learn of such limits from this one value.
"""

from typing import Literal, TypeAlias

import msgspec

from monitor.judging.strip import PROCESS_INKS
from monitor.standards.tolerances import RULES, SOLID_RULES, Rule

GapCause: TypeAlias = Literal[
    "unread",  # too few of the patches were read on this sheet
    "ok_sheet",  # too few of them were read on the OK sheet
    "no_aim",  # the printing condition has no aim for the ink
    "strip",  # the strip lacks the solid, or the paper or solid that a tone value needs
    "tone",  # they were read but give no value: there are no spectra, or the solid is too near the paper
]

_WHY: dict[GapCause, str] = {
    "unread": "too few patches were read",
    "ok_sheet": "too few patches were read on the OK sheet",
    "no_aim": "the condition has no aim",
    "strip": "the strip lacks a patch that is needed",
    "tone": "the readings give no value",
}


class Gap(msgspec.Struct, frozen=True):
    """One rule that was not judged for one ink. Paper, grey and trapping have no ink."""

    ink: str | None
    rule: Rule
    cause: GapCause

    @property
    def prevents_a_pass(self) -> bool:
        """A spot ink may be in make-ready with no aim, and a strip need not have a solid of every ink."""
        if self.cause == "no_aim":
            return self.ink in PROCESS_INKS
        return not (self.cause == "strip" and self.rule in SOLID_RULES)

    def __str__(self) -> str:
        if self.ink is None:
            return {"trap": "trapping"}.get(self.rule, self.rule)
        return f"{RULES[self.rule].about} of {self.ink}"


class Coverage(msgspec.Struct, frozen=True):
    gaps: tuple[Gap, ...] = ()

    def blocking(self, *causes: GapCause) -> "Coverage":
        """The gaps that prevent a pass: all of them, or those with one of `causes`."""
        return Coverage(
            tuple(gap for gap in self.gaps if gap.prevents_a_pass and (not causes or gap.cause in causes))
        )

    def __str__(self) -> str:
        """For example `solids of K, tints of K (too few patches were read)`."""
        names: dict[GapCause, dict[str, None]] = {}
        for gap in self.gaps:
            names.setdefault(gap.cause, {})[str(gap)] = None
        return "; ".join(f"{', '.join(named)} ({_WHY[cause]})" for cause, named in names.items())


COMPLETE = Coverage()
