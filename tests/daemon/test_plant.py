"""A daemon joined to a plant by configuration alone."""

import time
from contextlib import closing
from dataclasses import replace
from json import dumps

from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from adapters.simulator.wire import PseudoTerminal
from tests.plant import INPUTS, ModbusDevice, WebHook, as_gateway_sends, input_table
from tests.rig import PRESS, Client, Daemon
from tests.sources import short_sheets
from tests.support import wait_for

GREEN, AMBER, RED, HORN, PULSE, BEAT = range(6)
LAMPS = (GREEN, AMBER, RED, HORN)


def a_run_with_a_fault(job="simulated"):
    press = SimulatedPress(strip=control_strip(zones=4), job=job, faults=["film C +40 from 5 to 10"])
    return [replace(sheet, values=sheet.values.round(5), measurement="M1") for sheet in press.run(18, ok=1)]


def told(client, topic, press):
    return [
        {k: v for k, v in each.items() if k not in ("press", "id")} for each in client.heard(topic, press)
    ]


def test_three_gateways_give_the_results_of_our_own_message(tmp_path, broker_port):
    site = PRESS + "".join(input_table(shape, shape) for shape in INPUTS) + input_table("percent", "posted")
    site += f'[presses.wired]\nserial = {{ url = "{tmp_path}/pty" }}\n' + input_table("patches", "wired")
    ways, sheets = (*INPUTS, "posted", "wired"), a_run_with_a_fault()
    with (
        closing(PseudoTerminal(tmp_path / "pty")) as terminal,
        Daemon(tmp_path, broker_port, site) as daemon,
        Client(daemon.mqtt_port) as client,
    ):
        daemon.wait_metric("source_up", 1, source="serial")
        for sheet in sheets:
            client.send(sheet)
            for shape in INPUTS:
                for message in as_gateway_sends(shape, sheet):
                    client.publish(f"hall/{shape}/{shape}", message, wait=False)
            status, answer = daemon.post("/api/presses/posted/sheets", *as_gateway_sends("percent", sheet))
            assert (status, answer["outcome"]) == (200, "judged")
            terminal.write(
                "".join(f"{dumps(each)}\r\n" for each in as_gateway_sends("patches", sheet)).encode()
            )
        for press in ("press1", *ways):
            client.wait("results", len(sheets), press)
            client.wait("alarms", 1, press, event="cleared")
            assert told(client, "results", press) == told(client, "results", "press1"), press
            assert told(client, "alarms", press) == told(client, "alarms", "press1"), press
        assert {result["verdict"] for result in client.heard("results")} == {"pass", "fail"}
        assert daemon.metric("messages_total", outcome="rejected") == 0


def test_patches_are_neither_lost_nor_judged_twice_across_kills(tmp_path, broker_port):
    sheets = short_sheets(4)
    messages = [message for sheet in sheets for message in as_gateway_sends("patches", sheet)]
    site = PRESS + input_table("patches")
    with Daemon(tmp_path, broker_port, site) as daemon, Client(daemon.mqtt_port) as client:
        for count, message in enumerate(messages):
            client.publish("hall/press1/patches", message)
            if count in (7, 39):
                time.sleep(0.2 * (count == 7))  # Once they are stored, and once they may not be.
                daemon.kill()
                daemon.start()
                client.publish("hall/press1/patches", messages[count - 1])  # as a gateway repeats itself
        client.wait("results", sheet=4)
        assert [row.sheet for row in daemon.stored("simulated")] == [1, 2, 3, 4]
        assert {result["unread"] for result in client.heard("results")} == {0}
        assert not client.heard("rejected")


def test_a_reload_moves_an_input_to_another_topic(tmp_path, broker_port):
    first, second = (as_gateway_sends("nested", sheet)[0] for sheet in short_sheets(2))
    with (
        Daemon(tmp_path, broker_port, input_table("nested", topic="old")) as daemon,
        Client(daemon.mqtt_port) as client,
    ):
        daemon.configure(input_table("nested", topic="new/+"))
        assert daemon.reload()
        daemon.wait_metric("mqtt_connections_total", 2)
        client.publish("old", first)
        client.publish("new/one", second)
        assert [result["sheet"] for result in client.wait("results")] == [2]
        assert daemon.metric("mqtt_ignored_total") == 0


