"""A press's folder of job files. A new or changed file is in force from the next sheet."""

import errno
import os
import time
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import structlog

from adapters.config.setups import load_job, setup_from
from adapters.config.toml import TomlTable
from monitor.errors import InputError
from monitor.press.setup import Setup

_KEPT = 16
_RETRY_SECONDS = 5.0  # the mistake may lie in a file that the job's file only names
_ESCAPES = str.maketrans({"/": "%2F", "\\": "%5C", "\0": "%00"})

log = structlog.get_logger()


def file_stem(name: str) -> str:
    """Slashes and the like are escaped, so that no name can lead out of its folder."""
    return name.translate(_ESCAPES)


def name_of_stem(stem: str) -> str:
    return stem.replace("%2F", "/").replace("%5C", "\\")


# Every sheet asks. Making the path anew is slow, and pathlib interns its name each time, which wears out
# Python's table of such strings: each rebuilding of that table would cost the daemon up to 4 MB.
@lru_cache(maxsize=1_024)
def _file_of(folder: Path, job: str) -> Path:
    return folder / f"{file_stem(job)}.toml"


class _Loaded(NamedTuple):
    version: tuple[int, ...]
    setup: Setup
    when: float


class JobFiles:
    """Gives the Setup of a job by its name, and never raises: a Setup carries its own mistake."""

    def __init__(self, defaults: TomlTable, folder: Path | None) -> None:
        self.defaults, self.folder = defaults, folder
        self._default = setup_from(defaults)
        self._had_folder = folder is not None and os.path.lexists(folder)
        self._on_defaults: str | None = None  # the latest job that was seen to have no file
        self._loaded: dict[str, _Loaded] = {}

    def __call__(self, job: str | None) -> Setup:
        if job is None or self.folder is None:
            return self._default
        path = _file_of(self.folder, job)
        known = self._loaded.get(job)
        try:
            status = path.stat()
        except (OSError, ValueError) as error:
            return self._without_a_file(job, self._why_unreadable(path, error))
        if not status.st_size:
            return self._without_a_file(job, None)
        version = (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)
        if known and known.version == version and not _is_due(known):
            return known.setup
        setup = self._load(path, known.setup if known else None)
        self._loaded.pop(job, None)
        self._loaded[job] = _Loaded(version, setup, time.monotonic())
        if len(self._loaded) > _KEPT:
            del self._loaded[next(iter(self._loaded))]
        return setup

    def read_again(self) -> None:
        """A file that the job files may name has changed."""
        self._loaded = {job: known._replace(version=()) for job, known in self._loaded.items()}

    def check(self) -> None:
        """Raise the first mistake in any job file."""
        for path in sorted(self.folder.glob("*.toml")) if self.folder else ():
            if not path.name.startswith("."):
                load_job(path, self.defaults)

    def _without_a_file(self, job: str, mistake: str | None) -> Setup:
        """A tidy-up, or an editor that empties or renames a file to save it, must not change a job's aims."""
        if (known := self._loaded.get(job)) and known.setup.usable:
            return replace(known.setup, mistake=mistake or "its file is missing or empty")
        if mistake is None:
            self._on_defaults = job
            return self._default
        return replace(self._default, usable=job == self._on_defaults, mistake=mistake)

    def _why_unreadable(self, path: Path, error: OSError | ValueError) -> str | None:
        """None if the job plainly has no file, so that the press's defaults are meant for it."""
        if not isinstance(error, OSError) or error.errno == errno.ENAMETOOLONG:
            return None
        if error.errno != errno.ENOENT or os.path.lexists(path):
            return f"{path}: {error.strerror}"
        vanished = self._had_folder and self.folder is not None and not self.folder.is_dir()
        return f"{self.folder}: the folder of job files has vanished" if vanished else None

    def _load(self, path: Path, earlier: Setup | None) -> Setup:
        try:
            return replace(load_job(path, self.defaults), from_file=True)
        except (InputError, OSError) as error:
            mistake = str(error)
        if earlier is None or earlier.mistake != mistake:
            log.error("job file not loaded", reason=mistake)
        return replace(earlier or replace(self._default, usable=False), mistake=mistake)


def _is_due(known: _Loaded) -> bool:
    return known.setup.mistake is not None and time.monotonic() - known.when > _RETRY_SECONDS
