"""What a table says is printed on its patches: tones, zones and names.

Tones come from a column for each ink, from a pair of columns for ink and tint, or from the patches' names. A
table that gives none of these has no strip, and the job must bring one.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile

import numpy as np

from adapters.formats import names
from adapters.formats.measurements.readings import has_readings, triple
from adapters.formats.measurements.table import Table, number
from adapters.formats.options import NO_OPTIONS, ReadOptions
from adapters.formats.pattern import parse_patch
from adapters.formats.text import shown
from adapters.formats.vocabulary import words
from monitor import limits
from monitor.arrays import Floats
from monitor.errors import InputError, located, on_line
from monitor.judging.strip import PROCESS_INKS, Patch, Strip

UNNAMED_INK = "Spot"
_CHANNEL = re.compile(r"(?:(\d{1,2}|[A-F])CLR_?|PC(\d{1,2})_|(?:SPOT|INK)_?)(\d{1,2})", re.IGNORECASE)
_NAMED_TONE = re.compile(r"(TONE|SPOT|INK)[ _:]+(.+)", re.IGNORECASE | re.DOTALL)
_ARGYLL_CHANNEL = re.compile(r"(CMYK[A-Za-z]{1,8})_([A-Za-z])")
_NOT_INKS = frozenset(
    (*names.ZONES, *names.INKS, *names.TINTS, *names.IDS, *words("sheet", "side", "job", "ink_state"))
)
_MEASURED = re.compile(
    r"(?i)\b(?:dot|area|gain|tvi?|s?ctv|trap\w*|contrast|"
    r"density|value|limit|film|keys?|row|col|column|page)\b"
)


def table_ids(table: Table) -> list[str] | None:
    """The patches' names, or failing those their numbers."""
    candidates = (table.texts(column) for name in names.IDS if (column := table.column(name)) is not None)
    return next((ids for ids in candidates if any(cell.strip("-") for cell in ids)), None)


def has_tones(fields: Sequence[str]) -> bool:
    plain = {names.plain_name(field) for field in fields}
    inks = sum(not plain.isdisjoint(spellings) for spellings in names.PROCESS_INKS.values())
    return (
        inks > 1 or any(map(_CHANNEL.fullmatch, fields)) or not plain.isdisjoint((*names.TINTS, *names.ZONES))
    )


def table_strip(table: Table, options: ReadOptions) -> Strip | None:
    """None if the table does not give the tones."""
    tones = _tone_columns(table, options) or _ink_and_tint(table, options) or _tones_in_names(table, options)
    if tones is None:
        return None
    rows = zip(tones, _zones(table), table_ids(table) or [""] * len(table), strict=True)
    try:
        return Strip.of([Patch(inks, zone, name if name.strip("-") else None) for inks, zone, name in rows])
    except InputError as error:
        place = re.sub(r"^patch (\d+)", lambda match: f"line {table.lines[int(match[1])]}", str(error))
        raise InputError(place) from None


def ink_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    """The column that holds each ink's tones."""
    taken = _colour_columns(table)
    found = _process_columns(table, taken)
    taken.update(found.values())
    # In our own exports, an ink named Yellow is a spot ink.
    is_export = "OKSHEET" in table.names or (table.keyword("ORIGINATOR") or "").startswith("pressmon")
    for column in range(len(table.fields)):
        if column not in taken and (other := _other_ink(table, column, options)):
            ink = other if is_export or names.ink_name(other) in found else names.ink_name(other)
            if ink in found:
                raise InputError(
                    "line {line}: two columns give the tones of {other}", line=table.line, other=shown(other)
                )
            found[ink] = column
    for column in _neighbours(table, list(found.values()), taken):
        found.setdefault(table.fields[column].removesuffix("(%)").rstrip(" %"), column)
    with located(on_line(table.line)):
        limits.check_count(len(found), limits.INKS, "inks")
    return found


def _colour_columns(table: Table) -> set[int]:
    """Those whose letters are not inks: Lab, LCh, XYZ, and the Y of a position or of Yxy."""
    plain = table.names
    spaces = (names.LAB, names.XYZ) if "M" in plain else (names.LAB, names.XYZ, names.LCH)
    taken = {column for spellings in spaces for column in triple(plain, spellings) or ()}
    pairs = list(enumerate(pairwise(plain)))
    taken.update(column + pair.index("Y") for column, pair in pairs if set(pair) == {"X", "Y"})
    taken.update(column for column, pair in pairs if pair == ("C", "H"))
    return taken - {column + 1 for column, pair in pairs if pair == ("M", "Y")}


def _process_columns(table: Table, taken: set[int]) -> dict[str, int]:
    def headed(spellings: Sequence[str]) -> Iterator[int]:
        return (
            c for name in spellings for c, own in enumerate(table.names) if own == name and c not in taken
        )

    found: dict[str, int] = {}
    for ink, spellings in names.PROCESS_INKS.items():
        stand_ins = names.STAND_INS.get(ink, ()) if {"C", "M"} <= set(found) else ()
        columns = list(headed(spellings)) or [c for c in headed(stand_ins) if _is_nominal(table, c)]
        # Columns named C, M, Y and K may hold densities rather than tones.
        if len(columns) > 1:
            columns = [column for column in columns[:4] if _round_tones(table, column)] or columns
        if columns:
            found[ink] = columns[0]
    is_chroma = set(found) == {"C"} and table.names[found["C"]] == "C" and not _is_nominal(table, found["C"])
    return {} if is_chroma else found


