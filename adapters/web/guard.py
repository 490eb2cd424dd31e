"""Who may ask: the Host header, the site a request comes from, and the tokens."""

import hmac
import ipaddress
import socket
from typing import Literal, TypeAlias
from urllib.parse import urlsplit

from aiohttp import web

from adapters.config.http import HttpSettings, is_loopback

Access: TypeAlias = Literal["operator", "viewer"]

_COOKIE_SECONDS = 400 * 86_400  # the longest that browsers keep one; each visit renews it


class Guard:
    def __init__(self, settings: HttpSettings) -> None:
        full, read_only = settings.read_tokens()
        tokens: dict[Access, str | None] = {"operator": full, "viewer": read_only}
        self._tokens = {role: token for role, token in tokens.items() if token}
        self._names = {settings.address[0], *(host.lower() for host in settings.hosts)}
        if self.locked:
            machine = socket.gethostname().lower()
            self._names |= {machine, f"{machine}.local"}

    @property
    def locked(self) -> bool:
        return bool(self._tokens)

    def check_host(self, request: web.Request) -> None:
        """A page whose name was pointed at this machine (DNS rebinding) still sends that name."""
        host = _host_name(request.headers.get("Host", ""))
        if not (is_loopback(host) or host in self._names or (self.locked and _is_address(host))):
            raise web.HTTPForbidden(text="the Host header is not a name of this daemon; see http.hosts")

    def check_site(self, request: web.Request) -> None:
        """Only the console's own pages may ask through a browser, though any page may link to it."""
        headers = request.headers
        if request.method == "GET" and request.path == "/" and headers.get("Sec-Fetch-Mode") == "navigate":
            return
        own = {f"{scheme}://{headers.get('Host', '').lower()}" for scheme in ("http", "https")}
        foreign_origin = "Origin" in headers and headers["Origin"].lower() not in own
        if foreign_origin or headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
            raise web.HTTPForbidden(text="requests from other sites are refused")

    def role(self, request: web.Request) -> Access | None:
        if not self.locked:
            return "operator"
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        for role, token in self._tokens.items():
            if scheme.lower() == "bearer":
                offered, expected = bearer.strip(), token
            else:
                offered, expected = request.cookies.get(_cookie_name(request), ""), _pass_for(token)
            if offered.isascii() and hmac.compare_digest(offered, expected):
                return role
        return None

    def sign_in(self, request: web.Request, response: web.Response, role: Access) -> None:
        if self.locked:
            response.set_cookie(
                _cookie_name(request),
                _pass_for(self._tokens[role]),
                max_age=_COOKIE_SECONDS,
                httponly=True,
                samesite="Lax",
                secure=request.headers.get("Origin", "").startswith("https:"),
            )

    def sign_out(self, request: web.Request, response: web.Response) -> None:
        response.del_cookie(_cookie_name(request))


def _pass_for(token: str) -> str:
    """What a browser keeps in place of the token. It outlives a restart, and dies with the token."""
    return hmac.new(token.encode(), b"pressmon console", "sha256").hexdigest()


def _cookie_name(request: web.Request) -> str:
    """Cookies ignore ports, and two daemons may share a machine."""
    port = request.headers.get("Host", "").rpartition(":")[2]
    return f"pressmon-{port}" if port.isascii() and port.isdigit() else "pressmon"


def _host_name(header: str) -> str:
    try:
        parts = urlsplit(f"//{header}")
    except ValueError:
        return ""
    return (parts.hostname or "").rstrip(".") if parts.netloc == header.replace("@", "") else ""


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
