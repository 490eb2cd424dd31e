"""`pressmon check`"""

import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from adapters.cli import job_options, options
from adapters.cli.job_options import ConditionName, JobFile, StripFile, TolerancesName, setup_of
from adapters.cli.output import complain, print_json, say, warn
from adapters.formats.options import ReadOptions
from adapters.words import catalogue

if TYPE_CHECKING:
    from monitor.judging.judge import Judgement


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="CGATS, CxF, CSV or sheet messages; - is standard input."),
    ],
    condition: ConditionName = None,
    job: JobFile = None,
    ok: job_options.OkFile = None,
    tolerances: TolerancesName = None,
    strip: StripFile = None,
    measurement: job_options.Measurement = None,
    backing: job_options.Backing = None,
    correlation: job_options.CorrelationFile = None,
    scale: options.Scale = None,
    encoding: options.Encoding = None,
    fields: options.Fields = None,
    ink: options.Ink = None,
    json: options.Json = False,
) -> None:
    """Judge each sheet in some files.

    Sheets are judged against the aims up to the OK sheet, and against the OK sheet after it. The exit status
    is 1 if a sheet failed or could not be judged.

    Examples:
        # Judge a scan against the aims for grey board.
        pressmon check scan.txt --condition gdpra-grey-board
        # Judge a pull against the OK sheet, by ISO 12647-2.
        pressmon check pull.txt --ok ok.txt --tolerances iso-12647-2
    """
    from adapters.cli.compiling import tell_of_compiling
    from adapters.cli.playback import Playback, entries_of
    from monitor.press.press import Press

    tell_of_compiling()
    setup = setup_of(
        job,
        encoding,
        condition=condition,
        tolerances=tolerances,
        strip=strip,
        measurement=measurement,
        backing=backing,
        correlation=correlation,
    )
    reading = ReadOptions(scale=scale, encoding=encoding, fields=fields, ink=ink)
    press = Press("check", lambda _: setup, catalogue())
    entries = entries_of(files, reading)
    if ok:
        entries = job_options.with_strips(
            entries, setup.job, job_options.presign(press, ok, setup.job, reading)
        )
    counts: Counter[str] = Counter()
    for entry, outputs, error in Playback(press, drop_duplicates=False).play(entries):
        if error:
            complain(error)
            counts["refused"] += 1
        elif outputs and outputs.judgement and entry.sheet:
            counts[outputs.judgement.result.verdict] += 1
            if entry.sheet.time is None:
                _without_a_time(outputs.judgement)
            _show(entry.place, outputs.judgement, json=json, in_full=ok is not None)
    if counts.total() > 1 and not json:
        say(", ".join(f"{count} {verdict}" for verdict, count in counts.items()), "bold")
    raise typer.Exit(2 if counts["refused"] else 1 if counts["fail"] or counts["unjudged"] else 0)


def _without_a_time(judgement: "Judgement") -> None:
    """The time that the press filled in is only its place in the file."""
    judgement.result.time = None
    if judgement.result.correlation and judgement.job.correlation:
        judgement.result.correlation = judgement.job.correlation.applied(time.time())


def _show(place: str, judgement: "Judgement", *, json: bool, in_full: bool) -> None:
    from adapters.cli.verdicts import print_verdict
    from monitor.judging.patches import patches_of

    for note in judgement.sheet.notes:
        warn(note)
    if json:
        print_json(msgspec.structs.asdict(judgement.result) | {"patches": patches_of(judgement)})
    else:
        print_verdict(place, judgement, in_full=in_full)
