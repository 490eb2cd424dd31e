"""The names of topics."""

from functools import lru_cache

from paho.mqtt.client import topic_matches_sub

from monitor import limits
from monitor.errors import InputError

INCOMING = ("sheets", "commands", "machine")
OUTGOING = ("results", "alarms", "replies", "rejected", "state", "signal", "status")
# + and # are wildcards. The embedded broker turns topics into NATS subjects, where * and > are too,
# and where white space is not allowed.
_FORBIDDEN = "/+#*>"


def check_level(name: str, what: str) -> None:
    """Refuse a name that cannot be one level of a topic."""
    limits.check_name(name, what)
    for character in name:
        if character in _FORBIDDEN or character.isspace() or not character.isprintable():
            raise InputError(f"{what} {name!r} holds {character!r}, which a topic cannot")


def check_prefix(prefix: str) -> None:
    if prefix.startswith("$"):
        raise InputError(f"prefix {prefix!r} begins with $, which brokers keep for themselves")
    for level in prefix.split("/"):
        check_level(level, "a level of prefix")


def check_filter(name: str, prefix: str, *, embedded: bool) -> None:
    """Refuse what cannot be subscribed to, and what would bring the daemon its own words."""
    limits.check_name(name, "the topic")
    levels = name.split("/")
    if "#" in name.removesuffix("#") or any(set(level) & set("+#") and len(level) > 1 for level in levels):
        raise InputError(f"topic {name!r}: + stands for one whole level, and # for all the last ones")
    if not name.isprintable() or (embedded and any(c in "*>" or c.isspace() for c in name)):
        raise InputError(f"topic {name!r} holds a character that this broker does not take")
    press = (levels[prefix.count("/") + 1 :] or ["+"])[0].strip("+#") or "press"
    if own := [topic for topic in OUTGOING if topic_matches_sub(name, f"{prefix}/{press}/{topic}")]:
        raise InputError(f"topic {name!r} would bring the daemon its own {own[0]}")


def as_rabbitmq_spells(topic: str) -> str:
    """To RabbitMQ a dot parts two levels, and it delivers a slash in its place."""
    return topic.replace(".", "/")


@lru_cache(maxsize=4096)
def matches(name: str, topic: str) -> bool:
    spellings = ((name, topic), (as_rabbitmq_spells(name), topic))
    return any(topic_matches_sub(*pair) for pair in spellings)
