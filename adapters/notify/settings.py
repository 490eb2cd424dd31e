"""The `[[notify]]` tables of the site file."""

from functools import cached_property
from hashlib import blake2b
from pathlib import Path
from typing import Annotated

import msgspec

from adapters.secret_files import read_secret
from monitor.errors import InputError

MOST_ADDRESSES = 16


class NotifySettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, dict=True):
    url: str | None = None  # any Apprise address
    url_file: Path | None = None  # a file that holds it, since most addresses hold a secret
    after_seconds: Annotated[float, msgspec.Meta(ge=0, le=86_400)] = 0.0  # an alarm may stand unacknowledged
    presses: tuple[str, ...] = ()  # left out: all
    warnings: bool = False  # whether warnings are told of too
    most_an_hour: Annotated[int, msgspec.Meta(ge=1, le=3_600)] = 30  # More are gathered into one.

    def __post_init__(self) -> None:
        if (self.url is None) == (self.url_file is None):
            raise InputError("give either url or url_file")

    @cached_property
    def key(self) -> str:
        """Its name in the store, where no secret belongs. It outlasts a change of the tables' order."""
        return blake2b(f"{self.url or self.url_file}\n{self.presses}".encode(), digest_size=8).hexdigest()

    def read_url(self) -> str:
        return (self.url or "" if self.url_file is None else read_secret(self.url_file, "url_file")).strip()

    def is_for(self, press: str) -> bool:
        return not self.presses or press in self.presses
