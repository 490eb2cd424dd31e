"""The store's tallies and alarms, gathered into lines."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from statistics import median
from typing import NamedTuple, TypeAlias

import msgspec
import numpy as np

from adapters.report.history.calendar import SHIFTS, periods
from adapters.report.history.lines import By, InkLine, Line, Spoiled
from adapters.report.pile import Share
from adapters.store.archive import Archive, Period
from adapters.store.ledger import Ledger, NamedRun, RaisedAlarm
from adapters.store.tallies import OF_AN_INK, WHOLE, Tally, numbers_of
from monitor.arrays import Floats, Ints
from monitor.judging.strip import in_ink_order
from monitor.times import timestamp

_Key: TypeAlias = tuple[str, ...]


class History(msgspec.Struct):
    lines: list[Line]
    total: Line


class Question(NamedTuple):
    by: By = "job"
    period: Period = Period()
    press: str | None = None
    search: str = ""  # words that the job, its customer or its order must hold
    shifts: Mapping[str, str] = SHIFTS


def history_of(archive: Archive, question: Question) -> History:
    """Jobs and days come oldest first. A sheet counts by its own time."""
    with Ledger(archive) as ledger:
        runs, tallies = ledger.tallies(question.period)
        runs = {number: run for number, run in runs.items() if _is_asked_for(run, question)}
        tallies = [tally for tally in tallies if tally.run in runs]
        alarms = _alarms(ledger.alarms(question.press), runs, question)
        times = [*(tally.first_time for tally in tallies), *(time for time, _ in alarms)]
        is_by_time = question.by in ("shift", "day")
        starts, names = periods(
            times if is_by_time else (), question.shifts if question.by == "shift" else None
        )
        tallies = ledger.cut(tallies, np.sort(np.append(starts, question.period)))
    tallies = [each for each in tallies if question.period.since <= each.first_time < question.period.until]

    def keys(places: list[tuple[str, str | None]], times: list[float]) -> list[_Key]:
        if is_by_time:
            return [(names[at],) for at in (np.searchsorted(starts, times, side="right") - 1).tolist()]
        return [(press, job or "") if question.by == "job" else (press,) for press, job in places]

    of_tallies = keys([runs[each.run][:2] for each in tallies], [each.first_time for each in tallies])
    of_alarms = keys([(alarm.press, alarm.job) for _, alarm in alarms], [time for time, _ in alarms])
    groups = {
        key: at
        for at, key in enumerate(dict.fromkeys((*of_tallies, *(of_alarms if question.by != "job" else ()))))
    }
    lines = _lines(tallies, np.array([groups[key] for key in of_tallies], dtype=np.int64), len(groups))
    [total] = _lines(tallies, np.zeros(len(tallies), dtype=np.int64), 1)
    waits: dict[_Key, list[float | None]] = defaultdict(list)
    for key, (_, alarm) in zip(of_alarms, alarms, strict=True):
        waits[key].append(alarm.wait)
    named = {run[:2]: run for run in runs.values()}
    for key, line in zip(groups, lines, strict=True):
        _add_alarms(line, waits[key])
        if question.by == "job":
            line.press, line.job, line.customer, line.order = named[key[0], key[1]]
        else:
            setattr(line, question.by, key[0])
    _add_alarms(total, [wait for key in groups for wait in waits[key]])
    return History(sorted(lines, key=lambda line: _place_of(line, question)), total)


def _place_of(line: Line, question: Question) -> tuple[int, str]:
    shift = list(question.shifts).index(line.shift) if line.shift else 0
    return shift, (line.first_time if question.by == "job" else line.day or line.press) or ""


def _is_asked_for(run: NamedRun, question: Question) -> bool:
    text = " ".join(filter(None, run[1:])).casefold()
    return question.press in (None, run.press) and all(
        word in text for word in question.search.casefold().split()
    )


def _alarms(
    alarms: list[RaisedAlarm], runs: Mapping[int, NamedRun], question: Question
) -> list[tuple[float, RaisedAlarm]]:
    jobs = {run[:2] for run in runs.values()}
    timed = ((datetime.fromisoformat(alarm.time).timestamp(), alarm) for alarm in alarms)
    return [
        (time, alarm)
        for time, alarm in timed
        if question.period.since <= time < question.period.until
        and (not question.search or (alarm.press, alarm.job) in jobs)
    ]


def _add_alarms(line: Line, waits: list[float | None]) -> None:
    known = [wait for wait in waits if wait is not None]
    line.alarms, line.unacknowledged = len(waits), len(waits) - len(known)
    line.alarms_an_hour = round(len(waits) / line.hours, 2) if line.hours else None
    line.seconds_to_acknowledge = round(median(known), 1) if known else None


def _lines(tallies: Sequence[Tally], groups: Ints, count: int) -> list[Line]:
    whole, first, last = np.zeros((count, len(WHOLE))), np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(first, groups, [each.first_time for each in tallies])
    np.maximum.at(last, groups, [each.last_time for each in tallies])
    by_ink: list[dict[str, Floats]] = [{} for _ in range(count)]
    alike: dict[str, list[int]] = defaultdict(list)
    for index, tally in enumerate(tallies):
        alike[tally.inks].append(index)
    for inks, indices in alike.items():
        numbers = numbers_of(b"".join(tallies[index].numbers for index in indices)).reshape(len(indices), -1)
        present, own = np.unique(groups[indices], return_inverse=True)
        sums = np.zeros((len(present), numbers.shape[1]))
        np.add.at(sums, own, numbers.astype(np.float64))
        whole[present] += sums[:, : len(WHOLE)]
        names = msgspec.json.decode(inks)
        for group, row in zip(present.tolist(), sums[:, len(WHOLE) :], strict=True):
            for ink, figures in zip(names, row.reshape(-1, len(OF_AN_INK)), strict=True):
                by_ink[group][ink] = by_ink[group][ink] + figures if ink in by_ink[group] else figures
    return list(map(_line, whole.tolist(), by_ink, first.tolist(), last.tolist()))


def _line(numbers: list[float], by_ink: dict[str, Floats], first: float, last: float) -> Line:
    whole = dict(zip(WHOLE, numbers, strict=True))
    sheets, passed, failed, *production = map(round, numbers[:6])
    inks = {ink: dict(zip(OF_AN_INK, by_ink[ink].tolist(), strict=True)) for ink in in_ink_order(by_ink)}
    spoiled = [
        Spoiled("paper", None, round(whole["paper"])),
        Spoiled("balance", None, round(whole["balance"])),
    ]
    for ink, own in inks.items():
        spoiled += [Spoiled("solids", ink, round(own["solids"])), Spoiled("tints", ink, round(own["tints"]))]
    return Line(
        first_time=timestamp(first) if sheets else None,
        last_time=timestamp(last) if sheets else None,
        sheets=sheets,
        passed=passed,
        failed=failed,
        unjudged=sheets - passed - failed,
        production=production[0],
        production_passed=production[1],
        production_failed=production[2],
        percent_in_tolerance=Share(*production).percent,
        make_ready_sheets=sheets - production[0],
        make_ready_minutes=round(whole["make_ready_seconds"] / 60, 1),
        hours=round(whole["seconds"] / 3600, 4),
        spoiled=sorted((each for each in spoiled if each.sheets), key=lambda each: -each.sheets),
        inks={ink: InkLine.of(own) for ink, own in inks.items() if own["sheets"]},
    )
