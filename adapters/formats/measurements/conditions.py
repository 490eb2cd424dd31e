"""What a header says of how the readings were taken: condition, illuminant, observer and white base.

Programs state these under many labels, inside other values, or with no label at all. So every header line
gives claims, each with a rank for how sure it is, and the surest claim on a topic wins. A claim that loses,
or that was only guessed, becomes a note: a known value is never passed over in silence.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Literal, NamedTuple, cast

from adapters.formats.text import shown
from adapters.formats.vocabulary import meaning_of, plain_name, words
from monitor.errors import InputError
from monitor.judging.sheet import Measurement, WhiteBase
from monitor.phrase import Phrase

Topic = Literal["measurement", "illuminant", "observer", "white_base"]

# How sure a claim is, best first: M1 by name, the filter, the lamp, no filter, a lone value, a mention.
_NAMED, _INSIDE, _FILTER, _LAMP, _NO_FILTER, _UNLABELLED, _MENTIONED = range(7)
_LINE_LENGTH = 2_000  # that is searched
_NOTES = 5
# Keywords that describe the instrument, in which a bare value needs no label of its own.
_SETUP = (
    "MEASUREMENTSOURCE", *words("filter"), "DEVICEILLUMINATION", "MEASUREMENTGEOMETRY", "INSTRUMENTATION",
)  # fmt: skip
_COLORIMETRY = ("INSTRUMENTATION", "COLORIMETRY", "TITLE", "FIELD")
_SETTINGS = words("measurement", "filter", "illuminant", "observer", "white_base", "polarised", "uv_cut")
_CONDITION = re.compile(r"(?<![A-Z0-9])(?<![A-Z]/)M[0-3](?![A-Z0-9])")  # but not g/m2
_ILLUMINANT = re.compile(r"(?<![A-Z0-9/])(D[ -]?\d\d|[ACE]|FL? ?\d\d?|TL ?8\d|CWF)(?![A-Z0-9])")
_DAYLIGHT = re.compile(r"(?<![A-Z0-9])D[ -]?(?:50|55|65|75)(?![A-Z0-9])")
_PAIR = re.compile(r"(?<![A-Z0-9])(D\d\d) ?[/,_] ?(2|10)(?![\d/])")
_ANGLE = re.compile(rf"(?<![\d.:/])(2|10)[ _-]?(?:°(?! ?[CF]\b)|(?:{'|'.join(words('degrees'))})(?![A-Z]))")
_VALUE_START = re.compile(rf"[:=]|{_ILLUMINANT.pattern}|{_CONDITION.pattern}|(?<![\d.])(?:10|1964)(?!\d)")
_VALUE_END = re.compile(r"[,;|<]|\s+[^\s:=]+\s*[:=]")
_FILTERS = dict.fromkeys(words("uv_cut"), "M2") | dict.fromkeys(words("polarised"), "M3")
_DENSITIES = tuple(word for word in words("density") if word not in ("D", "OD"))
_NO = frozenset(words("no"))
_WORD = re.compile(r"[A-Z]+|[^\W\d_A-Z]+")


class _Claim(NamedTuple):
    topic: Topic
    value: str
    doubt: int


class Conditions:
    """Of two equally sure claims, the later counts."""

    def __init__(self, keywords: Iterable[tuple[str, str]]) -> None:
        self._claims = [
            (claim, f"{name} {value}".removeprefix("TITLE ").strip())
            for name, value in keywords
            for claim in _claims(name[:_LINE_LENGTH], value[:_LINE_LENGTH])
        ]

    def measurement(self) -> Measurement | None:
        return cast(Measurement | None, self._surest("measurement"))

    def white_base(self) -> WhiteBase | None:
        return cast(WhiteBase | None, self._surest("white_base"))

    def check_colorimetry(self, what: str) -> None:
        """Refuse Lab or XYZ that is stated for anything but D50 and the 2 degree observer."""
        for claim, line in self._claims:
            if not _is_other_colorimetry(claim) or not self._counts(claim):
                continue
            stated = (
                Phrase("illuminant {name}", name=claim.value)
                if claim.topic == "illuminant"
                else Phrase("the 10 degree observer")
            )
            hint = Phrase(
                " (if {line} means something else, add the line '{mend}')",
                line=shown(line),
                mend="Illuminant: D50" if claim.topic == "illuminant" else "Observer: 2",
            )
            raise InputError(
                "the {what} values are for {stated}, and there are no spectra; "
                "expected D50 and 2 degrees{hint}",
                what=what,
                stated=stated,
                hint=hint if claim.doubt == _UNLABELLED else "",
            )

    def notes(self) -> tuple[str, ...]:
        """A known value is never passed over in silence, whatever its label."""
        notes: dict[str, None] = {}
        measurement = self.measurement()
        is_labelled = self._is_labelled("measurement")
        for claim, line in self._claims:
            if claim.topic == "measurement" and claim.value == measurement:
                if claim.doubt == _UNLABELLED and not is_labelled:
                    notes[f"{shown(line)} is taken for the measurement condition {measurement}"] = None
            elif _is_passed_over(claim):
                value = claim.value + "°" * (claim.topic == "observer")
                notes[f"{shown(line)} in the header names {value}, which is not taken into account"] = None
        return tuple(notes)[:_NOTES]

    def _surest(self, topic: Topic) -> str | None:
        own = [claim for claim, _ in self._claims if claim.topic == topic and claim.doubt < _MENTIONED]
        return min(reversed(own), key=lambda claim: claim.doubt).value if own else None

    def _is_labelled(self, topic: Topic) -> bool:
        return any(claim.topic == topic and claim.doubt < _UNLABELLED for claim, _ in self._claims)

    def _counts(self, claim: _Claim) -> bool:
        return claim.doubt < _UNLABELLED or (
            claim.doubt == _UNLABELLED and not self._is_labelled(claim.topic)
        )


def is_known_value(text: str) -> bool:
    """Whether the text is nothing but such values as `M3`, `UV cut` or `D65/10°`."""
    if len(text) > 40:
        return False
    rest = text = _normal(text)
    for pattern in (_ANGLE, _PAIR, _DAYLIGHT, _CONDITION):
        rest = pattern.sub("", rest)
    is_bare = rest != text and plain_name(rest) in ("", "CIE", *words("uv_cut", "polarised"))
    return is_bare or meaning_of(text, "uv_cut", "polarised") is not None


def _is_other_colorimetry(claim: _Claim) -> bool:
    return claim.topic in ("illuminant", "observer") and claim.value not in ("D50", "2")


def _is_passed_over(claim: _Claim) -> bool:
    if claim.topic == "measurement":  # M1 is often measured with no filter, and M2 under D50
        return claim.doubt not in (_NAMED, _LAMP, _NO_FILTER)
    return claim.doubt >= _UNLABELLED and _is_other_colorimetry(claim)


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).upper()


@lru_cache(maxsize=1_024)
def _claims(name: str, value: str) -> tuple[_Claim, ...]:
    """What one line says: by its label, by labels inside its value, and by values that have no label."""
    label, text = plain_name(name), _normal(value)
    if label in words("job", "sheet", "side", "name", "ink") or label == "KEYWORD":
        return ()
    claims = list(_labelled(label, text))
    whole = text if claims or label in _SETUP else f"{_normal(name).removeprefix('TITLE')} {text}"
    for inner, setting in _settings(whole):
        claims += (claim._replace(doubt=max(claim.doubt, _INSIDE)) for claim in _labelled(inner, setting))
    is_alone = (is_known_value(text) or is_known_value(whole)) and label not in (
        *words("proper_name"),
        *_SETUP,
    )
    said = {claim[:2] for claim in claims}
    claims += (
        _Claim(topic, found, _UNLABELLED if is_alone else _MENTIONED)
        for topic, found in _values(whole)
        if (topic, found) not in said
    )
    return tuple(claims)


def _settings(text: str) -> Iterator[tuple[str, str]]:
    """Labels and values within a text, as in `i1Pro Filter=Pol` or `ILLUMINANT, D65`."""
    for start in _VALUE_START.finditer(text):
        before = plain_name(text[max(0, start.start() - 40) : start.start()])
        if not before.endswith(_SETTINGS):
            continue
        label = max((word for word in _SETTINGS if before.endswith(word)), key=len)
        if label in ("ILL", "OBS", "POL") and _WORD.findall(text[: start.start()])[-1:] != [label]:
            continue
        # Densities have a white base of their own, which says nothing about the colour values.
        if not before.removesuffix(label).endswith(_DENSITIES):
            yield label, _VALUE_END.split(text[start.start() :][:80].lstrip(":= "), maxsplit=1)[0]


def _labelled(label: str, text: str) -> Iterator[_Claim]:
    yield from _measurement(label, text)
    if _speaks_of(label, "illuminant") and label != "DEVICEILLUMINATION":
        if "D50" in plain_name(text):
            yield _Claim("illuminant", "D50", _NAMED)
        elif found := _ILLUMINANT.search(text):
            yield _Claim("illuminant", found[1], _NAMED)
        if not _speaks_of(label, "observer"):
            yield from _observer(text.partition("/")[2])
    if _speaks_of(label, "observer"):
        yield from _observer(text)
    if label in _COLORIMETRY and (both := _PAIR.search(text)):
        yield from (_Claim("illuminant", both[1], _NAMED), _Claim("observer", both[2], _NAMED))
    if meaning_of(label, "white_base") and (base := meaning_of(text, "absolute", "relative", "paper")):
        yield _Claim("white_base", "absolute" if base == "absolute" else "paper", _NAMED)


def _speaks_of(label: str, meaning: str) -> bool:
    """Also as part of a longer label, such as `Illuminant/Observer`."""
    return any(
        word == label or (word in label and (len(word) > 5 or not word.isascii())) for word in words(meaning)
    )


def _observer(text: str) -> Iterator[_Claim]:
    if re.search(r"(?<!\d)(?:10|1964)(?!\d)", text):
        yield _Claim("observer", "10", _NAMED)
    elif re.search(r"(?<!\d)(?:2|1931)(?!\d)", text):
        yield _Claim("observer", "2", _NAMED)


def _measurement(label: str, text: str) -> Iterator[_Claim]:
    """Before ISO 13655:2009 named the conditions, files named the filter."""
    if kind := meaning_of(label, "polarised", "uv_cut"):
        if meaning_of(text, "yes"):
            yield _Claim("measurement", "M3" if kind == "polarised" else "M2", _FILTER)
        return
    is_condition = meaning_of(label, "measurement") is not None
    if not is_condition and label not in _SETUP:
        return
    if len(named := set(_CONDITION.findall(text))) == 1:
        yield _Claim("measurement", named.pop(), _NAMED if is_condition else _INSIDE)
        return
    plain = plain_name(text).removeprefix("FILTER")
    is_filter = label in words("filter")
    if by_filter := _filter_named(text) or (is_filter and {"UV": "M2", "D50": "M1"}.get(plain)):
        yield _Claim("measurement", by_filter, _FILTER)
    elif is_filter and plain in words("no"):
        yield _Claim("measurement", "M0", _NO_FILTER)
    elif label == "MEASUREMENTSOURCE" and plain in ("A", "D50"):
        yield _Claim("measurement", "M0" if plain == "A" else "M1", _LAMP)


def _filter_named(text: str) -> str | None:
    """M3 for `polarised` and M2 for `UV cut`, but nothing for `no polarisation filter`."""
    found = set()
    for clause in re.split(r"[,;.]", text):
        parts = _WORD.findall(clause)
        for start in range(len(parts)):
            for end in range(min(start + 3, len(parts)), start, -1):
                if condition := _FILTERS.get("".join(parts[start:end])):
                    if _NO.isdisjoint((*parts[max(0, start - 1) : start], *parts[end : end + 1])):
                        found.add(condition)
                    break
    return max(found, default=None)


def _values(text: str) -> Iterator[tuple[Topic, str]]:
    named = dict.fromkeys(_CONDITION.findall(text))
    if not named and (by_filter := _filter_named(text)):
        named[by_filter] = None
    yield from (("measurement", condition) for condition in named)
    yield from (("illuminant", plain_name(light)) for light in _DAYLIGHT.findall(text))
    angles = [*_ANGLE.findall(text), *(angle for _, angle in _PAIR.findall(text))]
    yield from (("observer", angle) for angle in dict.fromkeys(angles))
