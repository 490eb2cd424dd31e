"""Real processes on loopback are killed, frozen, cut off and starved. Sheets must flow again, each once."""

import os
import resource
import select
import signal
import socket
import threading
import time
from contextlib import suppress

from adapters.formats.message.codec import encode_sheet
from adapters.pipeline.queue import MOST_EVENTS
from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from tests.rig import Client, Daemon, child_of, listening, plant_broker
from tests.soak import endurance, kills
from tests.support import wait_for


def flows(daemon, client, press, sheets=3):
    """So many more sheets are answered, and all so far are stored once and in order."""
    for sheet in press.run(sheets):
        client.send(sheet)
    client.wait("results", sheet=press.number)
    assert [row.sheet for row in daemon.stored(press.job)] == list(range(1, press.number + 1))


def test_sigkills_and_a_broker_restart_amid_a_stream(tmp_path):
    calm = kills.run_stream(tmp_path / "calm", 240)
    kills.check(calm, kills.run_stream(tmp_path / "hit", 240, ["kill", "kill", "restart", "kill"]))


def test_sigkills_amid_a_stream_on_the_embedded_broker(tmp_path):
    calm = kills.run_stream(tmp_path / "calm", 240, embedded=True)
    kills.check(calm, kills.run_stream(tmp_path / "hit", 240, ["kill", "kill"], embedded=True))


def test_a_broker_that_is_absent_then_restarted_wiped_and_frozen(tmp_path):
    broker, press = plant_broker(tmp_path), SimulatedPress()
    daemon = Daemon(tmp_path, broker.port, mqtt="keepalive = 2")
    try:
        daemon.start(ready=False)
        daemon.wait_until(lambda: "refused" in daemon.get("/readyz")[1], "the refusal to show")
        assert daemon.get("/healthz")[0] == 200
        assert daemon.metric("source_up", source="mqtt") == 0
        broker.start()
        with Client(broker.port) as client:
            daemon.wait_ready()
            flows(daemon, client, press)
        broker.restart()
        with Client(broker.port) as client:
            flows(daemon, client, press)  # without waiting for the daemon: its session gathers them
        daemon.signal(signal.SIGSTOP)
        connections = daemon.log().count('"connected to')
        broker.restart(wipe=True)
        daemon.signal(signal.SIGCONT)
        daemon.wait_until(lambda: daemon.log().count('"connected to') > connections, "a new session")
        with Client(broker.port) as client:
            assert daemon.metric("mqtt_sessions_lost_total") == 1
            assert "lost this daemon's session" in daemon.get("/api/presses/press1/rejections")[1]
            client.paho.subscribe(
                "pressmon/press1/state", 1
            )  # RabbitMQ sends nothing retained to a wildcard.
            client.wait("state", job="simulated")  # retained again
            flows(daemon, client, press)
            broker.signal(signal.SIGSTOP)
            daemon.wait_metric("mqtt_connected", 0)
            assert daemon.get("/readyz")[0] == 503
            broker.signal(signal.SIGCONT)
            flows(daemon, client, press)
    finally:
        daemon.kill()
        broker.kill()


class Scissors(threading.Thread):
    """A relay to the broker. It cuts each of its first connections after so many bytes from the broker."""

    def __init__(self, broker_port, cuts):
        super().__init__(daemon=True)
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port, self.broker_port, self.cuts = self.server.getsockname()[1], broker_port, cuts
        self.start()

    def run(self):
        with self.server:
            for allowance in (*self.cuts, 2**60):
                near, far = self.server.accept()[0], socket.create_connection(("127.0.0.1", self.broker_port))
                with near, far, suppress(OSError):
                    while allowance and (side := select.select([near, far], [], [])[0][0]):
                        if not (data := side.recv(min(allowance, 2**16))):
                            break
                        allowance -= len(data) if side is far else 0
                        (near if side is far else far).sendall(data)


