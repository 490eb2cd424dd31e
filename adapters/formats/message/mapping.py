"""A gateway's own message, understood by a press's `inputs`.

What the expressions find is put into a sheet message of ours, and that is decoded as any other. So both ways
give the same sheet, and the same refusals.
"""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import msgspec
import numpy as np

from adapters.formats.message.codec import as_utf8, decode_sheet, malformed
from adapters.formats.message.inputs import FIELDS, LABELS, READINGS, InputSettings
from adapters.formats.message.patch_names import Named, with_named_patches
from adapters.formats.text import shown
from monitor import limits
from monitor.errors import InputError, located
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Strip
from monitor.phrase import Phrase
from monitor.press.machine import FASTEST, Machine

SMALL_BYTES = 64 * 2**10  # of a message that holds a patch or a machine's state
DEEPEST = 32
OWN_MACHINE = InputSettings(holds="machine", fields={key: key for key in FIELDS["machine"]})
_NUMBER = re.compile(r"\s*[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?\s*", re.ASCII)
_STRINGS = re.compile(rb'"(?:[^"\\]|\\.)*"', re.DOTALL)
_STEPS = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], dtype=np.int8)
_YES_OR_NO = dict.fromkeys(("true", "1", "yes", "on", "run", "running"), True) | dict.fromkeys(
    ("false", "0", "no", "off", "stop", "stopped"), False
)

StripOf: TypeAlias = Callable[[str | None], Strip | None]  # by job; None is the running one
Row: TypeAlias = list[float] | None


class SheetKey(NamedTuple):
    job: str | None
    side: str
    sheet: float  # its number, or else its time


class Piece(msgspec.Struct, frozen=True):
    """One patch of a sheet that is still being gathered. This is stored: a new field needs a default."""

    labels: dict[str, Any]  # keys of the sheet message
    named: Named
    space: str
    row: Row
    patch_count: int | None = None
    gather_seconds: float = 2.0
    source: str = "mqtt"

    @property
    def sheet(self) -> SheetKey:
        labels = self.labels
        return SheetKey(
            labels.get("job"), labels.get("side", "front"), labels.get("sheet", labels.get("time", 0))
        )


Understood: TypeAlias = Sheet | Piece | Machine


def understand(
    payload: bytes, topic: str, inputs: Sequence[InputSettings], strip_of: StripOf
) -> list[Understood]:
    """A message from a topic, by the inputs of that topic. It may hold a sheet and the machine's state."""
    message = _parsed(payload, inputs, topic)
    chosen = _one_of_each([settings for settings in inputs if settings.is_for(message)], message)
    return [_mapped(settings, message, strip_of) for settings in chosen]


def understand_untold(payload: bytes, inputs: Sequence[InputSettings], strip_of: StripOf) -> list[Understood]:
    """A message from a serial line or HTTP, which has no topic to say whose it is. It may be one of ours."""
    own: Sheet | None = None
    with suppress(InputError):
        own = decode_sheet(payload)
    try:
        message = _parsed(payload, inputs, "")
        fitting = [each for each in inputs if each.is_for(message) and _fits(each, message)]
        found = [_mapped(settings, message, strip_of) for settings in _one_of_each(fitting, message)]
    except InputError:
        if own is None:
            raise
        return [own]
    mapped = next((each for each in found if isinstance(each, Sheet)), None)
    if own is not None and (mapped is None or _labels_known(own) > _labels_known(mapped)):
        return [own]
    if not found:
        with located(Phrase("no input finds its readings in the message")):
            decode_sheet(payload)
    return found


def gathered(pieces: Sequence[Piece], strip_of: StripOf) -> Sheet:
    """The sheet's time is that of its first patch."""
    read = next((piece for piece in pieces if piece.row), pieces[0])
    labels = {key: value for piece in (*reversed(pieces), read) for key, value in piece.labels.items()}
    labels |= {"time": min((p.labels["time"] for p in pieces if "time" in p.labels), default=None)}
    labels |= {"ok": any(piece.labels.get("ok") for piece in pieces)}
    sheet = _as_ours(labels | {read.space: [piece.row for piece in pieces]})
    return with_named_patches(sheet, [piece.named for piece in pieces], strip_of(sheet.job))


