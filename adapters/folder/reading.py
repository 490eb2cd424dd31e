"""Reads a file without holding up the event loop: a small one in a thread, a large one in a process.

A thread shares the interpreter, and one long step of a parser would stall every press.
"""

import asyncio
from collections.abc import AsyncGenerator, Iterator
from pathlib import Path

from adapters.folder.names import readable_name
from adapters.formats.measurements.files import Entry, read_entries
from adapters.formats.options import ReadOptions
from adapters.workers import Workers
from monitor.errors import InputError

THREAD_BYTES = 2**20


async def entries_of(path: Path, size: int, options: ReadOptions) -> AsyncGenerator[Entry]:
    """Messages name the file without its folder. A file that cannot be read is one bad entry."""
    if size <= THREAD_BYTES:
        for entry in await asyncio.to_thread(lambda: list(_entries(path, options))):
            yield entry
        return
    # A folder has a worker of its own, so that sheets never wait behind somebody's export.
    async with Workers(at_once=1).start(_entries, path, options) as entries:
        async for entry in entries:
            yield entry


def _entries(path: Path, options: ReadOptions) -> Iterator[Entry]:
    name = readable_name(path.name, options.encoding)
    try:
        yield from read_entries(path, options, name)
    except InputError as error:
        yield Entry(name, None, error)
