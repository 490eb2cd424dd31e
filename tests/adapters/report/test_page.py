import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from typer.testing import CliRunner

from adapters.cli.main import build_app
from adapters.report.page import run_report
from adapters.simulator.press import SimulatedPress
from adapters.store.archive import Period
from monitor.errors import InputError
from monitor.judging.job import Job
from monitor.judging.strip import Patch, Strip
from monitor.press.setup import Setup
from monitor.standards.tolerances import ISO_12647_2
from tests.benchmarks.report import MOST_BYTES, every_other_fails
from tests.pressroom import Pressroom, small_press

DAY = 86_400
MARKUP = '<script>alert(1)</script>"><img src=x>{job}'


class Page(HTMLParser):
    """The text of each section, and every tag and attribute."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.tags, self.attributes, self._section = {}, set(), set(), None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(attributes)
        if tag in ("section", "header", "footer"):
            self._section = dict(attributes).get("id", tag)
        self.handle_data(" ")

    def handle_data(self, data):
        self.texts[self._section] = self.texts.get(self._section, "") + data

    def __getitem__(self, section):
        return " ".join(self.texts[section].split())


def print_run(room, **options):
    """Sheets 1 to 10 are make-ready, 31 to 50 are out of tolerance, and 71 to 75 are not measured."""
    press = small_press(noise=0.1, faults=["film C +35 zones 2-3 from 31 to 50"], **options)
    room.feed(press.run(10))
    room.command("sign_ok", last=3, by="Wang Fang")
    room.feed(press.run(30))
    room.command("acknowledge", by="Li Wei")
    room.feed(press.run(30))
    press.number += 5
    room.feed(press.run(40))
    return press


@pytest.fixture
def room(tmp_path):
    with Pressroom(tmp_path) as room:
        print_run(room, job="4711")
        yield room


def test_it_tells_the_story_of_the_run_while_the_store_is_open(room, tmp_path):
    page = Page(run_report(tmp_path))
    assert "Job 4711" in page["header"]
    assert "80.0 % of the production sheets" in page["share"]
    assert "Within tolerance 80 Out of tolerance 20 Not judged 0 Not measured 5 Alarms 1" in page["share"]
    assert "68" not in page["share"]
    assert "T/GDPRA 001-2024" in page["terms"]
    assert "K 4.0 C 2.8 M 2.8 Y 3.5" in page["terms"]
    assert "The mean of sheets 8–10, signed by Wang Fang" in page["ok-sheets"]
    assert "Cyan 54.0 −35.0 −51.0" in page["ok-sheets"]
    assert re.search(r"31–50 20 20 .* Cyan ΔE00 \d\.\d\d \(limit 2\.8\), zones 2–3", page["pull"])
    assert re.search(r"71–75 5 .* Not measured", page["gaps"])
    assert re.search(rf"{room.transitions[0].message} .* Li Wei", page["alarms"])


def test_it_loads_nothing_and_runs_nothing(room, tmp_path):
    html = run_report(tmp_path)
    assert not re.search(r"https?:|url\(|@import|nan|None", html)
    assert {value for name, value in Page(html).attributes if name in ("src", "href")} == {"data:,"}


def test_in_chinese_only_names_are_left_in_english(room, tmp_path):
    page = Page(run_report(tmp_path, language="zh"))
    text = " ".join(page[section] for section in page.texts if section)
    assert set(re.findall(r"[A-Za-z]*[a-z]{3,}", text)) <= {
        "Wang",
        "Fang",
        "press",
        "pressmon",
        "simulated",
        "simulator",
    }
    assert "青：墨量过大" in page["alarms"]


def test_a_pruned_run_still_has_its_report(room, tmp_path):
    whole = Page(run_report(tmp_path))
    room.prune(room.now + 100 * DAY)
    assert {**Page(run_report(tmp_path)).texts, "footer": 0} == {**whole.texts, "footer": 0}
    room.prune(room.now + 1000 * DAY)
    page = Page(run_report(tmp_path))
    assert "80.0 %" in page["share"]
    assert "first 110 sheets are no longer stored" in page["share"]
    assert "Not measured 0" not in page["share"]
    assert [page[name] for name in ("terms", "ok-sheets", "alarms")] == [
        whole["terms"],
        whole["ok-sheets"],
        whole["alarms"],
    ]


def test_a_period_keeps_the_ok_sheet_that_held(room, tmp_path):
    page = Page(run_report(tmp_path, period=Period(since=room.now - 5.1)))
    assert "100.0 %" in page["share"]
    assert "Wang Fang" in page["ok-sheets"]
    assert "No alarm" in page["alarms"]


@pytest.mark.parametrize(("bad", "outcome"), [(8, "Met:"), (9, "Not met:")])
def test_the_68_percent_rule(tmp_path, bad, outcome):
    with Pressroom(tmp_path, Setup(Job(tolerances=ISO_12647_2))) as room:
        room.feed(small_press(noise=0.1, faults=[f"film M +35 from 2 to {1 + bad}"]).run(26, ok=1))
    assert f"{outcome} ISO 12647-2 asks that at least 68 %" in Page(run_report(tmp_path))["share"]


def test_names_stay_text(tmp_path):
    press = SimulatedPress(job=MARKUP)
    renamed = Strip.of(
        [
            Patch({MARKUP if ink == "K" else ink: tone for ink, tone in p.inks.items()}, p.zone)
            for p in press.strip.patches
        ]
    )
    with Pressroom(tmp_path, name=MARKUP) as room:
        room.feed(replace(sheet, strip=renamed, instrument=MARKUP) for sheet in press.run(2))
        room.command("sign_ok", by=MARKUP)
        press.start("film K -35")
        room.feed(replace(sheet, strip=renamed, instrument=MARKUP) for sheet in press.run(8))
        room.command("acknowledge", by=MARKUP)
    for language in ("en", "zh"):
        page = Page(run_report(tmp_path, language=language))
        assert not page.tags & {"script", "img"}
        assert all(MARKUP in page[section] for section in ("header", "ok-sheets", "trends", "pull", "alarms"))


def test_odd_runs(tmp_path):
    press = small_press(noise=0)
    with Pressroom(tmp_path) as room:
        press.job = "one sheet"
        room.feed(press.run(1))
        press.job = "nothing judged"
        room.feed(replace(sheet, measurement="M2") for sheet in press.run(4))
        press.job = "two sides, two tolerances"
        for press.side in ("front", "back"):
            room.feed(press.run(3, ok=press.number + 1))
            room.setup = Setup(Job(tolerances=ISO_12647_2))
    assert "No OK sheet was signed" in Page(run_report(tmp_path, job="one sheet"))["ok-sheets"]
    page = Page(run_report(tmp_path, job="nothing judged"))
    assert "0.0 %" in page["share"]
    assert "M2" in page["gaps"]
    page = Page(run_report(tmp_path))
    assert "Front: 100.0 % (2 of 2) Back: 100.0 % (2 of 2)" in page["share"]
    assert "count each side as a sheet" in page["share"]
    assert page["terms"].count("From ") == 2


def test_when_every_other_sheet_fails_the_page_stays_small(tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(every_other_fails(1000), per_commit=500)
    html = run_report(tmp_path)
    assert len(html.encode()) < MOST_BYTES / 10
    assert "2–1000 999" in Page(html)["pull"]


def test_the_command(room, tmp_path):
    def report(*arguments):
        return CliRunner().invoke(build_app(), ["report", *map(str, arguments)], catch_exceptions=False)

    (tmp_path / "site.toml").write_text('state_dir = "."')
    assert "Job 4711" in Page(report("--config", tmp_path / "site.toml").stdout)["header"]
    report("--state-dir", tmp_path, "--job", "4711", "--language", "zh", "--out", tmp_path / "r.html")
    assert "印刷色彩报告" in (tmp_path / "r.html").read_text(encoding="utf-8")
    for arguments, message in (
        (["--job", "4712"], "'4711' on 'press1': 110 sheets"),
        (["--job", "\udcff"], "no job"),
        (["--language", "fr"], "unknown language"),
        (["--since", "yesterday"], "expected a time"),
        (["--until", "2001-01-01"], "for that period"),
        (["--out", room.store.path], "belongs to a store"),
        (["--config", tmp_path / "site.toml"], "either"),
    ):
        with pytest.raises(InputError, match=message):
            report("--state-dir", tmp_path, *arguments)
