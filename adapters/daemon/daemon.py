"""The daemon: sources, pipeline, store, broker and web server, wired together.

The parts start in this order: the web server, so that health can be asked at once; the embedded broker; the
kernels' warm-up; the pipeline; and last the broker's link and the other sources, so that no sheet arrives
before it can be judged. On a stop the sources go first, and the pipeline finishes what is in its queue.
"""

import asyncio
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import AsyncExitStack, suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import cast, get_args

import structlog

from adapters.config.site import Site
from adapters.daemon import kernels
from adapters.daemon.sources import Sources
from adapters.daemon.systemd import Notifier
from adapters.daemon.warm_up import warm_up
from adapters.metrics.definitions import Metrics, Sample
from adapters.metrics.press import press_samples
from adapters.mqtt.broker import EmbeddedBroker
from adapters.mqtt.link import BrokerLink
from adapters.mqtt.session import Session
from adapters.notify.courier import Courier
from adapters.pipeline.inlet import QueueInlet
from adapters.pipeline.outbox import Outbox
from adapters.pipeline.pipeline import Pipeline
from adapters.pipeline.queue import Origin
from adapters.pipeline.refused import Refused
from adapters.pipeline.rejections import Rejections
from adapters.pipeline.station import Station
from adapters.pipeline.strays import Strays
from adapters.site.folders import SiteFolders
from adapters.source import CommandMessage, Inlet
from adapters.store.store import Store
from adapters.tasks import running
from adapters.web.events import Hub
from adapters.web.server import serve
from adapters.words import catalogue
from monitor.press.commands import Reply
from monitor.press.press import Press
from monitor.press.signal import Signal

_FAREWELL = 3.0  # seconds that the broker gets to take the last results

log = structlog.get_logger()


