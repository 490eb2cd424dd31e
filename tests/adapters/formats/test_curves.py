import numpy as np
import pytest

from adapters.formats.remedies.curves import curves_cgats, curves_csv, read_curves
from monitor.advice.curves import Curve
from monitor.errors import InputError

CURVE = Curve(np.array([0.0, 25, 50, 100]), np.array([0, 20.5, 44.25, 100]))


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "curves").write_bytes(text.encode(encoding))
    return read_curves(path)


def test_curve3s_file_is_read_and_its_table_written_back_letter_for_letter(data):
    path = data / "dialects/curve3_curves.txt"
    curves = read_curves(path)
    assert {ink: curve.at(50) for ink, curve in curves.items()} == {
        "C": 39.33,
        "M": 57.85,
        "Y": 56.92,
        "K": 47.71,
    }
    theirs, ours = (
        text[text.index("BEGIN_DATA_FORMAT") :] for text in (path.read_text(), curves_cgats(curves))
    )
    assert [line.split() for line in ours.splitlines()] == [line.split() for line in theirs.splitlines()]


@pytest.mark.parametrize("write", [curves_csv, curves_cgats])
@pytest.mark.parametrize(
    "inks",
    [
        ("C", "M", "Y", "K"),
        ("C",),
        ("7712",),
        ("K", "485", "Cyan", "tone", '=A1,"x"; #y', "潘通 185", "L", "A", "B"),
    ],
)
def test_what_is_written_reads_back(tmp_path, write, inks):
    curves = read(tmp_path, write(dict.fromkeys(inks, CURVE)))
    assert tuple(curves) == inks
    for curve in curves.values():
        assert (curve.tones.tolist(), curve.plates.tolist()) == (CURVE.tones.tolist(), CURVE.plates.tolist())


def test_a_name_cannot_become_a_formula_or_a_line_of_its_own():
    assert curves_csv({"=1+1": CURVE}).startswith("tone,ink =1+1\r\n")
    assert curves_cgats({"x\nEND_DATA": CURVE}).splitlines().count("END_DATA") == 1


@pytest.mark.parametrize(
    "text",
    [
        "Press 1\n\nInput;Cyan;Black\n100;100;100\n50;44,25;44,25\n0;0;0\n",
        "Tone %\tC\tK\n0%\t0%\t0%\n50%\t44.25%\t44.25%\n100%\t100%\t100%\n",
        "tone,C,K,Remarks\n0,0,0,\n50,44.25,44.25,checked\n100,100,100,\n",
        "tone,C,K\n0,0,0\n0.5,0.4425,0.4425\n1,1,1\n",
    ],
)
def test_as_a_spreadsheet_saves_it(tmp_path, text):
    assert {ink: curve.at(50) for ink, curve in read(tmp_path, text, "utf-16").items()} == {
        "C": 44.25,
        "K": 44.25,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tone,C,K\n0,0,0\n50,,40\n100,100,100", "line 3: 'C' has no value"),
        ("tone,C,K\n0,0,0\n50,60,40\n60,55,50\n100,100,100", "'C': the plate value falls from 50 to 60 %"),
        ("tone,C,K\n0,0,0\n50,45,40\n50,46,40\n100,100,100", "the tone 50 is given twice"),
        ("tone,C,K\n0,0,0\n50,-5,40\n100,0,100", "at 50 % is -5; expected 0 to 100"),
        ("tone,C,K\n0,0,0\n50,45,40", "must run from 0 to 100"),
        ("tone,C,Cyan\n0,0,0\n100,100,100", "two columns give the curve of 'C'"),
        ("C,M,Y\n0,0,0\n100,100,100", "no column of tones"),
        ("tone,L,a,b\n0,95,0,0\n100,15,0,0", "these are measurements"),
        (curves_cgats({"K": CURVE}).replace("Wanted", "Measured"), "export the curves as 'Wanted'"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"curves: .*{message}"):
        read(tmp_path, text)
