"""The memory of each watched value: whether its breach lasts, and whether it is over.

Values come as signed shares of their limit, so 1 or -1 is a breach. A reading that is NaN changes nothing. A
breach lasts when the last few readings are all near the limit and most are past it. It then stands until good
print has given enough relief, which takes the longer the nearer that print is to the limit.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Flags, Floats, Ints
from monitor.colour.kernel import inlined, kernel
from monitor.tracking.tuning import TUNING

BREACH = np.dtype(
    [
        ("code", "<u4"),  # which value this is
        ("history", "<u4"),  # a bit for each of the last 32 readings, set for a breach
        ("last", "<f4"),
        ("rise", "<f4"),  # by how much it rose when it last came near the limit
        ("relief", "<f4"),  # in readings of good print
        ("near", "u1"),  # readings in a row near or past the limit, on one side
        ("lasting", "?"),
        ("standing", "?"),
        ("alarmed", "?"),  # An alarm has named it since it began to stand.
        ("returns", "u1"),  # 1 once it has been in an alarm and has cleared
    ]
)
Breaches: TypeAlias = NDArray[np.void]
WINDOW = 32  # readings
_SLOWEST_CLEARING = 100  # times as long as for good print, as the setting `clear_margin` promises


def new_breaches(codes: Ints, earlier: Breaches) -> Breaches:
    """A value that is among the `earlier` ones keeps its memory."""
    breaches = np.zeros(len(codes), dtype=BREACH)
    breaches["code"] = codes
    _, here, there = np.intersect1d(breaches["code"], earlier["code"], return_indices=True)
    breaches[here] = earlier[there]
    return breaches


def note_sheet(
    breaches: Breaches, shares: Floats, strict: Flags, to_raise: int, to_clear: int, margin: float
) -> tuple[int, int]:
    """How many values have changed their state, and how many stand.

    `strict` ones must breach on every reading.
    """
    return _note(breaches, shares, strict, to_raise, to_clear, TUNING.near, TUNING.good, 1 - margin)


@kernel
def _note(
    breaches: Breaches,
    shares: Floats,
    strict: Flags,
    to_raise: int,
    to_clear: int,
    near: float,
    good: float,
    inside: float,
) -> tuple[int, int]:
    changed = standing = 0
    for index in range(len(shares)):
        own, share = breaches[index], shares[index]
        if not np.isnan(share):
            lasted, stood = own["lasting"], own["standing"]
            _remember(own, share, near)
            own["lasting"] = own["history"] != 0 and _lasts(own, to_raise, strict[index])
            if own["lasting"]:
                own["standing"], own["relief"] = True, 0
            elif stood:
                _recover(own, abs(share), to_clear, good, inside)
            has_turned = own["near"] == to_raise  # It has only just come to this side.
            is_news = own["lasting"] and not lasted and (has_turned or not own["alarmed"])
            changed += stood != own["standing"] or is_news
        standing += own["standing"]
    return changed, standing


@inlined
def _remember(own: Any, share: float, near: float) -> None:
    own["history"] = (np.int64(own["history"]) << 1 | (abs(share) >= 1)) & 0xFFFFFFFF
    if abs(share) < near or share * own["last"] < 0:
        own["near"] = 0
    if abs(share) >= near:
        own["rise"] = own["rise"] if own["near"] else abs(share - own["last"])
        own["near"] = min(own["near"] + 1, WINDOW)
    own["last"] = share


@inlined
def _count(history: int, readings: int) -> int:
    count = 0
    for bit in range(readings):
        count += history >> bit & 1
    return count


@inlined
def _lasts(own: Any, to_raise: int, strict: bool) -> bool:
    history = int(np.int64(own["history"]))
    if own["near"] >= to_raise and _count(history, to_raise) >= (to_raise if strict else to_raise // 2 + 1):
        return bool(history & 1 or not own["standing"])
    on_and_off = _count(history, WINDOW) >= max(WINDOW // 2, to_raise)
    return bool(history & 1 and on_and_off and not own["standing"])


@inlined
def _recover(own: Any, size: float, to_clear: int, good: float, inside: float) -> None:
    """A value that has come back before hovers at its limit, and only plainly good print clears it soon."""
    if size >= 1:
        own["relief"] = 0
        return
    good, inside = good / (1 + own["returns"] / 2), inside / (1 + own["returns"] / 2)
    nearness = min(max(size - good, 0.0) / max(inside - good, 1e-6), 1.0)
    own["relief"] += float(_SLOWEST_CLEARING) ** -nearness
    if own["relief"] >= to_clear - 1e-3:
        own["standing"], own["history"], own["near"] = False, 0, 0
        own["returns"], own["alarmed"] = own["returns"] or own["alarmed"], False
