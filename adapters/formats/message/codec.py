"""The sheet message, in JSON or in MessagePack. docs/sheet-message.md describes it.

msgspec decodes the small fields and leaves the readings and the strip raw. A strip is decoded once for as
long as its bytes stay the same. JSON readings go to the compiled scanner, and to rows.py whenever that gives
up, so every refusal is worded in one place.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, Literal

import msgspec
import numpy as np
from msgspec import Raw

from adapters.formats.message import rows
from adapters.formats.message.patch_inks import named_as_in_files
from adapters.formats.text import decode_text, marked_encoding, shown
from monitor import limits
from monitor.arrays import Floats
from monitor.errors import InputError, located, on_line, placed
from monitor.grid import Grid
from monitor.judging.sharing import shared_while_used
from monitor.judging.sheet import InkState, Measurement, Sheet, Side, Space, WhiteBase
from monitor.judging.strip import Patch, Strip
from monitor.phrase import Phrase

SPACES: tuple[Space, ...] = ("spectra", "lab", "xyz")  # the first that a message has counts
_NULLS = (b"", b"null", b"\xc0")  # absent, JSON's, MessagePack's
_BOM = b"\xef\xbb\xbf"
_PADDING = b"\0\x1a \t\r\n"
_EPOCH_SECONDS = (10**9, 4 * 10**9)  # 2001 to 2096: so narrow that the size of a count shows its unit
_NOT_FINITE = re.compile(rb"[-+]?(?:NaN|nan|Infinity|inf)\b")
_READINGS = re.compile(rb'"(?:spectra|lab|xyz)"\s*:\s*(?=\[)')
SCANNED_FROM = 2_048  # bytes
_MARK = b"[\t\r\t]"
_USUAL_STRIP_BYTES = 2**16
_CHOICES = {
    "side": "front or back",
    "measurement": "M0, M1, M2 or M3",
    "ink_state": "wet or dry",
    "white_base": "absolute or paper",
    "bits": "32 or 64",
}


class JsonMessage(msgspec.Struct, kw_only=True, gc=False):
    """The large parts stay raw, to be decoded in their own quicker ways."""

    job: str | int | None = None
    sheet: int | float | None = None  # some languages write every number with a point
    time: str | int | float | None = None
    side: Side | None = None
    measurement: Measurement | None = None
    backing: str | None = None
    ink_state: InkState | None = None
    white_base: WhiteBase | None = None
    instrument: str | None = None
    ok: bool | None = None
    strip: Raw = Raw()
    start_nm: float | None = None
    step_nm: float | None = None
    spectra: Raw = Raw()
    lab: Raw = Raw()
    xyz: Raw = Raw()


class BinaryMessage(JsonMessage, kw_only=True, gc=False):
    bands: int | None = None
    bits: Literal[32, 64] = 64


_JSON = msgspec.json.Decoder(JsonMessage)
_BINARY = msgspec.msgpack.Decoder(BinaryMessage)


def is_binary(payload: bytes) -> bool:
    """Whether the payload begins as a MessagePack map with a short key does. No JSON and no text do."""
    if len(payload) < 5:
        return False
    first_key = {0xDE: 3, 0xDF: 5}.get(payload[0], 1 if 0x81 <= payload[0] <= 0x8F else 0)
    key = payload[first_key : first_key + 2]
    return bool(first_key) and b"\xa1" <= key < b"\xc0" and key[1:].isascii()


def decode_sheet(payload: bytes, *, in_file: bool = False) -> Sheet:
    """The sheet in a message, or InputError. A message `in_file` has the wider limits of a file."""
    most_bytes = limits.FILE_BYTES if in_file else limits.MESSAGE_BYTES
    most_patches = limits.FILE_PATCHES if in_file else limits.MESSAGE_PATCHES
    if len(payload) > most_bytes:
        raise InputError(
            "a message of {count:,} bytes, over the limit of {most} MiB",
            count=len(payload),
            most=most_bytes >> 20,
        )
    binary = is_binary(payload)
    try:
        if binary:
            return _decode_binary(payload, most_patches)
        payload = as_utf8(payload)
        return _decode_json(payload, most_patches)
    except msgspec.ValidationError as error:
        raise InputError(_reworded(error)) from None
    except msgspec.DecodeError as error:
        raise InputError(str(error) if binary else malformed(payload, error)) from None
    except UnicodeDecodeError:
        raise InputError("the message is not valid UTF-8") from None
    except RecursionError:
        raise InputError("the message is nested too deeply") from None


def as_utf8(payload: bytes, encoding: str | None = None) -> bytes:
    """JSON in any encoding that a file may have, without the zero that ends a string in C."""
    if b"\0" not in payload[:4] or not marked_encoding(payload):
        bare = payload.removeprefix(_BOM).rstrip(_PADDING)
        if bare.isascii() or _is_utf8(bare):
            return bare
    try:
        text = decode_text(payload, encoding)
    except InputError:
        text = None
    # If letters were lost in decoding, two jobs could come to share one name.
    if text is None or "\ufffd" in text:
        raise InputError(
            "the message is not valid {encoding}",
            encoding=encoding or "UTF-8, UTF-16, Windows-1252 or GB18030",
        )
    return text.encode().rstrip(_PADDING)


def _is_utf8(payload: bytes) -> bool:
    try:
        payload.decode()
    except UnicodeDecodeError:
        return False
    return True


def encode_sheet(sheet: Sheet, *, binary: bool = False, extra: Mapping[str, object] | None = None) -> bytes:
    """The message that decodes to exactly this sheet, with `extra` keys added."""
    stated: dict[str, object] = {
        "job": sheet.job,
        "sheet": sheet.number,
        "time": None if sheet.time is None else exact_timestamp(sheet.time),
        "side": sheet.side,
        "measurement": sheet.measurement,
        "backing": sheet.backing,
        "ink_state": sheet.ink_state,
        "white_base": sheet.white_base,
        "instrument": sheet.instrument,
        "ok": sheet.ok or None,
        **(extra or {}),
        "strip": None if sheet.strip is None else _encoded_strip(sheet.strip, sheet.strip.ids, binary),
    }
    if sheet.grid:
        stated |= {"start_nm": sheet.grid.start_nm, "step_nm": sheet.grid.step_nm}
        stated["bands"] = sheet.grid.bands if binary else None
    stated[sheet.space] = rows.to_bytes(sheet.values) if binary else rows.to_lists(sheet.values)
    message = {key: value for key, value in stated.items() if value is not None}
    return msgspec.msgpack.encode(message) if binary else msgspec.json.encode(message)


def exact_timestamp(seconds: float) -> str:
    """Milliseconds where they are enough: a sheet's time is part of its identity."""
    moment = datetime.fromtimestamp(seconds, UTC)
    precision = "microseconds" if moment.microsecond % 1000 else "milliseconds"
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")