class Daemon:
    """It is also the web server's `Backend`."""

    def __init__(self, site: Site, store: Store, notifier: Notifier) -> None:
        self.site = site
        self.console_url = ""
        self.started = asyncio.Event()  # the pipeline and the sources run
        # This is set when the daemon first becomes ready, and is never cleared.
        self.ready = asyncio.Event()
        self.reload_worked, self.loaded_at = True, time.time()
        self._store, self._notifier = store, notifier
        self._version = version("pressmon")
        self._warm = False
        self.compiled: int | None = None  # how many kernels are, if this start has to compile them
        self._hub, self._rejections = Hub(), Rejections(catalogue(site.language))
        self._stations = {name: self._station(site, name) for name in site.presses}
        self._outbox = Outbox(store, site.mqtt.prefix)
        self._courier = Courier(site.notify, self._rejections.words, self._outbox.release)
        self._courier.offer(store.outbox(0, store.outbox_size, notices=True))
        self._tls = site.http.tls_context()
        self._equip_stations()
        session = Session(site.state_dir, site.mqtt.client_id)
        self._strays = Strays(self._stations, self._rejections, session.client_id)
        self._pipeline = Pipeline(
            store,
            self._stations,
            self._outbox,
            self._strays,
            show=self._hub.publish,
            flush=self._flush,
            alive=self._alive,
            notify=self._courier.offer,
            listening=self._listening,
        )
        self._sources = Sources(self._pipeline.queue, self._stations)
        self._broker = EmbeddedBroker(site.mqtt, site.state_dir / "broker") if site.mqtt.embedded else None
        self._link = BrokerLink(
            site.mqtt,
            session,
            self._broker,
            partial(self.inlet, source="mqtt"),
            self._outbox,
            self._input_topics,
        )
        self._metrics = Metrics(self._samples)
        self._idle_at_stop = False
        self._status = ""

    async def run(self, stop: asyncio.Event) -> None:
        """Serve until `stop` is set, then finish the work in hand. A part that fails sets `stop`."""
        async with AsyncExitStack() as parts:
            self.console_url = await parts.enter_async_context(
                serve(self.site.http, self, self._hub, self._tls)
            )
            log.info("starting", version=self._version, console=self.console_url)
            await parts.enter_async_context(running(self._await_readiness(), stop))
            if self._broker:
                await self._broker.start()
                parts.push_async_callback(self._stop_broker, self._broker)
                await parts.enter_async_context(running(self._broker.keep_running(), stop))
            await warm_up(stop, self._note_compiled)
            if not stop.is_set():
                self._warm = True
                pipeline = await parts.enter_async_context(running(self._pipeline.run(), stop))
                await parts.enter_async_context(running(self._link.run(), stop))
                await parts.enter_async_context(running(self._courier.run(), stop))
                await self._sources.follow(self.site.presses)
                self.started.set()
                await stop.wait()
                await self._finish(pipeline)
        log.info("stopped")

    async def reconfigure(self, site: Site) -> None:
        """Put `site` in force between two turns of the pipeline. OK sheets and alarms stay as they are."""
        words = self._rejections.words = catalogue(site.language)
        added = {name: self._station(site, name) for name in site.presses if name not in self._stations}
        for name in self._stations.keys() - site.presses.keys():
            del self._stations[name]
            self._outbox.retain(name, "state", b"")
            self._outbox.retain(name, "signal", b"")
        for name, station in self._stations.items():
            station.press.reconfigure(site.presses[name].setups, words)
        for name, station in added.items():
            self._stations[name] = station
            self._outbox.retain(name, "state", station.state())
        self.site, self._store.settings = site, site.storage
        self._courier.addresses, self._courier.words = site.notify, words
        self._equip_stations()
        site.http.tls_context(self._tls)
        await self._sources.follow(site.presses)
        self._link.announce()

    @property
    def state_dir(self) -> Path:
        return self.site.state_dir

    @property
    def presses(self) -> Mapping[str, Press]:
        return {name: station.press for name, station in self._stations.items()}

    async def command(self, press: str, payload: bytes) -> Reply:
        return cast(Reply, await self._pipeline.queue.submit(Origin(press, "http"), CommandMessage(payload)))

    def inlet(self, press: str, source: str = "http") -> Inlet:
        return QueueInlet(self._pipeline.queue, self._stations, Origin(press, source))

    def refused(self, press: str) -> Refused:
        return self._stations[press].refused

    def unhealthy(self) -> list[str]:
        return ["the processing loop has stalled"] if self._pipeline.stalled else []

    def unready(self) -> list[str]:
        troubles = (
            None
            if self._warm
            else f"the kernels are being compiled: {self.compiled or 0} of {kernels.COUNT}",
            self._link.trouble and f"no connection to the broker: {self._link.trouble}",
            *(f"the broker refuses a subscription to {name}" for name in self._link.refused_inputs),
            self._pipeline.store_trouble and f"the store is failing: {self._pipeline.store_trouble}",
            "stopping" if self._pipeline.queue.closed else None,
        )
        return [*self.unhealthy(), *filter(None, troubles)]

    def metrics(self) -> bytes:
        return self._metrics.text()

    def _note_compiled(self, count: int) -> None:
        self.compiled = count
        if not count:
            log.info("compiling the kernels, which only the first start after an install has to do")
        elif count % 4 == 0 or count == kernels.COUNT:
            log.info("compiling the kernels", done=count, of=kernels.COUNT)

    def _station(self, site: Site, name: str) -> Station:
        return Station(name, site.presses[name].setups, self._store, self._rejections)

    def _equip_stations(self) -> None:
        for name, station in self._stations.items():
            station.press.kept_strips = SiteFolders(self.site.folder).kept_strips
            station.inputs = self.site.presses[name].inputs
            station.addresses = [address for address in self.site.notify if address.is_for(name)]

    def _input_topics(self) -> dict[str, list[str]]:
        return {name: [each.topic for each in at.inputs if each.topic] for name, at in self._stations.items()}

    def _listening(self) -> bool:
        """A site whose inputs have no topics gets its patches without the broker."""
        return self._link.connected or not any(self._input_topics().values())

    async def _await_readiness(self) -> None:
        while troubles := self.unready():
            self._notifier.starting(troubles[0])
            with suppress(TimeoutError):
                await asyncio.wait_for(self._link.subscribed.wait(), 1)
            await asyncio.sleep(1 if self._pipeline.store_trouble or self._link.refused_inputs else 0)
        self._notifier.ready(self.status)
        self.ready.set()
        log.info("ready", presses=len(self._stations))

    @property
    def status(self) -> str:
        return next(iter(self.unready()), f"watching {', '.join(self._stations)}")

    def _alive(self) -> None:
        self._notifier.alive()
        if (status := self.status) != self._status:
            self._status = status
            self._notifier.status(status)

    def _flush(self) -> None:
        self._link.flush()

    async def _finish(self, pipeline: asyncio.Task[None]) -> None:
        self._notifier.stopping()
        self._pipeline.queue.closed = True
        await self._sources.follow({})
        self._pipeline.finish()
        await pipeline
        for name in self._stations:
            self._outbox.retain(name, "signal", b"blind")
        await self._courier.finish(_FAREWELL)
        deadline = time.monotonic() + _FAREWELL
        while not self._outbox.drained and time.monotonic() < deadline:
            await asyncio.sleep(0.005)
        await self._pipeline.record_sent()
        self._idle_at_stop = self._link.idle

    async def _stop_broker(self, broker: EmbeddedBroker) -> None:
        await broker.stop(idle=self._idle_at_stop)

    def _samples(self) -> Iterator[Sample]:
        pipeline, store, link = self._pipeline, self._store, self._link
        for station in self._stations.values():
            yield from press_samples(station.press.state(), station.tally, mqtt_up=link.trouble is None)
            for signal in get_args(Signal):
                yield "signal", (station.name, signal), station.panel.lamps.signal == signal
            if (speed := station.press.controls.speed) is not None:
                yield "machine_sheets_per_hour", (station.name,), speed
        yield "build_info", (self._version,), 1
        yield "ready", (), not self.unready()
        yield "unknown_press_messages_total", (), self._strays.count
        yield "queue_messages", (), len(pipeline.queue)
        yield "processing_seconds", (), pipeline.waits
        yield "internal_errors_total", (), self._rejections.internal_errors
        yield "config_last_reload_successful", (), self.reload_worked
        yield "config_last_reload_success_timestamp_seconds", (), self.loaded_at
        yield "event_streams", (), len(self._hub.listeners)
        yield "mqtt_connected", (), link.trouble is None
        yield "mqtt_connections_total", (), link.connections
        yield "mqtt_ignored_total", (), link.ignored
        yield "mqtt_sessions_lost_total", (), link.sessions_lost
        for topic in (*link.subscriptions.refused, *self._outbox.refusals.topics):
            yield "mqtt_topic_refused", (topic,), 1
        yield "notices_waiting", (), self._courier.waiting
        for outcome in ("sent", "failed", "dropped"):
            yield "notices_total", (outcome,), self._courier.outcomes[outcome]
        yield "broker_restarts_total", (), self._broker.restarts if self._broker else 0
        yield "outbox_messages", (), store.outbox_size
        for topic in ("results", "rejected", "replies", "alarms"):
            yield "outbox_dropped_total", (topic,), store.outbox_dropped[topic]
        yield "store_up", (), pipeline.store_trouble is None
        yield "store_errors_total", (), pipeline.store_errors
        yield "store_commit_seconds", (), pipeline.commits
        yield "store_limit_bytes", (), store.settings.max_size_mb * 1e6
        for kind in ("spectra", "summaries", "history"):
            yield "store_pruned_total", (kind,), store.pruned[kind]
        with suppress(OSError):
            yield "store_size_bytes", (), store.size_bytes()
            yield "store_free_bytes", (), shutil.disk_usage(self.state_dir).free
