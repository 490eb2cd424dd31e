"""From a job's keys to its Setup, reading the files that they name."""

from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from adapters.config.conditions import load_condition
from adapters.config.job_settings import InkSettings, JobSettings, StripPattern, anchored, overridden
from adapters.config.tolerances import by_ink, load_tolerances
from adapters.config.toml import TomlTable, convert, read_toml
from adapters.formats.measurements.files import read_sheets, read_strip
from adapters.formats.names import ink_name
from adapters.formats.options import ReadOptions
from adapters.formats.pattern import strip_from_pattern
from adapters.formats.remedies.correlation import read_correlation
from adapters.formats.remedies.ink_library import read_library
from monitor.advice.recipes.duct import Duct
from monitor.errors import InputError, did_you_mean, located
from monitor.grid import Grid
from monitor.inks import ink_key, spelling_among
from monitor.judging.characterisation import with_spot_ink
from monitor.judging.correlation import Correlation
from monitor.judging.job import Job
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS, Patch, Strip
from monitor.judging.zones_in_use import EVERY_ZONE, ZonesInUse
from monitor.press.setup import Setup
from monitor.standards.conditions import Condition
from monitor.standards.tolerances import KINDS, Tolerances


def load_job(path: Path, defaults: TomlTable | None = None, overrides: TomlTable | None = None) -> Setup:
    table = read_toml(path)
    with located(path):
        return setup_of_file(table, path.parent, defaults, overrides)


def setup_of_file(
    table: TomlTable, folder: Path, defaults: TomlTable | None, overrides: TomlTable | None = None
) -> Setup:
    convert(table, JobSettings, folder)
    return setup_from(overridden(defaults or {}, anchored(table, folder)) | (overrides or {}))


def setup_from(table: TomlTable) -> Setup:
    settings = convert(table, JobSettings, Path())
    curves = settings.tvi_curves
    job = Job(
        condition=_condition(settings),
        tolerances=_tolerances(settings),
        strip=_with_slots_filled(_strip(settings), settings.slots),
        customer=settings.customer,
        order=settings.order,
        sequence=settings.sequence,
        tone=settings.tone,
        tvi_curves=curves
        if isinstance(curves, dict)
        else dict.fromkeys((*PROCESS_INKS, *settings.inks), curves),
        yule_nielsen_n=settings.yule_nielsen_n,
        status=settings.density_status,
        relative_density=settings.relative_density,
        source=settings.source,
        reading_age=settings.reading_age_seconds,
        correlation=_correlation(settings),
        zones_in_use=_zones_in_use(settings),
    )
    return Setup(job, settings.alarms, _ducts(settings))


def _condition(settings: JobSettings) -> Condition:
    with located("condition"):
        condition = load_condition(settings.condition, settings.read)
    if settings.substrate is not None:
        with located("substrate"):
            condition = condition.on_substrate(settings.substrate)
    for name, ink in settings.inks.items():
        with located(f"inks.{name}"):
            condition = _with_aim(condition, name, ink, settings.read)
    return replace(
        condition,
        measurement=settings.measurement or condition.measurement,
        backing=settings.backing or condition.backing,
    )


def _with_aim(condition: Condition, name: str, ink: InkSettings, options: ReadOptions) -> Condition:
    if ink.lab is not None:
        return with_spot_ink(condition, name, Sheet(values=np.array([ink.lab]), space="lab"))
    if (spectrum := ink.spectrum) is not None:
        grid = Grid(spectrum.start_nm, spectrum.step_nm, len(spectrum.values))
        return with_spot_ink(condition, name, Sheet(values=np.array([spectrum.values]), grid=grid))
    if ink.file is None:
        return condition
    sheets = read_sheets(Path(ink.file), options)
    own = [sheet for sheet in sheets if sheet.strip and ink_key(name) in map(ink_key, sheet.strip.inks)]
    with located(ink.file):
        return with_spot_ink(condition, name, (own or sheets)[0])


def _tolerances(settings: JobSettings) -> Tolerances:
    with located("tolerances"):
        tolerances = load_tolerances(settings.tolerances)
    changes: TomlTable = {"informative": (*tolerances.informative, *settings.informative)}
    changes["grey_aims"] = settings.grey_aims or tolerances.grey_aims
    for kind in KINDS:
        limits = tolerances.limits(kind)
        own = {
            name: limit for name, ink in settings.inks.items() if (limit := getattr(ink, kind)) is not None
        }
        rule = "de76" if limits.de76 and not limits.de00 else "de00"
        changes[kind] = msgspec.structs.replace(limits, **{rule: getattr(limits, rule) | own})
    return Tolerances(**msgspec.structs.asdict(tolerances) | changes)


def _correlation(settings: JobSettings) -> Correlation | None:
    """An empty name lets a job do without its press's."""
    with located("correlation"):
        return read_correlation(Path(settings.correlation)) if settings.correlation else None


def _zones_in_use(settings: JobSettings) -> ZonesInUse:
    if (written := settings.zones_in_use) is None:
        return EVERY_ZONE
    named = by_ink(written, "zones_in_use") if isinstance(written, dict) else written
    with located("zones_in_use"):
        return ZonesInUse.of(named)


def _strip(settings: JobSettings) -> Strip | None:
    strip = settings.strip
    with located("strip"):
        if isinstance(strip, StripPattern):
            return strip_from_pattern(strip.pattern, strip.zones, strip.patches_per_zone)
        if strip is not None and not Path(strip).exists():
            raise InputError(f'no file {strip!r}; a pattern is written {{ pattern = "K C M Y", zones = 32 }}')
        return None if strip is None else read_strip(Path(strip), settings.read)


def _with_slots_filled(strip: Strip | None, slots: dict[str, str]) -> Strip | None:
    """A slot that is filled with nothing is bare paper."""
    if strip is None or not slots:
        return strip
    with located("slots"):
        inks = {spelling_among(strip.inks, slot): ink_name(ink.strip()) for slot, ink in slots.items()}
        for slot in inks.keys() - set(strip.inks):
            raise InputError(
                "the strip has no slot {slot!r}; {hint}", slot=slot, hint=did_you_mean(slot, strip.inks)
            )
        filled = [ink_key(name) for ink in strip.inks if (name := inks.get(ink, ink))]
        if len(set(filled)) < len(filled):
            raise InputError("two inks of the strip would have one name")
        patches = [
            Patch(
                {inks.get(ink, ink): tone for ink, tone in patch.inks.items() if inks.get(ink, ink)},
                patch.zone,
                patch.id,
            )
            for patch in strip.patches
        ]
        return replace(Strip.of(patches), sample_ids=strip.sample_ids)


def _ducts(settings: JobSettings) -> dict[str, Duct]:
    ducts = {}
    for name, ink in settings.inks.items():
        if ink.library is not None and ink.recipe is not None:
            with located(f"inks.{name}"):
                ducts[name] = Duct(read_library(Path(ink.library), settings.read, ink.saunderson), ink.recipe)
    return ducts
