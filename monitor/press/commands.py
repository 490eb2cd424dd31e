"""What an operator can ask of a press, and the answer."""

from difflib import get_close_matches
from typing import Annotated, Any, Literal, TypeAlias, get_args

import msgspec

from monitor import limits
from monitor.errors import InputError, did_you_mean
from monitor.judging.sheet import Side
from monitor.judging.zones_in_use import WrittenZones

CommandName: TypeAlias = Literal[
    "sign_ok",
    "acknowledge",
    "shelve",
    "unshelve",
    "end_job",
    "press_stopped",
    "keys_moved",
    "start_job",
    "zones_in_use",
    "queue_job",
]

MOST_SHEETS = 200  # in the mean of an OK sheet
LONGEST_SHELVING = 86_400
COMMAND_BYTES = 64 * 2**10

_Name: TypeAlias = Annotated[str, msgspec.Meta(max_length=limits.NAME_LENGTH)]
_Number: TypeAlias = Annotated[int, msgspec.Meta(ge=0, le=limits.SHEET_NUMBER)]
_Zone: TypeAlias = Annotated[str, msgspec.Meta(pattern=r"^[0-9]{1,3}$")]
_Change: TypeAlias = Annotated[float, msgspec.Meta(ge=-99, le=1000)]
CommandId: TypeAlias = (
    _Name | Annotated[int, msgspec.Meta(ge=-limits.SHEET_NUMBER, le=limits.SHEET_NUMBER)] | None
)


class Command(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: CommandId = None  # comes back in the reply; a second command with the same id is not carried out
    command: CommandName
    by: _Name | None = None
    reason: Annotated[str, msgspec.Meta(max_length=500)] | None = (
        None  # of sign_ok and shelve, for the record
    )
    job: _Name | None = None  # to start or queue; any other command is refused unless this job is running
    like: _Name | None = None  # of start_job and queue_job: an earlier job, whose OK sheet becomes the aim
    zones: WrittenZones | None = None  # of zones_in_use; left out, those of the job's settings
    # sign_ok takes one of these three, or else the latest sheet.
    sheet: _Number | None = None
    sheets: Annotated[tuple[_Number, ...], msgspec.Meta(min_length=1, max_length=MOST_SHEETS)] | None = None
    last: Annotated[int, msgspec.Meta(ge=1, le=MOST_SHEETS)] | None = None
    side: Side | None = None  # else that of the latest sheet
    alarm: _Name | None = None  # without it, `acknowledge` takes every alarm
    ink: _Name | None = None  # of keys_moved
    changes: dict[_Zone, _Change] | None = None  # in percent; left out, the standing advice
    seconds: Annotated[float, msgspec.Meta(gt=0, le=LONGEST_SHELVING)] = 3600.0  # of shelving

    def __post_init__(self) -> None:
        if sum(choice is not None for choice in (self.sheet, self.sheets, self.last)) > 1:
            raise InputError("give only one of `sheet`, `sheets` and `last`")
        if self.command == "keys_moved" and self.ink is None:
            raise InputError("keys_moved needs `ink`")
        if self.command == "start_job" and self.job is None:
            raise InputError("start_job needs `job`")
        if self.command in ("start_job", "queue_job") and self.job is not None:
            limits.check_name(self.job, "the job's name")
        if self.command in ("shelve", "unshelve") and self.alarm is None:
            raise InputError("{command} needs `alarm`, the id of an alarm", command=self.command)


class Reply(msgspec.Struct, frozen=True):
    id: CommandId
    ok: bool
    error: str | None = None
    warnings: tuple[str, ...] | msgspec.UnsetType = msgspec.UNSET  # of a signing, if it has any


def decode_command(payload: bytes) -> Command:
    return command_from(_fields(payload))


def command_from(fields: dict[str, Any]) -> Command:
    name, names = fields.get("command"), get_args(CommandName)
    if isinstance(name, str) and name not in names:
        name = name[: limits.NAME_LENGTH]
        raise InputError("unknown command {name!r}; {hint}", name=name, hint=did_you_mean(name, names))
    # Other keys are ignored, but a misspelt one would sign the wrong sheet or acknowledge every alarm.
    absent = [key for key in Command.__struct_fields__ if key not in fields]
    for key in sorted(fields.keys() - Command.__struct_fields__):
        if len(key) < 20 and (meant := get_close_matches(key.lower(), absent, n=1, cutoff=0.75)):
            raise InputError(
                "unknown key {key!r} in the command; did you mean {meant!r}?", key=key, meant=meant[0]
            )
    try:
        return msgspec.convert(fields, Command)
    except msgspec.ValidationError as error:
        raise InputError("the command is not valid: {error}", error=error) from None


def command_id(payload: bytes) -> CommandId:
    """The id of a command that may be otherwise unusable, so that its refusal can be answered."""
    try:
        found: CommandId = msgspec.convert(_fields(payload).get("id"), CommandId)
    except (InputError, msgspec.ValidationError):
        return None
    return found


def _fields(payload: bytes) -> dict[str, Any]:
    limits.check_count(len(payload), COMMAND_BYTES, "bytes in the command")
    try:
        return msgspec.json.decode(payload.removeprefix(b"\xef\xbb\xbf"), type=dict[str, Any])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError("the command is not a JSON object: {error}", error=error) from None
