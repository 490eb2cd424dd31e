"""The rules and dashboards, on a real Prometheus that scrapes the demo."""

import json
import re
import subprocess
import urllib.parse
import urllib.request
from itertools import product

import pytest
import yaml

from tests.rig import Process, listening
from tests.support import PRESSMON, ROOT, free_port, program, wait_for

DEPLOY = ROOT / "deploy"
RULES_FILE, ALERTMANAGER = DEPLOY / "prometheus/pressmon.rules.yml", DEPLOY / "alertmanager/alertmanager.yml"
RULE_TESTS = RULES_FILE.with_suffix(".test.yml")
RULES = [rule for group in yaml.safe_load(RULES_FILE.read_text())["groups"] for rule in group["rules"]]
DASHBOARDS = {path.stem: json.loads(path.read_bytes()) for path in DEPLOY.glob("grafana/dashboards/*.json")}
VARIABLES = {"$press": "press1", "$side": "front", "$__rate_interval": "20s", "$__range": "30m"}
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def output_of(tool, *arguments, text=None):
    ended = subprocess.run([program(tool), *arguments], input=text, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


class Server(Process):
    def __init__(self, folder, name, port, *command):
        super().__init__(folder, name)
        self.port, self.command = port, command

    def start(self):
        self.launch(self.command, {"TMPDIR": str(self.folder)})
        self.wait_until(lambda: listening(self.port), "its port")
        return self

    def get(self, path):
        with DIRECT.open(f"http://127.0.0.1:{self.port}{path}", timeout=60) as answer:
            return answer.read().decode()


class Prometheus(Server):
    """With the shipped configuration, but quicker, and with no Alertmanager."""

    def __init__(self, folder, target):
        config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
        del config["alerting"]
        config |= {"rule_files": [str(RULES_FILE)], "global": {"evaluation_interval": "1s"}}
        config["scrape_configs"][0] |= {"scrape_interval": "1s", "static_configs": [{"targets": [target]}]}
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        port = free_port()
        files = (f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/data")
        listen = f"--web.listen-address=127.0.0.1:{port}"
        super().__init__(folder, "prometheus", port, program("prometheus"), *files, listen)

    def start(self):
        super().start().wait_until(lambda: "ready to receive web requests" in self.log(), "Prometheus")
        return self

    def query(self, expression):
        """The series that have a number."""
        for name, value in VARIABLES.items():
            expression = expression.replace(name, value)
        answer = json.loads(self.get("/api/v1/query?" + urllib.parse.urlencode({"query": expression})))
        return [series for series in answer["data"]["result"] if series["value"][1] != "NaN"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    program("prometheus")
    port = free_port()
    command = (PRESSMON, "demo", "--listen", f"127.0.0.1:{port}")
    with Server(tmp_path_factory.mktemp("demo"), "demo", port, *command) as server:
        server.wait_until(lambda: "pressmon_ink_de00{" in server.get("/metrics"), "a sheet")
        yield server


@pytest.fixture(scope="module")
def prometheus(demo):
    with Prometheus(demo.folder, f"127.0.0.1:{demo.port}") as server:
        server.wait_until(lambda: server.query("rate(pressmon_sheets_total[20s]) > 0"), "two scrapes")
        yield server


def test_promtool_accepts_the_configuration_and_the_rules():
    assert "1 rule files found" in output_of(
        "promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml"
    )


def test_each_alert_stays_quiet_fires_and_ends():
    output_of("promtool", "test", "rules", RULE_TESTS)
    checks = [
        check for test in yaml.safe_load(RULE_TESTS.read_text())["tests"] for check in test["alert_rule_test"]
    ]
    tested = {(check["alertname"], "exp_alerts" in check) for check in checks}
    assert tested == set(product((rule["alert"] for rule in RULES), (False, True)))


def test_the_manual_and_alertmanager_name_the_alerts_that_there_are():
    alerts = {rule["alert"] for rule in RULES}
    assert set(re.findall(r"Pressmon[A-Z]\w+", (ROOT / "docs/monitoring.md").read_text())) == alerts
    assert set(re.findall(r"Pressmon[A-Z]\w+", ALERTMANAGER.read_text())) <= alerts


@pytest.mark.parametrize(
    ("alert", "receiver"),
    [("PressmonDown", "everyone"), ("PressmonDiskLow", "it"), ("PressmonAlarmStanding", "pressroom")],
)
def test_alertmanager_tells_the_right_people(alert, receiver):
    output_of("amtool", "check-config", ALERTMANAGER)
    [labels] = [[f"{k}={v}" for k, v in rule["labels"].items()] for rule in RULES if rule["alert"] == alert]
    routed = output_of("amtool", "config", "routes", "test", f"--config.file={ALERTMANAGER}", *labels)
    assert routed.split() == [receiver]


@pytest.mark.parametrize("name", ["press", "plant"])
def test_the_panels_fill_the_grid_and_do_not_overlap(name):
    places = [panel["gridPos"] for panel in DASHBOARDS[name]["panels"]]
    cells = [(at["y"] + y, at["x"] + x) for at in places for y in range(at["h"]) for x in range(at["w"])]
    assert sorted(cells) == list(product(range(len(cells) // 24), range(24)))


def test_promtool_accepts_the_metrics(demo):
    output_of("promtool", "check", "metrics", text=demo.get("/metrics"))


@pytest.mark.parametrize("name", ["press", "plant"])
def test_every_dashboard_query_returns_data(prometheus, name):
    targets = [target for panel in DASHBOARDS[name]["panels"] for target in panel.get("targets", ())]
    assert len(targets) > 10
    for target in targets:
        found = wait_for(lambda target=target: prometheus.query(target["expr"]), target["expr"], 30)
        labels = set(re.findall(r"{{(\w+)}}", target["legendFormat"]))
        assert all(labels <= series["metric"].keys() for series in found), target


def test_the_press_menu_is_filled(prometheus):
    [query] = [
        variable["query"]
        for variable in DASHBOARDS["press"]["templating"]["list"]
        if variable["type"] == "query"
    ]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", query).groups()
    assert [series["metric"][label] for series in prometheus.query(metric)] == ["press1"]


def test_every_series_that_a_rule_or_a_panel_selects_exists(prometheus):
    """A misspelt name or label in a rule, or on one side of an `or`, would only ever be silent."""
    panels = [panel for dashboard in DASHBOARDS.values() for panel in dashboard["panels"]]
    queries = [*RULES, *(target for panel in panels for target in panel.get("targets", ()))]
    pattern = r"\b(?:pressmon_\w+|process_\w+|up)\b(?:{[^}]*})?"
    selectors = {selector for query in queries for selector in re.findall(pattern, query["expr"])}
    absent = {selector for selector in selectors if not prometheus.query(selector)}
    # The demo has no serial port or hot folder, and its broker refuses no topic.
    assert absent == {'pressmon_source_up{source!="mqtt"}', "pressmon_mqtt_topic_refused"}


def test_a_healthy_daemon_raises_no_alert_on_the_service(prometheus):
    assert [
        rule["alert"] for rule in RULES if rule["labels"]["team"] == "it" and prometheus.query(rule["expr"])
    ] == []


STATES = [  # what Prometheus has of a press at its second minute, and the tile
    ({"job_running{}": "0 0"}, "Idle"),
    ({}, "Make-ready"),
    ({"ok_sheet_signed{}": "1 1"}, "No alarm"),
    ({"ok_sheet_signed{}": "1 1", "tolerance_used_ratio{}": "1 stale"}, "No readings"),
    ({"ok_sheet_signed{}": "1 1", "alarms_shelved{}": "1 1"}, "Shelved"),
    ({'alarms_active{cause="ink",severity="warning"}': "1 1"}, "Warning"),
    ({'alarms_active{cause="no_data",severity="alarm"}': "1 1"}, "No readings"),
    ({'alarms_active{cause="ink",severity="alarm"}': "1 1", "alarms_shelved{}": "1 1"}, "Alarm"),
    (
        dict.fromkeys(("job_running{}", "ok_sheet_signed{}", "tolerance_used_ratio{}"), "1 stale"),
        "Not watched",
    ),
]


def test_a_press_is_green_only_while_it_is_seen_to_print_without_alarm(tmp_path):
    tile = DASHBOARDS["plant"]["panels"][0]
    codes = {
        shown["text"]: int(code)
        for code, shown in tile["fieldConfig"]["defaults"]["mappings"][0]["options"].items()
    }
    usual = {"job_running{}": "1 1", "ok_sheet_signed{}": "0 0", "tolerance_used_ratio{}": "1 1"}
    tests = [
        {
            "interval": "1m",
            "input_series": [
                {"series": "pressmon_" + name.replace("{", '{press="p",'), "values": values}
                for name, values in (usual | series).items()
            ],
            "promql_expr_test": [
                {
                    "expr": tile["targets"][0]["expr"],
                    "eval_time": "1m",
                    "exp_samples": [{"labels": '{press="p"}', "value": codes[state]}],
                }
            ],
        }
        for series, state in STATES
    ]
    (tmp_path / "states.yml").write_text(yaml.safe_dump({"tests": tests}))
    output_of("promtool", "test", "rules", tmp_path / "states.yml")
