"""Days and shifts, in the machine's own time zone."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta

import numpy as np

from monitor import limits
from monitor.arrays import Floats
from monitor.errors import InputError

SHIFTS = {"early": "06:00", "late": "14:00", "night": "22:00"}
_MOST_SHIFTS = 12


def check_shifts(shifts: Mapping[str, str]) -> None:
    if not 1 <= len(shifts) <= _MOST_SHIFTS:
        raise InputError(f"shifts has {len(shifts)}; expected 1 to {_MOST_SHIFTS}")
    for name, start in shifts.items():
        limits.check_name(name, "a shift's name")
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", start):
            raise InputError(
                f'shifts.{name} is {start!r}; expected the time at which it begins, such as "06:00"'
            )
    if len(set(map(_time_of, shifts.values()))) < len(shifts):
        raise InputError("shifts has two that begin at one time")


def periods(times: Iterable[float], shifts: Mapping[str, str] | None) -> tuple[Floats, list[str]]:
    """When each day, or each of the `shifts`, begins around those times, and its name."""
    days = {_day_of(hour * 3600) for hour in np.unique(np.array(list(times)) // 3600).tolist()}
    days |= {day + timedelta(days=step) for day in days for step in (-1, 1)}
    starts = sorted(
        (datetime.combine(day, _time_of(start)).timestamp(), name or day.isoformat())
        for day in days
        for name, start in (shifts or {"": "00:00"}).items()
    )
    return np.array([start for start, _ in starts]), [name for _, name in starts]


def _day_of(seconds: float) -> date:
    return (
        datetime.fromtimestamp(min(seconds, 253_401_000_000)).astimezone().date()
    )  # The year 9999 is the last.


def _time_of(start: str) -> time:
    hour, minute = map(int, start.split(":"))
    return time(hour, minute)