def _parsed(payload: bytes, inputs: Sequence[InputSettings], topic: str) -> Any:
    holds = {settings.holds for settings in inputs}
    most = limits.MESSAGE_BYTES if "sheet" in holds else SMALL_BYTES
    limits.check_count(len(payload), most, "bytes in the message")
    payload = as_utf8(payload)
    steps = _STEPS[np.frombuffer(_STRINGS.sub(b"", payload), dtype=np.uint8)]
    limits.check_count(int(steps[steps != 0].cumsum().max(initial=0)), DEEPEST, "levels of nesting")
    try:
        message = msgspec.json.decode(payload)
    except msgspec.DecodeError as error:
        # A PLC's gateway often gives each value a topic of its own, and sends it bare.
        if topic and holds == {"machine"} and not payload.lstrip().startswith((b"{", b"[")):
            return payload.decode().strip()
        raise InputError(malformed(payload, error)) from None
    return {"_topic": topic.split("/")} | message if isinstance(message, dict) else message


def _one_of_each(inputs: Sequence[InputSettings], message: Any) -> list[InputSettings]:
    """The machine's state comes first, since it may name the sheet's job.

    Among several, an input counts only if it finds something. Alone, it is left to say what it lacks.
    """
    chosen = [settings for settings in inputs if _fits(settings, message)] or list(inputs[:1])
    readings = [settings for settings in chosen if settings.holds != "machine"]
    return [*(settings for settings in chosen if settings.holds == "machine"), *readings[:1]]


def _fits(settings: InputSettings, message: Any) -> bool:
    keys = {
        "machine": FIELDS["machine"],
        "patch": ("name",),
        "sheet": ("patches",) if "patches" in settings.fields else READINGS.values(),
    }
    return any(settings.find(key, message) is not None for key in keys[settings.holds])


def _labels_known(sheet: Sheet) -> int:
    return sum(label is not None for label in (sheet.job, sheet.number, sheet.time))


def _mapped(settings: InputSettings, message: Any, strip_of: StripOf) -> Understood:
    if settings.holds == "machine":
        return _machine(settings, message)
    labels = {key: _label(key, settings.find(key, message)) for key in LABELS}
    labels = {key: value for key, value in labels.items() if value is not None}
    if settings.holds == "patch":
        return _piece(settings, message, labels)
    if (strip := settings.find("strip", message)) is not None:
        labels["strip"] = strip
    if "patches" in settings.fields:
        return _sheet_of_patches(settings, message, labels, strip_of)
    for space in READINGS.values():
        if isinstance(rows := settings.find(space, message), list):
            limits.check_count(len(rows), limits.MESSAGE_PATCHES, "patches")
            return _as_ours(labels | {space: _rows(settings, space, rows)})
    raise _finds_nothing(settings, *READINGS.values())


def _sheet_of_patches(
    settings: InputSettings, message: Any, labels: dict[str, Any], strip_of: StripOf
) -> Sheet:
    found = settings.find("patches", message)
    if not (found and isinstance(found, list | dict)):
        raise _finds_nothing(settings, "patches")
    limits.check_count(len(found), limits.MESSAGE_PATCHES, "patches")
    patches = list(found.values()) if isinstance(found, dict) else found
    for key, space in READINGS.items():
        if any(rows := _rows(settings, space, [settings.find(key, patch) for patch in patches])):
            break
    else:
        raise _finds_nothing(settings, *READINGS)
    sheet = _as_ours(labels | {space: rows})
    if sheet.strip is not None or not ("name" in settings.fields or isinstance(found, dict)):
        return sheet
    # Patches that are kept in an object, and not in a list, are named by their keys.
    keys = list(found) if "name" not in settings.fields else [None] * len(patches)
    named = []
    for row, (name, patch) in enumerate(zip(keys, patches, strict=True)):
        with located(Phrase("patch {row}", row=row)):
            named.append(_named(settings, patch, name))
    return with_named_patches(sheet, named, strip_of(sheet.job))


def _piece(settings: InputSettings, message: Any, labels: dict[str, Any]) -> Piece:
    named = _named(settings, message)
    if labels.keys().isdisjoint(("sheet", "time")):
        raise _finds_nothing(settings, "sheet", "time")
    with located(Phrase("patch {row}", row=shown(named.name))):
        rows = {
            space: _row(settings, space, settings.find(key, message))
            for key, space in READINGS.items()
            if key in settings.fields
        }
        space = next((space for space, row in rows.items() if row), next(iter(rows)))
        # A bad patch is refused now, so that it cannot spoil the rest of its sheet.
        alone = _as_ours(labels | {space: [rows[space]]})
    plain = {"job": alone.job, "sheet": alone.number, "time": alone.time}
    labels |= {key: value for key, value in plain.items() if value is not None}
    count = _label("patch_count", settings.find("patch_count", message))
    return Piece(labels, named, space, rows[space], count, settings.gather_seconds)


