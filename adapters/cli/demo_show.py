"""Runs a daemon in a temporary folder, and feeds it from a simulated press over real MQTT."""

import asyncio
import logging
import secrets
import signal
import socket
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import aiomqtt
import msgspec

from adapters import logs
from adapters.cli.demo_commentary import Commentary
from adapters.cli.output import say, warn
from adapters.config.http import HttpSettings, is_loopback
from adapters.config.job_files import JobFiles
from adapters.config.site import PressConfig, Site
from adapters.daemon import kernels
from adapters.daemon.daemon import Daemon
from adapters.daemon.systemd import Notifier
from adapters.formats.message.codec import encode_sheet
from adapters.mqtt.settings import MqttSettings
from adapters.simulator.demo import LEAST_SHEETS, Demo
from adapters.simulator.inks import Inks
from adapters.store.settings import StorageSettings
from adapters.store.store import Store
from adapters.tasks import running
from monitor.errors import InputError, located

_PRESS = "press1"
_TOPIC = f"pressmon/{_PRESS}"
_AHEAD = 8  # sheets that may await their result


async def run_demo(
    listen: str | None, mqtt_port: int | None, sheets: int | None, inks: Inks | None, rate: float
) -> None:
    logs.configure(logging.ERROR)
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    if sheets is not None and sheets < LEAST_SHEETS:
        warn(f"with fewer than {LEAST_SHEETS} sheets the alarm has no time to rise and to clear")
    say("Starting the daemon and its broker.")
    script = Demo(sheets, inks)
    for usual_ports in (True, False):  # another program may take a usual port as we reach for it
        with TemporaryDirectory(prefix="pressmon-demo-") as folder:
            site = _site(Path(folder), listen, mqtt_port, usual_ports=usual_ports)
            with Store(site.state_dir, site.storage) as store:
                daemon = Daemon(site, store, Notifier({}))
                try:
                    async with running(_show(daemon, script, sheets, rate, stop)):
                        await daemon.run(stop)
                    return
                except InputError:
                    if daemon.started.is_set() or not usual_ports:
                        raise


def _site(folder: Path, listen: str | None, mqtt_port: int | None, *, usual_ports: bool) -> Site:
    token = folder / "token"
    token.write_text(secrets.token_hex(16))
    with located("--listen"):
        http = HttpSettings(listen=listen or _address(9464 if usual_ports else 0), token_file=token)
    return Site(
        folder=folder,
        state_dir=folder,
        http=HttpSettings(listen=http.listen) if is_loopback(http.address[0]) else http,
        mqtt=MqttSettings(
            listen=f"127.0.0.1:{mqtt_port}" if mqtt_port else _address(1883 if usual_ports else 0)
        ),
        storage=StorageSettings(max_size_mb=200),
        presses={_PRESS: PressConfig(JobFiles({"condition": "gdpra-coated-board"}, folder / "jobs"))},
    )


def _address(port: int) -> str:
    """That port on loopback if it is free, else any free one."""
    with suppress(OSError), socket.create_server(("127.0.0.1", port)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"
    if not port:
        raise InputError("no port on 127.0.0.1 can be opened")
    return _address(0)


async def _show(daemon: Daemon, script: Demo, sheets: int | None, rate: float, stop: asyncio.Event) -> None:
    try:
        await _show_the_start(daemon)
        say(f"Console: {daemon.console_url}", "bold")
        if token := daemon.site.http.read_tokens()[0]:
            say(f"Token:   {token}", "bold")
        say(f"Metrics: {daemon.console_url}metrics")
        say(f"MQTT:    mqtt://{daemon.site.mqtt.address}, topics {_TOPIC}/#")
        say(f"The press is simulated, at {rate:g} sheets a second. Ctrl-C stops it.")
        commentary, room = Commentary(script.hear), asyncio.Semaphore(_AHEAD)
        no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
        async with aiomqtt.Client(*daemon.site.mqtt.address, socket_options=no_delay, timeout=60) as client:
            await client.subscribe(f"{_TOPIC}/+", 1)  # one subscription, so that all comes in order
            async with running(_print(client, script, sheets, rate, commentary, room), stop):
                async for message in client.messages:
                    if commentary.hear(message.topic.value.rpartition("/")[2], message.payload):
                        room.release()
                    if commentary.over:
                        commentary.sum_up()
                        return
    except aiomqtt.MqttError as error:
        if not stop.is_set():
            raise OSError(f"the demo lost its broker: {error}") from None
    finally:
        stop.set()


async def _show_the_start(daemon: Daemon) -> None:
    shown = None
    while not daemon.ready.is_set():
        if daemon.compiled != shown:
            if shown is None:
                say("Compiling the colour kernels, which only the first start has to do.")
            shown = daemon.compiled
            say(f"  {shown} of {kernels.COUNT}")
        with suppress(TimeoutError):
            await asyncio.wait_for(daemon.ready.wait(), 1.5 if shown else 0.5)


async def _print(
    client: aiomqtt.Client,
    script: Demo,
    sheets: int | None,
    rate: float,
    commentary: Commentary,
    room: asyncio.Semaphore,
) -> None:
    printed, due = 0, time.monotonic()
    while sheets is None or printed < sheets:
        await room.acquire()
        await asyncio.sleep(script.press.next_stop())
        sheet = script.print_sheet(time.time())
        for report in script.reports:
            await client.publish(f"{_TOPIC}/commands", msgspec.json.encode(report), 1)
        commentary.expect(sheet, script.caption)
        await client.publish(f"{_TOPIC}/sheets", encode_sheet(sheet), 1)
        printed, due = printed + 1, max(due + 1 / rate, time.monotonic())
        await asyncio.sleep(due - time.monotonic())
    await client.publish(f"{_TOPIC}/commands", Commentary.LAST_COMMAND, 1)
