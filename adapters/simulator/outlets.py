"""Where simulated sheets go: a file, a hot folder or a broker. A serial line is in wire.py."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Literal, TypeAlias

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from adapters.formats.exports.cgats import write_cgats
from adapters.formats.exports.cxf import write_cxf
from adapters.formats.exports.delimited import write_csv
from adapters.formats.message.codec import encode_sheet
from adapters.mqtt.settings import MqttSettings
from adapters.mqtt.tls import tls_context
from monitor.errors import InputError
from monitor.judging.sheet import Sheet

OutletFormat: TypeAlias = Literal["jsonl", "cgats", "csv", "cxf"]

SUFFIXES: dict[OutletFormat, str] = {"jsonl": ".jsonl", "cgats": ".txt", "csv": ".csv", "cxf": ".cxf"}
_WRITERS = {"cgats": write_cgats, "csv": write_csv, "cxf": write_cxf}
_BROKER_SECONDS = 30.0


def format_of(path: Path) -> OutletFormat:
    by_suffix: dict[str, OutletFormat] = {suffix: name for name, suffix in SUFFIXES.items()} | {
        ".cgats": "cgats"
    }
    return by_suffix.get(path.suffix.lower(), "jsonl")


def encoded(sheets: Iterable[Sheet], form: OutletFormat) -> Iterator[bytes]:
    if form == "jsonl":
        return (encode_sheet(sheet) + b"\n" for sheet in sheets)
    return (text.encode() for text in _WRITERS[form](sheets))


def to_file(sheets: Iterable[Sheet], path: Path | None, form: OutletFormat) -> None:
    """None is standard output."""
    with path.open("wb") if path else nullcontext(sys.stdout.buffer) as file:
        for piece in encoded(sheets, form):
            file.write(piece)
            file.flush()


def to_folder(sheets: Iterable[Sheet], folder: Path, form: OutletFormat) -> None:
    """A file a sheet, written under a hidden name and then renamed, as an exporter should."""
    folder.mkdir(parents=True, exist_ok=True)
    for sheet in sheets:
        job = re.sub(r"[^\w-]", "-", sheet.job or "")[:50]
        name = f"{job}_{sheet.number:06d}_{sheet.side}{SUFFIXES[form]}"
        to_file([sheet], folder / f".{name}", form)
        (folder / f".{name}").replace(folder / name)


def to_broker(sheets: Iterable[Sheet], settings: MqttSettings, press: str) -> None:
    """Each sheet goes at QoS 1, and the next waits until the broker has it."""
    client = mqtt.Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set(settings.username, settings.read_password())
    if tls := tls_context(settings):
        client.tls_set_context(tls)
    _connect(client, settings)
    client.loop_start()
    try:
        for sheet in sheets:
            sent = client.publish(f"{settings.prefix}/{press}/sheets", encode_sheet(sheet), qos=1)
            sent.rc = mqtt.MQTT_ERR_SUCCESS  # between connections it is queued, and goes with the next
            sent.wait_for_publish(_BROKER_SECONDS)
            if not sent.is_published():
                raise InputError(f"{settings.url}: the broker did not take sheet {sheet.number}")
    finally:
        client.disconnect()
        client.loop_stop()


def _connect(client: mqtt.Client, settings: MqttSettings) -> None:
    answers: list[object] = []
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    try:
        client.connect(*settings.address)
    except OSError as error:
        raise InputError(f"{settings.url}: {error.strerror or error}") from None
    for _ in range(int(_BROKER_SECONDS)):
        if client.loop(1.0) != mqtt.MQTT_ERR_SUCCESS or answers:
            break
    if not client.is_connected():
        raise InputError(f"{settings.url}: {answers[0] if answers else 'no MQTT broker answers there'}")
