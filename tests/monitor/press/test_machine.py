"""A press whose controls say how it runs, and the word that it shows."""

import pytest

from monitor.alarms.settings import AlarmSettings
from monitor.judging.job import Job
from monitor.press.machine import Machine
from monitor.press.setup import Setup
from tests.benchmarks.scenarios.run import Run, raised


def says(run, **news):
    for command in run.press.commands_of(Machine(**news)):
        run.log += run.press.command(command, run.now, recall=None).transitions
    run.log += run.press.machine(Machine(**news), run.now).transitions


def word(run):
    return run.press.lamps(run.now).signal


@pytest.fixture(params=[False, True], ids=["steady", "restarted"])
def run(request):
    run = Run().signed(10)
    says(run, running=True, speed=18_000)
    run.print(3)
    if request.param:
        run.restart()
        run.wait(0)
        run.print(1)
    return run


def test_a_silent_head_on_a_running_press_is_alarmed_within_seconds(run):
    assert run.wait(4) == []
    assert [alarm.fault for alarm in run.wait(1.1)] == ["no_data"]
    assert run.press.lamps(run.now) == ("blind", True)


@pytest.mark.parametrize("news", [{"running": False}, {"speed": 0}])
def test_a_stopped_press_raises_nothing_though_its_last_sheets_come_after_the_word(run, news):
    says(run, **news)
    run.print(8)
    assert run.wait(7200) == []
    assert (run.press.state().stopped, word(run)) == (True, "idle")
    says(run, running=True, speed=9000)
    assert (run.wait(9), word(run)) == ([], "idle")
    assert raised(run.wait(2))


def test_sheets_that_keep_coming_overrule_a_stale_stop(run):
    says(run, running=False)
    run.print(80)
    assert (run.press.state().stopped, word(run)) == (False, "ok")
    assert raised(run.wait(31))


def test_a_head_that_never_speaks_is_alarmed_but_a_scanner_is_given_its_time():
    for source, alarms in (("inline", 1), ("scanner", 0)):
        run = Run(setup=Setup(Job(source=source)))
        says(run, running=True)
        assert len(run.wait(11)) == alarms


def test_a_restart_is_known_and_not_guessed(run):
    def since_restart():
        return run.press._watch._sides["front"].coach(run.press.latest("front")).tracker.since_restart

    run.print(200)
    run.print(1, every=20)  # The head was silent, and the press ran on.
    assert since_restart() > 200
    says(run, running=False)
    run.print(2)
    says(run, running=True)
    run.print(1)  # The stop was too short to be guessed.
    assert since_restart() <= 1


def test_the_job_follows_a_change_of_the_controls_job_and_only_a_change(run):
    says(run, job="4712")
    assert run.press.state().job == "4712"
    run.print(1)
    says(run, job="4712")
    assert run.press.state().job == "simulated"


def test_green_is_only_for_fresh_sheets_that_pass():
    run = Run(setup=Setup(alarms=AlarmSettings(no_data_seconds=0)))
    assert word(run) == "idle"
    run.print(2, "film C +60")
    assert word(run) == "warning"  # Make-ready has no alarms.
    run.mended(1)
    run.signed(5)
    assert word(run) == "ok"
    run.simulated.start("film C +40")
    for expected in ("ok", "warning", "alarm"):
        run.print(1)
        assert word(run) == expected
    run.command("shelve", alarm=run.log[-1].id)
    assert run.press.lamps(run.now) == ("warning", False)
    run.mended(20)
    assert word(run) == "ok"
    run.wait(31)
    assert word(run) == "blind"
    run.print(1)
    run.restart()
    assert word(run) == "blind"
