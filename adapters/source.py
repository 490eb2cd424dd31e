"""What every source of sheets has in common: the events that it may bring, and its way into a press.

MQTT, HTTP, a serial port and a hot folder all hand events to an `Inlet`. An event is plain data, so
`PressEvent` is the whole list of what can happen to a press from outside.
"""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol, TypeAlias

import msgspec

from monitor.press.machine import Machine
from monitor.press.signal import Lamps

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


@dataclass(frozen=True, slots=True)
class GatewayMessage:
    """A message for the press's `inputs`. Without a topic it may also be a sheet message of ours."""

    payload: bytes
    topic: str | None = None
    retained: bool = False


@dataclass(frozen=True, slots=True)
class MachineMessage:
    """The state of the press's controls. A retained one still holds."""

    payload: bytes
    retained: bool = False


@dataclass(frozen=True, slots=True)
class MachineRead:
    """None says that the controls can no longer be heard."""

    machine: Machine | None


@dataclass(frozen=True, slots=True)
class SheetsLost:
    """Sheets may have been lost before they reached us."""

    reason: str


class SettingChanged(msgspec.Struct, frozen=True):
    """A job's file, a strip or a file of the library was written through the API. It is stored as it is."""

    what: Literal["job", "strip", "colours", "correlation", "logo"]
    name: str
    by: str | None
    keys: dict[str, Any] = {}  # of a job: those that changed, with their new values


@dataclass(frozen=True, slots=True)
class TryAgain:
    """Input that was refused lately, by its id."""

    refused: int


Message: TypeAlias = SheetMessage | CommandMessage | GatewayMessage | MachineMessage
PressEvent: TypeAlias = (
    Message
    | SheetRead
    | InputRefused
    | InstrumentFault
    | MachineRead
    | SheetsLost
    | SettingChanged
    | TryAgain
)


@dataclass(frozen=True, slots=True)
class Receipt:
    """How a sheet ended. A source may forget the sheet once it holds this."""

    outcome: Literal[
        "judged", "duplicate", "rejected", "taken"
    ]  # The last is for a patch or a machine's state.
    reason: str | None = None  # why it was rejected, in the site's language


@dataclass(slots=True)
class Panel:
    """What a press shows on a stack light.

    The pipeline keeps it up to date after each commit and each tick.
    """

    lamps: Lamps = Lamps("blind", horn=False)  # noqa: RUF009 - it is immutable
    failed_sheets: int = 0
    shown_at: float = -math.inf  # on the monotonic clock
    changed: asyncio.Event = field(default_factory=asyncio.Event)


class Inlet(Protocol):
    """One source's way into one press.

    The coroutines return once the store has committed. While the queue is full or the store is failing they
    wait, which holds the source back. A source that cannot wait uses `post`, and stops reading while `full`.
    """

    async def deliver(self, sheet: "Sheet") -> Receipt: ...

    async def reject(self, reason: str) -> Receipt: ...

    async def instrument_fault(self, fault: str | None) -> None: ...

    async def send(
        self, event: GatewayMessage | MachineMessage | MachineRead | SettingChanged | TryAgain
    ) -> Receipt: ...

    def post(self, event: PressEvent, stored: Callable[[], None]) -> None:
        """Queue the event at once. `stored` is called after its commit."""

    @property
    def full(self) -> bool: ...

    def connected(self, up: bool) -> None:
        """Show in the metrics whether the source can be read."""

    def strip(self) -> "Strip | None":
        """The running job's strip, for an instrument whose readings do not say what they are of."""

    @property
    def has_inputs(self) -> bool:
        """Whether a message may be a gateway's own, so that the source cannot decode it."""

    def panel(self) -> Panel: ...


class SourceSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A press's table for one source. The daemon runs one reader for each such table in the site file."""

    # Whether a person brings each sheet. If so, no good one is about to follow a refused one.
    by_hand: ClassVar[bool] = False

    @property
    def address(self) -> object:
        """The port, folder or the like."""
        raise NotImplementedError

    @property
    def claims(self) -> tuple[object, ...]:
        """What two presses cannot share."""
        return (self.address,)

    async def run(self, inlet: Inlet) -> None:
        """Read until cancelled. If it fails, it is started again after a pause."""
        raise NotImplementedError
