"""The history and the certificate, against what the press itself gave."""

import csv
import json
import re
from collections import Counter
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from adapters.report.certificate import Lot, Particulars, certificate
from adapters.report.history.recurring import curves_for_recurring, recurring_errors
from adapters.store.archive import Archive
from monitor.errors import InputError
from tests.pressroom import Pressroom, small_press

EVENING = datetime.fromisoformat("2026-03-02T21:50").timestamp()


def printed(job, count, start, faults=(), ok=5, every=10):
    press = small_press(job=job, noise=0.2, faults=faults)
    return [press.print_sheet(start + every * number, ok=number == ok) for number in range(1, count + 1)]


def lines(cli, folder, *options):
    return [
        json.loads(line)
        for line in cli("jobs", "--state-dir", folder, "--json", *options).stdout.splitlines()
    ]


@pytest.mark.parametrize("is_tallied", [False, True])
def test_the_totals_are_the_results_however_they_are_grouped(cli, tmp_path, is_tallied):
    with Pressroom(tmp_path) as room:
        room.feed(printed("=a", 100, EVENING, ["film C +40 from 50 to 59"]))
        room.feed(printed("b", 100, EVENING + 7200))
        if is_tallied:
            room.prune(room.now + 60)
    verdicts = Counter(result.verdict for result in room.results)
    for by in ("job", "shift", "day", "press"):
        found = lines(cli, tmp_path, "--by", by)
        assert [sum(line[key] for line in found) for key in ("sheets", "passed", "failed")] == [
            200,
            verdicts["pass"],
            verdicts["fail"],
        ]
    assert {line["shift"]: line["sheets"] for line in lines(cli, tmp_path, "--by", "shift")} == {
        "late": 59,
        "night": 141,
    }
    assert [line["sheets"] for line in lines(cli, tmp_path, "--by", "day")] == [159, 41]
    assert [line["sheets"] for line in lines(cli, tmp_path, "--since", "2026-03-02T21:51:05")] == [94, 100]
    [first] = lines(cli, tmp_path, "--search", "=A")
    assert (first["make_ready_sheets"], first["make_ready_minutes"], first["alarms"]) == (5, 0.7, 1)
    assert first["spoiled"][0] == {"cause": "solids", "ink": "C", "sheets": 10}
    table = list(csv.DictReader(cli("jobs", "--state-dir", tmp_path, "--csv").stdout.splitlines()))
    assert [(row["job"], row["sheets"]) for row in table] == [("'=a", "100"), ("b", "100")]
    assert "C solids 10" in cli("jobs", "--state-dir", tmp_path).stdout
    assert (
        "2 jobs ran in that period" in cli("report", "--state-dir", tmp_path, "--since", "2026-03-02").stderr
    )


def test_a_tone_error_that_returns_gets_a_curve_until_it_is_mended(tmp_path):
    with Pressroom(tmp_path) as room:
        for job in range(4):
            room.feed(printed(f"job {job}", 6, EVENING + 3600 * job, ["gain M 4"]))
        with Archive(tmp_path) as archive:
            [error] = recurring_errors(archive, "press1")
            assert (error.ink, len(error.jobs), error.error) == ("M", 4, pytest.approx(4, abs=1))
            assert curves_for_recurring(archive, "press1")["M"].at(np.array([50.0])) == pytest.approx(
                46, abs=1.2
            )
        room.feed(printed("mended", 6, EVENING + 36_000))
    with Archive(tmp_path) as archive:
        assert recurring_errors(archive, "press1") == []


def without_black(sheet):
    is_black = sheet.strip.tones[:, sheet.strip.inks.index("K")] > 0
    return replace(sheet, values=np.where(is_black[:, np.newaxis], np.nan, sheet.values))


@pytest.mark.parametrize(
    ("faults", "ok", "blind", "lots", "outcome", "said"),
    [
        (["film C +60 to 3"], 5, (), [], "Conforms", "100.0 %"),
        (["film C +40 from 20"], 5, (), [], "Does not conform", "asks for 95 %"),
        (["film C +40 from 46"], 5, (), ["A=6-40", "B=41-50"], "Does not conform", "50.0 %"),
        (["film C +40 from 50"], 5, (), [], "Conforms, with reservations", "97.7 %"),
        ([], 5, (), ["A=900-999"], "Not judged", "900–999"),
        (["film C +60"], 5, (), [], "Conforms, with reservations", "accepted outside the tolerances"),
        ([], 5, range(20, 22), [], "Conforms, with reservations", "Not judged on 2 sheets: Black solids"),
        ([], 5, range(10, 50), [], "Not judged", "Not judged on 40 sheets"),
        ([], None, (), [], "Not judged", "No production sheet"),
    ],
)
def test_the_certificates_verdict(tmp_path, faults, ok, blind, lots, outcome, said):
    with Pressroom(tmp_path) as room:
        room.feed(
            without_black(sheet) if sheet.number in blind else sheet
            for sheet in printed("a", 50, EVENING, faults, ok)
        )
    page = certificate(tmp_path, None, None, Particulars(customer="<b>", lots=list(map(Lot.of, lots))))
    text = page.partition("<body>")[2]
    assert re.search('id="outcome">(.*?)<', text)[1] == outcome
    assert said in text
    assert "&lt;b&gt;" in text
    assert not re.search("make-ready|alarm", text, re.IGNORECASE)


@pytest.mark.parametrize("text", ["=1-2", "A=9-1", "A=all", "A="])
def test_a_lot_that_makes_no_sense_is_refused(text):
    with pytest.raises(InputError, match="NAME=FIRST-LAST"):
        Lot.of(text)


def test_the_command_takes_a_logo_and_refuses_what_is_no_picture(cli, tmp_path):
    from PIL import Image

    with Pressroom(tmp_path) as room:
        room.feed(printed("a", 8, EVENING))
    Image.new("RGB", (2000, 500)).save(tmp_path / "logo.jpg")
    options = ("certificate", "--state-dir", tmp_path, "--language", "zh", "--logo")
    assert "data:image/png;base64," in cli(*options, tmp_path / "logo.jpg").stdout
    assert "must be a picture" in cli(*options, tmp_path / "pressmon.db").stderr
