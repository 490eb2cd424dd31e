"""The `Inlet` that a source is given: it puts the source's events in the pipeline's queue."""

from collections.abc import Callable, Mapping
from typing import cast

from adapters.pipeline.queue import Arrival, FairQueue, Origin
from adapters.pipeline.station import Station
from adapters.source import (
    GatewayMessage,
    InputRefused,
    InstrumentFault,
    MachineMessage,
    MachineRead,
    Panel,
    PressEvent,
    Receipt,
    SettingChanged,
    SheetRead,
    TryAgain,
)
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Strip


class QueueInlet:
    def __init__(self, queue: FairQueue, stations: Mapping[str, Station], origin: Origin) -> None:
        self._queue, self._stations, self._origin = queue, stations, origin

    async def deliver(self, sheet: Sheet) -> Receipt:
        return cast(Receipt, await self._queue.submit(self._origin, SheetRead(sheet)))

    async def reject(self, reason: str) -> Receipt:
        return cast(Receipt, await self._queue.submit(self._origin, InputRefused(reason)))

    async def instrument_fault(self, fault: str | None) -> None:
        await self._queue.submit(self._origin, InstrumentFault(fault))

    async def send(
        self, event: GatewayMessage | MachineMessage | MachineRead | SettingChanged | TryAgain
    ) -> Receipt:
        return cast(Receipt, await self._queue.submit(self._origin, event))

    def post(self, event: PressEvent, stored: Callable[[], None]) -> None:
        # While the daemon stops, the event stays unacknowledged, and its sender keeps it for the next start.
        if not self._queue.closed:
            self._queue.put(Arrival(self._origin, event, lambda _: stored()))

    @property
    def full(self) -> bool:
        return self._queue.full

    def connected(self, up: bool) -> None:
        station = self._stations.get(self._origin.press)
        if station and self._origin.source in station.tally.sources:
            station.tally.sources[self._origin.source] = up

    def strip(self) -> Strip | None:
        station = self._stations.get(self._origin.press)
        return station.press.strip() if station else None

    @property
    def has_inputs(self) -> bool:
        station = self._stations.get(self._origin.press)
        return bool(station and station.inputs)

    def panel(self) -> Panel:
        station = self._stations.get(self._origin.press)
        return station.panel if station else Panel()
