import json

import numpy as np
import pytest

from adapters.formats.remedies.ink_library import read_library
from monitor.colour import delta_e00, spectra_to_lab
from tests.inks import GRID, PAPER, colourants, drawdowns_of, library_csv, mixed, simulated_pigments, stirred
from tests.support import json_lines

PIGMENTS = simulated_pigments(3)
TRUTH = {"ink0": 0.2, "ink1": 0.04, "ink2": 0.1}
LIBRARY = library_csv(PIGMENTS)


def spectra_csv(path, wavelengths=GRID.wavelengths, **spectra):
    rows = {"name": wavelengths} | spectra
    path.write_text("".join(f"{name},{','.join(f'{v:.6g}' for v in row)}\n" for name, row in rows.items()))
    return path


@pytest.fixture
def match(cli, tmp_path):
    def run(*options, library=LIBRARY):
        (tmp_path / "inks.csv").write_text(library)
        return cli("match", "--inks", tmp_path / "inks.csv", *options)

    return run


@pytest.fixture
def target(tmp_path):
    return "--target", spectra_csv(tmp_path / "target.csv", brand=mixed(PIGMENTS, TRUTH))


def test_the_colourant_files_give_the_reference_figures(cli, data):
    files = ("--inks", data / "spot/colourant_series.csv", "--target", data / "spot/colourant_target.csv")
    done = cli("match", *files, "--json")
    found = json.loads(done.stdout)
    best = found["recipes"][0]
    assert (done.returncode, found["in_gamut"]) == (0, True)
    assert best["inks"] == pytest.approx({"red": 0.208, "yellow": 0.041, "blue": 0.191}, abs=0.0005)
    assert best["gfc"] == pytest.approx(0.9868, abs=0.00005)
    assert max(best["de00"], best["de76"]) < 0.01
    assert best["iterations"] == 2
    assert found["methods"]["weights"]["de76"][:2] == pytest.approx([0.82, 0.045], rel=0.01)
    assert found["methods"]["allen"]["de76"][-1] > 0.05  # it settles on the plain sum's own error
    assert "fits the drawdowns poorly" in done.stderr


def test_a_drawdown_left_out_is_predicted_and_its_error_reported(cli, data, tmp_path):
    lines = (data / "spot/colourant_series.csv").read_text().splitlines()
    left_out = lines.pop(next(n for n, line in enumerate(lines) if line.startswith("blue,0.75,")))
    (tmp_path / "spot").mkdir()
    (tmp_path / "spot/colourant_series.csv").write_text("\n".join(lines))
    pigments, substrate = colourants(tmp_path)
    spectra = [np.array(left_out.split(",")[2:], float), mixed(pigments, {"blue": 0.75}, substrate)]
    report = json.loads(cli("match", "--inks", data / "spot/colourant_series.csv", "--fit", "--json").stdout)
    reported = report["library"]["blue"]["drawdowns"][-1]
    assert reported["left_out_de00"] == pytest.approx(delta_e00(*spectra_to_lab(spectra, 400, 10)))
    assert reported["left_out_de00"] > reported["de00"]


def test_tables_batch_and_plot(match, target, tmp_path):
    done = match(*target, "--batch", 500, "--fit", "--plot", tmp_path / "match.svg")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Weigh out ink0 100, ink1 20, ink2 50; extender 330." in done.stdout
    assert "ink0 0.2, ink1 0.04, ink2 0.1" in (tmp_path / "match.svg").read_text()


def test_out_of_gamut_says_so(match):
    done = match("--lab", "70,-90,-60", "--json")
    assert (done.returncode, json.loads(done.stdout)["in_gamut"]) == (0, False)
    assert "out of gamut" in done.stderr


def test_each_target_gets_a_line(match, tmp_path):
    file = spectra_csv(
        tmp_path / "t.csv", paper=PAPER, a=mixed(PIGMENTS, TRUTH), b=mixed(PIGMENTS, {"ink1": 0.1})
    )
    assert [line["target"] for line in json_lines(match("--target", file, "--json").stdout)] == ["a", "b"]
    chosen = json.loads(match("--target", file, "--patch", "b", "--use", "ink1", "--json").stdout)
    assert [recipe["inks"] for recipe in chosen["recipes"]] == [pytest.approx({"ink1": 0.1}, rel=0.01)]


def test_lab_targets_beside_tones_that_mean_nothing(match, tmp_path):
    (file := tmp_path / "t.csv").write_text(
        "Name,C,M,Y,K,LAB_L,LAB_A,LAB_B\nSky,0,0,0,0,70,-9,-20\nSand,0,0,0,0,75,4,20"
    )
    found = json_lines(match("--target", file, "--json").stdout)
    assert [(line["target"], line["lab"]) for line in found] == [
        ("Sky", [70, -9, -20]),
        ("Sand", [75, 4, 20]),
    ]


def test_another_substrate(match, tmp_path):
    board = np.linspace(0.3, 0.6, GRID.bands)
    file = spectra_csv(tmp_path / "t.csv", substrate=board, brand=mixed(PIGMENTS, TRUTH, board))
    found = json.loads(match("--target", file, "--substrate", file, "--json").stdout)
    assert found["recipes"][0]["inks"] == pytest.approx(TRUTH, rel=0.01)


