"""A job's tone aims as they are stored with its run, and the job that stored terms stand for."""

from typing import cast

import numpy as np

from adapters.store.records import StoredRamp, Terms
from monitor.colour.density import DensityStatus
from monitor.grid import Grid
from monitor.judging.job import Job
from monitor.judging.zones_in_use import ZonesInUse
from monitor.standards.conditions import Condition, Ramp, solid_of
from monitor.tone_methods import ToneMethod


def stored_ramp(ramp: Ramp) -> StoredRamp:
    grid = (ramp.grid.start_nm, ramp.grid.step_nm, ramp.grid.bands) if ramp.grid else None
    return StoredRamp(ramp.nominal.tolist(), ramp.values.round(5).tolist(), ramp.space, grid)


def job_of(terms: Terms) -> Job:
    """It has all that tone values need. Of the colour aims it has only paper, solids and their overprints."""
    condition = Condition(
        name=terms.condition,
        colours={solid_of(*aim.inks): aim.lab for aim in terms.aims},
        ramps={ink: _ramp(stored) for ink, stored in (terms.ramps or {}).items()},
        measurement=terms.measurement,
        backing=terms.backing,
    )
    return Job(
        condition=condition,
        tolerances=terms.tolerances,
        sequence=terms.sequence,
        tone=None if terms.tone == terms.tolerances.built_on else cast(ToneMethod, terms.tone),
        tvi_curves=terms.tvi_curves,
        yule_nielsen_n=terms.yule_nielsen_n,
        status=cast(DensityStatus, terms.status),
        relative_density=terms.relative_density,
        zones_in_use=ZonesInUse.of(dict(terms.zones_in_use or {})),
    )


def _ramp(stored: StoredRamp) -> Ramp:
    values = np.array(stored.values, dtype=np.float64)
    return Ramp(np.array(stored.nominal), values, stored.space, stored.grid and Grid(*stored.grid))
