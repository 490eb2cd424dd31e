"""The daemon's kernels with the types of their arguments, so that each can be compiled without a sheet.

Run as a program, it fills their cache: it takes the number of a group on each line of its input, and writes a
line for each kernel that is done. A test holds the list to what sheets really call.
"""

import gc
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

import numba
from numba import types

# A letter is a type, and a digit after it makes an array of so many dimensions.
_TYPES = {
    "f": types.float64,
    "s": types.float32,
    "i": types.int64,
    "w": types.uint16,
    "u": types.uint8,
    "b": types.boolean,
}

# The kernels of a group share helpers, which two processes would each compile. The slowest come first, so
# that all processes end at about the same time.
GROUPS: tuple[dict[str, str], ...] = (
    {
        "monitor.judging.nearest.nearest_means": "f2 i1 i1 i i",
        "monitor.colour.tristimulus._lab_rows": "f2 f f f f2",
        "monitor.judging.reading._read": "f2 f2 i2 i1 b f2 f2",
        "monitor.colour.tone._ctv_rows": "f2 f2 f2 f1",
        "monitor.colour.ciede2000.de00_rows": "f2 f2 f1",
        "monitor.judging.differences._differences": "f2 f1 f1 f2 f2 b i2 f1 i f2",
    },
    {
        "monitor.tracking.gauge._gauges": "f2 f2 i b i1 f1",
        "monitor.tracking.gauge._medians": "f1 i1 i1 f1",
        "monitor.tracking.tracker._follow": "f3 s4 i f2 f1 f1",
        "monitor.tracking.forecast._find_starts": "f2 f1 f f i1 b1",
        "monitor.alarms.observe._paper_shares": "f2 f2 i f1 f f1",
    },
    {"monitor.tracking.heading._filter": "f2 f1 f1 f1 f3 f2"},
    {
        "monitor.tracking.upset._fit_zones": "f2 f2 f3 f2 f f1 f f3",
        "monitor.tracking.upset._sum_chain": "f3 f f1 f2",
    },
    {"adapters.formats.message.scanner._scan": "bytes i f1 b1"},
    {
        "adapters.store.readings._as_counts": "f2 f2",
        "adapters.store.readings._unpack": "bytes i f i2 f2",
    },
    {"monitor.alarms.breaches._note": "breaches f1 b1 i i f f f"},
    {"adapters.store.readings._pack": "f2 f2 i1 u1"},
    {"monitor.alarms.head._survey": "f2 f2 b1 s1 w1"},
    {"monitor.judging.summary._summarise": "f2 f1 i2 f3"},
    {"monitor.judging.correlation._map": "f2 f2 f2 f2 f2"},
    {"monitor.alarms.observe._check_shares": "f2 i1 f1 i1 i1 f1 f1"},
    {"monitor.judging.judge._apply": "f2 i1 f1 b1 f1 b1"},
    {"monitor.colour.difference._de76_rows": "f2 f2 f1"},
)
COUNT = sum(map(len, GROUPS))


def load_numba_without_blas() -> None:
    """Call it before any kernel. numba imports scipy.linalg to see if it has BLAS, which ours never call."""
    probe = "scipy.linalg"
    if probe not in sys.modules:
        sys.modules[probe] = None  # type: ignore[assignment]  # None makes the import fail
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del sys.modules[probe]


def load(groups: Iterable[dict[str, str]] = GROUPS) -> Iterator[str]:
    """Take each kernel from the cache, or else compile it. Gives its name when it is ready."""
    for group in groups:
        for name, arguments in group.items():
            module, _, kernel = name.rpartition(".")
            getattr(import_module(module), kernel).compile(tuple(map(_type_of, arguments.split())))
            yield name


def _type_of(code: str) -> Any:
    if code == "bytes":
        return types.Array(types.uint8, 1, "C", readonly=True)
    if code == "breaches":
        from monitor.alarms.breaches import BREACH

        return types.Array(numba.from_dtype(BREACH), 1, "C", aligned=False)
    return types.Array(_TYPES[code[0]], int(code[1]), "C") if code[1:] else _TYPES[code]


if __name__ == "__main__":
    gc.disable()  # The compiler makes many objects and little garbage.
    load_numba_without_blas()
    for done in load(GROUPS[int(line)] for line in sys.stdin):
        print(done, flush=True)
