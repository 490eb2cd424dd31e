"""A job's file as a form. The file stays the one record, and what the form does not ask is left as it is."""

import os
import tomllib
from collections.abc import Collection, MutableMapping
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, TypeAlias, cast

import msgspec
import tomlkit
from msgspec import UNSET, UnsetType
from tomlkit.exceptions import TOMLKitError

from adapters.config.conditions import TypedLab
from adapters.config.job_files import JobFiles
from adapters.config.setups import setup_of_file
from adapters.config.toml import TomlTable, read_toml, resolve
from adapters.formats.text import decode_text, shown
from adapters.site.folders import SiteFolders
from adapters.site.shelf import Shelf
from monitor import limits
from monitor.errors import InputError, did_you_mean, located
from monitor.judging.job import Source
from monitor.judging.sheet import Measurement
from monitor.standards.conditions import CONDITIONS
from monitor.standards.tolerances import TOLERANCES

MOST_JOBS = 100_000
_Name: TypeAlias = Annotated[str, msgspec.Meta(max_length=limits.NAME_LENGTH)]
_PLAIN = ("customer", "order", "source", "measurement", "sequence", "zones_in_use")
_BUILT_IN: dict[str, Collection[str]] = {"condition": CONDITIONS, "tolerances": TOLERANCES}


