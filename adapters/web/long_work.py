"""The work that may be given to a child process. Each imports only what it needs, so that it starts soon."""

import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from monitor.errors import InputError
from monitor.phrase import note

if TYPE_CHECKING:
    from adapters.report.choices import ExportFormat
    from adapters.report.history.groups import History, Question
    from adapters.store.archive import Period
    from adapters.web.messages import CertificateQuery, TrendQuery
    from adapters.web.setup_messages import Correlated, CorrelationQuery, CurvesMade, CurvesQuery
    from adapters.words import Language
    from monitor.judging.correlation import Correlation


def report(state_dir: Path, press: str, job: str, language: "Language", period: "Period") -> Iterable[bytes]:
    from adapters.report.page import run_report

    return [run_report(state_dir, press, job, language=language, period=period).encode()]


def export(state_dir: Path, press: str, job: str, kind: "ExportFormat", period: "Period") -> Iterable[bytes]:
    from adapters.report.exports import export_run

    return export_run(state_dir, press, job, format=kind, period=period)


def trend(state_dir: Path, press: str, query: "TrendQuery") -> Iterable[bytes]:
    from adapters.store.archive import Archive

    with Archive(state_dir) as archive:
        run = archive.run(press, query.job)
        return [msgspec.json.encode(archive.trend(run, query.side, query.points, query.last))]


def history(state_dir: Path, question: "Question") -> "Iterable[History]":
    from adapters.report.history.groups import history_of
    from adapters.store.archive import Archive

    with Archive(state_dir) as archive:
        return [history_of(archive, question)]


def certificate(
    state_dir: Path, press: str, job: str, query: "CertificateQuery", logo: bytes | None, period: "Period"
) -> Iterable[bytes]:
    from adapters.report import certificate

    lots = [certificate.Lot.of(text.strip()) for text in re.split("[,;，；、]", query.lots) if text.strip()]
    given = certificate.Particulars(query.customer, query.order, lots, query.signer, logo)
    return [certificate.certificate(state_dir, press, job, given, query.language, period).encode()]


def curves(
    state_dir: Path, press: str, job: str, query: "CurvesQuery", mapping: "Correlation | None"
) -> "Iterable[CurvesMade]":
    from adapters.formats.remedies.curves import curves_cgats, curves_csv
    from adapters.report.curve_run import stored_run
    from adapters.report.history.recurring import curves_for_recurring
    from adapters.report.plate_curves import aiming, curves_of, gather
    from adapters.store.archive import Archive
    from adapters.web.setup_messages import CurvesMade

    warnings: list[str] = []
    if query.recurring:
        with Archive(state_dir) as archive:
            made = curves_for_recurring(archive, press)
        if not made:
            raise InputError("no tone error returns job after job on this press")
    else:
        run = stored_run(state_dir, press, job, query.side, None, warnings.append, with_failed=False)
        judged_by = run.job(mapping if run.terms.correlation else None, needs_aims=True)
        made, left_out = curves_of(
            gather(run.sheets, aiming(judged_by, None, None)), {}, 5, warnings.append, keep_steps=False
        )
        for ink, tones in left_out.items():
            warnings += [
                note("{ink} at {tone:g} % is out of line, and was left out", ink=ink, tone=tone)
                for tone in tones
            ]
    return [CurvesMade((curves_csv if query.format == "csv" else curves_cgats)(made), warnings)]


def correlation(
    state_dir: Path, press: str, query: "CorrelationQuery", data: bytes
) -> "Iterable[tuple[bytes, Correlated]]":
    from adapters.formats.measurements.files import read_bytes
    from adapters.formats.remedies.correlation import correlation_json
    from adapters.report.curve_run import stored_sheet
    from adapters.web.setup_messages import Correlated
    from monitor.advice.correlate import correlate, in_use_only
    from monitor.judging.pairing import on_strip

    inline, job = stored_sheet(state_dir, press, query.job, query.side, query.sheet)
    reference = on_strip(read_bytes(data, "reference")[0], inline.strip)
    made, trial = correlate(
        [in_use_only(inline, job)], [in_use_only(reference, job)], query.name, time.time()
    )
    return [
        (
            correlation_json(made),
            Correlated(query.name, inline.number or 0, round(trial.error, 2), trial.too_large_for(job)),
        )
    ]
