"""The console's stream. Each client is sent the present when it can take it, so nothing queues up for it."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import msgspec
import structlog
from aiohttp import web

from adapters.store.archive import Archive
from adapters.store.errors import StoreError
from adapters.web import views
from adapters.web.colour_view import colour
from adapters.web.events import Listener, event_frame
from adapters.web.exchange import Parts, send
from adapters.web.status import Gauge, status_of
from adapters.web.views import View, ViewName, whole_strip
from monitor.errors import InputError
from monitor.judging.judge import Judgement
from monitor.judging.sheet import Side

_PERIOD = 0.5  # seconds between updates; figures that change faster cannot be read
_LEAST_PERIOD = 0.1  # even for alarms
_SHARE_OF_THE_TIME = 0.05  # for all views together: with many consoles, each updates less often
VIEWS: dict[ViewName, Callable[[Judgement], View]] = {
    "keys": views.keys,
    "trends": views.trends,
    "strip": views.strip,
    "tone": views.tone,
    "colour": colour,
}

log = structlog.get_logger()


class WatchedView(NamedTuple):
    press: str
    side: Side
    view: ViewName


class _Drawing(NamedTuple):
    judgement: Judgement
    began: float
    frame: asyncio.Task[bytes]


class Live:
    """Makes each status and view at most once a period, however many look, and never if nobody does."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._gauges: dict[str, dict[Side, Gauge]] = defaultdict(dict)
        self._overview = (0.0, b"")
        self._drawings: dict[WatchedView, _Drawing] = {}
        self._turn = asyncio.Lock()
        self._rested = 0.0
        self._stored: dict[str, float] | None = None

    async def feed(
        self, response: web.StreamResponse, listener: Listener, subject: WatchedView | None
    ) -> None:
        """`listener` tells of changes of state, which do not wait for the period's end."""
        if self._stored is None:
            with suppress(InputError, StoreError):  # the alarms must get through, whatever ails the store
                self._stored = await self._parts.look_up(Archive.last_received)
        sent = awaited = None
        while not listener.dropped and listener.press in (None, *self._parts.backend.presses):
            frames = self._statuses(listener.press)
            if subject and awaited is sent:
                awaited = self._view(subject)
            if awaited and awaited is not sent and (await asyncio.wait([awaited], timeout=_LEAST_PERIOD))[0]:
                frames, sent = frames + awaited.result(), awaited
            elif awaited is None:
                sent = None
            await send(response, frames)
            await asyncio.sleep(_LEAST_PERIOD)
            await listener.take(_PERIOD - _LEAST_PERIOD)

    def _statuses(self, press: str | None) -> bytes:
        if press is not None:
            return event_frame("status", msgspec.json.encode([self._status(press)]))
        if time.monotonic() - self._overview[0] > _PERIOD:
            statuses = msgspec.json.encode([self._status(name) for name in self._parts.backend.presses])
            self._overview = time.monotonic(), event_frame("status", statuses)
        return self._overview[1]

    def _status(self, press: str) -> dict[str, Any]:
        parts, stored = self._parts, (self._stored or {}).get(press)
        return status_of(parts.backend.presses[press], self._gauges[press], parts.hub.arrivals[press], stored)

    def _view(self, subject: WatchedView) -> asyncio.Task[bytes] | None:
        judgement = self._parts.backend.presses[subject.press].latest(subject.side)
        if judgement is None:
            return None
        kept, now = self._drawings.get(subject), time.monotonic()
        if not kept or (
            kept.judgement is not judgement and kept.frame.done() and now - kept.began >= _PERIOD
        ):
            frame = asyncio.create_task(self._draw(subject, judgement))
            kept = self._drawings[subject] = _Drawing(judgement, now, frame)
        return kept.frame

    async def _draw(self, subject: WatchedView, judgement: Judgement) -> bytes:
        async with self._turn:
            await asyncio.sleep(self._rested - time.monotonic())
            began = time.monotonic()
            frame = await self._parts.off_loop(lambda: _frame(subject.view, judgement))
            # A drawing takes longer while sheets crowd in, so the views then make way for them.
            ended = time.monotonic()
            self._rested = ended + min((ended - began) / _SHARE_OF_THE_TIME, 2 * _PERIOD)
        return frame

    def close(self) -> None:
        for drawing in self._drawings.values():
            drawing.frame.cancel()


def _frame(name: ViewName, judgement: Judgement) -> bytes:
    view: dict[str, Any] | None
    try:
        view = {"job": judgement.result.job, **VIEWS[name](whole_strip(judgement))}
    except Exception:  # the alarms on the same stream must still get through
        log.exception("a console view failed", view=name)
        view = None
    return event_frame("view", msgspec.json.encode(view))
