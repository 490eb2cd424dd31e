"""Gathers patches that come one to a message into sheets.

Each patch is stored before it is acknowledged, and leaves the store in the commit that stores its sheet. So a
kill loses none, and judges none twice. Sheets are released in the order in which they began, each when it has
all its patches, or when none has come for a while. The latest sheets are remembered after that, to tell a
second copy of a patch from one that comes too late.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from hashlib import blake2b

import msgspec

from adapters.formats.message.mapping import Piece, SheetKey, StripOf
from adapters.formats.text import shown
from monitor import limits
from monitor.errors import InputError

MOST_SHEETS = 64  # that are open at once; as many are remembered after they close
MOST_BYTES = 16 * 2**20
_OPEN, _CLOSED = "gathering/open/", "gathering/closed/"  # the stored parts, each with a serial after it
_SAME_SHEET = 60.0  # seconds, after which a sheet's number may be that of a counter which was reset
_AFTER_A_GAP = 10.0  # seconds that a gateway gets to come back when we do
_LONGEST_STEP = 1.5  # seconds; a longer wait between two events was ours, and not the gateway's
_DIGEST = 8
_ALIKE = ("measurement", "backing", "ink_state", "white_base", "start_nm", "step_nm")


class _Closed(msgspec.Struct):
    """This is stored: a new field needs a default."""

    key: SheetKey
    time: float | None
    digests: bytes
    at: float = 0.0  # on the gatherer's clock


@dataclass
class _Open:
    first: Piece
    heard: float
    interrupted: bool = False
    pieces: dict[bytes, tuple[str, bytes]] = field(default_factory=dict)  # by digest: its part, and itself
    read: Piece | None = None  # the first that has a reading


def is_gathering_part(name: str) -> bool:
    return name.startswith((_OPEN, _CLOSED))


class Gathering:
    """Its clock runs only while patches could come, so that our own downtime times no sheet out."""

    def __init__(self, saved: Mapping[str, bytes]) -> None:
        self._open: dict[SheetKey, _Open] = {}
        self._closed: dict[str, _Closed] = {}
        self._unsaved: dict[str, bytes | None] = {}
        self._clock = self._last = 0.0
        self._serial = self._bytes = 0
        for serial, name in sorted((int(n.rpartition("/")[2]), n) for n in saved if is_gathering_part(n)):
            self._serial = serial
            if name.startswith(_OPEN):
                self._keep(msgspec.msgpack.decode(saved[name], type=Piece), name, saved[name])
            else:
                self._closed[name] = msgspec.msgpack.decode(saved[name], type=_Closed)
        self.wait(0.0, listening=False)

    def add(self, piece: Piece) -> bool:
        """False if it is a second copy."""
        key, packed = piece.sheet, msgspec.msgpack.encode(piece)
        digest = _digest(packed)
        if sheet := self._open.get(key):
            if digest in sheet.pieces:
                return False
            limits.check_count(len(sheet.pieces) + 1, limits.MESSAGE_PATCHES, "patches")
            _check_alike(piece, sheet.read)
        elif closed := self._closed_sheet(key, piece):
            if digest in closed.digests:
                return False
            raise InputError(
                "patch {name} came after its sheet was judged; if that happens often, raise gather_seconds",
                name=shown(piece.named.name),
            )
        name = self._part(_OPEN)
        self._keep(piece, name, packed)
        self._unsaved[name] = packed
        return True

    def wait(self, now: float, *, listening: bool = True) -> None:
        if listening:
            self._clock += min(max(now - self._last, 0), _LONGEST_STEP)
        else:
            for sheet in self._open.values():
                sheet.heard, sheet.interrupted = self._clock, True
        self._last = now

    def due(self, strip_of: StripOf, declared: StripOf) -> list[Piece] | None:
        """The oldest sheet's pieces, if it is to be judged now. It stays open until `close`.

        A `declared` strip is the job's own. One that is only known from earlier sheets may lack a patch, so
        its length counts only once the next sheet has begun.
        """
        if not self._open:
            return None
        key, sheet = next(iter(self._open.items()))
        is_followed = len(self._open) > 1
        usual = len(strip_of(key.job) or ()) or limits.MESSAGE_PATCHES
        whole = sheet.first.patch_count or (
            usual if is_followed or declared(key.job) else limits.MESSAGE_PATCHES
        )
        patience = sheet.first.gather_seconds
        if sheet.interrupted and not is_followed and len(sheet.pieces) < usual:
            patience = max(patience, _AFTER_A_GAP)
        is_crowded = len(self._open) > MOST_SHEETS or self._bytes > MOST_BYTES
        if len(sheet.pieces) >= whole or self._clock - sheet.heard >= patience or is_crowded:
            return [msgspec.msgpack.decode(packed, type=Piece) for _, packed in sheet.pieces.values()]
        return None

    def close(self) -> None:
        sheet = self._open.pop(key := next(iter(self._open)))
        for name, packed in sheet.pieces.values():
            self._forget(name)
            self._bytes -= len(packed)
        closed = _Closed(key, sheet.first.labels.get("time"), b"".join(sheet.pieces))
        self._unsaved[name := self._part(_CLOSED)] = msgspec.msgpack.encode(closed)
        self._closed[name] = msgspec.structs.replace(closed, at=self._clock)
        if len(self._closed) > MOST_SHEETS:
            del self._closed[oldest := next(iter(self._closed))]
            self._forget(oldest)

    def unsaved(self) -> dict[str, bytes | None]:
        unsaved, self._unsaved = self._unsaved, {}
        return unsaved

    def _keep(self, piece: Piece, name: str, packed: bytes) -> None:
        sheet = self._open.setdefault(piece.sheet, _Open(piece, self._clock))
        sheet.pieces[_digest(packed)], sheet.heard = (name, packed), self._clock
        sheet.read = sheet.read or (piece if piece.row else None)
        self._bytes += len(packed)

    def _forget(self, name: str) -> None:
        # A part that never reached the store need not be deleted there.
        if self._unsaved.pop(name, None) is None:
            self._unsaved[name] = None

    def _part(self, kind: str) -> str:
        self._serial += 1
        return f"{kind}{self._serial}"

    def _closed_sheet(self, key: SheetKey, piece: Piece) -> _Closed | None:
        time = piece.labels.get("time")
        for closed in (closed for closed in self._closed.values() if closed.key == key):
            apart = self._clock - closed.at if time is None or closed.time is None else time - closed.time
            if abs(apart) < max(_SAME_SHEET, 2 * piece.gather_seconds):
                return closed
        return None


def _digest(packed: bytes) -> bytes:
    return blake2b(packed, digest_size=_DIGEST).digest()


def _check_alike(piece: Piece, other: Piece | None) -> None:
    def how_read(piece: Piece) -> tuple[object, ...]:
        return piece.space, len(piece.row or ()), *map(piece.labels.get, _ALIKE)

    if other and piece.row and how_read(piece) != how_read(other):
        raise InputError(
            "patch {name} was read on other bands, or under another condition, than the rest of its sheet",
            name=shown(piece.named.name),
        )
