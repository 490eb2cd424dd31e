"""A wet, polarised head, zones in use and a repeat order, through the daemon. The presses are simulated."""

import time

import numpy as np

from adapters.formats.remedies.correlation import correlation_json
from adapters.simulator.press import SimulatedPress
from monitor.advice.correlate import correlate
from monitor.judging.job import Job
from monitor.judging.judge import judge
from tests.rig import Client, Daemon
from tests.support import json_lines
from tests.web import Http, presses

DAY = 86_400


def test_a_wet_head_makes_ready_through_a_correlation(tmp_path):
    wet, dry = (SimulatedPress(seed=5, faults=faults).print_sheet() for faults in (["wet"], []))
    correlation, _ = correlate([wet], [dry], "head.json", time.time() - 3.5 * DAY)
    (tmp_path / "head.json").write_bytes(correlation_json(correlation))
    head, table = (SimulatedPress(noise=0.3, faults=faults) for faults in (["wet"], []))
    with (
        Daemon(tmp_path, presses=presses("press1") + 'correlation = "head.json"\n') as daemon,
        Client(daemon.mqtt_port) as client,
    ):

        def verdicts(**more):
            """The daemon's result from the head, and the verdict on the dry sheet."""
            client.send(sheet := head.print_sheet(time.time(), **more))
            return (
                sheet,
                client.wait("results", sheet=sheet.number)[0],
                judge(table.print_sheet(), Job()).result.verdict,
            )

        first, result, on_the_table = verdicts()
        assert (result["verdict"], on_the_table) == ("pass", "pass")
        assert (result["correlation"]["name"], result["correlation"]["age_days"]) == ("head.json", 3)

        for press in (head, table):
            press.move_keys("C", dict.fromkeys((7, 8, 9), 40))
            press.move_keys("M", {20: -30})
        _, result, on_the_table = verdicts()
        assert (result["verdict"], on_the_table, list(result["advice"])) == ("fail", "fail", ["C", "M"])
        for press in (head, table):
            for ink, changes in result["advice"].items():
                press.move_keys(ink, {int(zone): change for zone, change in changes.items()})
        assert np.abs(np.array([table.film("C"), table.film("M")]) - 1).max() < 0.05
        _, result, on_the_table = verdicts(ok=True)
        assert (result["verdict"], on_the_table, result["ok"]) == ("pass", "pass", True)

        daemon.stop()
        daemon.start()
        client.wait_connected()
        head.start("film K -35 zones 3")
        Http(daemon.http_port).feed("press1", [head.print_sheet(time.time()) for _ in range(4)])
        assert [(alarm.fault, alarm.zones) for alarm in daemon.stored_alarms()] == [("too_little_ink", (3,))]

        http = Http(daemon.http_port)
        stored = json_lines(http.get("/api/presses/press1/export", format="jsonl").body.decode())[0]
        assert stored["measurement"] == "M3"
        np.testing.assert_allclose(stored["spectra"], first.values)
        report = http.get("/api/presses/press1/report").body.decode()
        assert "mapped by head.json" in report
        assert "(3 days before)" in report


def test_a_repeat_order_takes_the_earlier_job_s_file_zones_and_ok_sheet(tmp_path):
    (jobs := tmp_path / "jobs").mkdir()
    (jobs / "4711.toml").write_text('tolerances = "iso-12647-2"\nzones_in_use = "3-28"\n')
    press = SimulatedPress(noise=0.2, job="4711", faults=["film C +35", "film K -90 zones 1-2"])
    with (
        Daemon(tmp_path, presses=presses("press1") + 'jobs = "jobs"\n') as daemon,
        Client(daemon.mqtt_port) as client,
    ):
        client.send(press.print_sheet(time.time(), ok=True))
        first = client.wait("results", job="4711")[0]
        assert {
            (breach["rule"], breach["ink"]) for breach in first["breaches"] if breach["rule"] == "de76"
        } == {("de76", "C")}
        assert "no OK sheet of job 4710" in client.command("start_job", job="5000", like="4710")["error"]
        assert client.command("start_job", job="5000", like="4711")["ok"]
        daemon.stop()
        daemon.start()
        press.job, http = None, Http(daemon.http_port)
        http.feed("press1", [press.print_sheet(time.time())])
        press.mend()
        http.feed("press1", [press.print_sheet(time.time())])
        state = http.get("/api/presses/press1/state").json
        assert (state["job"], state["like"], state["zones_in_use"]) == ("5000", "4711", {"all": "3-28"})
        sheets = http.get("/api/presses/press1/sheets", job="5000").json["items"][::-1]
        assert [sheet["verdict"] for sheet in sheets] == ["pass", "fail"]
        assert ("de76", "C") in {(fault["rule"], fault["ink"]) for fault in sheets[1]["faults"]}
        assert "the OK sheet of 4711" in http.get("/api/presses/press1/report", job="5000").body.decode()
