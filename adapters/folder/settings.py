"""A press's `folder` table."""

from pathlib import Path
from typing import ClassVar

import msgspec

from adapters.folder.names import NamePattern
from adapters.formats.options import ReadOptions
from adapters.source import Inlet, SourceSettings
from monitor.errors import InputError


class FolderSettings(SourceSettings, frozen=True, kw_only=True):
    by_hand: ClassVar[bool] = True

    path: Path  # the folder to watch; done/ and failed/ are made inside it
    pattern: str | None = None  # what a file's name says, such as "{job}_{sheet}_{side}"
    settle_seconds: float = 2.0  # a file is read once it has not changed for this long
    patience_seconds: float = 30.0  # how long a file that looks unfinished is given to grow
    poll_seconds: float = 0.5  # how often the folder is listed
    read: ReadOptions = msgspec.field(default_factory=ReadOptions)  # settles ambiguous files

    def __post_init__(self) -> None:
        if self.pattern is not None:
            NamePattern(self.pattern)
        for key in ("settle_seconds", "patience_seconds", "poll_seconds"):
            if not 0 < getattr(self, key) <= 3600:
                raise InputError(f"{key} is {getattr(self, key):g}; expected above 0, up to 3600")

    @property
    def address(self) -> Path:
        return self.path.resolve()

    async def run(self, inlet: Inlet) -> None:
        from adapters.folder.source import (
            watch_folder,  # Only a site with a hot folder loads the file readers.
        )

        await watch_folder(self, inlet)
