"""The handlers that set up strips, jobs and the library, and try refused input again.

Each change is a file in the site's own folders, and is then put on the press's record.
"""

import asyncio
from collections.abc import Callable
from itertools import islice
from typing import Any, TypeVar

import msgspec
import numpy as np
from aiohttp import web

from adapters.formats.exports.layout import layout_csv
from adapters.formats.measurements.files import read_strip
from adapters.site.folders import LOGO_BYTES, Colour, SiteFolders, as_logo, colours_csv
from adapters.site.jobs import JobForm, JobShelf
from adapters.source import SettingChanged, TryAgain
from adapters.web import long_work
from adapters.web import setup_messages as said
from adapters.web.exchange import Parts, answer, body_of
from adapters.web.intake import answer_to, read_file
from adapters.web.messages import FileQuery, NoQuery, PageQuery
from adapters.web.queries import id_in_path, press_of
from adapters.web.screen import screen_colours
from monitor import limits
from monitor.advice.strips.fit import usual_colours
from monitor.advice.strips.propose import propose_strip
from monitor.errors import InputError
from monitor.inks import PROCESS_INKS
from monitor.judging.layout import Role
from monitor.judging.strip import Strip
from monitor.standards.conditions import CONDITIONS
from monitor.standards.tolerances import TOLERANCES
from monitor.times import timestamp

Body = TypeVar("Body")
_FORM_BYTES, _STRIP_BYTES = 2**16, 2**20
_JOBS_OFFERED, _COLOURS_OFFERED = 5_000, 30


def folders_of(parts: Parts) -> SiteFolders:
    return SiteFolders(parts.backend.site.folder)


def _jobs_of(parts: Parts, press: str) -> JobShelf:
    return JobShelf(parts.backend.site.presses[press].setups, folders_of(parts))


async def _decoded(request: web.Request, kind: type[Body], limit: int) -> Body:
    data = await body_of(request, limit)
    try:
        return msgspec.json.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"the body is not valid: {error}".replace("`$.", "`")) from None


async def _save(
    parts: Parts, press: str, change: SettingChanged, write: Callable[[], dict[str, Any] | None]
) -> None:
    """It is shielded, so that a client who leaves cannot part a change from its record."""

    async def write_and_record() -> None:
        keys = await parts.off_loop(write) or {}
        for each in parts.backend.site.presses.values():
            each.setups.read_again()
        await parts.backend.inlet(press).send(msgspec.structs.replace(change, keys=keys))

    await asyncio.shield(write_and_record())


async def choices(request: web.Request, _: NoQuery) -> web.Response:
    parts, press = press_of(request)
    folders, jobs = folders_of(parts), _jobs_of(parts, press)

    def gather() -> said.Choices:
        strips = [
            said.KeptStrip(name, len(strip), [ink for ink in strip.inks if ink not in PROCESS_INKS])
            for name, strip in folders.kept_strips().items()
        ]
        filed = jobs.shelf.names()[:_JOBS_OFFERED]
        kept = folders.correlations.names(), filed, folders.colours.names()
        return said.Choices([*CONDITIONS], [*TOLERANCES], strips, *kept, folders.logo() is not None)

    return answer(await parts.off_loop(gather))


async def proposal(request: web.Request, query: said.ProposalQuery) -> web.Response:
    parts, press = press_of(request)
    if query.refused is not None:
        sheet = parts.backend.refused(press).named(query.refused).sheet
    else:
        data = await body_of(request, limits.FILE_BYTES)
        sheet = (await read_file(parts, data, FileQuery(name=query.name)))[0]
    found = await parts.off_loop(lambda: propose_strip(sheet, query.zones))
    return answer(said.StripDraft([*found.strip.patches], found.unsure, screen_colours(found.lab)))


async def strip(request: web.Request, query: said.NamedQuery) -> web.Response:
    parts, _ = press_of(request)
    kept = await parts.off_loop(lambda: read_strip(folders_of(parts).strips.existing(query.name)))
    return answer(said.StripDraft([*kept.patches], [], screen_colours(usual_colours(kept))))


async def save_strip(request: web.Request, query: said.SaveQuery) -> web.Response:
    parts, press = press_of(request)
    body = await _decoded(request, said.StripBody, _STRIP_BYTES)

    def write() -> None:
        folders_of(parts).strips.put(query.name, layout_csv(Strip.of(body.strip)), replace=query.replace)

    await _save(parts, press, SettingChanged("strip", query.name, query.by), write)
    return answer(said.Saved(query.name))


