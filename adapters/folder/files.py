"""The hot folder on disk: which files are waiting, and where they go afterwards."""

import os
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

REASON_SUFFIX = ".reason.txt"
_NOT_OURS = re.compile(
    r"[.~].*|.*(?:~|\.(?:tmp|temp|part|partial|filepart|crdownload|download|swp|lock|lck))"
    r"|.*\.reason\.txt|thumbs\.db|desktop\.ini",
    re.IGNORECASE | re.DOTALL,
)
_LONGEST_NAME = 255 - len(REASON_SUFFIX)


class Version(NamedTuple):
    """Changes whenever a file is written to or replaced."""

    modified_ns: int
    size: int
    inode: int

    @classmethod
    def of(cls, path: Path | os.DirEntry[str]) -> "Version":
        found = path.stat()
        return cls(found.st_mtime_ns, found.st_size, found.st_ino)


def waiting_files(folder: Path) -> dict[str, Version]:
    """By name, oldest first. Hidden and temporary files, links and folders are left alone."""
    versions = {}
    with os.scandir(folder) as entries:
        for entry in entries:
            with suppress(FileNotFoundError):
                if entry.is_file(follow_symlinks=False) and not _NOT_OURS.fullmatch(entry.name):
                    versions[entry.name] = Version.of(entry)
    return dict(sorted(versions.items(), key=lambda item: (item[1].modified_ns, _natural(item[0]))))


def file_away(path: Path, version: Version, reasons: list[str]) -> None:
    """Move a file that was read to done/, or with its reasons to failed/. A newer version stays."""
    if Version.of(path) != version:
        return
    shelf = path.parent / ("failed" if reasons else "done")
    shelf.mkdir(exist_ok=True)
    target = _free_name(shelf, path.name)
    note = target.with_name(target.name + REASON_SUFFIX)
    if reasons:
        note.write_text("".join(f"{reason}\n" for reason in reasons), encoding="utf-8", errors="replace")
    path.rename(target)
    # A program that always uses one name may have replaced the file between our check and the move.
    if Version.of(target) != version:
        target.rename(_free_name(path.parent, path.name))
        note.unlink(missing_ok=True)


def _free_name(folder: Path, name: str) -> Path:
    target = folder / name
    stem, suffix = (
        os.fsdecode(os.fsencode(part)[:most]) for part, most in ((target.stem, 180), (target.suffix, 20))
    )
    while len(os.fsencode(target.name)) > _LONGEST_NAME or os.path.lexists(target):
        target = folder / f"{stem}.{datetime.now(UTC):%Y%m%dT%H%M%S.%f}{suffix}"
    return target


def _natural(name: str) -> list[str | int]:
    """Sheet 9 comes before sheet 10."""
    return [int(part) if odd % 2 else part for odd, part in enumerate(re.split(r"([0-9]+)", name))]
