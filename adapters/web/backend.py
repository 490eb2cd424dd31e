"""What the web server needs of the daemon. Everything here is called on the event loop."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from adapters.config.site import Site
from adapters.source import Inlet

if TYPE_CHECKING:
    from adapters.pipeline.refused import Refused
    from monitor.press.commands import Reply
    from monitor.press.press import Press


class Backend(Protocol):
    @property
    def site(self) -> Site: ...

    @property
    def state_dir(self) -> Path: ...

    @property
    def presses(self) -> Mapping[str, "Press"]:
        """The presses as now configured. The server only looks at them."""

    async def command(self, press: str, payload: bytes) -> "Reply":
        """Carry out a command message as if it came by MQTT, and return once it is stored."""

    def inlet(self, press: str) -> Inlet:
        """The way in for sheets posted over HTTP."""

    def refused(self, press: str) -> "Refused":
        """The server only looks at them."""

    def unhealthy(self) -> Sequence[str]:
        """What only a restart would mend; empty when all is well."""

    def unready(self) -> Sequence[str]:
        """What keeps sheets from being taken and judged just now; empty when all is well."""

    def metrics(self) -> bytes:
        """The metrics in Prometheus' text format."""
