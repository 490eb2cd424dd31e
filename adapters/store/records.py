"""What the rows hold. All of it is a stored format: a new field goes last, with a default."""

from hashlib import blake2b
from typing import Literal, NamedTuple, TypeAlias

import msgspec

from monitor.arrays import Lab
from monitor.judging.coverage import COMPLETE, Coverage, Gap, GapCause
from monitor.judging.result import Verdict
from monitor.judging.sheet import Identity, InkState, Measurement, Side, Space, WhiteBase
from monitor.standards.tolerances import Rule, Tolerances
from monitor.standards.tvi import TviCurve

SIDES: tuple[Side, ...] = ("front", "back")
VERDICTS: tuple[Verdict, ...] = ("pass", "fail", "unjudged")
FIGURES = ("de00", "density", "ctv")

HistoryKind: TypeAlias = Literal["alarm", "command", "ok_sheet", "job_end", "printing", "change"]


class SheetRow(NamedTuple):
    """The columns of `sheets`, but for the run."""

    id: int
    stamp: int
    name: int
    received: int
    time: float
    number: int
    side: int
    verdict: int
    production: int
    late: int
    inks: str
    figures: bytes
    faults: bytes | None
    reason: str | None
    reason_code: str | None


class WorstBreach(msgspec.Struct):
    """A sheet's breaches of one rule by one ink."""

    rule: str
    ink: str | None
    first_zone: int
    last_zone: int
    value: float  # the worst
    limit: float


class PackedFault(WorstBreach, array_like=True):
    """As each sheet's summary holds it: without the names of the fields."""


def with_gaps(figures: bytes, coverage: Coverage) -> bytes:
    """A sheet's `figures` column: three floats for each ink, and then what was not judged, if anything."""
    gaps = [(gap.ink, gap.rule, gap.cause) for gap in coverage.gaps]
    return figures + msgspec.msgpack.encode(gaps) if gaps else figures


def gaps_at(inks: int) -> int:
    """Where in the `figures` column the gaps begin."""
    return 4 * len(FIGURES) * inks


def coverage_from(packed: bytes) -> Coverage:
    gaps = msgspec.msgpack.decode(packed, type=list[tuple[str | None, Rule, GapCause]]) if packed else []
    return Coverage(tuple(Gap(*gap) for gap in gaps))


class Labels(msgspec.Struct, frozen=True, array_like=True):
    """What a sheet said of itself, beyond what its summary holds."""

    space: Space
    grid: tuple[float, float, int] | None
    measurement: Measurement | None
    backing: str | None
    ink_state: InkState | None
    instrument: str | None
    ok: bool
    retained: bool
    white_base: WhiteBase | None = None


class Aim(msgspec.Struct, frozen=True):
    inks: tuple[str, ...]  # printed solid; none is paper
    lab: Lab


class StoredRamp(msgspec.Struct, frozen=True, array_like=True):
    """One ink of a printing condition, from paper to solid."""

    nominal: list[float]
    values: list[list[float | None]]
    space: Space
    grid: tuple[float, float, int] | None


class StoredCorrelation(msgspec.Struct, frozen=True):
    name: str
    learnt: float
    error: float


class PrintingBegun(msgspec.Struct, frozen=True):
    time: float  # of its first sheet


class Terms(msgspec.Struct, frozen=True, kw_only=True):
    """What a run was judged by, so that its report needs no configuration."""

    condition: str
    measurement: str | None
    backing: str | None
    aims: list[Aim]
    tolerances: Tolerances
    tone: str  # "ctv", "tvi", or the method that the job named
    status: str
    relative_density: bool
    sequence: tuple[str, ...]
    source: str
    # The tone aims, for plate curves. `ramps` is None in terms that were stored without them.
    ramps: dict[str, StoredRamp] | None = None
    tvi_curves: dict[str, TviCurve] = {}
    yule_nielsen_n: float = 2.0
    correlation: StoredCorrelation | None = None
    zones_in_use: dict[str, str] | None = None
    customer: str | None = None
    order: str | None = None


class PatchColour(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Like patches of an OK sheet: their mean, and their worst difference from the aim."""

    inks: dict[str, float]
    lab: Lab
    aim: Lab | None = None
    de00: float | None = None
    de76: float | None = None
    density: float | None = None
    tone: float | None = None
    tone_aim: float | None = None
    tone_difference: float | None = None
    breached: bool = False

    @property
    def ink(self) -> str | None:
        return next(iter(self.inks)) if len(self.inks) == 1 else None

    @property
    def nominal(self) -> float:
        return max(self.inks.values(), default=0.0)

    @property
    def is_tint(self) -> bool:
        return self.ink is not None and self.nominal < 100


class Signing(msgspec.Struct, frozen=True, kw_only=True):
    """An OK sheet against the aims."""

    serial: int
    side: Side
    sheets: tuple[int, ...]
    time: str
    by: str | None
    verdict: Verdict
    reason: str | None
    reason_code: str | None
    faults: list[WorstBreach]
    measurement: str | None
    instrument: str | None
    tone: str  # the method of the colours' tone values
    colours: list[PatchColour]
    coverage: Coverage = COMPLETE
    remark: str | None = None  # the `reason` of the command that signed it


class StoredOkSheet(msgspec.Struct, frozen=True):
    """With its readings, which outlive those of the sheets."""

    signing: Signing
    time: float  # of the last sheet in it
    strip: msgspec.Raw
    labels: Labels
    rows: bytes


def name_of(press: str, identity: Identity) -> int:
    """Press, job, side and number as 64 bits. Only sheets with the same time are ever compared by it."""
    digest = blake2b(msgspec.msgpack.encode((press, *identity[:3])), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)
