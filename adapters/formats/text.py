"""Text as people save it: any of the usual encodings, any line end."""

import codecs
import re
import unicodedata
from itertools import islice

from adapters.formats.vocabulary import LANGUAGES, words
from monitor.errors import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    # This comes before UTF-16's mark, because it begins with the same two bytes.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a ZIP archive or a workbook"),
    (b"\xd0\xcf\x11\xe0", "an Excel or Word file"),
    (b"\x1f\x8b", "compressed with gzip: unpack it first"),
    (b"%PDF-", "a PDF document"),
)
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_WESTERN_MARKS = frozenset("\xa0«»°²³±®™‘’“”„–—…")
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r＝＋－＠]")
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,40}encoding=["']([\w-]{1,20})""")
_ACCENT = re.compile("[\u0300-\u036f\u3099\u309a]")
_ACCENTED = re.compile(f".{_ACCENT.pattern}{{1,4}}")
_SAMPLE = 2_000  # characters that are enough to tell an encoding by


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """The text with no byte-order mark, its lines ending in a line feed."""
    for signature, what in _NOT_TEXT:
        if data.startswith(signature):
            raise InputError("this is not text but {what}", what=what)
    encoding = marked_encoding(data) or encoding
    text = _decode(data, encoding) if encoding else _decode_unmarked(data)
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError("line {line} holds a zero byte: the file is damaged, or is not text", line=line)
    if not text.isascii() and _ACCENT.search(text):  # macOS keeps accents apart from their letters
        text = _ACCENTED.sub(lambda match: unicodedata.normalize("NFC", match[0]), text, count=100_000)
    # Files that were joined end to end have marks in the middle too.
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark shows, or the zeros between the letters of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:_SAMPLE:2], head[1:_SAMPLE:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 8:
            return encoding
    return None


def shown(text: str) -> str:
    """A user's text, quoted and cut short for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def spreadsheet_text(cell: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguarded(cell: str) -> str:
    """The reverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            "line {line} is not valid {encoding}", line=line, encoding=encoding.removesuffix("-sig")
        ) from None


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (UnicodeError, LookupError):
        return None


def _decode_unmarked(data: bytes) -> str:
    if (text := _attempt(data, "utf-8")) is not None:
        return text
    declared = _XML_DECLARATION.match(data)
    if declared and (text := _attempt(data, declared[1].decode())) and text.lstrip().startswith("<?xml"):
        return text
    if text := _traditional(data):
        return text
    odd_runs = [run for run in islice(_HIGH_BYTES.finditer(data), _SAMPLE) if not _is_western(run)]
    if not odd_runs and (text := _attempt(data, "cp1252")):
        return text
    if odd_runs and all(_attempt(run[0], "utf-8") for run in odd_runs) and (text := _mixed(data)):
        return text
    if (text := _attempt(data, "gb18030")) and _is_chinese(text):
        return text
    if not odd_runs or b"\0" in data:
        return data.decode("cp1252", errors="replace")
    line = data.count(b"\n", 0, odd_runs[0].start()) + 1
    raise InputError(
        "line {line} is not UTF-8, Windows-1252 or GB18030: name the encoding with --encoding", line=line
    )


def _traditional(data: bytes) -> str | None:
    """Big5 looks like other encodings, so it is told by the words that files use."""

    def known(encoding: str) -> int:
        head = data[: 4 * _SAMPLE].decode(encoding, errors="replace")
        return sum(
            word in head for word in words(*LANGUAGES["english"]) if len(word) > 1 and min(word) > "\u2e80"
        )

    return _attempt(data, "cp950") if known("cp950") > known("gb18030") else None


def _mixed(data: bytes) -> str | None:
    """UTF-8 into which an editor has put a few letters of Windows-1252."""
    text = data.decode("utf-8", errors="surrogateescape")
    for stray in {match[0] for match in islice(re.finditer("[\udc80-\udcff]", text), _SAMPLE)}:
        text = text.replace(stray, _attempt(bytes([ord(stray) - 0xDC00]), "cp1252") or stray)
    return None if re.search("[\udc80-\udcff]", text) else text


def _is_western(run: re.Match[bytes]) -> bool:
    """In Windows-1252 a high byte stands alone, or with one or two more inside a word."""
    if len(run[0]) == 1:
        return True
    if len(run[0]) > 3:
        return False
    characters = run[0].decode("cp1252", errors="replace")
    before, after = run.string[run.start() - 1 : run.start()], run.string[run.end() : run.end() + 1]
    in_word = before.isalpha() or after.isalpha()
    return all(each in _WESTERN_MARKS or (in_word and each.isalpha()) for each in characters)


def _is_chinese(text: str) -> bool:
    """Almost any bytes decode as GB18030, but other languages then come out as rare characters."""
    sample = [match[0] for match in islice(_NOT_ASCII.finditer(text), _SAMPLE)]
    return sum(map(_is_common, sample)) >= 0.7 * len(sample)


def _is_common(character: str) -> bool:
    if simplified := character.encode("gb2312", errors="ignore"):
        # Below this byte lie GB 2312's signs and its 3,755 commonest characters.
        return simplified < b"\xd8"
    return character < "\u2200" or b"\xa1" <= character.encode("big5", errors="ignore") < b"\xc7"
