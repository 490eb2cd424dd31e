"""The console's Colour view: densities by zone, and like patches in a*b* with their tolerances."""

from collections import defaultdict

import numpy as np

from adapters.web.screen import screen_colours
from adapters.web.views import View, checks_of, inks_of, mean_of
from monitor.advice.keys import key_advice
from monitor.arrays import Floats
from monitor.colour.difference import delta_e00
from monitor.judging.judge import Judgement
from monitor.judging.layout import Role

_ROLES = (Role.PAPER, Role.SOLID, Role.OVERPRINT, Role.GREY)
_MOST_COLOURS = 40
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_DIRECTIONS = np.column_stack([0 * _ANGLES, np.cos(_ANGLES), np.sin(_ANGLES)])


def colour(judgement: Judgement) -> View:
    job = judgement.job.of_side(judgement.sheet.side)
    return {
        "condition": job.condition.name,
        "make_ready": judgement.ok_sheet is None,
        "inks": _densities(judgement),
        "colours": _colours(judgement),
    }


def _densities(judgement: Judgement) -> list[View]:
    """The target is the OK sheet's density, or in make-ready the one at which the ink is nearest its aim."""
    inks, layout = inks_of(judgement), judgement.layout
    signed = judgement.reference.reading if judgement.reference else None
    advice = key_advice(judgement) if judgement.comparison and not signed else {}
    for ink in inks:
        solids = layout.rows(Role.SOLID, ink["ink"])
        targets = {move.zone: move.density for move in advice.get(ink["ink"], ())}
        ink["zones"] = []
        for zone in np.unique(layout.strip.zones[solids]).tolist():
            rows = solids[layout.strip.zones[solids] == zone]
            target = mean_of(signed.ink_density[rows]) if signed else targets.get(zone)
            ink["zones"].append(
                {"zone": zone, "density": mean_of(judgement.reading.ink_density[rows]), "target": target}
            )
    return inks


def _colours(judgement: Judgement) -> list[View]:
    layout, reading, reference = judgement.layout, judgement.reading, judgement.reference
    patches, alike = layout.strip.patches, defaultdict(list)
    for row in np.flatnonzero(np.isin(layout.role, _ROLES) & layout.in_use & reading.read).tolist():
        alike[tuple(patches[row].inks.items())].append(row)
    limits = {check["row"]: check for check in checks_of(judgement) if check["rule"] in ("de00", "de76")}
    breached = {breach.patch for breach in judgement.result.breaches}
    found = []
    for inks, rows in list(alike.items())[:_MOST_COLOURS]:
        lab, aim = reading.lab[rows].mean(axis=0), _mean_lab(reference.lab[rows]) if reference else None
        limit = next((limits[row] for row in rows if row in limits), None)
        found.append(
            {
                "inks": dict(inks),
                "role": Role(layout.role[rows[0]]).name.lower(),
                "lab": lab.round(2).tolist(),
                "colour": screen_colours(lab[np.newaxis])[0],
                "aim": None if aim is None else aim.round(2).tolist(),
                "tolerance": None
                if aim is None or limit is None
                else tolerance_around(aim, limit["rule"], limit["limit"]),
                "breached": not breached.isdisjoint(rows),
                "trap": mean_of(reading.trap[rows, 0]),
                "trap_aim": mean_of(reference.preucil[rows]) if reference and reference.reading else None,
            }
        )
    return found


def _mean_lab(rows: Floats) -> Floats | None:
    known = rows[np.isfinite(rows).all(axis=1)]
    return known.mean(axis=0) if len(known) else None


def tolerance_around(aim: Floats, rule: str, limit: float) -> list[list[float]]:
    """The outline in a*b* of the colours that are within the limit, at the aim's lightness."""
    radii = np.full(len(_ANGLES), limit)
    for _ in range(4 if rule == "de00" and limit else 0):
        radii *= limit / delta_e00(np.tile(aim, (len(radii), 1)), aim + radii[:, np.newaxis] * _DIRECTIONS)
    outline: list[list[float]] = (aim + radii[:, np.newaxis] * _DIRECTIONS)[:, 1:].round(2).tolist()
    return outline
