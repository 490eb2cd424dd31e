"""What a job is printed to, and how it is measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

from monitor.colour.density import DensityStatus
from monitor.errors import InputError
from monitor.inks import of_ink
from monitor.judging.correlation import Correlation
from monitor.judging.sheet import Sheet, Side
from monitor.judging.strip import Strip
from monitor.judging.zones_in_use import EVERY_ZONE, ZonesInUse
from monitor.standards.conditions import COATED_BOARD, Condition
from monitor.standards.tolerances import GDPRA, Tolerances
from monitor.standards.tvi import TviCurve
from monitor.tone_methods import ToneMethod

Source: TypeAlias = Literal["inline", "traversing", "scanner"]

SEQUENCE = ("K", "C", "M", "Y")
READING_AGE_SECONDS = 60.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """Spot inks have their aims in `condition` and their limits in `tolerances`, like any other."""

    condition: Condition = COATED_BOARD
    tolerances: Tolerances = GDPRA
    strip: Strip | None = None
    sequence: tuple[str, ...] = SEQUENCE  # inks that it does not name go down last
    tone: ToneMethod | None = None  # None: the kind that the tolerances were built on
    tvi_curves: Mapping[str, TviCurve] = field(default_factory=dict)
    yule_nielsen_n: float = 2.0
    status: DensityStatus = "E"
    relative_density: bool = False
    source: Source = "inline"
    reading_age: float = READING_AGE_SECONDS  # for how long a paper or solid serves later, partial sheets
    correlation: Correlation | None = None
    zones_in_use: ZonesInUse = EVERY_ZONE
    customer: str | None = None
    order: str | None = None
    back_condition: Condition | None = None  # where a repeat order gives the back aims of its own

    def as_judged(self, sheet: Sheet) -> Sheet:
        """The sheet in the terms of the aims. InputError if the correlation is not for such readings."""
        if self.correlation is None or sheet.raw is not None:
            return sheet
        if reason := self.correlation.why_not_for(sheet):
            raise InputError(reason.text)
        return self.correlation.of(sheet)

    def of_side(self, side: Side) -> "Job":
        return self if side == "front" or self.back_condition is None else self._of_the_back

    @cached_property  # What is compiled from a job is found again by its identity.
    def _of_the_back(self) -> "Job":
        return replace(self, condition=self.back_condition or self.condition, back_condition=None)

    def tone_method(self, *, spectral: bool) -> ToneMethod:
        """The tone value that controls the job. TVI comes from density, or from XYZ without spectra."""
        if self.tone is not None:
            return self.tone
        if self.tolerances.built_on == "ctv":
            return "ctv"
        ramps = self.condition.ramps.items()
        aims_have_density = all(ramp.grid is not None or of_ink(self.tvi_curves, ink) for ink, ramp in ramps)
        return "murray_davies" if spectral and aims_have_density else "colorimetric"
