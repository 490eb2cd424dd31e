"""`pressmon gcr`: black generation for a characterised press."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters import plots
from adapters.cli.destinations import check_outputs
from adapters.cli.options import Encoding, Fields, Json, Scale
from adapters.cli.output import console, figure, print_json, print_table, say, warn
from adapters.formats.options import ReadOptions
from monitor.advice.black.settings import BlackSettings
from monitor.errors import located

if TYPE_CHECKING:
    from monitor.advice.black.greys import CurvePoint
    from monitor.advice.black.plan import BlackPlan

_DEFAULT = BlackSettings()
_POOR_MODEL_DE00 = 1.0


def command(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="The press's characterisation chart, as spectra, XYZ or Lab."),
    ],
    link: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the ICC device link.")] = None,
    image: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A CMYK TIFF: suit the curve to it, and report its saving."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curve (.png, .svg, .pdf).")
    ] = None,
    start: Annotated[
        float,
        typer.Option(metavar="PERCENT", help="Add no black until the least of C, M, Y passes this tone."),
    ] = _DEFAULT.start,
    tolerance: Annotated[
        float, typer.Option(metavar="DISTANCE", help="The most that a colour may move, in ΔE76.")
    ] = _DEFAULT.tolerance,
    total_ink: Annotated[
        float, typer.Option(metavar="PERCENT", help="The limit on C + M + Y + K.")
    ] = _DEFAULT.total_ink,
    black_limit: Annotated[
        float, typer.Option(metavar="PERCENT", help="Raise black no further than this.")
    ] = _DEFAULT.black_limit,
    strength: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="From 0 (gentle) to 1 (saves the most). Default: 0.5, or what suits the image.",
        ),
    ] = None,
    scale: Scale = None,
    encoding: Encoding = None,
    fields: Fields = None,
    json: Json = False,
) -> None:
    """Work out how much black can replace C, M and Y.

    From a press's characterisation chart, it writes an ICC device link that makes the replacement.

    Examples:
        # Write the link, and draw its black curve.
        pressmon gcr chart.txt --link gcr.icc --plot curve.png
    """
    from adapters.formats.measurements.files import read_sheets
    from adapters.formats.remedies.icc import device_link
    from adapters.formats.remedies.picture import read_picture
    from monitor.advice.black.model import PrintedChart
    from monitor.advice.black.plan import plan_black
    from monitor.advice.black.saving import strength_for

    plots.check_plot_path(plot)
    check_outputs([link, plot], [file, image])
    pixels = read_picture(image) if image else None
    if strength is None:
        strength = _DEFAULT.strength if pixels is None else strength_for(pixels)
    settings = BlackSettings(
        start=start, tolerance=tolerance, total_ink=total_ink, black_limit=black_limit, strength=strength
    )
    sheets = read_sheets(file, ReadOptions(scale=scale, encoding=encoding, fields=fields))
    for note in dict.fromkeys(note for sheet in sheets for note in sheet.notes):
        warn(note)
    with located(file):
        chart = PrintedChart.of(sheets)
    with _progress_bar() as progress:
        plan, table = plan_black(chart, settings, pixels, progress)
    if link:
        name = f"{file.stem} GCR, total ink {total_ink:g}"
        link.write_bytes(
            device_link(table.axes, table.table, name=name, press=file.stem, created=datetime.now(UTC))
        )
    if plot:
        _draw(plot, plan, file.stem)
    _warn_of_errors(plan)
    if json:
        print_json(plan)
    else:
        _print(plan)


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal; elsewhere a line for each stage. Both go to standard error."""
    from rich.progress import Progress

    screen, told = console(stderr=True), set()
    with Progress(console=screen, transient=True, disable=not screen.is_terminal) as bar:
        task = bar.add_task("", total=1.0)

        def show(stage: str, done: float) -> None:
            bar.update(task, description=stage, completed=done)
            if not screen.is_terminal and stage not in told:
                told.add(stage)
                screen.print(f"pressmon: {stage}")

        yield show


