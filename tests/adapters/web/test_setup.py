"""Setting up strips and jobs through the API of a real daemon. Each test has a press of its own."""

import json
from dataclasses import replace

import pytest

from adapters.formats.message.codec import encode_sheet
from adapters.simulator.press import SimulatedPress
from tests.rig import Daemon
from tests.scans import spot_press, toneless_csv
from tests.web import READ_TOKEN, TOKEN, Http, presses, token_files


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("setup")
    names = ("names", "hand", "again", "fit", "queue", "stored")
    with Daemon(folder, presses=presses(*names), http=token_files(folder)) as it:
        scan = toneless_csv(spot_press((52, -40, -25)).print_sheet())
        at = At(it, "names")
        assert at.put("strip", at.post("proposal", scan).body, name="bar").status == 200
        yield it
        assert it.stop() == 0
        assert "Traceback" not in it.log()


class At:
    def __init__(self, daemon, press, token=TOKEN):
        self.http, self.press = Http(daemon.http_port, token), f"/api/presses/{press}/"

    def get(self, route, **query):
        return self.http.get(self.press + route, **query)

    def post(self, route, body=b"", **query):
        return self.http.post(self.press + route, body, **query)

    def put(self, route, body, **query):
        return self.http.ask(
            "PUT", self.press + route, json.dumps(body) if isinstance(body, dict) else body, **query
        )

    def start(self, job, **form):
        assert self.put("job-file", form, name=job).status == 200
        assert self.post("commands", {"command": "start_job", "job": job}).status == 200


@pytest.mark.parametrize(
    "name", ["../site", "a/../../b", "/etc/x", "a\\..\\b", ".hidden", "two\nlines", "月" * 150]
)
def test_no_name_leads_out_of_the_sites_folders(daemon, name):
    before = set(daemon.folder.rglob("*.toml"))
    answer = At(daemon, "names").put("job-file", {"customer": "x"}, name=name)
    made = set(daemon.folder.rglob("*.toml")) - before
    assert [path.parent for path in made] == [daemon.folder / "jobs"] * (answer.status == 200)
    assert answer.status in (200, 400)


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ({"condition": "../site.toml"}, "condition cannot be"),
        ({"strip": "../token"}, "strip"),
        ({"strip": "bar", "spots": {"Spot2": {"ink": "Gold"}}}, "no slot 'Spot2'"),
        ({"strip": "bar", "spots": {"Spot1": {"ink": "C"}}}, "one name"),
        ({"zones_in_use": "9-3"}, "zones_in_use"),
        ({"folder": "/"}, "unknown field"),
    ],
)
def test_a_job_that_the_daemon_could_not_use_is_not_written(daemon, form, said):
    answer = At(daemon, "names").put("job-file", form, name="bad")
    assert said in answer.json["error"]
    assert not (daemon.folder / "jobs/bad.toml").exists()


def test_the_read_only_token_sets_nothing_up(daemon):
    viewer = At(daemon, "names", READ_TOKEN)
    for route in ("strip", "job-file", "colours", "correlation", "logo"):
        assert viewer.put(route, {}, name="x").status == 403
    assert (viewer.post("proposal").status, viewer.post("refused/1").status) == (403, 403)


def test_what_was_written_by_hand_stays_and_the_change_is_on_record(daemon):
    at, path = At(daemon, "hand"), daemon.folder / "jobs/hand.toml"
    path.parent.mkdir(exist_ok=True)
    by_hand = '# Ask Wu first.\nyule_nielsen_n = 1.8\ncustomer = "Old"\n'
    path.write_text(by_hand)
    assert at.get("job-file", name="hand").json["other"] == ["yule_nielsen_n"]
    assert "is taken" in at.put("job-file", {"customer": "New"}, name="hand").json["error"]
    assert at.put("job-file", {"customer": "New"}, name="hand", replace="true", by="Li").status == 200
    assert path.read_text() == by_hand.replace("Old", "New")
    [item] = at.get("changes").json["items"]
    assert item["change"] == {"what": "job", "name": "hand", "by": "Li", "keys": {"customer": "New"}}


def test_a_refused_scan_names_the_strip_that_it_fits_and_is_judged_once_the_job_has_it(daemon):
    at, scan = At(daemon, "again"), toneless_csv(spot_press((66, 54, 80)).print_sheet())
    assert "fits the kept strip bar" in at.post("files", scan).json["error"]
    [refused] = at.get("refused").json
    at.start("again", strip="bar", spots={"Spot1": {"ink": "Orange", "lab": [66, 54, 80]}})
    assert at.post(f"refused/{refused['id']}").json["outcome"] == "judged"
    latest = at.get("latest").json
    assert (latest["job"], latest["verdict"], at.get("refused").json) == ("again", "pass", [])
    assert at.post(f"refused/{refused['id']}").status == 404
    [measured] = at.get("colours", search="nothing").json
    assert measured["lab"] == pytest.approx([66, 54, 80], abs=1)


def test_a_scan_from_the_wrong_end_says_so_in_make_ready(daemon):
    at = At(daemon, "fit")
    at.start("fit", strip="bar")
    at.post("files", toneless_csv(spot_press((66, 54, 80)).print_sheet(), step=-1))
    assert any("back to front" in note for note in at.get("latest").json["notes"])


def test_the_queued_job_starts_when_the_running_one_ends(daemon):
    at = At(daemon, "queue")
    at.start("now")
    at.post("commands", {"command": "queue_job", "job": "next"})
    assert [at.get("state").json[key] for key in ("job", "next_job")] == ["now", "next"]
    at.post("commands", {"command": "end_job"})
    assert [at.get("state").json[key] for key in ("job", "next_job")] == ["next", None]


def test_curves_and_a_correlation_are_made_from_stored_sheets(daemon):
    at, press = At(daemon, "stored"), SimulatedPress(job="stored", noise=0, faults=["gain M 6"])
    sheets = list(press.run(3))
    at.http.feed("stored", sheets)
    made = at.get("curves").json
    head, *rows = (line.split(",") for line in made["file"].split())
    [middle] = [dict(zip(head, map(float, row), strict=True)) for row in rows if row[0] == "50"]
    assert 4 < middle["C"] - middle["M"] < 8
    assert "failed" in made["warnings"][0]
    dry = encode_sheet(replace(sheets[1], values=sheets[1].values * 0.96 + 0.003))
    learnt = at.put("correlation", dry, name="head", sheet=2).json
    assert (learnt["sheet"], learnt["too_large"]) == (2, [])
    assert at.put("job-file", {"correlation": "head"}, name="stored").status == 200
    at.http.feed("stored", press.run(1))
    assert at.get("latest").json["correlation"]["name"].startswith("head")
