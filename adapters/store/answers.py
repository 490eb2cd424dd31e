"""What the archive answers with. The API publishes these as they are."""

import math
import struct
from typing import Any, Generic, TypeVar

import msgspec

from adapters.source import SettingChanged
from adapters.store.records import FIGURES, SIDES, VERDICTS, PackedFault, SheetRow, coverage_from, gaps_at
from monitor.judging.coverage import Coverage
from monitor.judging.result import Verdict
from monitor.judging.sheet import Side
from monitor.standards.tolerances import ToleranceKind
from monitor.times import timestamp

T = TypeVar("T")

RUN_COLUMNS = """turn, id, press, job, first_time, last_time, sheets, passed, failed,
                  production, production_passed, production_failed"""


class Page(msgspec.Struct, Generic[T]):
    """Newest first. `next` is the `before` that gives the following page."""

    items: list[T]
    next: int | None


class StoredJob(msgspec.Struct, frozen=True):
    """All that one press printed under one job name. The totals count pruned sheets too."""

    id: int
    press: str
    job: str
    first_time: str
    last_time: str
    sheets: int
    passed: int
    failed: int
    production: int  # the sheets after an OK sheet
    production_passed: int
    production_failed: int


class SheetSummary(msgspec.Struct, frozen=True, kw_only=True):
    id: int
    sheet: int
    side: Side
    time: str
    verdict: Verdict
    kind: ToleranceKind
    reason: str | None
    reason_code: str | None
    late: bool
    inks: dict[str, dict[str, float | None]]
    faults: list[dict[str, Any]]
    coverage: Coverage


class StoredRejection(msgspec.Struct, frozen=True):
    time: str
    source: str
    reason: str


class StoredChange(msgspec.Struct, frozen=True):
    time: str
    change: SettingChanged


def run_of(row: Any) -> StoredJob:
    """`row` has RUN_COLUMNS."""
    _, id_, press, job, first, last, *totals = row
    return StoredJob(id_, press, job, timestamp(first), timestamp(last), *totals)


def summary_of(row: SheetRow) -> SheetSummary:
    names = msgspec.json.decode(row.inks)
    floats, gaps = row.figures[: gaps_at(len(names))], row.figures[gaps_at(len(names)) :]
    inks = zip(names, struct.iter_unpack("<3f", floats), strict=True)
    faults = msgspec.msgpack.decode(row.faults, type=list[PackedFault]) if row.faults else []
    return SheetSummary(
        id=row.id,
        sheet=row.number,
        side=SIDES[row.side],
        time=timestamp(row.time),
        verdict=VERDICTS[row.verdict],
        kind="fluctuation" if row.production else "deviation",
        reason=row.reason,
        reason_code=row.reason_code,
        late=bool(row.late),
        inks={
            ink: {
                name: None if math.isnan(x) else round(x, 3) for name, x in zip(FIGURES, figures, strict=True)
            }
            for ink, figures in inks
        },
        faults=list(map(msgspec.structs.asdict, faults)),
        coverage=coverage_from(gaps),
    )
