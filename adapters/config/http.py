"""The `[http]` table of the site file."""

import ipaddress
import re
import ssl
from pathlib import Path
from urllib.parse import urlsplit

import msgspec

from adapters.secret_files import load_certificate
from monitor.errors import InputError

_TOKEN = re.compile(r"[!-~]{16,512}")


class HttpSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    listen: str = "127.0.0.1:9464"  # console, /api, /metrics, /healthz, /readyz
    token_file: Path | None = None  # the token that may do everything; needed off loopback
    read_token_file: Path | None = None  # a token that may only look: Prometheus, wall screens
    hosts: tuple[str, ...] = ()  # more names that the daemon is reached by, such as a proxy's
    cert_file: Path | None = None  # turns on TLS
    key_file: Path | None = None  # the key of cert_file, if that file does not hold it

    def __post_init__(self) -> None:
        if self.token_file is None and not is_loopback(self.address[0]):
            raise InputError(f"listen = {self.listen!r} is open to the network, so token_file is required")
        if self.token_file is None and self.read_token_file is not None:
            raise InputError("read_token_file guards nothing without token_file")
        if self.token_file is None and self.hosts:
            raise InputError("hosts lets other machines in through a proxy, so token_file is required")
        if self.key_file and not self.cert_file:
            raise InputError("key_file needs cert_file")
        _ = self.address
        for host in self.hosts:
            if not re.fullmatch(r"[\w.-]+", host, re.ASCII):
                raise InputError(f"hosts holds {host!r}; expected a bare name such as 'press1.example.com'")

    @property
    def address(self) -> tuple[str, int]:
        try:
            parts = urlsplit(f"//{self.listen}")
            if parts.hostname and parts.port is not None and parts.netloc == self.listen.replace("@", ""):
                return parts.hostname, parts.port
        except ValueError:
            pass
        raise InputError(f"listen is {self.listen!r}; expected HOST:PORT, such as '127.0.0.1:9464'")

    def tls_context(self, renewed: ssl.SSLContext | None = None) -> ssl.SSLContext | None:
        """Given the context in use, it puts the files into that."""
        if self.cert_file is None:
            return None
        context = renewed or ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        load_certificate(context, self.cert_file, self.key_file, "http.cert_file")
        return context

    def read_tokens(self) -> tuple[str | None, str | None]:
        """The full token and the read-only one. No message ever quotes them."""
        paths = (self.token_file, self.read_token_file)
        full, read_only = (_read_token(path) if path else None for path in paths)
        if full is not None and full == read_only:
            raise InputError("token_file and read_token_file hold the same token")
        return full, read_only


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _read_token(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the token: {error.strerror}") from None
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    token = data.decode(encoding, errors="replace").strip()
    if not _TOKEN.fullmatch(token):
        raise InputError(
            f"{path}: expected a token of 16 to 512 ASCII characters without spaces;"
            " `openssl rand -hex 24` makes one"
        )
    return token
