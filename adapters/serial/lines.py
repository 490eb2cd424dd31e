"""The `lines` protocol: a sheet message a line, or a CGATS document, each with an optional CRC-32.

Only a line end closes a frame, never a pause, so a number cannot be cut short.
"""

import re
import zlib
from typing import TypeAlias

from adapters.formats.measurements.files import read_bytes
from adapters.formats.message.codec import decode_sheet
from adapters.formats.options import NO_OPTIONS, ReadOptions
from adapters.source import GatewayMessage
from monitor import limits
from monitor.errors import InputError
from monitor.judging.sheet import Sheet

Decoded: TypeAlias = Sheet | GatewayMessage | InputError

_PADDING = b" \t\r\n\0\x11\x13\x1a"  # also a break, XON, XOFF and the end-of-file mark
_BOM = b"\xef\xbb\xbf"
_CHECKSUM = re.compile(rb"\*([0-9A-Fa-f]{8})(?![0-9A-Fa-f])")
_IDENTIFIER = re.compile(rb"(?:CGATS\.\d+|ISO ?28178|CTI\d|(IT8\.7/\d|ECI2002|LGOROWLENGTH\s+\d+))[\s,;]*$")
_REMARK = re.compile(rb"#|(?:(?:FILE_)?DESCRIPTOR|STANDARD)\s")  # lines that may name an identifier
_KEYWORD = re.compile(rb"[A-Z][\w.]*(?:\s|$)")
_BEGIN_DATA = re.compile(rb"BEGIN_DATA(?!\w)", re.IGNORECASE)
_END_DATA = re.compile(rb"END_DATA(?!\w)", re.IGNORECASE)
_SETS = re.compile(rb'[\r\n][ \t]*NUMBER_OF_SETS[ \t",;]+(\d{1,9})', re.IGNORECASE)
# A JSON string or brace, read from the right. Before Python 3.11.5 a possessive group needs the |(?!).
_BACKWARD_TOKEN = re.compile(rb'"(?:[^"]|"\\|(?!))*+"?|[{}]')
_WIDE_START = re.compile(rb'[\0\xfe\xff]{0,8}(?=\{\0[ "]\0)')
_MOST_JOINED = 16  # messages in one line, where the line ends between them were lost
_NOISE_BYTES = 2**16  # unbroken noise is rejected once, and again after so many bytes


def frame(payload: bytes, *, checksum: bool = False) -> bytes:
    """A message, or a document up to its END_DATA, as it goes on the line."""
    payload = payload.strip()
    return payload + (b"*%08X\n" % zlib.crc32(payload) if checksum else b"\n")


