"""Reads the site file again, and puts all of it in force or none."""

import asyncio
import time
from pathlib import Path

import structlog

from adapters.config.site import Site, load_site
from adapters.daemon.daemon import Daemon
from adapters.daemon.systemd import Notifier
from adapters.mqtt.broker import find_program
from adapters.mqtt.tls import tls_context
from adapters.notify.sending import Address
from monitor.errors import InputError, located

_FIXED = ("state_dir", "http", "mqtt")

log = structlog.get_logger()


def checked_site(path: Path, *, job_files: bool = True) -> Site:
    """The site, if it and the files that it names can be read."""
    site = load_site(path)
    with located(path):
        site.http.read_tokens()
        site.mqtt.read_password()
        site.http.tls_context()
        tls_context(site.mqtt)
        if site.mqtt.embedded and job_files:
            find_program()
        for place, address in enumerate(site.notify):
            with located(f"notify[{place}]"):
                Address(address)
    for press in site.presses.values() if job_files else ():
        press.setups.check()
    return site


async def reload_when(asked: asyncio.Event, path: Path, daemon: Daemon, notifier: Notifier) -> None:
    await daemon.started.wait()
    while await asked.wait():
        asked.clear()
        if announced := daemon.ready.is_set():  # READY=1 ends a reload, and must not come early
            notifier.reloading()
        daemon.reload_worked = await _reload(path, daemon)
        if announced:
            notifier.ready(daemon.status)


async def _reload(path: Path, daemon: Daemon) -> bool:
    try:
        site = await asyncio.to_thread(checked_site, path)
        if changed := [key for key in _FIXED if getattr(site, key) != getattr(daemon.site, key)]:
            raise InputError(f"{path}: a change of {' and '.join(changed)} needs a restart")
        await daemon.reconfigure(site)
    except Exception as error:
        foreseen = isinstance(error, InputError | OSError)
        log.error("reload refused; nothing has changed", reason=str(error), exc_info=not foreseen)
        return False
    daemon.loaded_at = time.time()
    log.info("reloaded", presses=len(site.presses))
    return True
