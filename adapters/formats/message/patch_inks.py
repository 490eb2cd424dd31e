"""The inks of a message's strip, whose names mean what they mean in files."""

from adapters.formats.names import ink_name
from adapters.formats.pattern import parse_patch
from adapters.formats.text import shown
from monitor import limits
from monitor.errors import InputError
from monitor.inks import ink_key
from monitor.judging.strip import Patch

_MOST_SPELLINGS = 8 * limits.INKS


def named_as_in_files(patches: list[Patch]) -> list[Patch]:
    """`Cyan` is C, and `Paper` is no ink. As among a table's columns, `Yellow` beside Y is a spot ink."""
    names = {name for patch in patches for name in patch.inks}
    if len(names) > _MOST_SPELLINGS or any(len(name) > limits.NAME_LENGTH for name in names):
        # These are left as they are, for the strip to refuse with its own message.
        return patches
    solids = {name for patch in patches for name, tone in patch.inks.items() if tone == 100}
    meant = {
        name: name if {name, ink_name(name)} <= solids else ink_name(name)
        for name in names
        if parse_patch(name) != {} or any(map(str.isdigit, name))
    }
    is_plain = all(meant.get(name) == name for name in names) and len(set(map(ink_key, names))) == len(names)
    return patches if is_plain else [_renamed(patch, row, meant) for row, patch in enumerate(patches)]


def _renamed(patch: Patch, row: int, meant: dict[str, str]) -> Patch:
    printed = {name: tone for name, tone in patch.inks.items() if tone and name in meant}
    first: dict[str, str] = {}
    for name in printed:
        if (other := first.setdefault(ink_key(meant[name]), name)) != name:
            raise InputError(
                "patch {row}: {other} and {name} are one ink", row=row, other=shown(other), name=shown(name)
            )
    return Patch({meant[name]: tone for name, tone in printed.items()}, patch.zone, patch.id)
