"""The handlers for the manager and the customer: history, tone errors that return, and certificates."""

from aiohttp import web

from adapters.report.history.groups import Question, history_of
from adapters.report.history.lines import history_csv
from adapters.report.history.recurring import recurring_errors
from adapters.store.archive import WHOLE_RUN, Archive, Period
from adapters.store.ledger import Ledger
from adapters.web import long_work, messages
from adapters.web.exchange import PARTS, answer
from adapters.web.queries import disposition, page_of, press_of, printing_of, stored_press_of
from adapters.web.setup import folders_of
from monitor.errors import InputError

_SHEETS_IN_A_THREAD = 20_000  # that are not tallied yet; more go to a child process


def _untallied(archive: Archive) -> int:
    with Ledger(archive) as ledger:
        return ledger.untallied()


async def production(request: web.Request, query: messages.ProductionQuery) -> web.Response:
    parts = request.app[PARTS]
    try:
        since = query.since.timestamp() if query.since else WHOLE_RUN.since
        until = query.until.timestamp() if query.until else WHOLE_RUN.until
    except (ValueError, OverflowError):
        raise InputError("`since` or `until` is outside the calendar") from None
    if since >= until:
        raise InputError("`since` must be before `until`")
    if query.press is not None and query.press not in parts.backend.presses:
        await parts.look_up(lambda a: a.run(query.press))  # A misspelt press must not pass for an idle one.
    question = Question(query.by, Period(since, until), query.press, query.search, parts.backend.site.shifts)
    if await parts.look_up(_untallied) > _SHEETS_IN_A_THREAD:
        [history] = await parts.workers.run(long_work.history, parts.backend.state_dir, question)
    else:
        history = await parts.look_up(lambda a: history_of(a, question))
    if query.format == "json":
        return await parts.off_loop(lambda: answer(history))
    headers = {"Content-Disposition": disposition("attachment", f"history-by-{query.by}", "csv")}
    table = await parts.off_loop(lambda: history_csv(history.lines))
    return web.Response(body=table, content_type="text/csv", charset="utf-8", headers=headers)


async def recurring(request: web.Request, _: messages.NoQuery) -> web.Response:
    parts, press = press_of(request)
    return answer(await parts.look_up(lambda a: recurring_errors(a, press)))


async def certificate(request: web.Request, query: messages.CertificateQuery) -> web.Response:
    parts, press = stored_press_of(request)
    run, period = await printing_of(parts, press, query)
    logo = await parts.off_loop(folders_of(parts).logo)
    [page] = await parts.workers.run(
        long_work.certificate, parts.backend.state_dir, press, run.job, query, logo, period
    )
    return page_of(page, f"{press}-{run.job}-certificate")