def _neighbours(table: Table, inks: list[int], taken: set[int]) -> Iterator[int]:
    """The spot inks' columns among the known inks' columns, and next to them on either side."""

    def is_spot(column: int) -> bool:
        return column not in taken and column not in inks and _holds_tones(table, column)

    if inks:
        yield from takewhile(is_spot, reversed(range(min(inks))))
        yield from filter(is_spot, range(min(inks), max(inks))[: 2 * limits.INKS])
        yield from takewhile(is_spot, range(max(inks) + 1, len(table.fields)))


def _other_ink(table: Table, column: int, options: ReadOptions) -> str | None:
    field = table.fields[column]
    if channel := _CHANNEL.fullmatch(field):
        return _channel_ink(table, field, channel[1] or channel[2], int(channel[3]), options)
    if argyll := _ARGYLL_CHANNEL.fullmatch(field):
        return argyll[2]
    if table.names[column] in ("GRAYK", "KK"):
        return "K"
    named = _NAMED_TONE.fullmatch(field)
    if not named or table.names[column] in _NOT_INKS:
        return None
    is_ours = field.startswith("TONE_") and not field.startswith("TONE_VALUE")
    is_numeric = any(number(cell) is not None for cell in table.texts(column)[:100])
    return named[2] if is_ours or (is_numeric and not _MEASURED.search(field.replace("_", " "))) else None


def _holds_tones(table: Table, column: int) -> bool:
    """Whether a column beside the process inks is a spot ink."""
    field = table.fields[column]
    if not field or table.names[column] in _NOT_INKS or names.wavelength(field):
        return False
    return not _MEASURED.search(field.replace("_", " ")) and _is_nominal(table, column)


def _round_tones(table: Table, column: int) -> Counter[float]:
    """How often each tone stands in a column; nothing unless all are whole or half percentages."""
    tones: Counter[float] = Counter()
    for cell, count in Counter(table.texts(column)).items():
        tone = number(cell) if cell else 0
        if tone is None or not 0 <= tone <= 100 or tone % 0.5:
            return Counter()
        tones[tone] += count
    return tones


def _is_nominal(table: Table, column: int) -> bool:
    """Tones as people choose them: a blank and a solid, or a few round tints among blanks. Not a count."""
    tones = _round_tones(table, column)
    if 100 in tones:
        return 0 in tones and not len(tones) == len(table) == 101
    return len(table) / 2 < tones[0] < len(table) and not any(tone % 5 for tone in tones)


def _channel_ink(table: Table, field: str, channels: str | None, index: int, options: ReadOptions) -> str:
    """The name that the header gives to a numbered channel. Of four or more, the first are CMYK."""
    if stated := table.keyword(f"INK_{index}", f"INK_NAME_{index}"):
        return stated
    if logo := re.search(r"InkName\s*=\s*'([^']+)'", table.keyword(f"LGOMCCHANNEL{index:02}") or ""):
        return names.ink_name(logo[1])
    if stated := table.keyword(field, f"{field}_NAME"):
        return names.ink_name(stated)
    count = 0 if channels is None else int(channels, 10 if channels.isdigit() else 16)
    listed = re.split(r"\s*[,;|]\s*", table.keyword("INK_NAMES", "CHANNEL_NAMES", "COLORANTS") or "")
    if len(listed) == count > 1 and 1 <= index <= count:
        return names.ink_name(listed[index - 1])
    if count >= 4 and 1 <= index <= 4:
        return PROCESS_INKS[index - 1]
    if count > 4 and (plus := table.keyword(f"PLUS_{index - 4}_COLOR")):
        return plus.partition("|")[0]
    return options.ink or UNNAMED_INK if count == 1 else f"{UNNAMED_INK}{index}"


def is_typed_layout(table: Table) -> bool:
    """A person leaves out what goes without saying. A blank that a program wrote is a missing value."""
    return not has_readings(table.fields) and not table.keyword("ORIGINATOR")


def tone_columns(table: Table) -> list[int]:
    """Those of the inks, or else the one of the tints."""
    tints = _tint_column(table)
    return list(ink_columns(table, NO_OPTIONS).values()) or ([] if tints is None else [tints])


def _percent(table: Table, columns: Sequence[int], *, blanks: bool = False) -> Floats:
    tones = np.nan_to_num(table.numbers(columns, missing=blanks))
    # A spreadsheet keeps 50 % as 0.5; no strip has 1 % as its darkest tone.
    is_fraction = tones.max() == 1 and tones.min() >= 0
    return np.round(tones * 100, 9) if is_fraction else tones


