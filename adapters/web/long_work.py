"""The work that may be given to a child process. Each imports only what it needs, so that it starts soon."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

if TYPE_CHECKING:
    from adapters.report.choices import ExportFormat
    from adapters.store.archive import Period
    from adapters.web.messages import TrendQuery
    from adapters.words import Language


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