class LineDecoder:
    """Bytes in, sheets and refusals out. Serves one connection."""

    def __init__(self, *, require_checksum: bool = False, options: ReadOptions = NO_OPTIONS) -> None:
        self._require_checksum, self._options = require_checksum, options
        self.for_inputs = False  # A message may be a gateway's own, and is handed on as it is.
        self._line = bytearray()
        self._too_long = False
        self._document = bytearray()
        self._in_table = False
        self._noise = 0  # bytes since the last frame
        self._in_step = False  # a frame has just ended, so a document may begin without an identifier
        self._events: list[Decoded] = []

    @property
    def buffered(self) -> int:
        return len(self._line) + len(self._document)

    def feed(self, data: bytes) -> list[Decoded]:
        for piece in data.splitlines(keepends=True):
            if not self._too_long:
                self._line += piece
                self._check_size()
            if piece.endswith((b"\r", b"\n")):
                line, self._line, self._too_long = bytes(self._line), bytearray(), False
                self._take_line(line)
        events, self._events = self._events, []
        return events

    def hang_up(self) -> list[Decoded]:
        """The port is gone, and with it the rest of any frame that had begun."""
        if not (self._document or self._line.strip(_PADDING)):
            return []
        return [InputError("the port closed {buffered:,} bytes into a frame", buffered=self.buffered)]

    def _check_size(self) -> None:
        if self.buffered > limits.MESSAGE_BYTES + len(b"*00000000\r\n"):
            self._refuse(f"no end of frame within the limit of {limits.MESSAGE_BYTES >> 20} MiB")
            self._line, self._document, self._too_long, self._noise = bytearray(), bytearray(), True, 1

    def _take_line(self, line: bytes) -> None:
        before, messages = self._messages(_narrowed(line).strip(_PADDING).removeprefix(_BOM))
        if not messages:
            self._take_text(line)
            return
        self._take_text(before)
        self._drop_document()
        self._events += messages
        self._noise, self._in_step = 0, True

    def _messages(self, text: bytes) -> tuple[bytes, list[Decoded]]:
        """The whole messages at the end of a line, and what came before them: noise, or a torn frame."""
        events: list[Decoded] = []
        while len(events) < _MOST_JOINED and (end := text.rfind(b"}") + 1):
            start = _opening_brace(text, end)
            if start is None:
                break
            try:
                sheet = _whole_object(text, start, end) if self.for_inputs else decode_sheet(text[start:end])
            except InputError as error:
                if start > 0:
                    break
                events.insert(0, self._damage(text[:end], text[end:]) or error)
            else:
                events.insert(0, self._damage(text[start:end], text[end:]) or sheet)
            text = text[:start]
        return text, events

    def _take_text(self, line: bytes) -> None:
        start = self._identifier_in(line)
        if start is not None:
            self._take_text_line(line[:start])
            self._drop_document()
            self._open_document(line[start:])
        else:
            self._take_text_line(line)

    def _identifier_in(self, line: bytes) -> int | None:
        """Where a document begins, which may be at the end of a torn line."""
        text = line.rstrip(_PADDING + b",;")
        match = _IDENTIFIER.search(text, max(0, len(text) - 40))
        if match is None:
            return None
        before = text[: match.start()].lstrip(_PADDING)
        in_header = self._document and not self._in_table
        is_mention = _REMARK.match(before) or (in_header and match[1])
        return None if is_mention else match.start()

    def _take_text_line(self, line: bytes) -> None:
        text = line.strip(_PADDING).removeprefix(_BOM)
        if text.startswith(b"{"):
            self._drop_document()
            self._refuse(f"a torn or damaged message of {len(text):,} bytes")
            self._noise = 1
        elif self._document and (end := _END_DATA.match(text)):
            self._document += line[: line.index(end[0]) + end.end()]
            self._close_document(text[end.end() :])
        elif self._document:
            self._document += line
            self._in_table = self._in_table or bool(_BEGIN_DATA.match(text))
        elif text.startswith(b"ORIGINATOR") or (self._in_step and not self._noise and _KEYWORD.match(text)):
            self._open_document(line.lstrip(_PADDING).removeprefix(_BOM))
        elif text and not text.startswith(b"#"):
            self._take_noise(text)

    def _take_noise(self, text: bytes) -> None:
        if not self._noise or self._noise > _NOISE_BYTES:
            self._refuse(f"noise or the end of a torn frame (are baud and framing right?): {text[:24]!r}")
            self._noise = 0
        self._noise = 0 if _END_DATA.match(text) else self._noise + len(text)

    def _open_document(self, line: bytes) -> None:
        self._document, self._in_table, self._noise = bytearray(line), False, 0

    def _drop_document(self) -> None:
        if self._document:
            self._refuse(f"noise, or a CGATS document torn before END_DATA: {bytes(self._document[:24])!r}")
            self._document = bytearray()

    def _close_document(self, trailer: bytes) -> None:
        document, self._document, self._in_step = bytes(self._document), bytearray(), True
        try:
            if damage := self._damage(document, trailer):
                raise damage
            sheets = read_bytes(document, "CGATS document", self._options)
            _check_rows(document, sheets)
        except InputError as error:
            self._refuse(str(error))
        else:
            self._events += sheets

    def _damage(self, payload: bytes, trailer: bytes) -> InputError | None:
        trailer = trailer.lstrip(_PADDING)
        if not trailer.startswith(b"*"):
            return InputError("the frame has no checksum") if self._require_checksum else None
        stated, found = _CHECKSUM.match(trailer), zlib.crc32(payload)
        if stated is None:
            return InputError(
                "expected a checksum of 8 hex digits after *, found {trailer!r}", trailer=trailer[1:12]
            )
        if int(stated[1], 16) != found:
            return InputError(
                "the frame is damaged: its checksum is {found:08X}, not {stated}",
                found=found,
                stated=stated[1].decode(),
            )
        return None

    def _refuse(self, reason: str) -> None:
        self._events.append(InputError(reason))


def _whole_object(text: bytes, start: int, end: int) -> GatewayMessage:
    if text[:start].rstrip().endswith((b"[", b",", b":")):
        raise InputError("only a part of a torn message")
    return GatewayMessage(text[start:end])


def _narrowed(line: bytes) -> bytes:
    """A message in UTF-16, as UTF-8. The line end has cut a character in two, so try both byte orders."""
    if not (start := _WIDE_START.match(line)):
        return line
    body = line[start.end() :].rstrip(_PADDING)
    readings = ((body + b"\0").decode("utf-16-le", "replace"), (b"\0" + body).decode("utf-16-be", "replace"))
    text = max(readings, key=lambda reading: reading.count('"'))
    return line if "\ufffd" in text else text.encode()


def _opening_brace(text: bytes, end: int) -> int | None:
    depth = 0
    for token in _BACKWARD_TOKEN.finditer(text[end - 1 :: -1]):
        depth += (token[0] == b"}") - (token[0] == b"{")
        if not depth:
            return end - token.end()
    return None


def _check_rows(document: bytes, sheets: list[Sheet]) -> None:
    """In a file a wrong count is only sloppy; on a line, it shows that rows were lost."""
    rows = sum(map(len, sheets))
    if (declared := _SETS.search(document)) and rows < int(declared[1]):
        raise InputError(
            "CGATS document: {rows:,} of its {declared:,} rows arrived", rows=rows, declared=int(declared[1])
        )
    for sheet in sheets:
        limits.check_count(len(sheet), limits.MESSAGE_PATCHES, "patches")
