"""What every handler needs: the daemon's parts, the request's input, and ways to answer."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, TypeVar, get_args, get_origin, get_type_hints

import msgspec
from aiohttp import web

from adapters.store.archive import Archive
from adapters.web.backend import Backend
from adapters.web.events import Hub
from adapters.web.guard import Guard
from adapters.workers import BACKGROUND, Workers
from monitor.errors import InputError, did_you_mean

T = TypeVar("T")
Query = TypeVar("Query", bound=msgspec.Struct)

STALLED_SECONDS = 30.0  # a client that neither sends nor takes anything for this long is dropped
JSON = "application/json"
EVENT_STREAM = "text/event-stream"


@dataclass
class Parts:
    backend: Backend
    hub: Hub
    guard: Guard
    workers: Workers = field(default_factory=lambda: Workers(at_once=3, niceness=BACKGROUND))
    # One thread, and not the loop's default pool: each more would take the GIL from the next sheet.
    thread: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1, "web"))

    async def off_loop(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self.thread, work)

    async def look_up(self, query: Callable[[Archive], T]) -> T:
        def work() -> T:
            with Archive(self.backend.state_dir) as archive:
                return query(archive)

        return await self.off_loop(work)

    def known_press(self, name: str) -> str:
        if name not in self.backend.presses:
            raise web.HTTPNotFound(text=f"no press {name!r}; {did_you_mean(name, self.backend.presses)}")
        return name


PARTS = web.AppKey("parts", Parts)


def query_of(request: web.Request, kind: type[Query]) -> Query:
    """A misspelt parameter is refused: ignoring `jbo=` would answer for the wrong job."""
    for name, value in request.query.items():
        _check_parameter(name, value, _choices(kind))
    try:
        return msgspec.convert(dict(request.query), kind, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"a parameter is not valid: {error}".replace("`$.", "`")) from None


@cache
def _choices(kind: type[msgspec.Struct]) -> dict[str, tuple[str, ...]]:
    """Each parameter's values; none for one that is no choice."""
    hints = get_type_hints(kind)
    return {name: get_args(hint) if get_origin(hint) is Literal else () for name, hint in hints.items()}


def _check_parameter(name: str, value: str, choices: dict[str, tuple[str, ...]]) -> None:
    if name not in choices:
        hint = did_you_mean(name, choices) if choices else "this route takes none"
        raise InputError(f"unknown parameter {name!r}; {hint}")
    if choices[name] and value not in choices[name]:
        raise InputError(f"`{name}` cannot be {value!r}; {did_you_mean(value, choices[name])}")


async def body_of(request: web.Request, limit: int) -> bytes:
    too_large = web.HTTPRequestEntityTooLarge(limit, 0, text=f"the body is over the limit of {limit:,} bytes")
    if request.content_type.startswith("multipart/"):
        raise InputError("the body is a form; send the bytes alone, as `curl --data-binary @FILE` does")
    if (request.content_length or 0) > limit:
        raise too_large
    chunks, size = [], 0
    try:
        while chunk := await asyncio.wait_for(request.content.readany(), STALLED_SECONDS):
            chunks.append(chunk)
            if (size := size + len(chunk)) > limit:
                raise too_large
    except TimeoutError:
        raise web.HTTPRequestTimeout(text="the body stopped coming") from None
    except web.RequestPayloadError:
        raise InputError("the body is cut short, or is not encoded as its headers say") from None
    return b"".join(chunks)


def answer(value: object, status: int = 200) -> web.Response:
    """`value` as JSON; bytes are JSON already."""
    body = value if isinstance(value, bytes) else msgspec.json.encode(value)
    return web.Response(body=body, status=status, content_type=JSON)


@asynccontextmanager
async def streaming(request: web.Request, response: web.StreamResponse) -> AsyncIterator[None]:
    """A failure once the headers are out cuts the line, so that a part never passes for the whole."""
    await response.prepare(request)
    try:
        yield
    except BaseException as error:
        if request.transport:
            request.transport.abort()
        if not isinstance(error, (TimeoutError, ConnectionError)):
            raise


async def send(response: web.StreamResponse, data: bytes) -> None:
    async with asyncio.timeout(STALLED_SECONDS):
        await response.write(data)
