"""A press's `inputs`: where in a gateway's own messages the keys of ours are found."""

import re
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import jmespath
import msgspec
from jmespath.exceptions import JMESPathError
from jmespath.functions import Functions
from jmespath.parser import ParsedResult

from adapters.formats.message.patch_names import tones_named
from adapters.formats.text import shown
from monitor import limits
from monitor.errors import InputError, did_you_mean, located

Holds: TypeAlias = Literal["sheet", "patch", "machine"]
Expression: TypeAlias = str | int | float | bool  # A number, true or false stands for itself.

MOST_INPUTS = 16
LABELS = (
    "job", "sheet", "time", "side", "measurement", "backing", "ink_state", "white_base", "instrument", "ok",
    "start_nm", "step_nm",
)  # fmt: skip
READINGS = {"spectrum": "spectra", "lab": "lab", "xyz": "xyz"}  # of one patch, and of a sheet
OF_A_PATCH = ("name", "zone", *READINGS)
FIELDS: dict[Holds, tuple[str, ...]] = {
    "sheet": (*LABELS, "strip", "spectra", "patches", *OF_A_PATCH),
    "patch": (*LABELS, "patch_count", *OF_A_PATCH),
    "machine": ("running", "speed", "job"),
}
_LONGEST_EXPRESSION = 1_000
# `measurement = "M1"` asks for a key of that name, but nobody who writes it means that.
_WORDS = re.compile(r"M[0-3]|front|back|white|black|wet|dry|absolute|paper")


class InputSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    topic: str | None = None  # with + and # as wildcards; left out, it serves the serial line and HTTP alone
    holds: Holds = "sheet"
    when: str | None = None  # other messages are not for this input
    fields: dict[str, Expression]
    scale: Literal["fraction", "percent"] | None = None  # left out: spectra are fractions, and XYZ is percent
    names: dict[str, str] = {}  # the gateway's names for patches, in ours
    gather_seconds: float = 2.0  # without a further patch, after which a sheet is judged as it is

    def __post_init__(self) -> None:
        for key, expression in self.fields.items():
            with located(f"fields.{key}"):
                if key not in FIELDS[self.holds]:
                    hint = did_you_mean(key, FIELDS[self.holds])
                    raise InputError(f'unknown key where holds = "{self.holds}"; {hint}')
                _compiled(expression)
        if self.when is not None:
            with located("when"):
                _compiled(self.when)
        for theirs, ours in self.names.items():
            if tones_named(ours) is None:
                raise InputError(f"names.{theirs}: {shown(ours)} is no patch such as paper, C50 or Orange:50")
        if not 0.1 <= self.gather_seconds <= 600:
            raise InputError(f"gather_seconds is {self.gather_seconds:g}; expected 0.1 to 600")
        for needed, what in self._needs():
            if self.fields.keys().isdisjoint(needed):
                raise InputError(f"fields needs {' or '.join(needed)}: {what}")

    def find(self, key: str, value: Any) -> Any:
        """What the field's expression finds in a message or in a patch; None if it has none."""
        if (expression := self.fields.get(key)) is None:
            return None
        found = _search(key, expression, value)
        is_word = found is None and key in LABELS[3:] and _WORDS.fullmatch(str(expression))
        return expression if is_word else found

    def is_for(self, message: Any) -> bool:
        return self.when is None or _search("when", self.when, message) not in (None, False, "", [], {})

    def _needs(self) -> list[tuple[tuple[str, ...], str]]:
        if self.holds == "machine":
            return [(FIELDS["machine"], "there is nothing else to know of a machine")]
        by_patch = self.holds == "patch" or "patches" in self.fields
        needs = [(tuple(READINGS if by_patch else READINGS.values()), "the readings")]
        if self.holds == "patch":
            needs += [(("name",), "which patch it is"), (("sheet", "time"), "which sheet it is of")]
        if not by_patch and self.fields.keys() & {"name", "zone", "spectrum"}:
            needs.insert(0, (("patches",), "the list in which name, zone and spectrum are found"))
        if self.fields.keys() & {"spectrum", "spectra"}:
            needs += [((key,), "the bands, as in start_nm = 380, step_nm = 10") for key in LABELS[-2:]]
        return needs


def _search(key: str, expression: Expression, value: Any) -> Any:
    try:
        return _compiled(expression).search(value)
    except (JMESPathError, TypeError, ValueError, OverflowError) as error:
        cause = str(error)[:200]
        raise InputError("the mapping of {key} cannot be applied: {cause}", key=key, cause=cause) from None


@lru_cache(maxsize=4096, typed=True)
def _compiled(expression: Expression) -> ParsedResult:
    text = str(expression).lower() if isinstance(expression, bool) else str(expression)
    limits.check_count(len(text), _LONGEST_EXPRESSION, "characters")
    try:
        parsed = jmespath.compile(f"`{text}`" if re.fullmatch(r"true|false|-?[\d.]+", text) else text)
        _check_functions(parsed.parsed)
    except (JMESPathError, RecursionError) as error:
        cause = str(error).split("\n")[0].removesuffix(":").removesuffix(", for expression")
        hint = "a key with other signs than A-Z, 0-9 and _ needs double quotes, and fixed text single ones"
        raise InputError(f"{shown(text)} is no JMESPath expression ({cause}); {hint}") from None
    return parsed


def _check_functions(node: Any) -> None:
    """JMESPath itself would notice only at the first message."""
    known = Functions.FUNCTION_TABLE
    if node["type"] == "function_expression" and node["value"] not in known:
        raise InputError(f"unknown function {node['value']!r}; {did_you_mean(node['value'], known)}")
    for child in node["children"]:
        if isinstance(child, dict):
            _check_functions(child)
