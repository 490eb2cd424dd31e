"""How much input is taken. Past a limit the refusal is quick and names it."""

from monitor.errors import InputError
from monitor.phrase import Phrase

MESSAGE_BYTES = 8 * 2**20
MESSAGE_PATCHES = 4_096
FILE_BYTES = 64 * 2**20
FILE_PATCHES = 65_536
BANDS = 512
INKS = 16
ZONES = 128
NAME_LENGTH = 200
SHEET_NUMBER = 2**53 - 1  # the largest whole number that every JSON reader keeps exact


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            "{count:,} {what}, over the limit of {limit:,}", count=count, what=Phrase(what), limit=limit
        )


def check_name(name: str, what: str) -> None:
    if not name.strip():
        raise InputError("{what} is empty", what=Phrase(what))
    if len(name) > NAME_LENGTH:  # Every sheet comes here, and wording the phrase takes time.
        check_count(len(name), NAME_LENGTH, Phrase("characters in {what}", what=Phrase(what)))
