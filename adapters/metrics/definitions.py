"""Every metric: its name, kind, labels and meaning. Dashboards and alert rules rely on these."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, core, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

Sample: TypeAlias = tuple[str, tuple[str, ...], float | Histogram]  # the name without `pressmon_`, and labels


class Definition(NamedTuple):
    kind: Literal["counter", "gauge", "histogram"]
    labels: tuple[str, ...]
    meaning: str


def _counter(labels: str, meaning: str) -> Definition:
    return Definition("counter", tuple(labels.split()), meaning)


def _gauge(labels: str, meaning: str) -> Definition:
    return Definition("gauge", tuple(labels.split()), meaning)


METRICS = {
    # What comes in
    "messages_total": _counter("press source outcome", "Sheet messages, by how they ended."),
    "unknown_press_messages_total": _counter("", "Messages refused because their press is not configured."),
    "sheets_total": _counter("press verdict", "Sheets stored, by verdict."),
    "sheets_missed_total": _counter("press", "Sheet numbers that were skipped."),
    "sheets_late_total": _counter("press", "Sheets that came out of order or retained, and moved no alarm."),
    "sheets_breaching_total": _counter("press rule", "Sheets past a limit of this rule, informative or not."),
    "last_sheet_timestamp_seconds": _gauge("press", "When the latest sheet came. Absent until one has."),
    "commands_total": _counter("press outcome", "Operators' commands, by how they ended."),
    "source_up": _gauge("press source", "1 while the broker, serial port or hot folder can be read."),
    # The press
    "job_running": _gauge("press", "1 while a job is on the press and the press is not stopped."),
    "signal": _gauge("press signal", "1 for the word on the press's `signal` topic."),
    "machine_sheets_per_hour": _gauge("press", "The speed, where the press's controls give it."),
    "ok_sheet_signed": _gauge("press side", "1 if the running job has an OK sheet for this side."),
    "alarms_active": _gauge("press cause severity", "Alarms and warnings that stand and are not shelved."),
    "alarms_unacknowledged": _gauge("press", "Those of them that nobody has acknowledged."),
    "alarms_shelved": _gauge("press", "Alarms and warnings that are shelved."),
    "alarms_raised_total": _counter("press cause severity", "Alarms and warnings raised."),
    # The latest sheet, while it is fresh
    "ink_de00": _gauge("press side ink", "The largest dE00 of the ink's solids."),
    "ink_density": _gauge("press side ink", "The mean density of the ink's solids."),
    "ink_ctv_difference": _gauge(
        "press side ink", "The CTV difference of its tints that is farthest from 0."
    ),
    "ink_trapping_ratio": _gauge("press side ink", "The least Preucil trapping of this ink on another."),
    "tolerance_used_ratio": _gauge("press side rule", "The rule's worst value over its limit."),
    "unread_patches": _gauge("press side", "Patches that were not read."),
    # The daemon
    "build_info": _gauge("version", "Always 1."),
    "ready": _gauge("", "1 while /readyz answers 200."),
    "queue_messages": _gauge("", "Messages received and not yet judged."),
    "processing_seconds": Definition("histogram", (), "From a message's arrival to its commit."),
    "internal_errors_total": _counter("", "Unexpected errors in handling a message. Each is a bug."),
    "config_last_reload_successful": _gauge("", "0 if the latest reload was refused."),
    "config_last_reload_success_timestamp_seconds": _gauge("", "When the configuration in force was loaded."),
    "event_streams": _gauge("", "Consoles and other clients that follow events over HTTP."),
    "mqtt_connected": _gauge("", "1 while the subscriptions stand."),
    "mqtt_connections_total": _counter("", "Connections made to the broker."),
    "mqtt_ignored_total": _counter("", "Messages for another daemon's press, or under an earlier prefix."),
    "mqtt_sessions_lost_total": _counter(
        "", "Times that the broker had forgotten us, and any sheets that waited."
    ),
    "mqtt_topic_refused": _gauge("topic", "1 while the broker does not let us read or write this topic."),
    "notices_waiting": _gauge("", "Notices that their address has not yet taken."),
    "notices_total": _counter("outcome", "Notices sent or dropped, and tries that failed."),
    "broker_restarts_total": _counter("", "Restarts of the embedded broker."),
    "outbox_messages": _gauge("", "Stored messages that the broker is not yet known to have."),
    "outbox_dropped_total": _counter("topic", "Messages dropped from a full outbox."),
    # The store
    "store_up": _gauge("", "0 while the store is failing."),
    "store_errors_total": _counter("", "Failed attempts to write, read or prune the store."),
    "store_commit_seconds": Definition("histogram", (), "How long a commit takes."),
    "store_size_bytes": _gauge("", "The size of the store's files."),
    "store_limit_bytes": _gauge("", "The cap on that size."),
    "store_free_bytes": _gauge("", "Free space on the store's file system."),
    "store_pruned_total": _counter("kind", "Rows pruned."),
}


class Metrics(Collector):
    def __init__(self, samples: Callable[[], Iterable[Sample]]) -> None:
        self._samples = samples
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        families = {name: _family(name, definition) for name, definition in METRICS.items()}
        for name, labels, value in self._samples():
            family = families[name]
            if isinstance(value, Histogram):
                family.samples += _renamed(value, family.name)
            elif not isinstance(family, HistogramMetricFamily):
                family.add_metric(labels, value)
        yield from families.values()


def _renamed(histogram: Histogram, name: str) -> list[core.Sample]:
    """The pipeline keeps its histograms under names of its own, and knows nothing of this table."""
    [own] = histogram.collect()
    kept = (sample for sample in own.samples if not sample.name.endswith("_created"))
    return [sample._replace(name=name + sample.name.removeprefix(own.name)) for sample in kept]


def _family(
    name: str, definition: Definition
) -> CounterMetricFamily | GaugeMetricFamily | HistogramMetricFamily:
    if definition.kind == "histogram":
        return HistogramMetricFamily(f"pressmon_{name}", definition.meaning, labels=definition.labels)
    kind = CounterMetricFamily if definition.kind == "counter" else GaugeMetricFamily
    return kind(f"pressmon_{name}", definition.meaning, labels=definition.labels)
