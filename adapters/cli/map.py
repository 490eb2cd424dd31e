"""`pressmon map`"""

import re
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
import typer

from adapters.cli.output import counted, figure, print_json, print_table, say, warn
from monitor import limits
from monitor.errors import InputError, did_you_mean, located, on_line

if TYPE_CHECKING:
    from adapters.config.site import PressConfig, Site
    from adapters.formats.message.mapping import Understood
    from monitor.judging.sheet import Sheet

_ROWS = 12


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A saved message, or one on each line.")],
    config: Annotated[Path, typer.Option(metavar="FILE", help="The site file, with its `inputs`.")],
    press: Annotated[
        str | None, typer.Option(metavar="NAME", help="The press. Default: the one that has inputs.")
    ] = None,
    topic: Annotated[
        str | None,
        typer.Option(
            "--topic", metavar="TOPIC", help="The topic on which it came. Default: try every input."
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Write sheet messages, which `check` takes.")
    ] = False,
) -> None:
    """Show what is understood of a gateway's message.

    It tries a press's `inputs` on a saved message. Nothing is stored, and the daemon need not run.

    Examples:
        # See what each field finds.
        pressmon map saved.json --config site/pressmon.toml
        # Turn it into a sheet message, which `pressmon check` takes.
        pressmon map saved.json --config site/pressmon.toml --json > sheet.jsonl
    """
    from adapters.config.site import load_site
    from adapters.formats.message.codec import encode_sheet
    from monitor.judging.sheet import Sheet

    chosen = _press_of(load_site(config), press)
    with located(file):
        found = list(_understood(file, chosen, topic))
        if not found:
            raise InputError("no input is for this message: see their `when`")
    for each in found:
        if as_json:
            print_json(msgspec.Raw(encode_sheet(each)) if isinstance(each, Sheet) else each)
        elif isinstance(each, Sheet):
            _show_sheet(each)
        else:
            _show_fields("Machine", msgspec.to_builtins(each))
    _warn_of_idle_fields(chosen, [each for each in found if isinstance(each, Sheet)])


def _press_of(site: "Site", name: str | None) -> "PressConfig":
    having = {name: press for name, press in site.presses.items() if press.inputs}
    if not having:
        raise InputError("no press has inputs; add a table such as [[presses.press1.inputs]]")
    if name is None and len(having) == 1:
        return next(iter(having.values()))
    if name not in having:
        raise InputError(f"--press must name a press that has inputs; {did_you_mean(name or '', having)}")
    return having[name]


def _messages(file: Path) -> list[tuple[int | None, bytes]]:
    """With the line of each, unless the file is one message."""
    from adapters.formats.message.codec import as_utf8

    with file.open("rb") as stream:
        data = stream.read(limits.FILE_BYTES + 1)
    limits.check_count(len(data), limits.FILE_BYTES, "or more bytes")
    data = as_utf8(data).strip()
    lines = [(number, line) for number, line in enumerate(data.splitlines(), 1) if line.strip()]
    is_lines = len(lines) > 1 and re.fullmatch(rb"\s*\{.*\}\s*", lines[0][1])
    return [*lines] if is_lines else [(None, data)]


def _understood(file: Path, press: "PressConfig", topic: str | None) -> Iterator["Understood"]:
    from adapters.formats.message.mapping import Piece, gathered, understand
    from adapters.mqtt.topics import matches

    inputs = [each for each in press.inputs if topic is None or (each.topic and matches(each.topic, topic))]
    if not inputs:
        raise InputError(f"no input has a topic that matches {topic!r}")
    pieces: dict[object, list[Piece]] = {}
    for line, message in _messages(file):
        with located(on_line(line)) if line else nullcontext():
            for each in understand(
                message, topic or inputs[0].topic or "", inputs, lambda job: press.setups(job).job.strip
            ):
                if isinstance(each, Piece):
                    pieces.setdefault(each.sheet, []).append(each)
                else:
                    yield each
    yield from (gathered(own, lambda job: press.setups(job).job.strip) for own in pieces.values())


def _labels(sheet: "Sheet") -> dict[str, Any]:
    from monitor.times import timestamp

    time = None if sheet.time is None else timestamp(sheet.time)
    labels = {"job": sheet.job, "sheet": sheet.number, "time": time, "side": sheet.side}
    return labels | {key: value for key, value in msgspec.structs.asdict(sheet.readout).items() if value}


def _show_fields(what: str, fields: dict[str, Any]) -> None:
    say(
        f"{what}: "
        + ", ".join(f"{key} {'not stated' if value is None else value}" for key, value in fields.items()),
        "bold",
    )


def _show_sheet(sheet: "Sheet") -> None:
    from monitor.judging.lab import lab_of

    _show_fields("OK sheet" if sheet.ok else "Sheet", _labels(sheet))
    lab, grid, strip = lab_of(sheet), sheet.grid, sheet.strip
    read = f"spectra of {grid.start_nm:g} to {grid.wavelengths[-1]:g} nm" if grid else sheet.space
    unread = int((lab[:, 0] != lab[:, 0]).sum())
    inks = (
        f"inks {', '.join(strip.inks)} in {counted(len(set(strip.zones)), 'zone')}"
        if strip
        else "the job's strip"
    )
    say(f"{counted(len(sheet), 'patch', 'patches')} ({unread} unread), as {read}; {inks}")
    rows = []
    for row in range(min(len(sheet), _ROWS)):
        patch = strip.patches[row] if strip else None
        tones = " + ".join(f"{ink} {tone:g}" for ink, tone in patch.inks.items()) or "paper" if patch else ""
        rows.append(
            [
                str(patch.id or "") if patch else "",
                tones,
                str(patch.zone) if patch else "",
                *map(figure, lab[row]),
            ]
        )
    print_table(["name", "taken as", "zone", "L*", "a*", "b*"], rows, text_columns=2)
    if len(sheet) > _ROWS:
        say(f"and {len(sheet) - _ROWS} more")


def _warn_of_idle_fields(press: "PressConfig", sheets: list["Sheet"]) -> None:
    for each in press.inputs if sheets else ():
        for key in ("job", "sheet", "time", "measurement", "backing", "ink_state", "instrument"):
            is_idle = all(_labels(sheet).get(key) is None for sheet in sheets)
            if is_idle and key in each.fields and each.holds != "machine":
                warn(f'{key} = "{each.fields[key]}" finds nothing')
