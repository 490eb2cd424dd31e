"""A run as one printable page that needs no other file."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import msgspec
from jinja2 import Environment, PackageLoader, StrictUndefined

from adapters.report import charts
from adapters.report.coverage import NotJudged, not_judged
from adapters.report.episodes import episodes_of, listed
from adapters.report.pile import Pile, Share, pile_of
from adapters.report.wording import Wording
from adapters.store.archive import WHOLE_RUN, Archive, Period, StoredJob
from adapters.store.database import decoded
from adapters.store.errors import NotStored
from adapters.store.records import SIDES, Signing, Terms
from adapters.store.series import SheetSeries, events_of
from adapters.words import Language
from monitor.alarms.transition import Transition
from monitor.judging.sheet import Side
from monitor.standards.tolerances import RULES
from monitor.times import timestamp


@dataclass(frozen=True)
class SideOfRun:
    name: Side
    share: Share
    not_judged: list[NotJudged]
    pile: Pile
    trends: charts.Trends


class Printing(NamedTuple):
    number: int
    of: int
    first_time: str
    last_time: str
    share: Share


class RunRecord(NamedTuple):
    """What the store has of a run, or of a period of it."""

    run: StoredJob
    series: SheetSeries
    terms: list[tuple[float, Terms]]
    signings: list[tuple[int, Signing]]
    transitions: list[tuple[int, Transition]]
    printings: list[Printing]
    switched: list[tuple[float, str | None]]
    is_part: bool
    store: Path


class _Said(msgspec.Struct):
    command: str
    by: str | None = None


def run_report(
    state_dir: Path,
    press: str | None = None,
    job: str | None = None,
    language: Language = "en",
    *,
    period: Period = WHOLE_RUN,
    progress: Callable[[int, int], None] | None = None,
) -> str:
    """With no job, of the latest. `progress` is told how many sheets have been read, and of how many."""
    record = record_of(state_dir, press, job, period, progress)
    run, series, terms, signings, transitions = record[:5]
    with decoded(record.store):
        sides = [
            _side(name, side, run, terms, signings, transitions)
            for name in SIDES
            if len(side := series.of_side(name))
        ]
    every = Share(run.sheets, run.passed, run.failed)
    episodes = episodes_of(transition for _, transition in transitions)
    return rendered(
        "report.html",
        language,
        record,
        share=Share(run.production, run.production_passed, run.production_failed)
        if run.production
        else every,
        sides=sides,
        episodes=episodes,
        listed_episodes=listed(episodes),
    )


def record_of(
    state_dir: Path,
    press: str | None,
    job: str | None,
    period: Period,
    progress: Callable[[int, int], None] | None = None,
) -> RunRecord:
    with Archive(state_dir) as archive:
        run = archive.run(press, job)
        series = archive.series(run, period, progress and (lambda done: progress(done, run.sheets)))
        terms, signings, transitions = archive.terms(run), archive.signings(run), archive.transitions(run)
        printings, switched = _printings(archive.printings(run), series), _switchings(archive, run, period)
    if period != WHOLE_RUN:
        if not len(series):
            raise NotStored(f"no sheet of job {run.job!r} is stored for that period")
        run = _within(run, series)
        terms, signings, transitions = _in_force(series, period, terms, signings, transitions)
    elif len(series) >= run.sheets:
        # Nothing is pruned, so the totals are counted afresh: more sheets may have come since they were read.
        run = _within(run, series)
    return RunRecord(
        run, series, terms, signings, transitions, printings, switched, period != WHOLE_RUN, archive.path
    )


def rendered(template: str, language: Language, record: RunRecord, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader("adapters.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"say": Wording(language), "charts": charts, "run": record.run, "rules": RULES}
    return environment.get_template(template).render(
        **values,
        pruned=record.run.sheets - len(record.series),
        is_part=record.is_part,
        printings=record.printings,
        switched=record.switched,
        terms=record.terms,
        signings=[signing for _, signing in record.signings],
        now=time.time(),
        version=version("pressmon"),
    )


def _printings(periods: list[Period], series: SheetSeries) -> list[Printing]:
    """Of a job that was reprinted, those that have a sheet in the report."""
    found, rows = [], series.rows
    for number, period in enumerate(periods if len(periods) > 1 else (), start=1):
        if len(own := rows[(rows["time"] >= period.since) & (rows["time"] < period.until)]):
            judged = own[own["production"]] if own["production"].any() else own
            times = timestamp(own["time"].min()), timestamp(own["time"].max())
            found.append(Printing(number, len(periods), *times, Share.of(judged["verdict"])))
    return found


def _switchings(archive: Archive, run: StoredJob, period: Period) -> list[tuple[float, str | None]]:
    """When the zones in use were changed, and by whom."""
    with decoded(archive.path):
        commands = [
            (each.received, msgspec.json.decode(each.body, type=_Said))
            for each in archive.history(run, "command")
        ]
    return [
        (when, said.by)
        for when, said in commands
        if said.command == "zones_in_use" and period.since <= when < period.until
    ]


def _within(run: StoredJob, series: SheetSeries) -> StoredJob:
    """The run with the totals of these sheets."""
    rows = series.rows
    times = timestamp(rows["time"].min()), timestamp(rows["time"].max())
    shares = *Share.of(rows["verdict"]), *Share.of(rows["verdict"][rows["production"]])
    return StoredJob(run.id, run.press, run.job, *times, *shares)


def _in_force(
    series: SheetSeries,
    period: Period,
    terms: list[tuple[float, Terms]],
    signings: list[tuple[int, Signing]],
    transitions: list[tuple[int, Transition]],
) -> tuple[list[tuple[float, Terms]], list[tuple[int, Signing]], list[tuple[int, Transition]]]:
    """What bears on a part of the run: what happened in it, and what held as it began."""
    first, last = series.rows["id"][[0, -1]].tolist()
    start = max(sum(since <= series.rows["time"].min() for since, _ in terms) - 1, 0)
    terms = [terms[start], *(each for each in terms[start + 1 :] if each[0] < period.until)]
    earlier = {signing.side: (id_, signing) for id_, signing in signings if id_ < first}
    held = [each for side, each in earlier.items() if series.of_side(side).rows["production"][:1].any()]
    signings = [*held, *(each for each in signings if first < each[0] <= last + 1)]
    standing = {alarm.id: alarm.active for id_, alarm in transitions if id_ < first}
    ids = {alarm.id for id_, alarm in transitions if first < id_ <= last + 1 or standing.get(alarm.id)}
    return terms, signings, [(id_, alarm) for id_, alarm in transitions if alarm.id in ids]


def _side(
    name: Side,
    side: SheetSeries,
    run: StoredJob,
    terms: Sequence[tuple[float, Terms]],
    signings: Sequence[tuple[int, Signing]],
    transitions: Sequence[tuple[int, Transition]],
) -> SideOfRun:
    verdicts = side.rows["verdict"][side.rows["production"]] if run.production else side.rows["verdict"]
    signed = {number for _, signing in signings if signing.side == name for number in signing.sheets}
    trends = charts.trends_of(side, terms, events_of(side, name, signings, transitions))
    return SideOfRun(name, Share.of(verdicts), not_judged(side), pile_of(side, signed), trends)
