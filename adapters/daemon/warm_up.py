"""Gets the kernels ready before the first sheet, as quickly and in as little memory as may be."""

import asyncio
import gc
import sys
import threading
from contextlib import suppress
from importlib import import_module
from subprocess import DEVNULL
from typing import Any

from numba.core import event

from adapters.daemon import rehearsal
from adapters.tasks import running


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


async def warm_up(stop: asyncio.Event) -> None:
    """The compiler never gives back its 80 MB, so where there is a cache to fill, a child fills it."""
    try:
        await asyncio.to_thread(_rehearse_from_the_cache, stop)
    except _NotCached:
        await _compile_in_a_child(stop)
        await asyncio.to_thread(_rehearse, stop)
    # Without this, every full collection would walk all of numba's objects while a sheet waits.
    gc.freeze()
    gc.enable()


class _NotCached(Exception):
    pass


class _Tripwire(event.Listener):  # type: ignore[misc]
    """Stops this thread when it is about to compile a kernel that could be cached."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, compiling: Any) -> None:
        if threading.get_ident() == self._thread and compiling.data["dispatcher"].stats.cache_path:
            raise _NotCached

    def on_end(self, compiling: Any) -> None:
        pass


def _rehearse_from_the_cache(stop: asyncio.Event) -> None:
    with event.install_listener("numba:compile", _Tripwire()):
        _rehearse(stop)


def _rehearse(stop: asyncio.Event) -> None:
    for _ in rehearsal.rehearse():
        if stop.is_set():
            return


async def _compile_in_a_child(stop: asyncio.Event) -> None:
    """If it fails we compile for ourselves, and meet its error there."""
    with suppress(OSError):
        command = (sys.executable, "-P", "-m", rehearsal.__name__)
        child = await asyncio.create_subprocess_exec(*command, stdin=DEVNULL, stderr=DEVNULL)
        async with running(child.wait()) as compiled, running(stop.wait()) as stopped:
            await asyncio.wait([compiled, stopped], return_when=asyncio.FIRST_COMPLETED)
        if child.returncode is None:
            child.kill()
            await child.wait()
