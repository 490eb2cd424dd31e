"""The host's side of a DTP41, against the emulator on a pseudo-terminal."""

import asyncio
import os
import termios
from contextlib import asynccontextmanager, closing, suppress

import numpy as np
import pytest

from adapters.serial import source, strip_reader
from adapters.serial.dtp41 import Dtp41Status, setup_commands
from adapters.serial.settings import Dtp41Settings, SerialSettings
from adapters.serial.source import read_serial
from adapters.simulator.dtp41 import Dtp41Emulator
from adapters.simulator.strips import control_strip
from adapters.simulator.wire import Operator, PseudoTerminal
from tests.sources import Notebook, SerialServer, running, short_sheets, until

[SHEET] = short_sheets(1)
SPECTRA = SHEET.values[:, 2:33]  # 400 to 700 nm


class Desk:
    """The instrument hears only at its own rate. `line` may change what it sends."""

    def __init__(self, terminal, speed):
        self.instrument, self.inlet, self.strip = Dtp41Emulator(), Notebook(), SHEET.strip
        self.terminal, self.speed, self.line = terminal, speed, lambda data: data

    async def serve(self):
        while True:
            await asyncio.sleep(0.002)
            with suppress(OSError):
                data = os.read(self.terminal.descriptor, 4096)
                hears = termios.tcgetattr(self.terminal.descriptor)[4] == self.speed
                await self.send(self.instrument.feed(data) if hears else b"\xf8\x80")

    async def send(self, data):
        await asyncio.to_thread(self.terminal.write, self.line(data))

    async def feed(self, spectra):
        await until(
            lambda: self.instrument.ready and self.instrument.patches == len(spectra) and self.inlet.up
        )
        await self.send(self.instrument.press_button(spectra))


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "LONGEST_PAUSE", 0.05)
    monkeypatch.setattr(strip_reader, "LOOK_SECONDS", 0.02)
    monkeypatch.setattr(strip_reader, "PROBE_SECONDS", 0.2)

    @asynccontextmanager
    async def opened(speed=termios.B9600, **geometry):
        settings = SerialSettings(
            url=str(tmp_path / "port"), protocol="dtp41", dtp41=Dtp41Settings(**geometry)
        )
        with closing(PseudoTerminal(tmp_path / "port")) as terminal:
            desk = Desk(terminal, speed)
            async with running(read_serial(settings, desk.inlet, lambda: desk.strip)), running(desk.serve()):
                yield desk

    return opened


async def test_the_rate_is_found_and_the_button_gives_a_sheet_of_the_jobs_strip(desk):
    async with desk(termios.B38400) as at:
        await at.feed(SPECTRA)
        await at.feed(SPECTRA)
        await until(lambda: len(at.inlet.sheets) == 2)
    sheet = at.inlet.sheets[0]
    assert np.array_equal(sheet.values, SPECTRA)
    assert (sheet.strip, sheet.grid.start_nm, sheet.grid.end_nm) == (SHEET.strip, 400, 700)
    assert at.inlet.rejections == []


async def test_passes_are_joined_and_a_misread_one_is_fed_again(desk):
    async with desk(patches=6) as at:
        await at.feed(SPECTRA[:6])
        await until(lambda: at.instrument.ready)
        await at.send(at.instrument.press_button(SPECTRA[6:11]))
        await until(lambda: at.inlet.rejections)
        await at.feed(SPECTRA[6:12])
        await at.feed(SPECTRA[12:])
        await until(lambda: at.inlet.sheets)
    assert np.array_equal(at.inlet.sheets[0].values, SPECTRA)
    assert at.inlet.rejections == ["the DTP41 gave status 26 (wrong patch count): feed the strip again"]


async def test_a_new_strip_is_defined_and_the_passes_of_the_old_one_are_dropped(desk):
    async with desk(patches=10) as at:
        await at.feed(SPECTRA[:10])
        await until(lambda: at.instrument.patches == 6)
        at.strip = control_strip(zones=1)
        await at.feed(SPECTRA[:9])
        await until(lambda: at.inlet.sheets)
    assert at.inlet.sheets[0].strip == at.strip
    assert "strip changed after 10 patches" in at.inlet.rejections[0]


async def test_without_a_strip_the_operator_is_told(desk):
    async with desk() as at:
        at.strip = None
        await until(lambda: at.inlet.faults)
        assert not at.instrument.ready
        at.strip = SHEET.strip
        await until(lambda: len(at.inlet.faults) == 2)
    assert at.inlet.faults == ["the DTP41 cannot read until the job has a strip", None]


