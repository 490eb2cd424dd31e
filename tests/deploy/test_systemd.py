"""The unit, as systemd's own tools read it, and the daemon inside the limits that it sets."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from adapters.formats.message.codec import encode_sheet
from adapters.serial.lines import frame
from adapters.simulator.outlets import to_file
from adapters.simulator.press import SimulatedPress
from adapters.simulator.wire import PseudoTerminal
from tests.rig import PRESS, Client, Daemon, child_of
from tests.support import PRESSMON, ROOT, lacking, program
from tests.web import Http

UNIT = ROOT / "deploy/systemd/pressmon.service"
NOBODY = 65534
INSTALL = (sys.prefix, sys.base_prefix, ROOT / "adapters", ROOT / "monitor")


def unit_under(root, command=f"{PRESSMON} run"):
    """The unit with its folders under `root`, and this checkout's command."""
    text = UNIT.read_text().replace("/opt/pressmon/current/bin/pressmon run", command)
    path = root / UNIT.name
    path.write_text(re.sub(r"(?<=[=: -])/(etc|srv|var/lib|var/cache)/pressmon", rf"{root}\g<0>", text))
    return path


def analyze(*arguments):
    return subprocess.run([program("systemd-analyze"), *arguments], capture_output=True, text=True)


def test_systemd_accepts_the_unit(tmp_path):
    verified = analyze("verify", "--recursive-errors=no", unit_under(tmp_path))
    assert verified.returncode == 0, verified.stderr
    assert UNIT.name not in verified.stderr  # a value that is ignored gets only a warning


def test_its_exposure_is_at_most_2():
    rated = analyze("security", "--offline=true", UNIT)
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", rated.stdout)[1]) <= 2.0


@pytest.fixture
def root(tmp_path):
    """The folders that install.sh makes."""
    if os.geteuid() or subprocess.run([program("unshare"), "--mount", "true"]).returncode:
        lacking("root, and the right to make a mount namespace")
    program("systemd-analyze")
    for name in ("var/lib/pressmon", "var/cache/pressmon", "srv/pressmon", "etc/pressmon/credentials"):
        (tmp_path / name).mkdir(parents=True)
    for name in ("var/lib/pressmon", "var/cache/pressmon", "srv/pressmon", "etc/pressmon"):
        shutil.chown(tmp_path / name, NOBODY, NOBODY)
    for name in ("jobs", "strips", "library"):
        (tmp_path / "etc/pressmon" / name).mkdir(0o2770)
        shutil.chown(tmp_path / "etc/pressmon" / name, NOBODY, NOBODY)
    for name in ("token", "read-token", "mqtt-password"):
        (tmp_path / "etc/pressmon/credentials" / name).write_text(f"the-secret-called-{name}\n")
    (tmp_path / "etc/pressmon/credentials").chmod(0o700)
    tmp_path.chmod(0o755)
    return tmp_path


def sandboxed(root, *command):
    unit = unit_under(root, *command)
    return [sys.executable, ROOT / "tests/deploy/sandbox.py", unit, root, str(NOBODY), str(NOBODY), *INSTALL]


@pytest.mark.parametrize(
    ("code", "status", "said"),
    [
        ("open('../../../etc/pressmon/new', 'w')", 1, "Read-only file system"),  # though it owns the folder
        ("import socket; socket.socket(socket.AF_NETLINK, socket.SOCK_RAW)", 1, "Address family not"),
        ("import os; os.sched_setaffinity(0, os.sched_getaffinity(0))", -signal.SIGSYS, ""),
    ],
)
def test_the_sandbox_refuses_what_the_unit_does(root, code, status, said):
    ended = subprocess.run(sandboxed(root, f'{sys.executable} -c "{code}"'), capture_output=True, text=True)
    assert ended.returncode == status
    assert said in ended.stderr


class Service(Daemon):
    def __init__(self, root):
        sources = f'folder = "{root}/srv/pressmon"\nserial = {{ url = "{root}/port" }}\n'
        login = 'username = "plant"\npassword_file = "$CREDENTIALS_DIRECTORY/mqtt-password"'
        super().__init__(root, presses=PRESS + sources, mqtt=login)
        text = self.config.read_text().replace('"state"', f'"{root}/var/lib/pressmon"')
        (root / "etc/pressmon/pressmon.toml").write_text(text)

    def start(self):
        self.launch(sandboxed(self.folder))
        return self.wait_ready()


def test_the_daemon_does_all_its_work_unprivileged_from_a_read_only_install(root):
    """From an empty kernel cache. A call outside the unit's filter would kill whichever process made it."""
    press, hot = SimulatedPress(job="boxes"), root / "srv/pressmon"
    with closing(PseudoTerminal(root / "port")) as terminal:
        shutil.chown((root / "port").resolve(), NOBODY)
        with Service(root) as daemon:
            broker = child_of(daemon.process)
            for pid in (daemon.process.pid, broker):
                status = Path(f"/proc/{pid}/status").read_text()
                for line in (f"Uid:\t{NOBODY}", f"CapBnd:\t{0:016}", "NoNewPrivs:\t1", "Seccomp:\t2"):
                    assert line in status
            assert all(os.statvfs(f"/proc/{broker}/root{path}").f_flag & os.ST_RDONLY for path in INSTALL)
            assert list((root / "var/cache/pressmon/numba").rglob("*.nbi"))

            with Client(daemon.mqtt_port, login=("plant", "the-secret-called-mqtt-password")) as client:
                client.send(press.print_sheet(ok=True))
                terminal.write(frame(encode_sheet(press.print_sheet())))
                client.wait("results", 2)
                to_file([press.print_sheet() for _ in range(20)], hot / ".large", "jsonl")
                assert (hot / ".large").stat().st_size > 2**20  # so a child reads it
                (hot / ".large").rename(hot / "large.jsonl")
                client.wait("results", 22)
            daemon.wait_until((hot / "done/large.jsonl").exists, "the file to be moved")

            for route in ("/", "/api/presses/press1/report", "/api/presses/press1/export?format=csv"):
                assert daemon.get(route)[0] == 200
            http, scan = Http(daemon.http_port), encode_sheet(press.print_sheet())
            http.post("/api/presses/press1/sheets", scan)
            layout = http.post("/api/presses/press1/proposal", scan).body
            for route, body in (("strip", layout), ("job-file", '{"strip": "a"}'), ("correlation", scan)):
                saved = http.ask("PUT", f"/api/presses/press1/{route}", body, name="a")
                assert saved.status == 200, saved.body
            assert "process_start_time_seconds" in daemon.get("/metrics")[1]
            assert daemon.reload()
            assert daemon.metric("broker_restarts_total") == 0
            assert daemon.stop() == 0
            assert not re.search(r'"level": "(warning|error)"|Traceback', daemon.log()), daemon.log()
