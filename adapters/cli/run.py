"""`pressmon run`: the daemon."""

import gc
import os
import signal
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.output import say

_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


def command(
    config: Annotated[Path, typer.Option(metavar="FILE", help="The site file; `pressmon init` writes one.")],
    check: Annotated[bool, typer.Option("--check", help="Only check the configuration.")] = False,
) -> None:
    """Run the daemon.

    It takes sheets, judges and stores them, publishes results and alarms, and serves the console. SIGTERM
    ends it once the work in hand is finished, and SIGHUP reloads the configuration.

    Examples:
        # Look for mistakes in the configuration, and start nothing.
        pressmon run --config site/pressmon.toml --check
        # Run until Ctrl-C.
        pressmon run --config site/pressmon.toml
    """
    if check:
        from adapters.daemon.reload import checked_site

        say(f"{config} is valid; presses: {', '.join(checked_site(config).presses)}")
        return
    early: list[int] = []  # the imports take a second, in which a signal must not kill us
    for number in _SIGNALS:
        signal.signal(number, lambda number, _: early.append(number))
    # Imports make no garbage, and looking for it slows the start. The warm-up turns collection on again.
    gc.disable()
    import asyncio

    asyncio.run(_serve(config, early))


async def _serve(config: Path, early: list[int]) -> None:
    import asyncio

    from adapters import logs
    from adapters.daemon.daemon import Daemon
    from adapters.daemon.kernels import load_numba_without_blas
    from adapters.daemon.reload import checked_site, reload_when
    from adapters.daemon.systemd import Notifier
    from adapters.store.store import Store

    load_numba_without_blas()
    logs.configure()
    stop, reload = asyncio.Event(), asyncio.Event()
    for number in _SIGNALS:
        event = reload if number == signal.SIGHUP else stop
        asyncio.get_running_loop().add_signal_handler(number, event.set)
        if number in early:
            event.set()
    # A mistake in one job's file must not keep the other jobs from being watched.
    site, notifier = checked_site(config, job_files=False), Notifier(os.environ)
    if stop.is_set():
        return
    with Store(site.state_dir, site.storage) as store:
        daemon = Daemon(site, store, notifier)
        reloads = asyncio.create_task(reload_when(reload, config, daemon, notifier))
        try:
            await daemon.run(stop)
        finally:
            reloads.cancel()
