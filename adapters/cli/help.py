"""How `--help` is laid out.

Typer's own pages name Python's types and cut the text into narrow boxes. These give each flag the word for
its value, and end with the examples that close the command's docstring, as they are written there.
"""

import inspect
import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

from adapters.cli.output import plain

EXAMPLES = "Examples:"

_NARROWEST, _WIDEST = 50, 100  # columns
_LONGEST_TERM = 22  # A longer one has a line to itself, so that it does not squeeze the text of the others.


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = []
        for parameter in self.params:
            if parameter.required:
                pieces.append(_term(parameter))
            elif isinstance(parameter, TyperArgument):
                pieces.append(f"[{_term(parameter)}]")
        return [*pieces, "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(_page(self, ctx, {}))


class Group(TyperGroup):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["COMMAND", "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            summary = (command.help or "").partition("\n\n")[0]
            sections.setdefault(getattr(command, "rich_help_panel", ""), []).append((name, summary))
        formatter.write(_page(self, ctx, sections))


def _page(command: Command | Group, ctx: Any, sections: dict[str, list[tuple[str, str]]]) -> str:
    width = min(max(shutil.get_terminal_size().columns, _NARROWEST), _WIDEST) - 1
    text, _, examples = inspect.cleandoc(command.help or "").partition(EXAMPLES)
    general = []
    for parameter in command.get_params(ctx):
        row = _term(parameter), _meaning(parameter)
        if isinstance(parameter, TyperArgument):
            sections.setdefault("Arguments", []).append(row)
        elif title := getattr(parameter, "rich_help_panel", None):
            sections.setdefault(title, []).append(row)
        else:
            general.append(row)
    sections["Options"] = general
    terms = [len(term) for rows in sections.values() for term, _ in rows]
    column = max(length for length in terms if length <= _LONGEST_TERM) + 4
    blocks = [[" ".join(["Usage:", ctx.command_path, *command.collect_usage_pieces(ctx)])]]
    blocks += (_wrapped(paragraph, width) for paragraph in text.strip().split("\n\n"))
    blocks += ([f"{title}:", *_rows(rows, column, width)] for title, rows in sections.items())
    blocks.append([EXAMPLES, *textwrap.indent(inspect.cleandoc(examples), "  ").splitlines()])
    return "\n\n".join("\n".join(map(plain, block)) for block in blocks) + "\n"


def _term(parameter: Any) -> str:
    """As it is typed: `FILE...`, `--json` or `-o, --out FILE`."""
    if isinstance(parameter, TyperArgument):
        return str(parameter.metavar)
    names = ", ".join(sorted(parameter.opts, key=len))
    return names if parameter.is_flag else f"{names} {parameter.metavar}"


def _meaning(parameter: Any) -> str:
    sentences = [parameter.help]
    if parameter.min is not None and parameter.max is not None:
        sentences.append(f"From {parameter.min} to {parameter.max}.")
    default = parameter.default
    if default not in (None, "") and not isinstance(default, bool):
        sentences.append(f"Default: {default:g}." if isinstance(default, float) else f"Default: {default}.")
    return " ".join(sentences)


def _rows(rows: Iterable[tuple[str, str]], column: int, width: int) -> Iterator[str]:
    for term, meaning in rows:
        lines, lead = _wrapped(meaning, width - column), f"  {term}  "
        if len(lead) > column:
            yield lead.rstrip()
            lead = ""
        yield lead.ljust(column) + lines[0]
        yield from (" " * column + line for line in lines[1:])


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(re.sub(r"\s+", " ", text), width, break_on_hyphens=False, break_long_words=False)
