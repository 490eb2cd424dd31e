"""From a characterisation chart to a device link and the figures that say what it does."""

from collections.abc import Callable

import msgspec

from monitor.advice.black.greys import CurvePoint, black_curve
from monitor.advice.black.link import DeviceLink, build_link
from monitor.advice.black.model import HeldOut, PressModel, PrintedChart, held_out_error
from monitor.advice.black.saving import Saving, coverage, random_colours, saving
from monitor.advice.black.settings import BlackSettings
from monitor.arrays import Floats


class BlackPlan(msgspec.Struct, frozen=True):
    settings: BlackSettings
    model: HeldOut
    formula_3: dict[str, float]
    curve: list[CurvePoint]
    savings: dict[str, Saving]
    coverage: float | None  # of the picture


def plan_black(
    chart: PrintedChart,
    settings: BlackSettings,
    pixels: Floats | None,
    progress: Callable[[str, float], None],
) -> tuple[BlackPlan, DeviceLink]:
    """`progress` is given the stage and the part done, up to 1."""
    progress("modelling the press", 0.0)
    accuracy, model = held_out_error(chart), PressModel(chart)
    link = build_link(model, settings, pixels, lambda done: progress("generating black", 0.2 + 0.7 * done))
    progress("measuring the saving", 0.9)
    colours = {"three_inks": random_colours(20, most_black=0), "all": random_colours(0, most_black=100)}
    if pixels is not None:
        colours["picture"] = pixels
    savings = {name: saving(model, link, tones) for name, tones in colours.items()}
    formula_3, curve = black_curve(model, link, settings.start)
    heaviness = None if pixels is None else coverage(pixels)
    return BlackPlan(settings, accuracy, formula_3, curve, savings, heaviness), link
