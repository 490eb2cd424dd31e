"""Shows a press's signal on the coils of an I/O module.

A module keeps its coils as they were last set, so a daemon that is killed would leave its lamp burning. Hence
the heartbeat: a coil that changes twice a second for as long as sheets are being judged, for a timer relay or
the module's own watchdog to watch. Every coil is written again with each beat, in case the module was reset.
"""

import asyncio
import time
from contextlib import suppress

from adapters.plc.modbus import Device, Link
from adapters.plc.settings import StackLightSettings
from adapters.source import Inlet, Panel
from monitor.press.signal import Lamps

_BEAT_SECONDS = 0.5
_STALLED_SECONDS = 5.0
_MOST_PULSES = 25  # that may wait; a later one would mark the wrong sheet
_BLIND = Lamps("blind", horn=False)


async def drive_stack_light(settings: StackLightSettings, inlet: Inlet) -> None:
    """Runs until cancelled."""
    link = Link(settings, inlet)
    while True:
        await link.use(lambda device: _Light(device, settings, inlet.panel(), link).drive())


class _Light:
    def __init__(self, device: Device, settings: StackLightSettings, panel: Panel, link: Link) -> None:
        self._device, self._settings, self._panel, self._link = device, settings, panel, link
        self._coils = settings.coils.used
        self._written: dict[int, bool] = {}
        self._pulsed = panel.failed_sheets

    async def drive(self) -> None:
        try:
            await self._follow()
        except asyncio.CancelledError:
            with suppress(OSError):
                await self._write(self._lit(_BLIND))
            raise

    async def _follow(self) -> None:
        panel, beat, next_beat = self._panel, False, 0.0
        while True:
            panel.changed.clear()
            is_alive = time.monotonic() - panel.shown_at < _STALLED_SECONDS
            if time.monotonic() >= next_beat:
                beat, next_beat = is_alive and not beat, time.monotonic() + _BEAT_SECONDS
                self._written.clear()
            lit = self._lit(panel.lamps if is_alive else _BLIND) | ({"heartbeat"} if beat else set())
            await self._write(lit)
            self._link.works()
            if self._pulsed < panel.failed_sheets and "failed_sheet" in self._coils:
                self._pulsed = max(self._pulsed + 1, panel.failed_sheets - _MOST_PULSES + 1)
                for coils in (lit | {"failed_sheet"}, lit):
                    await self._write(coils)
                    await asyncio.sleep(self._settings.pulse_seconds)
            else:
                with suppress(TimeoutError):
                    await asyncio.wait_for(panel.changed.wait(), next_beat - time.monotonic())

    def _lit(self, lamps: Lamps) -> set[str]:
        # A light that has no lamp for `blind` must not look like one whose press is idle.
        signal = "warning" if lamps.signal == "blind" and "blind" not in self._coils else lamps.signal
        return {signal, "horn"} if lamps.horn else {signal}

    async def _write(self, lit: set[str]) -> None:
        """Those that go off go first, so that green and red are never on together."""
        on = {coil for name, coil in self._coils.items() if name in lit}
        for coil in sorted(set(self._coils.values()), key=lambda coil: coil in on):
            if self._written.get(coil) != (coil in on):
                self._written.pop(coil, None)
                await self._device.write(coil, on=coil in on)
                self._written[coil] = coil in on
