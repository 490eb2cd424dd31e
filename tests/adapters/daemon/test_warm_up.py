import re
import subprocess
import sys

from adapters.daemon.kernels import COUNT
from tests.rig import Daemon
from tests.support import ROOT

# In a fresh process, since the other tests have long since called every kernel.
AFTER_THE_REHEARSAL = """
import gc
import numpy as np
from numba.core.dispatcher import Dispatcher
from adapters.formats.message.codec import decode_sheet, encode_sheet
from adapters.daemon import kernels
from adapters.daemon.rehearsal import rehearse
from adapters.words import catalogue
from adapters.store.readings import decode_readings, encode_readings
from monitor.judging.correlation import Mapping
from monitor.press.press import Press
from monitor.press.setup import Setup
import adapters.daemon.daemon, sys

def loaded():
    return {(item.py_func.__qualname__, types) for item in gc.get_objects() if isinstance(item, Dispatcher)
            for types in item.signatures}

kernels.load_numba_without_blas()
list(kernels.load())
warm = loaded()
list(rehearse())
assert not {"scipy.linalg", "scipy.optimize", "scipy.interpolate", "matplotlib"} & set(sys.modules)

from adapters.simulator.press import SimulatedPress
faults = ("film C +40 zones 3-5", "gain M 8", "shifted", "unread", "paper", "trap Y -40", "traversing")
presses = [SimulatedPress(job=name, faults=[f"{name} from 4"]) for name in faults]
sheets = [sheet for simulated in presses for sheet in simulated.run(8, ok=2)]
from adapters.simulator.ink_train import PressTraits
story = ("stop 20 from 10", "keys C +70 zones 3-5 from 200", "hickey K zones 9 from 230", "scum M from 300")
sheets += SimulatedPress(job="ink train", traits=PressTraits.drawn(3), faults=story).run(320, ok=2)
setup = Setup()
press = Press("p", lambda _: setup, catalogue())
for number, sheet in enumerate(sheets):
    press.sheet(decode_sheet(encode_sheet(sheet, binary=number % 2)), 0)
decode_readings(encode_readings(sheet.values, sheet.strip), *sheet.values.shape)
bands = sheet.grid.bands
Mapping(grid=sheet.grid, curves=np.zeros((4, bands)), span=np.zeros((2, bands)), paper=np.zeros(bands),
        ramps={}).of(sheet.values, sheet.strip)
assert loaded() == warm, loaded() - warm
"""


def test_no_sheet_waits_for_a_kernel_and_nothing_heavy_is_imported():
    ended = subprocess.run(
        [sys.executable, "-c", AFTER_THE_REHEARSAL], cwd=ROOT, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr


def test_a_first_start_shows_its_progress_and_the_next_compiles_nothing(tmp_path):
    daemon = Daemon(tmp_path, environment={"NUMBA_CACHE_DIR": str(tmp_path / "kernels")})
    try:
        daemon.start(ready=False)
        under_way = rf"being compiled: [1-9]\d* of {COUNT}"
        daemon.wait_until(lambda: re.search(under_way, daemon.get("/readyz")[1]), "progress")
        assert daemon.get("/healthz")[0] == 200
        daemon.wait_ready()
        assert f'"done": {COUNT}, "of": {COUNT}' in daemon.log()
        assert daemon.stop() == 0
        daemon.log_path.unlink()
        assert "compiling" not in daemon.start().log()
    finally:
        daemon.kill()
