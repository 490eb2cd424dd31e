"""The zones in which a job prints. Elsewhere the keys are shut, and a starved patch means nothing."""

from collections.abc import Mapping
from typing import TypeAlias

import msgspec
import numpy as np

from monitor import limits
from monitor.arrays import Flags
from monitor.errors import InputError, did_you_mean, located
from monitor.inks import ink_key
from monitor.judging.strip import Strip
from monitor.zones import zone_ranges, zones_named

ALL = "all"  # among the inks' names, stands for the paper and for every ink that has no zones of its own
WrittenZones: TypeAlias = str | int | dict[str, str | int]  # as a job file or a command gives them


class ZonesInUse(msgspec.Struct, frozen=True):
    """This is stored. Without an entry for `ALL`, inks that have none of their own print in every zone."""

    by_ink: tuple[tuple[str, tuple[int, ...]], ...] = ()

    @classmethod
    def of(cls, written: WrittenZones) -> "ZonesInUse":
        given: Mapping[str, str | int] = written if isinstance(written, dict) else {ALL: written}
        limits.check_count(len(given), limits.INKS + 1, "inks")
        by_key: dict[str, tuple[str, tuple[int, ...]]] = {}
        for name, zones in given.items():
            limits.check_name(name, "an ink's name")
            ink = ALL if name.casefold() == ALL else name
            if ink_key(ink) in by_key:
                raise InputError("{ink} is given twice", ink=name)
            with located(name):
                by_key[ink_key(ink)] = ink, zones_named(str(zones))
        if (ALL, ()) in by_key.values():
            raise InputError("no zone is left in use")
        return cls(tuple(by_key.values()))

    def written(self) -> dict[str, str] | None:
        return {ink: zone_ranges(zones) for ink, zones in self.by_ink} or None

    def of_ink(self, ink: str) -> tuple[int, ...] | None:
        """None for every zone."""
        by_key = {ink_key(name): zones for name, zones in self.by_ink}
        return by_key.get(ink_key(ink), by_key.get(ink_key(ALL)))

    def patches(self, strip: Strip) -> Flags:
        """A patch is in use if every ink on it is, and a paper patch if its zone is."""
        printed = strip.tones > 0
        in_use = np.ones(len(strip), dtype=np.bool_)
        for ink, concerned in zip((*strip.inks, ALL), (*printed.T, ~printed.any(axis=1)), strict=True):
            if (zones := self.of_ink(ink)) is not None:
                in_use &= ~concerned | np.isin(strip.zones, zones)
        return in_use

    def strangers(self, strip: Strip) -> list[str]:
        """The inks that are named here, but are not on the strip."""
        known = {ink_key(ink) for ink in (*strip.inks, ALL)}
        return [ink for ink, _ in self.by_ink if ink_key(ink) not in known]

    def check(self, strip: Strip) -> None:
        for ink in self.strangers(strip):
            raise InputError(
                "the strip has no ink {ink!r}; {hint}", ink=ink, hint=did_you_mean(ink, strip.inks)
            )
        if not self.patches(strip).any():
            raise InputError("no zone is left in use")


EVERY_ZONE = ZonesInUse()
