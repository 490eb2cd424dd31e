"""The no-loss proof: one stream of simulated sheets, undisturbed and then under SIGKILLs and broker restarts.

python -m tests.soak.kills [--sheets 20000] [--kills 100] [--restarts 10] [--embedded] [--seed 0]
"""

import argparse
import random
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from adapters.simulator.demo import Demo
from adapters.simulator.press import START
from tests.rig import PRESS, Client, Daemon, plant_broker

# A broker that is away rightly raises no_data, at a moment that depends on the clock.
PRESSES = PRESS + "alarms = { no_data_seconds = 0 }\n"


@dataclass
class Outcome:
    sent: list = field(default_factory=list)  # job and number
    stored: list = field(default_factory=list)  # job, number, verdict and figures
    answered: Counter = field(default_factory=Counter)
    stored_alarms: list = field(default_factory=list)
    heard_alarms: list = field(default_factory=list)  # without repeats
    amid_work: int = 0  # blows that fell while sheets were unanswered


class Gateway(Client):
    def __init__(self, port):
        super().__init__(port, ("results", "alarms", "replies"))
        self.answered = Counter()

    def _on_message(self, client, userdata, message):
        if message.topic.endswith("results"):
            result = msgspec.json.decode(message.payload)
            self.answered[result["job"], result["sheet"]] += 1
        else:
            super()._on_message(client, userdata, message)


def run_stream(folder, sheets, blows=(), *, embedded=False, seed=0):
    """The stream is cut into a stretch for each blow, which falls at a random moment within it."""
    chance, outcome = random.Random(seed), Outcome()
    script = Demo(None if sheets >= 600 else sheets)
    with ExitStack() as stack:
        broker = None if embedded else stack.enter_context(plant_broker(folder))
        daemon = stack.enter_context(Daemon(folder, broker and broker.port, PRESSES))
        client = stack.enter_context(Gateway(daemon.mqtt_port))

        def answered(count):
            daemon.wait_until(lambda: len(client.answered) >= count, f"{count} results")

        stretches = max(len(blows), 1 + sheets // 500)
        edges = [sheets * stretch // stretches for stretch in range(stretches + 1)]
        for index, (first, last) in enumerate(pairwise(edges)):
            answered(first - 200)
            moment = chance.randrange(first, last)
            for number in range(first, last):
                sheet = script.print_sheet(START + number / 5)
                outcome.sent.append((sheet.job, sheet.number))
                # While it reconnects, paho would send a new message ahead of those it still holds.
                client.wait_connected().send(sheet, wait=False)
                if number == moment and index < len(blows):
                    # Sheets keep coming, so that the blow finds some at every stage of their way.
                    answered(first - 1)
                    time.sleep(chance.uniform(0, 0.005))
                    outcome.amid_work += len(client.answered) <= number
                    _strike(blows[index], daemon, broker, chance)
        answered(sheets)
        client.command("press_stopped")  # its reply follows every alarm
        assert daemon.stop() == 0
        _take_stock(outcome, daemon, client)
    return outcome


def _strike(blow, daemon, broker, chance):
    if blow == "restart":
        broker.restart()
        return
    daemon.kill()
    daemon.start(ready=False)
    if blow == "kill twice":  # the second while it starts, or works off what waited
        time.sleep(chance.uniform(0, 3))
        daemon.kill()
        daemon.start(ready=False)


def _take_stock(outcome, daemon, client):
    for job in dict.fromkeys(job for job, _ in outcome.sent):
        outcome.stored += [(job, row.sheet, row.verdict, row.inks) for row in daemon.stored(job)]
    outcome.answered = client.answered
    outcome.stored_alarms = msgspec.json.decode(msgspec.json.encode(daemon.stored_alarms()))
    for alarm in client.heard("alarms"):
        if alarm not in outcome.heard_alarms:
            outcome.heard_alarms.append(alarm)


def plan(kills, restarts, seed=0):
    blows = ["kill twice"] * (kills // 10) + ["kill"] * (kills - 2 * (kills // 10)) + ["restart"] * restarts
    random.Random(seed).shuffle(blows)
    return blows


def check(calm, disturbed):
    stored = [row[:2] for row in disturbed.stored]
    astray = [pair for pair in zip(stored, disturbed.sent, strict=False) if pair[0] != pair[1]]
    assert stored == disturbed.sent, f"lost, doubled or out of order (stored, sent): {astray[:30]}"
    assert set(disturbed.answered) == set(disturbed.sent), "a result was never published"
    assert disturbed.stored == calm.stored, "a verdict or a figure differs"
    assert {"raised", "cleared"} <= {alarm["event"] for alarm in calm.stored_alarms}
    assert disturbed.stored_alarms == calm.stored_alarms, "the stored alarm transitions differ"
    assert disturbed.heard_alarms == calm.stored_alarms, "the published alarm transitions differ"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("sheets", 20_000), ("kills", 100), ("restarts", 10), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--embedded", action="store_true", help="it restarts with every kill")
    given = parser.parse_args()
    restarts = 0 if given.embedded else given.restarts
    blows = plan(given.kills, restarts, given.seed)
    with TemporaryDirectory() as folder:
        calm = run_stream(Path(folder, "calm"), given.sheets, embedded=given.embedded)
        hit = run_stream(Path(folder, "hit"), given.sheets, blows, embedded=given.embedded, seed=given.seed)
    stored = Counter(row[:2] for row in hit.stored)
    print(f"{given.sheets} sheets, {given.kills} SIGKILLs, {restarts} broker restarts")
    print(f"stretches struck while sheets were unanswered: {hit.amid_work} of {len(blows)}")
    print(f"lost: {len(set(hit.sent) - set(stored))}; stored twice: {stored.total() - len(stored)}")
    print(f"results published again: {hit.answered.total() - len(hit.answered)}")
    print(f"alarm transitions: {len(hit.stored_alarms)}; undisturbed: {len(calm.stored_alarms)}")
    check(calm, hit)
    print("verdicts, figures and alarm transitions equal those of the undisturbed run")


if __name__ == "__main__":
    main()
