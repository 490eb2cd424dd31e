"""Logging: JSON lines for the journal, plain lines for a terminal."""

import logging
import sys
import time
from collections.abc import Hashable

import structlog
from structlog.typing import Processor


def configure(level: int = logging.INFO) -> None:
    """Send our log, and the warnings of libraries, to standard error in one format."""
    stamp: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
    ]
    render: list[Processor] = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    # On a terminal values are quoted, since a job's name may hold escape sequences.
    if sys.stderr.isatty():
        plain = structlog.dev.plain_traceback
        render = [structlog.dev.ConsoleRenderer(repr_native_str=True, exception_formatter=plain)]
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=stamp,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.getLogger("adapters").setLevel(level)
    structlog.configure(
        processors=[*stamp, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.stdlib.LoggerFactory(),
    )


class Throttle:
    """Lets a few log lines of each kind through every minute, so that a broken gateway cannot fill a disk."""

    def __init__(self, lines: int = 10, seconds: float = 60) -> None:
        self._lines, self._seconds = lines, seconds
        self._counts: dict[Hashable, int] = {}
        self._since = time.monotonic()

    def allows(self, kind: Hashable) -> bool:
        if time.monotonic() - self._since > self._seconds:
            self._counts.clear()
            self._since = time.monotonic()
        self._counts[kind] = self._counts.get(kind, 0) + 1
        return self._counts[kind] <= self._lines
