"""Whether a file has been written to its end. A writer on a share may pause at any byte."""

import fcntl
import os
import re
import signal
from enum import Enum, auto
from pathlib import Path

import msgspec

from adapters.formats.measurements.workbook import XLS_MARK, ZIP_MARK
from monitor import limits

_HEAD_BYTES = 256
_XML_END = re.compile(rb"</(?:[\w.-]+:)?CxF\s*>\s*\Z", re.IGNORECASE)
# Before Python 3.11.5 a possessive group goes wrong unless it ends in |(?!).
_AFTER_TABLE = re.compile(rb'END_DATA[\s",;]*+(?:#[^\r\n]*+\s*+|(?!))*+\Z')
_ZIP_END = re.compile(rb"PK\x05\x06.{18}", re.DOTALL)
_SECTOR_BYTES = 512
_WIDEST_ZEROS = 3  # UTF-32 ends a character in so many; more were put there to reserve the space


class Ending(Enum):
    WHOLE = auto()  # it ends as its format ends
    PLAUSIBLE = auto()  # it ends with a line, and its writer has closed it
    UNSURE = auto()  # it ends with a line, but we cannot see its writer
    UNFINISHED = auto()


def ending_of(path: Path) -> Ending:
    with path.open("rb") as file:
        is_open = _open_for_writing(file.fileno())
        if is_open:
            return Ending.UNFINISHED
        head = file.read(_HEAD_BYTES)
        file.seek(max(0, os.fstat(file.fileno()).st_size - limits.MESSAGE_BYTES))
        ending = _ending(head, file.read(limits.MESSAGE_BYTES))
    return Ending.UNSURE if ending is Ending.PLAUSIBLE and is_open is None else ending


def _ending(head: bytes, tail: bytes) -> Ending:
    if head.startswith(ZIP_MARK):
        return Ending.WHOLE if _ZIP_END.search(tail[-_HEAD_BYTES:]) else Ending.UNFINISHED
    if head.startswith(XLS_MARK):  # it has no end mark, but is made of whole sectors
        return Ending.UNFINISHED if len(tail) % _SECTOR_BYTES else Ending.PLAUSIBLE
    if len(tail) - len(tail.rstrip(b"\0")) > _WIDEST_ZEROS:
        return Ending.UNFINISHED
    # Without their zeros and byte-order marks, the wide encodings spell these marks as ASCII does.
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    tail = tail.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").rstrip(b"\x1a")
    if head.startswith((b"{", b"[")):
        is_whole = _is_json(tail.rstrip().rpartition(b"\n")[2]) or _is_json(tail)
    elif head.startswith(b"<"):
        is_whole = bool(_XML_END.search(tail[-_HEAD_BYTES:]))
    elif b"BEGIN_DATA" in (upper := tail.upper()) or b"END_DATA" in upper:
        # END_DATA is also how END_DATA_FORMAT begins.
        in_format = upper.startswith(b"BEGIN_DATA_FORMAT", max(0, upper.rfind(b"BEGIN_DATA")))
        is_whole = not in_format and bool(_AFTER_TABLE.match(upper, max(0, upper.rfind(b"END_DATA"))))
    else:
        return Ending.PLAUSIBLE if tail.endswith((b"\n", b"\r")) else Ending.UNFINISHED
    return Ending.WHOLE if is_whole else Ending.UNFINISHED


def _is_json(text: bytes) -> bool:
    """Whether it is a whole object or array of them; one row of a message laid out in lines is not."""
    try:
        msgspec.json.decode(text, type=_Object | list[_Object])
    except (msgspec.DecodeError, RecursionError, UnicodeDecodeError):
        return False
    return not text[:1].isspace() or b"\n" in text.strip()


class _Object(msgspec.Struct):
    pass


def _open_for_writing(descriptor: int) -> bool | None:
    """Linux grants a read lease only if nobody has the file open to write. None: we may not ask."""
    try:
        # Should a writer break the lease, the usual SIGIO would end this process.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except BlockingIOError:
        return True
    except (OSError, AttributeError):
        return None
    return False
