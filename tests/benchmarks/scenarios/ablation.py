"""Takes each tuning number out in turn, and names the first scenario that comes out worse without it.

python -m tests.benchmarks.scenarios.ablation [NAME ...]

To take a number out is to give it the value at which it has no say. The exit status is 1 if one is not
missed.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from monitor.tracking import tuning

# Each number's neutral value, and the trial that is likeliest to miss it, which is run first.
TAKEN_OUT = {
    "dead_time": (1.0, "key_fault"),
    "quickest_lag": (1.0, "key_fault"),
    "slowest_lag": (16.0, "key_fault"),
    "response": (1.0, "key_fault"),
    "spread": (0.0, "key_fault"),
    "surge": (0.999, "more_than_a_surge"),
    "surge_sheets": (1.0, "six_stops"),
    "stop_seconds": (1e9, "six_stops"),
    "pile_change": (0.01, "good_print"),
    "starved": (0.001, "empty_duct"),
    "false_alarm_rate": (0.4, "good_print"),
    "confidence": (0.51, "key_fault"),
    "restart_deadline": (1e9, "fault_in_a_stop"),
    "patience": (1.0, "unreported_moves"),
    "near": (1.0, "step"),
    "good": (1.0, "key_fault"),
    "moved": (0.001, "key_fault"),
    "film_limit": (10.0, "drift"),
    "change_chance": (0.5, "key_fault"),
    "change_size": (0.001, "key_fault"),
    "response_doubt": (0.0, "key_fault"),
    "level_readings": (2.0, "drift"),
    "memory_readings": (2.0, "drift"),
    "sure": (0.5, "key_fault"),
    "unevenness": (0.0, "uneven_keys"),
    "edge_chance": (0.5, "key_fault"),
    "law": (0.0, "key_fault"),
    "fit": (1e9, "creeping_fault"),
    "unexplained": (1.0, "scumming"),
}
_MARGIN = 1.05  # A cost must grow by so much to count.


def _trials():
    """Each gives its costs by name. They are imported late, so that they see the changed number."""
    from tests.benchmarks.scenarios import cases, ink_train
    from tests.benchmarks.scenarios.run import raised

    def mending(**options):
        runs = [ink_train.advice_followed(seed, sheets=450, **options) for seed in range(60, 76)]
        costs = {name: sum(getattr(run, name) for run in runs) for name in ("moves", "spoiled", "alarms")}
        return costs | {"overshoot": round(sum(run.overshoot for run in runs))}

    def good_print():
        log = ink_train.good_print(0, 6000)[0].log
        return {"alarms": len(raised(log)), "warnings": len(raised(log, "warning"))}

    def drift():
        runs = [cases.drift("own", 1, seed) for seed in range(10)]
        return {"late": sum((run.ahead or 0) < 100 for run in runs)}

    def fault_in_a_stop():
        return {"delay": sum(ink_train.fault_in_a_stop(seed) or 0 for seed in range(40))}

    def more_than_a_surge():
        runs = [ink_train.press(seed) for seed in range(4)]
        return {
            "delay": sum(
                raised(run.print(100, "stop", *(f"film {ink} +120" for ink in "CMYK")))[0].sheet - 61
                for run in runs
            )
        }

    def empty_duct():
        made = ink_train.press(0).print(20, "film K -90")
        return {"wrong": sum(one.advice.get("remedy") != "check_duct" for one in made)}

    def situation(case):
        return {"wrong": sum(not ink_train.situation(case, seed) for seed in range(8))}

    return {
        "key_fault": mending,
        "unreported_moves": partial(mending, reports=False),
        "uneven_keys": partial(mending, shape="uneven"),
        "creeping_fault": partial(mending, shape="creeping"),
        "step": lambda: {"wrong": sum(not cases.step("own", 1, seed).right for seed in range(60))},
        **{
            trial.__name__: trial
            for trial in (good_print, drift, fault_in_a_stop, more_than_a_surge, empty_duct)
        },
        **{case.__name__: partial(situation, case) for case in ink_train.SITUATIONS},
    }


def _costs(trial, name=""):
    """In a process of its own, since modules read the numbers when they are imported."""
    command = [sys.executable, "-m", __spec__.name, "--trial", trial, name]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


_usual = cache(_costs)


def _verdict(name):
    value, likeliest = TAKEN_OUT[name]
    for trial in dict.fromkeys((likeliest, *(trial for _, trial in TAKEN_OUT.values()))):
        usual, costs = _usual(trial), _costs(trial, name)
        if worse := [cost for cost, before in usual.items() if costs[cost] > _MARGIN * before]:
            changes = ", ".join(f"{cost} {usual[cost]} to {costs[cost]}" for cost in worse)
            return f"{name:18}{value:<8g}{trial}: {changes}", True
    return f"{name:18}{value:<8g}NOT MISSED", False


def main(arguments):
    if arguments[:1] == ["--trial"]:
        _, trial, name = arguments
        if name:
            tuning.TUNING = tuning.TUNING._replace(**{name: TAKEN_OUT[name][0]})
        print(json.dumps(_trials()[trial]()))
        return 0
    all_missed = True
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for line, is_missed in pool.map(_verdict, arguments or TAKEN_OUT):
            all_missed &= is_missed
            print(line, flush=True)
    return int(not all_missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
