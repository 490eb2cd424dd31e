"""Files of sheet messages: one a line, or one or an array of them laid out in any way."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import msgspec

from adapters.formats.measurements.table import FILE_SHEETS
from adapters.formats.message.codec import as_utf8, decode_sheet, decode_strip
from adapters.formats.names import ink_name
from adapters.formats.options import ReadOptions
from adapters.formats.text import marked_encoding
from monitor import limits
from monitor.errors import InputError, located, on_line, placed
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Strip
from monitor.phrase import Phrase

_START = re.compile(r'\s*(?:\{\s*(?:["}\']|$)|\[\s*(?:[{\[\]]|$))')
_NEXT_MESSAGE = re.compile(r"\n\{")
_NEXT_DOCUMENT = re.compile(rb"(?<=\})\s*\n(?=\{)")
_PADDING = b" \t\n\0\x1a"
_TOO_LONG = f"over the limit of {limits.FILE_BYTES >> 20} MiB"


class Entry(NamedTuple):
    """A sheet, or why there is none. `error` begins with `place`."""

    place: str
    sheet: Sheet | None
    error: InputError | None = None
    commands: tuple[dict[str, Any], ...] = ()  # what the operator did after this sheet, in a recorded run
    retained: bool = False


class _Recorded(msgspec.Struct):
    commands: tuple[dict[str, Any], ...] = ()
    retained: bool = False


class _Layout(msgspec.Struct):
    strip: msgspec.Raw


def looks_like_json(head: bytes) -> bool:
    """Also true of a recording whose first line was torn."""
    text = head.decode(marked_encoding(head) or "utf-8", errors="replace").lstrip("\ufeff")
    return bool(_START.match(text) or (_NEXT_MESSAGE.search(text) and '":' in text and "<" not in text[:100]))


def json_entries(stream: io.BufferedReader, name: str, options: ReadOptions) -> Iterator[Entry]:
    """Each doubt is noted on the first sheet that gives cause for it."""
    noted: set[str] = set()
    for entry in _entries(stream, name, options):
        if entry.sheet is None or not (new := [each for each in _doubts(entry.sheet) if each not in noted]):
            yield entry
            continue
        noted.update(new)
        yield entry._replace(
            sheet=replace(entry.sheet, notes=tuple(f"{entry.place}: {each}" for each in new))
        )


def _entries(stream: io.BufferedReader, name: str, options: ReadOptions) -> Iterator[Entry]:
    source = _Source(stream)
    lines = source.lines()
    head = list(islice((line for line in lines if line[1].strip()), 2))
    if _is_json_lines([text for _, text in head]):
        for number, text in chain(head, lines):
            if text.strip(_PADDING):
                yield _entry(text, placed(name, on_line(number)), options)
        return
    with located(name):
        messages = _messages(_document(head, source.rest()))
    for count, text in enumerate(messages, start=1):
        place = name if len(messages) == 1 else sheet_of_file(name, count, len(messages))
        yield _entry(text, place, options)


def sheet_of_file(name: str, number: int, count: int) -> Phrase:
    return Phrase("{name}: sheet {number} of {count}", name=name, number=number, count=count)


def json_strip(text: bytes) -> Strip:
    """The strip of the first message, or a strip's array alone."""
    if text.lstrip().startswith(b"["):
        return decode_strip(text)
    try:
        layout = msgspec.json.decode(_NEXT_DOCUMENT.split(text, maxsplit=1)[0], type=_Layout)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError("no strip: {error}", error=error) from None
    return decode_strip(bytes(layout.strip))


class _Source:
    """Bytes with any line end. Latin-1 keeps each as it is, so that a bad one spoils only its own line."""

    def __init__(self, stream: io.BufferedReader) -> None:
        marked = marked_encoding(stream.peek(4_096)[:4_096])
        is_wide = marked not in (None, "utf-8-sig")
        self._text = io.TextIOWrapper(stream, encoding=marked if is_wide else "latin-1", errors="replace")
        self._encoding = "utf-8" if is_wide else "latin-1"

    def lines(self) -> Iterator[tuple[int, bytes]]:
        number = 0
        while line := self._text.readline(limits.FILE_BYTES + 1):
            number += 1
            yield number, line.encode(self._encoding).removeprefix(b"\xef\xbb\xbf")
            while len(line) > limits.FILE_BYTES and not line.endswith("\n"):  # pass over the rest of it
                line = self._text.readline(limits.FILE_BYTES + 1)

    def rest(self) -> bytes:
        return self._text.read(limits.FILE_BYTES + 1).encode(self._encoding)


