"""The parameters, bodies and answers of the routes that set up strips and jobs."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

from adapters.web.messages import JobQuery, Name
from monitor import limits
from monitor.judging.sheet import Side
from monitor.judging.strip import Patch

_By: TypeAlias = Annotated[Name | None, Meta(description="Who does it, for the record.")]


class NamedQuery(Struct):
    name: Name


class SignedQuery(Struct):
    by: _By = None


class SaveQuery(Struct):
    name: Name
    by: _By = None
    replace: Annotated[bool, Meta(description="Without it, a name that is taken is refused.")] = False


class SaveJobQuery(SaveQuery):
    like: Annotated[Name | None, Meta(description="Begin from this job's file.")] = None


class ProposalQuery(Struct):
    name: Annotated[Name, Meta(description="The file's name, for messages.")] = "upload"
    refused: Annotated[int | None, Meta(description="The `id` of a refused sheet, in place of a file.")] = (
        None
    )
    zones: Annotated[int, Meta(ge=1, le=limits.ZONES)] | None = None


class SearchQuery(Struct):
    search: Annotated[str, Meta(max_length=limits.NAME_LENGTH)] = ""


class CorrelationQuery(SaveQuery):
    job: Annotated[Name | None, Meta(description="Left out: the press's latest job.")] = None
    sheet: Annotated[int | None, Meta(description="The stored sheet's number. Left out: the latest.")] = None
    side: Side = "front"


class CurvesQuery(JobQuery):
    side: Side = "front"
    format: Literal["csv", "cgats"] = "csv"
    recurring: Annotated[bool, Meta(description="For the tone error that returns job after job.")] = False


class KeptStrip(Struct):
    name: str
    patches: int
    slots: list[str]  # its spot inks, which a job may fill with its own


class Choices(Struct):
    """What a job's form offers."""

    conditions: list[str]
    tolerances: list[str]
    strips: list[KeptStrip]
    correlations: list[str]
    jobs: list[str]  # that have a file, the latest first
    colour_libraries: list[str]
    has_logo: bool


class StripBody(Struct):
    strip: Annotated[list[Patch], Meta(max_length=limits.MESSAGE_PATCHES)]


class StripDraft(StripBody):
    unsure: list[int]  # rows
    colours: list[str | None]  # for a screen


class Saved(Struct):
    name: str


class Correlated(Saved):
    sheet: int
    error: float  # ΔE00 within which 95 % of the patches came, each left out of the learning
    too_large: list[str]  # why it is too rough for the job's tolerances


class CurvesMade(Struct):
    file: str  # its text
    warnings: list[str]


class RefusedInput(Struct):
    id: int
    time: str
    source: str
    reason: str
    job: str | None
    patches: int
