"""Keeps a press's serial port open, and hands on what comes over it."""

import asyncio
import time
from collections.abc import Callable

import structlog

from adapters.logs import Throttle
from adapters.serial import dtp41
from adapters.serial.lines import Decoded, LineDecoder
from adapters.serial.port import Port, open_port
from adapters.serial.settings import LINES_BAUD, SerialSettings
from adapters.serial.strip_reader import StripReader
from adapters.source import GatewayMessage, Inlet
from monitor.errors import InputError
from monitor.judging.strip import Strip

FIRST_PAUSE, LONGEST_PAUSE = 0.1, 2.0
_STEADY_SECONDS = 5.0  # a port that stayed open so long is reopened at once

log = structlog.get_logger()


async def read_serial(settings: SerialSettings, inlet: Inlet, strip: Callable[[], Strip | None]) -> None:
    """Runs until cancelled. `strip` gives the running job's."""
    state = _State(settings.url, inlet)
    baud = settings.baud or (dtp41.BAUD_RATES[0] if settings.protocol == "dtp41" else LINES_BAUD)
    pause = FIRST_PAUSE / 2
    inlet.connected(False)
    try:
        while True:
            began = time.monotonic()
            try:
                async with open_port(settings, baud) as port:
                    if settings.protocol == "dtp41":
                        await _read_strips(StripReader(port, settings, inlet, strip), state)
                    else:
                        await _read_lines(port, settings, inlet, state)
            except OSError as error:
                state.down(error)
            pause = (
                FIRST_PAUSE if time.monotonic() - began > _STEADY_SECONDS else min(2 * pause, LONGEST_PAUSE)
            )
            await asyncio.sleep(pause)
    finally:
        inlet.connected(False)


class _State:
    """Only changes are logged, and few of those when a port flaps."""

    def __init__(self, url: str, inlet: Inlet) -> None:
        self._url, self._inlet = url, inlet
        self._trouble: str | None = None
        self._throttle = Throttle(lines=6, seconds=600)

    def up(self) -> None:
        self._inlet.connected(True)
        self._trouble = None
        if self._throttle.allows("up"):
            log.info("serial port open", url=self._url)

    def down(self, error: OSError) -> None:
        self._inlet.connected(False)
        trouble = str(error) or "timed out"
        if trouble != self._trouble and self._throttle.allows("down"):
            log.warning("serial port unavailable; trying again", url=self._url, cause=trouble)
        self._trouble = trouble


async def _read_lines(port: Port, settings: SerialSettings, inlet: Inlet, state: _State) -> None:
    decoder = LineDecoder(require_checksum=settings.checksum == "required", options=settings.read)
    state.up()
    try:
        while True:
            data = await port.read()
            decoder.for_inputs = inlet.has_inputs
            may_end_frame = b"\n" in data or b"\r" in data
            events = await asyncio.to_thread(decoder.feed, data) if may_end_frame else decoder.feed(data)
            await _hand_on(events, inlet)
    except OSError as error:
        state.down(error)
        await _hand_on(decoder.hang_up(), inlet)


async def _hand_on(events: list[Decoded], inlet: Inlet) -> None:
    for event in events:
        if isinstance(event, InputError):
            await inlet.reject(event.reason)
        elif isinstance(event, GatewayMessage):
            await inlet.send(event)
        else:
            await inlet.deliver(event)


async def _read_strips(reader: StripReader, state: _State) -> None:
    await reader.greet()
    state.up()
    try:
        await reader.run()
    except OSError as error:
        state.down(error)
        await reader.hang_up()
