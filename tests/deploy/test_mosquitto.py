"""deploy/mosquitto on a real broker, with the real daemon. Only paths and ports are changed."""

import os
import re
import shutil
import ssl
import subprocess
from types import SimpleNamespace

import pytest

from adapters.formats.message.codec import encode_sheet
from tests.rig import PRESS, Client, Daemon, Mosquitto
from tests.sources import short_sheets
from tests.support import ROOT, free_port, program

DEPLOY = ROOT / "deploy/mosquitto"
TOPICS = ("sheets", "commands", "results", "alarms", "replies", "rejected", "state", "status")
CERTIFICATE = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=broker"
    " -addext subjectAltName=IP:127.0.0.1 -keyout broker.key -out broker.crt"
)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder, tls_port = tmp_path_factory.mktemp("plant"), free_port()
    broker = Mosquitto(folder)
    (folder / "certs").mkdir()
    subprocess.run([program("openssl"), *CERTIFICATE.split()], cwd=folder / "certs", check=True)
    shutil.copy(DEPLOY / "pressmon.acl", folder)
    with (folder / "pressmon.acl").open("a") as acl:
        acl.write("\nuser witness\ntopic read #\n")
    (passwords := folder / "pressmon.passwd").touch(0o600)
    for user in ("pressmon", "press1-instrument", "press1-console", "witness"):
        subprocess.run([program("mosquitto_passwd"), "-b", passwords, user, f"{user}-secret"], check=True)
    ours = (DEPLOY / "pressmon.conf").read_text().replace("/etc/mosquitto", str(folder))
    ports = {"1883": broker.port, "8883": tls_port}
    ours = re.sub(r"(?m)^listener (\d+).*", lambda found: f"listener {ports[found[1]]} 127.0.0.1", ours)
    debians = f"persistence true\npersistence_location {folder}/\n"
    (folder / "mosquitto.conf").write_text(("user root\n" if os.geteuid() == 0 else "") + debians + ours)
    trust = ssl.create_default_context(cafile=folder / "certs/broker.crt")

    def client(user, topics=TOPICS):
        return Client(tls_port, topics, login=(user, f"{user}-secret"), tls=trust)

    login = 'username = "pressmon"\npassword = "pressmon-secret"'
    with broker, Daemon(folder, broker.port, PRESS + PRESS.replace("press1", "press2"), mqtt=login) as daemon:
        yield SimpleNamespace(broker=broker, daemon=daemon, client=client, trust=trust, tls_port=tls_port)


def test_each_does_its_own_work_and_hears_only_its_own(plant):
    with plant.client("press1-instrument") as instrument, plant.client("press1-console") as console:
        instrument.send(short_sheets(1, job="first")[0])
        console.wait("results", job="first")
        assert console.command("sign_ok")["ok"]
        console.wait("state", job="first")
        assert plant.daemon.wait_until(console.daemons, "the daemon's status")
        instrument.send(b"not a sheet")
        instrument.wait("rejected")
        assert [topic for topic in TOPICS if instrument.heard(topic)] == ["rejected"]
        assert not console.heard("sheets")


@pytest.mark.parametrize(("user", "own"), [("press1-instrument", "sheets"), ("press1-console", "commands")])
def test_a_login_can_publish_on_one_topic_of_one_press(plant, user, own):
    everywhere = [(press, topic) for press in ("press1", "press2") for topic in TOPICS]
    with plant.client("witness") as witness, plant.client(user) as client:
        for press, topic in everywhere:
            client.send({"from": user}, press, topic=topic)
        client.send({"last": user}, topic=own)
        witness.wait(own, last=user)
        passed = [
            (press, topic) for press, topic in everywhere if witness.heard(topic, press, **{"from": user})
        ]
    assert passed == [("press1", own)]


@pytest.mark.parametrize("login", [None, ("pressmon", "wrong")])
def test_no_listener_takes_a_client_without_the_password(plant, login):
    for port, tls in ((plant.broker.port, None), (plant.tls_port, plant.trust)):
        assert refusal_of(Client(port, login=login, tls=tls)) == "Not authorized"


def refusal_of(client):
    answers = []
    client.paho.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    client.paho.connect("127.0.0.1", client.port)
    while not answers and not client.paho.loop():
        pass
    return str(answers[0])


def test_a_long_queue_outlasts_the_daemon_and_a_restart_of_the_broker(plant):
    *sheets, last = map(encode_sheet, short_sheets(1100, job="queued"))  # past the default queue of 1,000
    assert plant.daemon.stop() == 0
    with plant.client("press1-instrument", ()) as instrument:
        for sheet in sheets:
            instrument.send(sheet, wait=False)
        instrument.send(last)
    plant.broker.restart()
    plant.daemon.start()
    plant.daemon.wait_metric("sheets_total", 1100)
