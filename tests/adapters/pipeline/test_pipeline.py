"""The pipeline on a real store, without a broker."""

import asyncio
import json
import sqlite3
import threading
import time
from contextlib import asynccontextmanager, contextmanager
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from adapters.daemon.sources import Sources
from adapters.pipeline.inlet import QueueInlet
from adapters.pipeline.outbox import Outbox
from adapters.pipeline.pipeline import Pipeline
from adapters.pipeline.queue import MOST_EVENTS, Arrival, FairQueue, Origin
from adapters.pipeline.rejections import Rejections
from adapters.pipeline.station import Station
from adapters.pipeline.strays import Strays
from adapters.simulator.press import SimulatedPress
from adapters.source import CommandMessage, InputRefused, MachineRead, SheetRead
from adapters.store.database import transaction
from adapters.store.errors import StoreError
from adapters.store.store import Store
from adapters.tasks import running
from adapters.words import catalogue
from monitor.alarms.watch import WatchState
from monitor.packing import unpack
from monitor.press.machine import Machine
from monitor.press.setup import Setup
from tests.lab_sheets import bar, paper, sheet_of, solid


@asynccontextmanager
async def plant(folder):
    with Store(folder) as store:
        rejections, setup, beats = Rejections(catalogue()), Setup(), []
        stations = {"p": Station("p", lambda _: setup, store, rejections)}
        outbox = Outbox(store, "pressmon")
        pipeline = Pipeline(
            store,
            stations,
            outbox,
            Strays(stations, rejections, "daemon"),
            show=lambda *_: None,
            flush=lambda: None,
            alive=lambda: beats.append(1),
        )
        inlet = QueueInlet(pipeline.queue, stations, Origin("p", "serial"))
        async with running(pipeline.run()):
            yield SimpleNamespace(station=stations["p"], **locals())


def failing_once(method, error):
    errors = [error]

    def call(*arguments):
        if errors:
            raise errors.pop()
        return method(*arguments)

    return call


def test_presses_take_turns_and_each_keeps_its_order():
    queue = FairQueue()
    for press, number in [("busy", 1), ("busy", 2), ("busy", 3), ("quiet", 1), ("quiet", 2)]:
        queue.put(Arrival(Origin(press, "mqtt"), CommandMessage(bytes(number)), print))
    queue.put_back(queue.take())
    taken = [queue.take() for _ in range(5)]
    order = [("busy", 1), ("quiet", 1), ("busy", 2), ("quiet", 2), ("busy", 3)]
    assert [(arrival.origin.press, arrival.size) for arrival in taken] == order


async def test_a_full_queue_holds_back_the_press_that_filled_it_but_not_another():
    queue, event = FairQueue(), InputRefused("a reason")
    waiting = [
        asyncio.create_task(queue.submit(Origin("busy", "mqtt"), event)) for _ in range(MOST_EVENTS + 50)
    ]
    waiting.append(asyncio.create_task(queue.submit(Origin("quiet", "mqtt"), event)))
    await asyncio.sleep(0)
    assert len(queue) == MOST_EVENTS + 1
    for task in waiting:
        task.cancel()


