"""Which alarms are due for a notice, and its words."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

import msgspec

from adapters.notify.settings import NotifySettings
from monitor.alarms.transition import Transition
from monitor.words import Words

PART = "notices"  # of a press's stored state
# A name must not begin a line of its own, nor turn the rest of its line round.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class Notice(msgspec.Struct, frozen=True):
    """This is stored: a new field needs a default."""

    to: str  # the key of an address
    kind: Literal["failure", "warning", "success", "info"]  # as Apprise calls them
    title: str
    body: str


class _Standing(msgspec.Struct):
    """This is stored: a new field needs a default."""

    alarm: Transition  # as it was when it was first seen, or told of
    since: float | None  # when it began to wait for an acknowledgement
    told: dict[str, str] = {}  # to whom, and as what


class Notices:
    """Follows one press's alarms. Whoever was told of an alarm is also told when it clears."""

    def __init__(self, saved: bytes | None) -> None:
        self._saved = saved
        self._standing = msgspec.json.decode(saved, type=dict[str, _Standing]) if saved else {}

    def due(
        self, alarms: Sequence[Transition], addresses: Sequence[NotifySettings], words: Words, now: float
    ) -> Iterator[Notice]:
        active = {alarm.id: alarm for alarm in alarms if alarm.active and addresses}
        for gone in [self._standing.pop(name) for name in list(self._standing) if name not in active]:
            yield from (_cleared(to.key, gone.alarm, words, now) for to in addresses if to.key in gone.told)
        for alarm in active.values():
            standing = self._standing.setdefault(alarm.id, _Standing(alarm, None))
            if alarm.acknowledged or alarm.shelved_until:
                standing.since = None
                continue
            if standing.since is None or alarm.severity != standing.alarm.severity:
                standing.since, standing.alarm = now, alarm
            for to in addresses:
                # While the store fails no time is kept, so that alarm cannot wait.
                is_due = abs(now - standing.since) >= to.after_seconds or alarm.fault == "store_failing"
                is_new = standing.told.get(to.key) not in ("alarm", alarm.severity)
                if is_due and is_new and (to.warnings or alarm.severity == "alarm"):
                    standing.told[to.key], standing.alarm = alarm.severity, alarm
                    yield _raised(to.key, alarm, words, standing.since)

    def unsaved(self) -> dict[str, bytes | None]:
        before, self._saved = self._saved, msgspec.json.encode(self._standing) if self._standing else None
        return {} if before == self._saved else {PART: self._saved}


def trial_notice(to: NotifySettings, words: Words) -> Notice:
    return Notice(to.key, "info", words("notice.test_title"), words("notice.test"))


def _raised(to: str, alarm: Transition, words: Words, since: float) -> Notice:
    title = words("notice.title", press=alarm.press, what=words.name("severity", alarm.severity))
    lines = (alarm.message, (alarm.advice or {}).get("action"), _where(alarm, words, since))
    return Notice(to, "failure" if alarm.severity == "alarm" else "warning", title, _body(lines))


def _cleared(to: str, alarm: Transition, words: Words, now: float) -> Notice:
    title = words("notice.title", press=alarm.press, what=words("event.cleared"))
    lines = (words("notice.cleared", message=alarm.message), _where(alarm, words, now))
    return Notice(to, "success", title, _body(lines))


def _where(alarm: Transition, words: Words, when: float) -> str:
    job = words("notice.job", job=alarm.job) if alarm.job else None
    local = f"{datetime.fromtimestamp(when).astimezone():%Y-%m-%d %H:%M:%S}"
    return words.join(filter(None, (alarm.id, job, local)))


def _body(lines: Sequence[str | None]) -> str:
    return "\n".join(_CONTROLS.sub(" ", line) for line in lines if line)
