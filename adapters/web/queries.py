"""The handlers that tell what is on the presses and in the store."""

import re
from collections.abc import Callable
from urllib.parse import quote

import msgspec
from aiohttp import web

from adapters.formats.message.codec import encode_sheet
from adapters.report.choices import ExportFormat
from adapters.store.answers import StoredJob
from adapters.store.archive import Archive, Period
from adapters.store.errors import NotStored
from adapters.web import long_work, messages
from adapters.web.events import TOPICS, event_frame
from adapters.web.exchange import EVENT_STREAM, PARTS, Parts, T, answer, send, streaming
from monitor.errors import InputError, did_you_mean
from monitor.judging.patches import patches_of

EXPORTS: dict[ExportFormat, tuple[str, str]] = {
    "csv": ("csv", "text/csv"),
    "cgats": ("txt", "text/plain"),
    "cxf": ("cxf", "application/xml"),
    "jsonl": ("jsonl", "application/jsonl"),
    "verdicts": ("verdicts.csv", "text/csv"),
}
_HEARTBEAT_SECONDS = 10.0
_SHEETS_IN_A_THREAD = 3_000  # a longer trend goes to a child process
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"


def press_of(request: web.Request) -> tuple[Parts, str]:
    parts = request.app[PARTS]
    return parts, parts.known_press(request.match_info["press"])


def stored_press_of(request: web.Request) -> tuple[Parts, str]:
    """A press that has left the configuration still has its past."""
    return request.app[PARTS], request.match_info["press"]


def id_in_path(request: web.Request, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text := request.match_info["id"]):
        raise InputError(f"{text!r} is not the `id` of {what}, which is a whole number")
    return int(text)


async def printing_of(parts: Parts, press: str, query: messages.PrintingQuery) -> tuple[StoredJob, Period]:
    def find(archive: Archive) -> tuple[StoredJob, Period]:
        run = archive.run(press, query.job)
        return run, archive.printing(run, query.printing)

    return await parts.look_up(find)


async def presses(request: web.Request, _: messages.NoQuery) -> web.Response:
    return answer([press.state() for press in request.app[PARTS].backend.presses.values()])


async def state(request: web.Request, _: messages.NoQuery) -> web.Response:
    parts, press = press_of(request)
    return answer(parts.backend.presses[press].state())


async def alarms(request: web.Request, _: messages.NoQuery) -> web.Response:
    parts, press = press_of(request)
    return answer(parts.backend.presses[press].state().alarms)


async def latest(request: web.Request, query: messages.SideQuery) -> web.Response:
    parts, press = press_of(request)
    judgement = parts.backend.presses[press].latest(query.side)
    if judgement is None:
        raise web.HTTPNotFound(text=f"no {query.side} of a running job has come since the daemon started")
    fields = msgspec.structs.asdict(judgement.result)
    return await parts.off_loop(
        lambda: answer(messages.ResultWithPatches(**fields, patches=patches_of(judgement)))
    )


async def history(request: web.Request, query: messages.HistoryQuery) -> web.Response:
    parts, press = press_of(request)
    if query.job is not None:  # a misspelt job must not pass for one without alarms
        await parts.look_up(lambda a: a.run(press, query.job))
    return answer(await parts.look_up(lambda a: a.alarms(press, query.job, query.before, query.limit)))


async def rejections(request: web.Request, query: messages.PageQuery) -> web.Response:
    parts, press = press_of(request)
    return answer(await parts.look_up(lambda a: a.rejections(press, query.before, query.limit)))


async def jobs(request: web.Request, query: messages.JobsQuery) -> web.Response:
    return answer(await request.app[PARTS].look_up(lambda a: a.runs(query.press, query.before, query.limit)))


async def sheets(request: web.Request, query: messages.SheetsQuery) -> web.Response:
    parts, press = stored_press_of(request)
    return answer(await parts.look_up(lambda a: a.sheets(a.run(press, query.job), query.before, query.limit)))


async def result(request: web.Request, query: messages.JobQuery) -> web.Response:
    return answer(await _of_sheet(request, query, Archive.result))


