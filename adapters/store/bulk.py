"""A sheet's strip, labels and readings: what is needed to have the very same sheet back."""

import sqlite3
from functools import lru_cache
from hashlib import blake2b
from typing import NamedTuple

import msgspec

from adapters.store.readings import decode_readings
from adapters.store.records import SIDES, Labels, StoredOkSheet
from monitor.grid import Grid
from monitor.judging.sharing import kept_with_first
from monitor.judging.sheet import Sheet
from monitor.judging.strip import Patch, Strip

_LABELS = msgspec.msgpack.Decoder(Labels)


class StoredSheet(NamedTuple):
    id: int
    sheet: Sheet
    retained: bool
    late: bool
    production: bool
    stated: bool  # it came with its own job, number and time


def labels_of(sheet: Sheet, retained: bool = False) -> Labels:
    own = sheet.grid
    grid = None if own is None else (float(own.start_nm), float(own.step_nm), int(own.bands))
    return Labels(
        sheet.space,
        grid,
        sheet.measurement,
        sheet.backing,
        sheet.ink_state,
        sheet.instrument,
        sheet.ok,
        retained,
        sheet.white_base,
    )


def strip_record(strip: Strip) -> tuple[bytes, bytes]:
    """The digest and the body."""
    return _strip_record(strip, strip.ids)  # equal strips may differ in their ids


@kept_with_first
def _strip_record(strip: Strip, _ids: object) -> tuple[bytes, bytes]:
    body = msgspec.json.encode(strip.patches)
    return blake2b(body, digest_size=16).digest(), body


@lru_cache(maxsize=16)
def _strip_from(body: bytes) -> Strip:
    return Strip.of(msgspec.json.decode(body, type=list[Patch]))


def read_sheets(db: sqlite3.Connection, job: str, where: str, *values: object) -> list[StoredSheet]:
    """The sheets of one run that `where` chooses, if their readings are still kept."""
    query = f"""SELECT id, late, production, stamp, labels, number, time, side, rows,
                    (SELECT body FROM strips WHERE digest = strip)
                FROM sheets CROSS JOIN readings USING (id) WHERE {where}"""
    found = []
    for id_, late, production, stamp, packed_labels, *rest in db.execute(query, values).fetchall():
        labels = _LABELS.decode(packed_labels)
        sheet = _sheet(job, labels, *rest)
        found.append(StoredSheet(id_, sheet, labels.retained, bool(late), bool(production), stamp >= 0))
    return found


def ok_sheet_from(job: str, body: bytes) -> Sheet:
    """An OK sheet of the history, as a sheet that signs itself."""
    stored = msgspec.json.decode(body, type=StoredOkSheet)
    labels, signing = msgspec.structs.replace(stored.labels, ok=True), stored.signing
    side = SIDES.index(signing.side)
    return _sheet(job, labels, signing.sheets[-1], stored.time, side, stored.rows, bytes(stored.strip))


def _sheet(
    job: str, labels: Labels, number: int, time: float, side: int, rows: bytes, patches: bytes
) -> Sheet:
    strip, grid = _strip_from(patches), Grid(*labels.grid) if labels.grid else None
    return Sheet(
        values=decode_readings(rows, len(strip), grid.bands if grid else 3),
        space=labels.space,
        grid=grid,
        strip=strip,
        job=job,
        number=number,
        time=time,
        side=SIDES[side],
        measurement=labels.measurement,
        backing=labels.backing,
        ink_state=labels.ink_state,
        white_base=labels.white_base,
        instrument=labels.instrument,
        ok=labels.ok,
    )
