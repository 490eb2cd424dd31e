"""Coverage-guided fuzzing of our parsers. Anything but a result or an InputError is a finding.

    pip install atheris
    python -m tests.soak.fuzz cgats --minutes 10 --folder /tmp/fuzz

The corpus and any finding stay in the folder. To add a parser, add a line to TARGETS.
"""

import argparse
import os
import re
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from tests.adapters.formats import samples

SERIAL = "tests.soak.fuzz_serial"
# name: ("module:function that takes bytes", a function that gives the first inputs)
TARGETS = {
    "message": (f"{__name__}:message", lambda: message_seeds()),
    "cgats": (f"{__name__}:file", lambda: cgats_seeds()),
    "csv": (f"{__name__}:file", lambda: csv_seeds()),
    "cxf": (f"{__name__}:file", lambda: cxf_seeds()),
    "pattern": (f"{__name__}:pattern", lambda: ["K C M Y C50 paper C+M C50+M40+Y40 Orange:12.5 青"]),
    "lines": (f"{SERIAL}:lines", lambda: import_module(SERIAL).SEEDS["lines"]),
    "dtp41": (f"{SERIAL}:dtp41", lambda: import_module(SERIAL).SEEDS["dtp41"]),
}
HEADER = (
    'JOB "A 1"\nSHEET 12\nSIDE back\nCREATED "2026-12-21 08:00:00" # now\nFILTER "UV"\nSPECTRAL_NORM 1\n'
    'MEASUREMENT_SOURCE "Illumination=D50 ObserverAngle=2 Filter=No"\n'
    'WEIGHTING_FUNCTION "OBSERVER, 2 degree"\n'
    'PLUS_1_COLOR "Orange|1"\nLGOMCCHANNEL01 "InkName = \'Cyan\'"\nSAMPLE_BACKING "White"\n'
)


def file(data):
    from adapters.formats.measurements.files import read_bytes
    from adapters.formats.options import ReadOptions

    told = ReadOptions(scale="percent", fields="ID,L,a,b", ink="Sea", encoding="cp1252")
    assert read_bytes(data, "fuzz", told if len(data) % 8 == 0 else ReadOptions())


def message(data):
    """As a message and as a file; and what the scanner takes must be what the standard library reads."""
    import json

    import numpy as np

    from adapters.formats.message.codec import decode_sheet, encode_sheet, is_binary
    from monitor.errors import InputError

    with suppress(InputError):
        file(data)
    sheet = decode_sheet(data)
    assert decode_sheet(encode_sheet(sheet)).identity() == sheet.identity()
    if not is_binary(data):
        rows = json.loads(data.decode("utf-8-sig", errors="replace"))[sheet.space]
        expected = [row or [np.nan] * sheet.values.shape[1] for row in rows]
        assert np.array_equal(sheet.values, np.array(expected, dtype=float), equal_nan=True)


def pattern(data):
    from adapters.formats.pattern import strip_from_pattern
    from adapters.formats.text import decode_text

    text = decode_text(data)
    strip_from_pattern(text if len(data) % 2 else text.split(","), 2, None if len(data) % 3 else 5)


def message_seeds():
    from adapters.formats.message.codec import decode_sheet, encode_sheet

    lab = samples.message(spectra=..., lab=[[1e-5, 0.12345678901234567, -0], None, [1, 2, 3]], commands=[{}])
    usual = samples.message(side="back", measurement="M1", ok=True)
    binary = [encode_sheet(decode_sheet(each), binary=True) for each in (lab, usual)]
    return [lab, usual, lab + b"\n" + lab, b"[%s]" % lab, lab.replace(b", ", b",\n "), *binary]


