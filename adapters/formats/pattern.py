"""A strip written as a short repeating pattern: `K C M Y C50 M50 Y50 paper C+M C50+M40+Y40`."""

import re

from adapters.formats.names import ink_name
from adapters.formats.text import shown
from adapters.formats.vocabulary import meaning_of, plain_name, words
from monitor import limits
from monitor.errors import InputError
from monitor.judging.strip import PROCESS_INKS, Patch, Strip

_TONE = r"(\d{1,3}(?:\.\d{1,6})?) ?%?"
_PROCESS = re.compile(rf"([CMYK])[ _]?(?:{_TONE})?", re.IGNORECASE)
_RUN = re.compile(rf"(?:[CMYK](?:{_TONE})? ?){{2,4}}")
_WITH_COLON = re.compile(rf"(.+?) ?: ?{_TONE}")
_WORD_AND_TONE = re.compile(rf"([^\W\d_]+)[ _]?{_TONE}")
_NUMBER = re.compile(r"\d{1,3}(?:[.,]\d{1,6})?")
_SYNTAX = "expected paper, or inks with tones, as in K, C50, C+M, C50+M40+Y40 or Orange:50"


def strip_from_pattern(pattern: str | list[str], zones: int, patches_per_zone: int | None = None) -> Strip:
    """The pattern repeats across the zones. Unless `patches_per_zone` says otherwise, it is one zone wide."""
    patches = (
        re.sub(r"\s*\+\s*", "+", pattern).replace(",", " ").split() if isinstance(pattern, str) else pattern
    )
    if not patches:
        raise InputError("the pattern is empty; {syntax}", syntax=_SYNTAX)
    if not 1 <= zones <= limits.ZONES:
        raise InputError(
            "{zones} zones is outside the limit of 1 to {most} zones",
            zones=zones,
            most=limits.ZONES,
        )
    width = len(patches) if patches_per_zone is None else patches_per_zone
    if width < 1:
        raise InputError("{width} patches a zone; expected 1 or more", width=width)
    limits.check_count(max(zones * width, len(patches)), limits.FILE_PATCHES, "patches")
    if len(patches) > zones * width:
        raise InputError(
            "the pattern has {count} patches, but the zones hold only {zones}",
            count=len(patches),
            zones=zones * width,
        )
    tones = []
    for word in patches:
        if (inks := parse_patch(word)) is None:
            raise InputError("the pattern has {word}; {syntax}", word=shown(word), syntax=_SYNTAX)
        tones.append(inks)
    return Strip.of([Patch(tones[row % len(tones)], row // width + 1) for row in range(zones * width)])


def parse_patch(word: str) -> dict[str, float] | None:
    """The tones that one word of a pattern stands for, or None if it is no such word."""
    word = word.strip()
    if len(word) > 4 * limits.NAME_LENGTH:
        return None
    if meaning_of(word, "paper"):
        return {}
    parts = [match[0] for match in _PROCESS.finditer(word)] if _RUN.fullmatch(word) else word.split("+")
    inks = [_ink_and_tone(part.strip()) for part in parts]
    if len(dict(inks)) < len(inks) or not all(ink and 0 <= tone <= 100 for ink, tone in inks):
        return None
    return {ink: tone for ink, tone in inks if tone}


def _ink_and_tone(part: str) -> tuple[str, float]:
    """The ink is empty if the part makes no sense. A name with digits in it needs the colon: `P485:100`."""
    if match := _PROCESS.fullmatch(part):
        return match[1].upper(), float(match[2] or 100)
    if worded := _worded(part):
        return worded
    if match := _WITH_COLON.fullmatch(part) or _WORD_AND_TONE.fullmatch(part):
        return ink_name(match[1]), float(match[2])
    is_name = (
        part[:1].isalpha()
        and ":" not in part
        and not (part[0] in PROCESS_INKS and part[1:2] in "-.0123456789")
    )
    return ink_name(part) if is_name else "", 100.0


def _worded(part: str) -> tuple[str, float] | None:
    """A process ink as people write it: `Magenta solid`, `50 % Cyan`, `Vollton Gelb`, `青实地`."""
    numbers = _NUMBER.findall(part)
    name = plain_name(_NUMBER.sub("", part))
    if len(numbers) > 1 or not name:
        return None
    tone = float(numbers[0].replace(",", ".")) if numbers else 100.0
    beside = (*(words("solid") if tone == 100 else ()), *(words("halftone") if numbers else ()))
    rests = [
        rest for word in beside for rest in (name.removeprefix(word), name.removesuffix(word)) if rest != name
    ]
    if "%" in part and numbers and not re.search(r"(?:^|\b\w)-\d", part):
        rests.append(name)
    return next(((ink, tone) for ink in map(ink_name, rests) if ink in PROCESS_INKS), None)
