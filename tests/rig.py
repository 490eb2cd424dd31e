"""Real brokers, daemons and MQTT clients on loopback, for end-to-end tests. All are context managers.

with Daemon(tmp_path) as daemon, Client(daemon.mqtt_port) as client:
    client.send(sheet)
    [result] = client.wait("results", 1)
"""

import json
import os
import signal
import socket
import subprocess
import threading
import urllib.error
import urllib.request
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import paho.mqtt.client as mqtt
from prometheus_client.parser import text_string_to_metric_families

from tests.support import PRESSMON, free_port, program, wait_for

PRESS = '[presses.press1]\ncondition = "gdpra-coated-board"\n'
OUTPUTS = ("results", "alarms", "state", "rejected", "replies", "status", "signal")
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def child_of(process):
    """The id of a daemon's embedded broker."""
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == process.pid:
                return int(stat.parent.name)
    raise AssertionError("it has no child")


def memory_of(process):
    """Resident memory now and at its peak, in MB."""
    fields = dict(line.split(":", 1) for line in Path(f"/proc/{process.pid}/status").read_text().splitlines())
    return tuple(int(fields[key].split()[0]) * 1024 / 1e6 for key in ("VmRSS", "VmHWM"))


class Process:
    """A child that logs to a file, and is killed when the block ends."""

    def __init__(self, folder, name):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log_path = self.folder / f"{name}.log"
        self.process = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()

    def launch(self, command, environment=None):
        with self.log_path.open("ab") as log:
            environment = os.environ | (environment or {})
            self.process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, env=environment)

    def wait_until(self, condition, what, seconds=240):
        def holds():
            assert self.process.poll() is None, f"it exited with {self.process.returncode}:\n{self.log()}"
            return condition()

        return wait_for(holds, what, seconds)

    def log(self):
        return self.log_path.read_text(errors="replace")

    def signal(self, number):
        self.process.send_signal(number)

    def stop(self):
        """SIGTERM; returns the exit status."""
        self.process.terminate()
        return self.process.wait(90)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Mosquitto(Process):
    """Persistent, with a long queue. `extra` is more lines of configuration for its listener."""

    def __init__(self, folder, extra="allow_anonymous true", port=None):
        super().__init__(folder, "mosquitto")
        self.program, self.port = program("mosquitto"), port or free_port()
        (self.folder / "mosquitto.conf").write_text(
            ("user root\n" if os.geteuid() == 0 else "")
            + f"persistence true\npersistence_location {self.folder}/\nmax_queued_messages 100000\n"
            + f"set_tcp_nodelay true\nlistener {self.port} 127.0.0.1\n{extra}\n"
        )

    def start(self):
        self.launch([self.program, "-c", self.folder / "mosquitto.conf"])
        self.wait_until(lambda: " running" in self.log().rpartition(" starting")[2], "Mosquitto")
        self.wait_until(lambda: listening(self.port), "Mosquitto's port")
        return self

    def restart(self, *, wipe=False):
        self.stop()
        if wipe:
            (self.folder / "mosquitto.db").unlink()
        self.start()


def plant_broker(folder, extra="allow_anonymous true"):
    """Mosquitto, unless tests/soak/on_rabbitmq.py is running the tests."""
    if os.environ.get("PLANT_BROKER") != "rabbitmq":
        return Mosquitto(folder, extra)
    from tests.rabbitmq import RabbitMQ

    return RabbitMQ(folder)


class Daemon(Process):
    """`pressmon run` on the broker at `port`, or else on its embedded one.

    `presses` is the TOML of the presses and of any other table; `mqtt` and `http` are more lines for those.
    """

    def __init__(
        self, folder, port=None, presses=PRESS, *, mqtt="", http="", environment=None, scheme="mqtt"
    ):
        super().__init__(folder, "pressmon")
        self.mqtt_port, self.http_port = port or free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.http_port}"
        self.state_dir, self.config = self.folder / "state", self.folder / "site.toml"
        self.environment = environment
        broker = f'url = "{scheme}://127.0.0.1:{port}"' if port else f'listen = "127.0.0.1:{self.mqtt_port}"'
        self._head = (
            f'state_dir = "state"\n[http]\nlisten = "127.0.0.1:{self.http_port}"\n{http}\n'
            f"[mqtt]\n{broker}\n{mqtt}\n"
        )
        self.configure(presses)

    def configure(self, presses):
        self.config.write_text(self._head + presses, encoding="utf-8")

    def start(self, *, ready=True):
        self.launch([PRESSMON, "run", "--config", self.config], self.environment)
        return self.wait_ready() if ready else self

    def wait_ready(self):
        self.wait_until(lambda: self.get("/readyz")[0] == 200, "/readyz")
        return self

    def reload(self):
        """SIGHUP; returns whether the reload worked."""
        before = self.log().count('"event": "reload')
        self.signal(signal.SIGHUP)
        self.wait_until(lambda: self.log().count('"event": "reload') > before, "the reload")
        return self.metric("config_last_reload_successful") == 1

    def get(self, path):
        """The status and the text; status 0 if nothing answers."""
        try:
            with _DIRECT.open(self.url + path, timeout=60) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def post(self, path, message):
        """The status and the JSON of the answer."""
        request = urllib.request.Request(self.url + path, json.dumps(message).encode())
        request.add_header("Content-Type", "application/json")
        try:
            with _DIRECT.open(request, timeout=60) as response:
                return response.status, json.load(response)
        except urllib.error.HTTPError as error:
            return error.code, json.load(error)

    def samples(self):
        families = text_string_to_metric_families(self.get("/metrics")[1])
        return [sample for family in families for sample in family.samples]

    def metric(self, name, **labels):
        """The sum of the series of `pressmon_<name>` that have these labels; None if there are none."""
        named = (sample for sample in self.samples() if sample.name == f"pressmon_{name}")
        values = [sample.value for sample in named if labels.items() <= sample.labels.items()]
        return sum(values) if values else None

    def wait_metric(self, name, value, **labels):
        self.wait_until(lambda: self.metric(name, **labels) == value, f"{name} {labels} to be {value}", 90)

    def stored(self, job, press="press1"):
        """The summaries of a job's stored sheets, in the order in which they were stored."""
        return self._pages(lambda archive, **page: archive.sheets(archive.run(press, job), **page))

    def stored_alarms(self, press="press1"):
        return self._pages(lambda archive, **page: archive.alarms(press, **page))

    def _pages(self, query):
        from adapters.store.archive import Archive

        with Archive(self.state_dir) as archive:
            items = list((page := query(archive, limit=500)).items)
            while page.next is not None:
                items += (page := query(archive, before=page.next, limit=500)).items
        return items[::-1]


