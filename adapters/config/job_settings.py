"""The keys of a job. A press's table has the same ones, as defaults for its jobs."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, TypeAlias

import msgspec
from msgspec.structs import force_setattr

from adapters.config.conditions import TypedLab
from adapters.config.tolerances import by_ink, informative_named, inks_named
from adapters.config.toml import TomlTable, resolve
from adapters.formats.names import ink_name
from adapters.formats.options import ReadOptions
from monitor import limits
from monitor.advice.recipes.optics import Saunderson
from monitor.alarms.settings import AlarmSettings
from monitor.colour.density import DensityStatus
from monitor.errors import InputError, located
from monitor.inks import ink_key
from monitor.judging.job import READING_AGE_SECONDS, SEQUENCE, Source
from monitor.judging.sheet import Measurement
from monitor.judging.zones_in_use import WrittenZones
from monitor.standards.conditions import COATED_BOARD, built_in
from monitor.standards.tolerances import GDPRA, TOLERANCES, GreyAims, check_limit
from monitor.standards.tvi import TviCurve
from monitor.tone_methods import ToneMethod

_Name: TypeAlias = Annotated[str, msgspec.Meta(max_length=limits.NAME_LENGTH)]
_Zones: TypeAlias = Annotated[int, msgspec.Meta(ge=1, le=limits.ZONES)]


class StripPattern(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pattern: str | list[str]
    zones: _Zones = 1
    patches_per_zone: Annotated[int, msgspec.Meta(ge=1, le=limits.FILE_PATCHES)] | None = None


class Spectrum(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    start_nm: float
    step_nm: float
    values: list[Annotated[float, msgspec.Meta(ge=-1, le=1000)]]


class InkSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    lab: TypedLab | None = None
    spectrum: Spectrum | None = None
    file: str | None = None
    deviation: Decimal | None = None
    fluctuation: Decimal | None = None
    library: str | None = None
    recipe: dict[str, float] | None = None
    saunderson: Saunderson | None = None

    def __post_init__(self) -> None:
        if sum(aim is not None for aim in (self.lab, self.spectrum, self.file)) > 1:
            raise InputError("give the aim as only one of `lab`, `spectrum` and `file`")
        if (self.library is None) != (self.recipe is None):
            raise InputError("`library` and `recipe` go together")
        for limit in (self.deviation, self.fluctuation):
            if limit is not None:
                check_limit(limit)


class JobSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """config/pressmon.toml explains each key."""

    customer: _Name | None = None
    order: _Name | None = None
    condition: str = COATED_BOARD.name
    tolerances: str | TomlTable = GDPRA.name
    informative: tuple[str, ...] = ()
    measurement: Measurement | None = None
    backing: str | None = None
    substrate: TypedLab | None = None
    correlation: str | None = None
    grey_aims: GreyAims | None = None
    strip: str | StripPattern | None = None
    slots: dict[str, _Name] = {}
    zones_in_use: WrittenZones | None = None
    sequence: tuple[str, ...] = SEQUENCE
    tone: ToneMethod | None = None
    tvi_curves: TviCurve | dict[str, TviCurve] = {}
    yule_nielsen_n: Annotated[float, msgspec.Meta(ge=1, le=100)] = 2.0
    density_status: DensityStatus = "E"
    relative_density: bool = False
    source: Source = "inline"
    reading_age_seconds: Annotated[float, msgspec.Meta(ge=0, le=86_400)] = READING_AGE_SECONDS
    read: ReadOptions = msgspec.field(default_factory=ReadOptions)
    alarms: AlarmSettings = msgspec.field(default_factory=AlarmSettings)
    inks: dict[str, InkSettings] = {}

    def __post_init__(self) -> None:
        force_setattr(self, "sequence", inks_named(self.sequence, "sequence"))
        force_setattr(self, "inks", by_ink(self.inks, "inks"))
        force_setattr(self, "informative", informative_named(self.informative))
        if isinstance(self.tvi_curves, dict):
            force_setattr(self, "tvi_curves", by_ink(self.tvi_curves, "tvi_curves"))


def _is_a_path(key: str, value: str) -> bool:
    if key == "condition":
        return built_in(value) is None
    return value not in TOLERANCES if key == "tolerances" else (key, value) != ("correlation", "")


def anchored(table: TomlTable, folder: Path) -> TomlTable:
    """A valid table's job keys, with whole paths, so that it can be merged with one from another folder."""
    job = {key: value for key, value in table.items() if key in JobSettings.__struct_fields__}
    for key in ("condition", "tolerances", "strip", "correlation"):
        if isinstance(job.get(key), str) and _is_a_path(key, job[key]):
            with located(key):
                job[key] = str(resolve(job[key], folder))
    job["inks"] = {name: dict(ink) for name, ink in job.get("inks", {}).items()}
    for name, ink in job["inks"].items():
        for key in ink.keys() & {"file", "library"}:
            with located(f"inks.{name}.{key}"):
                ink[key] = str(resolve(ink[key], folder))
    return job


def overridden(defaults: TomlTable, job: TomlTable) -> TomlTable:
    """A job's keys replace the press's; its alarm settings and inks are added to them."""
    inks = (*defaults.get("inks", {}).items(), *job.get("inks", {}).items())
    latest = {ink_key(ink_name(name)): (name, ink) for name, ink in inks}
    alarms = defaults.get("alarms", {}) | job.get("alarms", {})
    slots: TomlTable = (
        {"slots": {}} if "strip" in job else {}
    )  # The press's slots are those of its own strip.
    return defaults | slots | job | {"alarms": alarms, "inks": dict(latest.values())}
