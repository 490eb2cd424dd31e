"""Early warnings: film or tone that has left its usual level, and will reach a limit if nothing is done."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.alarms.diagnose import DIRECTIONS, moving_together
from monitor.alarms.evidence import Evidence
from monitor.alarms.finding import Finding
from monitor.alarms.register import Subject
from monitor.arrays import Flags, Floats
from monitor.standards.rounding import shown
from monitor.tracking.forecast import film_forecast, tone_forecast
from monitor.tracking.gauge import FILM, TONE
from monitor.tracking.tuning import TUNING

_LEADING = 3  # zones of an ink that are forecast
_FAR = 4  # times as far ahead as warnings look: a limit beyond that is as good as never reached


class _Drift(NamedTuple):
    kind: int
    ink: int
    zones: Flags
    sign: int
    sheets: float


def drifts(evidence: Evidence, busy: set[int], ahead: float) -> Iterator[tuple[Subject, Finding]]:
    """`busy` are the inks that have an alarm, and a limit within `ahead` sheets is worth a warning."""
    level = evidence.as_shares(evidence.tracker.level)
    outward = evidence.tracker.adrift & (evidence.tracker.drift * level > 0) & (np.abs(level) >= TUNING.moved)
    found = []
    for ink in sorted(set(np.flatnonzero(outward.any(axis=(0, 2))).tolist()) - busy):
        own = (
            _drift(evidence, kind, ink, outward[kind, ink], level[kind, ink], ahead) for kind in (FILM, TONE)
        )
        found += [drift for drift in own if drift][:1]
    for drift in sorted(found, key=lambda drift: drift.sheets):
        if drift.ink in busy:
            continue
        # Two inks that drift one way at once are unlikely to be two faults, so less need be seen of the rest.
        has_company = sum((other.kind, other.sign) == (drift.kind, drift.sign) for other in found) > 1
        least = 0 if has_company else TUNING.moved
        inks = moving_together(evidence, drift.kind, drift.sign, one_leads=not has_company, least=least)
        inks = inks if drift.ink in inks and not busy else ()
        busy = busy | set(inks)
        yield _warning(evidence, drift, level[drift.kind, drift.ink], inks)


def _drift(
    evidence: Evidence, kind: int, ink: int, zones: Flags, level: Floats, ahead: float
) -> _Drift | None:
    watched, tracker, observer = evidence.watched, evidence.tracker, evidence.observer
    zones = zones & watched.zones_of(
        (watched.tints if kind == TONE else watched.solids) & (watched.ink == ink)
    )
    if kind == FILM and (to_come := evidence.unsettled.get(evidence.inks[ink])) is not None:
        zones &= ~(to_come * level > 0)
    if not zones.any():
        return None
    sizes = np.where(zones, np.abs(level), 0)
    leading = zones & (sizes >= np.sort(sizes)[-min(_LEADING, len(sizes))])
    forecast = (
        film_forecast(tracker, ink, leading, observer.aim[ink], observer.scale(ink))
        if kind == FILM
        else tone_forecast(tracker, ink, leading)
    )
    if forecast is None:
        return None
    signs = np.sign(level[forecast.zones])
    film = forecast.headings.film
    at_limit = np.exp(signs * forecast.limit) if kind == FILM else 1 + signs * TUNING.film_limit
    # Yellow may be past the limit of its film and still in tolerance. It then has a little further to go.
    at_limit = np.where(
        signs * (film - at_limit) > 0, film * np.exp(signs * TUNING.moved * forecast.limit), at_limit
    )
    times = forecast.headings.sheets_to(at_limit)
    # The estimate is the median time, given that the limit is reached at all.
    reached = times.chance_within(_FAR * ahead)
    sheets = float(times.quantiles((np.maximum(reached / 2, 1e-9),))[0, reached.argmax()])
    is_warned = any(
        _is_about(alarm.ink, alarm.inks, evidence.inks[ink]) for alarm in evidence.active.values()
    )
    sign = int(np.sign(level[sizes.argmax()]))
    if is_warned:
        is_due = sizes.max() >= TUNING.good or times.chance_within(2 * ahead).max() >= 1 - TUNING.confidence
    else:
        # A limit that is nearer than a move takes to show is left to the alarm.
        is_due = times.chance_within(2 * TUNING.dead_time).max() < 1 - TUNING.confidence
        is_due &= times.chance_within(ahead).max() >= 0.5 or sizes.max() >= TUNING.near
    return _Drift(kind, ink, zones & (sign * level > 0), sign, sheets) if is_due else None


def _is_about(ink: str | None, inks: tuple[str, ...], name: str) -> bool:
    return name == ink or name in inks


def _warning(
    evidence: Evidence, drift: _Drift, level: Floats, inks: tuple[int, ...]
) -> tuple[Subject, Finding]:
    watched, name = evidence.watched, evidence.inks[drift.ink]
    own = (watched.tints if drift.kind == TONE else watched.solids) & (watched.ink == drift.ink)
    zones = watched.zones_of(own) if inks else drift.zones
    worst = int(np.where(own & drift.zones[watched.zone], np.abs(evidence.last), -1).argmax())
    value = evidence.last[worst] * watched.threshold[worst]
    tones = {
        str(zone + 1): round(-level[zone] * watched.threshold[worst], 1)
        for zone in np.flatnonzero(drift.zones)
    }
    return evidence.subject("press") if inks else evidence.subject("ink", name), Finding(
        cause="press" if inks else "ink",
        fault=DIRECTIONS[drift.kind][drift.sign > 0],
        severity="warning",
        ink=None if inks else name,
        inks=tuple(evidence.inks[ink] for ink in inks),
        zones=tuple((np.flatnonzero(zones) + 1).tolist()),
        everywhere=bool((zones >= watched.zones_of(own)).all()),
        rules=(watched.rule(worst),),
        value=shown(value if drift.kind == TONE else abs(value)),
        limit=watched.limit(worst),
        sheets_to_limit=max(int(float(f"{drift.sheets:.2g}")), 1) if math.isfinite(drift.sheets) else None,
        advice={"tone_change": {zone: float(tone) for zone, tone in tones.items()}}
        if drift.kind == TONE and not inks
        else {},
    )