async def test_faults_stand_until_a_calibration_or_a_good_reading(desk):
    async with desk() as at:
        at.instrument.fault = Dtp41Status.NEEDS_CALIBRATION
        await at.feed(SPECTRA)
        await until(lambda: at.inlet.faults)
        await at.send(at.instrument.calibrate())
        await until(lambda: len(at.inlet.faults) == 2)
        at.instrument.fault = Dtp41Status.LAMP
        await at.feed(SPECTRA)
        await until(lambda: len(at.inlet.faults) == 3)
        at.instrument.fault = None
        await at.feed(SPECTRA)
        await until(lambda: at.inlet.sheets)
    assert at.inlet.faults == ["needs_calibration", None, "lamp", None]


async def test_only_a_bad_reading_asks_for_the_strip_again(desk):
    async with desk() as at:
        await until(lambda: at.instrument.ready)
        await at.send(b"<03>")  # A key was pressed.
        for count, status in enumerate((0x24, 0x33, 0x3A, 0x3F), start=1):
            await at.send(b"<%02X>" % status)
            await until(lambda count=count: len(at.inlet.faults + at.inlet.rejections) == count)
            await asyncio.sleep(0.05)
    assert at.inlet.rejections == ["the DTP41 gave status 24 (bad step): feed the strip again"]
    causes = ["33 (filter motor)", "3A (battery)", "3F (transmission lamp)"]
    assert at.inlet.faults == [f"a fault of its own, status {cause}" for cause in causes]


@pytest.mark.parametrize(
    ("flow", "switch"), [("none", "0004CF"), ("rtscts", "0104CF"), ("xonxoff", "0304CF")]
)
def test_the_handshake_switch(flow, switch):
    assert switch in setup_commands(flow)


@pytest.mark.parametrize(("damaged", "sheets"), [(1, 1), (2, 0)])
async def test_a_damaged_answer_is_asked_for_once_more(desk, damaged, sheets):
    left = [damaged]

    def line(data):
        left[0] -= len(data) > 1000
        return data.replace(b".", b"", 1) if len(data) > 1000 and left[0] >= 0 else data

    async with desk() as at:
        at.line = line
        await at.feed(SPECTRA)
        await until(lambda: at.inlet.sheets or at.inlet.rejections)
    assert (len(at.inlet.sheets), len(at.inlet.rejections)) == (sheets, 1 - sheets)


async def test_an_instrument_that_is_switched_off_and_on_is_set_up_again(desk, monkeypatch):
    monkeypatch.setattr(strip_reader, "PING_SECONDS", 0.05)
    monkeypatch.setattr(strip_reader, "_MEASURE_SECONDS", 0.5)
    async with desk() as at:
        await until(lambda: at.instrument.ready)
        at.line = lambda data: b""
        await until(lambda: not at.inlet.up)
        at.instrument, at.line = Dtp41Emulator(), lambda data: data
        await at.feed(SPECTRA)
        await until(lambda: at.inlet.sheets)


async def test_one_that_was_off_between_two_pings_is_set_up_again(desk, monkeypatch):
    monkeypatch.setattr(strip_reader, "PING_SECONDS", 0.05)
    async with desk() as at:
        await until(lambda: at.instrument.ready)
        at.instrument = Dtp41Emulator()
        await at.feed(SPECTRA)
        await until(lambda: at.inlet.sheets)
    assert at.inlet.rejections == []


@pytest.mark.parametrize("crossed", [b"SV", b"DS", b"PB"])
async def test_a_fault_that_crosses_a_command_does_not_bring_the_last_reading_back(
    desk, monkeypatch, crossed
):
    monkeypatch.setattr(strip_reader, "PING_SECONDS", 0.05)
    async with desk() as at:
        await at.feed(SPECTRA)
        await until(lambda: at.inlet.sheets)
        answer, heard = at.instrument.feed, bytearray()

        def crossing(data):
            fault = b"<31>" if crossed in data and crossed not in heard else b""
            heard.extend(data)
            return fault + answer(data)

        at.instrument.feed = crossing
        await until(lambda: heard.count(b"SV") > 3)
    assert (at.inlet.faults, len(at.inlet.sheets)) == ([None, "lamp"], 1)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")
@pytest.mark.parametrize("scheme", ["socket", "rfc2217"])
async def test_behind_a_serial_server(scheme):
    inlet = Notebook()
    with SerialServer(scheme) as server:
        settings = SerialSettings(url=server.url, protocol="dtp41")
        async with running(read_serial(settings, inlet, lambda: SHEET.strip)):
            await asyncio.to_thread(server.accept)
            await asyncio.to_thread(Operator(server).feed, SHEET)
            await until(lambda: inlet.sheets)
    assert np.array_equal(inlet.sheets[0].values, SPECTRA)
