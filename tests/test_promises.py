import re
import subprocess
import sys

from tests.promises import offered, promised
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_no_promised_name_has_gone_and_none_is_offered_by_accident():
    now, then = offered(), promised()
    assert then - now == set(), "programs rely on these: bring them back"
    assert now - then == set(), "if these are meant to last, run `python -m tests.promises`"


def test_help_loads_nothing_heavy():
    script = "from adapters.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", script, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "typer" in loaded
    assert loaded & {"numba", "numpy", "scipy", "matplotlib", "aiohttp"} == set()


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_docs_leads_somewhere_and_every_page_is_listed():
    reached = {}
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = (page.parent / name).resolve() if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors_of(target), f"{page.name} links to {name}#{anchor}"
            reached.setdefault(page, set()).add(target)
    assert set(PAGES[1:]) - reached[PAGES[0]] == set()


def test_every_flag_in_the_docs_exists():
    names = promised()
    for page in PAGES:
        for command, rest in re.findall(
            r"(?:^|[`/ ])pressmon (\w+) ([^`|&#\n]*)", page.read_text(encoding="utf-8")
        ):
            for flag in re.findall(r"(?<![\w-])--[a-z-]+", rest) if f"command {command}" in names else ():
                assert flag == "--help" or f"command {command} {flag}" in names, (
                    f"{page.name}: {command} {flag}"
                )
