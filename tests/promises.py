"""Every name that users may rely on. `python -m tests.promises` adds the new ones to promises.txt."""

import inspect
from pathlib import Path

import msgspec
import typer

import monitor.colour
from adapters.cli.main import build_app
from adapters.config.conditions import ConditionFile
from adapters.config.site import SiteFile
from adapters.config.tolerances import TolerancesFile
from adapters.formats.message.codec import JsonMessage
from adapters.metrics.definitions import METRICS
from adapters.mqtt.session import DaemonStatus
from adapters.pipeline.rejections import Rejection
from adapters.simulator.press import SimulatedPress
from adapters.web.api import ROUTES
from monitor.alarms.faults import FAULTS
from monitor.alarms.transition import Transition
from monitor.judging.job import Job
from monitor.judging.judge import judge
from monitor.judging.ok_sheet import OkSheet
from monitor.judging.patches import patches_of
from monitor.judging.result import Result
from monitor.judging.strip import Patch
from monitor.press.commands import Command, Reply
from monitor.press.machine import Machine
from monitor.press.press import PressState
from monitor.standards.conditions import CONDITIONS
from monitor.standards.tolerances import TOLERANCES, Limits

PROMISED = Path(__file__).with_suffix(".txt")
FILES = {"site": SiteFile, "condition": ConditionFile, "tolerances": TolerancesFile, "limits": Limits}
MESSAGES = {
    "sheet": JsonMessage, "patch": Patch, "command": Command, "reply": Reply, "result": Result,
    "alarm": Transition, "state": PressState, "rejected": Rejection, "status": DaemonStatus,
    "machine": Machine,
}  # fmt: skip


def names_in(kind, path, named_elsewhere=()):
    """The keys of a type and the words that they may hold, all the way down."""
    if isinstance(kind, msgspec.inspect.StructType | msgspec.inspect.DataclassType):
        for field in () if kind.cls in named_elsewhere else kind.fields:
            yield f"{path}.{field.encode_name}"
            yield from names_in(field.type, f"{path}.{field.encode_name}", {*MESSAGES.values()})
    elif isinstance(kind, msgspec.inspect.LiteralType):
        yield from (f"{path} = {value}" for value in kind.values)
    inner = (getattr(kind, name, None) for name in ("type", "item_type", "value_type"))
    for member in (*getattr(kind, "types", ()), *filter(None, inner)):
        yield from names_in(member, path, named_elsewhere)


def keys_in(value, path):
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield f"{path}.{key}"
        yield from keys_in(inner, f"{path}.{key}") if key != "inks" else ()


def python_api():
    for name in monitor.colour.__all__:
        yield f"python {name}"
        member = getattr(monitor.colour, name)
        if inspect.isfunction(member):
            parameters = inspect.signature(member).parameters
            yield from (f"python {name} {place} {parameter}" for place, parameter in enumerate(parameters))


def flags():
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield f"command {name}"
        yield from (
            f"command {name} {flag}" for option in command.params for flag in option.opts if "-" in flag
        )


def routes():
    for route in ROUTES:
        path = f"route {route.method} {route.path}"
        yield path
        yield from names_in(msgspec.inspect.type_info(route.query), f"{path} query")
        if not isinstance(route.answer, tuple):
            yield from names_in(msgspec.inspect.type_info(route.answer), f"{path} answer", MESSAGES.values())


def offered():
    names = {*python_api(), *flags(), *routes()}
    for group, kinds in (("key", FILES), ("field", MESSAGES)):
        for name, kind in kinds.items():
            names.update(names_in(msgspec.inspect.type_info(kind), f"{group} {name}"))
    first, second = SimulatedPress().run(2)
    for patch in patches_of(judge(second, Job(tone="murray_davies"), OkSheet(first))):
        names.update(keys_in(patch, "field result.patches"))
    names.update(f"field alarm.fault = {fault}" for fault in FAULTS)
    names.update(
        f"metric {name} {metric.kind} {' '.join(metric.labels)}".strip() for name, metric in METRICS.items()
    )
    names.update(f"built-in {name}" for name in (*CONDITIONS, *TOLERANCES))
    return names


def promised():
    return set(PROMISED.read_text(encoding="utf-8").splitlines()) if PROMISED.exists() else set()


if __name__ == "__main__":
    PROMISED.write_text("".join(f"{name}\n" for name in sorted(promised() | offered())), encoding="utf-8")
