"""Feeds files to a Press as the daemon feeds it messages, with the sheets' own times for a clock."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from adapters.formats.measurements.files import Entry, read_entries
from adapters.formats.options import ReadOptions
from monitor.errors import InputError, located
from monitor.judging.sheet import Identity, Sheet, Side
from monitor.press.commands import command_from
from monitor.press.press import Outputs, Press

_RECALLED = 1_000  # sheets that a recorded `sign_ok` can reach back to
_REMEMBERED = 100_000  # sheets among which a duplicate is noticed
_PACE = 0.2  # seconds between sheets that state no time


class Step(NamedTuple):
    entry: Entry
    outputs: Outputs | None = None
    error: InputError | None = None


def entries_of(paths: Iterable[Path], options: ReadOptions) -> Iterator[Entry]:
    """A file that cannot be read is one bad entry, so that the others still get their results."""
    for path in paths:
        try:
            yield from read_entries("/dev/stdin" if path == Path("-") else path, options)
        except InputError as error:
            yield Entry(str(path), None, error, (), False)
        except OSError as error:
            yield Entry(str(path), None, InputError(f"{path}: {error.strerror}"), (), False)


class Playback:
    def __init__(self, press: Press, *, drop_duplicates: bool) -> None:
        self._press, self._drop_duplicates = press, drop_duplicates
        self._now = 0.0
        self._seen: dict[Identity, None] = {}
        self._recent: deque[tuple[Identity, Sheet]] = deque(maxlen=_RECALLED)

    def play(self, entries: Iterable[Entry]) -> Iterator[Step]:
        for entry in entries:
            if entry.sheet is None:
                yield Step(entry, error=entry.error)
                continue
            try:
                with located(entry.place):
                    for outputs in self._take(entry, entry.sheet):
                        yield Step(entry, outputs)
            except InputError as error:
                yield Step(entry, error=error)

    def _take(self, entry: Entry, sheet: Sheet) -> Iterator[Outputs]:
        identity = sheet.identity()
        if self._drop_duplicates and self._is_duplicate(identity):
            first = next((first for known, first in reversed(self._recent) if known == identity), None)
            if first and (signing := self._press.copy(sheet, first)):
                yield self._press.command(signing, self._now, self._recall)
            return
        self._now = self._now + _PACE if sheet.time is None else sheet.time
        yield self._press.tick(self._now)
        outputs = self._press.sheet(sheet, self._now, entry.retained)
        if outputs.judgement:
            self._recent.append((identity, outputs.judgement.sheet.as_read))
        yield outputs
        for fields in entry.commands:
            yield self._command(dict(fields))

    def _is_duplicate(self, identity: Identity) -> bool:
        if identity in self._seen:
            return True
        self._seen[identity] = None
        if len(self._seen) > 2 * _REMEMBERED:
            self._seen = dict.fromkeys(list(self._seen)[_REMEMBERED:])
        return False

    def _command(self, fields: dict[str, Any]) -> Outputs:
        if fields.get("command") == "job_left":
            return self._press.interrupt(self._now)
        if isinstance(about := fields.pop("about", None), dict):
            # Our alarms are numbered afresh, so a recording says what the alarm was about.
            wanted = (about.get("side"), about.get("cause"), about.get("ink"))
            ids = [
                alarm.id
                for alarm in self._press.state().alarms
                if (alarm.side, alarm.cause, alarm.ink) == wanted
            ]
            if not ids:
                return Outputs()
            fields["alarm"] = ids[0]
        return self._press.command(command_from(fields), self._now, self._recall)

    def _recall(self, job: str, side: Side, numbers: Sequence[int] | None, last: int) -> list[Sheet]:
        sheets = [sheet for _, sheet in self._recent if (sheet.job, sheet.side) == (job, side)]
        if numbers is None:
            return sheets[-last:]
        return list({sheet.number: sheet for sheet in sheets if sheet.number in numbers}.values())
