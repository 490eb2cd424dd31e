"""The `[mqtt]` table of the site file."""

import re
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import msgspec

from adapters.mqtt.topics import check_level, check_prefix
from adapters.secret_files import read_secret
from monitor.errors import InputError

_PORTS = {"mqtt": 1883, "mqtts": 8883}
# NATS takes the first for a bcrypt hash, and its configuration cannot spell most control characters.
_NOT_FOR_NATS = re.compile(r"\A\$2[abxy]\$\d\d\$|[\x00-\x1f]")


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def to_reach(self) -> "Address":
        """Where a client on this machine finds a server that listens here."""
        return Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)


class MqttSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    url: str | None = None  # mqtt://HOST:PORT or mqtts://HOST:PORT; left out: the embedded broker
    listen: str = "127.0.0.1:1883"  # where the embedded broker listens; beyond loopback it needs a password
    prefix: str = "pressmon"  # topics are <prefix>/<press>/...
    client_id: str | None = None  # names the session; left out: made once and kept in the state folder
    username: str | None = None  # for the broker at `url`; the embedded broker asks it of every client
    password: str | None = None  # better kept out of this file: see password_file
    password_file: Path | None = None  # a file that holds the password
    ca_file: Path | None = None  # who may sign the broker's certificate; left out: the system's authorities
    cert_file: Path | None = None  # our client certificate, or that of the embedded broker (turns on its TLS)
    key_file: Path | None = None  # the key of cert_file, if that file does not hold it
    keepalive: int = 15  # seconds; a silent broker is given up after twice this

    def __post_init__(self) -> None:
        check_prefix(self.prefix)
        if self.client_id is not None:
            check_level(self.client_id, "client_id")
            if self.embedded and "." in self.client_id:
                raise InputError(f"client_id {self.client_id!r} holds '.', which the embedded broker refuses")
        if not 1 <= self.keepalive <= 3600:
            raise InputError(f"keepalive is {self.keepalive}; expected 1 to 3600 seconds")
        self._check_credentials()
        if self.embedded and not self.address.is_loopback and not self._has_password:
            raise InputError(
                f"listen = {self.listen!r} opens the embedded broker beyond loopback: "
                "set username, and password or password_file"
            )
        if not self.embedded and self.address and not self.tls and (self.ca_file or self.cert_file):
            raise InputError("ca_file and cert_file need TLS: begin url with mqtts://")

    @property
    def embedded(self) -> bool:
        return self.url is None

    @property
    def tls(self) -> bool:
        return self.cert_file is not None if self.url is None else urlsplit(self.url).scheme == "mqtts"

    @property
    def address(self) -> Address:
        """Where the broker is."""
        if self.url is None:
            url = f"mqtt://{self.listen}" if ":" in self.listen else ""
            return _address(url, f"listen is {self.listen!r}; expected HOST:PORT")
        if "@" in self.url:
            raise InputError("url holds credentials: give them as username and password_file")
        return _address(self.url, f"url is {self.url!r}; expected mqtt://HOST:PORT or mqtts://HOST:PORT")

    def read_password(self) -> str | None:
        file = self.password_file
        password = self.password if file is None else read_secret(file, "mqtt.password_file")
        if self.embedded and password and _NOT_FOR_NATS.search(password):
            raise InputError("mqtt: the embedded broker's password must be one line of text, and not a hash")
        return password

    @property
    def _has_password(self) -> bool:
        return bool(self.password or self.password_file)

    def _check_credentials(self) -> None:
        if self.password is not None and self.password_file is not None:
            raise InputError("give password or password_file, not both")
        if self._has_password and not self.username:
            raise InputError("a password needs a username")
        if self.embedded and self.username and not self._has_password:
            raise InputError("the embedded broker's username needs password or password_file")
        if self.embedded and self.ca_file:
            raise InputError("ca_file is for a broker at url; the embedded one checks no certificates")
        if self.key_file and not self.cert_file:
            raise InputError("key_file needs cert_file")


def _address(url: str, complaint: str) -> Address:
    try:
        parts = urlsplit(url)
        port = parts.port if parts.port is not None else _PORTS.get(parts.scheme)
    except ValueError:
        raise InputError(complaint) from None
    if not (parts.scheme in _PORTS and parts.hostname and port) or parts.path.strip("/") or parts.query:
        raise InputError(complaint)
    return Address(parts.hostname, port)
