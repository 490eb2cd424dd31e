"""All that the configuration says about one job."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from monitor.advice.recipes.duct import Duct
from monitor.alarms.settings import AlarmSettings
from monitor.judging.job import Job


@dataclass(frozen=True, eq=False)
class Setup:
    job: Job = field(default_factory=Job)
    alarms: AlarmSettings = field(default_factory=AlarmSettings)
    ducts: Mapping[str, Duct] = field(default_factory=dict)  # the recipe in each spot ink's duct
    mistake: str | None = None  # in the job's file, which is therefore not in force
    usable: bool = True  # False if that file never loaded: the press's defaults would misjudge the job
    from_file: bool = False  # these settings are those of the job's own file, not just the press's defaults


Setups: TypeAlias = Callable[[str | None], Setup]  # by the job's name; None gives the press's defaults
