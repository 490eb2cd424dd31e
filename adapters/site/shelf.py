"""A folder of files that are known by their names, and that no name can lead out of."""

import os
from contextlib import suppress
from pathlib import Path

from adapters.config.job_files import file_stem, name_of_stem
from adapters.formats.text import shown
from adapters.store.database import sync
from adapters.store.errors import NotStored
from monitor import limits
from monitor.errors import InputError


class Shelf:
    def __init__(self, folder: Path, suffix: str, most: int = 1_000) -> None:
        self.folder, self._suffix, self._most = folder, suffix, most

    def names(self) -> list[str]:
        """The latest first."""
        found = []
        with suppress(OSError), os.scandir(self.folder) as entries:
            for entry in entries:
                if (
                    entry.name.endswith(self._suffix)
                    and not entry.name.startswith(".")
                    and entry.name.isprintable()
                ):
                    with suppress(OSError):
                        found.append(
                            (-entry.stat().st_mtime_ns, name_of_stem(entry.name.removesuffix(self._suffix)))
                        )
        return [name for _, name in sorted(found)]

    def path(self, name: str) -> Path:
        limits.check_name(name, "the name")
        if name.startswith(".") or not name.isprintable() or name != name.strip():
            raise InputError(
                "the name {name} must be one line, and begin with no dot or space", name=shown(name)
            )
        return self.folder / f"{file_stem(name)}{self._suffix}"

    def has(self, name: str) -> bool:
        return os.path.isfile(self.path(name))  # noqa: PTH113 - Path.is_file raises on a name that is too long

    def existing(self, name: str) -> Path:
        if not self.has(name):
            raise NotStored("nothing is kept under the name {name}", name=shown(name))
        return self.path(name)

    def name_of(self, path: Path) -> str | None:
        is_here = path.resolve().parent == self.folder.resolve() and path.name.endswith(self._suffix)
        return name_of_stem(path.name.removesuffix(self._suffix)) if is_here else None

    def make(self) -> None:
        with suppress(OSError):  # Writing a file in it will say why.
            self.folder.mkdir(exist_ok=True)

    def put(self, name: str, data: bytes, *, replace: bool) -> None:
        """A reader sees the old file or the new, and never half of one."""
        path, draft = self.path(name), self.folder / f".{os.getpid()}.new"
        if not self.has(name):
            limits.check_count(len(self.names()) + 1, self._most, "files")
        elif not replace:
            raise InputError("the name {name} is taken", name=shown(name))
        try:
            self.make()
            draft.unlink(missing_ok=True)
            with draft.open("xb") as file:
                file.write(data)
            sync(draft)
            draft.replace(path)
            sync(self.folder)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise InputError(
                "{folder} cannot be written: {cause}", folder=self.folder, cause=error.strerror
            ) from None
