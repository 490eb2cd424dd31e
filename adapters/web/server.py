"""The HTTP server: the routes, behind the guard, with every failure turned into an answer."""

import logging
import os
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

import structlog
from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from adapters.config.http import HttpSettings
from adapters.store.errors import NotStored, StoreError
from adapters.web import api, openapi
from adapters.web.backend import Backend
from adapters.web.events import Hub
from adapters.web.exchange import PARTS, Parts, answer
from adapters.web.guard import Guard
from adapters.web.messages import Refusal
from adapters.web.pages import Console
from monitor.errors import InputError

_CONSOLE = web.AppKey("console", Console)
_OPEN_TO_ALL = ("/healthz", "/readyz")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    # Without this, nginx holds events back.
    "X-Accel-Buffering": "no",
}

log = structlog.get_logger()


@asynccontextmanager
async def serve(
    settings: HttpSettings, backend: Backend, hub: Hub, tls: ssl.SSLContext | None = None
) -> AsyncIterator[str]:
    """Listen while the block runs, and give it the console's address."""
    parts = Parts(backend, hub, Guard(settings))
    app = application(parts)
    logger = logging.getLogger(__name__)
    logger.addFilter(_is_no_bad_request)
    runner = web.AppRunner(app, access_log=None, logger=logger, shutdown_timeout=1, handler_cancellation=True)
    await runner.setup()
    host, port = settings.address
    try:
        try:
            await web.TCPSite(runner, host, port, ssl_context=tls).start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise InputError(f"http.listen: cannot listen on {settings.listen}: {cause}") from None
        scheme = "https" if tls else "http"
        yield f"{scheme}://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/"
    finally:
        hub.drop_all()
        await runner.cleanup()
        app[_CONSOLE].live.close()
        parts.thread.shutdown(wait=False, cancel_futures=True)


def application(parts: Parts) -> web.Application:
    app = web.Application(middlewares=[_explain_failures, _guard])
    app[PARTS], app[_CONSOLE] = parts, Console(parts)
    app.on_response_prepare.append(_add_headers)
    app.add_routes(
        [web.get("/metrics", _metrics), web.get("/healthz", _healthz), web.get("/readyz", _readyz)]
    )
    app.add_routes([web.get(openapi.PATH, _description), *(route.definition() for route in api.ROUTES)])
    app.add_routes(app[_CONSOLE].routes())
    return app


def _is_no_bad_request(record: logging.LogRecord) -> bool:
    """aiohttp logs a malformed request by quoting it, and it may hold a token."""
    return not (
        record.exc_info and isinstance(record.exc_info[1], (HttpProcessingError, web.RequestPayloadError))
    )


@web.middleware
async def _explain_failures(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except web.HTTPException as refusal:
        unrouted = refusal is request.match_info.http_exception
        text = f"{refusal.reason}; {openapi.PATH} lists the routes" if unrouted else refusal.text
        response = answer(Refusal(text or refusal.reason), refusal.status)
        response.headers.update(
            {k: v for k, v in refusal.headers.items() if k in ("Allow", "WWW-Authenticate")}
        )
        return response
    except InputError as error:
        return answer(Refusal(str(error)), 404 if isinstance(error, NotStored) else 400)
    except StoreError as error:
        return answer(Refusal(str(error)), 503)
    except Exception:
        log.exception("a request failed", path=request.path)
        return answer(Refusal("the daemon could not answer; its log says why"), 500)


@web.middleware
async def _guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    guard = request.app[PARTS].guard
    guard.check_host(request)
    guard.check_site(request)
    if request.path in _OPEN_TO_ALL:
        return await handler(request)
    role = guard.role(request)
    if role is None and request.path == "/":
        return request.app[_CONSOLE].sign_in_page()
    if role is None:
        needed = "a valid token is needed, as `Authorization: Bearer TOKEN`"
        raise web.HTTPUnauthorized(text=needed, headers={"WWW-Authenticate": "Bearer"})
    if role == "viewer" and request.method not in ("GET", "HEAD") and request.path != api.SESSION:
        raise web.HTTPForbidden(text="this token may only look")
    return await handler(request)


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    response.headers["Server"] = "pressmon"


async def _description(request: web.Request) -> web.Response:
    return answer(await request.app[PARTS].off_loop(openapi.description))


async def _metrics(request: web.Request) -> web.Response:
    kind = "text/plain; version=0.0.4; charset=utf-8"
    return web.Response(body=request.app[PARTS].backend.metrics(), headers={"Content-Type": kind})


async def _healthz(request: web.Request) -> web.Response:
    return _health(request.app[PARTS].backend.unhealthy())


async def _readyz(request: web.Request) -> web.Response:
    return _health(request.app[PARTS].backend.unready())


def _health(troubles: Sequence[str]) -> web.Response:
    return web.Response(text="\n".join(troubles or ["ok"]) + "\n", status=503 if troubles else 200)
