import asyncio
import os
import termios
from contextlib import closing
from itertools import pairwise

import pytest
from structlog.testing import capture_logs

from adapters.formats.message.codec import encode_sheet
from adapters.serial import port, source
from adapters.serial.lines import frame
from adapters.serial.settings import SerialSettings
from adapters.serial.source import read_serial
from adapters.simulator.wire import PseudoTerminal
from monitor.errors import InputError
from tests.sources import Notebook, SerialServer, running, same_readings, short_sheets, until

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")

SHEETS = short_sheets(3)
FRAMES = [frame(encode_sheet(sheet)) for sheet in SHEETS]


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(source, "FIRST_PAUSE", 0.005)
    monkeypatch.setattr(source, "LONGEST_PAUSE", 0.02)


def reading(url, inlet, **settings):
    return running(read_serial(SerialSettings(url=str(url), **settings), inlet, lambda: None))


async def test_a_port_that_is_missing_at_first_and_then_vanishes_mid_frame(tmp_path):
    inlet, link = Notebook(), tmp_path / "port"
    async with reading(link, inlet):
        await until(lambda: len(inlet.states) > 3)
        assert not any(inlet.states)
        with closing(PseudoTerminal(link)) as terminal:
            await until(lambda: inlet.up)
            await asyncio.to_thread(terminal.write, FRAMES[0] + FRAMES[1][:900])
            await asyncio.to_thread(terminal.drain)
        await until(lambda: not inlet.up)
        with closing(PseudoTerminal(link)) as terminal:
            await until(lambda: inlet.up)
            await asyncio.to_thread(terminal.write, FRAMES[1][900:] + FRAMES[2])
            await until(lambda: len(inlet.sheets) == 2)
    assert same_readings(inlet.sheets, [SHEETS[0], SHEETS[2]])
    assert inlet.rejections[0] == "the port closed 900 bytes into a frame"
    assert len(inlet.rejections) == 2
    assert not inlet.up


async def test_a_missing_port_is_logged_once_and_tried_ever_less_often(tmp_path, monkeypatch):
    inlet, pauses, sleep = Notebook(), [], asyncio.sleep

    async def noted(seconds):
        if asyncio.current_task() is task:
            pauses.append(seconds)
        await sleep(seconds)

    monkeypatch.setattr(asyncio, "sleep", noted)
    with capture_logs() as logs:
        async with reading(tmp_path / "port", inlet) as task:
            await until(lambda: len(pauses) > 12)
    assert len(logs) == 1
    assert all(0 < a <= b for a, b in pairwise(pauses))
    assert pauses[-1] == source.LONGEST_PAUSE


async def test_a_device_is_given_its_settings_and_is_not_shared(tmp_path):
    first, second, link = Notebook(), Notebook(), tmp_path / "port"
    with closing(PseudoTerminal(link)) as terminal:
        async with reading(link, first, baud=19200, framing="8N2", flow="rtscts"):
            await until(lambda: first.up)
            _, _, control, _, speed, *_ = termios.tcgetattr(terminal.descriptor)
            async with reading(link, second):
                await until(lambda: len(second.states) > 3)
    assert speed == termios.B19200
    assert control & termios.CSTOPB
    assert control & termios.CRTSCTS
    assert not any(second.states)


async def test_parity_is_checked_and_a_byte_that_fails_it_spoils_its_frame(tmp_path):
    """A pseudo-terminal has no parity, so the test writes the NUL that a UART's driver would."""
    inlet, link = Notebook(), tmp_path / "port"
    with closing(PseudoTerminal(link)) as terminal:
        async with reading(link, inlet, framing="8E1"):
            await until(lambda: inlet.up)
            modes = termios.tcgetattr(terminal.descriptor)[0]
            await asyncio.to_thread(terminal.write, FRAMES[0].replace(b"0.1", b"0.\0", 1) + FRAMES[1])
            await until(lambda: inlet.sheets)
    assert modes & (termios.INPCK | termios.IGNPAR | termios.PARMRK) == termios.INPCK
    assert same_readings(inlet.sheets, [SHEETS[1]])
    assert len(inlet.rejections) == 1


@pytest.mark.parametrize("scheme", ["socket", "rfc2217"])
async def test_a_serial_server_loses_nothing_at_either_end_of_a_connection(scheme):
    inlet = Notebook()
    with SerialServer(scheme) as server:
        async with reading(server.url, inlet, baud=38400, framing="7E1"):
            await asyncio.to_thread(server.accept)
            server.write(FRAMES[0])
            await until(lambda: inlet.up)
            server.write(FRAMES[1] + FRAMES[2][:50])
            server.hang_up()
            await asyncio.to_thread(server.accept)
            server.write(FRAMES[2])
            await until(lambda: len(inlet.sheets) == 3)
    assert same_readings(inlet.sheets, SHEETS)
    assert inlet.rejections == ["the port closed 50 bytes into a frame"]
    if server.line:
        assert (server.line.baudrate, server.line.bytesize, server.line.parity) == (38400, 7, "E")


async def test_a_busy_daemon_holds_the_sender_back_and_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(port, "INBOX_BYTES", 10_000)
    inlet, sheets = Notebook(), short_sheets(60)
    stream = b"".join(frame(encode_sheet(sheet)) for sheet in sheets)
    inlet.flowing.clear()
    with closing(PseudoTerminal(tmp_path / "port")) as terminal:
        async with reading(tmp_path / "port", inlet):
            await until(lambda: inlet.up)
            sent = refusals = 0
            while refusals < 20:
                try:
                    sent += os.write(terminal.descriptor, stream[sent:])
                except BlockingIOError:
                    refusals += 1
                assert sent < len(stream)
                await asyncio.sleep(0.002)
            inlet.flowing.set()
            await asyncio.to_thread(terminal.write, stream[sent:])
            await until(lambda: len(inlet.sheets) == len(sheets))
    assert same_readings(inlet.sheets, sheets)


async def test_rfc2217_hangs_up_rather_than_grow(monkeypatch):
    monkeypatch.setattr(port, "INBOX_BYTES", 1_000)
    with SerialServer("rfc2217") as server:
        accepting = asyncio.create_task(asyncio.to_thread(server.accept))
        async with port.open_port(SerialSettings(url=server.url), 9600) as line:
            await accepting
            while not line._gone:
                server.write(b"x" * 500)
                await asyncio.sleep(0.2 if len(line._inbox) < 1_000 else 2)
            assert len(await line.read()) <= 2_500
            with pytest.raises(OSError, match="more arrived than could be held"):
                await line.read()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"url": "COM3"}, "expected a device"),
        ({"url": "socket://server"}, "expected a device"),
        ({"url": "spy:///dev/ttyS0"}, "expected a device"),
        ({"url": "/dev/ttyS0", "framing": "8X1"}, "as in 8N1"),
        ({"url": "/dev/ttyS0", "baud": 0}, "baud is 0"),
        ({"url": "/dev/ttyS0", "protocol": "dtp41", "checksum": "required"}, "sends none"),
    ],
)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        SerialSettings(**settings)
