"""The work of `pressmon simulate`: its options become a press, and a run of that press."""

import math
import signal
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import serial

from adapters.cli.options import choice
from adapters.cli.output import console, plain
from adapters.formats.measurements.files import read_sheets, read_strip
from adapters.formats.options import ReadOptions
from adapters.formats.remedies.curves import read_curves
from adapters.mqtt.settings import MqttSettings
from adapters.mqtt.topics import check_level
from adapters.serial.dtp41 import BAUD_RATES, Dtp41Status
from adapters.serial.settings import LINES_BAUD, SerialSettings
from adapters.simulator import outlets, wire
from adapters.simulator.ink_train import PressTraits
from adapters.simulator.inks import Inks, chart_inks, table_2_inks
from adapters.simulator.press import START, SimulatedPress
from adapters.simulator.strips import control_strip
from monitor import limits
from monitor.errors import InputError, located
from monitor.judging.sheet import Sheet, Side

_SHEETS_IN_A_FILE = 100
_USUAL_RATE = 5.0
_SIDES: tuple[Side, ...] = ("front", "back")
_DTP41_FAULTS = {"needs-calibration": Dtp41Status.NEEDS_CALIBRATION, "lamp": Dtp41Status.LAMP}


def load_press(
    condition: str | None,
    chart: Path | None,
    spots: Sequence[str],
    layout: Path | None,
    zones: int | None,
    curves: Path | None,
    options: ReadOptions,
    *,
    seed: int,
    noise: float,
    job: str,
    side: str,
    faults: Sequence[str],
    ink_train: bool,
) -> SimulatedPress:
    if condition and chart:
        raise InputError("--condition and --from both give the inks; choose one")
    if layout and zones is not None:
        raise InputError("--strip has zones of its own; leave out --zones")
    _within("--seed", seed, 0, 2**63)
    _within("--noise", noise, 0, 20)
    _within("--zones", zones, 1, limits.ZONES)
    limits.check_name(job, "--job")
    inks = _chart_inks(chart, options) if chart else table_2_inks(*filter(None, [condition]))
    for spot in spots:
        inks = _with_spot(inks, spot)
    plates = read_curves(curves, options) if curves else {}
    return SimulatedPress(
        inks,
        read_strip(layout, options) if layout else control_strip(inks.names, zones or 32),
        seed=seed,
        noise=noise,
        job=job,
        side=choice("--side", side, _SIDES),
        faults=faults,
        traits=PressTraits.drawn(seed) if ink_train else None,
        curves={ink: list(zip(c.tones, c.at(c.tones), strict=True)) for ink, c in plates.items()},
    )


@dataclass(frozen=True)
class Simulation:
    press: SimulatedPress
    sheets: int | None
    rate: float | None
    ok: int
    form: str | None
    is_dtp41: bool

    def __post_init__(self) -> None:
        _within("--sheets", self.sheets, 1, 10**9)
        _within("--ok", self.ok, 0, 10**9)
        _within("--rate", self.rate or None, 1e-4, 1e6)
        for fault in self.press.faults:
            if fault.kind in _DTP41_FAULTS and not self.is_dtp41:
                raise InputError(f"the fault {fault.kind} needs --protocol dtp41")

    def to_file(self, path: Path | None) -> None:
        form = self._format(outlets.format_of(path) if path else "jsonl", outlets.SUFFIXES)
        is_piped_live = path is None and self.rate
        outlets.to_file(self._live() if is_piped_live else self._recorded(), path, form)

    def to_folder(self, folder: Path) -> None:
        outlets.to_folder(self._live(), folder, self._format("cgats", outlets.SUFFIXES))

    def to_broker(self, settings: MqttSettings, press: str) -> None:
        self._format("jsonl", ["jsonl"])
        check_level(press, "--press")
        outlets.to_broker(self._live(), settings, press)

    def to_port(self, url: str, baud: int | None, *, checksum: bool) -> None:
        SerialSettings(url=url, baud=baud)
        usual = BAUD_RATES[0] if self.is_dtp41 else LINES_BAUD
        try:
            port = serial.serial_for_url(url, baud or usual, timeout=wire.TICK_SECONDS)
        except ValueError as error:
            raise InputError(f"{url}: {error}") from None
        with port:
            self._to_wire(port, checksum=checksum)
            port.flush()

    def to_pseudo_terminal(self, link: Path, *, checksum: bool) -> None:
        with _tidy_on_sigterm(), closing(wire.PseudoTerminal(link)) as terminal:
            console(stderr=True).print(plain(f"Waiting for {link} to be opened"))
            terminal.wait_for_host()
            self._to_wire(terminal, checksum=checksum)
            terminal.drain()

    def _to_wire(self, line: wire.Wire, *, checksum: bool) -> None:
        if not self.is_dtp41:
            wire.to_lines(self._live(), line, self._format("jsonl", ["jsonl", "cgats"]), checksum=checksum)
            return
        operator = wire.Operator(line)
        for sheet in self._live(operator.wait):
            holding = (fault.kind for fault in self.press.faults if fault.at(self.press.printed) is not None)
            operator.feed(sheet, next(filter(None, map(_DTP41_FAULTS.get, holding)), None))
        operator.wait(0.5)

    def _format(
        self, default: outlets.OutletFormat, allowed: Iterable[outlets.OutletFormat]
    ) -> outlets.OutletFormat:
        return choice("--format", self.form or default, allowed)

    def _recorded(self) -> Iterator[Sheet]:
        """With times that do not depend on today, so that a seed always gives the same file."""
        for number in range(1, (self.sheets or _SHEETS_IN_A_FILE) + 1):
            moment = START + number / (self.rate or _USUAL_RATE) + self.press.stood + self.press.next_stop()
            yield self.press.print_sheet(round(moment, 6), ok=number == self.ok)

    def _live(self, wait: Callable[[float], None] = time.sleep) -> Iterator[Sheet]:
        rate = _USUAL_RATE if self.rate is None else self.rate or math.inf
        due = time.monotonic()
        for number in range(1, self.sheets + 1) if self.sheets else count(1):
            due += self.press.next_stop()
            wait(max(0.0, due - time.monotonic()))
            # After a hold-up, at most a second's worth of sheets is caught up on.
            due = max(due + 1 / rate, time.monotonic() - 1)
            yield self.press.print_sheet(round(time.time(), 3), ok=number == self.ok)


@contextmanager
def _tidy_on_sigterm() -> Iterator[None]:
    """A link that is left behind would come to point at someone else's terminal."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _chart_inks(path: Path, options: ReadOptions) -> Inks:
    chart = read_sheets(path, options)[0]
    with located(path):
        return chart_inks(chart)


def _with_spot(inks: Inks, spot: str) -> Inks:
    name, has_colour, colour = spot.partition("=")
    with located("--spot"):
        limits.check_name(name, "the ink's name")
        if not has_colour:
            return inks.require([name])
        try:
            lightness, a, b = map(float, colour.split(","))
        except ValueError:
            raise InputError(f"expected NAME=L,a,b, found {spot!r}") from None
        return inks.with_spots({name: (lightness, a, b)})


def _within(option: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{option} is {value}; expected {least:g} to {most:g}")