def _decode_json(payload: bytes, most_patches: int) -> Sheet:
    if _is_worth_scanning(payload, most_patches) and (scanned := _scanned(payload, most_patches)):
        return _sheet(*scanned, most_patches)
    message = _JSON.decode(payload)
    space = _space_of(message)
    values = rows.from_json(bytes(getattr(message, space)), space, most_patches)
    return _sheet(message, space, values, most_patches)


def _is_worth_scanning(payload: bytes, most_patches: int) -> bool:
    """The scanner takes a moment to load: not for a few patches, nor for what looks to be past a limit."""
    if len(payload) < 2**18:
        return len(payload) >= SCANNED_FROM
    rows = payload.count(b"[") + payload.count(b"null")
    return 10 < rows <= most_patches + 1 and payload.count(b",") <= rows * 2 * limits.BANDS


def _scanned(payload: bytes, most_patches: int) -> tuple[JsonMessage, Space, Floats] | None:
    """The quick way: scan what looks like the readings, and let msgspec decode the rest without them.

    If the mark left in their place comes back as the message's readings, they were the right ones.
    """
    from adapters.formats.message.scanner import scan_rows  # imports numba

    opening = _READINGS.search(payload, max(payload.find(b'"spectra"'), 0))
    found = scan_rows(payload, opening.end(), most_patches) if opening else None
    if not opening or not found:
        return None
    values, end = found
    rest = payload[: opening.end()] + _MARK + payload[end:]
    try:
        message = _JSON.decode(rest)
        space = _space_of(message)
    except (ValueError, msgspec.DecodeError):
        return None
    is_marked = getattr(message, space) == Raw(_MARK) and rest.count(_MARK) == 1
    return (message, space, values) if is_marked and (space == "spectra" or values.shape[1] == 3) else None


def _decode_binary(payload: bytes, most_patches: int) -> Sheet:
    message = _BINARY.decode(payload)
    space = _space_of(message)
    width = message.bands if space == "spectra" else 3
    values = rows.from_bytes(getattr(message, space), space, width, message.bits, most_patches)
    return _sheet(message, space, values, most_patches)


def _is_null(raw: Raw) -> bool:
    return len(raw) <= 4 and bytes(raw) in _NULLS


def _space_of(message: JsonMessage) -> Space:
    for space in SPACES:
        if not _is_null(getattr(message, space)):
            return space
    raise InputError("the message has no readings: expected spectra, lab or xyz")


def _sheet(message: JsonMessage, space: Space, values: Floats, most_patches: int) -> Sheet:
    grid = _grid(message, values.shape[1]) if space == "spectra" else None
    if not values.shape[1]:  # no patch was read
        values = np.full((len(values), grid.bands if grid else 3), np.nan)
    return Sheet(
        values=values,
        space=space,
        grid=grid,
        strip=_strip(message, most_patches),
        job=None if message.job is None else _job_name(message.job),
        number=None if message.sheet is None else _whole(message.sheet),
        time=None if message.time is None else _seconds(message.time),
        side=message.side or "front",
        measurement=message.measurement,
        backing=message.backing or None,
        ink_state=message.ink_state,
        white_base=message.white_base,
        instrument=message.instrument or None,
        ok=bool(message.ok),
    )