def cgats_seeds():
    fields, rows = samples.lab_table()
    pairs = [[f'"{tone}"', *(cell for nm in samples.BANDS for cell in (nm, "0,5"))] for tone in (0, 50, 100)]
    channels = ["SAMPLE_NAME", *(f"5CLR_{n}" for n in range(1, 6)), "ZONE", "XYZ_X", "XYZ_Y", "XYZ_Z"]
    return [
        *(samples.cgats(fields, rows, HEADER, delimiter) for delimiter in ("\t", " ", ";", "\t\t")),
        samples.cgats(*samples.table(), HEADER),
        samples.cgats(fields, rows) * 2,
        samples.cgats(["SampleID", *["SPECTRAL_NM", "SPECTRAL_DEC"] * 16], pairs),
        samples.cgats(channels, [['"a ""b"""', 0, 0, 0, 0, 100, 2, 0.4, 0.3, 0.1]], HEADER),
    ]


def csv_seeds():
    named = "Job: 青色\n\nName;Zone;L*;a*;b*\npaper;1;95,0;1;-4\nC;2;55;-37;-50\nC50+M40;2;;;\n"
    return [
        *(samples.delimited(*samples.table("{} nm"), delimiter) for delimiter in ",;\t"),
        *(named.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "gb18030")),
        'sheet,side,time,ink,tint,L,C,h\n1,front,2026-12-21T08:00Z,"a,\n""b""",50%,50,20,90\n'
        "2,back,,C,100,5,2,9\n",
        samples.delimited(["nm", "a", "b", "c"], zip(samples.BANDS, *samples.SPECTRA, strict=True)),
        "1,95,1,-4\n2,55,-37,-50\n",
    ]


def cxf_seeds():
    from adapters.formats.exports.cxf import write_cxf
    from adapters.formats.message.codec import decode_sheet

    strip = [{"inks": {"Sea": 50}}, {"inks": {}}]
    sheet = decode_sheet(samples.message(spectra=..., lab=[[50, 1, 2], None], strip=strip, measurement="M1"))
    return [samples.mxf(), samples.cxf_x4(), "".join(write_cxf([sheet]))]


def mutator(atheris):
    """Half the time change one word or line, which keeps XML and JSON well formed enough to be read on."""
    import random

    odd = [b"", b"0", b"-1", b"100", b"1e308", b"1e999", b"nan", b"null", b"0.0001", b"9" * 30, "²".encode()]

    def mutate(data, most, seed):
        chance = random.Random(seed)
        pieces = list(
            re.finditer(chance.choice([rb"[\w.-]+", rb"[\w.-]+", rb".*\n", rb"<(\w+)[^<]*</\1>"]), data)
        )
        if not pieces or chance.random() < 0.5:
            return atheris.Mutate(data, most)
        piece = chance.choice(pieces)
        new = chance.choice(
            [chance.choice(odd), chance.choice(pieces)[0], piece[0] * 2, atheris.Mutate(piece[0], 60)]
        )
        return (data[: piece.start()] + new + data[piece.end() :])[:most]

    return mutate


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--folder", type=Path, required=True)
    arguments = parser.parse_args()
    os.environ["NUMBA_DISABLE_JIT"] = "1"  # kernels run as Python: traced, and with their indices checked
    import atheris

    from monitor.errors import InputError

    place, seeds = TARGETS[arguments.target]
    module, _, name = place.partition(":")
    with atheris.instrument_imports(include=["adapters"]):
        import_module("adapters.formats.measurements.files")
        import_module("adapters.formats.measurements.cxf")
        parse = getattr(import_module(module), name)
    corpus = arguments.folder / arguments.target
    corpus.mkdir(parents=True, exist_ok=True)
    for count, seed in enumerate(seeds()):
        (corpus / f"seed{count}").write_bytes(seed.encode() if isinstance(seed, str) else seed)

    def one_input(data):
        with suppress(InputError):
            parse(data)

    warnings.simplefilter("error", RuntimeWarning)  # numpy's, which would reach the user's terminal
    flags = [f"-max_total_time={round(arguments.minutes * 60)}", "-max_len=8192", "-print_final_stats=1"]
    flags += ["-timeout=60", f"-artifact_prefix={corpus}-"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], one_input, custom_mutator=mutator(atheris))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
