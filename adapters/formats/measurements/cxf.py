"""CxF3 (ISO 17972), with i1Profiler's .mxf and the tint ramps of CxF/X-4, as tables.

cxf_document.py parses the XML into objects. Here the objects that are print are told from those that are
aims, given their tones, and grouped into sheets. They leave as the same kind of table that CGATS and CSV
give, so all three formats share the rest of the way.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from adapters.formats import names
from adapters.formats.measurements.cxf_document import ColourValues, Document, Element, Object, parse_document
from adapters.formats.measurements.header import Header
from adapters.formats.measurements.table import FILE_SHEETS, Table, number, table_of
from adapters.formats.measurements.tones import UNNAMED_INK
from adapters.formats.text import shown
from monitor import limits
from monitor.errors import InputError, located, on_line

AS_READ = "SpectrumAsRead"
_SHEET_TAGS = frozenset(
    (
        "OKSHEET",
        "BACKING",
        "INKSTATE",
        "WHITEBASE",
        "INSTRUMENT",
        *(name for each in names.LABELS.values() for name in each),
    )
)
_POSITION = ("Page", "Row", "Column")
_AIM = re.compile("STANDARD|TARGET|REFEREN|MASTER|^STD|^REF$|^AIM|^SOLL|标准|標準|目标")
_NUMBERED = re.compile(r"(?:M\d_Measurement|Target)\d+")


class _Patch(NamedTuple):
    source: Object
    colours: Sequence[ColourValues]  # under one measurement condition
    tones: dict[str, str] | None


def cxf_tables(text: str) -> Iterator[Table]:
    """A table for each sheet, ramp and measurement condition. M1 comes first: the standards ask for it."""
    document = parse_document(text)
    if not document.objects:
        raise InputError("no measurements: the CxF has no Object (only CxF3 is read, not CxF1 or CxF2)")
    keywords = {name: _keywords(element) for name, element in document.specifications.items()}
    conditions = {name: Header(stated.items()).measurement() for name, stated in keywords.items()}
    groups: dict[tuple[object, ...], list[_Patch]] = {}
    for label, patch in _ramp_patches(document) if document.ramps else _chart_patches(document):
        by_condition: dict[str | None, list[ColourValues]] = {} if patch.colours else {None: []}
        for colour in patch.colours:
            condition = conditions.get(colour.specification) or _condition_of_kind(patch.source)
            by_condition.setdefault(condition, []).append(colour)
        if len(by_condition) > 1:
            by_condition.pop(None, None)  # Lab beside a spectrum, with a specification that is silent
        for condition, colours in by_condition.items():
            groups.setdefault((condition, label), []).append(patch._replace(colours=colours))
        limits.check_count(len(groups), FILE_SHEETS, "sheets")
    _merge_unread(groups)
    is_chart = not any(_sheet_tags(patches[0].source) for patches in groups.values())
    in_order = sorted(groups.items(), key=lambda group: group[1][0].source.order)
    for _, patches in sorted(in_order, key=lambda group: is_chart and group[0][0] != "M1"):
        limits.check_count(len(patches), limits.FILE_PATCHES, "patches")
        yield _table(patches if document.ramps else _with_targets(patches, document), document, keywords)


def _keywords(specification: Element) -> dict[str, str]:
    """A colour specification in the words of CGATS."""
    polarised = specification.value("DevicePolarization").lower() in ("true", "1")
    wavelengths = next((found.attributes for found in specification.all("WavelengthRange")), {})
    stated = {
        "ILLUMINANT": specification.value("Illuminant"),
        "OBSERVER": specification.value("Observer"),
        "DEVICE_ILLUMINATION": specification.value("DeviceIllumination"),
        "FILTER": specification.value("DeviceFilter"),
        "POLARIZATION": "yes" if polarised else "",
        "SAMPLE_BACKING": specification.value("Backing"),
        "INSTRUMENTATION": f"{specification.value('Model')} {specification.value('SerialNumber')}".strip(),
        "StartWL": wavelengths.get("StartWL", ""),
        "Increment": wavelengths.get("Increment", ""),
    }
    return {name: value for name, value in stated.items() if value}


def _condition_of_kind(source: Object) -> str | None:
    return source.kind[:2] if re.match(r"M[0-3]_", source.kind) else None


def _sheet_tags(source: Object) -> tuple[tuple[str, str], ...]:
    return tuple(tag for tag in source.tags.items() if names.plain_name(tag[0]) in _SHEET_TAGS)


def _is_aim(source: Object) -> bool:
    """Whether its type says what was wanted, not what was printed."""
    return bool(_AIM.search(names.plain_name(source.kind)))


def _printed(document: Document) -> list[Object]:
    """Beside measurements or trials, the other objects are aims or tones. Alone, aims are the patches."""
    objects = document.objects
    measured = [each for each in objects if "measurement" in each.kind.lower()]
    if measured:
        return [each for each in measured if not _is_aim(each)] or measured
    trials = [each for each in objects if not _is_aim(each)]
    if len(trials) < len(objects) and any(each.colours and each.kind != "Substrate" for each in trials):
        kinds = {each.kind for each in trials if each.colours}
        return [each for each in trials if each.kind in kinds]
    return [each for each in objects if each.colours] or objects


def _chart_patches(document: Document) -> Iterator[tuple[object, _Patch]]:
    for source in _printed(document):
        kind = source.kind if "measurement" in source.kind.lower() else ""
        yield f"{kind}{_sheet_tags(source)}", _Patch(source, _as_read(source), source.tones)


def _as_read(source: Object) -> Sequence[ColourValues]:
    """Our own export keeps a spectrum that the schema forbids in a tag: first band, step, and the values."""
    words = source.tags.get(AS_READ, "").split(maxsplit=2)
    if len(words) < 3 or not source.colours:
        return source.colours
    return [source.colours[0]._replace(fields=(), start_nm=words[0], step_nm=words[1], values=words[2])]


def _ramp_patches(document: Document) -> Iterator[tuple[object, _Patch]]:
    """A tint printed over process black is an overprint of the two."""
    objects = {each.id: each for each in document.objects}
    substrates = [each for each in document.objects if each.kind == "Substrate" and each.colours]
    for count, ramp in enumerate(document.ramps):
        ink = names.ink_name(ramp.attributes.get("SpotInkName") or UNNAMED_INK)
        has_paper = False
        for group in ramp.all("MeasurementSet"):
            background = group.attributes.get("Background", "Substrate")
            on_black = "black" in background.lower()
            if not (ink != "K" if on_black else background.lower() == "substrate"):
                continue
            for step in group.all("Measurement"):
                tint = step.attributes.get("TintLevel", "")
                has_paper |= not on_black and number(tint) == 0
                yield count, _ramp_patch(step, objects, {ink: tint} | ({"K": "100"} if on_black else {}))
        if not has_paper and len(substrates) == 1:
            yield count, _Patch(substrates[0], substrates[0].colours, {ink: "0"})


def _ramp_patch(step: Element, objects: dict[str, Object], tones: dict[str, str]) -> _Patch:
    reference = step.attributes.get("ObjectRef", "")
    if reference not in objects:
        raise InputError(
            "line {line}: the tint refers to object {reference}, which is not there",
            line=step.line,
            reference=shown(reference),
        )
    source, wanted = objects[reference], step.attributes.get("ReflectanceSpectrumNameRef")
    named = [colour for colour in source.colours if colour.name == wanted]
    if wanted and not named and any(colour.name and not colour.fields for colour in source.colours):
        raise InputError(
            "line {line}: object {reference} has no spectrum named {wanted}",
            line=step.line,
            reference=shown(reference),
            wanted=shown(wanted),
        )
    return _Patch(source, named or source.colours, tones)


def _merge_unread(groups: dict[tuple[object, ...], list[_Patch]]) -> None:
    """An object with no colour states no condition, but it is a patch of its sheet all the same."""
    for key in [
        key for key, patches in groups.items() if key[0] is None and not any(p.colours for p in patches)
    ]:
        siblings = [groups[other] for m in range(4) if (other := (f"M{m}", key[1])) in groups]
        for patches in siblings:
            patches += groups[key]
            patches.sort(key=lambda patch: patch.source.order)
        if siblings:
            del groups[key]


def _position(source: Object) -> tuple[str | None, ...]:
    return tuple(source.tags.get(name) for name in _POSITION)


def _with_targets(patches: list[_Patch], document: Document) -> list[_Patch]:
    """i1Profiler keeps the tones in objects apart, matched by their place on the chart or their order."""
    if any(patch.tones is not None for patch in patches):
        return patches
    targets = [each for each in document.objects if each.kind == "Target" and each.tones is not None]
    if not targets:
        return _with_tones_of_aims(patches, document)
    placed = {_position(target): target for target in targets}
    if len(placed) == len(targets) > 1 and all(_position(patch.source) in placed for patch in patches):
        return [patch._replace(tones=placed[_position(patch.source)].tones) for patch in patches]
    if len(targets) != len(patches):
        raise InputError(
            "line {line}: {count} targets do not match {expected} measurements",
            line=targets[0].line,
            count=len(targets),
            expected=len(patches),
        )
    return [patch._replace(tones=target.tones) for patch, target in zip(patches, targets, strict=True)]


def _with_tones_of_aims(patches: list[_Patch], document: Document) -> list[_Patch]:
    """A trial that has no tones takes those of the standard of its name."""
    aims = [each for each in document.objects if _is_aim(each) and each.tones is not None]
    tones = {aim.name: aim.tones for aim in aims}
    if any(tones[aim.name] != aim.tones for aim in aims):
        return patches
    return [patch._replace(tones=tones.get(patch.source.name)) for patch in patches]


def _whole_tones(patches: list[_Patch]) -> tuple[list[_Patch], tuple[str, ...]]:
    """An object with no tones is not paper, so a few objects' tones make no strip. Also the note on that."""
    bare = [patch for patch in patches if patch.tones is None]
    if len(bare) in (0, len(patches)):
        return patches, ()
    note = (
        f"line {bare[0].source.line}: object {shown(bare[0].source.name)} has no tones; "
        f"only {len(patches) - len(bare)} of {len(patches)} have them, so none are used"
    )
    return [patch._replace(tones=None) for patch in patches], (note,)


