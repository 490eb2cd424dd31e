"""Turns what the sources bring into errands for the pipeline."""

from collections.abc import Callable
from functools import partial

from adapters.inlet import Receipt
from adapters.mqtt.client import Delivery
from adapters.mqtt.topics import check_level
from adapters.service.queue import Errand, FairQueue
from adapters.service.rejections import Rejections
from adapters.service.station import Station
from adapters.service.turn import Turn
from monitor import limits
from monitor.errors import InputError, did_you_mean
from monitor.judging.sheet import Sheet
from monitor.press.commands import Reply, command_id


class Intake:
    """A press is looked up only when its errand's turn comes, since a reload may have removed it."""

    def __init__(
        self, queue: FairQueue, stations: dict[str, Station], rejections: Rejections, daemon: str
    ) -> None:
        self.closed = False  # what comes now stays unacknowledged, for the next start
        self.strays = 0  # messages for a press that is not configured
        self._queue, self._stations, self._rejections, self._daemon = queue, stations, rejections, daemon

    @property
    def full(self) -> bool:
        return self._queue.full

    def receive(self, press: str, topic: str, delivery: Delivery) -> None:
        """A message from the broker."""
        payload, delivery.payload = delivery.payload, b""  # its acknowledgement may wait behind others
        if self.closed:
            return

        def work(turn: Turn) -> object:
            if topic == "commands":
                return self._command(turn, press, payload, retained=delivery.retained)
            if (station := self._stations.get(press)) is None:
                return self._stray(turn, press, "mqtt")
            return station.message(turn, payload, retained=delivery.retained)

        self._queue.put(Errand(press, work, lambda _: delivery.settle(), len(payload)))

    async def command(self, press: str, payload: bytes) -> Reply:
        return await self._queue.submit(press, lambda turn: self._command(turn, press, payload), len(payload))

    async def submit(
        self, press: str, source: str, work: Callable[[Station, Turn], Receipt], size: int = 0
    ) -> Receipt:
        def at_the_press(turn: Turn) -> Receipt:
            station = self._stations.get(press)
            return work(station, turn) if station else self._stray(turn, press, source)

        return await self._queue.submit(press, at_the_press, size)

    async def fault(self, press: str, source: str, fault: str | None) -> None:
        await self._queue.submit(press, partial(self._fault, press, source, fault))

    def no_such_source(self, press: str, source: str) -> None:
        """A source that is no longer configured can never report that it is well again."""
        self._queue.put(Errand(press, partial(self._fault, press, source, None), lambda _: None, 0))

    def source_is(self, press: str, source: str, *, up: bool) -> None:
        if (station := self._stations.get(press)) and source in station.tally.sources:
            station.tally.sources[source] = up

    def _fault(self, press: str, source: str, fault: str | None, turn: Turn) -> None:
        if station := self._stations.get(press):
            station.fault(turn, source, fault)

    def _command(self, turn: Turn, press: str, payload: bytes, *, retained: bool = False) -> Reply:
        if (station := self._stations.get(press)) is None:
            return Reply(command_id(payload), False, self._stray(turn, press, "mqtt").reason)
        return station.command(turn, payload, retained=retained)

    def _stray(self, turn: Turn, press: str, source: str) -> Receipt:
        self.strays += 1
        name = press[: limits.NAME_LENGTH]
        reason = f"unknown press {name!r}; {did_you_mean(name, self._stations)}"
        try:
            check_level(press, "press")
        except InputError:
            press = self._daemon  # an answer under that name might be refused by the broker for ever
        return self._rejections.explain(turn, press, source, reason)


class SourceInlet:
    """The `Inlet` of one source of one press."""

    def __init__(self, intake: Intake, press: str, source: str) -> None:
        self._intake, self._press, self._source = intake, press, source

    async def deliver(self, sheet: Sheet) -> Receipt:
        source, size = self._source, sheet.values.nbytes
        return await self._intake.submit(
            self._press, source, lambda at, turn: at.sheet(turn, source, sheet), size
        )

    async def reject(self, reason: str) -> None:
        source = self._source
        await self._intake.submit(self._press, source, lambda at, turn: at.reject(turn, source, reason))

    async def instrument_fault(self, fault: str | None) -> None:
        await self._intake.fault(self._press, self._source, fault)

    def connected(self, up: bool) -> None:
        self._intake.source_is(self._press, self._source, up=up)
