"""Watches a hot folder. A file is moved only after its sheets are stored, so a crash loses none.

The folder is listed, not subscribed to: a network share sends no events. A file that a crash left
behind is read again, and its sheets are dropped as duplicates.
"""

import asyncio
import time
import zlib
from contextlib import aclosing, suppress
from dataclasses import dataclass, replace

import structlog

from adapters.folder.completeness import Ending, ending_of
from adapters.folder.files import Version, file_away, waiting_files
from adapters.folder.names import Named, NamePattern, readable_name
from adapters.folder.reading import entries_of
from adapters.folder.settings import FolderSettings
from adapters.formats.measurements.files import Entry
from adapters.logs import Throttle
from adapters.source import Inlet
from monitor.errors import InputError, located
from monitor.judging.sheet import Sheet

_HUNG_SECONDS = 10.0  # a dead share blocks, and does not fail
_MOST_REASONS = 100

log = structlog.get_logger()


async def watch_folder(settings: FolderSettings, inlet: Inlet) -> None:
    """Runs until cancelled."""
    # The folder is made only at the start, since one that vanishes later may be a share that will return.
    with suppress(OSError):
        await asyncio.to_thread(settings.path.mkdir, exist_ok=True)
    folder = HotFolder(settings, inlet)
    try:
        while True:
            await folder.look(time.monotonic())
            await asyncio.sleep(settings.poll_seconds)
    finally:
        inlet.connected(False)


@dataclass
class _File:
    version: Version
    since: float  # when this version was first seen; by our clock, since a share's may be wrong
    waits: bool = False  # it looked unfinished
    reasons: list[str] | None = None  # set once its sheets are stored; it only remains to move it


class HotFolder:
    def __init__(self, settings: FolderSettings, inlet: Inlet) -> None:
        self._settings, self._inlet = settings, inlet
        self._pattern = NamePattern(settings.pattern) if settings.pattern else None
        self._files: dict[str, _File] = {}
        self._usual_patches = 0
        self._trouble: str | None = None
        self._throttle = Throttle()

    async def look(self, now: float) -> None:
        """List the folder once, and take the files that are ready."""
        try:
            versions = await self._list()
        except OSError as error:
            self._report(f"cannot be listed: {error.strerror}")
            self._files = {name: file for name, file in self._files.items() if file.reasons is not None}
            return
        known = {name: file for name, file in self._files.items() if file.version == versions.get(name)}
        self._files = {name: known.get(name) or _File(version, now) for name, version in versions.items()}
        if not any(file.reasons is not None for file in self._files.values()):
            self._report(None)
        for name, file in list(self._files.items()):
            if file.reasons is None and now - file.since >= self._settings.settle_seconds:
                await self._try(name, file, overdue=now - file.since >= self._settings.patience_seconds)
            if file.reasons is not None:
                await self._move(name, file.version, file.reasons)

    async def _list(self) -> dict[str, Version]:
        listing = asyncio.get_running_loop().run_in_executor(None, waiting_files, self._settings.path)
        done, _ = await asyncio.wait([listing], timeout=_HUNG_SECONDS)
        if not done:
            self._report("does not answer")
        return await listing

    async def _try(self, name: str, file: _File, *, overdue: bool) -> None:
        try:
            ending = (
                Ending.WHOLE if overdue else await asyncio.to_thread(ending_of, self._settings.path / name)
            )
            if ending is not Ending.UNFINISHED and (overdue or not file.waits):
                file.reasons = await self._take(name, file, ending)
                file.waits = file.reasons is None
        except FileNotFoundError:
            return
        except OSError as error:  # Windows locks a file while it writes
            if overdue:
                await self._fail(name, file, error.strerror or str(error))
        except Exception as error:
            # If the file were left in place, it would hold up every later file for ever.
            log.exception("internal error", file=self._readable(name))
            await self._fail(name, file, f"internal error ({type(error).__name__}); see the daemon's log")

    def _readable(self, name: str) -> str:
        return readable_name(name, self._settings.read.encoding)

    async def _fail(self, name: str, file: _File, cause: str) -> None:
        file.reasons = [f"{self._readable(name)}: {cause}"]
        await self._inlet.reject(file.reasons[0])

    async def _take(self, name: str, file: _File, ending: Ending) -> list[str] | None:
        """Why sheets of the file were refused; None if it seems to be still on its way."""
        path = self._settings.path / name
        reasons: list[str] = []
        count = refused = 0
        async with aclosing(entries_of(path, file.version.size, self._settings.read)) as entries:
            async for entry in entries:
                if (not count or entry.error) and await asyncio.to_thread(Version.of, path) != file.version:
                    return None
                if not count and self._seems_cut_short(entry, ending):
                    return None
                count += 1
                if reason := await self._hand_on(entry, self._readable(name)):
                    refused += 1
                    reasons += [reason] * (refused <= _MOST_REASONS)
        if not count:
            raise OSError("it holds no sheets")
        if reasons and count > 1:
            reasons.append(f"{refused:,} of {count:,} sheets were refused; the others are stored")
        return reasons

    def _seems_cut_short(self, first: Entry, ending: Ending) -> bool:
        """A table with no end mark reads well after any row, so its length is all there is to go by."""
        if ending is Ending.WHOLE:
            return False
        if first.sheet is None or len(first.sheet) < self._usual_patches:
            return True
        return ending is Ending.UNSURE and len(first.sheet) != self._usual_patches

    async def _hand_on(self, entry: Entry, name: str) -> str | None:
        try:
            if entry.sheet is None:
                raise entry.error or InputError("{place}: no sheet", place=entry.place)
            with located(entry.place):
                sheet = self._named(entry.sheet, name)
        except InputError as error:
            return (await self._inlet.reject(error.reason)).reason
        if sheet.notes and self._throttle.allows("notes"):
            log.warning("file read with doubts", file=name, notes=sheet.notes)
        receipt = await self._inlet.deliver(sheet)
        if receipt.outcome == "rejected":
            return f"{entry.place}: {receipt.reason}"
        self._usual_patches = len(sheet)
        return None

    def _named(self, sheet: Sheet, name: str) -> Sheet:
        """The file's name fills in what its header leaves out."""
        if self._pattern is None:
            return sheet
        named = self._pattern.read(name)
        if named is None and sheet.job is None:
            raise InputError(
                "the header names no job, and the name does not fit {text!r}", text=self._pattern.text
            )
        job, number, side = named or Named()
        filled = replace(
            sheet,
            job=sheet.job or job,
            number=number if sheet.number is None else sheet.number,
            side="back" if side == "back" else sheet.side,
        )
        if sheet.time is None or (filled.job, filled.number) == (sheet.job, sheet.number):
            return filled
        # A name may be used twice, and a header's time may be that of the job. Less than a millisecond
        # drawn from the readings keeps a second measurement from being taken for a copy of the first.
        return replace(filled, time=sheet.time + zlib.crc32(sheet.values.tobytes()) % 999 / 1e6)

    async def _move(self, name: str, version: Version, reasons: list[str]) -> None:
        try:
            await asyncio.to_thread(file_away, self._settings.path / name, version, reasons)
        except FileNotFoundError:
            return
        except OSError as error:
            self._report(f"files that were read cannot be moved: {error.strerror}")
        else:
            del self._files[name]

    def _report(self, trouble: str | None) -> None:
        self._inlet.connected(trouble is None)
        if trouble != self._trouble and self._throttle.allows("state"):
            if trouble:
                log.warning("hot folder unavailable", folder=str(self._settings.path), cause=trouble)
            else:
                log.info("hot folder available again", folder=str(self._settings.path))
        self._trouble = trouble
