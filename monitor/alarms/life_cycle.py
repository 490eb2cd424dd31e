"""An alarm's life cycle after ISA-18.2, as a table. The one in docs/alarms.md is held to it."""

from typing import Literal, TypeAlias

from monitor.alarms.transition import AlarmEvent

State: TypeAlias = Literal["normal", "unacknowledged", "acknowledged", "returned", "shelved", "shelved_clear"]
Trigger: TypeAlias = Literal[
    "breach",  # the fault appears
    "escalate",  # a warning comes true, or another fault follows one that was shelved
    "change",  # its zones, rules or advice change
    "recover",  # it goes away
    "acknowledge",
    "shelve",
    "unshelve",  # by the operator, or on expiry
    "end_job",
]

# A pair that is not listed changes nothing. An event of None is not published.
TABLE: dict[tuple[State, Trigger], tuple[State, AlarmEvent | None]] = {
    ("normal", "breach"): ("unacknowledged", "raised"),

    ("unacknowledged", "escalate"): ("unacknowledged", "raised"),
    ("unacknowledged", "change"): ("unacknowledged", "updated"),
    ("unacknowledged", "recover"): ("returned", "cleared"),
    ("unacknowledged", "acknowledge"): ("acknowledged", "acknowledged"),
    ("unacknowledged", "shelve"): ("shelved", "shelved"),
    ("unacknowledged", "end_job"): ("normal", "cleared"),

    ("acknowledged", "escalate"): ("unacknowledged", "raised"),
    ("acknowledged", "change"): ("acknowledged", "updated"),
    ("acknowledged", "recover"): ("normal", "cleared"),
    ("acknowledged", "shelve"): ("shelved", "shelved"),
    ("acknowledged", "end_job"): ("normal", "cleared"),

    ("returned", "breach"): ("unacknowledged", "raised"),
    ("returned", "escalate"): ("unacknowledged", "raised"),
    ("returned", "acknowledge"): ("normal", "acknowledged"),
    ("returned", "shelve"): ("shelved_clear", "shelved"),
    ("returned", "end_job"): ("normal", None),

    # Shelving a warning must not hide the alarm that follows it.
    ("shelved", "escalate"): ("unacknowledged", "raised"),
    ("shelved", "recover"): ("shelved_clear", "cleared"),
    ("shelved", "shelve"): ("shelved", "shelved"),
    ("shelved", "unshelve"): ("unacknowledged", "unshelved"),
    ("shelved", "end_job"): ("normal", "cleared"),

    ("shelved_clear", "breach"): ("shelved", "updated"),
    ("shelved_clear", "escalate"): ("unacknowledged", "raised"),
    ("shelved_clear", "shelve"): ("shelved_clear", "shelved"),
    ("shelved_clear", "unshelve"): ("normal", "unshelved"),
    ("shelved_clear", "end_job"): ("normal", "unshelved"),
}  # fmt: skip

ACTIVE: frozenset[State] = frozenset({"unacknowledged", "acknowledged", "shelved"})
SHELVED: frozenset[State] = frozenset({"shelved", "shelved_clear"})


def step(state: State, trigger: Trigger) -> tuple[State, AlarmEvent | None]:
    return TABLE.get((state, trigger), (state, None))
