"""A Modbus TCP connection that is made again whenever it fails."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import closing
from typing import cast

import structlog
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

from adapters.logs import Throttle
from adapters.plc.settings import ModbusSettings, Place
from adapters.source import Inlet

_ANSWER_SECONDS = 2.0
_PAUSE = 1.0
_EXCEPTIONS = {1: "it has no such function", 2: "it has no such address", 3: "it takes no such value"}

log = structlog.get_logger()
# It would log every failed attempt, with a dump of its last frames. We say each change once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)


class Device:
    """Its coroutines raise OSError when the device is gone, or refuses."""

    def __init__(self, client: AsyncModbusTcpClient, unit: int) -> None:
        self._client, self._unit = client, unit

    async def read(self, place: Place) -> list[int]:
        client = self._client
        read = {
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
            "holding": client.read_holding_registers,
            "input": client.read_input_registers,
        }[place.table]
        what = f"{place.table} {place.address}"
        answer = await _asked(lambda: read(place.address, count=place.registers, device_id=self._unit), what)
        values = answer.bits if place.table in ("coil", "discrete") else answer.registers
        if len(values) < place.registers:
            raise ConnectionError(f"the answer for {what} is cut short")
        return [int(value) for value in values[: place.registers]]

    async def write(self, coil: int, *, on: bool) -> None:
        await _asked(lambda: self._client.write_coil(coil, on, device_id=self._unit), f"coil {coil}")


async def _asked(request: Callable[[], Awaitable[ModbusPDU]], what: str) -> ModbusPDU:
    task = cast(asyncio.Task[object], asyncio.current_task())
    cancelled = task.cancelling()
    try:
        answer = await request()
    except ModbusException:
        if task.cancelling() > cancelled:  # pymodbus turns a cancellation into an error of its own.
            raise asyncio.CancelledError from None
        raise ConnectionError(f"no answer for {what}") from None
    if answer.isError():
        cause = _EXCEPTIONS.get(answer.exception_code, f"exception {answer.exception_code}")
        raise ConnectionError(f"the device refuses {what}: {cause}")
    return answer


class Link:
    """Only changes are logged, and few of those when a device flaps."""

    def __init__(self, settings: ModbusSettings, inlet: Inlet) -> None:
        self._settings, self._inlet = settings, inlet
        self._trouble: str | None = ""
        self._throttle = Throttle(lines=6, seconds=600)

    def works(self) -> None:
        self._inlet.connected(True)
        if self._trouble is not None and self._throttle.allows("up"):
            log.info("Modbus device answers", url=self._settings.url)
        self._trouble = None

    async def use(self, work: Callable[[Device], Awaitable[None]]) -> None:
        """One connection, until it fails; then a pause."""
        host, port = self._settings.address
        client = AsyncModbusTcpClient(host, port=port, timeout=_ANSWER_SECONDS, retries=0, reconnect_delay=0)
        try:
            with closing(client):
                if not await client.connect():
                    raise ConnectionError("nothing answers there")
                await work(Device(client, self._settings.unit))
        except OSError as error:
            self._inlet.connected(False)
            if str(error) != self._trouble and self._throttle.allows("down"):
                log.warning(
                    "Modbus device unavailable; trying again", url=self._settings.url, cause=str(error)
                )
            self._trouble = str(error)
        await asyncio.sleep(_PAUSE)
