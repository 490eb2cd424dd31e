"""A real Press and a real Store, joined as the daemon joins them but with no sockets."""

from functools import partial

import msgspec

from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from adapters.store.settings import StorageSettings
from adapters.store.store import Store
from adapters.words import catalogue
from monitor.press.commands import Command, Reply
from monitor.press.press import Press
from monitor.press.setup import Setup


class Pressroom:
    """Its clock is the time of the latest sheet. `transitions` and `results` are what the Press gave."""

    def __init__(self, state_dir, setup=None, name="press1", **settings):
        self.store, self.name = Store(state_dir, StorageSettings(**settings)), name
        self.setup = setup or Setup()
        self.press = Press(name, lambda _: self.setup, catalogue(), self.store.saved(name))
        self.batch = self.store.batch()
        self.now, self.transitions, self.results = 0.0, [], []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.store.close()

    def take(self, sheet, retained=False):
        """False for a duplicate. Nothing is committed yet."""
        if self.store.is_duplicate(self.name, sheet.identity()):
            return False
        self.now = max(self.now, sheet.time or self.now + 0.2)
        outputs = self.press.sheet(sheet, self.now, retained)
        self.batch.sheet(self.name, sheet.identity(), outputs, self.now, retained)
        self.results.append(outputs.judgement.result)
        self.transitions += outputs.transitions
        return True

    def feed(self, sheets, per_commit=50):
        for count, sheet in enumerate(sheets, 1):
            self.take(sheet)
            if count % per_commit == 0:
                self.commit()
        self.commit()

    def command(self, name, **fields):
        command = Command(command=name, **fields)
        recall, look_back = partial(self.store.recall, self.name), partial(self.store.look_back, self.name)
        outputs = self.press.command(command, self.now, recall, look_back)
        self.batch.command(self.name, command, Reply(command.id, True), outputs, self.now)
        self.transitions += outputs.transitions
        self.commit()
        return command

    def publish(self, topic, value):
        return self.batch.publish(self.name, topic, msgspec.json.encode(value))

    def commit(self):
        self.batch.state(self.name, self.press.unsaved())
        self.store.commit(self.batch)
        self.batch = self.store.batch()

    def prune(self, now):
        while self.store.prune(now):
            pass


def small_press(**options):
    """A simulated press of six zones, whose sheets are quick to make."""
    return SimulatedPress(strip=control_strip(("C", "M", "Y", "K"), zones=6), **options)
