"""What a user may ask for. Light, so that `--help` can import it."""

from typing import Literal, TypeAlias, get_args

ExportFormat: TypeAlias = Literal["csv", "cgats", "cxf", "jsonl", "verdicts"]

FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)
