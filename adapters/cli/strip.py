"""`pressmon strip`"""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import options
from adapters.cli.destinations import check_outputs
from adapters.cli.output import counted, figure, print_json, print_table, say, warn
from adapters.formats.options import ReadOptions
from monitor.errors import located

if TYPE_CHECKING:
    from monitor.advice.strips.propose import Proposal
    from monitor.judging.strip import Patch

_UNSURE_LISTED = 40


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="One reading of the bar. It needs no tones.")],
    zones: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Its ink zones. Default: one for each solid of an ink."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the layout: as JSON if it ends in .json, else CSV."),
    ] = None,
    scale: options.Scale = None,
    encoding: options.Encoding = None,
    fields: options.Fields = None,
    json: options.Json = False,
) -> None:
    """Propose a control strip's layout from one scan.

    The layout says what is printed on each patch, and in which ink zone.

    Examples:
        # Write the layout, for a job's `strip` or for --strip.
        pressmon strip scan.txt --out bar.csv
    """
    check_outputs([out], [file])

    import msgspec

    from adapters.cli.compiling import tell_of_compiling
    from adapters.formats.exports.layout import layout_csv
    from adapters.formats.measurements.files import read_sheets
    from monitor.advice.strips.propose import propose_strip

    tell_of_compiling()
    sheet = read_sheets(file, ReadOptions(scale=scale, encoding=encoding, fields=fields))[0]
    with located(file):
        proposal = propose_strip(sheet, zones)
    for note in sheet.notes:
        warn(note)
    if sheet.grid is None:
        warn("without spectra, greys and black tints look alike, as do overprints and spot inks")
    patches = [{"zone": patch.zone, "inks": patch.inks} for patch in proposal.strip.patches]
    found = {"strip": patches, "unsure": proposal.unsure}
    if out:
        out.write_bytes(
            msgspec.json.encode(found) if out.suffix.lower() == ".json" else layout_csv(proposal.strip)
        )
    if json:
        print_json(found)
    else:
        _show(proposal)


def _name(patch: "Patch") -> str:
    def one(ink: str, tone: float) -> str:
        return ink if tone == 100 and len(ink) == 1 else f"{ink}{':' * (len(ink) > 1)}{tone:g}"

    return "+".join(one(*each) for each in patch.inks.items()) or "paper"


def _show(proposal: "Proposal") -> None:
    strip, unsure = proposal.strip, set(proposal.unsure)
    repeat = f"; it repeats every {proposal.repeat}" if proposal.repeat else ""
    size = f"{counted(len(strip), 'patch', 'patches')} in {counted(int(strip.zones.max()), 'zone')}"
    say(f"{size}, of {', '.join(strip.inks) or 'paper alone'}{repeat}", "bold")
    for zone, rows in groupby(range(len(strip)), lambda row: strip.zones[row]):
        say(f"{zone:3}  " + " ".join(_name(strip.patches[row]) + "?" * (row in unsure) for row in rows))
    if not unsure:
        return
    say(f"\nUnsure (?): {counted(len(unsure), 'patch', 'patches')}. Rows count from 0.", "bold")
    listed = proposal.unsure[:_UNSURE_LISTED]
    rows_of = ([_name(strip.patches[row]), str(row), *map(figure, proposal.lab[row])] for row in listed)
    print_table(["taken as", "row", "L*", "a*", "b*"], rows_of)
