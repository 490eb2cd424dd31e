"""Twenty sheets of real offset print, sent to a real daemon."""

import numpy as np

from tests.rig import Client, Daemon
from tests.support import json_lines


def with_more_film(sheet, zones, film):
    """By Beer's law, the density of a solid above the paper grows with its film."""
    spectra = np.array(sheet["spectra"])
    paper = spectra[[not patch["inks"] for patch in sheet["strip"]]].mean(axis=0)
    rows = [patch["zone"] in zones and patch["inks"] == {"K": 100} for patch in sheet["strip"]]
    spectra[rows] = paper * (spectra[rows] / paper) ** film
    return sheet | {"spectra": spectra.tolist()}


def test_good_print_passes_and_three_heavy_zones_give_one_alarm(tmp_path, data):
    sheets = json_lines((data / "runs/rit_c_strip.jsonl").read_text())
    heavy = [*sheets[:10], *(with_more_film(sheet, (9, 10, 11), 1.3) for sheet in sheets[10:])]
    site = "".join(f'[presses.{name}]\ncondition = "gdpra-coated-board"\n' for name in ("good", "heavy"))
    with Daemon(tmp_path, presses=site) as daemon, Client(daemon.mqtt_port) as client:
        for press, run in (("good", sheets), ("heavy", heavy)):
            for sheet in run:
                client.send(sheet, press)
            client.wait("results", 20, press)
        assert [result["verdict"] for result in client.heard("results", "good")[1:]] == ["pass"] * 19
        assert client.heard("alarms", "good") == []
        [alarm] = client.wait("alarms", 1, "heavy", event="raised")
        assert (alarm["ink"], alarm["fault"], alarm["zones"]) == ("K", "too_much_ink", [9, 10, 11])
