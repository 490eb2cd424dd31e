"""The targets on the bench press, whose film follows the keys at once.

Each gives its figures and its verdict.
"""

from statistics import mean, median

from tests.benchmarks.scenarios import cases

SHIFT = 144_000


def shift(spectra, noise, seeds):
    sheets = round(SHIFT * len(seeds(1000)) / 1000)
    alarms, warnings, failed = cases.good_shift(spectra, noise, seeds(1)[0], sheets)
    text = f"{sheets:,} good sheets, of which {failed:,} fail: {alarms} alarms, {warnings} warnings"
    return text, alarms == 0 and warnings <= 2


def step(spectra, noise, seeds, inks=1, **sizes):
    runs = [cases.step(spectra, noise, seed, inks, **sizes) for seed in seeds(200)]
    right, delays = sum(run.right for run in runs), [run.delay for run in runs if run.delay is not None]
    text = (
        f"{right} of {len(runs)} right; {mean(run.alarms for run in runs) / inks:.3f} alarms a fault; "
        f"on sheet {median(delays):g} (median), {max(delays)} (latest); {len(runs) - len(delays)} missed"
    )
    return text, right >= 0.99 * len(runs)


def two_inks(spectra, noise, seeds):
    return step(spectra, noise, seeds, inks=2)


def small_step(spectra, noise, seeds):
    """To 1.2 limits, where the OK sheet's own noise leaves some zones within tolerance. It has no target."""
    return step(spectra, noise, seeds, shares=(1.2,))[0], None


def hover(spectra, noise, seeds):
    alarms, events = zip(*(cases.hover(spectra, noise, seed) for seed in seeds(15)), strict=True)
    text = f"{len(alarms)} runs: {mean(alarms):.2f} alarms (mean), {max(alarms)} (most)"
    return f"{text}; {median(events):g} transitions", max(alarms) <= 2


def drift(spectra, noise, seeds):
    runs = [cases.drift(spectra, noise, seed) for seed in seeds(30)]
    warned = [run for run in runs if run.ahead is not None]
    ahead = [run.ahead for run in warned]
    in_time = sum(sheets >= 100 for sheets in ahead)
    before = [run.before_alarm for run in warned if run.before_alarm is not None]
    text = f"{in_time} of {len(runs)} warned 100 ahead; {mean(run.alarms for run in runs):.2f} alarms a fault"
    if before:
        text += (
            f"; ahead of the limit {median(ahead):g} (least {min(ahead)})"
            f", of the alarm {median(before):g} (least {min(before)})"
            f"; estimate off by {median(abs(run.estimate - run.ahead) for run in warned if run.estimate):g}"
        )
    return text, in_time == len(runs)


def advice(spectra, noise, seeds, lab=False):
    errors = [error for seed in seeds(100) for error in cases.advice(spectra, noise, seed, lab)]
    exact = [error for seed in seeds(30) for error in cases.advice(spectra, 0, seed, lab)]
    within = sum(error <= 5 for error in errors)
    text = (
        f"{within} of {len(errors)} zones within 5 %; {median(errors):.1f} % left (median)"
        f", {max(errors):.1f} (most); without noise {max(exact):.1f} (most)"
    )
    return text, max(exact) <= 5 and median(errors) <= 5


def advice_from_lab(spectra, noise, seeds):
    return advice(spectra, noise, seeds, lab=True)[0], None


def measurement(spectra, noise, seeds):
    faults = cases.MEASUREMENT_FAULTS
    runs = [
        (fault, *cases.measurement(spectra, noise, seed, fault)) for fault in faults for seed in seeds(10)
    ]
    wrong = [fault for fault, right, _ in runs if not right]
    latest = max(delay or 0 for fault, _, delay in runs if fault != "frozen")
    text = f"{len(runs) - len(wrong)} of {len(runs)} gave their one alarm; by sheet {latest} (frozen apart)"
    return text + "".join(f"; wrong: {fault}" for fault in sorted(set(wrong))), not wrong


SCENARIOS = {
    scenario.__name__: scenario
    for scenario in (
        shift, step, two_inks, small_step, hover, drift, advice, advice_from_lab, measurement
    )
}  # fmt: skip
