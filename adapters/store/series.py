"""A run's summaries as arrays, and as a trend thin enough to draw."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from adapters.store.records import FIGURES, SIDES, VERDICTS, SheetRow, Signing, gaps_at
from monitor.alarms.transition import Transition
from monitor.arrays import Floats, Ints
from monitor.judging.sheet import Side
from monitor.judging.strip import in_ink_order

PASS, FAIL, UNJUDGED = range(len(VERDICTS))

_ROW = np.dtype(
    [
        ("id", np.int64),
        ("number", np.int64),
        ("time", np.float64),
        ("side", np.int8),
        ("verdict", np.int8),
        ("production", np.bool_),
        ("late", np.bool_),
        ("faults", object),
        ("reason", object),
        ("reason_code", object),
        ("gaps", object),  # packed: see records.coverage_from
    ]
)


@dataclass(frozen=True, eq=False)
class SheetSeries:
    """An entry a sheet, in the order in which the daemon took them."""

    rows: NDArray[Any]  # with the fields of _ROW
    inks: dict[str, NDArray[np.float32]]  # (sheets, FIGURES); NaN where a sheet has none

    def __len__(self) -> int:
        return len(self.rows)

    def of_side(self, side: Side) -> "SheetSeries":
        chosen = self.rows["side"] == SIDES.index(side)
        inks = {ink: figures[chosen] for ink, figures in self.inks.items()}
        return SheetSeries(self.rows[chosen], {ink: f for ink, f in inks.items() if np.isfinite(f).any()})


class TrendMark(msgspec.Struct, frozen=True, omit_defaults=True):
    point: int  # index into the trend's lists
    sheet: int
    event: Literal["ok_sheet", "raised", "cleared"]
    severity: str | None = None
    ink: str | None = None
    fault: str | None = None


class Trend(msgspec.Struct, frozen=True):
    """The lists have an entry a point. A point stands for `step` sheets, and shows the worst of them."""

    step: int
    sheet: list[int]  # of the point's last sheet
    time: list[float]  # the same, in seconds since the epoch
    failed: list[int]
    inks: dict[str, dict[str, list[float | None]]]  # by ink, then de00, density, ctv
    marks: list[TrendMark]


def series_of(pages: Iterable[list[Any]]) -> SheetSeries:
    """`pages` are lists of rows with the columns of SheetRow."""
    blocks, count = [np.empty(0, dtype=_ROW)], 0
    pieces: dict[str, list[tuple[Ints, NDArray[np.float32]]]] = defaultdict(list)
    for page in pages:
        columns = dict(zip(SheetRow._fields, zip(*page, strict=True), strict=True))
        block = np.empty(len(page), dtype=_ROW)
        for name in columns.keys() & (_ROW.names or ()):
            block[name] = np.fromiter(columns[name], dtype=_ROW[name], count=len(page))
        rows_by_inks = defaultdict(list)
        for row, names in enumerate(columns["inks"]):
            rows_by_inks[names].append(row)
        for names, rows in rows_by_inks.items():
            inks = msgspec.json.decode(names, type=list[str])
            blobs, end = [columns["figures"][row] for row in rows], gaps_at(len(inks))
            block["gaps"][rows] = np.fromiter((blob[end:] for blob in blobs), dtype=object, count=len(rows))
            packed = b"".join(blob[:end] for blob in blobs)
            figures = np.frombuffer(packed, dtype="<f4").reshape(len(rows), len(inks), len(FIGURES))
            for index, ink in enumerate(inks):
                pieces[ink].append((count + np.array(rows), figures[:, index]))
        blocks.append(block)
        count += len(page)
    by_ink = {ink: np.full((count, len(FIGURES)), np.nan, dtype=np.float32) for ink in in_ink_order(pieces)}
    for ink, whole in by_ink.items():
        for places, piece in pieces[ink]:
            whole[places] = piece
    return SheetSeries(np.concatenate(blocks), by_ink)


def envelope(values: NDArray[np.floating[Any]], step: int) -> tuple[Floats, Floats]:
    """The least and the largest of each `step` rows; NaN only where all are."""
    starts = np.arange(0, len(values), step)
    return np.fmin.reduceat(values, starts).astype(np.float64), np.fmax.reduceat(values, starts).astype(
        np.float64
    )


def trend_of(
    series: SheetSeries,
    side: Side,
    points: int,
    signings: Sequence[tuple[int, Signing]],
    transitions: Sequence[tuple[int, Transition]],
) -> Trend:
    series = series.of_side(side)
    if not len(series):
        return Trend(1, [], [], [], {}, [])
    rows, step = series.rows, -(-len(series) // max(points, 1))
    starts = np.arange(0, len(series), step)
    ends = rows[np.minimum(starts + step, len(series)) - 1]
    # Each point keeps one mark of a kind, however many alarms there were.
    marks = {}
    for at, event, *details in events_of(series, side, signings, transitions):
        marks[at // step, event, *details] = TrendMark(at // step, int(rows["number"][at]), event, *details)
    return Trend(
        step=step,
        sheet=ends["number"].tolist(),
        time=ends["time"].tolist(),
        failed=np.add.reduceat(rows["verdict"] == FAIL, starts, dtype=np.int64).tolist(),
        inks={ink: _thinned(figures, step) for ink, figures in series.inks.items()},
        marks=sorted(marks.values(), key=lambda mark: mark.point),
    )


def events_of(
    series: SheetSeries,
    side: Side,
    signings: Sequence[tuple[int, Signing]],
    transitions: Sequence[tuple[int, Transition]],
) -> list[tuple[Any, ...]]:
    """The position in one side's `series`, then the fields of a Mark from `event` on."""
    events: list[tuple[Any, ...]] = [(id_, "ok_sheet") for id_, signing in signings if signing.side == side]
    events += [
        (id_, alarm.event, alarm.severity, alarm.ink, alarm.fault)
        for id_, alarm in transitions
        if alarm.event in ("raised", "cleared") and alarm.side in (side, None)
    ]
    places = np.searchsorted(series.rows["id"], [event[0] for event in events]) - 1
    return [(at, *event[1:]) for at, event in zip(places.tolist(), events, strict=True) if at >= 0]


def _thinned(figures: NDArray[np.float32], step: int) -> dict[str, list[float | None]]:
    low, high = envelope(figures, step)
    densities = figures[np.isfinite(figures[:, 1]), 1]
    usual = np.array([0.0, np.median(densities) if len(densities) else 0.0, 0.0])
    worst = np.where(usual - low > high - usual, low, high).round(3)
    return {
        name: [None if value != value else value for value in column]
        for name, column in zip(FIGURES, worst.T.tolist(), strict=True)
    }
