"""`pressmon curves`"""

from collections import deque
from collections.abc import Iterable, Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from adapters.cli import options
from adapters.cli.destinations import check_outputs
from adapters.cli.job_options import ConditionName, CorrelationFile, JobFile, StripFile, setup_of, with_strips
from adapters.cli.output import warn
from adapters.cli.store_options import state_dir_of
from adapters.formats.options import ReadOptions
from adapters.plots import check_plot_path
from monitor.errors import InputError, located

if TYPE_CHECKING:
    from monitor.judging.job import Job
    from monitor.judging.sheet import Sheet

_AIM, _MAKE, _VERIFY, _STORED = "The aim", "Making curves", "Verifying the reprint", "A stored run"


def _option(panel: str, text: str, metavar: str) -> object:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


def command(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="Measured ramps; several are averaged.")
    ] = None,
    condition: ConditionName = None,
    job: JobFile = None,
    aim: Annotated[
        Literal["ctv", "tvi", "near-neutral"] | None,
        _option(
            _AIM,
            "The condition's CTV (the default), its TVI, or the greys of CGATS TR 015.",
            "ctv|tvi|near-neutral",
        ),
    ] = None,
    tvi_curve: Annotated[
        Literal["A", "B", "C", "D", "E"] | None,
        _option(_AIM, "Aim at this TVI curve of ISO 12647-2.", "A|B|C|D|E"),
    ] = None,
    existing: Annotated[Path | None, _option(_MAKE, "The curves on the measured plates.", "FILE")] = None,
    out: Annotated[
        list[Path] | None, _option(_MAKE, "Write the curves: CSV if it ends in .csv, else CGATS.", "FILE")
    ] = None,
    every: Annotated[int, _option(_MAKE, "Percent between the curve's points: 1 to 5.", "N")] = 5,
    keep_steps: Annotated[
        bool, typer.Option("--keep-steps", help="Leave out no step, however odd.", rich_help_panel=_MAKE)
    ] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Compare each step with its aim.", rich_help_panel=_VERIFY)
    ] = False,
    within: Annotated[str | None, _option(_VERIFY, "The limit, in place of the job's.", "POINTS")] = None,
    config: Annotated[Path | None, _option(_STORED, "The site whose store holds the run.", "FILE")] = None,
    state_dir: Annotated[Path | None, _option(_STORED, "The store, without a site file.", "DIR")] = None,
    press: Annotated[str | None, _option(_STORED, "The press.", "NAME")] = None,
    run: Annotated[str | None, _option(_STORED, "The job's name. Default: the latest.", "NAME")] = None,
    last: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Use the last N sheets (of a stored run, 100).")
    ] = None,
    side: Annotated[
        Literal["front", "back"] | None,
        typer.Option(metavar="front|back", help="Use only this side's sheets."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")] = None,
    strip: StripFile = None,
    correlation: CorrelationFile = None,
    scale: options.Scale = None,
    encoding: options.Encoding = None,
    fields: options.Fields = None,
    ink: options.Ink = None,
    json: options.Json = False,
) -> None:
    """Work out plate curves from measured ramps.

    The curves bring each ink to linear CTV, or to a condition's tone values. A stored run aims at what it was
    judged by.

    With --verify it checks the reprint instead. The exit status is then 1 if a step is off its aim or was not
    read.

    Examples:
        # Make curves from the mean of two sheets, and draw them.
        pressmon curves sheet1.txt sheet2.txt --out curves.txt --plot curves.png
        # Check a sheet that was printed with them.
        pressmon curves reprint.txt --verify
    """
    check_plot_path(plot)
    _check_purpose(verify, making=bool(existing or out or keep_steps), within=within, every=every)
    # The existing curves are the only record of what printed the measurements.
    inputs = [
        *(files or ()),
        existing,
        job,
        strip,
        correlation,
        config,
        Path(condition) if condition else None,
    ]
    check_outputs([*(out or ()), plot], inputs)
    if bool(files) == bool(config or state_dir or press or run):
        raise InputError("give either measured files, or a stored run with --config or --state-dir")

    from adapters.cli.curve_output import show_checks, show_curves
    from adapters.formats.remedies.curves import read_curves
    from adapters.report.plate_curves import aiming, curves_of, gather

    the_job = setup_of(job, encoding, condition=condition, strip=strip, correlation=correlation).job
    reading = ReadOptions(scale=scale, encoding=encoding, fields=fields, ink=ink)
    sheets: Iterable[tuple[str, Sheet]]
    if files:
        sheets = _filed(files, the_job, reading, side)
        sheets = deque(sheets, maxlen=last) if last else sheets
    else:
        from adapters.report.curve_run import stored_run

        # To verify on the sheets that passed alone would hide the very steps that are off.
        stored = stored_run(state_dir_of(config, state_dir), press, run, side, last, warn, with_failed=verify)
        sheets = stored.sheets
        if job or condition:
            stored.warn_if_not_judged_by(the_job)
        else:
            the_job = stored.job(the_job.correlation, needs_aims=not tvi_curve)
    ramps = gather(sheets, aiming(the_job, aim, tvi_curve))
    if verify:
        raise typer.Exit(0 if show_checks(ramps, _limit(within), plot, json=json) else 1)
    before = read_curves(existing, ReadOptions(encoding=encoding)) if existing else {}
    curves, left_out = curves_of(ramps, before, every, warn, keep_steps=keep_steps)
    show_curves(ramps, curves, left_out, out or [], plot, json=json)


def _check_purpose(verify: bool, *, making: bool, within: str | None, every: int) -> None:
    if verify and making:
        raise InputError("--verify makes no curves, so --existing, --out and --keep-steps do not go with it")
    if within is not None and not verify:
        raise InputError("--within is the limit for --verify")
    if not 1 <= every <= 5:
        raise InputError(f"--every is {every}; expected 1 to 5")


def _limit(within: str | None) -> Decimal | None:
    from monitor.standards.tolerances import check_limit

    if within is None:
        return None
    with located("--within"):
        try:
            limit = Decimal(within.replace(",", "."))
        except InvalidOperation:
            raise InputError(f"{within!r} is not a number") from None
        check_limit(limit)
    return limit


def _filed(
    paths: list[Path], job: "Job", reading: ReadOptions, side: str | None
) -> "Iterator[tuple[str, Sheet]]":
    from adapters.cli.playback import entries_of

    first_side = None
    for entry in with_strips(entries_of(paths, reading), job):
        if entry.error:
            raise entry.error
        if entry.sheet is None or (side and entry.sheet.side != side):
            continue
        if entry.sheet.side != (first_side := first_side or entry.sheet.side):
            raise InputError(
                f"{entry.place}: front and back have plates of their own; choose one with --side"
            )
        for note in entry.sheet.notes:
            warn(note)
        yield entry.place, entry.sheet
