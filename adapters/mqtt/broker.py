"""The embedded broker: a nats-server that speaks MQTT, as a child that never outlives us."""

import asyncio
import fcntl
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

import structlog

from adapters.mqtt import jetstream
from adapters.mqtt.settings import MqttSettings
from monitor.errors import InputError

ACK_WAIT = 2.0  # seconds after which it sends an unacknowledged message again
_WINDOW = 64  # unacknowledged messages for each client
_STOP_SECONDS = 10
_START_SECONDS = 120
_MUTE_SECONDS = 3
_OLDEST = (2, 10)  # An older one has no `sync_interval`.
_READY = re.compile(rb"client connections on 127\.0\.0\.1:(\d+).*Server is ready", re.DOTALL)

# The shell becomes the broker, and leaves behind a watcher on a pipe from us. However we end,
# the pipe closes, and the watcher stops their process group.
_LAUNCH = """exec 3<&0
(trap '' TERM; read -r _ <&3; kill -TERM 0; kill -CONT 0) >/dev/null 2>&1 &
exec "$@" 3<&- </dev/null"""

log = structlog.get_logger()


class EmbeddedBroker:
    def __init__(self, settings: MqttSettings, folder: Path) -> None:
        self.restarts = 0
        self._settings = settings
        self._folder = folder.absolute()
        self._process: asyncio.subprocess.Process | None = None
        self._lifeline: int | None = None
        self._in_order_at = 0.0
        self._nats_port = 0
        self._up = asyncio.Event()

    async def start(self) -> None:
        program = await asyncio.to_thread(find_program)
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (self._folder / "lock").open("a") as lock:
            await self._take(lock)
            self._check_port()
            in_order = (self._folder / "idle").exists() or not (self._folder / "jetstream").exists()
            (self._folder / "idle").unlink(missing_ok=True)
            await self._launch(program, lock)
        try:
            await self._listening(program)
        except BaseException:
            await self.stop()
            raise
        self._up.set()
        self._in_order_at = 0.0 if in_order else time.monotonic() + ACK_WAIT + 0.1

    async def keep_running(self) -> None:
        while True:
            if self._process:
                log.error("the embedded broker died", status=await self._process.wait())
                await self.stop()
            await asyncio.sleep(0.2)
            try:
                await self.start()
                self.restarts += 1
            except (InputError, OSError) as error:
                log.error("the embedded broker does not start", reason=str(error))
                await asyncio.sleep(5)

    async def in_order(self) -> None:
        """Wait until what was left unacknowledged is due again; before that, newer sheets would pass it."""
        while await self._up.wait() and (left := self._in_order_at - time.monotonic()) > 0:
            await asyncio.sleep(left)

    async def cap_queue(self, most_bytes: int = jetstream.MOST_BYTES) -> None:
        try:
            async with asyncio.timeout(_STOP_SECONDS):
                await jetstream.cap_queue(self._nats_port, self._settings, most_bytes)
        except (OSError, EOFError, ValueError) as error:
            log.warning("the embedded broker's queue could not be capped", reason=str(error))

    def connection_lost(self) -> None:
        self._in_order_at = max(self._in_order_at, time.monotonic() + ACK_WAIT + 0.1)

    def kill(self) -> None:
        """For a broker that no longer answers. `keep_running` starts another."""
        # If the broker is not up, it is being replaced already.
        if self._up.is_set():
            self._up.clear()
            self._kill()

    def _kill(self) -> None:
        if self._process and self._process.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, signal.SIGKILL)

    async def stop(self, *, idle: bool = False) -> None:
        """`idle` says that nothing was left unacknowledged, so the next start need not wait."""
        self._up.clear()
        if self._lifeline is not None:
            os.close(self._lifeline)
            self._lifeline = None
        if self._process is None:
            return
        try:
            await asyncio.wait_for(self._process.wait(), _STOP_SECONDS)
        except TimeoutError:
            self._kill()
            await self._process.wait()
        if idle and self._process.returncode == 0:
            with suppress(OSError):
                (self._folder / "idle").touch()
        self._process = None

    async def _take(self, lock: IO[str]) -> None:
        """The broker inherits this lock, so we wait here for that of a killed daemon to finish."""
        deadline = time.monotonic() + 6 * _STOP_SECONDS
        while True:
            with suppress(BlockingIOError):
                return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if time.monotonic() > deadline:
                raise InputError(f"{self._folder}: an earlier nats-server still uses this folder; stop it")
            await asyncio.sleep(0.02)

    def _check_port(self) -> None:
        address = self._settings.address
        try:
            socket.create_server(address, family=socket.getaddrinfo(*address)[0][0]).close()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise InputError(
                f"mqtt.listen: the embedded broker cannot listen on {address}: {cause}. "
                "Choose another port, or set mqtt.url to use a broker that already runs"
            ) from None

    async def _launch(self, program: str, lock: IO[str]) -> None:
        path = self._folder / "nats.conf"
        text = json.dumps(_configuration(self._settings, self._folder), indent=2, ensure_ascii=False)
        # An unchanged file is not written again, so that the broker can start on a full disk.
        if not path.exists() or path.read_bytes() != text.encode():
            path.touch(mode=0o600)
            path.write_bytes(text.encode())
        (self._folder / "nats.log").unlink(missing_ok=True)
        self._nats_port = 0
        watched, self._lifeline = os.pipe()
        try:
            with (self._folder / "nats.log").open("ab") as output:
                self._process = await asyncio.create_subprocess_exec(
                    *("/bin/sh", "-c", _LAUNCH, "sh", program, "--config", path),
                    stdin=watched,
                    stdout=output,
                    stderr=output,
                    pass_fds=[lock.fileno()],
                    env={},
                    start_new_session=True,  # Ctrl-C reaches us alone, and we stop it last
                )
        finally:
            os.close(watched)

    async def _listening(self, program: str) -> None:
        """Its own word counts: an open port might be another broker's. On a full disk it can say nothing."""
        began, path = time.monotonic(), self._folder / "nats.log"
        while (
            self._process and self._process.returncode is None and time.monotonic() - began < _START_SECONDS
        ):
            if ready := _READY.search(path.read_bytes()):
                self._nats_port = int(ready[1])
            if ready or (time.monotonic() - began > _MUTE_SECONDS and not shutil.disk_usage(path).free):
                return
            await asyncio.sleep(0.01)
        said = path.read_text(errors="replace").strip().splitlines()
        worst = [line for line in said if "[FTL]" in line or "[ERR]" in line] or said or ["it gave no reason"]
        raise InputError(f"the embedded broker ({program}) did not start: {worst[-1]}")


