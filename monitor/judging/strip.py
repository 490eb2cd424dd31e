"""What is printed on each patch of a control strip, and in which ink zone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from hashlib import blake2b

import msgspec
import numpy as np

from monitor import limits
from monitor.arrays import Floats, Ints
from monitor.errors import InputError
from monitor.inks import PROCESS_INKS, ink_key, spelling_among

__all__ = ["PROCESS_INKS", "Patch", "Strip", "in_ink_order"]


class Patch(msgspec.Struct, frozen=True):
    """Nominal tones in percent, by ink. No inks is paper."""

    inks: dict[str, float]
    zone: int = 1
    id: str | int | None = None


def in_ink_order(inks: Iterable[str]) -> tuple[str, ...]:
    """C, M, Y, K, then the spot inks by name."""
    names = set(inks)
    return (*(ink for ink in PROCESS_INKS if ink in names), *sorted(names.difference(PROCESS_INKS)))


@dataclass(frozen=True, eq=False)
class Strip:
    """A strip as arrays; make one with `Strip.of`. Strips are equal if their tones and zones are."""

    inks: tuple[str, ...]
    tones: Floats  # (patches, inks), in percent
    zones: Ints  # (patches,), from 1
    ids: tuple[str | None, ...]
    sample_ids: tuple[str, ...] | None = None  # a layout file's SAMPLE_ID, by which readings are paired

    @classmethod
    def of(cls, patches: Sequence[Patch]) -> "Strip":
        if not patches:
            raise InputError("the strip has no patches")
        limits.check_count(len(patches), limits.FILE_PATCHES, "patches")
        for row, patch in enumerate(patches):
            try:
                _check_patch(patch)
            except InputError as error:
                raise InputError("patch {row}: {reason}", row=row, reason=error.reason) from None
        patches = _spelled_alike(patches)
        inks = in_ink_order(ink for patch in patches for ink, tone in patch.inks.items() if tone > 0)
        limits.check_count(len(inks), limits.INKS, "inks")
        tones = np.array([[patch.inks.get(ink, 0.0) for ink in inks] for patch in patches], dtype=np.float64)
        zones = np.array([patch.zone for patch in patches], dtype=np.int64)
        ids = tuple(None if patch.id is None else str(patch.id) for patch in patches)
        # The absolute value keeps a tone of -0.0 from making another strip.
        return cls(inks, np.abs(tones), zones, ids)

    @cached_property
    def key(self) -> str:
        """A digest of the tones and zones."""
        parts = (msgspec.json.encode(self.inks), self.tones.tobytes(), self.zones.tobytes())
        return blake2b(b"".join(parts), digest_size=12).hexdigest()

    @property
    def patches(self) -> tuple[Patch, ...]:
        return _patches(self, self.ids)

    def in_sequence(self, sequence: Sequence[str]) -> list[str]:
        """Its inks as they go down. Those that `sequence` does not name come last."""
        named = (spelling_among(self.inks, ink) for ink in sequence)
        return [ink for ink in dict.fromkeys((*named, *self.inks)) if ink in self.inks]

    def spelled_as(self, inks: Sequence[str]) -> "Strip":
        """This strip, with each ink that is among `inks` spelled as it is there."""
        if self.inks == inks:
            return self
        names = [ink if ink in inks else spelling_among(inks, ink) for ink in self.inks]
        if tuple(names) == self.inks or len(set(names)) < len(names):
            return self
        ordered = in_ink_order(names)
        columns = [names.index(ink) for ink in ordered]
        return replace(self, inks=ordered, tones=np.ascontiguousarray(self.tones[:, columns]))

    def __len__(self) -> int:
        return len(self.zones)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Strip) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)


# Patches are not kept on the strip: they are ten times its size, and other caches hold old strips.
@lru_cache(maxsize=8)
def _patches(strip: Strip, ids: tuple[str | None, ...]) -> tuple[Patch, ...]:
    rows = zip(strip.tones.tolist(), strip.zones.tolist(), ids, strict=True)
    return tuple(Patch(_printed(strip.inks, tones), zone, name) for tones, zone, name in rows)


def _printed(inks: tuple[str, ...], tones: list[float]) -> dict[str, float]:
    printed = ((ink, tone) for ink, tone in zip(inks, tones, strict=True) if tone)
    return {ink: int(tone) if tone.is_integer() else tone for ink, tone in printed}


def _spelled_alike(patches: Sequence[Patch]) -> Sequence[Patch]:
    """Each ink as it is first spelled. Names that are printed on one patch cannot be one ink."""
    names = dict.fromkeys(ink for patch in patches for ink, tone in patch.inks.items() if tone > 0)
    first = {ink_key(name): name for name in reversed(names)}
    if len(first) == len(names):
        return patches
    alike = []
    for patch in patches:
        printed = [(first[ink_key(ink)], tone) for ink, tone in patch.inks.items() if tone > 0]
        if len(dict(printed)) < len(printed):
            return patches
        alike.append(Patch(dict(printed), patch.zone, patch.id))
    return alike


def _check_patch(patch: Patch) -> None:
    if not 1 <= patch.zone <= limits.ZONES:
        raise InputError(
            "zone {zone} is outside the limit of 1 to {zones} zones", zone=patch.zone, zones=limits.ZONES
        )
    if isinstance(patch.id, str):
        limits.check_count(len(patch.id), limits.NAME_LENGTH, "characters in its id")
    limits.check_count(len(patch.inks), limits.INKS, "inks")
    for ink, tone in patch.inks.items():
        limits.check_name(ink, "an ink's name")
        if not 0 <= tone <= 100:
            raise InputError("the tone of {ink} is {tone:g}; expected 0 to 100 percent", ink=ink, tone=tone)
