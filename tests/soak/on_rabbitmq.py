"""The MQTT fault tests on RabbitMQ, and what goes wrong only there. It needs Debian's rabbitmq-server.

python -m tests.soak.on_rabbitmq [pytest's options]
"""

import os
import sys

import pytest

from adapters.simulator.press import SimulatedPress
from tests.daemon.test_faults import flows
from tests.plant import as_gateway_sends, input_table
from tests.rabbitmq import RabbitMQ
from tests.rig import PRESS, Client, Daemon
from tests.sources import short_sheets


def test_a_forbidden_topic_is_named_and_stops_nothing_else(tmp_path):
    permitted = RabbitMQ(tmp_path, write="^(?!.*rejected$)", read="^(?!.*machine$)")
    with (
        permitted as broker,
        Client(broker.port) as client,
        Daemon(tmp_path, broker.port, mqtt=broker.LOGIN) as daemon,
    ):
        client.send(b"not a sheet")
        flows(daemon, client, SimulatedPress(), 10)
        daemon.wait_metric("mqtt_topic_refused", 1, topic="pressmon/press1/rejected")
        assert daemon.metric("mqtt_topic_refused", topic="pressmon/+/machine") == 1
        assert daemon.metric("mqtt_topic_refused") == 2
        daemon.wait_metric("outbox_messages", daemon.metric("messages_total", outcome="rejected"))
        daemon.wait_ready()


def test_of_what_is_retained_only_the_machines_state_comes(tmp_path):
    """This stands in for the test of a stale retained sheet, which RabbitMQ never sends to our wildcard."""
    with RabbitMQ(tmp_path) as broker, Client(broker.port) as client:
        client.send(SimulatedPress(job="last week").print_sheet(1e9), retain=True)
        client.send({"id": "old", "command": "end_job"}, topic="commands", retain=True)
        client.send({"running": False, "job": "4711"}, topic="machine", retain=True)
        with Daemon(tmp_path, broker.port) as daemon:
            client.wait("state", job="4711", stopped=True)
            flows(daemon, client, SimulatedPress())
            assert not client.heard("results", job="last week") + client.heard("replies")


def test_dots_in_names_and_two_daemons_under_one_prefix(tmp_path):
    dotted = '[presses."xl.106"]\n' + input_table("nested", '"xl.106"', "hall.2/colour")
    first, second, third = short_sheets(3)
    with (
        RabbitMQ(tmp_path) as broker,
        Daemon(tmp_path / "a", broker.port, dotted, mqtt='client_id = "hall.a"') as one,
        Daemon(tmp_path / "b", broker.port, PRESS) as other,
        Client(broker.port) as client,
    ):
        client.send(first, "xl.106")
        client.publish("hall.2/colour", *as_gateway_sends("nested", second))
        client.send(third)
        one.wait_metric("sheets_total", 2)
        other.wait_metric("sheets_total", 1)
        one.wait_metric("mqtt_ignored_total", 1)
        assert one.metric("unknown_press_messages_total") == other.metric("unknown_press_messages_total") == 0


if __name__ == "__main__":
    os.environ["PLANT_BROKER"] = "rabbitmq"
    others = "not embedded and not sigterm_while_connecting and not under_its_cap and not stale_retained"
    sys.exit(pytest.main([__file__, "tests/daemon/test_faults.py", "-k", others, *sys.argv[1:]]))
