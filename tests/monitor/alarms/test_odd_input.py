"""Whatever a valid sheet holds, the alarms go on, stay well-formed, and can be stored."""

import json
from dataclasses import replace

import msgspec
import numpy as np
import pytest

from adapters.simulator.strips import control_strip
from monitor.alarms.faults import FAULTS
from monitor.alarms.settings import AlarmSettings
from monitor.judging.job import Job
from monitor.judging.strip import Strip
from monitor.press.setup import Setup
from monitor.standards.tolerances import GDPRA, ISO_12647_2
from tests.benchmarks.scenarios.run import Run, as_lab


def odd_run(seed):
    random = np.random.default_rng(seed)
    patches = control_strip("CMYKO", zones=6).patches
    rows = np.sort(random.permutation(len(patches))[: random.choice([1, 2, 5, 20, 60])])
    job = Job(
        tolerances=(GDPRA, ISO_12647_2)[seed % 2], source=random.choice(["inline", "traversing"]).item()
    )
    setup = Setup(job, AlarmSettings(raise_after=int(random.integers(1, 4))))
    run = Run(strip=Strip.of([patches[row] for row in rows]), seed=seed, setup=setup)
    for turn in range(12):
        some = random.random((len(rows), 1)) < random.choice([0, 0.1, 0.5, 1])
        odd = random.choice([np.nan, 0, -0.05, 0.02, 0.9, 3.9]) if turn % 2 else None
        power, lab = random.choice([0.3, 0.8, 1.3, 3]), random.random() < 0.3

        def spoil(sheet, some=some, odd=odd, power=power, lab=lab):
            values = np.where(some, np.minimum(sheet.values**power, 3) if odd is None else odd, sheet.values)
            sheet = replace(sheet, values=values)
            return as_lab(sheet) if lab else sheet

        run.through = spoil
        run.print(1, ok=turn == 0 or random.random() < 0.15)
        run.print(4)
        run.restart()
    return run


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(12))
def test_odd_strips_and_readings(seed):
    log = odd_run(seed).log
    assert [one.seq for one in log] == list(range(1, len(log) + 1))
    for one in log:
        assert one.cause in FAULTS[one.fault].causes
        assert one.message
        json.dumps(msgspec.to_builtins(one), allow_nan=False)
