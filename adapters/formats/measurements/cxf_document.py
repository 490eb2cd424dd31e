"""The parts of a CxF3 document that matter to us, read with no entities and nothing fetched."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from adapters.formats.text import shown
from monitor import limits
from monitor.errors import InputError

_MOST_MARKUP = 4_000_000  # tags, and attributes: a file of measurements at the size limit has half as many
_MOST_IN_A_PART = 20_000  # elements in one object or specification
_DEPTH = 60
_PARTS = frozenset(
    ("Object", "ColorSpecification", "FileInformation", "SpotInkCharacterisation", "SpotInkCharacterization")
)
_TRIPLES = {
    "ColorCIELab": {"L": "LAB_L", "A": "LAB_A", "B": "LAB_B"},
    "ColorCIELCh": {"L": "LCH_L", "C": "LCH_C", "H": "LCH_H"},
    "ColorCIEXYZ": {"X": "XYZ_X", "Y": "XYZ_Y", "Z": "XYZ_Z"},
}
_PLACEHOLDER = "MeasurementNotYetDefined"  # stands in an i1Profiler workflow, with a Lab of 0, 0, 0
_PROCESS = {"Cyan": "C", "Magenta": "M", "Yellow": "Y", "Black": "K"}
_DEVICE_COLOURS = ("ColorCMYK", "ColorCMYKPlusN", "ColorCustom", "ColorPantoneHexachrome")


@dataclass(slots=True)
class Element:
    name: str  # without its namespace prefix
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *names: str) -> list["Element"]:
        """The descendants with one of these names."""
        found = []
        for child in self.children:
            if child.name in names:
                found.append(child)
            elif child.children:
                found += child.all(*names)
        return found

    def value(self, name: str) -> str:
        return next((found.text.strip() for found in self.all(name)), "")

    def tags(self) -> dict[str, str]:
        return {tag.attributes.get("Name", ""): tag.attributes.get("Value", "") for tag in self.all("Tag")}


class ColourValues(NamedTuple):
    """One spectrum (`fields` is empty), or one Lab, LCh or XYZ."""

    fields: tuple[str, ...]
    values: str  # with spaces between them
    specification: str
    name: str
    start_nm: str
    line: int
    step_nm: str = ""  # left empty: as its specification says


class Object(NamedTuple):
    order: int
    kind: str
    name: str
    id: str
    line: int
    tags: dict[str, str]
    tones: dict[str, str] | None
    colours: tuple[ColourValues, ...]


@dataclass
class Document:
    objects: list[Object] = field(default_factory=list)
    specifications: dict[str, Element] = field(default_factory=dict)
    ramps: list[Element] = field(default_factory=list)  # of CxF/X-4
    keywords: dict[str, str] = field(default_factory=dict)


def parse_document(text: str) -> Document:
    _check_size(text)
    stripped = text.lstrip()
    reader = _Reader(lines_before=text.count("\n", 0, len(text) - len(stripped)))
    try:
        reader.parser.Parse(stripped, True)
    except expat.ExpatError as error:
        line = error.lineno + reader.lines_before
        raise InputError(
            "line {line}: the XML is malformed: {cause}",
            line=line,
            cause=expat.ErrorString(error.code),
        ) from None
    except UnicodeError:
        raise InputError("the XML holds characters that are not Unicode") from None
    return reader.document


def _check_size(text: str) -> None:
    """Refuse what is plainly past a limit without parsing it."""
    limits.check_count(max(text.count("<"), text.count("=")), _MOST_MARKUP, "XML tags or attributes")
    if text.count("ObjectType") > limits.FILE_PATCHES:
        kinds = Counter(re.findall(r"ObjectType=[\"']([^\"'<]*)", text))
        sheets = set(re.findall(r"Name=\"Sheet\" Value=\"([^\"<]*)", text))
        limits.check_count(
            max(kinds.values(), default=0) // max(len(sheets), 1), limits.FILE_PATCHES, "patches"
        )


class _Reader:
    """Builds a tree of one part at a time, and keeps only its gist."""

    def __init__(self, lines_before: int) -> None:
        self.document = Document()
        self.lines_before = lines_before
        self.open: list[Element] = []
        self.depth = self.size = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_before

    def _doctype(self, _name: str, system: str | None, public: str | None, has_declarations: int) -> None:
        if system or public or has_declarations:
            raise InputError(
                "line {line}: a DOCTYPE with entities or an outside DTD is not read; CxF has none",
                line=self.line,
            )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag[tag.find(":") + 1 :]
        if not self.depth and name != "CxF":
            raise InputError(
                "line {line}: this XML is not CxF3: it begins with {name}, not CxF",
                line=self.line,
                name=shown(name),
            )
        self.depth += 1
        self.size = self.size + 1 if self.open else 0
        if self.depth > _DEPTH or self.size > _MOST_IN_A_PART:
            raise InputError(
                "line {line}: the XML is over the limit of {depth} levels, or of elements in an object",
                line=self.line,
                depth=_DEPTH,
            )
        if self.open or name in _PARTS:
            element = Element(name, attributes, self.line)
            if self.open:
                self.open[-1].children.append(element)
            self.open.append(element)
        elif device := attributes.get("MeasurementDevice"):  # i1Profiler's own settings
            self.document.keywords["INSTRUMENTATION"] = device

    def _text(self, text: str) -> None:
        if self.open and not self.open[-1].children:
            self.open[-1].text += text
            if len(self.open[-1].text) > 2**18:  # a spectrum this long is refused by its count
                self.open[-1].text = self.open[-1].text[: 2**18]

    def _end(self, _tag: str) -> None:
        self.depth -= 1
        if not self.open:
            return
        part = self.open.pop()
        if self.open:
            return
        if part.name == "Object":
            if part.attributes.get("ObjectType") == _PLACEHOLDER:
                return
            self.document.objects.append(_object(part, len(self.document.objects)))
            limits.check_count(len(self.document.objects), 5 * limits.FILE_PATCHES, "objects")
        elif part.name == "ColorSpecification":
            self.document.specifications[part.attributes.get("Id", "")] = part
        elif part.name == "FileInformation":
            stated = {"CREATED": part.value("CreationDate"), "ORIGINATOR": part.value("Creator")}
            self.document.keywords |= stated | part.tags()
        else:
            self.document.ramps.append(part)


def _object(element: Element, order: int) -> Object:
    kind, name, identifier = (element.attributes.get(key, "") for key in ("ObjectType", "Name", "Id"))
    colours = tuple(map(_colour, element.all("ReflectanceSpectrum", *_TRIPLES)))
    tones = next(map(_tones, element.all(*_DEVICE_COLOURS)), None)
    return Object(order, kind, name, identifier, element.line, element.tags(), tones, colours)


def _colour(element: Element) -> ColourValues:
    axes = _TRIPLES.get(element.name, {})
    values = " ".join("".join(element.value(axis).split()) or "-" for axis in axes) if axes else element.text
    specification, name, start = (
        element.attributes.get(key, "") for key in ("ColorSpecification", "Name", "StartWL")
    )
    return ColourValues(tuple(axes.values()), values, specification, name, start, element.line)


def _tones(element: Element) -> dict[str, str]:
    """CxF requires all four process inks of a CMYK colour, so one that is absent is missing, not zero."""
    tones = {} if element.name == "ColorCustom" else dict.fromkeys(_PROCESS.values(), "")
    for child in element.children:
        if child.name == "SpotColor":
            tones[child.value("Name")] = child.value("Percentage")
        else:
            tones[_PROCESS.get(child.name, child.name)] = child.text.strip()
    return tones
