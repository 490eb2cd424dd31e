"""The daemon through Mosquitto, beside a bare subscriber: python -m tests.benchmarks.daemon [ROW...]

Rows: throughput, latency, presses, history, start. Sheets are simulated: 256 patches of 36 bands.
"""

import compileall
import os
import shutil
import signal
import socket
import sys
import threading
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.daemon_peer import PREFIX, Bare
from tests.benchmarks.gateway import PACE, Gateway
from tests.rig import Daemon, Mosquitto, Process, memory_of
from tests.support import ROOT

ROWS = ("throughput", "latency", "presses", "history", "start")


class Subscriber(Process):
    def __init__(self, folder, port):
        super().__init__(folder, "bare")
        self.port = port

    def start(self):
        command = [sys.executable, "-m", "tests.benchmarks.daemon_peer", self.port, self.folder]
        self.launch(command, {"PYTHONPATH": str(ROOT)})
        self.wait_until(lambda: "ready" in self.log(), "the bare subscriber")
        return self


@contextmanager
def plant(presses=1):
    tables = "".join(f"[presses.press{number}]\n" for number in range(1, presses + 1))
    with (
        TemporaryDirectory() as folder,
        Mosquitto(folder) as broker,
        Daemon(folder, broker.port, tables) as daemon,
        Gateway(broker.port) as gateway,
    ):
        for number in range(1, presses + 1):
            gateway.publish(*gateway.message(f"press{number}"))
        gateway.take_waits()
        daemon.broker = broker
        yield daemon, gateway


def core_seconds(pid):
    """The processor time of a process, without its children's."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def rate(process, gateway, sheets, **form):
    """Sheets a second, from a backlog at the broker, so that the sender does not compete for the cores."""
    process.signal(signal.SIGSTOP)
    for _ in range(sheets):
        gateway.publish(*gateway.message(**form))
    gateway.wait_for_the_broker()
    began = time.perf_counter()
    process.signal(signal.SIGCONT)
    gateway.drain()
    seconds = max(gateway.answered.values()) - began
    gateway.take_waits()
    return sheets / seconds


def paced(senders, seconds):
    """Each (gateway, press) sends five sheets a second; they are spread evenly over the period."""
    count = seconds * PACE * len(senders)
    plan = [(gateway, gateway.message(press)) for gateway, press in senders * (seconds * PACE)]
    began = time.perf_counter()
    for step, (gateway, message) in enumerate(plan):
        due = began + seconds * step / count
        time.sleep(max(0, due - time.perf_counter()))
        gateway.publish(*message, due)


def ratio(ours, theirs):
    """Round by round, since a virtual machine's speed changes within seconds."""
    return median(mine / other for mine, other in zip(ours, theirs, strict=True))


def throughput(sheets=600, rounds=15):
    with plant() as (daemon, gateway), Subscriber(daemon.folder, gateway.port) as subscriber:
        bare, rates = Bare(daemon.folder / "loop.db"), defaultdict(list)
        with Gateway(gateway.port, PREFIX) as other:
            for _ in range(rounds):
                payloads = [b"".join(other.message("loop")[2]) for _ in range(sheets)]
                began = time.perf_counter()
                for payload in payloads:
                    bare.take(payload)
                rates["bare loop, no broker"].append(sheets / (time.perf_counter() - began))
                rates["bare subscriber"].append(rate(subscriber, other, sheets))
                rates["pressmon"].append(rate(daemon, gateway, sheets))
                rates["pressmon, binary"].append(rate(daemon, gateway, sheets, binary=True))
        assert len(daemon.stored("simulated")) == 1 + 2 * rounds * sheets
    figures = {name: median(values) for name, values in rates.items()}
    print(f"Sheets a second, stored and answered (medians of {rounds} rounds of {sheets})")
    for name, value in figures.items():
        times = ratio(rates[name], rates["bare loop, no broker"])
        print(f"  {name:<22}{value:7.0f}   {times:.2f}x the bare loop")
    return figures


def latency(seconds=60):
    with (
        plant() as (daemon, gateway),
        Subscriber(daemon.folder, gateway.port),
        Gateway(gateway.port, PREFIX) as other,
    ):
        paced([(gateway, "press1"), (other, "press1")], seconds)
        ours, bare = gateway.take_waits(), other.take_waits()
    print(f"Publish to result at {PACE} sheets a second ({seconds * PACE} sheets each, in turns)")
    for name, mine, theirs in zip(("median", "99th percentile"), ours, bare, strict=True):
        print(f"  {name:<17}{mine:6.2f} ms   bare subscriber {theirs:6.2f} ms   {mine / theirs:.2f}x")
    return {"pressmon": ours, "bare subscriber": bare}


