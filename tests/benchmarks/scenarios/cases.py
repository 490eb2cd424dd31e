"""One run of each scenario. The seed picks the press's noise, and the ink, zones and size of the fault."""

from dataclasses import replace
from random import Random
from typing import NamedTuple

from adapters.simulator.faults import ScriptedFault
from tests.benchmarks.scenarios.run import Run, amount_for, as_lab, raised, shares_of_limit

ZONES = 32
# The fault of the simulator, and the cause and fault that its one alarm must have.
MEASUREMENT_FAULTS = {
    "shifted 1": ("measurement", "strip_shifted"),
    "shifted -1": ("measurement", "strip_shifted"),
    "reversed": ("measurement", "strip_reversed"),
    "wrong-strip": ("measurement", "wrong_strip"),
    "other-strip": ("measurement", "wrong_strip"),
    "condition": ("measurement", "condition_changed"),
    "instrument": ("measurement", "instrument_changed"),
    "frozen": ("measurement", "frozen_sensor"),
    "unread 60": ("measurement", "unread_patches"),
    "paper 5": ("substrate", "substrate_shift"),
    "shade -4": ("substrate", "substrate_shift"),
    "white -15": ("substrate", "substrate_shift"),
}


class Step(NamedTuple):
    right: bool  # one alarm an ink, within 3 sheets, with the right fault and zones
    alarms: int
    delay: int | None  # the sheet of the fault on which the last ink's alarm came


def good_shift(spectra, noise, seed, sheets):
    """Alarms, warnings, and sheets that the standard fails."""
    run = Run(spectra, seed=seed, noise=noise).signed(0)
    made = run.print(sheets)
    return len(raised(made)), len(raised(made, "warning")), run.failed


def _fault(random, spectra, ink, share, kinds=("film", "film", "gain")):
    kind, sign = random.choice(kinds), random.choice((1, -1))
    width = random.choice((1, 3, 8, ZONES) if kind == "film" else (3, 8, ZONES))  # a 50 % tint in every third
    first = random.randint(1, ZONES - width + 1)
    return ScriptedFault(
        kind, ink, amount_for(spectra, kind, ink, sign, share), tuple(range(first, first + width))
    )


def step(spectra, noise, seed, inks=1, shares=(1.5, 2.0, 3.0)):
    random, run = Random(seed), Run(spectra, seed=seed, noise=noise).signed(30)
    faults = [_fault(random, spectra, ink, random.choice(shares)) for ink in random.sample("CMYK", inks)]
    before = run.simulated.number
    alarms = raised(run.print(30, *faults))
    by_ink = {alarm.ink: alarm for alarm in alarms}
    if any(fault.ink not in by_ink for fault in faults):
        return Step(False, len(alarms), None)
    delay = max(by_ink[fault.ink].sheet - before for fault in faults)
    named = all(_names(by_ink[fault.ink], fault, spectra, min(shares)) for fault in faults)
    return Step(named and len(alarms) == inks and delay <= 3, len(alarms), delay)


def _names(alarm, fault, spectra, least):
    """Every zone that the fault takes to the least step, and none that it leaves alone."""
    needed = {zone for zone, share in shares_of_limit(spectra, fault).items() if share >= 0.98 * least}
    words = ("too_little_ink", "too_much_ink") if fault.kind == "film" else ("dot_loss", "dot_gain")
    return needed <= set(alarm.zones) <= set(fault.zones) and alarm.fault == words[fault.amount > 0]


def hover(spectra, noise, seed, sheets=1500):
    """Alarms, and transitions of any kind."""
    random, run = Random(seed), Run(spectra, seed=seed, noise=noise).signed(30)
    made = run.print(sheets, _fault(random, spectra, random.choice("CMYK"), 1.0))
    return len(raised(made)), len(made)


class Drift(NamedTuple):
    ahead: int | None  # sheets from the warning to the limit; None if there was none
    before_alarm: int | None
    estimate: int | None
    alarms: int


def drifting(spectra, noise, seed, sheets=500):
    """A signed run, and a fault that would reach its limit in so many sheets and go on for 100 more."""
    random, run = Random(seed), Run(spectra, seed=seed, noise=noise)
    run.signed(random.choice((0, 100, 300)))
    fault = _fault(random, spectra, random.choice("CMYK"), 1.0)
    return run, replace(fault, amount=fault.amount * 1.2, over=sheets + 100)


def drift(spectra, noise, seed, sheets=500):
    run, fault = drifting(spectra, noise, seed, sheets)
    at_limit = run.simulated.number + sheets
    made = run.print(sheets + 100, fault)
    alarms = raised(made)
    warning = next((one for one in raised(made, "warning") if one.ink == fault.ink), None)
    if warning is None:
        return Drift(None, None, None, len(alarms))
    came_true = next((alarm.sheet for alarm in alarms if alarm.ink == fault.ink), None)
    before_alarm = came_true and came_true - warning.sheet
    return Drift(at_limit - warning.sheet, before_alarm, warning.sheets_to_limit, len(alarms))


def advice(spectra, noise, seed, lab=False):
    """The film's error in percent, in each zone, once the alarm's advice has been followed."""
    random = Random(seed)
    run = Run(spectra, seed=seed, noise=noise, through=as_lab if lab else None).signed(10)
    ink, sign, first = random.choice("CMYK"), random.choice((1, -1)), random.randint(1, ZONES - 2)
    least = abs(amount_for(spectra, "film", ink, sign, 1.2))
    if least > 35:  # no breach, so no alarm: more yellow
        return []
    zones = (first, first + 1, first + 2)
    made = run.print(10, ScriptedFault("film", ink, sign * random.uniform(least, 35), zones))
    told = [one.advice for one in made if one.ink == ink and one.severity == "alarm"]
    changes = told[-1].get("ink_change_percent", {}) if told else {}
    run.simulated.move_keys(ink, {int(zone): change for zone, change in changes.items()})
    return [100 * abs(run.simulated.film(ink)[zone - 1] - 1) for zone in zones]


def measurement(spectra, noise, seed, fault):
    """Whether the fault gave its one alarm and nothing else, and cleared; and on which of its sheets."""
    run = Run(spectra, seed=seed, noise=noise).signed(20)
    before = run.simulated.number
    made = run.print(30, fault) + run.mended(10)
    expected = [(event, *MEASUREMENT_FAULTS[fault]) for event in ("raised", "cleared")]
    return [(one.event, one.cause, one.fault) for one in made] == expected, made[
        0
    ].sheet - before if made else None
