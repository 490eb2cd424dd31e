import re
import time
from dataclasses import replace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from adapters.metrics.definitions import METRICS, Metrics
from adapters.metrics.press import NAMED_INKS, press_samples
from adapters.pipeline.tally import PressTally
from adapters.simulator.press import SimulatedPress
from adapters.words import catalogue
from monitor.judging.strip import Patch, Strip
from monitor.press.press import Press
from monitor.press.setup import Setup
from tests.support import ROOT


class Watched:
    def __init__(self):
        setup = Setup()
        self.press, self.tally = Press("p", lambda _: setup, catalogue()), PressTally()

    def take(self, sheet, retained=False):
        self.tally.outputs(self.press.sheet(sheet, time.time(), retained), time.time())

    def series(self, name):
        text = Metrics(lambda: press_samples(self.press.state(), self.tally, mqtt_up=True)).text().decode()
        samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
        return {
            sample.labels.get("ink"): sample.value for sample in samples if sample.name == f"pressmon_{name}"
        }


@pytest.fixture
def watched():
    return Watched()


def test_the_docs_list_every_metric_as_it_is():
    rows = re.findall(
        r"^\| `pressmon_(\w+)` \| (\w+) \|(.*?)\| (.*) \|$", (ROOT / "docs/metrics.md").read_text(), re.M
    )
    listed = {
        name: (kind, tuple(re.findall(r"\w+", labels)), meaning) for name, kind, labels, meaning in rows
    }
    assert listed == METRICS


def test_colour_values_vanish_when_stale(watched):
    watched.take(SimulatedPress().print_sheet())
    assert set(watched.series("ink_de00")) == set("CMYK")
    assert 0.5 < watched.series("ink_trapping_ratio")["M"] < 1.1
    arrived, judgement = watched.tally.fresh["front"]
    watched.tally.fresh["front"] = arrived - 31, judgement
    assert watched.series("ink_de00") == watched.series("tolerance_used_ratio") == {}


def test_a_retained_or_unjudged_sheet_shows_no_colour(watched):
    press = SimulatedPress()
    watched.take(press.print_sheet(), retained=True)
    assert watched.series("ink_de00") == {}
    watched.take(press.print_sheet(ok=True))
    watched.take(replace(press.print_sheet(), measurement="M2"))
    assert watched.series("ink_de00") == {}


def test_labels_are_bounded_though_ink_names_keep_changing(watched):
    sheet, seen = SimulatedPress().print_sheet(), set()
    for job in range(2 * NAMED_INKS):
        strip = Strip.of([Patch({f'spot "{job}"\n': 100}), Patch({"C": 100})])
        watched.take(replace(sheet, values=sheet.values[:2], strip=strip, job=f"job {job}", time=job + 1e9))
        seen |= set(watched.series("ink_density"))
    assert seen == {"C", "(spot 1)", *(f'spot "{job}"\n' for job in range(NAMED_INKS))}
