"""A tolerance set: a built-in one, or a user's changes to one."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import msgspec

from adapters.config.toml import TomlTable, convert, read_toml
from adapters.formats.names import ink_name
from monitor.errors import InputError, did_you_mean, located
from monitor.inks import PROCESS_INKS, ink_key
from monitor.standards.tolerances import (
    KINDS,
    SOLID_RULES,
    SPOT,
    TOLERANCES,
    GreyAims,
    Limits,
    Tolerances,
    informative_parts,
)

T = TypeVar("T")

_UNLIMITED = Tolerances(name="none", deviation=Limits(), fluctuation=Limits())


class TolerancesFile(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    name: str | None = None
    base: Literal["gdpra", "iso-12647-2", "near-neutral", "none"] = (
        "gdpra"  # what is left out comes from here
    )
    built_on: Literal["ctv", "tvi"] | None = None
    informative: tuple[str, ...] | None = None
    least_share: Annotated[float, msgspec.Meta(ge=0, le=100)] | None = None
    grey_aims: GreyAims | None = None
    deviation: TomlTable = {}
    fluctuation: TomlTable = {}


def load_tolerances(given: str | TomlTable) -> Tolerances:
    """From the name of a built-in set, the path of a file, or a table with the keys of such a file."""
    if isinstance(given, dict):
        return _tolerances(given, "own")
    if given in TOLERANCES:
        return TOLERANCES[given]
    path = Path(given)
    if not path.exists():
        raise InputError(f"no tolerance set or file {given!r}; {did_you_mean(path.name, TOLERANCES)}")
    table = read_toml(path)
    with located(path):
        if not table:
            raise InputError("the file sets nothing")
        return _tolerances(table, path.stem)


def _tolerances(table: TomlTable, name: str) -> Tolerances:
    file = convert(table, TolerancesFile, Path())
    base = TOLERANCES.get(file.base, _UNLIMITED)
    deviation, fluctuation = (_changed(base.limits(kind), getattr(file, kind), kind) for kind in KINDS)
    return Tolerances(
        name=file.name or name,
        deviation=deviation,
        fluctuation=fluctuation,
        built_on=file.built_on or base.built_on,
        grey_aims=file.grey_aims or base.grey_aims,
        informative=base.informative if file.informative is None else informative_named(file.informative),
        least_share=base.least_share if file.least_share is None else file.least_share,
    )


def _changed(base: Limits, changes: TomlTable, key: str) -> Limits:
    merged = msgspec.structs.asdict(base)
    for name, given in changes.items():
        if name in SOLID_RULES:
            given = _limits_by_ink(given, f"{key}.{name}")
        both_tables = isinstance(given, dict) and isinstance(merged.get(name), dict)
        merged[name] = merged[name] | given if both_tables else given
    return convert(merged, Limits, Path(), key)


def _limits_by_ink(given: object, key: str) -> TomlTable:
    """One limit stands for every ink's."""
    if not isinstance(given, dict):
        return dict.fromkeys((*PROCESS_INKS, SPOT), convert(given, Decimal, Path(), key))
    return {SPOT if ink_key(ink) == SPOT else ink: limit for ink, limit in by_ink(given, key).items()}


def inks_named(names: Iterable[str], key: str) -> tuple[str, ...]:
    """Settings name inks as files do: `Cyan` is C."""
    first: dict[str, str] = {}
    for name in names:
        if (ink := ink_key(ink_name(name))) in first:
            raise InputError(f"{key}: it names an ink twice, as {first[ink]!r} and {name!r}")
        first[ink] = name
    return tuple(map(ink_name, first.values()))


def by_ink(table: Mapping[str, T], key: str) -> dict[str, T]:
    return dict(zip(inks_named(table, key), table.values(), strict=True))


def informative_named(names: Iterable[str]) -> tuple[str, ...]:
    """`de00.Y` for `de00.Yellow`."""
    inks = ((name, informative_parts(name)[2]) for name in names)
    return tuple(name.removesuffix(ink) + ink_name(ink) for name, ink in inks)
