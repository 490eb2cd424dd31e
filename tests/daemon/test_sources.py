"""Serial ports and hot folders on a real daemon."""

from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

from adapters.formats.message.codec import encode_sheet
from adapters.serial.dtp41 import Dtp41Status
from adapters.serial.lines import frame
from adapters.simulator.outlets import encoded, to_folder
from adapters.simulator.press import SimulatedPress
from adapters.simulator.wire import Operator, PseudoTerminal
from tests.rig import Client, Daemon
from tests.sources import SerialServer, short_sheets

QUICK_FOLDER = 'folder = { path = "incoming", settle_seconds = 0.05, poll_seconds = 0.05 }'


def presses(**tables):
    return "".join(
        f'[presses.{name}]\ncondition = "gdpra-coated-board"\n{table}\n' for name, table in tables.items()
    )


def test_every_source_on_one_daemon(tmp_path):
    """Three stories share a daemon, since starting one costs more than all of them."""
    with SerialServer() as server:
        site = presses(
            mqtt="",
            pty=f'serial = {{ url = "{tmp_path}/pty" }}',
            tcp=f'serial = {{ url = "{server.url}" }}',
            folder=QUICK_FOLDER,
            late=f'serial = {{ url = "{tmp_path}/late" }}',
            desk=f'serial = {{ url = "{tmp_path}/desk", protocol = "dtp41" }}',
        )
        with Daemon(tmp_path, presses=site) as daemon, Client(daemon.mqtt_port) as client:
            room = SimpleNamespace(daemon=daemon, client=client, server=server, path=tmp_path)
            one_sheet_gives_one_result_by_every_way(room)
            a_port_is_missing_then_vanishes_mid_frame(room)
            the_faults_of_a_dtp41_are_alarms(room)
            assert "Traceback" not in daemon.log()
            assert daemon.stop() == 0


def one_sheet_gives_one_result_by_every_way(room):
    sheet = SimulatedPress(faults=["film C 30 zones 7-9", "gain K 5"]).print_sheet()
    room.client.send(sheet, "mqtt")
    room.server.accept()
    room.server.write(frame(b"".join(encoded([sheet], "cgats")), checksum=True))
    to_folder([sheet], room.path / "incoming", "cxf")
    with closing(PseudoTerminal(room.path / "pty")) as terminal:
        room.daemon.wait_metric("source_up", 1, press="pty", source="serial")
        terminal.write(frame(encode_sheet(sheet)))
        results = [room.client.wait("results", 1, way)[0] for way in ("mqtt", "pty", "tcp", "folder")]
    assert {breach["ink"] for breach in results[0]["breaches"]} >= {"C", "K"}
    for result in results[1:]:
        assert result | {"press": "mqtt"} == results[0]


def a_port_is_missing_then_vanishes_mid_frame(room):
    port = {"press": "late", "source": "serial"}
    first, torn, last = (frame(encode_sheet(sheet)) for sheet in short_sheets(3))
    assert room.daemon.metric("source_up", **port) == 0
    for data in (first + torn[:500], last):
        with closing(PseudoTerminal(room.path / "late")) as terminal:
            room.daemon.wait_metric("source_up", 1, **port)
            terminal.write(data)
            terminal.drain()
        room.daemon.wait_metric("source_up", 0, **port)
    assert [result["sheet"] for result in room.client.wait("results", 2, "late")] == [1, 3]
    assert "closed 500 bytes into a frame" in room.client.wait("rejected", 1, "late")[0]["reason"]
    assert room.daemon.metric("messages_total", outcome="rejected", **port) == 1
    assert room.daemon.log().count(f"{room.path}/late") < 16


def the_faults_of_a_dtp41_are_alarms(room):
    inline, pulled = short_sheets(2)
    room.client.send(replace(inline, time=None), "desk")  # the job, and with it its strip
    room.client.wait("results", 1, "desk")
    with closing(PseudoTerminal(room.path / "desk")) as terminal:
        operator = Operator(terminal)
        for count, (status, fault) in enumerate(
            [(Dtp41Status.NEEDS_CALIBRATION, "needs_calibration"), (Dtp41Status.LAMP, "lamp")], start=2
        ):
            operator.feed(pulled, status)
            operator.serve(lambda fault=fault: room.client.heard("alarms", "desk", fault=fault, active=True))
            operator.feed(pulled)
            [cleared] = room.client.wait("alarms", 1, "desk", fault=fault, event="cleared")
            assert (cleared["cause"], cleared["severity"]) == ("measurement", "alarm")
            assert room.client.wait("results", count, "desk")[-1]["verdict"] == "pass"


def test_killing_the_daemon_neither_loses_nor_doubles_a_file(tmp_path):
    """A file has many sheets, so a kill leaves part of one stored. No sheet has a number or a time."""
    folder, sheets = tmp_path / "incoming", [replace(s, number=None, time=None) for s in short_sheets(300)]
    files = [sheets[start : start + 50] for start in range(0, len(sheets), 50)]
    daemon, left_by_kills = Daemon(tmp_path, presses=presses(press1=QUICK_FOLDER)), []
    folder.mkdir()
    for names in ((0, 1, 2), (3, 4, 5)):
        with daemon:
            for name in names:
                (folder / f".{name}").write_bytes(b"".join(encoded(files[name], "cgats")))
            for name in names:
                (folder / f".{name}").rename(folder / f"{name}.txt")
            daemon.wait_until(lambda: daemon.metric("messages_total", outcome="judged"), "a sheet")
        left_by_kills += folder.glob("*.txt")
    with daemon:
        daemon.wait_until(lambda: not list(folder.glob("*.txt")), "an empty folder")
        stored = daemon.stored("simulated")
    assert left_by_kills
    assert len(list(folder.glob("done/*"))) == len(files)
    assert len(stored) == len({str(summary.inks) for summary in stored}) == len(sheets)
