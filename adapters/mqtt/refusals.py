"""Topics on which the broker will not let us publish.

MQTT 3.1.1 has no way to refuse a message but to close the connection, as RabbitMQ does, and that does not say
which message it was. So after a connection is lost with messages in flight, the first on each topic goes
alone. A topic that has ended two connections so is refused, and is tried again after a pause that grows.
"""

import time
from collections import Counter

import structlog

_STRIKES = 2
_FIRST_PAUSE, _LONGEST_PAUSE = 15.0, 600.0

log = structlog.get_logger()


class Refusals:
    def __init__(self) -> None:
        self._wary = False
        self._proven: set[str] = set()  # on this connection
        self._strikes: Counter[str] = Counter()
        self._resting: dict[str, float] = {}  # until when

    @property
    def topics(self) -> list[str]:
        return sorted(topic for topic, strikes in self._strikes.items() if strikes >= _STRIKES)

    def holds_back(self, topic: str) -> bool:
        return topic in self._resting

    def must_go_alone(self, topic: str) -> bool:
        return (self._wary and topic not in self._proven) or topic in self._strikes

    def taken(self, topic: str) -> None:
        if self._wary:
            self._proven.add(topic)
        if self._strikes.pop(topic, 0) >= _STRIKES:
            log.info("the broker takes a topic again", topic=topic)

    def connection_ended(self, in_flight: list[str], alone: str | None) -> None:
        self._wary, self._proven = bool(in_flight), set()
        if alone is None:
            return
        self._strikes[alone] += 1
        if (beyond := self._strikes[alone] - _STRIKES) >= 0:
            self._resting[alone] = time.monotonic() + min(_FIRST_PAUSE * 2 ** min(beyond, 8), _LONGEST_PAUSE)
        if not beyond:
            log.error(
                "the broker closes the connection when we publish on a topic; its messages wait",
                topic=alone,
                remedy="let this daemon's user write to it",
            )

    def rested(self) -> bool:
        """Whether a refused topic has just become due for another try."""
        due = [topic for topic, until in self._resting.items() if until <= time.monotonic()]
        for topic in due:
            del self._resting[topic]
        return bool(due)