def test_a_connection_cut_amid_a_message(tmp_path, mosquitto):
    press = SimulatedPress()
    size = len(encode_sheet(SimulatedPress().print_sheet()))
    relay = Scissors(mosquitto.port, [size // 2, size * 5 // 2, 2])  # the last amid CONNACK
    with Daemon(tmp_path, relay.port) as daemon, Client(mosquitto.port) as client:
        flows(daemon, client, press, 8)
        assert daemon.log().count("no connection to the broker") >= 2
        assert daemon.metric("messages_total", outcome="rejected") == 0


def test_a_stale_retained_sheet_and_command(tmp_path, mosquitto):
    press = SimulatedPress(faults=["film C +40 from 2"])
    with Client(mosquitto.port) as client:
        client.send(SimulatedPress(job="last week").print_sheet(1e9), retain=True)
        client.send({"id": "old", "command": "end_job"}, topic="commands", retain=True)
        with Daemon(tmp_path, mosquitto.port) as daemon:
            assert client.wait("results", job="last week")[0]["late"]
            assert daemon.metric("job_running") == 0
            for sheet in press.run(6, ok=1):
                client.send(sheet)
            client.wait("alarms", event="raised")
            mosquitto.restart()  # both come again with the new subscription
            daemon.wait_metric("commands_total", 2, outcome="retained")
            flows(daemon, client, press)
            state = client.heard("state")[-1]
            assert (state["job"], [alarm["active"] for alarm in state["alarms"]]) == ("simulated", [True])
            assert len(daemon.stored("last week")) == 1
            assert not client.heard("replies")


def test_ten_times_the_load_it_can_take(tmp_path):
    """Stopped nine tenths of the time, under a broker that sets no window, it is sent all at once."""
    sheets = 3 * MOST_EVENTS
    template = encode_sheet(SimulatedPress(strip=control_strip(zones=2)).print_sheet())
    with (
        plant_broker(tmp_path, "allow_anonymous true\nmax_inflight_messages 0") as broker,
        Daemon(tmp_path, broker.port) as daemon,
        Client(broker.port) as client,
    ):
        daemon.signal(signal.SIGSTOP)
        for number in range(1, sheets + 1):
            client.send(template.replace(b'"sheet":1,', b'"sheet":%d,' % number), wait=number == sheets)
        for _ in range(5):
            daemon.signal(signal.SIGCONT)
            time.sleep(0.02)
            daemon.signal(signal.SIGSTOP)
            time.sleep(0.18)
        daemon.signal(signal.SIGCONT)
        while not client.heard("results", sheet=sheets):
            assert daemon.metric("queue_messages") <= MOST_EVENTS
            time.sleep(0.1)
        assert [row.sheet for row in daemon.stored("simulated")] == list(range(1, sheets + 1))


def test_sigterm_while_connecting(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        mute.settimeout(240)
        daemon = Daemon(tmp_path, mute.getsockname()[1], mqtt="keepalive = 3600").start(ready=False)
        try:
            with mute.accept()[0] as connection:
                assert connection.recv(1) == b"\x10"  # CONNECT, which is never answered
                assert daemon.stop() == 0
        finally:
            daemon.kill()
    assert '"error"' not in daemon.log()
    assert "Traceback" not in daemon.log()


def test_sigterm_finishes_the_work_in_hand_and_leaves_word(tmp_path, mosquitto):
    press = SimulatedPress()
    with Client(mosquitto.port) as client, Daemon(tmp_path, mosquitto.port) as daemon:
        [name] = wait_for(client.daemons, "the daemon's status")
        for sheet in list(press.run(60)):
            client.send(sheet, wait=False)
        client.wait("results")
        assert daemon.stop() == 0
        assert client.wait("status", 1, name, online=False)[0]["presses"] == ["press1"]
        assert len(client.heard("results")) == len(daemon.stored("simulated"))
        daemon.start()
        flows(daemon, client, press)
        assert len(client.heard("results")) == 63


def test_the_embedded_broker_is_replaced_and_dies_with_its_parent(tmp_path):
    press = SimulatedPress()
    with Daemon(tmp_path, mqtt="keepalive = 1") as daemon:
        for restarts, blow in enumerate((signal.SIGKILL, signal.SIGSTOP), start=1):
            os.kill(child_of(daemon.process), blow)
            daemon.wait_metric("broker_restarts_total", restarts)
            daemon.wait_ready()
            with Client(daemon.mqtt_port) as client:
                flows(daemon, client, press)
        daemon.kill()
        wait_for(lambda: not listening(daemon.mqtt_port), "the broker to follow its parent")


def test_a_full_disk(tmp_path, broker_port):
    """A limit on the size of the daemon's files makes its writes fail as a full disk does."""
    press = SimulatedPress()
    with Daemon(tmp_path, broker_port) as daemon, Client(daemon.mqtt_port) as client:
        flows(daemon, client, press)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (2**14, resource.RLIM_INFINITY))
        for sheet in press.run(10):
            client.send(sheet)
        client.wait("alarms", event="raised", fault="store_failing")
        assert daemon.metric("store_up") == 0
        assert "the store is failing" in daemon.get("/readyz")[1]
        daemon.wait_until(lambda: daemon.metric("store_errors_total") >= 4, "NATS to send them again")
        assert daemon.metric("queue_messages") <= 10
        assert len(client.heard("results")) == 3
        if broker_port:  # nothing was acknowledged, so a crash now loses nothing
            daemon.kill()
            daemon.start()
        else:
            resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
            client.wait("alarms", event="cleared", fault="store_failing")
        flows(daemon, client, press)
        assert daemon.metric("store_up") == 1
        assert daemon.metric("alarms_active") == 0
        assert daemon.metric("messages_total", outcome="duplicate") == 0


def test_the_store_stays_under_its_cap_through_job_changes(tmp_path):
    endurance.endure(tmp_path, sheets=1500, cap=16, job_sheets=300)