def _is_json_lines(head: list[bytes]) -> bool:
    """Whether the first line is a whole object, or the second one is, after a damaged first."""
    first = head[0].strip(_PADDING) if head else b""
    if first.startswith(b"{") and first.endswith(b"}"):
        return True
    is_opening = first.startswith(b"[") or first.endswith((b"[", b":"))
    return (
        len(head) > 1
        and not is_opening
        and head[1].startswith(b"{")
        and head[1].rstrip(_PADDING).endswith(b"}")
    )


def _document(head: list[tuple[int, bytes]], rest: bytes) -> bytes:
    """The whole text again, with its blank lines, so that an error names the right line."""
    parts, last = [], 0
    for number, line in head:
        parts += [b"\n" * (number - last - 1), line]
        last = number
    if sum(map(len, parts)) + len(rest) > limits.FILE_BYTES:
        raise InputError("the file is {too_long}", too_long=_TOO_LONG)
    return b"".join([*parts, rest]).rstrip(b"\0\x1a")


def _messages(document: bytes) -> list[bytes]:
    if not document.lstrip().startswith(b"["):
        return _NEXT_DOCUMENT.split(document, maxsplit=FILE_SHEETS)
    if document.count(b"{") - 2 * document.count(b'"inks"') > 100 * FILE_SHEETS:
        raise InputError(
            "more sheets than the limit of {file_sheets:,}; JSON lines have no such limit",
            file_sheets=FILE_SHEETS,
        )
    try:
        # Decoding the elements as empty objects first keeps millions of numbers from being listed.
        count = len(msgspec.json.decode(document, type=list[_Anything]))
        limits.check_count(count, FILE_SHEETS, "sheets")
        messages = msgspec.json.decode(document, type=list[msgspec.Raw])
    except RecursionError:
        raise InputError("the file is nested too deeply") from None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError("expected an array of sheet messages: {error}", error=error) from None
    if not messages:
        raise InputError("no measurements: the array is empty")
    return [bytes(message) for message in messages]


class _Anything(msgspec.Struct, gc=False):
    pass


def _entry(text: bytes, place: str, options: ReadOptions) -> Entry:
    try:
        with located(place):
            if len(text) > limits.FILE_BYTES:
                raise InputError("the line is {too_long}", too_long=_TOO_LONG)
            text = _as_utf8(text, options)
            sheet = decode_sheet(text, in_file=True)
            recorded = _recorded(text)
    except InputError as error:
        return Entry(place, None, error)
    return Entry(place, sheet, None, recorded.commands, recorded.retained)


def _doubts(sheet: Sheet) -> Iterator[str]:
    """What a message may say, but its writer is unlikely to have meant."""
    for ink in sheet.strip.inks if sheet.strip else ():
        if ink_name(ink) != ink:
            yield f"{ink!r} is taken for a spot ink; the strip has a solid of {ink_name(ink)} too"
    if sheet.space == "xyz" and (sheet.values <= 1).any() and not (sheet.values > 1.2).any():
        yield "every xyz value is 1.2 or less, which is black: the white's Y is 100, not 1"


def _as_utf8(text: bytes, options: ReadOptions) -> bytes:
    try:
        return as_utf8(text, options.encoding)
    except InputError as error:
        raise InputError("{reason}: name the encoding with --encoding", reason=error.reason) from None


def _recorded(text: bytes) -> _Recorded:
    if b'"commands"' not in text and b'"retained"' not in text:
        return _Recorded()
    try:
        return msgspec.json.decode(text, type=_Recorded)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(str(error)) from None