def _name(source: Object) -> str:
    """i1Profiler numbers its objects, but on the chart a patch goes by its row and column."""
    if name := source.tags.get("SampleName", "").strip("-"):
        return name
    page, row, column = _position(source)
    if _NUMBERED.fullmatch(source.name) and re.fullmatch(
        r"1 (1?\d|2[0-5]) \d{1,3}", f"{page} {row} {column}", re.ASCII
    ):
        return f"{chr(ord('A') + int(row or 0))}{int(column or 0) + 1}"
    return source.name


def _band_fields(colour: ColourValues, keywords: dict[str, str]) -> tuple[str, ...]:
    bands = len(colour.values.split())
    limits.check_count(bands, limits.BANDS, "bands")
    start, step = (
        number(colour.start_nm or keywords.get("StartWL", "")),
        number(colour.step_nm or keywords.get("Increment", "")),
    )
    if start is None or step is None or not (200 <= start <= 1_000 and 0 < step <= 100):
        raise InputError(
            "the spectrum's specification {specification} has no usable WavelengthRange",
            specification=shown(colour.specification),
        )
    return tuple(f"SPECTRAL_NM{start + step * band:.4f}".rstrip("0").rstrip(".") for band in range(bands))


def _chosen(patches: list[_Patch], keywords: dict[str, dict[str, str]]) -> list[ColourValues | None]:
    """Each patch's spectrum if all have one; else the triple that all have, for D50 and 2° if it can."""

    def is_other(colour: ColourValues) -> bool:
        stated = keywords.get(colour.specification, {})
        return stated.get("ILLUMINANT", "D50") != "D50" or "10" in stated.get("OBSERVER", "")

    read = [patch for patch in patches if patch.colours]
    shared = (
        set.intersection(*({colour.fields for colour in patch.colours} for patch in read)) if read else {()}
    )
    if not shared:
        odd = next((patch for patch in read if patch.colours[0].fields != read[0].colours[0].fields), read[0])
        raise InputError(
            "line {line}: the objects do not all have a spectrum, or all Lab, or all XYZ",
            line=odd.source.line,
        )
    fields = min(shared)
    return [
        min((each for each in patch.colours if each.fields == fields), key=is_other, default=None)
        for patch in patches
    ]


