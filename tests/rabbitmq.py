"""A RabbitMQ node of our own on loopback, from Debian's package, to stand where the tests have Mosquitto."""

import json
import shutil
from pathlib import Path

from tests.rig import Process, listening
from tests.support import free_port, lacking, program

SERVER = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")


class RabbitMQ(Process):
    """Anonymous clients may do everything. `daemon` may read and write what those two patterns match."""

    LOGIN = 'username = "daemon"\npassword = "secret"'

    def __init__(self, folder, *, read=".*", write=".*"):
        super().__init__(Path(folder, "rabbitmq"), "rabbitmq")
        self.port, self._names = free_port(), Process(self.folder, "epmd")
        self._names_port = free_port()
        if not SERVER.exists():
            lacking("rabbitmq-server")
        everything = {"vhost": "/", "configure": ".*", "read": ".*", "write": ".*"}
        definitions = {
            "users": [{"name": name, "password": "secret", "tags": ""} for name in ("anyone", "daemon")],
            "vhosts": [{"name": "/"}],
            "permissions": [everything | {"user": name} for name in ("anyone", "daemon")],
            "topic_permissions": [
                {"user": "daemon", "vhost": "/", "exchange": "amq.topic", "read": read, "write": write}
            ],
        }
        (self.folder / "definitions.json").write_text(json.dumps(definitions))
        (self.folder / "plugins").write_text("[rabbitmq_mqtt].")
        (self.folder / "rabbitmq.conf").write_text(
            f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{self.port}\n"
            "mqtt.default_user = anyone\nmqtt.default_pass = secret\nlog.console = true\nlog.file = false\n"
            f"load_definitions = {self.folder}/definitions.json\n"
        )

    def start(self):
        self._names.kill()
        self._names.launch([program("epmd"), "-address", "127.0.0.1", "-port", self._names_port])
        self._names.wait_until(lambda: listening(self._names_port), "epmd")
        started = self.log().count("Server startup complete") if self.log_path.exists() else 0
        self.launch(
            [SERVER],
            {
                "HOME": str(self.folder),
                "RUNNING_UNDER_SYSTEMD": "true",  # Its script then becomes the node, which can be signalled.
                "ERL_EPMD_ADDRESS": "127.0.0.1",
                "ERL_EPMD_PORT": str(self._names_port),
                "RABBITMQ_NODENAME": "trial@localhost",
                "RABBITMQ_DIST_PORT": str(free_port()),
                "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-kernel inet_dist_use_interface {127,0,0,1}",
                "RABBITMQ_CONFIG_FILE": str(self.folder / "rabbitmq.conf"),
                "RABBITMQ_ENABLED_PLUGINS_FILE": str(self.folder / "plugins"),
                "RABBITMQ_MNESIA_BASE": str(self.folder / "data"),
                "RABBITMQ_LOG_BASE": str(self.folder),
            },
        )
        self.wait_until(lambda: self.log().count("Server startup complete") > started, "RabbitMQ")
        return self

    def restart(self, *, wipe=False):
        self.stop()
        if wipe:
            shutil.rmtree(self.folder / "data")
        self.start()

    def kill(self):
        super().kill()
        self._names.kill()
