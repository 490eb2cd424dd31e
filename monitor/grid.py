"""The wavelengths at which a spectrum is sampled."""

import math
from dataclasses import dataclass

import numpy as np

from monitor import limits
from monitor.arrays import Floats
from monitor.errors import InputError

# Outside this range an ink's spectrum may be taken as flat; inside it, it may not.
NEEDED_NM = (400.0, 680.0)
STEP_NM = (0.5, 20.0)
_SLACK_NM = 0.5  # a step of 10/3 nm written as 3.33 ends a little short


@dataclass(frozen=True, slots=True)
class Grid:
    """A regular grid that is fine and wide enough for colorimetry."""

    start_nm: float
    step_nm: float
    bands: int

    def __post_init__(self) -> None:
        limits.check_count(self.bands, limits.BANDS, "bands")
        if not STEP_NM[0] <= self.step_nm <= STEP_NM[1]:
            raise InputError(
                "the bands are {step_nm:g} nm apart; expected 0.5 to 20 nm", step_nm=self.step_nm
            )
        covered = self.start_nm <= NEEDED_NM[0] + _SLACK_NM and self.end_nm >= NEEDED_NM[1] - _SLACK_NM
        if not (math.isfinite(self.start_nm) and self.start_nm > 0 and covered):
            raise InputError(
                "the spectra cover {start_nm:g} to {end_nm:g} nm; at least 400 to 680 nm is needed",
                start_nm=self.start_nm,
                end_nm=self.end_nm,
            )

    @property
    def end_nm(self) -> float:
        return self.start_nm + self.step_nm * (self.bands - 1)

    @property
    def wavelengths(self) -> Floats:
        return self.start_nm + self.step_nm * np.arange(self.bands, dtype=np.float64)
