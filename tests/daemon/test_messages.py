"""What a running daemon makes of good and bad messages, on both brokers. Each test has a press of its own."""

import json
import socket
import subprocess
from contextlib import ExitStack

import pytest

from adapters.formats.message.codec import encode_sheet
from adapters.simulator.inks import table_2_inks
from adapters.simulator.press import SimulatedPress
from tests.lab_sheets import bar
from tests.rig import Client, Daemon, Mosquitto
from tests.support import json_lines, program

NAMES = ("recorded", "twice", "bad", "flood", "orders", "torn", "alarmed", "seven", "spot", "五色机.2")


@pytest.fixture(scope="module", params=["embedded", "mosquitto"])
def plant(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    presses = "".join(f'[presses."{name}"]\ncondition = "gdpra-coated-board"\n' for name in NAMES)
    with ExitStack() as stack:
        port = stack.enter_context(Mosquitto(folder)).port if request.param == "mosquitto" else None
        daemon = stack.enter_context(Daemon(folder, port, presses))
        yield daemon, stack.enter_context(Client(daemon.mqtt_port))
        assert daemon.metric("internal_errors_total") == 0
        assert daemon.metric("mqtt_connections_total") == 1
        assert daemon.stop() == 0
        assert all("event" in line for line in json_lines(daemon.log()))


def message(**changes):
    return json.loads(encode_sheet(SimulatedPress().print_sheet())) | changes


def test_the_recorded_run_through_mosquitto_pub(plant, data):
    daemon, client = plant
    publish = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(daemon.mqtt_port), "-q", "1", "-s"]
    for line in (data / "run/sheets.jsonl").read_bytes().splitlines():
        subprocess.run([*publish, "-t", "pressmon/recorded/sheets"], input=line, check=True, timeout=60)
    expected = json_lines((data / "run/expected.jsonl").read_text())
    results = client.wait("results", len(expected), "recorded")
    for result, wanted in zip(results, expected, strict=True):
        assert "patches" not in result
        assert [result[key] for key in ("sheet", "verdict", "kind")] == [
            wanted[key] for key in ("sheet", "verdict", "kind")
        ]
        for breach, right in zip(_in_order(result), _in_order(wanted), strict=True):
            assert {key: breach[key] for key in right} == pytest.approx(right, abs=0.02)


def _in_order(result):
    return sorted(result["breaches"], key=lambda b: (b["zone"], b["rule"], b["ink"] or "", b["value"]))


def test_a_second_copy_changes_nothing(plant):
    daemon, client = plant
    first, second = SimulatedPress().run(2)
    for sheet in (first, first, second, first):
        client.send(sheet, "twice")
    daemon.wait_metric("messages_total", 2, press="twice", outcome="duplicate")
    assert [row.sheet for row in daemon.stored("simulated", "twice")] == [1, 2]
    assert daemon.metric("sheets_total", press="twice") == 2


def test_bad_input_is_explained_and_the_next_sheet_is_judged(plant):
    daemon, client = plant
    rows = message()["spectra"]
    bad = {
        "JSON": b'{"job": "4711", "spectra": [[0.2,',
        "255 rows": message(spectra=rows[1:]),
        "row 3": message(spectra=[*rows[:3], rows[3][:-1], *rows[4:]]),
        "percent": message(spectra=[[100 * value for value in row] for row in rows]),
        "4,096": {"lab": [[50, 0, 0]] * 4097},
        "8 MiB": b" " * (8 * 2**20 + 1),
        "no strip": {"lab": [[50, 0, 0]]},
    }
    for payload in (*bad.values(), message()):
        client.send(payload, "bad")
    client.wait("results", 1, "bad")
    for words, rejection in zip(bad, client.wait("rejected", len(bad), "bad"), strict=True):
        assert words in rejection["reason"]
    assert daemon.metric("messages_total", press="bad", outcome="rejected") == len(bad)


def test_more_bad_messages_than_the_window(plant):
    daemon, client = plant
    for number in range(300):
        client.send(b"noise %d" % number, "flood", wait=False)
    client.send(message(), "flood")
    client.wait("results", 1, "flood")
    client.wait("rejected", 300, "flood")
    assert daemon.metric("messages_total", press="flood", outcome="rejected") == 300
    assert daemon.log().count('"press": "flood"') <= 20


def test_an_unknown_press_is_explained(plant):
    daemon, client = plant
    client.send(message(), "recordde")
    client.send(message(), "x" * 300)
    assert "did you mean 'recorded'" in client.wait("rejected", 1, "recordde")[0]["reason"]
    daemon.wait_metric("unknown_press_messages_total", 2)
    assert "recordde" not in daemon.get("/metrics")[1]


