"""The API of a real daemon. Each test that changes something has a press of its own."""

import gzip
import io
import json
import socket
from itertools import islice
from urllib.parse import quote

import jsonschema
import pytest
from openapi_spec_validator import validate
from PIL import Image

from adapters.formats.exports.cgats import write_cgats
from adapters.formats.message.codec import encode_sheet
from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from adapters.web.api import ROUTES
from tests.adapters.formats.samples import lab_workbook
from tests.rig import Daemon
from tests.support import ROOT
from tests.web import READ_TOKEN, TOKEN, Http, events_of, presses, token_files

JOB = '../月饼/<b>"1" & 2%2F?#\0.'
ODD_PRESS = "印刷机{1}.%41"
RUN = "/api/presses/run"


def simulated(**options):
    return SimulatedPress(strip=control_strip("CMYK", zones=6), **options)


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    names = ("run", "described", "streamed", "filed", "refusing", "guarded", "looked-at", ODD_PRESS)
    # The press `run` is fed once, and on a slow machine its silence would raise a second alarm.
    tables = presses(*names[1:]) + presses("run") + "alarms = { no_data_seconds = 0 }\n"
    with Daemon(folder, presses=tables, http=token_files(folder) + 'hosts = ["Press.Example"]') as it:
        http = Http(it.http_port, TOKEN)
        http.feed("run", simulated(job=JOB, faults=["film C +30 zones 2-3 from 10"]).run(25, ok=1))
        yield it
        assert it.stop() == 0
        assert "Traceback" not in it.log()


@pytest.fixture
def http(daemon):
    return Http(daemon.http_port, TOKEN)


def test_the_description_is_valid_and_every_route_answers_as_it_says(http):
    document = http.get("/api/openapi.json").json
    validate(document)
    press = simulated(job=JOB, faults=["film C +30 zones 2-3 from 3"])
    http.feed("described", press.run(10, ok=1))
    http.post("/api/presses/described/sheets", b"no sheet")
    sheet_id = http.get("/api/presses/described/sheets").json["items"][0]["id"]
    scan, logo = encode_sheet(press.print_sheet()), io.BytesIO()
    Image.new("RGB", (4, 4)).save(logo, "JPEG")
    http.post("/api/presses/described/sheets", {"job": "other", "lab": [[50, 0, 0]]})
    http.ask("PUT", "/api/presses/described/job-file", "{}", name="other")
    bodies = {
        "commands": {"id": 1, "command": "acknowledge", "by": "Li"},
        "machine": {"running": True},
        "strip": {"strip": [{"inks": {"C": 100}}]},
        "job-file": {"customer": "Li"},
        "logo": logo.getvalue(),
        "colours": b"name,L,a,b\nGold,70,6,42\n",
    } | dict.fromkeys(("sheets", "files", "proposal", "correlation"), scan)
    operations = [(m.upper(), path, o) for path, item in document["paths"].items() for m, o in item.items()]
    assert {operation[:2] for operation in operations} == {(route.method, route.path) for route in ROUTES}
    for method, path, operation in operations:
        if path.endswith("refused/{id}"):  # It needs a cause that was mended: see test_setup.py.
            continue
        query = {"job": JOB} if any(p["name"] == "job" for p in operation["parameters"]) else {}
        query |= {p["name"]: "kept" for p in operation["parameters"] if p["in"] == "query" and p["required"]}
        body = bodies[path.rpartition("/")[2]] if "requestBody" in operation else None
        body = json.dumps(body) if isinstance(body, dict) else body
        with http.open(method, path.format(press="described", id=sheet_id), body, **query) as response:
            assert response.status == 200, (path, response.read())
            content = operation["responses"]["200"]["content"][response.headers.get_content_type()]
            if "schema" in content:
                answer = json.load(response)
                jsonschema.validate(answer, content["schema"] | {"components": document["components"]})
                assert (
                    method == "DELETE"
                    or path.endswith("recurring")
                    or (answer.get("items", answer) if isinstance(answer, dict) else answer)
                )


def test_state_and_latest_sheet(http):
    state = http.get(f"{RUN}/state").json
    assert (state["job"], state["ok_sheets"]["front"]["sheets"]) == (JOB, [1])
    assert state in http.get("/api/presses").json
    [alarm] = http.get(f"{RUN}/alarms").json
    assert (alarm["fault"], alarm["ink"], alarm["zones"]) == ("too_much_ink", "C", [2, 3])
    latest = http.get(f"{RUN}/latest").json
    assert (latest["sheet"], latest["verdict"], len(latest["patches"])) == (25, "fail", 48)


