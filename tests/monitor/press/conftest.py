"""Each timeline of a press runs twice: undisturbed, and restored from its saved state at every step."""

import pytest

from adapters.words import catalogue
from monitor.press.commands import Command
from monitor.press.press import Press
from monitor.press.setup import Setup
from tests.lab_sheets import START, bar


class Floor:
    """A press with a store of its own."""

    def __init__(self, restarts):
        self.restarts, self.setup = restarts, Setup()
        self.saved, self.sheets, self.events, self.now = {}, [], [], START
        self.press = Press("press1", lambda _: self.setup, catalogue())

    def send(self, sheet, **how):
        self.now += 0.2
        self.outputs = self._keep(self.press.sheet(sheet, self.now, **how))
        self.sheets.append(self.outputs.judgement.sheet)
        return self.outputs.judgement.result

    def run(self, numbers, **labels):
        return [self.send(bar(number, **labels)) for number in numbers]

    def order(self, command, **fields):
        return self._keep(self.press.command(Command(command=command, **fields), self.now, self._recall))

    def refuse(self, reason, **how):
        self._keep(self.press.refused(reason, self.now, **how))

    def wait(self, seconds):
        self.now += seconds
        self._keep(self.press.tick(self.now))

    def active(self):
        return [alarm for alarm in self.press.state().alarms if alarm.active]

    def _recall(self, job, side, numbers, last):
        sheets = [sheet for sheet in self.sheets if (sheet.job, sheet.side) == (job, side)]
        return [sheet for sheet in sheets if sheet.number in numbers] if numbers else sheets[-last:]

    def _keep(self, outputs):
        self.events += [(t.event, t.ink) for t in outputs.transitions if t.event != "updated"]
        self.saved = {name: data for name, data in (self.saved | self.press.unsaved()).items() if data}
        if self.restarts:
            self.press = Press("press1", lambda _: self.setup, catalogue(), self.saved)
        return outputs


@pytest.fixture(params=[False, True], ids=["undisturbed", "restarted"])
def floor(request):
    return Floor(request.param)


@pytest.fixture
def signed(floor):
    floor.send(bar(1000, ok=True))
    floor.run(range(1001, 1011))
    return floor
