"""One run of each scenario on a press with an ink train. The seed draws the press's traits and the fault."""

from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from adapters.simulator.faults import ScriptedFault
from adapters.simulator.ink_train import PressTraits
from adapters.simulator.operator import PressOperator
from tests.benchmarks.scenarios.run import SPECTRA, Run, raised

ZONES = 32
_LASTING = 10  # failed sheets in a row


def press(seed, spectra=None, good=60, **options):
    run = Run(spectra or SPECTRA[seed % len(SPECTRA)], seed=seed, traits=PressTraits.drawn(seed), **options)
    return run.signed(good)


def key_advice(transitions):
    def has_moves(advice):
        return "ink_change_percent" in advice or any(map(has_moves, advice.get("by_ink", {}).values()))

    return [one for one in transitions if one.event in ("raised", "updated") and has_moves(one.advice or {})]


def stop(run, random):
    return run.print(1, f"stop {random.choice((15, 25, 120, 900))}")


def good_print(seed, sheets, spectra=None):
    """Jobs of 10,000 sheets with stops, new piles and specks; every other OK sheet has a speck."""
    random, run = Random(seed), press(seed, spectra, good=0)
    stops = 0
    while run.simulated.printed < sheets:
        if run.simulated.printed // 10_000 >= int(run.simulated.job.partition("-")[2] or 0):
            run.simulated.job = f"job-{run.simulated.printed // 10_000 + 1}"
            run.simulated.change_pile(0)
            run.print(random.choice((0, 100)))
            run.print(1, *["speck to 1"] * random.randint(0, 1), ok=True)
        run.print(random.randint(50, 2000))
        if random.random() < 0.5:
            run.simulated.change_pile()
        run.simulated.mend()
        stop(run, random)
        run.print(150)
        stops += 1
    return run, stops


def key_fault(random):
    width = random.choice((1, 2, 3, 3, 4, 6, ZONES))
    first = random.randint(1, ZONES - width + 1)
    size = random.choice((1, -1)) * random.uniform(30, 80)
    return ScriptedFault("keys", random.choice("CMYK"), size, tuple(range(first, first + width)))


class Mending(NamedTuple):
    moves: int
    spoiled: int
    overshoot: float  # percent of the film
    alarms: int
    is_over: bool  # no alarm is left at the end


def _parts(fault, shape, random):
    """The fault as it is drawn; or with each key off by its own amount; or creeping in over 100 to 600
    sheets.
    """
    if shape == "uneven":
        return [
            replace(fault, zones=(zone,), amount=np.sign(fault.amount) * random.uniform(30, 80))
            for zone in fault.zones
        ]
    return [replace(fault, over=random.randint(100, 600)) if shape == "creeping" else fault]


def _follow(run, seed, shape, sheets, act):
    """`act` is given each sheet's transitions. A speck elsewhere spoils no sheet by this fault."""
    random = Random(seed)
    fault = key_fault(random)
    for part in _parts(fault, shape, random):
        run.simulated.start(part)
    spoiled, overshoot, begun = 0, 0.0, len(run.log)
    near = range(fault.zones[0] - 2, fault.zones[-1] + 3)
    for _ in range(sheets):
        act(run.print(1))
        spoiled += any(b.ink in (fault.ink, None) and b.zone in near for b in run.result.breaches)
        overshoot = max(overshoot, (-np.sign(fault.amount) * (run.simulated.film(fault.ink) - 1)).max())
    is_over = not any(alarm.active and alarm.severity == "alarm" for alarm in run.press.state().alarms)
    return Mending(0, spoiled, 100 * overshoot, len(raised(run.log[begun:])), is_over)


def undone_at_the_first_alarm(seed, sheets=700, spectra=None, shape="even"):
    run = press(seed, spectra)
    return _follow(run, seed, shape, sheets, lambda made: raised(made) and run.simulated.mend())


def advice_followed(
    seed, *, reports=True, heeds_warnings=True, reaction=0, sheets=700, run=None, spectra=None, shape="even"
):
    run = run or press(seed, spectra)
    operator = PressOperator(run.simulated, reaction=reaction, heeds_warnings=heeds_warnings)

    def act(transitions):
        for one in transitions:
            operator.hear(one)
        for report in operator.work():
            if reports:
                run.command("keys_moved", ink=report.ink, changes=report.changes)

    return _follow(run, seed, shape, sheets, act)._replace(moves=operator.moves)


def _delay(run, sheets):
    """On which sheet of the first lasting breach the alarm came, or before it; None if no breach lasted."""
    in_a_row, alarmed = 0, None
    for sheet in range(sheets):
        if raised(run.print(1)) and alarmed is None:
            alarmed = sheet
        in_a_row = in_a_row + 1 if run.result.verdict == "fail" else 0
        if alarmed is not None and in_a_row >= _LASTING:
            return alarmed - (sheet - in_a_row)
    return sheets if in_a_row >= _LASTING else None


def _any_fault(random):
    fault = key_fault(random)
    return random.choice(
        (fault, fault, replace(fault, kind="gain", amount=fault.amount / 8, over=random.choice((0, 300))))
    )


def _soundly_signed(seed, spectra):
    """A speck on the OK sheet fails every sheet and is due no alarm, so the operator heeds the warning."""
    run = press(seed, spectra)
    while run.press.state().ok_sheets["front"].stray_patches:
        run.signed(60)
    return run


def lasting_breach(seed, spectra=None):
    run = _soundly_signed(seed, spectra)
    run.simulated.start(_any_fault(Random(seed)))
    return _delay(run, 500)


