"""One round of the pipeline: what goes into one commit, and what follows from it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from adapters.pipeline.queue import Arrival, Outcome
from adapters.store.batch import Batch


@dataclass(slots=True)
class Turn:
    batch: Batch
    now: float
    worked: list[tuple[Arrival, Outcome]] = field(default_factory=list)
    moved: set[str] = field(default_factory=set)  # presses whose state machine may have something to save
    gathered: set[str] = field(default_factory=set)  # presses that have patches to save, if nothing else
    restated: set[str] = field(default_factory=set)  # presses whose retained state is out of date
    after: list[Callable[[], None]] = field(default_factory=list)  # run once the batch is committed