async def test_waiting_sheets_share_commits_and_a_copy_among_them_is_seen(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.pipeline.pipeline._SLICE", 600)
    sheets = list(SimulatedPress().run(20))
    async with plant(tmp_path) as at:
        receipts = await asyncio.gather(*map(at.inlet.deliver, [*sheets, sheets[-1]]))
        assert [receipt.outcome for receipt in receipts] == 20 * ["judged"] + ["duplicate"]
        assert [s.value for s in at.pipeline.commits.collect()[0].samples if s.name == "commits_count"] == [1]


async def test_a_bug_on_one_sheet_does_not_stop_the_next(tmp_path):
    async with plant(tmp_path) as at:
        at.station.press.sheet = failing_once(at.station.press.sheet, ZeroDivisionError())
        first, second = [await at.inlet.deliver(sheet) for sheet in SimulatedPress().run(2)]
        assert (first.outcome, second.outcome) == ("rejected", "judged")
        assert "internal error (ZeroDivisionError)" in first.reason
        assert at.rejections.internal_errors == 1


def published(at, topic):
    return [json.loads(message.payload) for message in at.store.outbox(0, 1000) if message.topic == topic]


@pytest.mark.parametrize(
    "place", ["monitor.press.press.Press._sign_in_stream", "adapters.store.batch.figures_of"]
)
async def test_a_bug_after_an_alarm_was_raised_does_not_lose_it(tmp_path, monkeypatch, place):
    async with plant(tmp_path) as at:
        await at.inlet.deliver(bar(1, ok=True))
        for number in (2, 3):
            await at.inlet.deliver(bar(number, white_base="paper"))
        monkeypatch.setattr(place, lambda *_: 1 / 0)
        breaks_off = bar(4, ok=True, white_base="paper")
        assert (await at.inlet.deliver(breaks_off)).outcome == "rejected"
        assert [(a["event"], a["fault"]) for a in published(at, "alarms")] == [
            ("raised", "condition_changed")
        ]


@pytest.mark.parametrize("together", [False, True], ids=["stored", "in one commit"])
async def test_one_message_a_patch_is_refused_aloud(tmp_path, monkeypatch, together):
    monkeypatch.setattr("adapters.pipeline.pipeline._SLICE", 600 if together else 0)
    patches = [sheet_of(patch, job="a", number=1, time=1e9) for patch in (paper(), *map(solid, "CMY"))]
    async with plant(tmp_path) as at:
        receipts = await asyncio.gather(*map(at.inlet.deliver, [*patches, patches[0]]))
        assert [receipt.outcome for receipt in receipts] == ["judged", *3 * ["rejected"], "duplicate"]
        assert all("other readings" in refusal["reason"] for refusal in published(at, "rejected"))
        assert [result["verdict"] for result in published(at, "results")] == ["unjudged"]
        assert [alarm["fault"] for alarm in published(at, "alarms")] == ["input_refused"]


@pytest.mark.parametrize("labels", [{}, {"time": None}], ids=["timed", "untimed"])
async def test_a_second_copy_that_is_marked_ok_is_signed_once(tmp_path, labels):
    first = bar(1, **labels)
    async with plant(tmp_path) as at:
        for sheet in (first, replace(first, ok=True), replace(first, ok=True), bar(2, **labels)):
            await at.inlet.deliver(sheet)
        assert [result["kind"] for result in published(at, "results")] == ["deviation", "fluctuation"]
        signature = at.station.press.state().ok_sheets["front"]
        assert (signature.serial, signature.sheets) == (1, (1,))


async def test_the_alarm_of_a_source_goes_with_the_source(tmp_path):
    async with plant(tmp_path) as at:
        await at.inlet.instrument_fault("lamp")
        await Sources(at.pipeline.queue, at.stations).follow({"p": SimpleNamespace(sources={})})
        await at.inlet.deliver(bar(1))
        assert [alarm["event"] for alarm in published(at, "alarms")] == ["raised", "cleared"]


async def test_a_failed_look_up_is_not_blamed_on_the_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.pipeline.pipeline._TICK", 0.01)
    async with plant(tmp_path) as at:
        at.store.is_duplicate = failing_once(at.store.is_duplicate, StoreError("I/O error"))
        for sheet in SimulatedPress().run(2):
            assert (await at.inlet.deliver(sheet)).outcome == "judged"
        topics = [message.topic for message in at.store.outbox(0, 10)]
        assert topics == ["alarms", "results", "alarms", "results"]
        assert at.pipeline.store_trouble is None


async def test_the_watchdog_goes_hungry_while_the_loop_hangs(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.pipeline.pipeline._TICK", 0.01)
    async with plant(tmp_path) as at:
        hanging = asyncio.Event()

        async def hang(*_):
            hanging.set()
            await asyncio.Event().wait()

        at.pipeline._write = hang
        await hanging.wait()
        beats = len(at.beats)
        await asyncio.sleep(0.1)
        assert len(at.beats) == beats > 0


async def test_the_outbox_goes_on_from_what_the_broker_had_not_taken(tmp_path):
    class Wire(list):
        def __bool__(self):
            return True

        def send(self, topic, payload, retain):
            self.append(payload)
            return len(self)

    async with plant(tmp_path) as at:
        await asyncio.gather(*(at.inlet.reject(f"reason {number}") for number in range(2500)))
        stored = [message.payload for message in at.store.outbox(0, 3000)]
        first, second = Wire(), Wire()
        at.outbox.attach(first)
        for packet_id in range(1, 301):
            at.outbox.taken(packet_id)
        at.outbox.attach(second)
        for packet_id, _ in enumerate(second, start=1):
            at.outbox.taken(packet_id)
        retained = (at.station.state(), b"blind")  # each connection gets them afresh
        sent = [[payload for payload in wire if payload not in retained] for wire in (first[:300], second)]
        assert sent[0] + sent[1] == stored
        await at.pipeline.record_sent()
        assert at.store.outbox_size == 0


@pytest.mark.parametrize(
    ("again", "expected"), [(False, 0), (True, 20)], ids=["a real stop", "second copies"]
)
async def test_a_stop_that_is_sent_again_with_its_sheets_is_no_second_stop(tmp_path, again, expected):
    sheets = list(SimulatedPress().run(31, ok=1))
    stop = [MachineRead(Machine(running=running)) for running in (False, True)]
    before, after = [[SheetRead(sheet) for sheet in part] for part in (sheets[:10], sheets[10:30])]
    async with plant(tmp_path) as at:
        for event in (*before, *stop, *after, *stop, *(after if again else ()), SheetRead(sheets[30])):
            await at.pipeline.queue.submit(Origin("p", "mqtt"), event)
        tracker = unpack(at.store.saved("p")["alarms"], WatchState).sides["front"].tracker
    assert tracker.clock - tracker.restart == expected + 1


def in_turns_of(size, monkeypatch):
    """The loop's clock moves by one slice for so many looks at it."""
    looks = count()
    clock = SimpleNamespace(time=time.time, monotonic=lambda: next(looks) * 0.01 / (size - 0.5))
    monkeypatch.setattr("adapters.pipeline.pipeline.time", clock)


async def test_the_next_turn_is_judged_during_a_commit_and_nothing_is_told_before_it_is_stored(
    tmp_path, monkeypatch
):
    in_turns_of(5, monkeypatch)
    disk, sheets = threading.Event(), list(SimulatedPress().run(15, ok=8))
    async with plant(tmp_path) as at:
        await at.inlet.reject("The loop is running.")
        stage, states = at.store.stage, []

        def slowly(batch):
            sync = stage(batch)
            return lambda: (disk.wait(60), sync())

        def retain(press, topic, payload):
            if topic == "state" and json.loads(payload)["ok_sheets"]:
                states.append(at.store.saved("p").keys() >= {"ok/1"})

        at.store.stage, at.outbox.retain = slowly, retain
        receipts = [asyncio.create_task(at.inlet.deliver(sheet)) for sheet in sheets]
        while not at.station.press.ok_sheet("front"):
            await asyncio.sleep(0.001)
        assert at.station.press.latest("front").sheet.number == 10
        assert not any(receipt.done() for receipt in receipts)
        disk.set()
        assert {receipt.outcome for receipt in await asyncio.gather(*receipts)} == {"judged"}
        assert [result["sheet"] for result in published(at, "results")] == list(range(1, 16))
    assert set(states) == {True}, "the state named an OK sheet that was not yet stored"


async def test_a_commit_that_fails_behind_the_next_turn_loses_neither(tmp_path, monkeypatch):
    in_turns_of(5, monkeypatch)
    monkeypatch.setattr("adapters.pipeline.pipeline._TICK", 0.01)
    async with plant(tmp_path) as at:
        await at.inlet.deliver(bar(1))
        failures = [sqlite3.OperationalError("disk I/O error")]

        @contextmanager
        def failing_at_its_end(db):
            with transaction(db):
                yield
                if failures and threading.current_thread() is not threading.main_thread():
                    raise failures.pop()

        monkeypatch.setattr("adapters.store.store.transaction", failing_at_its_end)
        monkeypatch.setattr(at.store, "prune", lambda _: False)
        receipts = await asyncio.gather(*(at.inlet.deliver(bar(number)) for number in range(2, 22)))
        await at.inlet.deliver(bar(22))
        assert not failures
        assert {receipt.outcome for receipt in receipts} == {"judged"}
        assert [result["sheet"] for result in published(at, "results")] == list(range(1, 23))
        alarms = [(alarm["event"], alarm["fault"]) for alarm in published(at, "alarms")]
        assert alarms == [("raised", "store_failing"), ("cleared", "store_failing")]
