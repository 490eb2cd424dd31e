"""How long a simulated year's history takes to open: `python -m tests.benchmarks.history [--jobs 3000]`.

The history reads a row for each quarter of an hour that a job ran, however many sheets fell in it. So each
job has few sheets, spread over the two hours that it would take. A real daemon answers, and the totals are
held against the exports.
"""

import argparse
import csv
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from adapters.report.exports import export_run
from tests.pressroom import Pressroom, small_press
from tests.rig import Daemon
from tests.web import Http

YEAR, SHEETS_A_JOB, MOST_SECONDS = 360 * 86_400, 10, 1.0


def print_a_year(folder, jobs):
    """Every tenth job has a fault, and its alarm."""
    kinds = [
        list(small_press(faults=faults).run(SHEETS_A_JOB, ok=2)) for faults in ([], ["film C +40 from 7"])
    ]
    with Pressroom(folder) as room:
        for job in range(jobs):
            start = time.time() - YEAR * (1 - job / jobs)
            room.feed(
                replace(sheet, job=f"job {job}", time=start + 800 * sheet.number)
                for sheet in kinds[job % 10 == 0]
            )
        room.prune(room.now + 60)


def exported(folder, jobs):
    tables = (b"".join(export_run(folder, "press1", f"job {job}", format="verdicts")) for job in range(jobs))
    return Counter(
        row["verdict"] for table in tables for row in csv.DictReader(table.decode("utf-8-sig").splitlines())
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=3000)
    jobs, missed = parser.parse_args().jobs, False
    with TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder))
        print_a_year(daemon.state_dir, jobs)
        verdicts = exported(daemon.state_dir, jobs)
        with daemon:
            for by in ("job", "shift", "day", "press"):
                seconds = []
                for _ in range(3):
                    began = time.perf_counter()
                    lines = Http(daemon.http_port).get("/api/production", by=by).json["lines"]
                    seconds.append(time.perf_counter() - began)
                totals = [sum(line[key] for line in lines) for key in ("passed", "failed", "unjudged")]
                is_equal = totals == [verdicts[key] for key in ("pass", "fail", "unjudged")]
                missed |= median(seconds) > MOST_SECONDS or not is_equal
                print(f"by {by}: {len(lines):,} lines in {median(seconds):.2f} s; as exported: {is_equal}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
