"""What a job is printed to, and how it is measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from monitor.colour.density import DensityStatus
from monitor.inks import of_ink
from monitor.judging.strip import Strip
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

    def tone_method(self, *, spectral: bool) -> ToneMethod:
        """The tone value that controls the job. TVI comes from density, or from XYZ without spectra."""
        if self.tone is not None:
            return self.tone
        if self.tolerances.built_on == "ctv":
            return "ctv"
        ramps = self.condition.ramps.items()
        aims_have_density = all(ramp.grid is not None or of_ink(self.tvi_curves, ink) for ink, ramp in ramps)
        return "murray_davies" if spectral and aims_have_density else "colorimetric"
