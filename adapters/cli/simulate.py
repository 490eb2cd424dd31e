"""`pressmon simulate`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from adapters.cli.options import Encoding, Scale, choice


def _press(text: str, metavar: str | None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="The press")


def _outlet(text: str, metavar: str | None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Where the sheets go")


def command(
    fault: Annotated[list[str] | None, _press("A scripted fault. It may be repeated.", "FAULT")] = None,
    sheets: Annotated[
        int | None, _press("How many. Default: 100 to a file, else until stopped.", "N")
    ] = None,
    rate: Annotated[float | None, _press("Sheets a second; 0 is at once. Default: 5.", "N")] = None,
    seed: Annotated[int, _press("The same seed prints the same sheets.", "N")] = 0,
    noise: Annotated[float, _press("Scales all noise; 0 prints perfectly.", "FACTOR")] = 1.0,
    ink_train: Annotated[
        bool, _press("Ink that follows the keys late, with traits drawn from the seed.", None, "--ink-train")
    ] = False,
    ok: Annotated[int, _press("The sheet that is signed as the OK sheet; 0 for none.", "N")] = 1,
    job: Annotated[str, _press("The job's name.", "NAME")] = "simulated",
    side: Annotated[str, _press("The side of the sheet.", "front|back")] = "front",
    condition: Annotated[
        str | None, _press("Built-in inks: gdpra-coated-board (default) or gdpra-grey-board.", "NAME")
    ] = None,
    chart: Annotated[Path | None, _press("Take the inks from a spectral chart.", "FILE", "--from")] = None,
    spot: Annotated[
        list[str] | None, _press("One more ink: O, G, V, or any with its colour.", "NAME=L,a,b")
    ] = None,
    strip: Annotated[
        Path | None, _press("The layout to print, in place of the built-in strip.", "FILE")
    ] = None,
    zones: Annotated[int | None, _press("The zones of the built-in strip. Default: 32.", "N")] = None,
    curves: Annotated[Path | None, _press("Plate curves, as `pressmon curves` writes them.", "FILE")] = None,
    out: Annotated[Path | None, _outlet("A file. Default: standard output.", "FILE")] = None,
    folder: Annotated[Path | None, _outlet("A hot folder, with a file for each sheet.", "DIR")] = None,
    mqtt: Annotated[str | None, _outlet("A broker: mqtt://HOST:PORT or mqtts://.", "URL")] = None,
    serial: Annotated[str | None, _outlet("A device, socket:// or rfc2217://.", "PORT")] = None,
    pty: Annotated[Path | None, _outlet("Make a pseudo-terminal, with this link to it.", "LINK")] = None,
    form: Annotated[
        str | None,
        _outlet(
            "The format. Default: by the file's ending, cgats in a folder, else jsonl.",
            "jsonl|cgats|csv|cxf",
            "--format",
        ),
    ] = None,
    press: Annotated[str, _outlet("The press, in the MQTT topic.", "NAME")] = "press1",
    prefix: Annotated[str, _outlet("The start of the MQTT topic.", "TEXT")] = "pressmon",
    username: Annotated[str | None, _outlet("The login at the broker.", "NAME")] = None,
    password_file: Annotated[Path | None, _outlet("Holds the broker's password.", "FILE")] = None,
    ca_file: Annotated[Path | None, _outlet("Who may sign the broker's certificate.", "FILE")] = None,
    protocol: Annotated[str, _outlet("What is spoken on a serial line.", "lines|dtp41")] = "lines",
    baud: Annotated[
        int | None, _outlet("The line's speed. Default: 115200 for lines, 9600 for dtp41.", "N")
    ] = None,
    checksum: Annotated[
        bool, _outlet("End each frame of `lines` in its CRC-32.", None, "--checksum")
    ] = False,
    scale: Scale = None,
    encoding: Encoding = None,
) -> None:
    """Print simulated sheets, with scripted faults.

    They go to a file, a folder, MQTT or a serial line. A fault is written as follows; with `over` it is a
    drift.

    KIND [INK] [AMOUNT] [zones 7-9] [from SHEET] [to SHEET] [over SHEETS]

    Faults of an ink: keys, film, gain, trap, hue, hickey, scum. Of the press: stop, speed, warmth. Of the
    paper: paper, shade. Of the measurement: white, stray-light, speck, shifted, reversed, wrong-strip,
    other-strip, condition, wet, instrument, frozen, unread, traversing, gap. Of a DTP41: needs-calibration,
    lamp.

    Examples:
        # Write a run with too much cyan on sheets 40 to 70.
        pressmon simulate --fault "film C +30 zones 7-9 from 40 to 70" > run.jsonl
        # Send 20 good sheets to a running daemon.
        pressmon simulate --mqtt mqtt://127.0.0.1:1883 --job trial --sheets 20
    """
    from contextlib import suppress

    from adapters.cli.destinations import check_outputs
    from adapters.cli.simulation import Simulation, load_press
    from adapters.formats.options import ReadOptions
    from adapters.mqtt.settings import MqttSettings
    from monitor.errors import InputError

    outlets = {"--out": out, "--folder": folder, "--mqtt": mqtt, "--serial": serial, "--pty": pty}
    if len(given := [name for name, value in outlets.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)}: the sheets can go to only one place")
    is_dtp41 = choice("--protocol", protocol, ("lines", "dtp41")) == "dtp41"
    if (is_dtp41 or checksum or baud) and not (serial or pty):
        raise InputError("--protocol, --baud and --checksum need --serial or --pty")
    out = None if out == Path("-") else out
    check_outputs([out], [chart, strip, curves])
    simulated = load_press(
        condition, chart, spot or [], strip, zones, curves, ReadOptions(scale=scale, encoding=encoding),
        seed=seed, noise=noise, job=job, side=side, faults=fault or [], ink_train=ink_train,
    )  # fmt: skip
    run = Simulation(simulated, sheets, rate, ok, form, is_dtp41)
    with suppress(KeyboardInterrupt):
        if folder is not None:
            run.to_folder(folder)
        elif mqtt is not None:
            login: dict[str, Any] = {"username": username, "password_file": password_file, "ca_file": ca_file}
            run.to_broker(MqttSettings(url=mqtt, prefix=prefix, **login), press)
        elif serial is not None:
            run.to_port(serial, baud, checksum=checksum)
        elif pty is not None:
            run.to_pseudo_terminal(pty, checksum=checksum)
        else:
            run.to_file(out)
