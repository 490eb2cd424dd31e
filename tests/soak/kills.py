"""The no-loss proof: the sheets of three simulated presses, undisturbed and then under SIGKILLs and broker
restarts.

python -m tests.soak.kills [--sheets 20000] [--kills 100] [--restarts 10] [--embedded] [--seed 0]
"""

import argparse
import random
import re
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import pairwise
from operator import ne
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from tests.plant import WebHook
from tests.rig import Client, Daemon, plant_broker
from tests.soak.three_presses import PRESSES, stream, tables

_LONG = 40  # sheets: an alarm that stands for fewer may come and go within one commit, and need no notice


@dataclass
class Outcome:
    sent: list = field(default_factory=list)  # press, job and number
    stored: list = field(default_factory=list)  # the same, verdict and figures
    answered: Counter = field(default_factory=Counter)
    stored_alarms: list = field(default_factory=list)
    heard_alarms: list = field(default_factory=list)  # without repeats
    notices: list = field(default_factory=list)
    stops: int = 0  # that the controls told of
    amid_work: int = 0  # blows that fell while sheets were unanswered


class Gateway(Client):
    def __init__(self, port):
        super().__init__(port, ("results", "alarms", "replies"))
        self.answered = Counter()

    def _on_message(self, client, userdata, message):
        if message.topic.endswith("results"):
            result = msgspec.json.decode(message.payload)
            self.answered[result["press"], result["job"], result["sheet"]] += 1
        else:
            super()._on_message(client, userdata, message)


def run_stream(folder, sheets, blows=(), *, embedded=False, seed=0):
    """The stream is cut into a stretch for each blow, which falls at a random moment within it."""
    chance, outcome = random.Random(seed), Outcome()
    # The embedded broker keeps a backlog in order only within one subscription: see docs/mqtt.md.
    script = stream(sheets, with_inputs=not embedded)
    with ExitStack() as stack:
        broker = None if embedded else stack.enter_context(plant_broker(folder))
        hook = stack.enter_context(WebHook())
        daemon = stack.enter_context(Daemon(folder, broker and broker.port, tables(hook)))
        client = stack.enter_context(Gateway(daemon.mqtt_port))

        def answered(count):
            daemon.wait_until(lambda: len(client.answered) >= count, f"{count} results")

        stretches = max(len(blows), 1 + sheets // 500)
        edges = [sheets * stretch // stretches for stretch in range(stretches + 1)]
        for index, (first, last) in enumerate(pairwise(edges)):
            answered(first - 200)
            moment = chance.randrange(first, last)
            for number in range(first, last):
                press, sheet, messages = next(script)
                outcome.sent.append((press, sheet.job, sheet.number))
                outcome.stops += messages[0][0].endswith("machine")
                for topic, message in messages:
                    # While it reconnects, paho would send a new message ahead of those it still holds.
                    client.wait_connected().publish(topic, message, wait=False)
                if number == moment and index < len(blows):
                    # Sheets keep coming, so that the blow finds some at every stage of their way.
                    answered(first - 1)
                    time.sleep(chance.uniform(0, 0.005))
                    outcome.amid_work += len(client.answered) <= number
                    _strike(blows[index], daemon, broker, chance)
        answered(sheets)
        client.command("press_stopped", "own")  # its reply follows every alarm
        daemon.wait_metric("notices_waiting", 0)
        assert daemon.stop() == 0
        outcome.notices = [notice["message"] for notice in hook.taken]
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
    """Press by press, since only a press's own messages keep their order."""
    outcome.sent.sort(key=lambda sheet: PRESSES.index(sheet[0]))
    for press, job in dict.fromkeys(sheet[:2] for sheet in outcome.sent):
        rows = daemon.stored(job, press)
        outcome.stored += [(press, job, row.sheet, row.verdict, row.inks) for row in rows]
    outcome.answered = client.answered
    for press in PRESSES:
        outcome.stored_alarms += msgspec.json.decode(msgspec.json.encode(daemon.stored_alarms(press)))
        for alarm in client.heard("alarms", press):
            if alarm not in outcome.heard_alarms:
                outcome.heard_alarms.append(alarm)


def lasting_alarms(transitions):
    """The ids of the alarms that stood for long, or never cleared."""
    began, ended = {}, {}
    for alarm in transitions:
        if alarm["severity"] == "alarm":
            began.setdefault(alarm["id"], alarm["sheet"])
        if alarm["event"] == "cleared":
            ended[alarm["id"]] = alarm["sheet"]
    return [name for name, sheet in began.items() if name not in ended or ended[name] - sheet >= _LONG]


def plan(kills, restarts, seed=0):
    blows = ["kill twice"] * (kills // 10) + ["kill"] * (kills - 2 * (kills // 10)) + ["restart"] * restarts
    random.Random(seed).shuffle(blows)
    return blows


def check(calm, disturbed):
    stored = [row[:3] for row in disturbed.stored]
    astray = [pair for pair in zip(stored, disturbed.sent, strict=False) if pair[0] != pair[1]]
    assert stored == disturbed.sent, f"lost, doubled or out of order (stored, sent): {astray[:30]}"
    assert set(disturbed.answered) == set(disturbed.sent), "a result was never published"
    assert disturbed.stored == calm.stored, "a verdict or a figure differs"
    assert {"raised", "cleared"} <= {alarm["event"] for alarm in calm.stored_alarms}
    unlike = [pair for pair in zip(calm.stored_alarms, disturbed.stored_alarms, strict=False) if ne(*pair)]
    assert disturbed.stored_alarms == calm.stored_alarms, f"the stored alarm transitions differ: {unlike[:1]}"
    assert disturbed.heard_alarms == calm.stored_alarms, "the published alarm transitions differ"
    lasting, told = lasting_alarms(calm.stored_alarms), "\n".join(disturbed.notices)
    assert lasting
    assert [name for name in lasting if not re.search(rf"{re.escape(name)}\b", told)] == [], "no notice came"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("sheets", 20_000), ("kills", 100), ("restarts", 10), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--embedded", action="store_true", help="it restarts with every kill; one press only")
    given = parser.parse_args()
    restarts = 0 if given.embedded else given.restarts
    blows = plan(given.kills, restarts, given.seed)
    with TemporaryDirectory() as folder:
        calm = run_stream(Path(folder, "calm"), given.sheets, embedded=given.embedded)
        hit = run_stream(Path(folder, "hit"), given.sheets, blows, embedded=given.embedded, seed=given.seed)
    stored = Counter(row[:3] for row in hit.stored)
    print(f"{given.sheets} sheets, {given.kills} SIGKILLs, {restarts} broker restarts")
    print(f"stretches struck while sheets were unanswered: {hit.amid_work} of {len(blows)}")
    print(f"lost: {len(set(hit.sent) - set(stored))}; stored twice: {stored.total() - len(stored)}")
    print(f"results published again: {hit.answered.total() - len(hit.answered)}")
    print(f"alarm transitions: {len(hit.stored_alarms)}; undisturbed: {len(calm.stored_alarms)}")
    print(f"stops told by the controls: {hit.stops}")
    print(f"notices: {len(hit.notices)}; undisturbed: {len(calm.notices)}")
    check(calm, hit)
    print(f"each of {len(lasting_alarms(calm.stored_alarms))} lasting alarms had its notice")
    print("verdicts, figures and alarm transitions equal those of the undisturbed run")


if __name__ == "__main__":
    main()
