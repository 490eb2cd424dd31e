"""A message's rows of readings, as JSON arrays or as raw little-endian floats."""

import re

import msgspec
import numpy as np

from monitor import limits
from monitor.arrays import Floats
from monitor.errors import InputError

_ROWS = msgspec.json.Decoder(list[list[float] | None])
_BYTES = msgspec.msgpack.Decoder(memoryview)
_ROW_START = re.compile(rb"\[[^\[\]]*\]?|null")


def from_json(raw: bytes, space: str, most_patches: int) -> Floats:
    """A null row becomes NaN. If all are null the array has no columns."""
    _check_size(raw, space, most_patches)
    try:
        rows = _ROWS.decode(raw)
    except msgspec.ValidationError as error:
        raise InputError(_reworded(error, space)) from None
    if not rows:
        raise InputError("{space} has no rows", space=space)
    limits.check_count(len(rows), most_patches, "patches")
    widths = [len(row) for row in rows if row]
    if [] in rows:
        raise InputError(
            "{space} row {index} is empty; an unread patch is a null row", space=space, index=rows.index([])
        )
    if not widths:
        return np.empty((len(rows), 0))
    width = int(np.bincount(widths).argmax()) if space == "spectra" else 3
    limits.check_count(max(widths), limits.BANDS, "bands")
    for number, row in enumerate(rows):
        if row is not None and len(row) != width:
            expected = "the other rows have" if space == "spectra" else "expected"
            raise InputError(
                "{space} row {number} has {count} values, but {expected} {width}",
                space=space,
                number=number,
                count=len(row),
                expected=expected,
                width=width,
            )
    unread = [np.nan] * width
    return np.array([row or unread for row in rows], dtype=np.float64)


def from_bytes(raw: msgspec.Raw, space: str, width: int | None, bits: int, most_patches: int) -> Floats:
    """Rows of `width` floats end to end. A row of NaN was not read."""
    try:
        data = _BYTES.decode(raw)
    except msgspec.ValidationError:
        raise InputError(
            "{space}: a binary message holds its rows as one bin of floats", space=space
        ) from None
    if width is None or width < 1:
        raise InputError("binary spectra need bands, the number of values in a row")
    limits.check_count(width, limits.BANDS, "bands")
    count, rest = divmod(len(data), width * bits // 8)
    if rest or not count:
        raise InputError(
            "{space} has {count:,} bytes, which is not rows of {width} {bits}-bit floats",
            space=space,
            count=len(data),
            width=width,
            bits=bits,
        )
    limits.check_count(count, most_patches, "patches")
    with np.errstate(invalid="ignore"):  # a signalling NaN
        values = np.frombuffer(data, dtype=f"<f{bits // 8}").astype(np.float64).reshape(count, width)
    if not np.isfinite(values).all():
        unread = np.isnan(values).all(axis=1, keepdims=True)
        for row, column in np.argwhere(~np.isfinite(values) & ~unread)[:1]:
            raise InputError(
                "{space} row {row} holds {value}; an unread patch is all NaN",
                space=space,
                row=row,
                value=values[row, column],
            )
        # Every NaN gets the same bit pattern, since a digest of the readings may identify the sheet.
        values[np.isnan(values)] = np.nan
    return values


def to_lists(values: Floats) -> list[list[float] | None]:
    unread = np.isnan(values.sum(axis=1)).tolist()
    return [None if skip else row for row, skip in zip(values.tolist(), unread, strict=True)]


def to_bytes(values: Floats) -> bytes:
    return np.where(np.isnan(values).any(axis=1, keepdims=True), np.nan, values).astype("<f8").tobytes()


def place_of(payload: bytes, position: int) -> str | None:
    """The row of a JSON message in which a byte lies, as in "spectra row 3"."""
    closing = payload.rfind(b'"', 0, position)
    key = payload[payload.rfind(b'"', 0, max(closing, 0)) + 1 : closing]
    opening = payload.find(b"[", closing, position)
    if key not in (b"spectra", b"lab", b"xyz") or opening < 0:
        return None
    if (
        payload.count(b"[", opening, position) + payload.count(b"null", opening, position)
        > 2 * limits.FILE_PATCHES
    ):
        return key.decode()
    begun = _ROW_START.findall(payload, opening + 1, position)
    inside = bool(begun) and begun[-1].startswith(b"[") and not begun[-1].endswith(b"]")
    return f"{key.decode()} row {len(begun) - inside}"


def _check_size(raw: bytes, space: str, most_patches: int) -> None:
    """Refuse what is plainly past a limit before it becomes millions of Python objects."""
    if re.match(rb"\[\s*\[\s*\[", raw):
        raise InputError(
            "{space} is nested too deeply: expected a row of numbers for each patch", space=space
        )
    rows = raw.count(b"[") - 1
    limits.check_count(rows, most_patches, "patches")
    if (nulls := raw.count(b"null")) > most_patches and not re.search(
        rb"(?:\d\s*,|\[\s*\[)\s*null", raw[:100_000]
    ):
        limits.check_count(rows + nulls, most_patches, "patches")
    if rows > 0 and not nulls:
        limits.check_count((raw.count(b",") + 1) // rows, limits.BANDS, "bands")
    elif rows > 0 and raw.count(b",") - nulls > rows * limits.BANDS:
        raise InputError("{space} has rows over the limit of {bands} bands", space=space, bands=limits.BANDS)


def _reworded(error: msgspec.ValidationError, space: str) -> str:
    text = str(error)
    place = [int(index) for index in re.findall(r"\[(\d+)\]", text)]
    found = re.search(r"got `(\w+)`", text)
    kinds = {
        "str": "text",
        "array": "an array",
        "object": "an object",
        "bool": "true or false",
        "null": "null",
    }
    what = kinds.get(found[1], "a number") if found else "a number out of range"
    if not place:
        return f"{space} is {what}; expected an array with a row for each patch"
    if len(place) == 1:
        return f"{space} row {place[0]} is {what}; expected an array of numbers, or null"
    hint = "an unread patch is a null row" if what == "null" else "expected a finite number"
    return f"{space} row {place[0]} holds {what} as value {place[1]}; {hint}"
