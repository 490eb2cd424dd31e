import re
import tomllib
from pathlib import Path

import msgspec
import pytest

from adapters.config.site import SiteFile, load_site
from adapters.config.toml import convert
from monitor.errors import InputError
from tests.support import ROOT

SAMPLE = ROOT / "config" / "pressmon.toml"
PRESS = "[presses.p]\n"
INPUT = PRESS + "[[presses.p.inputs]]\n"
LIGHT = 'stack_light = { url = "modbus://io", coils = { ok = 0 } }\n'


def site_of(folder, text):
    (folder / "site.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_site(folder / "site.toml")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ('stat_dir = "x"\n' + PRESS, "stat_dir: unknown key; did you mean 'state_dir'"),
        (PRESS + 'conditon = "x"', "presses.p.conditon: unknown key; did you mean 'condition'"),
        (PRESS + 'condition = "gdpra-coated"', "presses.p: condition: .*did you mean 'gdpra-coated-board'"),
        (PRESS + 'tolerances = "iso12647"', "presses.p: tolerances: .*did you mean 'iso-12647-2'"),
        (PRESS + 'tone = "murray-davies"', "presses.p.tone: .*did you mean 'murray_davies'"),
        (PRESS + 'alarms = { raise_after = "3" }', "presses.p.alarms.raise_after: expected `whole number`"),
        (PRESS + "alarms = { raise_after = 0 }", "presses.p.alarms: raise_after is 0"),
        (PRESS + "inks.Red = { lab = [50, 60] }", "presses.p.inks.Red.lab: "),
        (PRESS + "inks.Red = { lab = [nan, 60, 0] }", "presses.p.inks.Red.lab: "),
        (PRESS + 'inks.Red = { file = "red.cxf" }', "presses.p: inks.Red: .*red.cxf"),
        (PRESS + "tolerances.deviation.de00 = { c = 3, Cyan = 4 }", "names an ink twice"),
        (PRESS + "tolerances.deviation.spred = 3", "deviation.spred: unknown key; did you mean 'spread'"),
        (PRESS + "tolerances.deviation.tone = nan", "tone: the limit is NaN"),
        (PRESS + 'informative = ["papers"]', "did you mean 'paper'"),
        (PRESS + 'strip = "K C M Y"', "a pattern is written"),
        (PRESS + 'jobs = "nowhere"', "presses.p: jobs: .* is not a folder"),
        (PRESS + "serial = {}", "presses.p.serial: it lacks the key `url`"),
        (PRESS + 'folder = "in"\n[presses.q]\nfolder = "./in"', "presses.q.folder: .* already belongs to p"),
        (PRESS + 'folder = "."', "presses.p.folder: .* already belongs to this file"),
        (PRESS + 'folder = "state"', "presses.p.folder: .* already belongs to state_dir"),
        (PRESS + 'folder = "jobs"', "presses.p.folder: .* already belongs to the job files"),
        (PRESS + "condition = “gdpra-grey-board”", "line 2.*straight quotes"),
        (PRESS + "yule_nielsen_n = 1,7", "line 2.*decimals with a point"),
        ('[presses."a/b"]', "presses.a/b: "),
        ('[http]\nlisten = "9464"\n' + PRESS, "http: listen is '9464'"),
        (
            '[mqtt]\npassword_file = "$CREDENTIALS_DIRECTORY/x"\n' + PRESS,
            "mqtt.password_file: .*LoadCredential",
        ),
        (INPUT + 'fields = { lab = "[L, a" }', r"presses.p.inputs\[0\]: fields.lab: .*no JMESPath"),
        (INPUT + 'fields = { lab = "lenght(x)" }', "did you mean 'length'"),
        (INPUT + 'fields = { labb = "x" }', "fields.labb: unknown key.*did you mean 'lab'"),
        (INPUT + 'feilds = { lab = "x" }', r"inputs\[0\].feilds: unknown key; did you mean 'fields'"),
        (INPUT + 'fields = { spectra = "x" }', "fields needs start_nm"),
        (INPUT + 'holds = "patch"\nfields = { lab = "x", name = "n" }', "needs sheet or time"),
        (INPUT + 'topic = "#"\nfields = { lab = "x" }', "would bring the daemon its own results"),
        (INPUT + 'topic = "a/b#"\nfields = { lab = "x" }', "one whole level"),
        (PRESS + 'plc = { url = "10.0.0.5", running = "coil 1" }', "presses.p.plc: url .*modbus://"),
        (PRESS + 'plc = { url = "modbus://plc", speed = "40001" }', "speed: '40001' is no place"),
        (PRESS + LIGHT + "[presses.q]\n" + LIGHT, "presses.q.stack_light: coil 0 .* already belongs to p"),
        (PRESS + LIGHT.replace("ok = 0", "ok = 0, blind = 0"), "ok needs coil 0 for itself"),
        ("[[notify]]\n" + PRESS, r"notify\[0\]: give either url or url_file"),
        ('[[notify]]\nurl = "json://a"\npresses = ["q"]\n' + PRESS, "'q' is not configured"),
        ("", "presses: none is configured"),
    ],
)
def test_a_mistake_names_the_file_and_the_key(tmp_path, monkeypatch, text, error):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    with pytest.raises(InputError, match=f"site.toml: .*{error}"):
        site_of(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_hand_typed_files_may_be_in_any_usual_encoding(tmp_path, encoding, line_end):
    text = '# 一号印刷机的设置\n[presses.p]\ninks."专色红" = { lab = [48, 70, 50] }\n'.replace("\n", line_end)
    colours = site_of(tmp_path, text.encode(encoding)).presses["p"].setups(None).job.condition.colours
    assert colours[frozenset({("专色红", 100)})] == (48, 70, 50)


def test_paths_are_relative_to_the_file_that_names_them(tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", "/run/credentials/pressmon")
    text = '[http]\ntoken_file = "${CREDENTIALS_DIRECTORY}/token"\n' + PRESS + 'folder = "in"'
    site = site_of(tmp_path, text)
    assert (site.state_dir, site.presses["p"].sources["folder"].path) == (tmp_path / "state", tmp_path / "in")
    assert site.http.token_file == Path("/run/credentials/pressmon/token")


def uncommented(*, examples):
    lines = []
    for line in SAMPLE.read_text().splitlines():
        is_setting = re.match(r"# (\w+ = |\[presses|\[\[)", line)
        needed = line.startswith(
            (
                '# url = "/dev',
                "# path = ",
                '# url = "modbus',
                "# fields = {",
                "# url_file",
                "# running",
                "# coils",
            )
        )
        lines.append(line[2:] if is_setting and (examples or needed or "e.g." not in line) else line)
    return tomllib.loads("\n".join(lines))


def structs_in(kind):
    if isinstance(kind, msgspec.inspect.StructType):
        return [kind]
    inner = getattr(kind, "types", None) or [
        getattr(kind, name, None) for name in ("value_type", "item_type")
    ]
    return [struct for member in inner if member for struct in structs_in(member)]


def keys_of(kind):
    fields = [field for struct in structs_in(kind) for field in struct.fields]
    return {field.name for field in fields}.union(*(keys_of(field.type) for field in fields))


def test_the_sample_shows_every_key():
    words = set(re.findall(r"\w+", SAMPLE.read_text()))
    assert keys_of(msgspec.inspect.type_info(SiteFile)) - words == set()
    assert uncommented(examples=True)["presses"]["press1"]["inks"]


def test_the_sample_shows_the_true_defaults():
    bare = {"serial": {"url": "/dev/serial/by-id/usb-instrument"}, "folder": {"path": "incoming"}}
    shown = uncommented(examples=False)
    own = shown["presses"]["press1"]
    bare |= {
        "inks": {"Turquoise": {}},
        "inputs": [{"fields": own["inputs"][0]["fields"]}],
        "plc": {key: own["plc"][key] for key in ("url", "running")},
        "stack_light": {key: own["stack_light"][key] for key in ("url", "coils")},
    }
    defaults = convert(
        {"notify": [{"url_file": "notify-url"}], "presses": {"press1": bare}}, SiteFile, Path()
    )
    assert convert(shown, SiteFile, Path()) == defaults


def test_init_writes_a_site_that_loads_and_overwrites_nothing(cli, tmp_path):
    assert cli("init", tmp_path / "site").returncode == 0
    setups = load_site(tmp_path / "site" / "pressmon.toml").presses["press1"].setups
    setups.check()
    assert setups("example-carton").job.strip.inks == ("C", "M", "Y", "K", "Turquoise")
    assert len(setups("example-brochure").job.strip) == 24
    (tmp_path / "site" / "pressmon.toml").write_text("mine")
    again = cli("init", tmp_path / "site")
    assert (again.returncode, (tmp_path / "site" / "pressmon.toml").read_text()) == (2, "mine")
