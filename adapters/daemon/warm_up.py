"""Gets the kernels ready before the first sheet, as quickly and in as little memory as may be."""

import asyncio
import gc
import os
import sys
import threading
from asyncio.subprocess import DEVNULL, PIPE
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from numba.core import event

from adapters.daemon import kernels
from adapters.daemon.rehearsal import rehearse
from adapters.tasks import running

_MOST_CHILDREN = 3  # With more, all would wait for the one that has the largest group.
_COLLECT_AFTER = 5_000  # objects; Python's 700 is less than the sheets of one turn hold


async def warm_up(stop: asyncio.Event, compiling: Callable[[int], None]) -> None:
    """If kernels must be compiled, `compiling` is told how many are done.

    The compiler never gives back its 80 MB, so where there is a cache to fill, children fill it.
    """
    try:
        await asyncio.to_thread(_load_from_the_cache, stop)
    except _NotCached:
        async with running(_compile_in_children(compiling)) as compiled, running(stop.wait()) as stopped:
            await asyncio.wait([compiled, stopped], return_when=asyncio.FIRST_COMPLETED)
        await asyncio.to_thread(_load, stop)
    # Without this, every full collection would walk all of numba's objects while a sheet waits.
    gc.freeze()
    gc.set_threshold(_COLLECT_AFTER)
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


def _load_from_the_cache(stop: asyncio.Event) -> None:
    with event.install_listener("numba:compile", _Tripwire()):
        _load(stop)


def _load(stop: asyncio.Event) -> None:
    steps = chain(kernels.load(), rehearse())
    while not stop.is_set() and next(steps, None):
        pass


async def _compile_in_children(compiling: Callable[[int], None]) -> None:
    """What they leave undone we compile for ourselves, and meet their error there."""
    groups, done = iter(range(len(kernels.GROUPS))), 0

    def count() -> None:
        nonlocal done
        compiling(done := done + 1)

    compiling(0)
    children = min(len(os.sched_getaffinity(0)), _MOST_CHILDREN)
    async with asyncio.TaskGroup() as tasks:
        for _ in range(children):
            tasks.create_task(_compile_in_a_child(groups, count))


async def _compile_in_a_child(groups: Iterator[int], count: Callable[[], None]) -> None:
    with suppress(OSError):
        command = (sys.executable, "-P", "-m", kernels.__name__)
        child = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
        assert child.stdin and child.stdout  # noqa: PT018
        try:
            for group in groups:
                child.stdin.write(b"%d\n" % group)
                for _ in kernels.GROUPS[group]:
                    if not await child.stdout.readline():
                        return
                    count()
        finally:
            with suppress(ProcessLookupError):
                child.kill()
            await child.communicate()
