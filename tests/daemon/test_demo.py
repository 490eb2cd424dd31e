import os
import re
import signal
import socket
import subprocess
import urllib.request
from pathlib import Path

from adapters.cli import demo_show as show
from tests.rig import child_of
from tests.support import PRESSMON, free_port, pressmon


def tells_the_story(*arguments):
    ended = pressmon(
        "demo", "--listen", f"127.0.0.1:{free_port()}", "--sheets", 200, "--rate", 500, *arguments
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    story = ("Make-ready", "OK sheet", "Fault", "ALARM raised", "Advice", "mends", "ALARM cleared")
    assert re.search(".*".join(story), ended.stdout, re.DOTALL)
    assert "200 sheets" in ended.stdout
    assert "1 raised, 1 cleared" in ended.stdout


def test_it_raises_and_clears_an_alarm():
    tells_the_story()


def test_it_does_so_with_the_inks_of_a_measured_chart(data):
    tells_the_story("--from", data / "press/aptec_pc10_spectral.txt")


def test_it_runs_until_ctrl_c_and_leaves_nothing_behind(tmp_path):
    command = [PRESSMON, "demo", "--listen", "127.0.0.1:0"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as demo:
        try:
            said = ""
            while "ΔE00" not in said:
                said += (line := demo.stdout.readline())
                assert line, demo.stderr.read()
            with urllib.request.urlopen(re.search(r"Metrics: (\S+)", said)[1]) as metrics:
                assert b"pressmon_ink_de00{" in metrics.read()
            broker = child_of(demo)
            demo.send_signal(signal.SIGINT)
            assert (demo.communicate(timeout=90)[1], demo.returncode) == ("", 0)
        finally:
            demo.kill()
    assert not list(tmp_path.iterdir())
    assert not Path(f"/proc/{broker}").exists()


def test_a_taken_port_gives_way_to_a_free_one():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert show._address(port) != f"127.0.0.1:{port}"
    assert show._address(port) == f"127.0.0.1:{port}"