def test_a_repeated_command_is_carried_out_once_and_answered_again(plant):
    daemon, client = plant
    assert client.command("sign_ok", "orders", id="early")["error"] == "no job is running"
    assert "did you mean 'sign_ok'" in client.command("sing_ok", "orders")["error"]
    client.send(message(), "orders")
    client.wait("results", 1, "orders")
    assert client.command("sign_ok", "orders", id="once")["ok"]
    assert client.command("sign_ok", "orders", id="once")["ok"]
    assert daemon.metric("commands_total", press="orders", outcome="repeated") == 1
    with Client(daemon.mqtt_port) as latecomer:
        state = latecomer.wait("state", 1, "orders")[-1]
    assert (state["job"], state["ok_sheets"]["front"]["serial"]) == ("simulated", 1)


def test_a_publisher_cut_off_amid_a_message(plant):
    daemon, client = plant
    with socket.create_connection(("127.0.0.1", daemon.mqtt_port)) as torn:
        torn.sendall(b"\x10\x10\x00\x04MQTT\x04\x02\x00\x3c\x00\x04torn")
        assert torn.recv(4) == b"\x20\x02\x00\x00"
        torn.sendall(
            b"\x32\xff\x7f\x00\x14pressmon/torn/sheets\x00\x01"
            + encode_sheet(SimulatedPress().print_sheet())[:999]
        )
    client.send(message(), "torn")
    client.wait("results", 1, "torn")
    assert daemon.metric("messages_total", press="torn") == 1


def test_an_alarm_reaches_topic_state_and_metrics(plant):
    daemon, client = plant
    press = SimulatedPress(faults=["film C +40 zones 7-9 from 5", "gap 2 from 3 to 3"])
    for sheet in press.run(10, ok=1):
        client.send(sheet, "alarmed")
    [alarm] = client.wait("alarms", 1, "alarmed", event="raised")
    assert (alarm["ink"], alarm["zones"]) == ("C", [7, 8, 9])
    latest = client.wait("results", 10, "alarmed")[-1]
    assert daemon.metric("alarms_active", press="alarmed", cause="ink", severity="alarm") == 1
    assert daemon.metric("sheets_missed_total", press="alarmed") == 2
    assert daemon.metric("ink_de00", press="alarmed", ink="C") == latest["inks"]["C"]["de00"]
    assert daemon.metric("tolerance_used_ratio", press="alarmed", rule="de00") > 1
    assert client.command("acknowledge", "alarmed", alarm=alarm["id"])["ok"]
    assert daemon.metric("alarms_unacknowledged", press="alarmed") == 0
    assert client.command("end_job", "alarmed")["ok"]
    assert daemon.metric("ink_de00", press="alarmed") is None


@pytest.mark.parametrize(("press", "spots"), [("seven", ("O", "G", "V")), ("spot", ("PMS 7712",))])
def test_a_job_with_more_than_four_inks_alarms_on_the_right_one(plant, press, spots):
    _, client = plant
    colours = (65, 58, 88), (60, -75, 0), (25, 47, -56)
    inks = table_2_inks().with_spots(dict(zip(spots, colours, strict=False)))
    for sheet in SimulatedPress(inks, faults=[f'film "{spots[-1]}" -35 zones 2-3 from 4']).run(10, ok=1):
        client.send(sheet, press)
    assert set(client.wait("results", 10, press)[-1]["inks"]) == {*"CMYK", *spots}
    assert client.command("press_stopped", press)["ok"]  # its reply follows every alarm
    alarms = client.wait("alarms", 1, press)
    assert [(one["ink"], one["zones"], one["sheet"]) for one in alarms] == [(spots[-1], [2, 3], 6)]


def test_a_press_with_a_chinese_name(plant):
    daemon, client = plant
    client.send(message(), NAMES[-1])
    assert client.wait("results", 1, NAMES[-1])[0]["press"] == NAMES[-1]
    assert daemon.metric("sheets_total", press=NAMES[-1]) == 1


def test_alarms_and_refusals_come_in_the_sites_language(tmp_path):
    daemon = Daemon(tmp_path)
    daemon.config.write_text('language = "zh"\n' + daemon.config.read_text())
    with daemon, Client(daemon.mqtt_port) as client:
        client.send(b'{"lab": [[50, 0')
        assert client.wait("rejected")[0]["reason"] == "JSON 格式错误：内容不完整"
        assert client.command("end_job")["error"] == "没有正在印刷的工单"
        client.send(bar(1, ok=True))
        for number in range(2, 7):
            client.send(bar(number, cyan=(48, -34, -55)))
        [alarm] = client.wait("alarms", event="raised", cause="ink")
        assert (alarm["message"], alarm["language"]) == ("青偏深（墨区 1）：墨量过大", "zh")
        assert alarm["advice"]["action"] == "请关小墨键，减少墨量。"
