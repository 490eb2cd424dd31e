"""Reads a file without holding up the event loop: a small one in a thread, a large one in a process.

A thread shares the interpreter, and one long step of a parser would stall every press.
"""

import asyncio
import pickle
import sys
from collections.abc import AsyncGenerator, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from adapters.folder.names import readable_name
from adapters.formats.files import Entry, read_entries
from adapters.formats.options import ReadOptions
from monitor.errors import InputError

THREAD_BYTES = 2**20
_LENGTH_BYTES = 8


async def entries_of(path: Path, size: int, options: ReadOptions) -> AsyncGenerator[Entry]:
    """Messages name the file without its folder. A file that cannot be read is one bad entry."""
    if size <= THREAD_BYTES:
        for entry in await asyncio.to_thread(lambda: list(_entries(path, options))):
            yield entry
        return
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe, start_new_session=True
    )
    assert child.stdin
    assert child.stdout
    try:
        child.stdin.write(pickle.dumps((path, options)))
        child.stdin.close()
        with suppress(asyncio.IncompleteReadError):
            while length := int.from_bytes(await child.stdout.readexactly(_LENGTH_BYTES)):
                yield pickle.loads(await child.stdout.readexactly(length))
        if status := await child.wait():
            raise ChildProcessError(f"the process that read it ended with status {status}")
    finally:
        with suppress(ProcessLookupError):
            child.kill()
        await child.communicate()


def _entries(path: Path, options: ReadOptions) -> Iterator[Entry]:
    def short(text: object) -> str:
        return str(text).replace(str(path), readable_name(path.name, options.encoding))

    try:
        for entry in read_entries(path, options):
            sheet = entry.sheet
            if sheet is not None and sheet.notes:
                sheet = replace(sheet, notes=tuple(map(short, sheet.notes)))
            yield Entry(short(entry.place), sheet, entry.error and InputError(short(entry.error)))
    except InputError as error:
        yield Entry(short(path), None, InputError(short(error)))


def _serve() -> None:
    with suppress(BrokenPipeError):
        for entry in _entries(*pickle.load(sys.stdin.buffer)):
            packed = pickle.dumps(entry)
            sys.stdout.buffer.writelines((len(packed).to_bytes(_LENGTH_BYTES), packed))
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
