"""What every source of sheets has in common: the events that it may bring, and its way into a press.

MQTT, HTTP, a serial port and a hot folder all hand events to an `Inlet`. An event is plain data, so
`PressEvent` is the whole list of what can happen to a press from outside.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal, Protocol, TypeAlias

import msgspec

if TYPE_CHECKING:
    from monitor.judging.sheet import Sheet
    from monitor.judging.strip import Strip


@dataclass(frozen=True, slots=True)
class SheetMessage:
    """A sheet that is still to be decoded. A retained one is old, and comes again at every connection."""

    payload: bytes
    retained: bool = False


@dataclass(frozen=True, slots=True)
class SheetRead:
    """A sheet that its source has decoded."""

    sheet: "Sheet"


@dataclass(frozen=True, slots=True)
class InputRefused:
    """Input that never became a sheet."""

    reason: str


@dataclass(frozen=True, slots=True)
class CommandMessage:
    payload: bytes
    retained: bool = False


@dataclass(frozen=True, slots=True)
class InstrumentFault:
    """A fault code of monitor/alarms/faults.py, or the instrument's own words. None says that it is well."""

    fault: str | None


PressEvent: TypeAlias = SheetMessage | SheetRead | InputRefused | CommandMessage | InstrumentFault


@dataclass(frozen=True, slots=True)
class Receipt:
    """How a sheet ended. A source may forget the sheet once it holds this."""

    outcome: Literal["judged", "duplicate", "rejected"]
    reason: str | None = None  # why it was rejected, in the site's language


class Inlet(Protocol):
    """One source's way into one press.

    The coroutines return once the store has committed. While the queue is full or the store is failing they
    wait, which holds the source back. A source that cannot wait uses `post`, and stops reading while `full`.
    """

    async def deliver(self, sheet: "Sheet") -> Receipt: ...

    async def reject(self, reason: str) -> Receipt: ...

    async def instrument_fault(self, fault: str | None) -> None: ...

    def post(self, event: PressEvent, stored: Callable[[], None]) -> None:
        """Queue the event at once. `stored` is called after its commit."""

    @property
    def full(self) -> bool: ...

    def connected(self, up: bool) -> None:
        """Show in the metrics whether the source can be read."""

    def strip(self) -> "Strip | None":
        """The running job's strip, for an instrument whose readings do not say what they are of."""


class SourceSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A press's table for one source. The daemon runs one reader for each such table in the site file."""

    # Whether a person brings each sheet. If so, no good one is about to follow a refused one.
    by_hand: ClassVar[bool] = False

    @property
    def address(self) -> object:
        """The port, folder or the like, which two presses cannot share."""
        raise NotImplementedError

    async def run(self, inlet: Inlet) -> None:
        """Read until cancelled. If it fails, it is started again after a pause."""
        raise NotImplementedError
