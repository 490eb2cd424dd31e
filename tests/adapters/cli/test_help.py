"""Every page of `--help`, as a user with 80 columns reads it."""

import re
import shlex

import pytest
import typer

from adapters.cli.help import EXAMPLES
from adapters.cli.main import build_app

PRESSMON = typer.main.get_command(build_app())
PAGES = pytest.mark.parametrize("words", [(), *((name,) for name in PRESSMON.commands)], ids=" ".join)


@pytest.fixture
def page(cli, monkeypatch, words):
    monkeypatch.setenv("COLUMNS", "80")
    done = cli(*words, "--help")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@PAGES
def test_a_page_fits_and_names_no_python_type(page):
    assert [line for line in page.splitlines() if len(line) >= 80] == []
    assert re.findall(r"<\w.*?>|<=|[{}]|\b(?:bool|str|int|float|Path|None|True|False)\b|list\[", page) == []


@PAGES
def test_a_page_explains_every_flag(page, words):
    for parameter in (PRESSMON.commands[words[0]] if words else PRESSMON).params:
        assert parameter.help.endswith("."), parameter.name
        assert all(flag in page for flag in parameter.opts if flag.startswith("-"))
        assert getattr(parameter, "is_flag", False) or parameter.metavar in page


@PAGES
def test_a_page_ends_with_examples_that_the_parser_takes(page, words):
    lines = page.partition(f"\n{EXAMPLES}\n")[2].splitlines()
    assert len(lines) in (2, 4)
    for comment, example in zip(lines[::2], lines[1::2], strict=True):
        assert re.fullmatch(r"  # [A-Z].*\.", comment)
        program, name, *arguments = shlex.split(example.partition(" > ")[0])
        assert (program, name) == ("pressmon", words[0] if words else name)
        PRESSMON.commands[name].make_context(name, arguments)


def test_with_no_command_the_commands_are_listed(cli):
    done = cli()
    assert done.returncode == 2
    assert all(f"\n  {name} " in done.stderr for name in PRESSMON.commands)


def test_a_page_gives_what_is_required_the_ranges_and_the_defaults(cli):
    page = " ".join(cli("match", "--help").stdout.split())
    assert page.startswith("Usage: pressmon match --inks FILE [OPTIONS]")
    assert "--top N The most recipes to show. From 1 to 50. Default: 5." in page