def _readings(colours: list[ColourValues | None], keywords: dict[str, dict[str, str]]) -> tuple[str, ...]:
    """The fields of the readings, on which all the patches must agree."""
    layouts: dict[tuple[object, ...], ColourValues] = {}
    for colour in filter(None, colours):
        stated = keywords.get(colour.specification, {})
        layout = (
            colour.start_nm or stated.get("StartWL"),
            colour.step_nm or stated.get("Increment"),
            len(colour.values.split()),
        )
        layouts.setdefault(() if colour.fields else layout, colour)
    fields: list[tuple[str, ...]] = []
    for colour in layouts.values():
        with located(on_line(colour.line)):
            fields.append(colour.fields or _band_fields(colour, keywords.get(colour.specification, {})))
            if fields[-1] != fields[0]:
                raise InputError(
                    "this spectrum's {count} bands are not the first one's {expected}",
                    count=len(fields[-1]),
                    expected=len(fields[0]),
                )
    return fields[0] if fields else ()


def _table(patches: list[_Patch], document: Document, keywords: dict[str, dict[str, str]]) -> Table:
    patches, notes = _whole_tones(patches)
    colours = _chosen(patches, keywords)
    first = patches[0].source
    all_unread = names.LAB[0] if "measurement" in first.kind.lower() else ()  # else it is a layout
    readings = _readings(colours, keywords) or all_unread
    inks = list(dict.fromkeys(ink for patch in patches for ink in patch.tones or ()))
    limits.check_count(len(inks), limits.INKS + 4, "inks")
    zone = next((tag for tag in first.tags if names.plain_name(tag) in names.ZONES), "")

    def row(patch: _Patch, colour: ColourValues | None) -> tuple[int, list[str]]:
        tones = ["" if patch.tones is None else patch.tones.get(ink, "0") for ink in inks]
        values = colour.values.split() if colour else [""] * len(readings)
        return (colour or patch.source).line, [
            _name(patch.source),
            patch.source.tags.get("SampleID", "").removeprefix("-1"),  # i1Profiler's -1 is no id
            patch.source.tags.get(zone, ""),
            *tones,
            *values,
        ]

    used = dict.fromkeys(colour.specification for colour in colours if colour)
    stated = [
        *document.keywords.items(),
        *(pair for name in list(used)[:100] for pair in keywords.get(name, {}).items()),
        ("MEASUREMENT_CONDITION", _condition_of_kind(first) or ""),
        *_sheet_tags(first),
        *((f"INK_{count}", ink) for count, ink in enumerate(inks, start=1)),
        ("ORIGINATOR", document.keywords.get("ORIGINATOR") or "CxF"),
        ("SPECTRAL_NORM", "1"),
    ]
    fields = [
        "SAMPLE_NAME",
        "SAMPLE_ID",
        "ZONE",
        *(f"{len(inks)}CLR_{count + 1}" for count in range(len(inks))),
        *readings,
    ]
    table = table_of(fields, map(row, patches, colours), first.line)
    return replace(table, keywords=tuple(stated), notes=(*table.notes, *notes))
