"""The table of the API's routes. The server and the OpenAPI description are both made from it."""

from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple, get_type_hints

import msgspec
from aiohttp import web

from adapters.report.history.groups import History
from adapters.report.history.recurring import RecurringError
from adapters.site.folders import Colour
from adapters.site.jobs import FiledJob, JobForm
from adapters.source import Receipt
from adapters.store.answers import Page, SheetSummary, StoredChange, StoredJob, StoredRejection
from adapters.store.records import Signing
from adapters.store.series import Trend
from adapters.web import intake, manager, messages, queries, setup
from adapters.web.exchange import EVENT_STREAM, query_of
from adapters.web.setup_messages import (
    Choices,
    Correlated,
    CurvesMade,
    RefusedInput,
    Saved,
    StripBody,
    StripDraft,
)
from monitor.alarms.transition import Transition
from monitor.judging.result import Result
from monitor.press.commands import Command, Reply
from monitor.press.machine import Machine
from monitor.press.press import PressState

SESSION = "/api/session"
_PRESS = "/api/presses/{press}"
_SHEET_MESSAGE = dict[str, Any]
_FILE = ("application/octet-stream",)


class Route(NamedTuple):
    """`answer` and `body` are types of JSON, or tuples of other media types."""

    method: str
    path: str
    handler: Callable[[web.Request, Any], Awaitable[web.StreamResponse]]
    summary: str
    answer: Any
    body: Any = None

    @property
    def query(self) -> type[msgspec.Struct]:
        """The type of the handler's second argument."""
        kind: type[msgspec.Struct] = list(get_type_hints(self.handler).values())[1]
        return kind

    def definition(self) -> web.RouteDef:
        kind = self.query

        async def handle(request: web.Request) -> web.StreamResponse:
            return await self.handler(request, query_of(request, kind))

        # aiohttp's default pattern would not match a name with braces in it.
        path = self.path.replace("{press}", "{press:[^/]+}")
        return web.route(self.method, path, handle, **({"allow_head": False} if self.method == "GET" else {}))


ROUTES = (
    Route("GET", "/api/presses", queries.presses, "The state of every press", list[PressState]),
    Route("GET", f"{_PRESS}/state", queries.state, "Job, OK sheets and standing alarms", PressState),
    Route("GET", f"{_PRESS}/latest", queries.latest, "The latest sheet", messages.ResultWithPatches),
    Route("GET", f"{_PRESS}/alarms", queries.alarms, "The standing alarms", list[Transition]),
    Route("GET", f"{_PRESS}/history", queries.history, "Alarm transitions", Page[Transition]),
    Route("GET", f"{_PRESS}/rejections", queries.rejections, "Why input was refused", Page[StoredRejection]),
    Route("GET", "/api/jobs", queries.jobs, "Stored jobs", Page[StoredJob]),
    Route("GET", f"{_PRESS}/sheets", queries.sheets, "A job's sheets, in short", Page[SheetSummary]),
    Route("GET", f"{_PRESS}/sheets/{{id}}", queries.result, "A sheet's result, as published", Result),
    Route("GET", f"{_PRESS}/sheets/{{id}}/readings", queries.readings, "Its sheet message", _SHEET_MESSAGE),
    Route("GET", f"{_PRESS}/ok-sheets", queries.ok_sheets, "A job's OK sheets", list[Signing]),
    Route("GET", f"{_PRESS}/trend", queries.trend, "ΔE00, density and ΔCTV over a job", Trend),
    Route("GET", f"{_PRESS}/report", queries.report, "A job's report", ("text/html",)),
    Route(
        "GET",
        f"{_PRESS}/export",
        queries.export,
        "A job's readings",
        tuple(kind for _, kind in queries.EXPORTS.values()),
    ),
    Route("GET", "/api/events", queries.events, "What MQTT is told, as server-sent events", (EVENT_STREAM,)),
    Route("POST", f"{_PRESS}/commands", intake.command, "Carry out a command", Reply, Command),
    Route("POST", f"{_PRESS}/sheets", intake.sheet, "Judge and store a sheet", Receipt, _SHEET_MESSAGE),
    Route("POST", f"{_PRESS}/machine", intake.machine, "Say how the press runs", Receipt, Machine),
    Route(
        "POST",
        f"{_PRESS}/files",
        intake.file,
        "Judge and store the sheets of a file",
        messages.FileReceipt,
        _FILE,
    ),
    Route("GET", "/api/production", manager.production, "The history by job, shift, day or press", History),
    Route("GET", f"{_PRESS}/recurring", manager.recurring, "Tone errors that return", list[RecurringError]),
    Route("GET", f"{_PRESS}/certificate", manager.certificate, "A job's certificate", ("text/html",)),
    Route("GET", f"{_PRESS}/curves", setup.curves, "Plate curves from stored sheets", CurvesMade),
    Route("POST", f"{_PRESS}/proposal", setup.proposal, "Propose a strip from a scan", StripDraft, _FILE),
    Route("PUT", f"{_PRESS}/strip", setup.save_strip, "Keep a strip", Saved, StripBody),
    Route("GET", f"{_PRESS}/strip", setup.strip, "A kept strip", StripDraft),
    Route("PUT", f"{_PRESS}/job-file", setup.save_job_file, "Write a job's file", Saved, JobForm),
    Route("GET", f"{_PRESS}/job-file", setup.job_file, "A job's file, as a form", FiledJob),
    Route("PUT", f"{_PRESS}/colours", setup.save_colours, "Keep a library of colours", Saved, _FILE),
    Route("GET", f"{_PRESS}/colours", setup.colours, "Aims for a spot ink", list[Colour]),
    Route("PUT", f"{_PRESS}/correlation", setup.save_correlation, "Learn a correlation", Correlated, _FILE),
    Route("PUT", f"{_PRESS}/logo", setup.save_logo, "Keep the certificates' logo", Saved, _FILE),
    Route("GET", f"{_PRESS}/choices", setup.choices, "What a job's form offers", Choices),
    Route("GET", f"{_PRESS}/changes", setup.changes, "Who changed which setting", Page[StoredChange]),
    Route("GET", f"{_PRESS}/refused", setup.refused, "Sheets that can be tried again", list[RefusedInput]),
    Route("POST", f"{_PRESS}/refused/{{id}}", setup.try_again, "Try one again", Receipt),
    Route("POST", SESSION, intake.sign_in, "Trade a token for a browser's cookie", messages.SignedIn),
    Route("DELETE", SESSION, intake.sign_out, "Forget the cookie", dict[str, Any]),
)
