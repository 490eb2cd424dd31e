"""What a user may ask for. Light, so that `--help` can import it."""

from typing import Literal, TypeAlias, get_args

Language: TypeAlias = Literal["en", "zh"]
ExportFormat: TypeAlias = Literal["csv", "cgats", "cxf", "jsonl", "verdicts"]

LANGUAGES: tuple[Language, ...] = get_args(Language)
FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)
