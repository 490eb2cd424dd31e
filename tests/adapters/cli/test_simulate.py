import asyncio
import subprocess

import pytest

from adapters.formats.measurements.files import read_sheets
from adapters.serial.settings import SerialSettings
from adapters.serial.source import read_serial
from adapters.simulator.strips import control_strip
from tests.rig import Client, Mosquitto
from tests.sources import Notebook, SerialServer, running, same_readings, short_sheets, until
from tests.support import PRESSMON, free_port, json_lines

SHORT = ("simulate", "--zones", 2, "--sheets", 3, "--rate", 0)


def test_a_scripted_fault_replays_as_its_alarm(cli, tmp_path):
    run = tmp_path / "run.jsonl"
    cli("simulate", "--sheets", 40, "--fault", "film M -25 zones 3-4 from 10 to 20", "--out", run)
    raised, cleared = json_lines(cli("replay", run, "--json").stdout)
    assert (raised["event"], raised["ink"], raised["zones"], cleared["event"]) == (
        "raised",
        "M",
        [3, 4],
        "cleared",
    )


def test_standard_output_is_the_same_for_a_seed(cli):
    first, again, other = (cli(*SHORT, "--seed", seed).stdout for seed in (1, 1, 2))
    assert first == again != other
    assert [(line["sheet"], line.get("ok")) for line in json_lines(first)] == [
        (1, True),
        (2, None),
        (3, None),
    ]


@pytest.mark.parametrize("name", ["a.jsonl", "a.txt", "a.csv", "a.cxf"])
def test_a_file_in_each_format(cli, tmp_path, name):
    assert cli(*SHORT, "--out", tmp_path / name).returncode == 0
    assert same_readings(read_sheets(tmp_path / name), short_sheets(3))


def test_a_folder_gets_a_file_a_sheet_whatever_the_jobs_name(cli, tmp_path):
    cli(*SHORT, "--folder", tmp_path / "in", "--job", "../a b")
    files = sorted((tmp_path / "in").iterdir())
    assert [file.name for file in files] == [f"---a-b_00000{n}_front.txt" for n in (1, 2, 3)]
    assert read_sheets(files[0])[0].job == "../a b"


def test_curves_made_from_a_chart_make_its_press_pass_on_ctv(cli, data, tmp_path):
    chart, curves = data / "press/fogra51_spectral.txt", tmp_path / "curves.csv"
    assert cli("curves", chart, "--out", curves).returncode == 0

    def black_half_tone(*options):
        cli("simulate", "--from", chart, "--sheets", 1, "--noise", 0, "--out", tmp_path / "a.jsonl", *options)
        return json_lines(cli("measure", tmp_path / "a.jsonl", "--json").stdout)[0]["patches"][7]["ctv"]

    assert black_half_tone() == pytest.approx(40.73, abs=0.03)
    assert black_half_tone("--curves", curves) == pytest.approx(50, abs=0.5)


def test_a_broker_with_a_spot_ink(cli, tmp_path):
    with Mosquitto(tmp_path) as broker, Client(broker.port, ["sheets"]) as client:
        url = f"mqtt://127.0.0.1:{broker.port}"
        assert cli(*SHORT, "--mqtt", url, "--press", "p2", "--spot", "Sea=52,-40,-22").returncode == 0
        heard = client.wait("sheets", 3, press="p2")
    assert {"zone": 1, "inks": {"Sea": 100}} in heard[0]["strip"]


def test_a_broker_that_is_absent_or_refuses_us(cli, tmp_path):
    assert "Connection refused" in cli(*SHORT, "--mqtt", f"mqtt://127.0.0.1:{free_port()}").stderr
    with Mosquitto(tmp_path, "allow_anonymous false") as broker:
        done = cli(*SHORT, "--mqtt", f"mqtt://127.0.0.1:{broker.port}")
    assert (done.returncode, "Not authorized" in done.stderr) == (2, True)


async def test_a_serial_server(cli):
    with SerialServer() as server:
        done = await asyncio.to_thread(cli, *SHORT, "--sheets", 1, "--zones", 1, "--serial", server.url)
        server.accept()
        assert done.returncode == 0
        await until(lambda: server.read(4096).endswith(b"}\n"))


@pytest.mark.parametrize(
    ("options", "settings", "sheets", "faults"),
    [
        (["--format", "cgats", "--checksum"], {"checksum": "required"}, 3, []),
        (
            ["--protocol", "dtp41", "--fault", "lamp from 2 to 2"],
            {"protocol": "dtp41"},
            2,
            [None, "lamp", None],
        ),
    ],
)
async def test_a_pseudo_terminal(tmp_path, options, settings, sheets, faults):
    inlet, link = Notebook(), tmp_path / "port"
    reading = read_serial(SerialSettings(url=str(link), **settings), inlet, lambda: control_strip(zones=2))
    with subprocess.Popen([PRESSMON, *map(str, SHORT), "--pty", link, *options]) as simulator:
        try:
            async with running(reading):
                await until(lambda: simulator.poll() is not None and not inlet.up)
        finally:
            simulator.kill()
    assert (simulator.returncode, link.is_symlink()) == (0, False)
    assert (len(inlet.sheets), inlet.faults, inlet.rejections) == (sheets, faults, [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "a", "--folder", "b"], "only one place"),
        (["--sheets", 0], "--sheets is 0"),
        (["--rate", "nan"], "--rate is nan"),
        (["--noise", -1], "--noise is -1"),
        (["--seed", -1], "--seed is -1"),
        (["--condition", "gdpra-gray-board"], "did you mean 'gdpra-grey-board'"),
        (["--spot", "Sea=1,2"], "expected NAME=L,a,b"),
        (["--spot", "Sea=nan,0,0"], "no ink on this paper"),
        (["--spot", "Sea"], "no ink 'Sea'"),
        (["--fault", "lamp"], "needs --protocol dtp41"),
        (["--protocol", "dtp41"], "need --serial or --pty"),
        (["--format", "xls"], "--format is 'xls'"),
        (["--pty", "."], "exists already"),
    ],
)
def test_bad_options_name_their_cause(cli, options, cause):
    done = cli("simulate", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_chart_without_spectra_is_refused(cli, data):
    assert (
        "fogra51_lab.txt: the chart has no spectra"
        in cli("simulate", "--from", data / "press/fogra51_lab.txt").stderr
    )
