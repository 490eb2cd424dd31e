"""What a sheet is compared with: the condition's aims, or the OK sheet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.colour.tone import tone_values
from monitor.inks import of_ink
from monitor.judging.job import Job
from monitor.judging.layout import Layout, Role
from monitor.judging.reading import Reading
from monitor.standards.conditions import Ramp
from monitor.standards.tolerances import ToleranceKind
from monitor.standards.tvi import TviCurve, tone_value_increase
from monitor.tone_methods import ToneMethod

# These follow the area that the dots seem to cover, so that a good press shows tone value increase.
_APPARENT_AREA = ("murray_davies", "colorimetric", "narrowband", "luminance", "xyz")
_DEFAULT_TVI_CURVE: TviCurve = "A"
_IDEAL_TRAPPING = 100.0
# The rows of `Reference.table` that follow the three planes.
CTV_AIM, TONE_AIM, PREUCIL_AIM = range(3, 6)


@dataclass(frozen=True, eq=False, kw_only=True)
class Reference:
    """Arrays have an entry a patch, and NaN where there is nothing to aim at."""

    kind: ToleranceKind
    planes: Floats  # (3, patches): L, a, b
    ctv: Floats
    tone: Floats  # by the method that controls the job
    preucil: Floats
    reading: Reading | None = None  # of the OK sheet

    @property
    def lab(self) -> Floats:
        return self.planes.T

    @cached_property
    def table(self) -> Floats:
        """All the aims as one array, since each argument of a kernel costs time."""
        return np.vstack([self.planes, self.ctv, self.tone, self.preucil])


def from_ok_sheet(reading: Reading, method: ToneMethod) -> Reference:
    return Reference(
        kind="fluctuation",
        planes=reading.planes,
        ctv=reading.ctv,
        tone=reading.tone(method),
        preucil=reading.trap[:, 0],
        reading=reading,
    )


def from_aims(job: Job, layout: Layout, method: ToneMethod) -> Reference:
    unknown = (np.nan,) * 3
    lab = [job.condition.aim(patch.inks) or unknown for patch in layout.strip.patches]
    return Reference(
        kind="deviation",
        planes=np.ascontiguousarray(np.array(lab, dtype=np.float64).T),
        ctv=_tone_aims(job, layout, "ctv"),
        tone=_tone_aims(job, layout, method),
        preucil=np.where(layout.role == Role.OVERPRINT, _IDEAL_TRAPPING, np.nan),
    )


def _tone_aims(job: Job, layout: Layout, method: ToneMethod) -> Floats:
    aims = np.where(layout.anchor >= 0, layout.nominal, np.nan)
    for ink in layout.strip.inks:
        rows = layout.rows(Role.TINT, ink)
        aims[rows] = tone_aim(job, ink, layout.nominal[rows], method)
    return aims


def tone_aim(job: Job, ink: str, nominal: Floats, method: ToneMethod) -> Floats:
    """What an ink's tints should measure: by the job's TVI curve, or else the condition's ramp."""
    ramp, curve = of_ink(job.condition.ramps, ink), of_ink(job.tvi_curves, ink)
    if method in _APPARENT_AREA and (curve or ramp is None):
        return nominal + tone_value_increase(curve or _DEFAULT_TVI_CURVE, nominal)
    if ramp is None:
        return nominal
    return np.asarray(np.interp(nominal, ramp.nominal, _ramp_tones(job, ink, ramp, method)))


def _ramp_tones(job: Job, ink: str, ramp: Ramp, method: ToneMethod) -> Floats:
    tints = ramp.values[1:-1]
    tones = tone_values(
        method,
        ink,
        tints,
        np.broadcast_to(ramp.values[0], tints.shape),
        np.broadcast_to(ramp.values[-1], tints.shape),
        nominal=ramp.nominal[1:-1],
        space=ramp.space,
        grid=ramp.grid,
        status=job.status,
        n=job.yule_nielsen_n,
    )
    return np.concatenate([[0.0], tones, [100.0]])
