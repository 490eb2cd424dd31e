"""The console's files, and the routes under /console that only it uses. They may change with any version."""

import re
from base64 import b64encode
from hashlib import sha256
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import msgspec
from aiohttp import web

from adapters.store.archive import Archive
from adapters.web import views
from adapters.web.catalogue import catalogue_script, in_every_language
from adapters.web.events import event_frame
from adapters.web.exchange import EVENT_STREAM, PARTS, Parts, answer, query_of, send, streaming
from adapters.web.live import Live, WatchedView
from monitor.judging.judge import Judgement
from monitor.judging.sheet import Sheet, Side
from monitor.tracking.tuning import TUNING

_FOLDER = Path(__file__).with_name("console")
_KINDS = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_MOST_AVERAGED = 20
# A mean has less noise than one sheet, and a speck counts for less in it.
_USUAL_MEAN = {"inline": 10, "traversing": 1, "scanner": 1}
_SIGN_IN_POLICY = (
    "default-src 'none'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'"
)


class _LiveQuery(msgspec.Struct):
    press: str | None = None
    side: Side = "front"
    view: views.ViewName | None = None


class _SheetQuery(msgspec.Struct):
    press: str
    side: Side = "front"
    row: int = 0
    last: Annotated[int, msgspec.Meta(ge=0, le=_MOST_AVERAGED)] = 0  # 0 for as many as is usual


class Console:
    def __init__(self, parts: Parts) -> None:
        self.live = Live(parts)
        paths = sorted(path for path in _FOLDER.rglob("*") if path.suffix in _KINDS)
        self._files = {path.relative_to(_FOLDER).as_posix(): path.read_bytes() for path in paths}
        self._files["catalogue.js"] = catalogue_script()
        self._files["sign-in.html"] = in_every_language(self._files["sign-in.html"])
        self._edition = sha256(b"".join(self._files.values())).hexdigest()[:16]

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._index),
            web.get("/console/live", self._live, allow_head=False),
            web.get("/console/patch", self._patch),
            web.get("/console/deviations", self._deviations),
            web.get("/console/{name:.+}", self._file),
        ]

    def sign_in_page(self) -> web.Response:
        """All in one piece, since without a token nothing else can be fetched."""
        page = self._files["sign-in.html"].replace(b"/* script */", self._files["sign-in.js"])
        inline = re.findall(rb"<(script|style)[^>]*>(.*?)</\1>", page, re.DOTALL)
        allowed = (
            f"{tag.decode()}-src 'sha256-{b64encode(sha256(code).digest()).decode()}'" for tag, code in inline
        )
        headers = {
            "Content-Security-Policy": "; ".join((_SIGN_IN_POLICY, *allowed)),
            "WWW-Authenticate": "Bearer",
        }
        return web.Response(body=page, status=401, content_type="text/html", charset="utf-8", headers=headers)

    async def _index(self, request: web.Request) -> web.Response:
        return self._response("index.html")

    async def _file(self, request: web.Request) -> web.Response:
        return self._response(request.match_info["name"])

    def _response(self, name: str) -> web.Response:
        if name not in self._files:
            raise web.HTTPNotFound
        return web.Response(body=self._files[name], content_type=_KINDS[Path(name).suffix], charset="utf-8")

    async def _live(self, request: web.Request) -> web.StreamResponse:
        parts, query = request.app[PARTS], query_of(request, _LiveQuery)
        # A screen left on a press that is no longer configured is shown those that are.
        press = query.press if query.press in parts.backend.presses else None
        subject = WatchedView(press, query.side, query.view) if press and query.view else None
        hello = {
            "edition": self._edition,
            "role": parts.guard.role(request),
            "locked": parts.guard.locked,
            "presses": list(parts.backend.presses),
        }
        response = web.StreamResponse(headers={"Content-Type": EVENT_STREAM})
        with parts.hub.listen(press, frozenset({"state"})) as listener:
            async with streaming(request, response):
                await send(response, event_frame("hello", msgspec.json.encode(hello)))
                await self.live.feed(response, listener, subject)
        return response

    async def _patch(self, request: web.Request) -> web.Response:
        judgement, query = _latest(request)
        return answer(
            await request.app[PARTS].off_loop(lambda: views.patch(views.whole_strip(judgement), query.row))
        )

    async def _deviations(self, request: web.Request) -> web.Response:
        parts, (judgement, query) = request.app[PARTS], _latest(request)
        job, last = judgement.sheet.job, query.last or _USUAL_MEAN[judgement.job.source]
        moving = parts.backend.presses[query.press].moving_inks(judgement)
        sheets = await parts.look_up(lambda a: _last_sheets(a, job, query, last)) if last > 1 else []
        if not query.last and not _were_printed_together(sheets):
            sheets, last = [], 1
        view = await parts.off_loop(lambda: views.deviations(judgement, sheets))
        return answer(view | {"offered": last, "moving_inks": moving})


def _were_printed_together(sheets: list[Sheet]) -> bool:
    """Sheets that are further apart are pulls, and the keys have been moved between them."""
    return all((new.time or 0) - (old.time or 0) < TUNING.stop_seconds for old, new in pairwise(sheets))


def _last_sheets(archive: Archive, job: str | None, query: _SheetQuery, last: int) -> list[Sheet]:
    """Oldest first. Of two with one number it takes the newer, as `sign_ok` does."""
    run = archive.run(query.press, job)
    ids: dict[int, int] = {}
    # More are fetched than are wanted, since the other side's sheets lie between them.
    for summary in archive.sheets(run, limit=10 * last).items:
        if summary.side == query.side and len(ids) < last:
            ids.setdefault(summary.sheet, summary.id)
    found = (archive.readings(run, sheet_id) for sheet_id in reversed(ids.values()))
    return [sheet for sheet in found if sheet is not None]


def _latest(request: web.Request) -> tuple[Judgement, _SheetQuery]:
    parts, query = request.app[PARTS], query_of(request, _SheetQuery)
    judgement = parts.backend.presses[parts.known_press(query.press)].latest(query.side)
    if judgement is None:
        raise web.HTTPNotFound(text="no sheet is on the press")
    return judgement, query
