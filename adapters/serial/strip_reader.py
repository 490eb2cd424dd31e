"""A session with a DTP41: set it up, keep it told of the job's strip, and fetch what its button reads."""

import asyncio
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from adapters.serial import dtp41
from adapters.serial.dtp41 import Dtp41Reply, Dtp41Status
from adapters.serial.port import Port
from adapters.serial.settings import SerialSettings
from adapters.source import Inlet
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Strip
from monitor.phrase import Phrase

PROBE_SECONDS = 0.5
LOOK_SECONDS = 0.5  # between looks at the job's strip
PING_SECONDS = 30.0
PASS_SECONDS = 300.0  # between the passes of one sheet
_ANSWER_SECONDS = 3.0  # of silence, so that a long answer on a slow line has the time it needs
_MEASURE_SECONDS = 30.0
_LONGEST_ANSWER_SECONDS = 3_600.0
_NO_STRIP = "the DTP41 cannot read until the job has a strip"


class StripReader:
    """Its coroutines raise OSError when the line or the instrument is gone."""

    def __init__(
        self, port: Port, settings: SerialSettings, inlet: Inlet, strip: Callable[[], Strip | None]
    ) -> None:
        self._port, self._settings, self._inlet, self._job_strip = port, settings, inlet, strip
        self._decoder = dtp41.ReplyDecoder()
        self._replies: deque[Dtp41Reply] = deque()
        self._unprompted: deque[int] = deque(maxlen=8)
        self._strip: Strip | None = None
        self._passes: list[Floats] = []
        self._defined: int | None = None  # the patches that the instrument expects; 0: its button is off
        self._fault: str | None = "unknown"  # one may stand from before we started
        self._heard = self._last_pass = time.monotonic()

    async def greet(self) -> None:
        await self._find_baud()
        await self._ask("CE")
        identity = await self._ask("SV")
        if identity.status in dtp41.FAULTS:
            await self._take_error(identity.status)
            identity = await self._ask("SV")
        if not any(dtp41.IDENTITY in line for line in identity.lines):
            raise ConnectionError(f"expected an X-Rite DTP41, found {b' '.join(identity.lines)[:60]!r}")
        await self._set_up()

    async def run(self) -> None:
        while True:
            if self._unprompted:
                await self._take_status(self._unprompted.popleft())
                continue
            await self._follow_job()
            if reply := await self._next_reply(LOOK_SECONDS):
                self._unprompted.append(reply.status)
            elif time.monotonic() - self._heard > PING_SECONDS:
                await self._ping()

    async def hang_up(self) -> None:
        await self._drop_passes("the DTP41 was lost")

    async def _find_baud(self) -> None:
        rates = (self._settings.baud,) if self._settings.baud else dtp41.BAUD_RATES
        for rate in rates if self._port.has_baud else rates[:1]:
            await self._port.set_baud(rate)
            await self._port.write(b"\r")
            try:
                # At a wrong baud rate the noise may never end, so this has a time limit.
                async with asyncio.timeout(4 * PROBE_SECONDS):
                    answered = await self._next_reply(PROBE_SECONDS)
                    while answered and await self._next_reply(PROBE_SECONDS / 5):
                        # These are the instrument's answers to earlier commands, and are thrown away.
                        pass
            except TimeoutError:
                continue
            if answered:
                return
        raise ConnectionError("the port is open, but no DTP41 answers on it")

    async def _set_up(self) -> None:
        for command in dtp41.setup_commands(self._settings.flow):
            if (status := await self._order(command)) != Dtp41Status.OK:
                raise ConnectionError(f"the DTP41 refused {command} with {dtp41.describe(status)}")
        self._defined = None

    async def _follow_job(self) -> None:
        if (strip := self._job_strip()) != self._strip:
            await self._drop_passes("the job's strip changed")
            self._strip = strip
        if time.monotonic() - self._last_pass > PASS_SECONDS:
            await self._drop_passes("the next pass did not come")
        left = len(strip) - sum(map(len, self._passes)) if strip else 0
        patches = min(left, self._settings.dtp41.patches or dtp41.MOST_PATCHES)
        if patches != self._defined:
            await self._define(patches)

    async def _define(self, patches: int) -> None:
        geometry = self._settings.dtp41
        trouble: str | None = _NO_STRIP
        if patches:
            status = await self._order(dtp41.strip_command(patches, geometry.patch_mm, geometry.gap_mm))
            if status == Dtp41Status.BUSY:
                return
            refusal = f"the DTP41 refuses a pass of {patches} patches with {dtp41.describe(status)}"
            trouble = None if status == Dtp41Status.OK else refusal
        if await self._order("00PB" if trouble else "01PB") != Dtp41Status.BUSY:
            self._defined = patches
        if trouble or (self._fault or "").startswith("the DTP41"):
            await self._report(trouble)

    async def _ping(self) -> None:
        """An instrument that is switched off looks like one that nobody uses."""
        await self._port.write(b"SV\r")
        while reply := await self._next_reply(_MEASURE_SECONDS):
            if reply.lines and not self._unprompted:
                # An echo of our command shows that the instrument has been off, and has forgotten its
                # switches.
                if b"SV" in reply.lines:
                    await self._set_up()
                elif self._defined:
                    await self._define(self._defined)
            if reply.lines or reply.status == Dtp41Status.BUSY:
                return
            self._unprompted.append(reply.status)  # the button was pressed meanwhile
            if reply.status > Dtp41Status.DEFAULTS_LOADED:
                await self._next_reply(PROBE_SECONDS)
                return
        raise ConnectionError("the DTP41 no longer answers")

    async def _take_status(self, status: int) -> None:
        if status in (Dtp41Status.OK, Dtp41Status.MEASURED):
            await self._fetch()
        elif status == Dtp41Status.CALIBRATED:
            await self._report(None)
        elif status == Dtp41Status.DEFAULTS_LOADED:
            await self._set_up()
        elif status != Dtp41Status.KEY_PRESSED:
            await self._take_error(status)

    async def _take_error(self, status: int) -> None:
        await self._ask("CE")
        if status in dtp41.FAULTS:
            await self._report(dtp41.FAULTS[status])
        elif status in dtp41.OF_ONE_READING:
            await self._inlet.reject(
                Phrase("the DTP41 gave {status}: feed the strip again", status=dtp41.describe(status))
            )
        else:
            await self._inlet.reject(
                Phrase("the DTP41 gave {status}: check its cable and settings", status=dtp41.describe(status))
            )

    async def _fetch(self) -> None:
        for is_last_try in (False, True):
            reply = await self._ask("0403TS")
            if reply.status != Dtp41Status.OK:
                await self._take_error(reply.status)
                return
            try:
                await self._take_pass(dtp41.decode_spectra(reply, self._defined or 0))
            except InputError as error:
                if is_last_try:
                    await self._inlet.reject(Phrase("{reason}: feed the strip again", reason=error.reason))
                    await self._set_up()  # it may have been off, and forgotten its switches
            else:
                return

    async def _take_pass(self, spectra: Floats) -> None:
        # This sheet is made only so that values out of range are refused.
        Sheet(values=spectra, grid=dtp41.GRID)
        await self._report(None)
        self._passes.append(spectra)
        self._last_pass = time.monotonic()
        if self._strip and sum(map(len, self._passes)) >= len(self._strip):
            values, self._passes = np.concatenate(self._passes), []
            await self._inlet.deliver(
                Sheet(values=values, grid=dtp41.GRID, strip=self._strip, time=time.time(), instrument="DTP41")
            )

    async def _drop_passes(self, cause: str) -> None:
        if self._passes:
            patches, self._passes = sum(map(len, self._passes)), []
            await self._inlet.reject(
                Phrase(
                    "{cause} after {patches} patches: feed the sheet from its first pass",
                    cause=cause,
                    patches=patches,
                )
            )

    async def _report(self, fault: str | None) -> None:
        if fault != self._fault:
            self._fault = fault
            await self._inlet.instrument_fault(fault)

    async def _order(self, command: str) -> int:
        """The status of a command; a fault that stood in its way is reported, cleared, and tried past."""
        status = (await self._ask(command)).status
        if status in dtp41.FAULTS:
            await self._take_error(status)
            status = (await self._ask(command)).status
        if status != Dtp41Status.OK:
            await self._ask("CE")
        return status

    async def _ask(self, command: str) -> Dtp41Reply:
        self._unprompted.extend(reply.status for reply in self._replies)
        self._replies.clear()
        await self._port.write(command.encode() + b"\r")
        async with asyncio.timeout(_LONGEST_ANSWER_SECONDS):
            while reply := await self._next_reply(_ANSWER_SECONDS):
                if reply.status in dtp41.UNPROMPTED:
                    self._unprompted.append(reply.status)
                # An error with another reply on its heels came from the button, and crossed our command.
                elif reply.status >= Dtp41Status.MEASUREMENT_ERROR and (
                    late := await self._next_reply(PROBE_SECONDS)
                ):
                    self._unprompted.append(reply.status)
                    self._replies.appendleft(late)
                else:
                    return reply
        raise ConnectionError(f"the DTP41 did not answer {command}")

    async def _next_reply(self, silence: float) -> Dtp41Reply | None:
        while not self._replies:
            try:
                async with asyncio.timeout(silence) as waiting:
                    data = await self._port.read()
            except TimeoutError:
                if waiting.expired():
                    return None
                raise
            self._replies += self._decoder.feed(data)
        self._heard = time.monotonic()
        return self._replies.popleft()