def fault_in_a_stop(seed, spectra=None):
    """The sheet after the stop on which the alarm came; None if the fault never took the print out."""
    random, run = Random(seed), _soundly_signed(seed, spectra)
    run.simulated.start(replace(_any_fault(random), over=0))
    before = run.simulated.number
    made, failed = stop(run, random), []
    for _ in range(130):
        made += run.print(1)
        failed.append(run.result.verdict == "fail")
    if not all(failed[85:]):
        return None
    return min((alarm.sheet - before for alarm in raised(made)), default=1000)


def _one_alarm(made, cause, *faults, advice=False):
    """One id in all, warnings included; an alarm of the right kind; and no key advice where none is due."""
    alarms = [one for one in made if one.severity == "alarm" and one.event in ("raised", "updated")]
    is_right = bool(alarms) and all(one.cause == cause and one.fault in faults for one in alarms)
    return (
        is_right
        and len({one.id for one in made}) == len(raised(made)) == 1
        and (advice or not key_advice(made))
    )


def six_stops(run, random):
    made = [stop(run, random) + run.print(random.randint(150, 400)) for _ in range(6)]
    stories = [[(one.event, one.fault) for one in own if one.event != "updated"] for own in made]
    return all(
        story in ([], [("raised", "settling"), ("cleared", "settling")]) for story in stories
    ) and not key_advice(run.log)


def all_inks_go_light(run, random):
    over = random.choice((0, 200))
    size = random.uniform(20, 25) / (1 - run.simulated.train.traits.saturation / 3)
    made = run.print(600, f"speed -{size:.0f} over {over}")
    return _one_alarm(made, "press", "too_little_ink", advice=True)


def all_inks_gain(run, random):
    made = run.print(400, f"warmth {random.uniform(4.5, 6):.1f} over {random.choice((0, 50, 300))}")
    return _one_alarm(made, "press", "dot_gain")


def hickey(run, random):
    made = run.print(
        150, f"hickey {random.choice('CMYK')} {random.randint(15, 40)} zones {random.randint(1, ZONES)}"
    )
    return _one_alarm(made + run.mended(20), "ink", "blemish")


def stray_light(run, random):
    made = run.print(250, f"stray-light {random.uniform(1.5, 5):.1f} over {random.choice((0, 200))}")
    return _one_alarm(made + run.mended(20), "measurement", "stray_light")


def scumming(run, random, inks="CMYK"):
    ink, first = random.choice(inks), random.randint(1, 20)
    # Black over the whole sheet cannot be told from darker paper.
    zones = f"zones {first}-{first + 11}" if ink == "K" or random.random() < 0.5 else ""
    made = run.print(200, f"scum {ink} {random.uniform(10, 20):.0f} {zones} over {random.choice((0, 100))}")
    return _one_alarm(made + run.mended(20), "ink", "scumming") and made[0].ink == ink


def speck_on_the_ok_sheet(run, random):
    run.print(1, "speck to 1", ok=True)
    return run.print(300) == []


def ok_sheet_signed_too_soon(run, random):
    run.simulated.job = "next"
    ink = random.choice("CMK")
    run.simulated.move_keys(ink, dict.fromkeys(range(1, ZONES + 1), 60))
    run.print(45)
    run.print(1, ok=True)
    made = run.print(400)
    return not key_advice(made) and not raised(made)


def ink_fault_under_another(run, random):
    run.print(30, random.choice(("paper 5", "paper -4", "shade -4", "instrument", "white -10")))
    fault = replace(key_fault(random), ink=random.choice("CMK"), zones=(9, 10, 11, 12))
    fault = replace(fault, amount=120 if fault.amount > 0 else -55)
    made = [one for one in run.print(500, fault) if one.cause != "substrate" and one.cause != "measurement"]
    moves = [change for one in key_advice(made) for change in one.advice["ink_change_percent"].values()]
    is_right = _one_alarm(made, "ink", "too_much_ink" if fault.amount > 0 else "too_little_ink", advice=True)
    return is_right and bool(moves) and max(change * fault.amount for change in moves) < 0


def fault_reverses(run, random):
    """From the third sheet that is too light, the alarm must say so, and must not advise closing the keys."""
    ink, kind = random.choice("CMK"), random.choice(("keys", "film"))
    run.print(300, f"{kind} {ink} +60 zones 7-10")
    run.simulated.mend()
    run.simulated.start(f"{kind} {ink} -45 zones 7-10")
    light = 0
    for _ in range(700):
        run.print(1)
        out = [
            b.zone - 1 for b in run.result.breaches if b.ink == ink and b.rule == "de00" and 6 < b.zone < 11
        ]
        light = light + 1 if out and (run.simulated.film(ink)[out] < 1).all() else 0
        if light == 3:
            alarms = [alarm for alarm in run.press.state().alarms if alarm.active]
            moves = [alarm.advice.get("ink_change_percent", {}).get(str(out[0] + 1), 0) for alarm in alarms]
            # A slow zone may still be too dark.
            faults = ["too_little_ink", *["uneven_ink"] * bool(run.simulated.film(ink).max() > 1.05)]
            return len(alarms) == 1 and alarms[0].fault in faults and moves[0] >= 0
    return False


SITUATIONS = (
    six_stops, all_inks_go_light, all_inks_gain, hickey, stray_light, scumming, speck_on_the_ok_sheet,
    ok_sheet_signed_too_soon, ink_fault_under_another, fault_reverses,
)  # fmt: skip


def situation(case, seed, spectra=None):
    return case(press(seed, spectra), Random(seed))
