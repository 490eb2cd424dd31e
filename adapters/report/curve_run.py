"""What plate curves and correlations take from a stored run: its sheets, and what they were judged by."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from adapters.store.archive import Archive, SheetSummary, StoredJob
from adapters.store.errors import NotStored
from adapters.store.records import Terms
from adapters.store.terms import job_of
from monitor.errors import InputError
from monitor.judging.correlation import Correlation
from monitor.judging.job import Job
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS
from monitor.standards.conditions import CONDITIONS

_SHEETS = 100


@dataclass(frozen=True)
class StoredRun:
    name: str
    terms: Terms  # those of the newest of `sheets`
    sheets: list[tuple[str, Sheet]]  # oldest first, each with its place for a message
    warn: Callable[[str], None]

    def job(self, correlation: Correlation | None, *, needs_aims: bool) -> Job:
        """As the run was judged. Early stores kept the condition's name, but not its tone values."""
        terms = self.terms
        if terms.correlation and not correlation:
            raise InputError(
                f"job {self.name!r} was judged through the correlation {terms.correlation.name}, "
                "and the store has the raw readings; name that file with --correlation"
            )
        if terms.ramps is None and needs_aims:
            if terms.condition not in CONDITIONS:
                raise InputError(
                    f"job {self.name!r} was judged by {terms.condition}, whose tone values were not stored "
                    "with it; name the aim with --condition FILE or --job FILE"
                )
            has_spots = any(ink not in PROCESS_INKS for aim in terms.aims for ink in aim.inks)
            if has_spots or terms.tone != "ctv":
                self.warn(
                    f"any TVI curves or spot ink ramps of job {self.name!r} were not stored with it; "
                    "if it had some, name its file with --job"
                )
        return replace(job_of(terms), correlation=correlation)

    def warn_if_not_judged_by(self, job: Job) -> None:
        if job.condition.name != self.terms.condition:
            self.warn(f"job {self.name!r} was judged by {self.terms.condition}, not by {job.condition.name}")


def stored_run(
    folder: Path,
    press: str | None,
    job: str | None,
    side: str | None,
    last: int | None,
    warn: Callable[[str], None],
    *,
    with_failed: bool,
) -> StoredRun:
    side = side or "front"
    with Archive(folder) as archive:
        run = archive.run(press, job)
        summaries = list(islice(_judged(archive, run, side), last or _SHEETS))[::-1]
        found = [(each.verdict, sheet) for each in summaries if (sheet := archive.readings(run, each.id))]
        all_terms = archive.terms(run)
    if not found:
        raise InputError(f"job {run.job!r} has no judged sheet of the {side} whose readings are still stored")
    sheets = [sheet for _, sheet in found]
    if not with_failed:
        sheets = _without_failed(run, sheets, [sheet for verdict, sheet in found if verdict == "pass"], warn)
    newest = sheets[-1].time
    in_force = [terms for since, terms in all_terms if newest is None or since <= newest]
    placed = [(f"job {run.job!r}, sheet {sheet.number}", sheet) for sheet in sheets]
    return StoredRun(run.job, in_force[-1] if in_force else all_terms[0][1], placed, warn)


def stored_sheet(
    folder: Path, press: str, job: str | None, side: str, number: int | None
) -> tuple[Sheet, Job]:
    """The latest with that number, as it was read, and what the run was last judged by."""
    with Archive(folder) as archive:
        run = archive.run(press, job)
        found = next((each for each in _sheets_of(archive, run, side) if number in (None, each.sheet)), None)
        if found is None or (sheet := archive.readings(run, found.id)) is None:
            raise NotStored("the readings of that sheet of job {job!r} are not stored", job=run.job)
        return sheet, job_of(archive.terms(run)[-1][1])


def _without_failed(
    run: StoredJob, sheets: list[Sheet], passed: list[Sheet], warn: Callable[[str], None]
) -> list[Sheet]:
    """Plates that have no curves yet may fail every sheet, and those sheets are then all that there is."""
    among = f"the last {len(sheets):,} judged sheet{'s' * (len(sheets) > 1)} of job {run.job!r}"
    if not passed:
        warn(
            f"all of {among} failed, and the curves are made from them; "
            "they hold only if the solids were on their aims and the press had no fault"
        )
    elif len(passed) < len(sheets):
        warn(f"{len(sheets) - len(passed):,} of {among} failed, and only those that passed are used")
    return passed or sheets


def _judged(archive: Archive, run: StoredJob, side: str) -> Iterator[SheetSummary]:
    """An unjudged sheet may be of another strip, or have been read out of place."""
    return (sheet for sheet in _sheets_of(archive, run, side) if sheet.verdict != "unjudged")


def _sheets_of(archive: Archive, run: StoredJob, side: str) -> Iterator[SheetSummary]:
    """Newest first."""
    before = None
    while True:
        page = archive.sheets(run, before)
        yield from (sheet for sheet in page.items if sheet.side == side)
        if (before := page.next) is None:
            return
