"""Keeps a reader running for each source of each press."""

import asyncio
from collections.abc import Mapping
from itertools import product

import structlog

from adapters.config.site import SOURCES, PressConfig
from adapters.pipeline.inlet import QueueInlet
from adapters.pipeline.queue import FairQueue, Origin
from adapters.pipeline.station import Station
from adapters.source import InstrumentFault, SourceSettings

_PAUSE = 5.0

log = structlog.get_logger()


class Sources:
    def __init__(self, queue: FairQueue, stations: Mapping[str, Station]) -> None:
        self._queue, self._stations = queue, stations
        self._running: dict[Origin, tuple[SourceSettings, asyncio.Task[None]]] = {}

    async def follow(self, presses: Mapping[str, PressConfig]) -> None:
        """Start and stop readers to match. One whose settings are unchanged is not disturbed."""
        wanted = {
            Origin(name, source, settings.by_hand): settings
            for name, press in presses.items()
            for source, settings in press.sources.items()
        }
        for origin, (settings, task) in list(self._running.items()):
            if wanted.get(origin) != settings:
                await self._stop(origin, task)
        for name, source in product(presses, SOURCES):
            if source not in presses[name].sources:
                # A source that is no longer configured could never say that its instrument is well again.
                self._inlet(Origin(name, source)).post(InstrumentFault(None), lambda: None)
        for origin, settings in wanted.items():
            if origin not in self._running:
                self._stations[origin.press].tally.sources[origin.source] = False
                self._running[origin] = settings, asyncio.create_task(self._keep_reading(origin, settings))

    def _inlet(self, origin: Origin) -> QueueInlet:
        return QueueInlet(self._queue, self._stations, origin)

    async def _stop(self, origin: Origin, task: asyncio.Task[None]) -> None:
        task.cancel()
        await asyncio.wait([task])
        del self._running[origin]
        if station := self._stations.get(origin.press):
            station.tally.sources.pop(origin.source, None)

    async def _keep_reading(self, origin: Origin, settings: SourceSettings) -> None:
        inlet = self._inlet(origin)
        while True:
            try:
                with structlog.contextvars.bound_contextvars(press=origin.press):
                    await settings.run(inlet)
            except Exception:
                log.exception(
                    "a source failed, and is started again", press=origin.press, source=origin.source
                )
            inlet.connected(False)
            await asyncio.sleep(_PAUSE)
