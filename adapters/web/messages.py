"""The API's parameters and those of its answers that MQTT does not have. OpenAPI is made from them."""

from datetime import datetime
from typing import Annotated, Any, Literal, TypeAlias

from msgspec import Meta, Struct

from adapters.report.choices import ExportFormat
from adapters.report.history.lines import By
from adapters.web.events import TOPICS
from adapters.web.guard import Access
from adapters.words import Language
from monitor import limits
from monitor.judging.result import Result
from monitor.judging.sheet import Side

Name: TypeAlias = Annotated[str, Meta(min_length=1, max_length=limits.NAME_LENGTH)]
_Job: TypeAlias = Annotated[Name | None, Meta(description="Left out: the press's latest job.")]
_Press: TypeAlias = Annotated[Name | None, Meta(description="Left out: every press.")]


class NoQuery(Struct):
    pass


class SideQuery(Struct):
    side: Side = "front"


class JobQuery(Struct):
    job: _Job = None


class PageQuery(Struct):
    before: Annotated[int | None, Meta(description="The `next` of the page before.")] = None
    limit: Annotated[int, Meta(ge=1, le=1000)] = 100


class JobsQuery(PageQuery):
    press: _Press = None


class SheetsQuery(PageQuery):
    job: _Job = None


class HistoryQuery(PageQuery):
    job: Annotated[Name | None, Meta(description="Left out: every job.")] = None


class TrendQuery(JobQuery):
    side: Side = "front"
    points: Annotated[int, Meta(ge=1, le=2000)] = 600
    last: Annotated[Annotated[int, Meta(ge=1)] | None, Meta(description="Only this many of the latest.")] = (
        None
    )


class PrintingQuery(JobQuery):
    printing: Annotated[
        Annotated[int, Meta(ge=1)] | None, Meta(description="Of a reprinted job, from 1.")
    ] = None


class ReportQuery(PrintingQuery):
    language: Language = "en"


class CertificateQuery(ReportQuery):
    customer: Name | None = None
    order: Name | None = None
    lots: Annotated[
        str, Meta(max_length=4_000, description="`NAME` or `NAME=FIRST-LAST`, separated by commas.")
    ] = ""
    signer: Name | None = None


class ProductionQuery(Struct):
    by: By = "job"
    since: Annotated[
        datetime | None, Meta(description="RFC 3339. Without an offset, the daemon's local time.")
    ] = None
    until: datetime | None = None
    press: _Press = None
    search: Annotated[str, Meta(max_length=limits.NAME_LENGTH)] = ""
    format: Literal["json", "csv"] = "json"


class ExportQuery(PrintingQuery):
    format: ExportFormat = "csv"


class EventsQuery(Struct):
    press: _Press = None
    topics: Annotated[str, Meta(description="Separated by commas.")] = ",".join(TOPICS)


class FileQuery(Struct):
    name: Annotated[Name, Meta(description="The file's name, for messages.")] = "upload"
    job: Annotated[Name | None, Meta(description="Overrules the file's own.")] = None
    side: Annotated[Side | None, Meta(description="Overrules the file's own.")] = None
    ok: Annotated[bool, Meta(description="Sign the file's last sheet as the OK sheet.")] = False
    scale: Literal["fraction", "percent"] | None = None
    encoding: Name | None = None
    fields: str | None = None
    ink: Name | None = None


class Refusal(Struct):
    error: str


class SignedIn(Struct):
    role: Access


class ResultWithPatches(Result, kw_only=True):
    patches: list[dict[str, Any]]


class FileReceipt(Struct):
    judged: int = 0
    duplicate: int = 0
    rejected: int = 0
    errors: list[str] = []  # of the first sheets that were rejected
