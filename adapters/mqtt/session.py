"""What must outlast a restart for the broker to know us, and for us to know our neighbours."""

import socket
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path

import msgspec

_NEIGHBOURS = 1_000


class DaemonStatus(msgspec.Struct):
    """Retained on `<prefix>/<daemon>/status`. The broker publishes it with `online` false when we go."""

    online: bool
    daemon: str
    presses: list[str]


class _Remembered(msgspec.Struct):
    client_id: str
    neighbours: dict[str, list[str]] = {}  # other daemons under our prefix, and their presses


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

    def served_elsewhere(self, press: str) -> bool:
        return any(press in presses for presses in self._remembered.neighbours.values())

    def hear(self, daemon: str, status: bytes) -> None:
        """Note which presses another daemon serves. An empty status forgets that daemon."""
        neighbours = self._remembered.neighbours
        presses = []
        with suppress(msgspec.DecodeError, UnicodeError, RecursionError):
            presses = msgspec.json.decode(status[: 2**16], type=DaemonStatus).presses
        if daemon == self.client_id or presses == neighbours.get(daemon, []):
            return
        neighbours.pop(daemon, None)
        if presses and len(neighbours) < _NEIGHBOURS:
            neighbours[daemon] = presses
        self._save()

    def _save(self) -> None:
        with suppress(OSError):  # a full disk is reported by the store
            draft = self._path.with_suffix(".new")
            draft.write_bytes(msgspec.json.encode(self._remembered))
            draft.replace(self._path)
