"""How many patches `pressmon strip` names rightly, on shuffled bars.

python -m tests.benchmarks.strips [--seed N] [--count 100] [--lab]

Half of the bars are printed by the simulator, with its noise and uneven zones. The others are rows of
measured charts, which the simulator has no part in, with an instrument's noise added.
"""

import argparse
from collections import Counter
from dataclasses import replace
from functools import cache
from random import Random

import numpy as np

from adapters.formats.measurements.files import read_sheets
from adapters.simulator.press import SimulatedPress
from monitor.advice.strips.propose import propose_strip
from monitor.judging.lab import lab_of
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Patch, Strip
from tests.benchmarks.scenarios.run import SPECTRA, inks_of
from tests.support import SHARED_DATA

PUBLISHED_SEED = 57251  # Tuning uses seeds below 10,000.
CHARTS = (
    "press/fogra51_spectral.txt",
    "press/aptec_pc10_spectral.txt",
    "press/kba162_p2p51.txt",
    "pairs/tc1617_m2.txt",
)
TINTS = ((50,), (25, 50, 75), (25, 50, 75), (40, 80), (50, 75), (20, 50, 80), (40, 70))
SPOTS = {
    "turquoise": (52, -40, -25), "orange": (66, 54, 80), "violet": (24, 45, -55), "green": (58, -72, 0),
    "red": (50, 69, 55), "brown": (38, 18, 26), "gold": (70, 6, 42), "pink": (72, 38, -4),
}  # fmt: skip
GREYS = ({"C": 50, "M": 40, "Y": 40}, {"C": 25, "M": 19, "Y": 19}, {"C": 75, "M": 66, "Y": 66})


@cache
def _chart(name):
    sheet = read_sheets(SHARED_DATA / name)[0]
    return sheet, {frozenset(patch.inks.items()): row for row, patch in enumerate(sheet.strip.patches)}


def bar(random, spots=(), is_printed=lambda inks: True):
    """Each zone has every solid, and its share of the rest. Two bars in three repeat."""
    solids, tones = [{ink: 100} for ink in (*"CMYK", *spots)], random.choice(TINTS)
    rest = [{ink: tone} for ink in (*"CMYK", *spots) for tone in tones]
    rest += [dict.fromkeys(inks, 100) for inks in ("CM", "CY", "MY", "CMY")[: random.choice((0, 3, 3, 4))]]
    rest = [inks for inks in (*rest, *GREYS[: random.choice((0, 1, 1, 3))]) if is_printed(inks)]
    each = random.choice((3, 4, 6))
    rest += [{}] * (each - len(rest) % each)
    random.shuffle(rest)
    unit = [random.sample(own := solids + rest[at : at + each], len(own)) for at in range(0, len(rest), each)]
    zones = [unit[zone % len(unit)] for zone in range(random.randint(max(len(unit), 12), 34))]
    if random.random() < 1 / 3:
        zones = [random.sample(own, len(own)) for own in zones]
    return Strip.of([Patch(inks, zone) for zone, own in enumerate(zones, 1) for inks in own])


def scan(seed):
    random = Random(seed)
    if seed % 2:
        chart, rows = _chart(CHARTS[seed // 2 % len(CHARTS)])
        strip = bar(random, is_printed=lambda inks: frozenset(inks.items()) in rows)
        values = chart.values[[rows[frozenset(patch.inks.items())] for patch in strip.patches]]
        noise = np.random.default_rng(seed).normal(0, 1, values.shape) * (0.0005 + 0.003 * values)
        return Sheet(values=values + noise, grid=chart.grid, strip=strip)
    spots = random.sample(sorted(SPOTS), random.choice((0, 1, 1, 2)))
    inks = inks_of(SPECTRA[seed // 2 % len(SPECTRA)]).with_spots({ink: SPOTS[ink] for ink in spots})
    faults = [
        f"film {ink} {random.uniform(-15, 15):+.0f} zones {zone}-{zone + 4}"
        for ink in "CMYK"
        for zone in (1, 7)
    ]
    faults += [f"gain {ink} {random.uniform(-2, 3):+.1f}" for ink in "CMYK"]
    strip = bar(random, [ink for ink in inks.names if ink in spots])
    return SimulatedPress(inks, strip=strip, seed=seed, faults=faults).print_sheet()


def score(seed, *, lab=False):
    """The patches that are `right` or `wrong`, `sure` or `unsure`; and whether the `zones` are right."""
    sheet = scan(seed)
    toneless = Sheet(values=lab_of(sheet), space="lab") if lab else replace(sheet, strip=None)
    proposal, counts = propose_strip(toneless), Counter()
    pairs = list(zip(sheet.strip.patches, proposal.strip.patches, strict=True))
    votes = Counter((*ours.inks, *true.inks) for true, ours in pairs if len(ours.inks) == len(true.inks) == 1)
    slots = {
        slot: ink for (slot, ink), _ in votes.most_common()[::-1] if slot.startswith("Spot") and len(ink) > 1
    }
    for row, (true, ours) in enumerate(pairs):
        is_right = {slots.get(ink, ink): tone for ink, tone in ours.inks.items()} == true.inks
        counts["right" if is_right else "wrong", "unsure" if row in proposal.unsure else "sure"] += 1
    counts["zones"] = int(np.array_equal(proposal.strip.zones, sheet.strip.zones))
    return counts


def figures(counts):
    """The shares of the patches that are right, of the wrong ones that are marked, and of all that are."""
    right, wrong = (counts[kind, "sure"] + counts[kind, "unsure"] for kind in ("right", "wrong"))
    marked = counts["right", "unsure"] + counts["wrong", "unsure"]
    return (
        right / (right + wrong),
        counts["wrong", "unsure"] / wrong if wrong else 1.0,
        marked / (right + wrong),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=PUBLISHED_SEED)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--lab", action="store_true", help="without spectra")
    given = parser.parse_args()
    counts = sum((score(given.seed + each, lab=given.lab) for each in range(given.count)), Counter())
    right, caught, marked = figures(counts)
    wrong = counts["wrong", "sure"] + counts["wrong", "unsure"]
    print(f"{right:.2%} right; {caught:.1%} of the {wrong} wrong ones marked; {marked:.1%} of all marked")
    print(f"zones right on {counts['zones']} of {given.count} bars")
    return int(not given.lab and (right < 0.98 or caught < 0.9))


if __name__ == "__main__":
    raise SystemExit(main())
