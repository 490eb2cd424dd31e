"""A run for the customer: one verdict, and all that qualifies it, without make-ready or alarms."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from adapters.formats.text import shown
from adapters.report.coverage import not_judged
from adapters.report.page import RunRecord, record_of, rendered
from adapters.report.pile import Share
from adapters.store.archive import WHOLE_RUN, Period
from adapters.store.database import decoded
from adapters.store.records import SIDES, Signing
from adapters.store.series import SheetSeries
from adapters.words import Language
from monitor import limits
from monitor.errors import InputError

Outcome: TypeAlias = Literal["conforms", "reserved", "unjudged", "fails"]
_BEST_FIRST: tuple[Outcome, ...] = ("conforms", "reserved", "unjudged", "fails")
MOST_LOTS = 100
# For tolerances that name no share. Specks on the strip alone fail about two good sheets in a hundred.
_USUAL_SHARE = 95.0


class Lot(NamedTuple):
    name: str
    sheets: tuple[int, int] | None = None  # the first and the last, by the press's counter

    @classmethod
    def of(cls, text: str) -> "Lot":
        """`A17`, or `A17=1-5000`."""
        limits.check_name(text, "a lot")
        name, has_sheets, span = (part.strip() for part in text.replace("＝", "=").partition("="))
        ends = re.fullmatch(r"(\d{1,12}) *[-–~～] *(\d{1,12})", span)
        if not name or (has_sheets and not (ends and int(ends[1]) <= int(ends[2]))):
            raise InputError("the lot {lot} is neither a name nor NAME=FIRST-LAST", lot=shown(text))
        return cls(name, (int(ends[1]), int(ends[2])) if ends else None)


class Particulars(NamedTuple):
    """What the store cannot know. Customer and order are the job's own, unless they are given."""

    customer: str | None = None
    order: str | None = None
    lots: Sequence[Lot] = ()
    signer: str | None = None
    logo: bytes | None = None  # PNG


def certificate(
    state_dir: Path,
    press: str | None,
    job: str | None,
    given: Particulars,
    language: Language = "en",
    period: Period = WHOLE_RUN,
) -> str:
    limits.check_count(len(given.lots), MOST_LOTS, "lots")
    record = record_of(state_dir, press, job, period)
    run, terms = record.run, record.terms[-1][1]
    least = terms.tolerances.least_share or _USUAL_SHARE
    sides = {name: side for name in SIDES if len(side := record.series.of_side(name))}
    signings = _signings_in_force(record)
    with decoded(record.store):
        gaps = [(name, each) for name, side in sides.items() for each in not_judged(side) if each.production]
    whole = Share(run.production, run.production_passed, run.production_failed)
    by_side = {name: _share(side) for name, side in sides.items()}
    lots = [(lot, *_of_lot(lot, record.series, sides.values(), least)) for lot in given.lots]
    # What the pruned sheets left unjudged is no longer known.
    is_qualified = (
        gaps
        or run.sheets > len(record.series)
        or any(each.verdict != "pass" or each.coverage.gaps for each in signings)
    )
    outcomes = [_outcome(share, least) for share in (whole, *by_side.values())]
    outcomes += [outcome for _, _, outcome in lots if outcome]
    return rendered(
        "certificate.html",
        language,
        record._replace(signings=[(0, signing) for signing in signings]),
        outcome=_worst(
            [
                *outcomes,
                "reserved"
                if is_qualified or (whole.failed and not terms.tolerances.least_share)
                else "conforms",
            ]
        ),
        given=given._replace(customer=given.customer or terms.customer, order=given.order or terms.order),
        logo=given.logo and b64encode(given.logo).decode(),
        share=whole,
        by_side=by_side,
        least=least,
        lots=lots,
        gaps=gaps,
    )


def _signings_in_force(record: RunRecord) -> list[Signing]:
    """An OK sheet that was replaced before a sheet was judged by it is part of the make-ready."""
    kept = []
    for name in SIDES:
        rows = record.series.of_side(name).rows
        own = [(id_, signing) for id_, signing in record.signings if signing.side == name]
        judged = np.searchsorted(rows["id"][rows["production"]], [id_ for id_, _ in own])
        is_pruned = record.run.sheets > len(record.series)
        kept += [
            signing
            for at, (_, signing) in enumerate(own)
            if is_pruned or at == len(own) - 1 or judged[at] < judged[at + 1]
        ]
    return kept


def _share(series: SheetSeries, sheets: tuple[int, int] | None = None) -> Share:
    rows = series.rows[series.rows["production"]]
    if sheets:
        rows = rows[(rows["number"] >= sheets[0]) & (rows["number"] <= sheets[1])]
    return Share.of(rows["verdict"])


def _of_lot(
    lot: Lot, series: SheetSeries, sides: Iterable[SheetSeries], least: float
) -> tuple[Share | None, Outcome | None]:
    if lot.sheets is None:
        return None, None
    whole = _share(series, lot.sheets)
    return whole, _worst(
        _outcome(share, least) for share in (whole, *(_share(side, lot.sheets) for side in sides))
    )


def _outcome(share: Share, least: float) -> Outcome:
    if share.reaches(least):
        return "reserved" if share.unjudged else "conforms"
    at_best = Share(share.sheets, share.passed + share.unjudged, share.failed)
    return "unjudged" if not share.sheets or at_best.reaches(least) else "fails"


def _worst(outcomes: Iterable[Outcome]) -> Outcome:
    return max(outcomes, key=_BEST_FIRST.index)
