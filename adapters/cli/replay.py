"""`pressmon replay`"""

from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import job_options, options
from adapters.cli.job_options import ConditionName, JobFile, StripFile, TolerancesName, setup_of
from adapters.cli.output import complain, counted, print_json, print_table, say, warn
from adapters.formats.options import ReadOptions
from adapters.words import ENGLISH, Language, catalogue
from monitor.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from adapters.cli.playback import Step
    from monitor.alarms.transition import Transition
    from monitor.press.setup import Setup

_MOST_REASONS = 5


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A recorded run, in order.")],
    condition: ConditionName = None,
    job: JobFile = None,
    ok: job_options.OkFile = None,
    tolerances: TolerancesName = None,
    strip: StripFile = None,
    measurement: job_options.Measurement = None,
    backing: job_options.Backing = None,
    correlation: job_options.CorrelationFile = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the settings and job files of a press of this site."),
    ] = None,
    press: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --config: the press. Default: the first.")
    ] = None,
    scale: options.Scale = None,
    encoding: options.Encoding = None,
    fields: options.Fields = None,
    ink: options.Ink = None,
    json: options.Json = False,
) -> None:
    """Show the alarms that a recorded run gives.

    Examples:
        # List each alarm as it is raised, updated and cleared.
        pressmon replay run.jsonl
        # See what other tolerances would have raised.
        pressmon replay run.jsonl --tolerances iso-12647-2
    """
    from adapters.cli.compiling import tell_of_compiling
    from adapters.cli.playback import Playback, entries_of
    from monitor.press.press import Press

    tell_of_compiling()
    reading = ReadOptions(scale=scale, encoding=encoding, fields=fields, ink=ink)
    flags = {"condition": condition, "tolerances": tolerances, "strip": strip}
    flags |= {"measurement": measurement, "backing": backing, "correlation": correlation}
    setups: Callable[[str | None], Setup]
    if config is None:
        setup = setup_of(job, encoding, (), **flags)
        name, setups, language = press or "press1", lambda _: setup, ENGLISH
    elif job or any(flags.values()):
        raise InputError("--config brings its own condition, tolerances, strip, correlation and job files")
    else:
        name, setups, language = _configured(config, press)
    machine = Press(name, setups, catalogue(language))
    entries = entries_of(files, reading)
    if ok:
        signed = job_options.presign(machine, ok, setups(None).job, reading)
        if config is None:  # a site's job files may have strips of their own
            entries = job_options.with_strips(entries, setups(None).job, signed)
    steps = Playback(machine, drop_duplicates=True).play(entries)
    raise typer.Exit(0 if _show(steps, json=json) else 2)


def _show(steps: "Iterable[Step]", *, json: bool) -> bool:
    """True if nothing was refused."""
    rows, refused = [], False
    kinds: Counter[str] = Counter()
    unjudged: Counter[str] = Counter()
    for _, outputs, error in steps:
        if outputs is None:
            complain(error)
            refused = True
            continue
        if outputs.judgement:
            result = outputs.judgement.result
            kinds[result.kind] += 1
            if result.reason_code:
                unjudged[result.reason or result.reason_code] += 1
            for note in outputs.judgement.sheet.notes:
                warn(note)
        for transition in outputs.transitions:
            if json:
                print_json(transition)
            else:
                rows.append(_row(transition))
    if rows:
        print_table(["job", "sheet", "alarm", "event", "severity", "message"], rows, text_columns=6)
    if not json:
        say(f"{counted(kinds.total(), 'sheet')}, {counted(len(rows), 'alarm transition')}", "bold")
    for reason, count in unjudged.most_common(_MOST_REASONS):
        warn(f"{counted(count, 'sheet')} with no verdict; {reason}")
    if kinds and not kinds["fluctuation"]:
        warn("no sheet follows an OK sheet, and make-ready raises no colour alarm; give one with --ok")
    return not refused


def _configured(config: Path, name: str | None) -> "tuple[str, Callable[[str | None], Setup], Language]":
    from adapters.config.site import load_site

    site = load_site(config)
    presses = site.presses
    name = name or next(iter(presses))
    if name not in presses:
        raise InputError(f"{config} has no press {name!r}; {did_you_mean(name, presses)}")
    return name, presses[name].setups, site.language


def _row(alarm: "Transition") -> list[str]:
    sheet = "" if alarm.sheet is None else str(alarm.sheet)
    return [alarm.job or "", sheet, alarm.id, alarm.event, alarm.severity, alarm.message]
