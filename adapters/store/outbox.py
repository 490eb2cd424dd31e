"""Messages that the broker, or an address for notices, has yet to take."""

import sqlite3
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

NOTICE = "notice"  # the topic of the rows that go to a `notify` address, and not to the broker
# The lowest rank goes first when the outbox is full. Alarms, and topics not named here, go last.
_RANKS = {"results": 0, "rejected": 1, "state": 2, "replies": 2}
_TOP_RANK = 3


class OutgoingMessage(NamedTuple):
    id: int
    press: str
    topic: str  # the last level: results, alarms, ...
    payload: bytes
    retain: bool


class Change(NamedTuple):
    """What one commit does to the outbox."""

    added: list[OutgoingMessage]
    removed: list[int]
    dropped: Counter[str]


class OutboxTable:
    """The table, and a tally of it in memory, so that keeping it bounded needs no query."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._ranks: list[dict[int, tuple[str, int]]] = [{} for _ in range(_TOP_RANK + 1)]  # topic, size
        self._bytes = 0
        self.last_id = 0
        self.dropped: Counter[str] = Counter()
        for row in db.execute("SELECT id, topic, length(payload) FROM outbox ORDER BY id"):
            self._note(*row)

    def __len__(self) -> int:
        return sum(map(len, self._ranks))

    def plan(
        self, new: Sequence[OutgoingMessage], sent: Collection[int], most: int, most_bytes: int
    ) -> Change:
        """Drop the oldest of the lowest rank until no more than `most` and `most_bytes` are left."""
        gone = {id_: rank[id_][1] for id_ in sent for rank in self._ranks if id_ in rank}
        count = len(self) + len(new) - len(gone)
        size = self._bytes + sum(len(message.payload) for message in new) - sum(gone.values())
        dropped: Counter[str] = Counter()
        candidates = chain.from_iterable(
            chain(rank.items(), ((m.id, (m.topic, len(m.payload))) for m in new if _rank(m.topic) == level))
            for level, rank in enumerate(self._ranks)
        )
        while count > most or size > most_bytes:
            id_, (topic, length) = next(candidates)
            if id_ not in gone:
                gone[id_] = length
                dropped[topic] += 1
                count, size = count - 1, size - length
        return Change([message for message in new if message.id not in gone], list(gone), dropped)

    def write(self, change: Change) -> None:
        self._db.executemany("DELETE FROM outbox WHERE id = ?", zip(change.removed))
        self._db.executemany(
            "INSERT INTO outbox (id, press, topic, payload, retain) VALUES (?, ?, ?, ?, ?)", change.added
        )

    def committed(self, change: Change) -> None:
        for id_ in change.removed:
            for rank in self._ranks:
                self._bytes -= rank.pop(id_, ("", 0))[1]
        for message in change.added:
            self._note(message.id, message.topic, len(message.payload))
        if change.dropped:
            # A new object is made, because another thread may be reading the old one.
            self.dropped = self.dropped + change.dropped

    def _note(self, id_: int, topic: str, size: int) -> None:
        self._ranks[_rank(topic)][id_] = topic, size
        self._bytes += size
        self.last_id = id_


def _rank(topic: str) -> int:
    return _RANKS.get(topic, _TOP_RANK)
