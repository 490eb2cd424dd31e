"""What a file's name says of its sheets."""

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import PurePath
from typing import Literal, NamedTuple

from adapters.formats.text import decode_text
from monitor.errors import InputError, did_you_mean

_SIDES: dict[str, Literal["front", "back"]] = {
    "front": "front", "f": "front", "a": "front", "top": "front", "正": "front", "正面": "front",
    "back": "back", "b": "back", "bottom": "back", "反": "back", "反面": "back", "背面": "back",
}  # fmt: skip
_FIELDS = {"job": r".+?", "sheet": r"[0-9]+", "side": "|".join(sorted(_SIDES, key=len, reverse=True))}
_MOST_STARS = 2  # each one multiplies the time that a name which does not fit can take


def readable_name(name: str, encoding: str | None = None) -> str:
    """A file's name as text. No byte is lost, so that different names never become one job."""
    raw = os.fsencode(name)
    with suppress(UnicodeError):
        return unicodedata.normalize("NFC", raw.decode())
    if encoding and ".".encode(encoding) == b".":  # files in UTF-16 do not have their names in it
        with suppress(UnicodeError):
            if raw.decode(encoding).encode(encoding) == raw:
                return raw.decode(encoding)
    with suppress(InputError):
        guess = decode_text(raw)
        if any(guess.encode(usual, "replace") == raw for usual in ("cp1252", "gb18030")):
            return guess
    return raw.replace(b"\\", b"\\\\").decode("ascii", "backslashreplace")


class Named(NamedTuple):
    job: str | None = None
    sheet: int | None = None
    side: Literal["front", "back"] | None = None


class NamePattern:
    """Text with `{job}`, `{sheet}`, `{side}` and `*` in it. The file's extension may be left out."""

    def __init__(self, pattern: str) -> None:
        self.text = pattern
        parts = re.split(r"(\{[^{}]*\}|\*)", pattern)
        fields = [part for part in parts if part.startswith("{")]
        if not fields or len(fields) != len(set(fields)) or parts.count("*") > _MOST_STARS:
            raise InputError(
                f"pattern is {pattern!r}; expected {{job}}, {{sheet}} or {{side}}, each at most once, "
                f"and at most {_MOST_STARS} stars"
            )
        self._regex = re.compile("".join(map(_as_regex, parts)), re.IGNORECASE)

    def read(self, name: str) -> Named | None:
        """None if the name does not fit."""
        match = self._regex.fullmatch(PurePath(name).stem) or self._regex.fullmatch(name)
        if match is None:
            return None
        found = match.groupdict()
        number = int(found["sheet"]) if "sheet" in found else None
        return Named(found.get("job"), number, _SIDES.get(found.get("side", "").lower()))


def _as_regex(part: str) -> str:
    if part == "*":
        return ".*?"
    if "{" not in part and "}" not in part:
        return re.escape(part)
    field = part[1:-1]
    if part != f"{{{field}}}" or field not in _FIELDS:
        raise InputError(f"pattern has the unknown field {part!r}; {did_you_mean(field, _FIELDS)}")
    return f"(?P<{field}>{_FIELDS[field]})"
