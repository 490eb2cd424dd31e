"""Reads from a PLC whether the press runs, how fast, and which job."""

import asyncio
import struct
import time

from adapters.formats.text import decode_text
from adapters.plc.modbus import Device, Link
from adapters.plc.settings import Place, PlcSettings
from adapters.source import Inlet, MachineRead
from monitor.errors import InputError
from monitor.press.machine import FASTEST, Machine

_REPEAT_SECONDS = 5.0  # An unchanged state is told again, so that it never counts as out of date.


async def read_controls(settings: PlcSettings, inlet: Inlet) -> None:
    """Runs until cancelled."""
    link, is_known = Link(settings, inlet), True

    async def poll(device: Device) -> None:
        nonlocal is_known
        told, told_at, job = None, 0.0, None
        while True:
            machine = await _machine(device, settings)
            link.works()
            # A name that is being written may be read half new and half old, so it must be read twice.
            steady, job = (
                Machine(machine.running, machine.speed, job if job == machine.job else None),
                machine.job,
            )
            if steady != told or time.monotonic() - told_at > _REPEAT_SECONDS:
                await inlet.send(MachineRead(steady))
                told, told_at, is_known = steady, time.monotonic(), True
            await asyncio.sleep(settings.poll_seconds)

    try:
        while True:
            await link.use(poll)
            if is_known:
                is_known = False
                await inlet.send(MachineRead(None))
    finally:
        inlet.post(MachineRead(None), lambda: None)


async def _machine(device: Device, settings: PlcSettings) -> Machine:
    found = {key: _value(place, await device.read(place), settings) for key, place in settings.places.items()}
    speed = float(found["speed"]) * settings.speed_factor if "speed" in found else None
    if speed is not None and not 0 <= speed <= FASTEST:
        raise ConnectionError(f"the speed reads {speed:g} sheets an hour; check its place and word_order")
    job = found.get("job") or None
    job = f"{job:.0f}" if isinstance(job, float) else job
    return Machine.of(bool(found["running"]) if "running" in found else None, speed, job)


def _value(place: Place, registers: list[int], settings: PlcSettings) -> int | float | str:
    if place.bit is not None:
        return registers[0] >> place.bit & 1
    if place.kind == "uint16":
        return registers[0]
    if place.kind == "text":
        data = struct.pack(f">{len(registers)}H", *registers).partition(b"\0")[0]
        try:
            return decode_text(data).strip() if data.strip() else ""
        except InputError as error:
            raise ConnectionError(f"the job's name cannot be read: {error}") from None
    data = struct.pack(">2H", *(registers if settings.word_order == "big" else registers[::-1]))
    number: int | float = struct.unpack(">I" if place.kind == "uint32" else ">f", data)[0]
    return number
