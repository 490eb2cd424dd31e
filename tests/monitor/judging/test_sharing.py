import gc
import weakref

from adapters.formats.message.codec import decode_sheet, encode_sheet
from adapters.simulator.press import SimulatedPress
from adapters.words import catalogue
from monitor.alarms.misreads import Likeness, likeness_of
from monitor.alarms.observe import Observer
from monitor.judging.checklist import Checklist
from monitor.judging.job import Job
from monitor.judging.judge import judge
from monitor.press.press import Press
from monitor.press.setup import Setup
from tests.lab_sheets import paper, sheet_of, solid


def make_ready(job, zone):
    return judge(sheet_of(paper(zone=zone), solid("C", zone=zone)), job)


def test_a_hundred_presses_in_make_ready_each_compile_their_limits_once():
    job = Job()
    latest = {zone: make_ready(job, zone) for zone in range(1, 101)}
    for zone, before in latest.items():
        assert make_ready(job, zone).comparison.checklist is before.comparison.checklist


def test_a_finished_jobs_limits_and_layout_are_let_go():
    job = Job()
    judgement = make_ready(job, 128)
    compiled = [weakref.ref(judgement.comparison.checklist), weakref.ref(judgement.layout)]
    del judgement
    for zone in range(1, 21):
        make_ready(job, zone)
    gc.collect()
    assert [each() for each in compiled] == [None, None]


def test_what_is_kept_with_a_checklist_serves_any_number_of_presses_and_goes_with_it():
    checklists = [make_ready(Job(), 1).comparison.checklist for _ in range(300)]
    kept = [weakref.ref(likeness_of(checklist)) for checklist in checklists]
    assert [likeness_of(checklist) for checklist in checklists] == [each() for each in kept]
    del checklists
    gc.collect()
    assert not any(each() for each in kept[:280])


def test_each_of_three_hundred_strips_is_decoded_once_while_its_press_holds_it():
    messages = [
        encode_sheet(sheet_of(paper(), solid(f"Spot {number}", (60, 40, 50)))) for number in range(300)
    ]
    strips = [decode_sheet(message).strip for message in messages]
    assert all(decode_sheet(message).strip is strip for message, strip in zip(messages, strips, strict=True))


def test_the_sheet_after_an_ok_sheet_compiles_nothing(monkeypatch):
    signed, following = SimulatedPress().run(2, ok=1)
    setup = Setup()
    press = Press("p", lambda _: setup, catalogue())
    press.sheet(signed, 0)
    for compiled in (Checklist, Likeness, Observer):
        monkeypatch.setattr(compiled, "__init__", None)
    assert press.sheet(following, 0).judgement.result.kind == "fluctuation"
