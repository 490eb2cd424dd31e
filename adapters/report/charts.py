"""The geometry of the trend charts. The template draws them as SVG."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from adapters.report.specks import lasting
from adapters.store.records import FIGURES, Terms
from adapters.store.series import FAIL, UNJUDGED, SheetSeries, envelope
from monitor.arrays import Floats
from monitor.standards.tolerances import KINDS, Limits

WIDTH, HEIGHT = 200, 70  # of a chart's plot area
BAND_WIDTH = 660
_POINTS = 200
_LEAST_SPAN = {"de00": 1.0, "density": 0.2, "ctv": 2.0}  # so that noise does not look like a fault


class Chart(NamedTuple):
    area: str  # SVG path: from the least to the largest value of each point
    limits: str  # SVG path
    ticks: list[tuple[float, str]]  # y and label


class Trends(NamedTuple):
    step: int  # sheets a point
    smoothed: bool
    charts: dict[str, list[Chart | None]]  # by ink, in the order of FIGURES
    failed: str  # SVG paths, BAND_WIDTH wide: the share of sheets at each point
    unjudged: str
    ticks: list[tuple[float, int]]  # where along the run (0 to 1), and the sheet's number
    ok_sheets: list[float]
    alarms: dict[str | None, list[float]]  # by ink; None has them all


def trends_of(
    side: SheetSeries, terms: Sequence[tuple[float, Terms]], events: Sequence[tuple[Any, ...]]
) -> Trends:
    """`events` are as `events_of` gives them."""
    rows, step = side.rows, -(-len(side) // _POINTS)
    edges = np.append(np.arange(0, len(side), step), len(side)) / len(side)
    limits = _limits_by_point(rows[::step], terms)
    # In a long run specks would set the scale. A scanner's every sample counts.
    smoothed = step > 1 and terms[-1][1].source != "scanner"
    charts = {}
    for ink, figures in side.inks.items():
        low, high = envelope(lasting(figures) if smoothed else figures, step)
        charts[ink] = [
            _chart(name, edges * WIDTH, low[:, column], high[:, column], _limit_line(name, ink, limits))
            for column, name in enumerate(FIGURES)
        ]

    def places(chosen: Iterable[tuple[Any, ...]]) -> list[float]:
        return sorted({round((event[0] + 0.5) / len(side) * _POINTS) / _POINTS for event in chosen})

    alarms = [event for event in events if event[1:3] == ("raised", "alarm")]
    ticks = sorted({round(share * (len(side) - 1)) for share in (0, 0.25, 0.5, 0.75, 1)})
    return Trends(
        step=step,
        smoothed=smoothed,
        charts=charts,
        failed=_bars(rows["verdict"] == FAIL, step, edges),
        unjudged=_bars(rows["verdict"] == UNJUDGED, step, edges),
        ticks=[((at + 0.5) / len(side), int(rows["number"][at])) for at in ticks],
        ok_sheets=places(event for event in events if event[1] == "ok_sheet"),
        alarms={ink: places(alarm for alarm in alarms if ink in (alarm[3], None)) for ink in (None, *charts)},
    )


def _limits_by_point(rows: Any, terms: Sequence[tuple[float, Terms]]) -> list[tuple[Limits, str]]:
    """The limits in force at each point, and the kind of tone value that they are for."""
    found = []
    for time, production in zip(rows["time"].tolist(), rows["production"].tolist(), strict=True):
        in_force = next((each for since, each in reversed(terms) if since <= time), terms[0][1])
        found.append((in_force.tolerances.limits(KINDS[production]), in_force.tone))
    return found


def _limit_line(figure: str, ink: str, by_point: Sequence[tuple[Limits, str]]) -> Floats:
    line = np.full(len(by_point), np.nan)
    for point, (limits, tone) in enumerate(by_point):
        if figure == "de00":
            limit = limits.of_solid("de00", ink)
        else:  # one line cannot show two limits, nor a limit on another kind of tone value
            limit = limits.tone if figure == tone and limits.midtone is None else None
        line[point] = np.nan if limit is None else float(limit)
    return line


def _chart(figure: str, edges: Floats, low: Floats, high: Floats, limit: Floats) -> Chart | None:
    if np.isnan(low).all():
        return None
    least, most = float(np.nanmin(low)), float(np.nanmax(np.fmax(high, limit)))
    if figure == "de00":
        least = 0.0
    elif figure == "ctv":
        most = max(most, -least)
        least = -most
    slack = max(_LEAST_SPAN[figure] - (most - least), 0.06 * (most - least)) / 2
    least, most = (least, most + 2 * slack) if figure == "de00" else (least - slack, most + slack)

    def y(values: Any) -> Any:
        return HEIGHT * (most - values) / (most - least)

    lines = (limit, -limit) if figure == "ctv" else (limit,)
    return Chart(
        area="".join(_area(edges, y(low), y(high), *stretch) for stretch in _known(low)),
        limits="".join("M" + _steps(edges, y(line), *stretch) for line in lines for stretch in _known(line)),
        ticks=[(round(y(value), 1), label) for value, label in _ticks(least, most)],
    )


def _known(values: Floats) -> list[list[int]]:
    """The start and end of each stretch without NaN."""
    changes = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    stretches: list[list[int]] = changes.reshape(-1, 2).tolist()
    return stretches


def _steps(edges: Floats, y: Floats, start: int, end: int) -> str:
    changes = (at for at in range(start + 1, end) if y[at] != y[at - 1])
    turns = "".join(f"H{edges[at]:.1f}V{y[at]:.1f}" for at in changes)
    return f"{edges[start]:.1f} {y[start]:.1f}{turns}H{edges[end]:.1f}"


def _area(edges: Floats, low: Floats, high: Floats, start: int, end: int) -> str:
    middles = (edges[:-1] + edges[1:]) / 2
    along = [(edges[start], start), *((middles[at], at) for at in range(start, end)), (edges[end], end - 1)]
    outline = [*((x, high[at]) for x, at in along), *((x, low[at]) for x, at in reversed(along))]
    return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in outline) + "Z"


def _bars(chosen: Any, step: int, edges: Floats) -> str:
    """Bars that rise from y = 0 to -20. The least is still tall enough to be seen."""
    starts = np.arange(0, len(chosen), step)
    shares = np.add.reduceat(chosen, starts, dtype=np.int64) / np.diff(starts, append=len(chosen))
    x = edges * BAND_WIDTH
    return "".join(
        f"M{x[at]:.1f} 0V{-max(20 * shares[at], 1):.1f}H{x[at + 1]:.1f}V0Z" for at in np.flatnonzero(shares)
    )


def _ticks(least: float, most: float) -> list[tuple[float, str]]:
    """Two to four round values."""
    power = 10.0 ** math.floor(math.log10((most - least) / 4))
    step = next(power * factor for factor in (1, 2, 5, 10) if (most - least) / (power * factor) < 4)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = (step * n for n in range(math.ceil(least / step), math.floor(most / step) + 1))
    return [(value, f"{value:z.{decimals}f}".replace("-", "−")) for value in values]