def test_pages_hold_every_sheet_once(http):
    numbers, cursor = [], {}
    while cursor.get("before", 0) is not None:
        page = http.get(f"{RUN}/sheets", job=JOB, limit=7, **cursor).json
        numbers += [item["sheet"] for item in page["items"]]
        cursor = {"before": page["next"]}
    assert numbers == list(range(25, 0, -1))


def test_an_export_is_whole_and_has_a_harmless_name(http):
    export = http.get(f"{RUN}/export", job=JOB, format="jsonl")
    sheets = [json.loads(line) for line in export.body.splitlines()]
    assert [(sheet["job"], sheet["sheet"]) for sheet in sheets] == [(JOB, n) for n in range(1, 26)]
    assert export.headers.get_filename() == "run-____b_1_2_2F_.jsonl"
    assert quote("月饼") in export.headers["Content-Disposition"]


def test_a_press_may_have_any_name_that_a_topic_may(http):
    assert http.get(f"/api/presses/{quote(ODD_PRESS)}/state").json["press"] == ODD_PRESS


def test_the_event_stream_begins_with_the_state_and_keeps_to_its_press_and_topics(http):
    with http.open("GET", "/api/events", press="streamed", topics="state,alarms") as response:
        events = events_of(response)
        assert next(events) == ("state", http.get("/api/presses/streamed/state").json)
        http.post("/api/presses/refusing/commands", {"command": "press_stopped"})
        http.feed("streamed", simulated(faults=["film M -30 from 3"]).run(8, ok=1))
        for topic, message in events:
            assert (topic, message["press"]) in {("state", "streamed"), ("alarms", "streamed")}
            if topic == "alarms":
                break
    assert (message["event"], message["fault"]) == ("raised", "too_little_ink")


def test_a_console_is_sent_the_status_and_its_view(http):
    with http.open("GET", "/console/live", press="run", view="keys") as response:
        events = events_of(response)
        (_, hello), (_, [status]) = islice(events, 2)
        view = next(data for name, data in events if name == "view")
    assert (hello["role"], status["sides"]["front"]["sheet"], view["job"]) == ("operator", 25, JOB)


def test_a_workbook_may_be_uploaded(http):
    assert http.post("/api/presses/filed/files", lab_workbook(), job="book").json["judged"] == 1


def test_files_small_and_large(http):
    path = "/api/presses/filed/files"
    small = "".join(write_cgats(simulated().run(2))).encode()
    assert http.post(path, small, job="甲", ok="true").json == {
        "judged": 2,
        "duplicate": 0,
        "rejected": 0,
        "errors": [],
    }
    state = http.get("/api/presses/filed/state").json
    assert (state["job"], state["ok_sheets"]["front"]["sheets"]) == ("甲", [2])
    assert (
        http.post(path, gzip.compress(small), {"Content-Encoding": "gzip"}, job="甲").json["duplicate"] == 2
    )
    large = "".join(write_cgats(SimulatedPress(job="large").run(5)))
    assert len(large) > 2**18  # so a child process reads it
    assert http.post(path, large.encode()).json["judged"] == 5
    refusal = http.post(path, large[:-2000].encode(), name="cut.txt")
    assert (refusal.status, refusal.json["error"][:7]) == (400, "cut.txt")


@pytest.mark.parametrize(
    ("path", "query", "status", "words"),
    [
        ("/api/presses/rnu/state", {}, 404, "did you mean 'run'"),
        ("/api/nothing", {}, 404, "Not Found"),
        ("/console/../settings.py", {}, 404, "Not Found"),
        (f"{RUN}/latest", {"side": "back"}, 404, "no back"),
        (f"{RUN}/latest", {"side": "top"}, 400, "side"),
        (f"{RUN}/sheets", {"jbo": "1"}, 400, "did you mean 'job'"),
        (f"{RUN}/sheets", {"job": "other"}, 404, "no job 'other'"),
        (f"{RUN}/sheets", {"limit": "0"}, 400, "limit"),
        (f"{RUN}/sheets", {"before": "soon"}, 400, "before"),
        (f"{RUN}/sheets/x", {}, 400, "whole number"),
        (f"{RUN}/sheets/999999", {}, 404, "no sheet"),
        (f"{RUN}/report", {"job": "other"}, 404, "no job 'other'"),
        (f"{RUN}/export", {"format": "pdf"}, 400, "format"),
        (f"{RUN}/export", {"format": "pdf"}, 400, "expected one of: csv, cgats"),
        (f"{RUN}/history", {"job": "other"}, 404, "no job 'other'"),
        ("/api", {}, 404, "/api/openapi.json lists the routes"),
        (f"{RUN}/commands", {}, 405, "Method"),
        ("/api/events", {"topics": "alarm"}, 400, "did you mean 'alarms'"),
        ("/console/patch", {"press": "run", "row": "48"}, 400, "no patch 48"),
    ],
)
def test_a_bad_question_is_told_why(http, path, query, status, words):
    answer = http.get(path, **query)
    assert (answer.status, words in answer.json["error"]) == (status, True), answer.body