async def job_file(request: web.Request, query: said.NamedQuery) -> web.Response:
    parts, press = press_of(request)
    return answer(await parts.off_loop(lambda: _jobs_of(parts, press).read(query.name)))


async def save_job_file(request: web.Request, query: said.SaveJobQuery) -> web.Response:
    parts, press = press_of(request)
    form, jobs = await _decoded(request, JobForm, _FORM_BYTES), _jobs_of(parts, press)
    change = SettingChanged("job", query.name, query.by)
    await _save(parts, press, change, lambda: jobs.write(query.name, form, query.like, replace=query.replace))
    return answer(said.Saved(query.name))


async def colours(request: web.Request, query: said.SearchQuery) -> web.Response:
    """The spot solids of the sheet that is on the press come first, so that an aim can be measured."""
    parts, press = press_of(request)
    measured = []
    if judgement := parts.backend.presses[press].latest("front"):
        for ink in (ink for ink in judgement.layout.strip.inks if ink not in PROCESS_INKS):
            solids = judgement.reading.lab[judgement.layout.rows(Role.SOLID, ink)]
            if len(read := solids[np.isfinite(solids).all(axis=1)]):
                measured.append(Colour(ink, tuple(np.median(read, axis=0).round(2).tolist())))
    found = folders_of(parts).find_colours(query.search)
    return answer(measured + await parts.off_loop(lambda: list(islice(found, _COLOURS_OFFERED))))


async def save_colours(request: web.Request, query: said.SaveQuery) -> web.Response:
    parts, press = press_of(request)
    [table] = await parts.workers.run(colours_csv, await body_of(request, limits.FILE_BYTES), query.name)
    change, shelf = SettingChanged("colours", query.name, query.by), folders_of(parts).colours
    await _save(parts, press, change, lambda: shelf.put(query.name, table, replace=query.replace))
    return answer(said.Saved(query.name))


async def save_logo(request: web.Request, query: said.SignedQuery) -> web.Response:
    parts, press = press_of(request)
    data, change = await body_of(request, LOGO_BYTES), SettingChanged("logo", "logo", query.by)
    await _save(parts, press, change, lambda: folders_of(parts).put_logo(as_logo(data)))
    return answer(said.Saved("logo"))


async def save_correlation(request: web.Request, query: said.CorrelationQuery) -> web.Response:
    parts, press = press_of(request)
    data, shelf = await body_of(request, limits.FILE_BYTES), folders_of(parts).correlations
    [(text, made)] = await parts.workers.run(
        long_work.correlation, parts.backend.state_dir, press, query, data
    )
    change = SettingChanged("correlation", query.name, query.by)
    await _save(parts, press, change, lambda: shelf.put(query.name, text, replace=query.replace))
    return answer(made)


async def curves(request: web.Request, query: said.CurvesQuery) -> web.Response:
    parts, press = press_of(request)
    run = await parts.look_up(lambda a: a.run(press, query.job))
    # The store has the raw readings, and only the name of what they were mapped by.
    mapping = parts.backend.site.presses[press].setups(run.job).job.correlation
    [made] = await parts.workers.run(
        long_work.curves, parts.backend.state_dir, press, run.job, query, mapping
    )
    return answer(made)


async def refused(request: web.Request, _: NoQuery) -> web.Response:
    parts, press = press_of(request)
    return answer(
        [
            said.RefusedInput(
                each.id,
                timestamp(each.time),
                each.origin.source,
                each.reason,
                each.sheet.job,
                len(each.sheet),
            )
            for each in reversed(parts.backend.refused(press).sheets)
        ]
    )


async def try_again(request: web.Request, _: NoQuery) -> web.Response:
    parts, press = press_of(request)
    event = TryAgain(parts.backend.refused(press).named(id_in_path(request, "a refused sheet")).id)
    return answer_to(await asyncio.shield(parts.backend.inlet(press).send(event)))


async def changes(request: web.Request, query: PageQuery) -> web.Response:
    parts, press = press_of(request)
    return answer(await parts.look_up(lambda a: a.changes(press, query.before, query.limit)))