async def readings(request: web.Request, query: messages.JobQuery) -> web.Response:
    found = await _of_sheet(request, query, Archive.readings)
    return answer(await request.app[PARTS].off_loop(lambda: encode_sheet(found)))


async def _of_sheet(
    request: web.Request, query: messages.JobQuery, read: Callable[[Archive, StoredJob, int], T | None]
) -> T:
    parts, press = stored_press_of(request)
    sheet_id = id_in_path(request, "a sheet")
    found = await parts.look_up(lambda a: read(a, a.run(press, query.job), sheet_id))
    if found is None:
        raise NotStored(f"the job has no sheet with the id {sheet_id}, or its readings have been pruned")
    return found


async def ok_sheets(request: web.Request, query: messages.JobQuery) -> web.Response:
    parts, press = stored_press_of(request)
    return answer(await parts.look_up(lambda a: a.ok_sheets(a.run(press, query.job))))


async def trend(request: web.Request, query: messages.TrendQuery) -> web.Response:
    parts, press = stored_press_of(request)
    run = await parts.look_up(lambda a: a.run(press, query.job))
    if min(run.sheets, query.last or run.sheets) > _SHEETS_IN_A_THREAD:
        [encoded] = await parts.workers.run(long_work.trend, parts.backend.state_dir, press, query)
        return answer(encoded)
    return answer(await parts.look_up(lambda a: a.trend(run, query.side, query.points, query.last)))


async def report(request: web.Request, query: messages.ReportQuery) -> web.Response:
    parts, press = stored_press_of(request)
    run, period = await printing_of(parts, press, query)
    [page] = await parts.workers.run(
        long_work.report, parts.backend.state_dir, press, run.job, query.language, period
    )
    return page_of(page, f"{press}-{run.job}")


def page_of(page: bytes, name: str) -> web.Response:
    headers = {
        "Content-Security-Policy": _REPORT_POLICY,
        "Content-Disposition": disposition("inline", name, "html"),
    }
    return web.Response(body=page, content_type="text/html", charset="utf-8", headers=headers)


async def export(request: web.Request, query: messages.ExportQuery) -> web.StreamResponse:
    parts, press = stored_press_of(request)
    run, period = await printing_of(parts, press, query)
    suffix, kind = EXPORTS[query.format]
    attached = disposition("attachment", f"{press}-{run.job}", suffix)
    response = web.StreamResponse(
        headers={"Content-Type": f"{kind}; charset=utf-8", "Content-Disposition": attached}
    )
    state_dir = parts.backend.state_dir
    async with parts.workers.start(
        long_work.export, state_dir, press, run.job, query.format, period
    ) as output:
        first = await anext(output, b"")  # a refusal comes here, while it can still have its own status
        async with streaming(request, response):
            await send(response, first)
            async for chunk in output:
                await send(response, chunk)
    return response


def disposition(how: str, name: str, suffix: str) -> str:
    stem = re.sub(r"[^\w-]+", "_", name)[:80]
    plain = re.sub(r"[^\w-]", "_", stem, flags=re.ASCII)
    return f"{how}; filename=\"{plain}.{suffix}\"; filename*=UTF-8''{quote(stem)}.{suffix}"


async def events(request: web.Request, query: messages.EventsQuery) -> web.StreamResponse:
    parts, topics = request.app[PARTS], frozenset(query.topics.split(","))
    for topic in topics.difference(TOPICS):
        raise InputError(f"unknown topic {topic!r}; {did_you_mean(topic, TOPICS)}")
    names = [parts.known_press(query.press)] if query.press else list(parts.backend.presses)
    response = web.StreamResponse(headers={"Content-Type": EVENT_STREAM})
    with parts.hub.listen(query.press, topics) as listener:
        states = [parts.backend.presses[name].state() for name in names if "state" in topics]
        frames = b"retry: 1000\n\n" + b"".join(event_frame("state", msgspec.json.encode(s)) for s in states)
        async with streaming(request, response):
            while not listener.dropped:
                await send(response, frames or b":\n\n")
                frames = await listener.take(_HEARTBEAT_SECONDS)
    return response
