"""What must outlast a restart for the broker to know us, and for us to know our neighbours."""

import socket
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path

import msgspec

from adapters.mqtt.topics import as_rabbitmq_spells

_NEIGHBOURS = 1_000


class DaemonStatus(msgspec.Struct, omit_defaults=True):
    """Retained on `<prefix>/<daemon>/status`. The broker publishes it with `online` false when we go."""

    online: bool
    daemon: str
    presses: list[str]
    hello: bool = False  # It has just connected, and asks the other daemons to publish theirs again.


class _Remembered(msgspec.Struct):
    client_id: str
    neighbours: dict[str, list[str]] = {}  # other daemons under our prefix, and their presses
    broker: str | None = None  # the one that holds a session for us, and under which client id
    filters: list[str] = []  # the inputs' topics, to which that session is subscribed


class Session:
    def __init__(self, state_dir: Path, client_id: str | None) -> None:
        self._path = state_dir / "mqtt-session.json"
        try:
            self._remembered = msgspec.json.decode(self._path.read_bytes(), type=_Remembered)
        except (OSError, msgspec.DecodeError):
            # The same again if this file is lost; kept in it in case the host is renamed.
            seed = f"{socket.gethostname()}:{state_dir.resolve()}".encode(errors="replace")
            self._remembered = _Remembered(f"pressmon{blake2b(seed, digest_size=6).hexdigest()}")
            self._save()
        self.client_id = client_id or self._remembered.client_id

    @property
    def filters(self) -> list[str]:
        return self._remembered.filters

    def keep_filters(self, filters: list[str]) -> None:
        if filters != self._remembered.filters:
            self._remembered.filters = filters
            self._save()

    def was_lost(self, url: str, *, present: bool) -> bool:
        """Call it at each connection. Another broker, or another client id, had no session to lose."""
        broker, before = f"{url} {self.client_id}", self._remembered.broker
        if broker != before:
            self._remembered.broker = broker
            self._save()
        return broker == before and not present

    def served_elsewhere(self, press: str) -> bool:
        return any(press in presses for presses in self._remembered.neighbours.values())

    def hear(self, level: str, status: bytes) -> bool:
        """Note which presses another daemon serves, and say whether it greets us.

        An empty status forgets it.
        """
        neighbours, said = self._remembered.neighbours, DaemonStatus(False, level, [])
        with suppress(msgspec.DecodeError, UnicodeError, RecursionError):
            said = msgspec.json.decode(status[: 2**16], type=DaemonStatus)
        if level in (self.client_id, as_rabbitmq_spells(self.client_id)):
            return False
        if said.presses != neighbours.get(level, []):
            neighbours.pop(level, None)
            if said.presses and len(neighbours) < _NEIGHBOURS:
                neighbours[level] = said.presses
            self._save()
        return said.hello

    def _save(self) -> None:
        with suppress(OSError):  # a full disk is reported by the store
            draft = self._path.with_suffix(".new")
            draft.write_bytes(msgspec.json.encode(self._remembered))
            draft.replace(self._path)
