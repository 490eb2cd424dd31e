"""What `pressmon curves` prints, writes and draws."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from adapters import plots
from adapters.cli.output import counted, figure, print_json, print_table, say, warn
from adapters.formats.remedies.curves import curves_cgats, curves_csv
from monitor.advice.curves import Curve
from monitor.advice.ramps import Ramps, StepCheck
from monitor.standards.rounding import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDEST_GAP = 25.0  # percent between measured steps, beyond which the curve is mostly a guess


def show_curves(
    ramps: Ramps,
    curves: Mapping[str, Curve],
    left_out: Mapping[str, Sequence[float]],
    out: Sequence[Path],
    plot: Path | None,
    *,
    json: bool,
) -> None:
    _warn_of_steps(ramps, left_out)
    for path in out:
        is_csv = path.suffix.lower() == ".csv"
        text = curves_csv(curves) if is_csv else curves_cgats(curves)
        # Excel needs the mark to read a spot ink's name as UTF-8; a RIP may not expect it.
        path.write_bytes(text.encode("utf-8-sig" if is_csv and not text.isascii() else "utf-8"))
    if plot:
        with plots.plot(plot, panels=2) as (printed, plates):
            colours = _draw_steps(printed, ramps, left_out)
            _draw_curves(plates, curves, colours)
    if json:
        points = {ink: np.column_stack([curve.tones, curve.plates]).tolist() for ink, curve in curves.items()}
        print_json({"curves": points, "left_out": left_out} | _basis(ramps))
        return
    say(f"Plate values for {_aim_words(ramps)}", "bold")
    tones = next(iter(curves.values())).tones
    rows = (
        [f"{t:g}", *(figure(curve.plates[row]) for curve in curves.values())] for row, t in enumerate(tones)
    )
    print_table(["tone", *curves], rows, text_columns=0)


def show_checks(ramps: Ramps, limit: Decimal | None, plot: Path | None, *, json: bool) -> bool:
    """True if every step passes."""
    checks = ramps.checks(limit)
    every = [(ink, check) for ink, own in checks.items() for check in own]
    failed = sum(not check.passed for _, check in every)
    if plot:
        with plots.plot(plot) as (printed,):
            _draw_steps(printed, ramps, {})
    if json:
        steps = {ink: [_check_fields(check) for check in own] for ink, own in checks.items()}
        print_json({"verdict": "fail" if failed else "pass", "steps": steps} | _basis(ramps))
        return not failed
    say(f"Differences from {_aim_words(ramps)}", "bold")
    cells = {(ink, check.tone): _check_cell(check) for ink, check in every}
    tones = sorted({tone for _, tone in cells})
    rows = ([f"{tone:g}", *(cells.get((ink, tone), "") for ink in checks)] for tone in tones)
    print_table(["tone", *checks], rows, text_columns=0)
    if failed:
        say(f"fail: {failed} of {len(every)} steps (*) are beyond the limit or unread", "bold red")
    else:
        say(f"pass: all {len(every)} steps are within the limit", "bold green")
    return not failed


def _check_fields(check: StepCheck) -> dict[str, object]:
    return {
        "tone": check.tone,
        "measured": round(check.measured, 3),
        "aim": round(check.aim, 3),
        "difference": shown(check.measured - check.aim),
        "limit": float(check.limit),
        "passed": check.passed,
    }


def _check_cell(check: StepCheck) -> str:
    return ("" if check.passed else "* ") + figure(shown(check.measured - check.aim, 2), signed=True)


def _basis(ramps: Ramps) -> dict[str, object]:
    return {"method": ramps.method, "sheets": ramps.sheets}


def _aim_words(ramps: Ramps) -> str:
    return f"{ramps.aim_name}, from {counted(ramps.sheets, 'sheet')}"


def _warn_of_steps(ramps: Ramps, left_out: Mapping[str, Sequence[float]]) -> None:
    for ink, steps in ramps.steps().items():
        unread, strays = np.isnan(steps.measured), np.isin(steps.tones, left_out[ink])
        for tone in steps.tones[unread]:
            warn(f"{ink} {tone:g} % was not read")
        for tone, value in zip(steps.tones[strays], steps.measured[strays], strict=True):
            warn(f"{ink} {tone:g} % reads {value:.1f}, out of line with its neighbours, and is left out")
        used = np.concatenate([[0], steps.tones[~unread & ~strays], [100]])
        gap = int(np.diff(used).argmax())
        if used[gap + 1] - used[gap] > _WIDEST_GAP:
            warn(f"{ink} has no step between {used[gap]:g} and {used[gap + 1]:g} %; its curve is rough there")


def _draw_steps(axes: "Axes", ramps: Ramps, left_out: Mapping[str, Sequence[float]]) -> dict[str, object]:
    """Returns the colour that each ink was given."""
    colours: dict[str, object] = {}
    for ink, steps in ramps.steps().items():
        off = steps.measured - ramps.aim(ink, steps.tones)
        strays = np.isin(steps.tones, left_out.get(ink, ()))
        x, y = [0, *steps.tones[~strays], 100], [0, *off[~strays], 0]
        (line,) = axes.plot(x, y, ".-", label=plots.label(ink), color=plots.INK_COLOURS.get(ink))
        colours[ink] = line.get_color()
        axes.plot(steps.tones[strays], off[strays], "x", color=line.get_color())
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.set(title="As printed", xlabel="tone, %", ylabel=f"{ramps.method} less its aim", xlim=(0, 100))
    return colours


def _draw_curves(axes: "Axes", curves: Mapping[str, Curve], colours: Mapping[str, object]) -> None:
    axes.plot([0, 100], [0, 100], color="grey", linewidth=0.8)
    for ink, curve in curves.items():
        colour = colours.get(ink, plots.INK_COLOURS.get(ink, "grey"))
        axes.plot(curve.tones, curve.plates, label=plots.label(ink), color=colour)
    axes.set(title="Plate curves", xlabel="tone, %", ylabel="plate value, %", xlim=(0, 100), ylim=(0, 100))
