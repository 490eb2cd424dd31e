import re

import pytest

from monitor.alarms.faults import FAULTS
from monitor.alarms.life_cycle import TABLE
from monitor.alarms.settings import AlarmSettings
from monitor.errors import InputError
from tests.benchmarks.scenarios.run import Run, raised
from tests.support import ROOT


def flags(transitions):
    return [(one.event, one.active, one.acknowledged) for one in transitions]


@pytest.fixture
def run():
    """With cyan's alarm, press1-1, just raised."""
    run = Run().signed(5)
    run.print(3, "film C +25 zones 7-9")
    return run


def test_an_alarm_stands_until_it_is_both_over_and_acknowledged(run):
    assert flags(run.mended(10)) == [("cleared", False, False)]
    assert [alarm.id for alarm in run.press.state().alarms] == ["press1-1"]
    (done,) = run.command("acknowledge", alarm="press1-1", by="Li")
    assert (done.event, done.by, run.press.state().alarms) == ("acknowledged", "Li", [])


def test_a_recurrence_asks_for_acknowledgement_again(run):
    made = (
        run.command("acknowledge") + run.command("acknowledge") + run.mended(10) + run.print(3, "film C +25")
    )
    assert flags(made) == [("acknowledged", True, True), ("cleared", False, True), ("raised", True, False)]
    assert [one.seq for one in run.log] == [1, 2, 3, 4]
    assert [one.id for one in run.log] == ["press1-1"] * 3 + ["press1-2"]


def test_a_shelved_alarm_is_not_raised_again_until_its_time_is_up(run):
    (shelved,) = run.command("shelve", alarm="press1-1", seconds=20, by="Li")
    assert (shelved.by, shelved.shelved_until) == ("Li", "2026-12-21T08:00:21.800Z")
    assert raised(run.mended(10) + run.print(20, "film C +25")) == []
    run.restart()
    assert run.wait(13) == []
    (back,) = run.wait(2)
    assert (*flags([back])[0], back.by, back.shelved_until) == ("unshelved", True, False, None, None)
    assert len(back.zones) == 32


def test_shelving_a_warning_does_not_hide_the_alarm():
    run = Run(noise=0).signed(0)
    (warning,) = raised(run.print(150, "film C +30 zones 1 over 500"), "warning")
    run.command("shelve", alarm=warning.id)
    (alarm,) = run.print(100)
    assert (alarm.event, alarm.severity, alarm.shelved_until) == ("raised", "alarm", None)


@pytest.mark.parametrize(
    ("command", "alarm", "error"),
    [("acknowledge", "press1-9", "standing: press1-1"), ("unshelve", "press1-1", "is not shelved")],
)
def test_a_command_that_makes_no_sense_is_refused(run, command, alarm, error):
    with pytest.raises(InputError, match=error):
        run.command(command, alarm=alarm)


def test_alarms_leave_with_their_job(run):
    run.simulated.job = "next"
    (cleared,) = run.print(10)
    assert (cleared.event, cleared.job, run.press.state().alarms) == ("cleared", "simulated", [])


def test_a_restart_before_every_sheet_changes_no_transition():
    def shift(run):
        # The drift is slow enough to be seen well before its limit. One that is nearer is left to the alarm.
        run.signed(10).print(
            230, "film K -25 zones 2-3 over 500", "gain M 6 from 20 to 40", "frozen from 60 to 75"
        )
        run.command("shelve", alarm="press1-1", seconds=500)
        run.print(40, "paper 5 to 10", "traversing 64 from 20")
        return run.log

    steady = shift(Run())
    assert {one.cause for one in steady} == {"ink", "measurement", "substrate"}
    assert {one.severity for one in steady} == {"alarm", "warning"}
    assert shift(Run(restarting=True)) == steady


@pytest.mark.parametrize(
    "settings", [{"raise_after": 0}, {"clear_margin": float("nan")}, {"unread_share": 2}]
)
def test_a_setting_out_of_range_is_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        AlarmSettings(**settings)


def test_the_manual_agrees_with_the_table_and_the_faults():
    manual = (ROOT / "docs" / "alarms.md").read_text(encoding="utf-8")
    lines = re.search(r"^\| what happens .*?\n\n", manual, re.MULTILINE | re.DOTALL)[0].strip().splitlines()
    (_, *states), _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    written = {
        (state, trigger.split("`")[1]): to
        for trigger, *cells in rows
        for state, to in zip(states, cells, strict=True)
        if to
    }
    assert written == {pair: to for pair, (to, _) in TABLE.items()}
    assert [fault for fault in FAULTS if f"`{fault}`" not in manual] == []
