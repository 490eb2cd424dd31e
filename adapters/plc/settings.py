"""A press's `plc` and `stack_light` tables."""

import re
from importlib.util import find_spec
from typing import Annotated, Literal, NamedTuple, TypeAlias
from urllib.parse import urlsplit

import msgspec

from adapters.source import Inlet, SourceSettings
from monitor.errors import InputError, located

Coil: TypeAlias = Annotated[int, msgspec.Meta(ge=0, le=65_535)]

_PLACE = re.compile(
    r"(coil|discrete|holding|input) (\d{1,5})(?: (?:bit (\d\d?)|(uint32|float32)|text (\d\d?)))?"
)
_FORMS = '"coil 3", "discrete 3", "holding 10", "input 10 bit 2", "holding 10 uint32" or "holding 20 text 8"'


class Place(NamedTuple):
    """Where a PLC keeps a value. Addresses count from 0, as they do on the wire."""

    table: str
    address: int
    bit: int | None
    kind: str  # uint16, uint32, float32 or text
    registers: int

    @classmethod
    def of(cls, written: str) -> "Place":
        match = _PLACE.fullmatch(" ".join(written.lower().split()))
        if not match or (match[1] in ("coil", "discrete") and match.lastindex != 2):
            raise InputError(f"{written!r} is no place in a PLC; expected one such as {_FORMS}")
        registers = int(match[5]) if match[5] else 2 if match[4] else 1
        if not registers or int(match[2]) + registers > 65_536 or int(match[3] or 0) > 15:
            raise InputError(f"{written!r} is out of range: addresses end at 65535, and bits at 15")
        kind = "text" if match[5] else match[4] or "uint16"
        return cls(match[1], int(match[2]), int(match[3]) if match[3] else None, kind, registers)


class ModbusSettings(SourceSettings, frozen=True, kw_only=True):
    url: str  # modbus://HOST:PORT
    unit: Annotated[int, msgspec.Meta(ge=0, le=255)] = 1

    def __post_init__(self) -> None:
        _ = self.address
        if find_spec("pymodbus") is None:
            raise InputError("Modbus is an extra: install pressmon again as `pip install '.[modbus]'`")

    @property
    def address(self) -> tuple[str, int]:
        try:
            parts = urlsplit(self.url)
            if parts.scheme == "modbus" and parts.hostname and not parts.path.strip("/"):
                return parts.hostname, parts.port or 502
        except ValueError:
            pass
        raise InputError(f"url is {self.url!r}; expected modbus://HOST or modbus://HOST:PORT")


class PlcSettings(ModbusSettings, frozen=True, kw_only=True):
    running: str | None = None
    speed: str | None = None
    job: str | None = None
    speed_factor: Annotated[float, msgspec.Meta(gt=0, le=1e6)] = 1.0  # gives sheets an hour
    word_order: Literal["big", "little"] = "big"  # of a value in two registers
    poll_seconds: Annotated[float, msgspec.Meta(ge=0.05, le=60)] = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (places := self.places):
            raise InputError("it names nothing to read: give running, speed or job")
        if any(place.kind == "text" for key, place in places.items() if key != "job"):
            raise InputError("only job can be text")

    @property
    def places(self) -> dict[str, Place]:
        places: dict[str, Place] = {}
        for key, written in (("running", self.running), ("speed", self.speed), ("job", self.job)):
            with located(key):
                places |= {} if written is None else {key: Place.of(written)}
        return places

    @property
    def claims(self) -> tuple[object, ...]:
        return ()  # Reading takes nothing away from another press.

    async def run(self, inlet: Inlet) -> None:
        from adapters.plc.controls import read_controls  # Only a site with a PLC loads pymodbus.

        await read_controls(self, inlet)


class Coils(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Several signals may share a coil, as `warning` and `blind` do on a light with three lamps."""

    ok: Coil | None = None
    warning: Coil | None = None
    alarm: Coil | None = None
    blind: Coil | None = None
    idle: Coil | None = None
    horn: Coil | None = None
    failed_sheet: Coil | None = None
    heartbeat: Coil | None = None

    def __post_init__(self) -> None:
        used = self.used
        if not used:
            raise InputError("it names no coil")
        for alone in used.keys() & {"ok", "failed_sheet", "heartbeat"}:
            if list(used.values()).count(used[alone]) > 1:
                raise InputError(f"{alone} needs coil {used[alone]} for itself")

    @property
    def used(self) -> dict[str, int]:
        return {name: coil for name, coil in msgspec.structs.asdict(self).items() if coil is not None}


class StackLightSettings(ModbusSettings, frozen=True, kw_only=True):
    coils: Coils
    pulse_seconds: Annotated[float, msgspec.Meta(ge=0.01, le=5)] = 0.05  # on, and then as long off

    @property
    def claims(self) -> tuple[object, ...]:
        host, port = self.address
        return tuple(f"coil {coil} of {host}:{port}, unit {self.unit}," for coil in self.coils.used.values())

    async def run(self, inlet: Inlet) -> None:
        from adapters.plc.stack_light import drive_stack_light

        await drive_stack_light(self, inlet)
