"""`pressmon demo`: the whole product on a simulated press."""

import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from monitor.errors import InputError, located

_PRESS_PACE, _HURRIED_PACE = 5.0, 25.0


def command(
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help="The console's address. Default: 127.0.0.1:9464, or a free port."
        ),
    ] = None,
    mqtt_port: Annotated[
        int | None,
        typer.Option(
            metavar="PORT", min=1, max=65_535, help="The broker's port. Default: 1883, or a free port."
        ),
    ] = None,
    sheets: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Print this many sheets. Default: until Ctrl-C.")
    ] = None,
    chart: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Take the inks from this spectral chart.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="N", help="Sheets a second. Default: 5, or 25 with --sheets.")
    ] = None,
) -> None:
    """Watch the whole product at work on a simulated press.

    The press goes through make-ready, the OK sheet, a stop, a fault, the alarm and recovery. The daemon and
    its embedded broker run in a temporary folder, which is removed at the end.

    Examples:
        # Run until Ctrl-C. It prints the console's address.
        pressmon demo
        # Print 200 sheets quickly, and end.
        pressmon demo --sheets 200
    """
    if rate is not None and not 0.01 <= rate <= 10_000:
        raise InputError(f"--rate is {rate:g}; expected 0.01 to 10000 sheets a second")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        import asyncio

        from adapters.cli.demo_show import run_demo
        from adapters.formats.measurements.files import read_sheets
        from adapters.simulator.inks import chart_inks

        inks = None
        if chart is not None:
            measured = read_sheets(chart)[0]
            with located(chart):
                inks = chart_inks(measured)
        asyncio.run(
            run_demo(listen, mqtt_port, sheets, inks, rate or (_HURRIED_PACE if sheets else _PRESS_PACE))
        )
