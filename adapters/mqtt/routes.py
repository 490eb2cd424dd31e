"""What the daemon subscribes to, and whose each message is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from adapters.mqtt.topics import INCOMING, as_rabbitmq_spells, matches


@dataclass(frozen=True)
class Routes:
    prefix: str
    presses: Mapping[str, Sequence[str]]  # with the topics of their inputs

    @property
    def input_filters(self) -> list[str]:
        return sorted({name for names in self.presses.values() for name in names})

    @property
    def dotted_filters(self) -> list[str]:
        """On RabbitMQ a press named `xl.106` is two levels, which + does not match.

        Elsewhere these are idle.
        """
        dotted = (as_rabbitmq_spells(press) for press in self.presses if "." in press)
        return [self.own(topic, press) for press in dotted for topic in INCOMING]

    def own(self, topic: str, press: str = "+") -> str:
        return f"{self.prefix}/{press}/{topic}"

    def parts_of(self, topic: str) -> tuple[str, str] | None:
        """The press, or the daemon, and the last level of a topic under our prefix."""
        for prefix in (self.prefix, as_rabbitmq_spells(self.prefix)):
            if topic.startswith(f"{prefix}/"):
                level, _, last = topic[len(prefix) + 1 :].rpartition("/")
                if level and ("/" not in level or level in self._dotted or last == "status"):
                    return self._dotted.get(level, level), last
        return None

    def takers_of(self, topic: str) -> list[str]:
        """The presses that have an input for a topic."""
        return list(dict.fromkeys(press for press, name in self._inputs if matches(name, topic)))

    @cached_property
    def _inputs(self) -> list[tuple[str, str]]:
        return [(press, name) for press, names in self.presses.items() for name in names]

    @cached_property
    def _dotted(self) -> dict[str, str]:
        return {as_rabbitmq_spells(press): press for press in self.presses if "." in press}
