"""A printing condition: a built-in one, a characterisation file, or aims typed into TOML."""

from pathlib import Path
from typing import Annotated, TypeAlias

import msgspec
import numpy as np

from adapters.config.toml import convert, read_toml
from adapters.formats.measurements.files import read_sheets
from adapters.formats.options import ReadOptions
from adapters.formats.pattern import strip_from_pattern
from monitor.errors import InputError, did_you_mean, located
from monitor.judging.characterisation import condition_from
from monitor.judging.sheet import Measurement, Sheet
from monitor.standards.conditions import CONDITIONS, Condition, built_in

_Chroma: TypeAlias = Annotated[float, msgspec.Meta(ge=-200, le=200)]
TypedLab: TypeAlias = tuple[Annotated[float, msgspec.Meta(ge=0, le=120)], _Chroma, _Chroma]


class ConditionFile(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    name: str | None = None
    measurement: Measurement | None = None
    backing: str | None = None
    aims: dict[str, TypedLab]  # by patch, as a strip's pattern names it: paper, K, C+M, C50


def load_condition(given: str, options: ReadOptions | None = None) -> Condition:
    if condition := built_in(given):
        return condition
    path = Path(given)
    if not path.exists():
        raise InputError(f"no printing condition or file {given!r}; {did_you_mean(path.name, CONDITIONS)}")
    if path.suffix.lower() == ".toml":
        return _typed(path)
    chart = read_sheets(path, options or ReadOptions())[0]
    with located(path):
        return condition_from(chart, path.stem)


def _typed(path: Path) -> Condition:
    table = read_toml(path)
    with located(path):
        file = convert(table, ConditionFile, path.parent)
        with located("aims"):
            chart = Sheet(
                strip=strip_from_pattern(list(file.aims), 1, None),
                values=np.array(list(file.aims.values())),
                space="lab",
                measurement=file.measurement,
                backing=file.backing,
            )
            return condition_from(chart, file.name or path.stem)