class Client:
    """Publishes, and gathers what the daemon publishes. It reconnects by itself, and keeps its session."""

    def __init__(self, port, topics=OUTPUTS, *, prefix="pressmon", login=None, tls=None):
        self.port, self.prefix, self.topics = port, prefix, topics
        self._heard = defaultdict(list)
        self._subscribed = threading.Event()
        name = f"test{os.urandom(6).hex()}"
        self.paho = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, name, clean_session=False)
        self.paho.on_connect, self.paho.on_message = self._on_connect, self._on_message
        self.paho.on_subscribe = lambda *_: self._subscribed.set()
        self.paho.on_disconnect = lambda *_: self._subscribed.clear()
        self.paho.reconnect_delay_set(1, 1)
        if login:
            self.paho.username_pw_set(*login)
        if tls:
            self.paho.tls_set_context(tls)

    def __enter__(self):
        self.paho.connect("127.0.0.1", self.port)
        self.paho.loop_start()
        return self.wait_connected()

    def __exit__(self, *_):
        self.paho.disconnect()
        self.paho.loop_stop()

    def wait_connected(self):
        assert self._subscribed.wait(90), "the test's client did not connect"
        return self

    def send(self, sheet, press="press1", *, topic="sheets", retain=False, qos=1, wait=True):
        self.publish(f"{self.prefix}/{press}/{topic}", sheet, retain=retain, qos=qos, wait=wait)

    def publish(self, topic, sheet, *, retain=False, qos=1, wait=True):
        """`sheet` is a Sheet, a dict or bytes. With `wait`, the broker has it when this returns."""
        if isinstance(sheet, dict):
            sheet = json.dumps(sheet).encode()
        elif not isinstance(sheet, bytes):
            from adapters.formats.message.codec import encode_sheet

            sheet = encode_sheet(sheet)
        if wait:
            self.wait_connected()
        sent = self.paho.publish(topic, sheet, qos, retain)
        if wait:
            sent.wait_for_publish(90)
            assert sent.is_published(), "the broker did not take the message"

    def command(self, command, press="press1", **fields):
        """Send a command and return its reply."""
        fields = {"id": os.urandom(6).hex(), "command": command, "by": "test"} | fields
        before = len(self.heard("replies", press))
        self.send(fields, press, topic="commands")
        replies = lambda: [r for r in self.heard("replies", press)[before:] if r["id"] == fields["id"]]  # noqa: E731
        return wait_for(replies, f"the reply to {command}")[0]

    def heard(self, topic, press="press1", **fields):
        """The messages so far on a topic that have these fields. A repeat is there twice."""
        messages = list(self._heard[press, topic])
        return [message for message in messages if all(message.get(k) == v for k, v in fields.items())]

    def wait_signal(self, word, press="press1"):
        wait_for(lambda: self.heard("signal", press)[-1:] == [{"word": word}], f"the signal {word}")

    def daemons(self):
        """The names of the daemons whose status has been heard."""
        return [name for (name, topic), heard in list(self._heard.items()) if topic == "status" and heard]

    def wait(self, topic, count=1, press="press1", **fields):
        """Like `heard`, once there are at least `count`."""
        what = f"{count} on {press}/{topic} with {fields}"
        wait_for(lambda: len(self.heard(topic, press, **fields)) >= count, what)
        return self.heard(topic, press, **fields)

    def _on_connect(self, client, userdata, flags, reason, properties):
        if reason.is_failure:
            return
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.topics:
            client.subscribe([(f"{self.prefix}/+/{topic}", 1) for topic in self.topics])
        else:
            self._subscribed.set()

    def _on_message(self, client, userdata, message):
        press, topic = message.topic.split("/")[-2:]
        said = (
            {"word": message.payload.decode()} if topic == "signal" else json.loads(message.payload or "{}")
        )
        self._heard[press, topic].append(said)
