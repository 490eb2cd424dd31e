"""The targets on presses with an ink train. Each function gives its figures, and whether they meet the
target.

Every seed is another press, and the three sets of spectra take turns.
"""

import os
from functools import partial
from multiprocessing import Pool
from statistics import mean, median

from tests.benchmarks.scenarios import ink_train
from tests.benchmarks.scenarios.run import raised

PRESSES, SHEETS_A_PRESS = 20, 50_000


def each(run, seeds):
    with Pool(os.cpu_count()) as pool:
        return pool.map(run, seeds, chunksize=1)


def _good_press(seed):
    run, stops = ink_train.good_print(seed, SHEETS_A_PRESS)
    warnings = raised(run.log, "warning")
    others = sum(one.fault != "settling" for one in warnings)
    advice = len(ink_train.key_advice(run.log))
    return run.simulated.printed, stops, len(raised(run.log)), advice, len(warnings) - others, others


def good_print(seeds):
    runs = each(_good_press, seeds(PRESSES))
    sheets, stops, alarms, advice, settling, others = map(sum, zip(*runs, strict=True))
    text = (
        f"{sheets:,} sheets on {len(runs)} presses, {stops} stops: {alarms} alarms, {advice} key advice; "
        f"{settling} `settling` warnings, {others} others"
    )
    return text, alarms == advice == 0


def _mending(seed, shape="even", **operator):
    followed = ink_train.advice_followed(seed, shape=shape, **operator)
    return followed, ink_train.undone_at_the_first_alarm(seed, shape=shape)


def _key_faults(seeds, most_overshoot, **options):
    """A fault that never takes the print out of tolerance counts for overshoot and second alarms alone."""
    runs = each(partial(_mending, **options), seeds)
    spoilt = [(followed, undone) for followed, undone in runs if undone.alarms]
    moves = mean(followed.moves for followed, _ in spoilt)
    spoiled = sum(followed.spoiled for followed, _ in spoilt) / sum(undone.spoiled for _, undone in spoilt)
    overshoots = [followed.overshoot for followed, _ in runs]
    within = sum(overshoot < most_overshoot for overshoot in overshoots)
    second = sum(followed.alarms > 1 for followed, _ in runs)
    text = (
        f"{len(runs)} runs, {len(spoilt)} with an alarm: {moves:.2f} moves; "
        f"{spoiled:.2f} times the spoiled sheets; "
        f"overshoot under {most_overshoot} % in {within} (most {max(overshoots):.0f} %); "
        f"{second} second alarms; {sum(not followed.is_over for followed, _ in runs)} not over"
    )
    return text, within >= 0.95 * len(runs), moves <= 3 and spoiled <= 2.5 and not second


def key_fault(seeds):
    text, is_steady, is_quick = _key_faults(seeds(200), 10)
    return text, is_steady and is_quick


def unreported_moves(seeds):
    return _key_faults(seeds(100), 15, reports=False)[:2]


def slow_operator(seeds):
    return _key_faults(seeds(50), 15, reports=False, reaction=30)[0], None


def uneven_keys(seeds):
    return _key_faults(seeds(50), 10, shape="uneven")[0], None


def creeping_fault(seeds):
    return _key_faults(seeds(50), 10, shape="creeping")[0], None


def _delays(run, seeds, most):
    delays = [delay for delay in each(run, seeds) if delay is not None]
    within = sum(delay <= most for delay in delays)
    text = f"{within} of {len(delays)} within {most} sheets; median {median(delays):g}, latest {max(delays)}"
    return text, within >= 0.99 * len(delays)


def lasting_breach(seeds):
    return _delays(ink_train.lasting_breach, seeds(400), 3)


def fault_in_a_stop(seeds):
    return _delays(ink_train.fault_in_a_stop, seeds(300), 100)


def _situation(case, seeds):
    runs = each(partial(ink_train.situation, case), seeds(60))
    return f"{sum(runs)} of {len(runs)} right", sum(runs) >= 0.95 * len(runs)


SCENARIOS = {
    scenario.__name__: scenario
    for scenario in (
        good_print, key_fault, unreported_moves, slow_operator, uneven_keys, creeping_fault, lasting_breach,
        fault_in_a_stop,
    )
} | {case.__name__: partial(_situation, case) for case in ink_train.SITUATIONS}  # fmt: skip