def test_the_correction_of_a_duct(match, target, tmp_path):
    ink = TRUTH | {"ink1": 0.02}
    printed = spectra_csv(tmp_path / "printed.csv", pull=mixed(PIGMENTS, ink))
    done = match(*target, "--measured", printed, "--recipe", "ink0=0.2, ink1=0.04, ink2=0.1", "--json")
    mended = mixed(PIGMENTS, stirred(ink, json.loads(done.stdout)["correction"]))
    assert delta_e00(*spectra_to_lab([mended, mixed(PIGMENTS, TRUTH)], 400, 10)) < 0.3


def test_a_ramps_solid_on_other_wavelengths(match, data):
    ramp = ("--target", data / "spot/turquoise7712_ramp.txt")
    refused = match(*ramp)
    assert refused.returncode == 2
    assert "380 to 730 nm in steps of 10, and the ink library is 400 to 700" in refused.stderr
    assert json.loads(match(*ramp, "--resample", "--json").stdout)["lab"][0] == pytest.approx(50.4, abs=0.1)


def rewritten(header, cells, separator=","):
    rows = [("substrate", 0, PAPER), *((d.ink, d.concentration, d.spectrum) for d in drawdowns_of(PIGMENTS))]
    lines = [[*header, *(f"nm{nm:g}" for nm in GRID.wavelengths)]]
    lines += [[*cells(ink, c), *(f"{r:.6f}" for r in spectrum)] for ink, c, spectrum in rows]
    return [separator.join(line) for line in lines]


def as_cgats():
    fields, *rows = rewritten(
        ["SAMPLE_NAME"], lambda ink, c: [f'"{ink} {100 * c:g}%"' if c else "Paper"], "\t"
    )
    return "\n".join(
        ["CGATS.17", "BEGIN_DATA_FORMAT", fields, "END_DATA_FORMAT", "BEGIN_DATA", *rows, "END_DATA"]
    )


def as_message():
    rows = drawdowns_of(PIGMENTS)
    strip = [{"inks": {}}, *({"inks": {d.ink: 100 * d.concentration}} for d in rows)]
    spectra = [PAPER.tolist(), *(d.spectrum.tolist() for d in rows)]
    return json.dumps({"strip": strip, "start_nm": 400, "step_nm": 10, "spectra": spectra})


@pytest.mark.parametrize(
    ("text", "undiluted"),
    [
        (LIBRARY.replace(",", ";").replace(".", ","), 1),
        (LIBRARY.replace("ink1,0.1,", ",0.1,").replace("ink2,0.5", "ＩＮＫ2.,0.5"), 1),
        (LIBRARY.replace("substrate,0,", "Paper,,"), 1),
        ("\n".join(rewritten(["Colorant", "Conc."], lambda ink, c: [ink, f"{100 * c:g}%"])), 1),
        ("\n".join(rewritten(["Ink", "Concentration (%)"], lambda ink, c: [ink, f"{100 * c:g}"])), 100),
        ("\n".join(rewritten(["油墨", "浓度"], lambda ink, c: [ink, f"{100 * c:g}"])), 100),
        (as_cgats(), 1),
        (as_message(), 1),
    ],
    ids=[
        "semicolons",
        "named loosely",
        "paper",
        "percent cells",
        "percent column",
        "chinese",
        "cgats",
        "message",
    ],
)
def test_libraries_as_people_keep_them(tmp_path, text, undiluted):
    (tmp_path / "inks").write_text(text, encoding="utf-8")
    library = read_library(tmp_path / "inks")
    assert (library.inks, library.undiluted) == (tuple(PIGMENTS), undiluted)
    np.testing.assert_allclose(library.unit_ks * undiluted, list(PIGMENTS.values()), rtol=0.001)


@pytest.mark.parametrize(
    ("library", "options", "message"),
    [
        (LIBRARY.replace("substrate,0,", "ink0,0.001,"), (), "inks.csv: the substrate is missing"),
        ("\n".join(LIBRARY.splitlines()[:2]), (), "inks.csv: too few patches"),
        (LIBRARY.replace("ink1,0.1,", "ink1,lots,"), (), "inks.csv: line 7: the concentration is 'lots'"),
        (LIBRARY.replace("ink1,0.1,", "ink1,,"), (), "line 7: the concentration is"),
        (LIBRARY.replace("ink1,0.1,", "ink1,-0.1,"), (), "line 7: the concentration is"),
        (library_csv(PIGMENTS | {"copy": PIGMENTS["ink1"]}), (), "'ink1' and 'copy' cannot be told apart"),
        ("ink,concentration,L,a,b\nsubstrate,0,95,1,-4\nred,1,50,70,40", (), "needs spectra"),
        (LIBRARY, ("--use", "inc1"), "did you mean 'ink1'"),
        (LIBRARY, ("--saunderson", "4,60"), "Saunderson's k1"),
        (LIBRARY, ("--saunderson", "0.04,0.6,0.04"), "gloss cannot be 0.04"),
        (LIBRARY, ("--batch", "nan"), "expected a weight above 0"),
        (LIBRARY, ("--lab", "50,0,0"), "either --target FILE or --lab"),
        (LIBRARY, ("--recipe", "ink0=1"), "--recipe needs --measured"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals(match, target, library, options, message):
    done = match(*target, *options, library=library)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
