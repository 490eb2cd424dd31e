"""A stored run as sheet messages, from which `replay` gets the transitions that the daemon gave."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from adapters.formats.message.codec import encode_sheet
from adapters.store.archive import Archive, StoredJob
from adapters.store.bulk import StoredSheet
from adapters.store.database import decoded
from monitor.judging.sheet import Side

_JOB_LEFT = {"command": "job_left"}  # another job took the press: alarms clear, but the OK sheet is kept
_LEAVING = ("end_job", "job_left")


def recording_of(archive: Archive, run: StoredJob, sheets: Iterable[StoredSheet]) -> Iterator[bytes]:
    commands, signings = deque(_commands(archive, run)), archive.signings(run)
    sides: set[Side] = set()
    first, on_press = None, False
    for stored in sheets:
        first, side = first or stored.id, stored.sheet.side
        if side not in sides:
            sides.add(side)
            # The recording begins after the signing: the start was pruned, or not asked for.
            earlier = [id_ for id_, signing in signings if signing.side == side and id_ < first]
            if stored.production and earlier:
                yield encode_sheet(archive.ok_readings(run, earlier[-1])) + b"\n"
        extra: dict[str, Any] = {}
        # Without the other job's sheets, or with a time filled in, a late sheet would look fresh.
        if stored.retained or (stored.late and not (on_press and stored.stated)):
            extra["retained"] = True
        on_press = on_press or not stored.late
        next_id = archive.next_sheet(run, stored.id) if commands else None
        while commands and (next_id is None or commands[0][0] < next_id):
            id_, command = commands.popleft()
            if command["command"] == "start_job":
                # A replay has no earlier job to take aims from, but a reprint must still begin afresh.
                command = {"command": "end_job"} if command.get("like") and on_press else {}
            if id_ > stored.id and on_press and command.get("command") not in (None, "queue_job"):
                extra.setdefault("commands", []).append(command)
                on_press = command["command"] not in _LEAVING
        yield encode_sheet(stored.sheet, extra=extra) + b"\n"


def _commands(archive: Archive, run: StoredJob) -> list[tuple[int, dict[str, Any]]]:
    """Each with its place among the sheets. `replay` has its own alarm ids, hence `about`."""
    about = {
        alarm.id: {"side": alarm.side, "cause": alarm.cause, "ink": alarm.ink}
        for _, alarm in archive.transitions(run)
    }
    commands: list[tuple[int, dict[str, Any]]] = [
        (end.id, _JOB_LEFT) for end in archive.history(run, "job_end")
    ]
    for event in archive.history(run, "command"):
        with decoded(archive.path):
            command = msgspec.json.decode(event.body, type=dict[str, Any])
        if "alarm" in command:
            command["about"] = about.get(command["alarm"], {})
        commands.append((event.id, command))
    return sorted(commands, key=lambda each: each[0])
