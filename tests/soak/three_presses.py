"""Three simulated presses, each with another kind of gateway, as one stream that is the same every time."""

from collections import Counter
from itertools import count, cycle, islice

from adapters.simulator.demo import ENDLESS_JOB_SHEETS, Demo
from adapters.simulator.press import START, SimulatedPress
from adapters.simulator.strips import control_strip
from tests.plant import as_gateway_sends, input_table

# `own` sends sheet messages, and its controls tell of its stops. `mapped` sends JSON of its own, and its
# stops show only in the sheets' times. `patches` sends a message for each patch.
_TURNS = ["own"] * 15 + ["mapped"] * 4 + ["patches"]
PRESSES = tuple(dict.fromkeys(_TURNS))
_STOP_EVERY, _STOP_SECONDS = 170, 40
_SHORT_STRIP = control_strip("CMYK", 2)


def tables(hook):
    """A broker that is away rightly raises no_data, at a moment that depends on the clock. So that is off."""
    by_patch = input_table("patches", "patches").replace(
        "{ job", f"{{ patch_count = {len(_SHORT_STRIP)}, job"
    )
    return (
        f'[[notify]]\nurl = "json://{hook.address}/"\nmost_an_hour = 3600\n'
        + "".join(f"[presses.{name}]\nalarms = {{ no_data_seconds = 0 }}\n" for name in PRESSES)
        + input_table("nested", "mapped")
        + by_patch
    )


def stream(sheets, *, with_inputs):
    """For each sheet: its press, the sheet, and the topics and messages that are sent for it."""
    turns = list(islice(cycle(_TURNS if with_inputs else ["own"]), sheets))
    shares = Counter(turns)
    lines = {"own": _own(shares["own"]), "mapped": _mapped(shares["mapped"]), "patches": _patches()}
    return ((press, *next(lines[press])) for press in turns)


def _with_stops(sheets, **labels):
    script, clock = Demo(None if sheets >= ENDLESS_JOB_SHEETS else sheets, **labels), START
    for number in count(1):
        if number % _STOP_EVERY == 0:
            script.press.start(f"stop {_STOP_SECONDS} from 1")
        stood = script.press.next_stop()
        clock += stood + 0.2
        yield stood, script.print_sheet(round(clock, 1))


def _own(sheets):
    for stood, sheet in _with_stops(sheets):
        news = [("pressmon/own/machine", {"running": running}) for running in (False, True) if stood]
        yield sheet, [*news, ("pressmon/own/sheets", sheet)]


def _mapped(sheets):
    for _, sheet in _with_stops(sheets, seed=100, job="mapped"):
        yield sheet, [("hall/mapped/nested", message) for message in as_gateway_sends("nested", sheet)]


def _patches():
    press = SimulatedPress(strip=_SHORT_STRIP, job="patches", faults=["film M +35 zones 2 from 6"])
    for number in count(1):
        sheet = press.print_sheet(ok=number == 2)
        yield sheet, [("hall/patches/patches", message) for message in as_gateway_sends("patches", sheet)]
