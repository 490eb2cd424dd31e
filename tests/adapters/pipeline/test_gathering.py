import pytest

from adapters.formats.message.mapping import Piece
from adapters.formats.message.patch_names import Named
from adapters.formats.pattern import strip_from_pattern
from adapters.pipeline.gathering import MOST_SHEETS, Gathering
from monitor.errors import InputError

STRIP = strip_from_pattern("paper C M", 1)


class Bench:
    def __init__(self, known=None, declared=None):
        self.stored, self.now, self.judged = {}, 0.0, []
        self.strips = (lambda job: known or declared, lambda job: declared)
        self.restart()

    def restart(self):
        self.gathering = Gathering({name: body for name, body in self.stored.items() if body})

    def patches(self, sheet, names, **labels):
        for name in names.split():
            is_new = self.gathering.add(Piece({"sheet": sheet} | labels, Named(name, 1), "lab", [50, 0, 0]))
            self.wait(0)
        return is_new

    def wait(self, seconds, *, listening=True):
        for _ in range(seconds or 1):
            self.now += bool(seconds)
            self.gathering.wait(self.now, listening=listening)
            while pieces := self.gathering.due(*self.strips):
                self.judged.append((pieces[0].labels["sheet"], len(pieces)))
                self.gathering.close()
            self.stored |= self.gathering.unsaved()
        return self.judged


def test_a_whole_sheet_goes_at_once_and_a_short_one_holds_the_next_until_its_time_is_up():
    bench = Bench(declared=STRIP)
    bench.patches(1, "paper C M")
    bench.patches(2, "paper C")
    bench.patches(3, "paper C M")
    assert bench.wait(1) == [(1, 3)]
    assert bench.wait(1) == [(1, 3), (2, 2), (3, 3)]


def test_interleaved_sheets_stay_whole_and_a_learnt_length_cuts_none_short():
    bench = Bench(known=STRIP)
    bench.patches(1, "paper C M Y")
    assert bench.judged == []
    bench.patches(2, "paper C")
    bench.patches(3, "paper")
    bench.patches(2, "M")
    assert bench.judged == [(1, 4), (2, 3)]


def test_downtime_times_no_sheet_out():
    bench = Bench(declared=STRIP)
    bench.patches(1, "paper C")
    bench.restart()
    bench.wait(100, listening=False)
    assert bench.wait(5) == []
    assert not bench.patches(1, "C")
    bench.patches(1, "M")
    assert bench.judged == [(1, 3)]


def test_after_its_sheet_a_copy_is_known_a_late_patch_refused_and_a_reset_counter_taken():
    bench = Bench()
    bench.patches(1, "paper C", time=1e9)
    bench.wait(2)
    bench.restart()
    assert not bench.patches(1, "C", time=1e9)
    with pytest.raises(InputError, match="'M' came after its sheet was judged"):
        bench.patches(1, "M", time=1e9)
    bench.patches(1, "M", time=1e9 + 3600)
    assert bench.wait(2) == [(1, 2), (1, 1)]


def test_memory_and_store_are_bounded():
    bench = Bench()
    for sheet in range(10 * MOST_SHEETS):
        bench.patches(sheet, "C")
    assert len(bench.judged) == 9 * MOST_SHEETS
    assert sum(map(bool, bench.stored.values())) == 2 * MOST_SHEETS


def test_a_patch_under_another_condition_is_refused():
    bench = Bench()
    bench.patches(1, "C", measurement="M1")
    with pytest.raises(InputError, match="another condition"):
        bench.patches(1, "M", measurement="M3")
