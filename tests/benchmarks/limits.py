"""Input past each limit is refused quickly and in little memory, and cost grows in step with the patches.

    python -m tests.benchmarks.limits

Each refusal runs in a process of its own, whose address space is capped. Times are CPU seconds from the
first import of the readers to the refusal.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from monitor import limits
from tests.adapters.formats import samples

SECONDS, MEMORY, GROWTH = 2.0, 2**30, 15
OVER = limits.FILE_PATCHES + 1
SPECTRUM = [0.4321] * 36
FIELDS = ["SAMPLE_ID", "CMYK_C", "CMYK_M", "CMYK_Y", "CMYK_K", *(f"nm{nm}" for nm in range(380, 731, 10))]
LAB = ["LAB_L", "LAB_A", "LAB_B"]


def rows_text(count, delimiter, first="1"):
    return (delimiter.join(map(str, [first, 50, 0, 0, 0, *SPECTRUM])) + "\n") * count


def cgats(count):
    return samples.cgats(FIELDS, []).replace("BEGIN_DATA\n", "BEGIN_DATA\n" + rows_text(count, " ", '"A 1"'))


def csv(count, first="SAMPLE_ID"):
    return ",".join([first, *FIELDS[1:]]) + "\n" + rows_text(count, ",")


def cxf(count):
    return samples.cxf(
        [samples.cxf_object("a", samples.cxf_spectrum(SPECTRUM), samples.cxf_cmyk([50, 0, 0, 0]))] * count
    )


def message(count):
    return samples.message(
        strip=[{"inks": {"C": 50}}] * count, step_nm=10, spectra=[SPECTRUM] * count
    ).decode()


def filled(before, unit, after="", size=limits.FILE_BYTES):
    return before + unit * ((size - len(before) - len(after)) // len(unit)) + after


def wide(fields, row):
    return samples.cgats(fields, [row])


in_message = partial(filled, size=limits.MESSAGE_BYTES)
OPENING = "BEGIN_DATA_FORMAT\nLAB_L LAB_A LAB_B\nEND_DATA_FORMAT\nBEGIN_DATA\n"
# name: (the input, what the refusal must say). A name that begins with "message" is decoded as one.
CASES = {
    "message bytes": (lambda: " " * (limits.MESSAGE_BYTES + 1), "8 MiB"),
    "message patches": (lambda: message(4_097), "4,096"),
    "message empty rows": (lambda: in_message('{"lab":[', "[],", "[]]}"), "4,096"),
    "message null rows": (lambda: in_message('{"lab":[', "null,", "null]}"), "4,096"),
    "message bands": (lambda: in_message('{"spectra":[[', "0,", "0]]}"), "512"),
    "message strip": (
        lambda: in_message('{"lab":[[1,2,3]],"strip":[', '{"inks":{}},', '{"inks":{}}]}'),
        "4,096",
    ),
    "message nesting": (lambda: in_message('{"x":', "["), "nested"),
    "message name": (lambda: in_message('{"lab":[[1,2,3]],"job":"', "x", '"}'), "200"),
    "file bytes": (lambda: filled("L,a,b\n", "1,2,3\n", size=limits.FILE_BYTES + 9), "64 MiB"),
    "JSON line bytes": (lambda: filled('{"job":"', "x", '"}\n', size=limits.FILE_BYTES + 9), "64 MiB"),
    "JSON short lines": (lambda: filled('{"lab":[\n', "0,\n", size=limits.FILE_BYTES + 9), "64 MiB"),
    "JSON patches": (lambda: message(OVER), "65,536"),
    "JSON null rows": (lambda: filled('{"lab":[', "null,", "null]}"), "65,536"),
    "JSON bands": (lambda: filled('{"spectra":[[', "0,", "0]]}"), "512"),
    "JSON sheets": (lambda: filled("[", "{},", "{}]"), "20,000"),
    "CGATS patches": (lambda: cgats(OVER), "65,536"),
    "CGATS short rows": (lambda: filled(OPENING, "1 2 3\n", "END_DATA"), "65,536"),
    "CGATS bands": (lambda: wide([f"nm{300 + n}" for n in range(513)], [0.5] * 513), "512"),
    "CGATS one line": (lambda: filled(OPENING, "1 ", "\nEND_DATA"), "65,536"),
    "CGATS header": (lambda: filled("CGATS.17\n", "A 1\n", OPENING), "5,000"),
    "CGATS field lines": (lambda: filled("BEGIN_DATA_FORMAT\n", "A\n"), "END_DATA_FORMAT"),
    "CGATS comments": (lambda: filled(OPENING, "# a\n"), "cut short"),
    "CGATS tables": (lambda: filled("", OPENING + "1 2 3\nEND_DATA\n"), "20,000"),
    "CGATS inks": (lambda: wide([f"17CLR_{n + 1}" for n in range(17)] + LAB, [50] * 20), "16"),
    "CGATS zones": (lambda: wide(["ZONE", "CMYK_K", *LAB], [129, 0, 1, 2, 3]), "128"),
    "CGATS name": (lambda: wide(["SAMPLE_NAME", *LAB], ["x" * 201, 1, 2, 3]), "200"),
    "CSV patches": (lambda: csv(OVER), "65,536"),
    "CSV patches of a sheet": (lambda: csv(OVER, "sheet"), "65,536"),
    "CSV sheets": (lambda: "sheet,L,a,b\n" + "".join(f"{n},1,2,3\n" for n in range(2_000_000)), "20,000"),
    "CSV blank lines": (lambda: filled("L,a,b\n", "\n"), "no rows"),
    "CSV quotes": (lambda: filled("L,a,b\n", '"'), "65,536"),
    "CxF patches": (lambda: cxf(OVER), "65,536"),
    "CxF bands": (
        lambda: samples.cxf([samples.cxf_object("a", samples.cxf_spectrum([0] * 20_000_000))]),
        "512",
    ),
    "CxF tags": (lambda: filled("<CxF>", "<a/>", "</CxF>"), "limit"),
    "CxF nesting": (lambda: "<CxF>" + "<a>" * 1_000_000, "limit"),
    "CxF entities": (
        lambda: '<!DOCTYPE CxF [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><CxF>&b;</CxF>',
        "DOCTYPE",
    ),
}


def refuse(name, path):
    """In the child: print the seconds, the peak in MiB and the refusal."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    began = time.process_time()
    from adapters.formats.measurements.files import read_sheets
    from adapters.formats.message.codec import decode_sheet
    from monitor.errors import InputError

    try:
        decode_sheet(Path(path).read_bytes()) if name.startswith("message") else read_sheets(path)
        refusal = "NOT REFUSED"
    except InputError as error:
        refusal = str(error).removeprefix(f"{path}: ")
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    print(time.process_time() - began, int(peak) // 1024, refusal)


def refusal(name, folder):
    """Seconds, MiB and the message."""
    path = Path(folder) / "input"
    path.write_text(CASES[name][0]())
    command = [sys.executable, "-m", "tests.benchmarks.limits", name, str(path)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    child = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if child.returncode:
        return float("inf"), 0, child.stderr.strip()[-80:]
    seconds, peak, said = child.stdout.strip().split(" ", 2)
    return float(seconds), int(peak), said


def cost(text):
    from adapters.formats.measurements.files import read_bytes

    costs = []
    for run in range(3):
        data = text.replace('"C": 50', f'"C": {run + 1}').encode()  # so that a message's strip is not cached
        began = time.process_time()
        read_bytes(data, "chart")
        costs.append(time.process_time() - began)
    return min(costs)


def main():
    from adapters.daemon import kernels

    list(kernels.load())
    good = True
    with tempfile.TemporaryDirectory() as folder:
        for name, (_, expected) in CASES.items():
            seconds, peak, said = refusal(name, folder)
            met = seconds <= SECONDS and expected in said
            good &= met
            print(
                f"{'ok  ' if met else 'MISS'} {name:24}{seconds:5.2f} s {peak:4} MiB  {said[:90]}", flush=True
            )
    for make in (message, cgats, csv, cxf):
        ratio = cost(make(20_000)) / cost(make(2_000))
        met = ratio <= GROWTH
        good &= met
        print(f"{'ok  ' if met else 'MISS'} {make.__name__}: 10 times the patches cost {ratio:.1f} times")
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(refuse(*sys.argv[1:]) if sys.argv[1:] else main())
