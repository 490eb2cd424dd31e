"""Detection delay, false alarms and key advice on simulated presses, at the default settings.

python -m tests.benchmarks.scenarios [--only key_fault step] [--spectra own] [--noise 1] [--scale 0.1]

The exit status is 1 if a target is missed. `--spectra` and `--noise` are for the scenarios of the bench
press, whose film follows the keys at once. Twice the noise is reported, and has no targets.
"""

import argparse
import os
import sys
from functools import partial
from itertools import product

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.benchmarks.scenarios import bench_targets, ink_train, press_targets
from tests.benchmarks.scenarios.run import SPECTRA

# Tuning uses seeds below 10,000. After any change of tuning, draw a new one for the published figures.
PUBLISHED_SEED = 108426
NAMES = [*press_targets.SCENARIOS, *bench_targets.SCENARIOS]


def _seeds(first, scale, count):
    return range(first, first + max(round(count * scale), 1))


def _on_the_bench(name, options, case):
    noise, spectra = case
    seeds = partial(_seeds, options.seed + 1000 * SPECTRA.index(spectra), options.scale)
    text, met = bench_targets.SCENARIOS[name](spectra, noise, seeds)
    return f"{spectra}, noise {noise:g}: {text}", None if noise > 1 else met


def _figures(name, options):
    if name in press_targets.SCENARIOS:
        return [press_targets.SCENARIOS[name](partial(_seeds, options.seed, options.scale))]
    return press_targets.each(partial(_on_the_bench, name, options), product(options.noise, options.spectra))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--spectra", nargs="+", choices=SPECTRA, default=SPECTRA)
    parser.add_argument("--noise", nargs="+", type=float, default=(1, 2))
    parser.add_argument(
        "--scale", type=float, default=1.0, help="of the number of runs and the shift's length"
    )
    parser.add_argument("--seed", type=int, default=PUBLISHED_SEED, help="the first")
    options, missed = parser.parse_args(arguments), False
    ink_train.advice_followed(1, sheets=100)  # Each worker would otherwise load the kernels for itself.
    for name in options.only:
        for text, met in _figures(name, options):
            missed |= met is not None and not met
            print(f"{name:26}{'' if met is None else 'ok' if met else 'MISSED':8}{text}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
