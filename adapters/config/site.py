"""The site file: where the daemon listens and stores, and the presses that it watches."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import msgspec

from adapters.config.http import HttpSettings
from adapters.config.job_files import JobFiles
from adapters.config.job_settings import JobSettings, anchored
from adapters.config.toml import TomlTable, convert, read_toml, resolve
from adapters.folder.settings import FolderSettings
from adapters.formats.message.inputs import MOST_INPUTS, InputSettings
from adapters.mqtt.settings import MqttSettings
from adapters.mqtt.topics import check_filter, check_level
from adapters.notify.settings import MOST_ADDRESSES, NotifySettings
from adapters.plc.settings import PlcSettings, StackLightSettings
from adapters.report.history.calendar import SHIFTS, check_shifts
from adapters.serial.settings import SerialSettings
from adapters.source import SourceSettings
from adapters.store.settings import StorageSettings
from adapters.words import ENGLISH, Language
from monitor.errors import InputError, did_you_mean, located


class PressTable(JobSettings, frozen=True, kw_only=True):
    jobs: str | None = None
    inputs: Annotated[tuple[InputSettings, ...], msgspec.Meta(max_length=MOST_INPUTS)] = ()
    # Each further field is a source, whose settings derive from SourceSettings.
    serial: SerialSettings | None = None
    folder: str | FolderSettings | None = None
    plc: PlcSettings | None = None
    stack_light: StackLightSettings | None = None


SOURCES = tuple(
    key
    for key in PressTable.__struct_fields__
    if key not in (*JobSettings.__struct_fields__, "jobs", "inputs")
)


class SiteFile(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    state_dir: str = "state"
    language: Language = ENGLISH  # of alarm messages and refusals
    shifts: dict[str, str] = msgspec.field(default_factory=SHIFTS.copy)  # when each begins, in local time
    http: HttpSettings = msgspec.field(default_factory=HttpSettings)
    mqtt: MqttSettings = msgspec.field(default_factory=MqttSettings)
    storage: StorageSettings = msgspec.field(default_factory=StorageSettings)
    notify: Annotated[tuple[NotifySettings, ...], msgspec.Meta(max_length=MOST_ADDRESSES)] = ()
    presses: dict[str, PressTable] = {}


@dataclass(frozen=True)
class PressConfig:
    setups: JobFiles
    sources: dict[str, SourceSettings] = field(default_factory=dict)  # by their keys in the press's table
    inputs: tuple[InputSettings, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Site:
    folder: Path  # of the site file
    state_dir: Path
    http: HttpSettings
    mqtt: MqttSettings
    storage: StorageSettings
    presses: dict[str, PressConfig]
    language: Language = ENGLISH
    notify: tuple[NotifySettings, ...] = ()
    shifts: dict[str, str] = field(default_factory=SHIFTS.copy)


def load_site(path: Path) -> Site:
    """Job files are read when their job first runs; `setups.check()` reads them all."""
    table, folder = read_toml(path), path.parent
    with located(path):
        file = convert(table, SiteFile, folder)
        if not file.presses:
            raise InputError("presses: none is configured; add a table such as [presses.press1]")
        presses = {
            name: _press(name, press, table["presses"][name], folder) for name, press in file.presses.items()
        }
        state_dir = _state_dir(table, folder)
        _check_unshared(presses, {folder: "this file", state_dir: "state_dir"})
        _check_inputs(presses, file.mqtt)
        _check_addresses(file.notify, presses)
        check_shifts(file.shifts)
        return Site(
            folder=folder.absolute(),
            shifts=file.shifts,
            state_dir=state_dir,
            http=file.http,
            mqtt=file.mqtt,
            storage=file.storage,
            presses=presses,
            language=file.language,
            notify=file.notify,
        )


def load_state_dir(path: Path) -> Path:
    """For commands that only read the store, and should work where the rest of the site would not load."""
    table = read_toml(path)
    with located(path):
        return _state_dir(table, path.parent)


def load_shifts(path: Path | None) -> dict[str, str]:
    table = read_toml(path) if path else {}
    with located(path):
        shifts: dict[str, str] = convert(table.get("shifts", SHIFTS), dict[str, str], Path(), "shifts")
        check_shifts(shifts)
    return shifts


def _state_dir(table: TomlTable, folder: Path) -> Path:
    return convert(table.get("state_dir", SiteFile().state_dir), Path, folder, "state_dir")


def _press(name: str, press: PressTable, table: TomlTable, folder: Path) -> PressConfig:
    with located(f"presses.{name}"):
        check_level(name, "the press's name")
        jobs = resolve("jobs" if press.jobs is None else press.jobs, folder)
        if press.jobs is not None and not jobs.is_dir():
            raise InputError(f"jobs: {jobs} is not a folder")
        sources = {key: getattr(press, key) for key in SOURCES if getattr(press, key) is not None}
        if isinstance(press.folder, str):
            sources["folder"] = FolderSettings(path=resolve(press.folder, folder))
        return PressConfig(JobFiles(anchored(table, folder), jobs), sources, press.inputs)


def _check_unshared(presses: dict[str, PressConfig], ours: dict[Path, str]) -> None:
    """Two presses on one source would each get some of the sheets; a hot folder would move our own files."""
    jobs = {press.setups.folder: "the job files" for press in presses.values() if press.setups.folder}
    owners: dict[object, str] = {path.resolve(): owner for path, owner in (jobs | ours).items()}
    for name, press in presses.items():
        for key, source in press.sources.items():
            for claim in source.claims:
                if (owner := owners.setdefault(claim, name)) != name:
                    raise InputError(f"presses.{name}.{key}: {claim} already belongs to {owner}")


def _check_inputs(presses: dict[str, PressConfig], mqtt: MqttSettings) -> None:
    owners: dict[tuple[str, str | None], str] = {}
    for name, press in presses.items():
        for place, each in enumerate(press.inputs):
            if each.topic is None:
                continue
            with located(f"presses.{name}.inputs[{place}]"):
                check_filter(each.topic, mqtt.prefix, embedded=mqtt.embedded)
                if (
                    each.holds != "machine"
                    and (owner := owners.setdefault((each.topic, each.when), name)) != name
                ):
                    raise InputError(f"{owner} takes the same sheets; tell the presses apart by `when`")


def _check_addresses(addresses: tuple[NotifySettings, ...], presses: dict[str, PressConfig]) -> None:
    for place, address in enumerate(addresses):
        with located(f"notify[{place}]"):
            if address.key in (earlier.key for earlier in addresses[:place]):
                raise InputError("this address is given twice for the same presses")
            for name in set(address.presses) - presses.keys():
                raise InputError(f"presses: {name!r} is not configured; {did_you_mean(name, presses)}")