def test_bad_input_is_refused_and_kept_on_record(http):
    press = "/api/presses/refusing"
    answers = [
        http.post(f"{press}/sheets", b"{"),
        http.post(f"{press}/sheets", {"job": "1", "sheet": 1, "lab": [[50, 0, 0]]}),
        http.post(f"{press}/sheets", b"", {"Content-Length": str(8 * 2**20 + 1)}),
        http.post(f"{press}/sheets", gzip.compress(b" " * 9 * 2**20), {"Content-Encoding": "gzip"}),
        http.post(f"{press}/files", b"\0\1\2"),
        http.post(f"{press}/files", b"--x", {"Content-Type": "multipart/form-data; boundary=x"}),
    ]
    assert [answer.status for answer in answers] == [400, 400, 413, 413, 400, 400]
    assert "is a form" in answers[5].json["error"]
    assert "no strip" in answers[1].json["error"]
    assert "8,388,608" in answers[2].json["error"]
    assert [item["source"] for item in http.get(f"{press}/rejections").json["items"]] == ["http"] * 6
    refused = http.post(f"{press}/commands", {"id": 7, "command": "end_job"})
    assert (refused.status, refused.json) == (400, {"id": 7, "ok": False, "error": "no job is running"})


@pytest.mark.parametrize("token", [None, "wrong-0123456789abcdef", TOKEN[:-1], "é" * 20])
def test_the_token_guards_everything_but_the_health_routes(daemon, token):
    stranger = Http(daemon.http_port, token)
    plain = [
        ("GET", path) for path in ("/", "/metrics", "/api/openapi.json", "/console/main.js", "/console/live")
    ]
    for method, path in [*plain, *((route.method, route.path) for route in ROUTES)]:
        assert stranger.ask(method, path.format(press="run", id=1)).status == 401, path
    assert stranger.get("/api/presses", token=TOKEN).status == 401
    assert [stranger.get(path).status for path in ("/healthz", "/readyz")] == [200, 200]


def test_the_read_only_token_and_its_cookie_only_look(daemon):
    viewer, browser = Http(daemon.http_port, READ_TOKEN), Http(daemon.http_port)
    assert b"pressmon_" in viewer.get("/metrics").body
    cookie = viewer.post("/api/session").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert READ_TOKEN not in cookie
    headers = {"Cookie": cookie.partition(";")[0]}
    assert browser.post("/api/session", headers=headers).json == {"role": "viewer"}
    for route in ("commands", "sheets", "files"):
        path = f"/api/presses/looked-at/{route}"
        assert (viewer.post(path).status, browser.post(path, headers=headers).status) == (403, 403)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1234"}, 200),
        ({"Host": "[::1]"}, 200),
        ({"Host": "press.example", "Origin": "https://press.example"}, 200),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "other.example@localhost"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Mode": "navigate"}, 403),
    ],
)
def test_foreign_hosts_and_other_sites_are_refused(http, headers, status):
    assert http.get("/api/presses", headers).status == status
    assert http.post("/api/presses/guarded/commands", {"command": "acknowledge"}, headers).status == status


def test_another_page_may_link_to_the_console_but_not_frame_it(http):
    page = http.get("/", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"})
    policy = page.headers["Content-Security-Policy"]
    assert page.status == 200
    assert all(rule in policy for rule in ("default-src 'none'", "frame-ancestors 'none'"))
    assert "unsafe" not in policy


def test_no_token_reaches_the_log_even_from_a_malformed_request(daemon, http):
    for line in (f"Authorization: Bearer {TOKEN}\0", f"Authorization Bearer {TOKEN}"):
        with socket.create_connection(("127.0.0.1", daemon.http_port)) as connection:
            connection.sendall(f"GET / HTTP/1.1\r\nHost: localhost\r\n{line}\r\n\r\n".encode())
            assert b" 400 " in connection.recv(100)
    assert http.get("/api/presses", token=TOKEN).status == 400
    assert TOKEN not in daemon.log()


def test_the_manual_lists_every_route_and_its_parameters():
    manual = (ROOT / "docs" / "http-api.md").read_text(encoding="utf-8")
    for route in ROUTES:
        name = f"| `{route.method} {route.path.replace('/api/presses/{press}', '…')}` |"
        [row] = [line for line in manual.splitlines() if line.startswith(name)]
        listed = row.split("|")[2].replace("pages", "`before` `limit`")
        assert set(listed.split("`")[1::2]) == set(route.query.__struct_fields__), name
