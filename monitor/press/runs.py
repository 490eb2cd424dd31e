"""What a press remembers of its latest jobs, and which of them is running."""

import msgspec

from monitor.judging.sheet import Side
from monitor.judging.zones_in_use import ZonesInUse
from monitor.press.machine import Machine
from monitor.press.order import STRAGGLERS, STRAYS, Order, Position

_KEPT = 8  # jobs, for their late sheets and for one that is interrupted and taken up again
_INTERRUPTION_SECONDS = 12 * 3600.0  # after longer, the same name is a reprint and needs its own OK sheet


class Run(msgspec.Struct):
    job: str
    since: float  # the time of the sheet with which it last went on the press
    ended: bool = False
    side: Side = "front"  # of its latest sheet
    orders: dict[Side, Order] = {}
    ok_sheets: dict[Side, int] = {}  # serials
    strip: str | None = None  # the key of the strip that its sheets last stated
    has_own_settings: bool = False  # from its job's file; they are kept in case that file is lost
    like: str | None = None  # the earlier job that it repeats
    zones: ZonesInUse | None = None  # as an operator has set them

    def next_number(self, side: Side) -> int:
        return self.orders[side].last.number + 1 if side in self.orders else 1

    def advance(self, side: Side, mark: Position) -> int:
        self.side = side
        return self.orders.setdefault(side, Order(mark, mark)).advance(mark)

    def is_over(self, time: float) -> bool:
        latest = max((order.last.time for order in self.orders.values()), default=time)
        return self.ended or time - latest > _INTERRUPTION_SECONDS


class Runs(msgspec.Struct):
    """This is stored: a new field needs a default."""

    running: str | None = None
    stopped: bool = False
    by_job: dict[str, Run] = {}
    signings: int = 0
    behind: int = 0  # sheets in a row of other jobs that are older than the running one
    next_job: str | None = None  # It starts when the running one is ended.
    next_like: str | None = None
    machine: Machine = msgspec.field(default_factory=Machine)

    @property
    def current(self) -> Run | None:
        return None if self.running is None else self.by_job[self.running]

    def is_late(self, job: str, side: Side, mark: Position, *, timed: bool, signed: bool) -> bool:
        run, current = self.by_job.get(job), self.current
        if run and side in run.orders and run.orders[side].is_late(mark, timed=timed):
            return True
        # A sheet that begins a new job is no straggler of an old one, whatever its clock says.
        begins = run is None and (signed or mark.number <= 1)
        if current is None or run is current or begins or not timed or mark.time >= current.since:
            self.behind = 0
            return False
        self.behind += 1
        return self.behind <= (STRAGGLERS if run else STRAYS)

    def of(self, job: str, time: float) -> Run:
        """The run of a job, which need not be the running one."""
        if job not in self.by_job:
            idle = [name for name in self.by_job if name != self.running]
            for name in idle[: max(0, len(self.by_job) + 1 - _KEPT)]:
                del self.by_job[name]
            self.by_job[job] = Run(job, time)
        return self.by_job[job]

    def start(self, job: str, time: float, *, afresh: bool = False) -> Run:
        earlier = self.by_job.pop(job, None)
        run = self.of(job, time)
        if earlier and not (afresh or earlier.is_over(time)):
            run = self.by_job[job] = msgspec.structs.replace(earlier, since=time)
        self.running, self.behind = job, 0
        if job == self.next_job:
            self.next_job = self.next_like = None
        return run
