"""A correlation as a JSON file, which `pressmon correlate` writes."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import msgspec
import numpy as np

from adapters.formats.text import decode_text
from monitor import limits
from monitor.arrays import Floats
from monitor.errors import InputError, located
from monitor.grid import Grid
from monitor.judging.correlation import COLOUR_TERMS, SPECTRAL_TERMS, Correlation, Mapping, RampDepths
from monitor.judging.sheet import Readout
from monitor.times import LATEST, timestamp

MOST_BYTES = 8 * 2**20
_FORMAT: Literal["pressmon correlation 1"] = "pressmon correlation 1"
_Row: TypeAlias = list[Annotated[float, msgspec.Meta(ge=-1e4, le=1e4)]]


class _Ramp(msgspec.Struct, forbid_unknown_fields=True):
    tones: _Row
    depths: list[_Row]


class _File(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    format: Literal["pressmon correlation 1"]
    learnt: str
    inline: Readout
    reference: Readout
    error: Annotated[float, msgspec.Meta(ge=0, le=100)]
    grid: Grid | None
    curves: list[_Row]
    span: list[_Row]
    paper: _Row
    ramps: Annotated[dict[str, _Ramp], msgspec.Meta(max_length=limits.INKS)]


def correlation_json(correlation: Correlation) -> bytes:
    mapping = correlation.mapping
    file = _File(
        format=_FORMAT,
        learnt=timestamp(correlation.learnt),
        inline=correlation.inline,
        reference=correlation.reference,
        error=correlation.error,
        grid=mapping.grid,
        curves=mapping.curves.round(7).tolist(),
        span=mapping.span.round(7).tolist(),
        paper=mapping.paper.round(7).tolist(),
        ramps={
            ink: _Ramp(ramp.tones.tolist(), ramp.depths.round(6).tolist())
            for ink, ramp in mapping.ramps.items()
        },
    )
    return msgspec.json.format(msgspec.json.encode(file), indent=1) + b"\n"


def read_correlation(path: Path) -> Correlation:
    """It takes the file's name."""
    with located(path):
        try:
            with path.open("rb") as opened:
                data = opened.read(MOST_BYTES + 1)
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        limits.check_count(len(data), MOST_BYTES, "or more bytes")
        try:
            file = msgspec.json.decode(decode_text(data), type=_File)
            learnt = datetime.fromisoformat(file.learnt).timestamp()
        except (msgspec.DecodeError, RecursionError, ValueError, OverflowError) as error:
            raise InputError(f"not a correlation as `pressmon correlate` writes it: {error}") from None
        if not 0 <= learnt <= LATEST:
            raise InputError("the time is outside the years 1970 to 9999")
        return Correlation(
            name=path.name.encode(errors="replace").decode(),
            learnt=learnt,
            inline=file.inline,
            reference=file.reference,
            mapping=_mapping(file),
            error=file.error,
        )


def _mapping(file: _File) -> Mapping:
    """The kernel trusts these shapes."""
    channels, terms = (file.grid.bands, SPECTRAL_TERMS) if file.grid else (3, COLOUR_TERMS)

    def table(name: str, rows: list[_Row], count: int) -> Floats:
        if len(rows) != count or any(len(row) != channels for row in rows):
            raise InputError(f"{name} is damaged: expected {count} rows of {channels} numbers")
        return np.array(rows, dtype=np.float64)

    span, ramps = table("span", file.span, 2), {}
    if (span[0] < 0).any() or (span[0] > span[1]).any():
        raise InputError("span is damaged: it must rise from 0 or more")
    for ink, ramp in file.ramps.items():
        if ramp.tones[:1] != [0] or (np.diff(ramp.tones) <= 0).any():
            raise InputError(f"the ramp of {ink!r} is damaged: its tones must rise from 0")
        ramps[ink] = RampDepths(
            np.array(ramp.tones), table(f"the ramp of {ink!r}", ramp.depths, len(ramp.tones))
        )
    paper = table("paper", [file.paper], 1)[0]
    return Mapping(
        grid=file.grid, curves=table("curves", file.curves, terms), span=span, paper=paper, ramps=ramps
    )
