"""The samples of one press. Counters start at 0, so that an alert sees their first rise."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import get_args

import numpy as np

from adapters.metrics.definitions import Sample
from adapters.pipeline.tally import PressTally
from monitor.alarms.faults import Cause
from monitor.alarms.transition import Severity
from monitor.judging.job import Source
from monitor.judging.judge import Comparison, Judgement
from monitor.judging.layout import Role
from monitor.judging.result import Verdict
from monitor.judging.sheet import Side
from monitor.judging.strip import PROCESS_INKS
from monitor.press.press import PressState
from monitor.standards.tolerances import Rule

FRESH_SECONDS: dict[Source, float] = {"inline": 30, "traversing": 120, "scanner": 1800}
NAMED_INKS = 32
_OUTCOMES = ("judged", "duplicate", "rejected")
_ALARM_KINDS = tuple(product(get_args(Cause), get_args(Severity)))


def press_samples(state: PressState, tally: PressTally, *, mqtt_up: bool) -> Iterator[Sample]:
    yield from _traffic(state.press, tally, {"mqtt": mqtt_up, **tally.sources})
    yield from _standing(state, tally)
    blind = state.stopped or any(alarm.active and alarm.cause == "no_data" for alarm in state.alarms)
    for side, (arrived, judgement) in tally.fresh.items():
        if not blind and time.monotonic() - arrived <= FRESH_SECONDS[judgement.job.source]:
            for name, labels, value in _colour(judgement, tally.named_inks):
                if value is not None and math.isfinite(value):
                    yield name, (state.press, side, *labels), value


def _traffic(press: str, tally: PressTally, sources: dict[str, bool]) -> Iterator[Sample]:
    for source, outcome in product(sorted({*sources, *(source for source, _ in tally.messages)}), _OUTCOMES):
        yield "messages_total", (press, source, outcome), tally.messages[source, outcome]
    for source, up in sources.items():
        yield "source_up", (press, source), up
    for verdict in get_args(Verdict):
        yield "sheets_total", (press, verdict), tally.verdicts[verdict]
    for rule in get_args(Rule):
        yield "sheets_breaching_total", (press, rule), tally.breaches[rule]
    for outcome in ("done", "refused", "repeated", "retained"):
        yield "commands_total", (press, outcome), tally.commands[outcome]
    yield "sheets_missed_total", (press,), tally.missed
    yield "sheets_late_total", (press,), tally.late
    if tally.last_sheet is not None:
        yield "last_sheet_timestamp_seconds", (press,), tally.last_sheet


def _standing(state: PressState, tally: PressTally) -> Iterator[Sample]:
    press = state.press
    yield "job_running", (press,), state.job is not None and not state.stopped
    for side in get_args(Side):
        yield "ok_sheet_signed", (press, side), side in state.ok_sheets
    sounding = [alarm for alarm in state.alarms if alarm.active and alarm.shelved_until is None]
    active = Counter((alarm.cause, alarm.severity) for alarm in sounding)
    for kind in _ALARM_KINDS:
        yield "alarms_active", (press, *kind), active[kind]
        yield "alarms_raised_total", (press, *kind), tally.raised[kind]
    yield "alarms_unacknowledged", (press,), sum(not alarm.acknowledged for alarm in sounding)
    yield "alarms_shelved", (press,), sum(alarm.shelved_until is not None for alarm in state.alarms)


def _colour(judgement: Judgement, named: set[str]) -> Iterator[tuple[str, tuple[str, ...], float | None]]:
    yield "unread_patches", (), judgement.result.unread
    if judgement.comparison is None:
        return
    layout, trapping = judgement.layout, judgement.reading.trap[:, 0]
    for ink, label in _ink_labels(layout.strip.inks, named).items():
        summary = judgement.result.inks[ink]
        yield "ink_de00", (label,), summary.de00
        yield "ink_density", (label,), summary.density
        yield "ink_ctv_difference", (label,), summary.ctv
        least = np.fmin.reduce(trapping[layout.rows(Role.OVERPRINT, ink)], initial=np.nan)
        yield "ink_trapping_ratio", (label,), round(float(least) / 100, 4)
    for rule, used in _tolerance_used(judgement.comparison).items():
        yield "tolerance_used_ratio", (rule,), round(used, 4)


def _tolerance_used(comparison: Comparison) -> dict[str, float]:
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = (np.abs(comparison.values) / comparison.checklist.limit).tolist()
    worst: dict[str, float] = {}
    for check, share in zip(comparison.checklist.checks, shares, strict=True):
        if share > worst.get(check.rule, -1):
            worst[check.rule] = share
    return worst


def _ink_labels(inks: tuple[str, ...], named: set[str]) -> dict[str, str]:
    """Each new label is a new series for Prometheus, so later spot inks go by their place on the strip."""
    labels = {ink: ink for ink in inks if ink in PROCESS_INKS}
    for place, ink in enumerate((ink for ink in inks if ink not in PROCESS_INKS), start=1):
        if len(named) < NAMED_INKS and not ink.startswith("(spot "):
            named.add(ink)
        labels[ink] = ink if ink in named else f"(spot {place})"
    return labels