def test_the_lamp_horn_pulse_and_notice_of_one_fault(tmp_path):
    job = "<b>7</b> {job} @all"
    sheets = a_run_with_a_fault(job)
    with ModbusDevice() as module, WebHook() as hook:
        coils = "ok = 0, warning = 1, alarm = 2, horn = 3, failed_sheet = 4, heartbeat = 5"
        site = f'[[notify]]\nurl = "json://{hook.address}/s3cret-path"\n{PRESS}'
        site += f'stack_light = {{ url = "{module.url}", coils = {{ {coils} }} }}'

        def shows(word, *lit):
            client.wait_signal(word)
            wait_for(lambda: module.lit(*LAMPS) == set(lit), f"the lamps for {word}")

        with Daemon(tmp_path, presses=site) as daemon, Client(daemon.mqtt_port) as client:
            shows("idle")
            for sheet in sheets[:4]:
                client.send(sheet)
            shows("ok", GREEN)
            hook.status = 503
            for sheet in sheets[4:9]:
                client.send(sheet)
            shows("alarm", RED, HORN)
            wait_for(lambda: module.rises(PULSE) == 5, "a pulse for each failed sheet")
            client.command("acknowledge")
            shows("alarm", RED)

            wait_for(lambda: hook.tries and module.rises(BEAT) > 1, "a try at the hook, and a heartbeat")
            daemon.kill()
            time.sleep(0.2)
            beats, hook.status = len(module.writes[BEAT]), 200
            time.sleep(1.5)
            assert len(module.writes[BEAT]) == beats

            daemon.start()
            [raised] = hook.wait(1)
            assert (raised["title"], raised["type"]) == ("press1: Alarm", "failure")
            assert "Cyan too dark" in raised["message"]
            assert f"job {job}," in raised["message"]
            for sheet in sheets[9:]:
                client.send(sheet)
            shows("ok", GREEN)
            assert hook.wait(2)[1]["type"] == "success"
            daemon.wait_metric("outbox_messages", 0)
            assert daemon.stop() == 0
            wait_for(lambda: module.lit(*LAMPS) == {AMBER}, "the lamp of a daemon that has stopped")
            assert len(hook.taken) == 2
            assert "a notice was not taken" in daemon.log()
            assert b"s3cret" not in daemon.log().encode() + (daemon.state_dir / "pressmon.db").read_bytes()


def test_the_press_is_followed_by_topic_by_mapping_and_over_modbus(tmp_path):
    with ModbusDevice() as plc:
        site = PRESS + '[[presses.mapped.inputs]]\ntopic = "plc/xl"\nholds = "machine"\n'
        site += 'fields = { running = "state == \'PRINT\'", speed = "sph", job = "order" }\n'
        places = 'running = "holding 0 bit 3", speed = "holding 1 uint32", job = "holding 4 text 4"'
        site += f'[presses.wired]\nplc = {{ url = "{plc.url}", {places}, poll_seconds = 0.05 }}'
        presses = ("press1", "mapped", "wired")

        def says(running):
            client.send({"running": running, "speed": 18_000, "job": "4711"}, topic="machine", retain=True)
            client.publish("plc/xl", {"state": "PRINT" if running else "WASH", "sph": "18000", "order": 4711})
            plc.hold(0, 8 if running else 7, 0, 18_000, 0, 0x3437, 0x3131)

        with Daemon(tmp_path, presses=site) as daemon, Client(daemon.mqtt_port) as client:
            says(running=True)
            for press in presses:
                client.wait("state", 1, press, job="4711", stopped=False)
                assert daemon.metric("machine_sheets_per_hour", press=press) == 18_000
                for sheet in short_sheets(3):
                    client.send(replace(sheet, job=None), press)
                client.wait("results", 3, press, job="4711")
            for press in presses:
                assert "5 s" in client.wait("alarms", 1, press, fault="no_data")[0]["message"]
                client.wait_signal("blind", press)
            says(running=False)
            for press in presses:
                client.wait("alarms", 1, press, fault="no_data", event="cleared")
                client.wait_signal("idle", press)
            client.send({"running": "perhaps"}, topic="machine")
            assert 'running holds "perhaps"' in client.wait("rejected")[0]["reason"]
            assert daemon.post("/api/presses/press1/machine", {"job": "4712"})[0] == 200
            client.wait("state", job="4712")
            plc.stop()
            daemon.wait_metric("source_up", 0, source="plc")
            plc.start()
            daemon.wait_metric("source_up", 1, source="plc")
            assert daemon.stop() == 0
            assert "Traceback" not in daemon.log()