def _tone_columns(table: Table, options: ReadOptions) -> list[dict[str, float]] | None:
    columns = ink_columns(table, options)
    if not columns or not any(any(table.texts(column)) for column in columns.values()):
        return None
    tones = _percent(table, list(columns.values()), blanks=is_typed_layout(table))
    is_bare = all(len(table.names[column]) == 1 for column in columns.values())
    if is_bare and 0 < tones.max() < 4 and (tones % 1).any():
        # These are densities under the letters C, M, Y and K, and not tones.
        return None
    return [{ink: tone for ink, tone in zip(columns, row, strict=True) if tone} for row in tones.tolist()]


def _ramp_ink(table: Table, options: ReadOptions) -> str:
    return names.ink_name(options.ink or table.keyword(*names.INKS) or UNNAMED_INK)


def _ink_and_tint(table: Table, options: ReadOptions) -> list[dict[str, float]] | None:
    if (tint_column := _tint_column(table)) is None:
        return None
    inks = _row_inks(table) or [_ramp_ink(table, options)] * len(table)
    tones: list[dict[str, float]] = [{} for _ in inks]
    rows = [row for row, ink in enumerate(inks) if parse_patch(ink) != {}]  # paper needs no tint
    tints = _percent(table.select(rows), [tint_column])[:, 0].tolist() if rows else []
    for row, tint in zip(rows, tints, strict=True):
        if tint and not inks[row]:
            raise InputError("line {line}: the tint has no ink", line=table.lines[row])
        if tint:
            tones[row] = dict.fromkeys(_process_solids(inks[row]) or [names.ink_name(inks[row])], tint)
    return tones


def _tint_column(table: Table) -> int | None:
    if (column := table.column(*names.TINTS)) is not None:
        return column
    loose = (c for c, name in enumerate(table.names) if name in names.LOOSE_TINTS or table.fields[c] == "%")
    return next((column for column in loose if _is_nominal(table, column)), None)


def _row_inks(table: Table) -> list[str] | None:
    """A column of inks; or the patches' names, if they are all paper and process inks."""
    if (column := table.column(*names.INKS, *words("colour"))) is not None:
        return table.texts(column)
    ids = table_ids(table)
    return ids if ids and all(_process_solids(name) is not None for name in ids) else None


def _process_solids(name: str) -> list[str] | None:
    """C and M for `C+M`, and no inks for paper."""
    inks = parse_patch(name)
    is_plain = inks is not None and set(inks) <= set(PROCESS_INKS) and not any(map(str.isdigit, name))
    return list(inks or ()) if is_plain else None


def _tones_in_names(table: Table, options: ReadOptions) -> list[dict[str, float]] | None:
    """Names such as C50, C+M and paper; or, on a ramp from 0 to 100, the tones themselves."""
    for column in (table.column(name) for name in (*names.IDS, "INKS", *names.INKS)):
        if column is None:
            continue
        cells = table.texts(column)
        if (ramp := ramp_tones(cells, told=options.ink is not None)) is not None:
            return [{_ramp_ink(table, options): tone} for tone in ramp]
        if (patches := named_tones(cells)) is not None:
            return patches
    return None


def ramp_tones(ids: Sequence[str], *, told: bool) -> list[float] | None:
    """Ids that run from 0 to 100, either way, and are not just a count. If `told` of a ramp, any order."""
    if len(ids) > 1_000:
        return None
    tones = [tone for cell in ids if (tone := 0.0 if parse_patch(cell) == {} else number(cell)) is not None]
    if len(tones) != len(ids) or min(tones) < 0 or max(tones) != 100:
        return None
    is_count = all(later - earlier == 1 for earlier, later in pairwise(sorted(tones)))
    return tones if told or (min(tones) == 0 and len(tones) > 2 and not is_count) else None


def named_tones(ids: Sequence[str]) -> list[dict[str, float]] | None:
    """A chart's positions (C1, K12) look like tints too, so paper or a solid must be among the names."""
    tones = []
    for cell in ids:
        if (inks := parse_patch(cell)) is None or not set(inks) <= set(PROCESS_INKS):
            return None
        tones.append(inks)
    return tones if {} in tones or any(_is_worded(cell) for cell in ids) else None


def _is_worded(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z][ _-]?\d+", name) is None and "+" not in name


def _zones(table: Table) -> list[int]:
    if (column := table.column(*names.ZONES)) is None or not any(table.texts(column)):
        return [1] * len(table)
    zones = table.numbers([column], missing=True)[:, 0]
    is_stated = ~np.isnan(zones)
    # Under merged cells each zone is stated once. Where every other row has one, a blank is a slip.
    if not is_stated[0] or not (is_typed_layout(table) or np.diff(zones[is_stated]).all()):
        # This is called only to refuse the first blank cell, with its line.
        table.numbers([column])
    zones = zones[is_stated][np.cumsum(is_stated) - 1]
    for row in np.flatnonzero((zones % 1 != 0) | (zones < 1) | (zones > limits.ZONES))[:1]:
        raise InputError(
            "line {line}: zone {zone:g} is not a whole number within the limit of 1 to {zones} zones",
            line=table.lines[row],
            zone=zones[row],
            zones=limits.ZONES,
        )
    return [int(zone) for zone in zones]