class Spot(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    ink: _Name  # Empty says that the job prints nothing in this slot.
    lab: TypedLab | None = None  # its aim. Left out: the one that the file has, if any


class JobForm(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    """A key that is left out stays as it is, and null goes back to the press's default."""

    customer: _Name | UnsetType | None = UNSET
    order: _Name | UnsetType | None = UNSET
    condition: _Name | UnsetType | None = UNSET  # a built-in one
    tolerances: _Name | UnsetType | None = UNSET  # likewise
    strip: _Name | UnsetType | None = UNSET  # the name of a kept one
    spots: Annotated[dict[_Name, Spot], msgspec.Meta(max_length=limits.INKS)] | UnsetType = UNSET  # by slot
    sequence: Annotated[list[_Name], msgspec.Meta(max_length=limits.INKS)] | UnsetType | None = UNSET
    zones_in_use: _Name | UnsetType | None = UNSET
    correlation: _Name | UnsetType | None = UNSET  # the name of a kept one; empty for none
    source: Source | UnsetType | None = UNSET
    measurement: Measurement | UnsetType | None = UNSET


class FiledJob(msgspec.Struct):
    job: str
    form: JobForm
    other: list[str]  # keys of its file that the form cannot show


class JobShelf:
    def __init__(self, files: JobFiles, folders: SiteFolders) -> None:
        assert files.folder is not None
        self.shelf, self._defaults = Shelf(files.folder, ".toml", MOST_JOBS), files.defaults
        self._kept = {"strip": folders.strips, "correlation": folders.correlations}

    def read(self, job: str) -> FiledJob:
        table = read_toml(self.shelf.existing(job))
        fields: dict[str, Any] = {key: table[key] for key in _PLAIN if key in table}
        fields |= {key: table[key] for key, known in _BUILT_IN.items() if str(table.get(key)) in known}
        for key, kept in self._kept.items():
            if isinstance(value := table.get(key), str):
                fields[key] = value and kept.name_of(resolve(value, self.shelf.folder))
        fields["spots"] = _spots_in(table)
        shown_fields = {
            key: value for key, value in fields.items() if value is not None and _fits(key, value)
        }
        other = [key for key in table if key not in (*shown_fields, "slots", "inks")]
        return FiledJob(job, msgspec.convert(shown_fields, JobForm), other)

    def write(self, job: str, form: JobForm, like: str | None, *, replace: bool) -> dict[str, Any]:
        """Returns the keys that changed. Nothing is written unless the daemon could use the file."""
        source = self.shelf.existing(like) if like else self.shelf.path(job) if self.shelf.has(job) else None
        document = _document(source)
        before = document.unwrap()
        for key, value in msgspec.structs.asdict(form).items():
            if key != "spots" and value is not UNSET:
                self._set(document, key, value)
        if form.spots is not UNSET:
            _fill_slots(document, form.spots)
        text = tomlkit.dumps(document)
        self.shelf.make()  # The file's paths lead through it.
        setup_of_file(tomllib.loads(text, parse_float=Decimal), self.shelf.folder, self._defaults)
        self.shelf.put(job, text.encode(), replace=replace)
        after = document.unwrap()
        return {key: after.get(key) for key in (*after, *before) if like or before.get(key) != after.get(key)}

    def _set(self, document: MutableMapping[str, Any], key: str, value: Any) -> None:
        """The form names no path, so it cannot have the daemon read a file of the user's choosing."""
        if value is None or (value == "" and key != "correlation"):
            document.pop(key, None)
            return
        if key in _BUILT_IN and value not in _BUILT_IN[key]:
            raise InputError(
                "{key} cannot be {value}; {hint}",
                key=key,
                value=shown(value),
                hint=did_you_mean(value, _BUILT_IN[key]),
            )
        if key in self._kept and value:
            with located(key):
                value = os.path.relpath(self._kept[key].existing(value), self.shelf.folder.resolve())
        document[key] = value


def _document(path: Path | None) -> tomlkit.TOMLDocument:
    if path is None:
        return tomlkit.document()
    read_toml(path)  # It words a mistake better.
    try:
        return tomlkit.parse(decode_text(path.read_bytes()))
    except (TOMLKitError, OSError) as error:
        raise InputError(f"{path}: {error}") from None


def _fits(key: str, value: object) -> bool:
    try:
        msgspec.convert({key: value}, JobForm)
    except msgspec.ValidationError:
        return False
    return True


def _spots_in(table: TomlTable) -> dict[str, object] | None:
    """An ink that fills no slot stands under its own name."""
    slots, inks = table.get("slots", {}), table.get("inks", {})
    if not (
        isinstance(slots, dict)
        and isinstance(inks, dict)
        and all(isinstance(each, dict) for each in inks.values())
    ):
        return None
    slots = slots | {ink: ink for ink in inks if ink not in slots.values()}
    return {slot: {"ink": ink, "lab": inks.get(str(ink), {}).get("lab")} for slot, ink in slots.items()}


def _fill_slots(document: tomlkit.TOMLDocument, spots: dict[str, Spot]) -> None:
    """An ink that gives up its slot takes its aim along. The new one gets its place in the sequence."""
    table = document.unwrap()
    inks, slots = table.get("inks", {}), table.get("slots", {})
    earlier = {slot: slots.get(slot, slot) for slot in spots}
    renamed = {earlier[slot]: spot.ink for slot, spot in spots.items() if earlier[slot] != spot.ink}
    for ink in renamed.keys() - {spot.ink for spot in spots.values()} & inks.keys():
        del cast(MutableMapping[str, Any], document["inks"])[ink]
    if renamed and "sequence" in table:
        document["sequence"] = list(
            dict.fromkeys(filter(None, (renamed.get(ink, ink) for ink in table["sequence"])))
        )
    if renamed and isinstance(zones := table.get("zones_in_use"), dict):
        document["zones_in_use"] = {
            renamed.get(ink, ink): own for ink, own in zones.items() if renamed.get(ink, ink)
        }
    if (filled := {slot: spot.ink for slot, spot in spots.items() if slot != spot.ink}) != slots:
        document.pop("slots", None)
        document.update({"slots": filled} if filled else {})
    for spot in spots.values():
        if spot.ink and spot.lab and list(spot.lab) != inks.get(spot.ink, {}).get("lab"):
            own = document.setdefault("inks", tomlkit.table(is_super_table=True)).setdefault(
                spot.ink, tomlkit.table()
            )
            for other_aim in ("spectrum", "file"):
                own.pop(other_aim, None)
            own["lab"] = list(spot.lab)
