"""Runs long work in child processes, where it cannot take the interpreter from the next sheet.

The work is a module's function that yields its results. They come back one by one, as pickles, and so does
its exception. The standard library's process pool is not used, because it can neither stream a large export
nor stop the work of a client that has gone.
"""

import asyncio
import os
import pickle
import sys
import traceback
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterable
from contextlib import aclosing, asynccontextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")

_LENGTH_BYTES = 8
# This gives a child a tenth of a busy core. At 19, a report on a busy machine would take minutes.
BACKGROUND = 10


class Workers:
    def __init__(self, at_once: int, niceness: int = 0) -> None:
        self._places, self._niceness = asyncio.Semaphore(at_once), niceness

    @asynccontextmanager
    async def start(
        self, work: Callable[..., Iterable[T]], *arguments: object
    ) -> AsyncIterator[AsyncIterator[T]]:
        """The results as they come. The child does not outlive the block."""
        async with self._places:
            command = (sys.executable, "-P", "-m", __name__)
            environment = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
            child = await asyncio.create_subprocess_exec(
                *command, stdin=PIPE, stdout=PIPE, env=environment, process_group=0
            )
            try:
                async with aclosing(
                    _results(child, pickle.dumps((work, arguments, self._niceness)))
                ) as results:
                    yield results
            finally:
                with suppress(ProcessLookupError):
                    child.kill()
                await child.communicate()

    async def run(self, work: Callable[..., Iterable[T]], *arguments: object) -> list[T]:
        async with self.start(work, *arguments) as results:
            return [result async for result in results]


async def _results(child: Process, order: bytes) -> AsyncGenerator[Any]:
    assert child.stdin and child.stdout  # noqa: PT018
    child.stdin.write(order)
    child.stdin.close()
    with suppress(asyncio.IncompleteReadError):
        while length := int.from_bytes(await child.stdout.readexactly(_LENGTH_BYTES)):
            result = pickle.loads(await child.stdout.readexactly(length))
            if isinstance(result, Exception):
                raise result
            yield result
            await asyncio.sleep(0)  # Reading what is already buffered would never give way to other tasks.
    if status := await child.wait():
        raise ChildProcessError(f"the process that did the work ended with status {status}")


def _send(result: object) -> None:
    packed = pickle.dumps(result)
    sys.stdout.buffer.writelines((len(packed).to_bytes(_LENGTH_BYTES), packed))
    sys.stdout.buffer.flush()


def _be_the_child() -> None:
    work, arguments, niceness = pickle.load(sys.stdin.buffer)
    with suppress(OSError):
        os.nice(niceness)
    try:
        for result in work(*arguments):
            _send(result)
    except Exception as error:
        error.add_note(traceback.format_exc())  # A pickle drops the traceback, which the log needs.
        _send(error)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        _be_the_child()