@contextmanager
def onlookers(daemon, consoles):
    """Consoles on the first presses and one on the whole plant, and reports one after another."""
    done, reports = threading.Event(), []

    def watch(stream):
        with suppress(OSError):
            while stream.recv(2**16) and not done.is_set():
                pass

    def report():
        while not done.is_set():
            reports.append(daemon.get("/api/presses/press1/report")[0])

    with ExitStack() as streams:
        threads = [threading.Thread(target=report)]
        for query in ("", *(f"?press=press{number}&view=keys" for number in range(1, consoles))):
            stream = streams.enter_context(socket.create_connection(("127.0.0.1", daemon.http_port)))
            stream.sendall(f"GET /console/live{query} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            assert b" 200 " in stream.recv(64)
            threads.append(threading.Thread(target=watch, args=[stream]))
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            done.set()
            for thread in threads:
                thread.join()
    assert set(reports) == {200}


def presses(counts=(1, 32, 100, 200), seconds=20):
    print(f"Presses at {PACE} sheets a second for {seconds} s, with consoles open and a report running")
    figures = {}
    for count in counts:
        with plant(count) as (daemon, gateway):
            rate(daemon, gateway, 1000)  # something to report on
            with onlookers(daemon, consoles=min(count, 8) + 1):
                parts = {"daemon": daemon.process.pid, "broker": daemon.broker.process.pid, "sender": "self"}
                before = {name: core_seconds(pid) for name, pid in parts.items()}
                paced([(gateway, f"press{number}") for number in range(1, count + 1)], seconds)
                backlog = len(gateway.sent) - len(gateway.answered)
                cores = {name: (core_seconds(pid) - before[name]) / seconds for name, pid in parts.items()}
                middle, slowest = gateway.take_waits()
            memory = memory_of(daemon.process)[1]
        figures[count] = {"median": middle, "p99": slowest, "backlog": backlog, "memory": memory}
        print(
            f"  {count:>3}: median {middle:5.1f} ms, 99th percentile {slowest:6.1f} ms, "
            f"{backlog} unanswered at the end, peak memory {memory:.0f} MB; of a core: "
            + ", ".join(f"{name} {share:.0%}" for name, share in cores.items())
        )
    return figures


def history(usual=5000, sheets=1000, rounds=20):
    with plant() as small, plant() as large:
        for _ in range(0, usual, sheets):
            for pair in (small, *10 * [large]):
                rate(*pair, sheets)
        # This comes first, so that each has added up the history that it was given in a hurry.
        paced([(small[1], "press1"), (large[1], "press1")], 35)
        waits = small[1].take_waits()[0], large[1].take_waits()[0]
        turns = [(rate(*small, sheets // 4), rate(*large, sheets // 4)) for _ in range(rounds)]
    with_little, with_much = zip(*turns, strict=True)
    rates = median(with_little), median(with_much)
    print(f"With {usual:,} sheets stored, and with {10 * usual:,}")
    print(f"  sheets a second {rates[0]:6.0f} {rates[1]:6.0f}   {ratio(with_much, with_little):.2f}x")
    print(f"  median wait, ms {waits[0]:6.2f} {waits[1]:6.2f}   {waits[1] / waits[0]:.2f}x")
    return {"rates": rates, "waits": waits}


def start(rounds=5):
    def seconds_to_ready(daemon):
        began = time.perf_counter()
        with daemon:
            figures = time.perf_counter() - began, memory_of(daemon.process)[0]
            daemon.stop()
        return figures

    with TemporaryDirectory() as folder, Mosquitto(folder) as broker:
        for package in ("monitor", "adapters"):  # as pip does when it installs them
            compileall.compile_dir(ROOT / package, quiet=1)
        cache = {"NUMBA_CACHE_DIR": f"{folder}/kernels"}
        plain, embedded = (
            Daemon(folder, broker.port, environment=cache),
            Daemon(f"{folder}/2", environment=cache),
        )
        first_starts = []
        for _ in range(3):
            shutil.rmtree(cache["NUMBA_CACHE_DIR"], ignore_errors=True)
            first_starts.append(seconds_to_ready(plain))
        figures = {"cold": sorted(first_starts)[1]}
        for name, daemon in (("warm", plain), ("warm, embedded broker", embedded)):
            figures[name] = sorted(seconds_to_ready(daemon) for _ in range(rounds))[rounds // 2]
    print("Time to ready, by the kernel cache (medians)")
    for name, (seconds, memory) in figures.items():
        print(f"  {name:<23}{seconds:6.2f} s   {memory:.0f} MB")
    return figures


def run(rows=ROWS):
    """Print the tables, and return {row: its figures}."""
    return {row: globals()[row]() for row in rows}


if __name__ == "__main__":
    run(sys.argv[1:] or ROWS)
