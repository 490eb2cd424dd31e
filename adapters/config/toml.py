"""Hand-typed TOML into Structs, with errors that name the file and the key."""

import os
import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, Union, get_args, get_origin

import msgspec

from adapters.formats.text import decode_text
from monitor import limits
from monitor.errors import InputError, did_you_mean, located

T = TypeVar("T")
TomlTable: TypeAlias = dict[str, Any]

_BYTES = 2**20
_CREDENTIALS = re.compile(r"^\$(CREDENTIALS_DIRECTORY\b|\{CREDENTIALS_DIRECTORY\})")
_ENCODING_HINT = re.compile("name the encoding .*")  # no option names the encoding of the settings themselves
_TOML_WORDS = {
    "Invalid decimal string": "expected a number",
    "`object": "`table",
    "`str": "`text",
    "`float": "`number",
    "`int": "`whole number",
    " | null": "",
}


def read_toml(path: Path) -> TomlTable:
    """Numbers with a point come as Decimals, since a limit of 3.0 is not one of 3."""
    with located(path):
        try:
            with path.open("rb") as file:
                data = file.read(_BYTES + 1)
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        limits.check_count(len(data), _BYTES, "or more bytes")
        try:
            text = decode_text(data)
        except InputError as error:
            raise InputError(_ENCODING_HINT.sub("save it as UTF-8", str(error))) from None
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except RecursionError:
            raise InputError("its tables or arrays are nested too deeply") from None
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"not valid TOML: {error}{_typing_hint(text, str(error))}") from None


def _typing_hint(text: str, complaint: str) -> str:
    place = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    hints = {
        r"^\s*```": "take out the lines of backticks",
        r"[“”‘’]": "use straight quotes",
        r"[＝，：\u3000\xa0]": "a full-width sign or a non-breaking space stands in place of a plain one",
        r"=\s*-?\d+,\d+\s*(#.*)?$": "write decimals with a point",
        r'"[^"]*\\': "write a path that has backslashes in single quotes",
        r"=\s*[A-Za-z/.][^\"']*$": "text needs quotes",
    }
    return next((f"; {hint}" for pattern, hint in hints.items() if re.search(pattern, line)), "")


def resolve(name: str, folder: Path) -> Path:
    """A path as a file in `folder` means it. systemd's $CREDENTIALS_DIRECTORY may begin it."""
    if "\0" in name or not name.strip():
        raise InputError(f"{name!r} is not a path")
    if _CREDENTIALS.match(name):
        if "CREDENTIALS_DIRECTORY" not in os.environ:
            raise InputError("$CREDENTIALS_DIRECTORY is set only for a service that has LoadCredential=")
        name = _CREDENTIALS.sub(lambda _: os.environ["CREDENTIALS_DIRECTORY"], name)
    return folder.absolute() / name.replace("\\", "/")


def convert(value: object, kind: type[T], folder: Path, key: str = "") -> T:
    """`key` is where `value` stands in its file. Fields that are Paths are resolved against `folder`."""

    def path(_: type, name: object) -> Path:
        if not isinstance(name, str):
            raise InputError("expected a path in quotes")
        return resolve(name, folder)

    try:
        return msgspec.convert(value, kind, dec_hook=path)
    except msgspec.ValidationError as error:
        # msgspec names neither the keys of a dict nor the choices, so find the innermost culprit ourselves.
        for name, part, part_kind in _parts(value, kind, key):
            convert(part, part_kind, folder, f"{key}.{name}".lstrip(".").replace(".[", "["))
        raise InputError(
            f"{key}: {_cause(value, kind, error)}" if key else _cause(value, kind, error)
        ) from None


def _choices(kind: Any) -> list[Any]:
    if get_origin(kind) in (Union, UnionType):
        return [choice for member in get_args(kind) for choice in _choices(member)]
    return [kind]


def _parts(value: object, kind: Any, key: str) -> Iterator[tuple[str, object, Any]]:
    plain = get_args(kind)[0] if get_origin(kind) is Annotated else kind
    if (
        isinstance(value, list)
        and get_origin(plain) is tuple
        and all(isinstance(part, dict) for part in value)
    ):
        yield from ((f"[{place}]", part, get_args(plain)[0]) for place, part in enumerate(value))
    if not isinstance(value, dict):
        return
    for choice in _choices(kind):
        if get_origin(choice) is dict:
            yield from ((name, part, get_args(choice)[1]) for name, part in value.items())
        elif isinstance(choice, type) and issubclass(choice, msgspec.Struct):
            kinds = {field.name: field.type for field in msgspec.structs.fields(choice)}
            for name, part in value.items():
                if name not in kinds:
                    raise InputError(
                        f"{key + '.' if key else ''}{name}: unknown key; {did_you_mean(name, kinds)}"
                    )
                yield name, part, kinds[name]


def _cause(value: object, kind: Any, error: msgspec.ValidationError) -> str:
    words = [word for choice in _choices(kind) if get_origin(choice) is Literal for word in get_args(choice)]
    if words and isinstance(value, str):
        return f"unknown value {value!r}; {did_you_mean(value, words)}"
    cause = str(error).replace("decimal.Decimal", "float").replace("`decimal", "`float")
    for word, plain in _TOML_WORDS.items():
        cause = cause.replace(word, plain)
    cause = cause.replace("Object missing required field", "it lacks the key").replace(" - at `$", " at `")
    return cause.replace("Expected", "expected", 1)
