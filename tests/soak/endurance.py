"""Memory stays flat and the store under its cap, through many simulated sheets, jobs, strips, stops and
alarms.

python -m tests.soak.endurance [--sheets 500000] [--cap 200] [--zones 32]
"""

import argparse
import json
import threading
import time
from contextlib import suppress
from functools import cache
from itertools import count, islice
from tempfile import TemporaryDirectory
from typing import NamedTuple

from adapters.formats.message.codec import encode_sheet
from adapters.simulator.inks import table_2_inks
from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from monitor.times import timestamp
from tests.plant import WebHook
from tests.rig import PRESS, Client, Daemon, Mosquitto, memory_of

MOST_MB = 300
FLAT_MB = 10  # the most that memory may grow from the second fifth of the run to the last
_FAULTS = ("film C +35 zones 2-4", "gain M +7", "film K -30", "shifted", "trap Y -40")
_MAPPED_EVERY = 9  # jobs
_INPUT = """[[presses.press1.inputs]]
topic = "hall/press1"
fields = { job = "job", sheet = "sheet", time = "time", ok = "ok", strip = "strip", spectra = "spectra", \
start_nm = "start_nm", step_nm = "step_nm" }
"""


class Point(NamedTuple):
    sheets: int
    memory: float
    store: float  # the largest so far


class Sender(Client):
    """Keeps no more than a few sheets unanswered, and no results."""

    def __init__(self, port):
        super().__init__(port, ("results", "replies"))
        self.room = threading.Semaphore(100)

    def _on_message(self, client, userdata, message):
        if message.topic.endswith("results"):
            self.room.release()
        else:
            super()._on_message(client, userdata, message)


def _bodies(inks, zones, faults, sheets):
    """Messages from their strip on. They are used again and again, or the sender would be the slower part."""
    messages = map(
        encode_sheet, SimulatedPress(inks, control_strip(inks.names, zones), faults=faults).run(sheets)
    )
    return [message[message.index(b'"strip"') :] for message in messages]


def stream(job_sheets, zones):
    """Each job has an OK sheet and a fault. Every other one has a spot ink of a new name, so a new strip.

    The press stops twice in each, and its controls say so. Gives topics and messages.
    """
    presses = table_2_inks(), table_2_inks().with_spots({"SPOT": (60, 40, 50)})
    bodies = cache(lambda spot, *faults: _bodies(presses[spot], zones, faults, 20 if faults else 100))
    clock = time.time()
    for job in count(1):
        good, faulty = bodies(job % 2), bodies(job % 2, _FAULTS[job % len(_FAULTS)])
        good, faulty = ([body.replace(b"SPOT", b"Spot %d" % job) for body in pool] for pool in (good, faulty))
        topic = "pressmon/press1/sheets" if job % _MAPPED_EVERY != 2 else "hall/press1"
        for number in range(1, job_sheets + 1):
            stands = number in (job_sheets // 5, job_sheets * 3 // 4)
            news = [("pressmon/press1/machine", {"running": running}) for running in (False, True) if stands]
            clock += 60 if stands else 0.2
            pool = faulty if job_sheets // 3 < number < job_sheets // 2 else good
            head = {"job": f"job {job}", "sheet": number, "time": timestamp(clock), "ok": number == 10}
            yield [*news, (topic, json.dumps(head)[:-1].encode() + b"," + pool[number % len(pool)])]


def store_mb(daemon):
    size = 0
    for path in daemon.state_dir.glob("pressmon.db*"):
        with suppress(FileNotFoundError):
            size += path.stat().st_size
    return size / 1e6


def _tables(cap, hook):
    notify = f'[[notify]]\nurl = "json://{hook.address}/"\nmost_an_hour = 3600\n'
    return f"{PRESS}{_INPUT}{notify}[storage]\nmax_size_mb = {cap}\n"


def endure(folder, sheets, cap, job_sheets=1000, zones=32, report=print):
    points, largest = [], 0.0
    with (
        Mosquitto(folder) as broker,
        WebHook() as hook,
        Daemon(folder, broker.port, _tables(cap, hook)) as daemon,
        Sender(broker.port) as sender,
    ):
        for sent, messages in enumerate(islice(stream(job_sheets, zones), sheets), start=1):
            assert sender.room.acquire(timeout=300), daemon.log()[-2000:]
            for topic, message in messages:
                sender.publish(topic, message, wait=False)
            if sent % 50 == 0:
                largest = max(largest, store_mb(daemon))
            if sent % job_sheets == job_sheets * 2 // 5:
                daemon.get("/metrics")
                daemon.get("/api/presses/press1/latest")
                sender.send({"id": sent, "command": "acknowledge"}, topic="commands", wait=False)
            if sent % (sheets // 25) == 0:
                points.append(point := Point(sent, memory_of(daemon.process)[0], largest))
                report(f"{sent:>8,} sheets   memory {point.memory:5.1f} MB   store at most {largest:6.1f} MB")
        daemon.wait_metric("messages_total", sheets, outcome="judged")
        peak = memory_of(daemon.process)[1]
        report(f"peak memory {peak:.1f} MB; {daemon.metric('alarms_raised_total'):.0f} alarms and warnings")
        report(f"{daemon.metric('notices_total', outcome='sent'):.0f} notices in {len(hook.taken)} requests")
        assert hook.taken
        assert daemon.metric("internal_errors_total") == daemon.metric("store_errors_total") == 0
        assert daemon.metric("store_pruned_total") > 0, "the cap was never reached, so nothing is proved"
    assert largest <= cap
    return points, peak


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sheets", type=int, default=500_000)
    parser.add_argument("--cap", type=int, default=200, help="max_size_mb")
    parser.add_argument("--zones", type=int, default=32, help="of 8 patches each, or 10 with a spot ink")
    given = parser.parse_args()
    with TemporaryDirectory() as folder:
        points, peak = endure(
            folder, given.sheets, given.cap, zones=given.zones, report=lambda line: print(line, flush=True)
        )
    growth = max(point.memory for point in points[-5:]) - max(point.memory for point in points[5:10])
    print(f"growth from the second fifth of the run to the last: {growth:+.1f} MB")
    assert growth < FLAT_MB
    assert peak < MOST_MB


if __name__ == "__main__":
    main()