def _grid(message: JsonMessage, bands: int) -> Grid:
    start, step = message.start_nm, message.step_nm
    if start is None or step is None:
        raise InputError(
            "spectra need start_nm and step_nm; {key} is missing",
            key="start_nm" if start is None else "step_nm",
        )
    if not bands:  # any grid will do for a sheet with no readings
        bands = math.ceil((700 - start) / step) + 1 if 0 < start < 700 and step >= 0.5 else 1
    return Grid(start, step, bands)


def _job_name(job: str | int) -> str:
    """As a table's cell is read: padding, or accents kept apart from their letters, make no other job."""
    return unicodedata.normalize("NFC", str(job).strip())


def _whole(number: float) -> int:
    if isinstance(number, float) and not number.is_integer():
        raise InputError("sheet is {number:g}; expected a whole number", number=number)
    return int(number)


def _seconds(time: str | float) -> float:
    if not isinstance(time, str):
        return _since_1970(time)
    if re.fullmatch(r"[0-9]{10,19}(\.[0-9]{1,9})?", time):
        return _since_1970(float(time) if "." in time else int(time))
    try:
        return datetime.fromisoformat(time.upper()).timestamp()
    except (ValueError, OverflowError, OSError):
        raise _unclear_time(time) from None


def _since_1970(count: float) -> float:
    for per_second in (1, 10**3, 10**6, 10**9):
        if _EPOCH_SECONDS[0] * per_second <= count < _EPOCH_SECONDS[1] * per_second:
            return round(count / per_second, 6)
    raise _unclear_time(str(count))


def _unclear_time(time: str) -> InputError:
    return InputError(
        "time is {time}; expected RFC 3339, as in 2026-12-21T08:00:00.200Z, or seconds or milliseconds "
        "since 1970",
        time=shown(time),
    )


def _strip(message: JsonMessage, most_patches: int) -> Strip | None:
    if _is_null(message.strip):
        return None
    decode = _usual_strips if len(message.strip) <= _USUAL_STRIP_BYTES else _long_strips
    return decode(bytes(message.strip), isinstance(message, BinaryMessage), most_patches)


def decode_strip(raw: bytes, binary: bool = False, most_patches: int = limits.FILE_PATCHES) -> Strip:
    with located("strip"):
        limits.check_count(raw.count(b"\xa4inks" if binary else b'"inks"'), most_patches, "patches")
        limits.check_count(len(raw), 2 * limits.MESSAGE_BYTES, "bytes")
        try:
            patches = (msgspec.msgpack.decode if binary else msgspec.json.decode)(
                raw, type=list[Patch], strict=False
            )
        except msgspec.ValidationError as error:
            raise InputError(
                re.sub(r"^\[(\d+)\]\.?", r"patch \1 ", _reworded(error)).replace(" :", ":")
            ) from None
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(str(error)) from None
        limits.check_count(len(patches), most_patches, "patches")
        return Strip.of(named_as_in_files(patches))


# A press sends the same strip with every sheet of a job.
_usual_strips = shared_while_used(decode_strip)
_long_strips = lru_cache(maxsize=2)(decode_strip)


@lru_cache(maxsize=16)
def _encoded_strip(strip: Strip, ids: tuple[str | None, ...], binary: bool) -> Raw:
    patches: list[dict[str, Any]] = [
        {"zone": patch.zone, "inks": patch.inks} | ({} if name is None else {"id": name})
        for patch, name in zip(strip.patches, ids, strict=True)
    ]
    return Raw(msgspec.msgpack.encode(patches) if binary else msgspec.json.encode(patches))


def _reworded(error: msgspec.ValidationError) -> str:
    """msgspec's "Expected `int`, got `str` - at `$.sheet`" with the place first."""
    cause, _, place = str(error).replace("`", "").rpartition(" - at $")
    if not cause:
        cause, place = place, ""
    place = place.removeprefix(".").removesuffix("[...]")
    cause = cause.replace(" | null", "").replace("int | float", "a number")
    cause = cause[:1].lower() + cause[1:120]
    if place in _CHOICES:
        cause += f"; expected {_CHOICES[place]}"
    return f"{place}: {cause}" if place else cause


def malformed(payload: bytes, error: msgspec.DecodeError) -> str:
    if not payload.strip():
        return Phrase("the message is empty")
    found = re.search(r" \(byte (\d+)\)", str(error))
    if not found:
        return Phrase("JSON is malformed: it is cut short") if "truncated" in str(error) else str(error)
    position = int(found[1])
    if word := _NOT_FINITE.search(payload, max(position - 2, 0), position + 10):
        place = rows.place_of(payload, word.start()) or f"byte {word.start()}"
        return Phrase(
            "{place} holds {word}, which JSON does not allow; an unread patch is a null row",
            place=place,
            word=word[0].decode(),
        )
    line = payload.count(b"\n", 0, position) + 1
    malformed = Phrase("JSON is malformed: {cause}", cause=str(error).removeprefix("JSON is malformed: "))
    return malformed if line == 1 else placed(on_line(line), malformed)