def _named(settings: InputSettings, patch: Any, key: str | None = None) -> Named:
    name, zone = key or settings.find("name", patch), _label("zone", settings.find("zone", patch))
    if isinstance(name, bool) or not isinstance(name, str | int):
        raise _finds_nothing(settings, "name")
    if zone is None and "zone" in settings.fields:
        raise _finds_nothing(settings, "zone")
    if zone is not None and not 1 <= zone <= limits.ZONES:
        raise InputError(
            "zone {zone} is outside the limit of 1 to {zones} zones", zone=zone, zones=limits.ZONES
        )
    name = str(name).strip()
    limits.check_name(name, "the patch's name")
    return Named(settings.names.get(name, name), zone)


def _machine(settings: InputSettings, message: Any) -> Machine:
    running, speed, job = (_label(key, settings.find(key, message)) for key in FIELDS["machine"])
    if settings is not OWN_MACHINE and not _fits(settings, message):
        raise _finds_nothing(settings, *FIELDS["machine"])
    if (
        settings is OWN_MACHINE
        and (not isinstance(message, dict) or len(message) > 1)
        and not _fits(settings, message)
    ):
        raise InputError("the message has none of running, speed and job")
    if speed is not None and not 0 <= speed <= FASTEST:
        raise InputError(
            "speed is {speed:g}; expected 0 to {most:,} sheets an hour", speed=speed, most=FASTEST
        )
    if isinstance(job, bool) or not isinstance(job, str | int | None):
        raise _unfit("job", job, Phrase("text or a whole number"))
    return Machine.of(running, speed, job)


def _as_ours(message: dict[str, Any]) -> Sheet:
    return decode_sheet(msgspec.json.encode(message))


def _label(key: str, value: Any) -> Any:
    """Gateways quote numbers, write every number with a point, and have many words for yes."""
    if value is None or value == "":
        return None
    if key in ("ok", "running"):
        if (answer := _YES_OR_NO.get(str(value).strip().lower().removesuffix(".0"))) is None:
            raise _unfit(key, value, Phrase("true or false"))
        return answer
    if key in ("sheet", "zone", "patch_count"):
        if "," in str(value) or not (number := _number(key, value)).is_integer():
            raise _unfit(key, value, Phrase("a whole number"))
        return int(number)
    if key in ("speed", "start_nm", "step_nm"):
        if key == "speed" and "," in str(value):  # 15,000 is one speed in Leeds and another in Mainz.
            raise _unfit(key, value, Phrase("a number"))
        return _number(key, value)
    if key == "job" and isinstance(value, float) and value.is_integer():
        return int(value)
    if key in ("side", "ink_state", "white_base", "measurement") and isinstance(value, str):
        return value.strip().upper() if key == "measurement" else value.strip().lower()
    return str(value) if key == "instrument" and isinstance(value, int) else value


def _rows(settings: InputSettings, space: str, found: list[Any]) -> list[Row]:
    rows = []
    for index, values in enumerate(found):
        try:
            rows.append(_row(settings, space, values))
        except InputError as error:
            raise InputError("patch {row}: {reason}", row=index, reason=error.reason) from None
    return rows


def _row(settings: InputSettings, space: str, values: Any) -> Row:
    """None for a patch that was not read. `[L, a, b]` finds three nulls in one."""
    values = values.replace(";", " ").replace(", ", " ").split() if isinstance(values, str) else values
    if values is None or (isinstance(values, list) and all(value in (None, "") for value in values)):
        return None
    if not isinstance(values, list):
        raise _unfit(space, values, Phrase("a list of numbers"))
    limits.check_count(len(values), limits.BANDS, "bands")
    row = [value if type(value) is float else _number(space, value) for value in values]
    factor = {("spectra", "percent"): 0.01, ("xyz", "fraction"): 100.0}.get((space, settings.scale or ""))
    # Rounding gives the very number that a message in our scale would have held.
    return row if factor is None else (np.clip(row, -1e9, 1e9) * factor).round(12).tolist()


def _number(key: str, value: Any) -> float:
    is_numeric = type(value) in (int, float) or (isinstance(value, str) and _NUMBER.fullmatch(value))
    if is_numeric and math.isfinite(number := float(str(value).replace(",", "."))):
        return number
    raise _unfit(key, value, Phrase("a number"))


def _unfit(key: str, value: Any, expected: str) -> InputError:
    found = msgspec.json.encode(value)[:40].decode(errors="ignore")
    return InputError("{key} holds {found}; expected {expected}", key=key, found=found, expected=expected)


def _finds_nothing(settings: InputSettings, *keys: str) -> InputError:
    fields = ", ".join(f'{key} = "{settings.fields[key]}"' for key in keys if key in settings.fields)
    return InputError("the input's {fields} finds nothing that it can use", fields=fields)
