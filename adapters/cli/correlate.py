"""`pressmon correlate`"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters import plots
from adapters.cli import job_options, options
from adapters.cli.destinations import check_outputs
from adapters.cli.output import counted, figure, print_json, print_table, say, warn
from adapters.formats.options import ReadOptions
from monitor.errors import located

if TYPE_CHECKING:
    from monitor.advice.correlate import Trial
    from monitor.judging.job import Job
    from monitor.judging.sheet import Readout, Sheet

_WORST = 3  # patches that are named


def command(
    inline: Annotated[
        list[Path], typer.Option(metavar="FILE", help="Sheets as the head read them. It may be repeated.")
    ],
    reference: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE", help="The same sheets in the same order, dry, by the reference instrument."
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The correlation, for the job key `correlation`.")
    ],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the errors: .png, .svg or .pdf.")
    ] = None,
    job: job_options.JobFile = None,
    tolerances: job_options.TolerancesName = None,
    strip: job_options.StripFile = None,
    scale: options.Scale = None,
    encoding: options.Encoding = None,
    fields: options.Fields = None,
    ink: options.Ink = None,
    json: options.Json = False,
) -> None:
    """Learn how an inline head differs from a reference instrument.

    The correlation says what the reference would read of the sheets that the head reads. The same serves
    dry-back, another backing, a second instrument, and varnish or lamination.

    Examples:
        # Learn from one sheet that was read both ways.
        pressmon correlate --inline head.txt --reference dry.txt --out head.json
    """
    plots.check_plot_path(plot)
    check_outputs([out, plot], [*inline, *reference, job, strip])

    from adapters.formats.remedies.correlation import correlation_json
    from monitor.advice.correlate import correlate

    # The job's file may already name the correlation that is about to be made.
    the_job = job_options.setup_of(
        job, encoding, without=("correlation",), tolerances=tolerances, strip=strip
    ).job
    reading = ReadOptions(scale=scale, encoding=encoding, fields=fields, ink=ink)
    head, table = _sheets(inline, the_job, reading), _sheets(reference, the_job, reading)
    with located(f"{inline[0]} and {reference[0]}"):
        correlation, trial = correlate(head, table, out.name, time.time())
    out.write_bytes(correlation_json(correlation))
    if plot:
        _draw(plot, trial)
    doubts = trial.too_large_for(the_job)
    if json:
        ways = {"inline": correlation.inline, "reference": correlation.reference}
        print_json({"sheets": len(head), **ways, **_figures(trial), "too_large": bool(doubts)})
    else:
        say(f"From {_way(correlation.inline)} to {_way(correlation.reference)}: wrote {out}", "bold")
        _show(trial)
    for doubt in doubts:
        warn(
            f"the correlation is too rough for these tolerances: {doubt}; read more sheets or tints both ways"
        )


def _sheets(paths: list[Path], job: "Job", reading: ReadOptions) -> "list[Sheet]":
    from adapters.formats.measurements.files import read_sheets
    from monitor.advice.correlate import in_use_only
    from monitor.judging.pairing import on_strip

    sheets = []
    for path in paths:
        for read in read_sheets(path, reading):
            with located(path):
                sheet = on_strip(read, job.strip)
            for note in sheet.notes:
                warn(note)
            sheets.append(in_use_only(sheet, job))
    return sheets


def _way(readout: "Readout") -> str:
    backing = readout.backing and f"{readout.backing} backing"
    stated = (readout.measurement, readout.ink_state, backing, readout.instrument)
    return ", ".join(filter(None, stated)) or "readings that state no condition"


def _spread(errors: list[float]) -> dict[str, float]:
    import numpy as np

    return dict(
        zip(("median", "p95", "max"), np.quantile(errors, (0.5, 0.95, 1)).round(3).tolist(), strict=True)
    )


def _figures(trial: "Trial") -> dict[str, object]:
    rows = zip(trial.patches, trial.before.round(3).tolist(), trial.after.round(3).tolist(), strict=True)
    return {
        "before": _spread(trial.before.tolist()),
        "left_out": _spread(trial.after.tolist()),
        "ctv": trial.ctv_error and round(trial.ctv_error, 3),
        "patches": [{"inks": inks, "before": before, "left_out": after} for inks, before, after in rows],
    }


def _name(inks: dict[str, float]) -> str:
    return " + ".join(f"{ink} {tone:g}" for ink, tone in inks.items())


def _show(trial: "Trial") -> None:
    rows = (("as they were read", trial.before), ("mapped, each left out of the learning", trial.after))
    print_table(
        [f"ΔE00 of {counted(len(trial.patches), 'patch', 'patches')}", "median", "95 %", "largest"],
        ([name, *map(figure, _spread(errors.tolist()).values())] for name, errors in rows),
    )
    if trial.ctv_error is not None:
        say(f"The tints' CTV is off by {trial.ctv_error:.2f} on average.")
    worst = trial.after.argsort()[::-1][:_WORST].tolist()
    say(
        "Furthest off: " + ", ".join(f"{_name(trial.patches[row])} ({trial.after[row]:.2f})" for row in worst)
    )


def _draw(path: Path, trial: "Trial") -> None:
    with plots.plot(path) as (axes,):
        shares = [100 * (row + 1) / len(trial.after) for row in range(len(trial.after))]
        axes.plot(sorted(trial.before), shares, color="grey", label="as they were read")
        axes.plot(sorted(trial.after), shares, label="mapped, each left out of the learning")
        axes.set(title="Inline against reference", xlabel="ΔE00", ylabel="patches within it, %")
        axes.set(xlim=(0, None), ylim=(0, 100))
