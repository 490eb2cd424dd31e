"""Keeps each press's serial port and hot folder being read."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from itertools import product

import structlog

from adapters.config.site import PressConfig
from adapters.folder.settings import FolderSettings
from adapters.serial.settings import SerialSettings
from adapters.service.intake import Intake, SourceInlet
from adapters.service.station import Station

_PAUSE = 5.0

log = structlog.get_logger()


class Sources:
    def __init__(self, intake: Intake, stations: Mapping[str, Station]) -> None:
        self._intake, self._stations = intake, stations
        self._running: dict[tuple[str, str], tuple[SerialSettings | FolderSettings, asyncio.Task[None]]] = {}

    async def follow(self, presses: Mapping[str, PressConfig]) -> None:
        """Start and stop readers to match. One whose settings are unchanged is not disturbed."""
        wanted: dict[tuple[str, str], SerialSettings | FolderSettings] = {}
        for name, press in presses.items():
            for source, given in (("serial", press.serial), ("folder", press.folder)):
                if given is not None:
                    wanted[name, source] = given
        for key in [key for key, (settings, _) in self._running.items() if wanted.get(key) != settings]:
            task = self._running[key][1]
            task.cancel()
            await asyncio.wait([task])
            del self._running[key]
            if station := self._stations.get(key[0]):
                station.tally.sources.pop(key[1], None)
        for name, source in product(presses, ("serial", "folder")):
            if (name, source) not in wanted:
                self._intake.no_such_source(name, source)
        for (name, source), settings in wanted.items():
            if (name, source) not in self._running:
                self._stations[name].tally.sources[source] = False
                task = asyncio.create_task(self._keep_reading(name, source, settings))
                self._running[name, source] = settings, task

    async def _keep_reading(self, press: str, source: str, settings: SerialSettings | FolderSettings) -> None:
        inlet = SourceInlet(self._intake, press, source)
        read: Callable[[], Awaitable[None]]
        if isinstance(settings, SerialSettings):  # imported here: most sites have neither
            from adapters.serial.source import read_serial

            read = partial(read_serial, settings, inlet, self._stations[press].press.strip)
        else:
            from adapters.folder.source import watch_folder

            read = partial(watch_folder, settings, inlet)
        while True:
            try:
                with structlog.contextvars.bound_contextvars(press=press):
                    await read()
            except Exception:
                log.exception("a source failed, and is started again", press=press, source=source)
            inlet.connected(False)
            await asyncio.sleep(_PAUSE)
