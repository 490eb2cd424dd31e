"""Brokers that are set up otherwise than the daemon needs, and TLS on its own port."""

import select
import socket
import ssl
import subprocess
import threading
from contextlib import suppress

import pytest

from adapters.mqtt.tls import with_remedy
from adapters.simulator.press import SimulatedPress
from tests.daemon.test_faults import flows
from tests.rig import Client, Daemon, Mosquitto
from tests.support import ROOT, program

RELEASED_ACL = """
topic read pressmon/+/sheets
topic read pressmon/+/commands
topic write pressmon/+/results
topic write pressmon/+/alarms
topic write pressmon/+/replies
topic write pressmon/+/rejected
topic write pressmon/+/state
topic readwrite pressmon/+/status
"""


def test_ready_under_the_released_acl_but_not_while_deaf(tmp_path):
    (tmp_path / "acl").write_text(RELEASED_ACL)
    with Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/acl") as broker:
        deaf = Daemon(tmp_path / "deaf", broker.port, mqtt='prefix = "hall2"').start(ready=False)
        try:
            with Daemon(tmp_path / "well", broker.port) as well:
                deaf.wait_until(
                    lambda: "does not pass on our own message on hall2/" in deaf.get("/readyz")[1], "why"
                )
                assert (deaf.get("/readyz")[0], well.get("/readyz")[0]) == (503, 200)
            (tmp_path / "acl").write_text("topic readwrite #\n")
            broker.signal(1)
            deaf.wait_ready()
        finally:
            deaf.kill()


@pytest.mark.parametrize(
    ("setting", "lack"), [("retain_available false", "retained messages ("), ("max_qos 0", "QoS 1")]
)
def test_what_a_broker_lacks_is_named(tmp_path, setting, lack):
    with Mosquitto(tmp_path, f"allow_anonymous true\n{setting}") as broker:
        daemon = Daemon(tmp_path, broker.port).start(ready=False)
        try:
            daemon.wait_until(lambda: lack in daemon.get("/readyz")[1], "the cause", 60)
        finally:
            daemon.kill()


class Censor(threading.Thread):
    """A relay that hangs up on a client which names a `forbidden` topic, as RabbitMQ does."""

    def __init__(self, broker_port, forbidden):
        super().__init__(daemon=True)
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port, self.broker_port, self.forbidden = self.server.getsockname()[1], broker_port, forbidden
        self.start()

    def run(self):
        while True:
            near, far = self.server.accept()[0], socket.create_connection(("127.0.0.1", self.broker_port))
            with near, far, suppress(OSError):
                while data := (side := select.select([near, far], [], [])[0][0]).recv(2**20):
                    if side is near and any(topic in data for topic in self.forbidden):
                        break
                    (near if side is far else far).sendall(data)


def test_a_forbidden_topic_is_named_stops_nothing_else_and_loses_nothing(tmp_path, mosquitto):
    relay, press = Censor(mosquitto.port, [b"press1/rejected", b"+/machine"]), SimulatedPress()
    with Daemon(tmp_path, relay.port) as daemon, Client(mosquitto.port) as client:
        client.send(b"not a sheet")
        flows(daemon, client, press, 10)
        daemon.wait_metric("mqtt_topic_refused", 1, topic="pressmon/press1/rejected")
        assert daemon.metric("mqtt_topic_refused", topic="pressmon/+/machine") == 1
        assert daemon.metric("mqtt_topic_refused") == 2
        assert "pressmon/press1/rejected" in daemon.log()
        relay.forbidden = []
        flows(daemon, client, press)
        client.wait("rejected")
        daemon.wait_metric("outbox_messages", 0)
        assert daemon.metric("mqtt_topic_refused", topic="pressmon/press1/rejected") is None


def openssl(folder, *commands):
    for command in commands:
        subprocess.run([program("openssl"), *command.split()], cwd=folder, check=True, capture_output=True)


def test_tls_on_the_http_port_and_its_renewal(tmp_path):
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=p -keyout key -out crt"
    openssl(tmp_path, f"{make} -addext subjectAltName=IP:127.0.0.1")
    daemon = Daemon(tmp_path, http='cert_file = "crt"\nkey_file = "key"').start(ready=False)

    def answers():
        trust = ssl.create_default_context(cafile=tmp_path / "crt")
        with (
            suppress(OSError),
            trust.wrap_socket(
                socket.create_connection(("127.0.0.1", daemon.http_port)), server_hostname="127.0.0.1"
            ) as tls,
        ):
            tls.sendall(b"GET /readyz HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
            return tls.recv(100).startswith(b"HTTP/1.1 200")

    try:
        daemon.wait_until(answers, "/readyz over TLS")
        assert daemon.get("/readyz")[0] == 0
        assert f"https://127.0.0.1:{daemon.http_port}/" in daemon.log()
        openssl(tmp_path, f"{make} -addext subjectAltName=IP:127.0.0.1")
        assert not answers()
        daemon.signal(1)
        daemon.wait_until(answers, "the new certificate")
    finally:
        daemon.kill()


def test_the_docs_mend_a_ca_that_python_3_13_refuses(tmp_path):
    """The certificates are made as mosquitto-tls(7) says, and checked as strictly as Python 3.13 does."""
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    openssl(
        tmp_path,
        f"req -new -x509 -days 9 -extensions v3_ca {key} -subj /CN=ca -keyout ca.key -out ca.crt",
        f"req -new {key} -subj /CN=localhost -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt -days 9",
    )

    def trouble():
        trust = ssl.create_default_context(cafile=tmp_path / "ca.crt")
        trust.verify_flags |= ssl.VERIFY_X509_STRICT
        with Mosquitto(tmp_path, f"certfile {tmp_path}/server.crt\nkeyfile {tmp_path}/server.key") as broker:
            try:
                trust.wrap_socket(
                    socket.create_connection(("127.0.0.1", broker.port)), server_hostname="localhost"
                ).close()
            except ssl.SSLError as error:
                return with_remedy(str(error))

    assert "keyUsage=critical,keyCertSign" in trouble()
    recipe = next(
        block for block in (ROOT / "docs/mqtt.md").read_text().split("```") if "keyCertSign" in block
    )
    recipe = recipe.removeprefix("sh").replace("broker.example.com", "localhost")
    subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, check=True)
    assert trouble() is None