def _warn_of_errors(plan: "BlackPlan") -> None:
    if plan.model.mean_de00 > _POOR_MODEL_DE00:
        warn(
            f"the press model misses held-out patches by {plan.model.mean_de00:.1f} ΔE00 on average, so the "
            "link's real error may be larger than reported; check the chart, or measure a larger one"
        )
    worst = max(saving.max_de76 for saving in plan.savings.values())
    if worst > plan.settings.tolerance:
        warn(
            f"some colours move by {worst:.1f} ΔE*ab, over the tolerance of {plan.settings.tolerance:g}; "
            "the darkest may need a higher total ink"
        )


def _print(plan: "BlackPlan") -> None:
    model, settings = plan.model, plan.settings
    say(
        f"Press model from {model.patches:,} patches. On {model.held_out} held out: mean ΔE00 "
        f"{model.mean_de00:.2f}, 95 % within {model.p95_de00:.2f}, largest {model.max_de00:.2f}."
    )
    terms = " ".join(f"{factor:+.3f} {ink}" for ink, factor in plan.formula_3.items())
    say(f"Formula 3, fitted to its greys: K = {terms.removeprefix('+')}")
    if plan.coverage is not None:
        say(f"The heaviest quarter of the picture carries {plan.coverage:.0f} % of ink or more.")
    say(
        f"Start {settings.start:g} %, tolerance {settings.tolerance:g} ΔE*ab, "
        f"total ink {settings.total_ink:g} %, black limit {settings.black_limit:g} %, "
        f"strength {settings.strength:g}."
    )
    say()
    formulae = [f"Formula {number}: K (ΔE)" for number in "234"]
    print_table(
        ["Grey C/M/Y", "Becomes C/M/Y", "K", "L*", "ΔE*ab", *formulae],
        map(_curve_row, plan.curve),
        text_columns=2,
    )
    say()
    names = {"three_inks": "C, M, Y over 20 %", "all": "Any C, M, Y, K", "picture": "The picture"}
    rows = [
        [
            names[name],
            figure(saving.coloured_ink_saved_percent, 1),
            figure(saving.all_ink_saved_percent, 1),
            f"{saving.max_total_before:.0f} to {saving.max_total_after:.0f}",
            figure(saving.mean_de76),
            figure(saving.max_de76),
        ]
        for name, saving in plan.savings.items()
    ]
    print_table(
        ["Colours", "C, M, Y saved %", "All ink saved %", "Total ink %", "Mean ΔE*ab", "Largest"], rows
    )


def _curve_row(point: "CurvePoint") -> list[str]:
    formulae = (
        [f"{f.black:.0f} ({f.de76:.1f})" for f in point.formulae.values()] if point.formulae else ["-"] * 3
    )
    mixtures = ["/".join(figure(tone, 0) for tone in tones[:3]) for tones in (point.grey, point.cmyk)]
    return [*mixtures, figure(point.cmyk[3], 1), figure(point.lightness, 1), figure(point.de76, 1), *formulae]


def _draw(path: Path, plan: "BlackPlan", press: str) -> None:
    cyan = [point.grey[0] for point in plan.curve]
    started = [(point.grey[0], point.formulae) for point in plan.curve if point.formulae]
    with plots.plot(path, panels=2) as (tones, errors):
        for place, (ink, colour) in enumerate(plots.INK_COLOURS.items()):
            tones.plot(
                cyan, [point.cmyk[place] for point in plan.curve], color=colour, label=ink, linewidth=2
            )
            if ink != "K":
                tones.plot(cyan, [point.grey[place] for point in plan.curve], ":", color=colour)
        tones.set(title=plots.label(f"{press}: the greys before (dotted) and after"), ylabel="Tone, %")
        errors.plot(cyan, [point.de76 for point in plan.curve], color="black", label="The link", linewidth=2)
        for number in "234":
            shifts = [formulae[number].de76 for _, formulae in started]
            errors.plot([tone for tone, _ in started], shifts, label=f"Formula {number}")
        errors.axhline(plan.settings.tolerance, color="grey", linestyle="--", label="Tolerance")
        errors.set(title="How far the grey moves", ylabel="ΔE*ab")
        for panel in (tones, errors):
            panel.set(xlabel="Cyan of the three-ink grey, %", xlim=(0, 100), ylim=(0, None))