def find_program() -> str:
    """An administrator's own nats-server on PATH goes before the pinned one, unless it is too old."""
    beside_us = os.pathsep.join([sysconfig.get_path("scripts"), str(Path(sys.argv[0]).resolve().parent)])
    found = [program for path in (None, beside_us) if (program := shutil.which("nats-server", path=path))]
    if fit := next((program for program in found if _is_new_enough(program)), None):
        return fit
    lacking = f"{found[0]} is older or does not run" if found else "none was found"
    raise InputError(
        f"the embedded broker needs nats-server 2.10 or later, but {lacking}: install it or set mqtt.url"
    )


def _is_new_enough(program: str) -> bool:
    try:
        said = subprocess.run(
            [program, "--version"], capture_output=True, timeout=_STOP_SECONDS, check=False
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return False
    version = re.search(rb"(\d+)\.(\d+)\.", said)
    return version is not None and (int(version[1]), int(version[2])) >= _OLDEST


def _configuration(settings: MqttSettings, folder: Path) -> dict[str, object]:
    mqtt: dict[str, object] = {
        "listen": str(settings.address),
        "ack_wait": f"{ACK_WAIT:g}s",
        "max_ack_pending": _WINDOW,
    }
    if settings.cert_file:
        key_file = settings.key_file or settings.cert_file
        mqtt["tls"] = {"cert_file": str(settings.cert_file), "key_file": str(key_file)}
    configuration: dict[str, object] = {
        "server_name": "pressmon",
        "listen": "127.0.0.1:-1",  # NATS' own protocol cannot be turned off: any free port
        "log_file": str(folder / "nats.log"),
        "logfile_size_limit": 2**20,
        "logfile_max_num": 2,
        # This is above our own limit, so that the refusal is ours and comes with a reason.
        "max_payload": 32 * 2**20,
        "max_pending": 256 * 2**20,
        # Left to itself it would size its store by the free space at its start, and keep to that.
        "jetstream": {
            "store_dir": str(folder),
            "sync_interval": "1s",
            "max_file_store": 4 * jetstream.MOST_BYTES,
        },
        "mqtt": mqtt,
    }
    if settings.username:
        configuration["authorization"] = {"user": settings.username, "password": settings.read_password()}
    return configuration
