"""The instrument's end of a serial line: a port, or a pseudo-terminal that stands in for one."""

import os
import select
import time
import tty
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from adapters.serial.dtp41 import Dtp41Status
from adapters.serial.lines import frame
from adapters.simulator.dtp41 import Dtp41Emulator, as_dtp41_reads
from adapters.simulator.outlets import OutletFormat, encoded
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.judging.sheet import Sheet

TICK_SECONDS = 0.05  # how long a read waits
_SETTLE_SECONDS = 0.3  # a host empties its port as it opens it
_DRAIN_SECONDS = 5.0


class Wire(Protocol):
    def read(self, size: int, /) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...


class PseudoTerminal:
    """`link` is made to point at the host's end, as udev's names point at a port."""

    def __init__(self, link: Path) -> None:
        if os.path.lexists(link) and not (link.is_symlink() and link.readlink().parent == Path("/dev/pts")):
            raise InputError(f"{link}: it exists already; name a link to be made")
        self._link = link
        self.descriptor, host = os.openpty()
        tty.setraw(host)
        self._device = os.ttyname(host)
        os.close(host)
        os.set_blocking(self.descriptor, False)
        link.unlink(missing_ok=True)
        link.symlink_to(self._device)

    @property
    def has_host(self) -> bool:
        watch = select.poll()
        watch.register(self.descriptor, select.POLLHUP)
        return not watch.poll(0)

    def wait_for_host(self) -> None:
        while not self.has_host:
            while not self.has_host:
                time.sleep(TICK_SECONDS)
            time.sleep(_SETTLE_SECONDS)

    def read(self, size: int) -> bytes:
        try:
            return (
                os.read(self.descriptor, size)
                if select.select([self.descriptor], [], [], TICK_SECONDS)[0]
                else b""
            )
        except OSError:  # no host has it open
            time.sleep(TICK_SECONDS)
            return b""

    def write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            self.wait_for_host()
            select.select([], [self.descriptor], [], TICK_SECONDS)
            with suppress(BlockingIOError):
                rest = rest[os.write(self.descriptor, rest) :]

    def drain(self) -> None:
        """Closing throws away what the host has not read yet."""
        host = os.open(self._device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        deadline = time.monotonic() + _DRAIN_SECONDS
        time.sleep(TICK_SECONDS)
        while select.select([host], [], [], 0)[0] and time.monotonic() < deadline:
            time.sleep(TICK_SECONDS)
        os.close(host)

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self.descriptor)


def to_lines(sheets: Iterable[Sheet], wire: Wire, form: OutletFormat, *, checksum: bool) -> None:
    for sheet in sheets:
        wire.write(frame(b"".join(encoded([sheet], form)), checksum=checksum))


class Operator:
    """Feeds sheets through an emulated DTP41, in as many passes as the host asks for."""

    def __init__(self, wire: Wire) -> None:
        self.instrument = Dtp41Emulator()
        self._wire = wire

    def serve(self, until: Callable[[], bool]) -> None:
        """Answer the host until it has fallen silent and `until()` holds."""
        while (data := self._wire.read(4096)) or not until():
            self._wire.write(self.instrument.feed(data))

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        self.serve(lambda: time.monotonic() >= deadline)

    def feed(self, sheet: Sheet, fault: Dtp41Status | None = None) -> None:
        spectra = as_dtp41_reads(sheet)
        self.instrument.fault = fault
        self.serve(lambda: self.instrument.ready)
        while len(spectra):
            spectra = self._feed_pass(spectra)
            self.serve(lambda: self.instrument.fetched)

    def _feed_pass(self, spectra: Floats) -> Floats:
        """Returns what is left to feed; nothing, after an error."""
        self.serve(lambda: self.instrument.ready)
        patches = self.instrument.patches
        self._wire.write(self.instrument.press_button(spectra[:patches]))
        return spectra[:0] if self.instrument.fetched else spectra[patches:]
