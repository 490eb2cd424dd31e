"""Says why a message was refused: on the `rejected` topic, in the store and in the log."""

import msgspec
import structlog

from adapters.logs import Throttle
from adapters.pipeline.turn import Turn
from adapters.source import Receipt
from monitor.errors import InputError
from monitor.judging.sheet import Sheet
from monitor.phrase import Phrase
from monitor.times import timestamp
from monitor.words import Words

_LONGEST_REASON = 1_000

log = structlog.get_logger()


class Rejection(msgspec.Struct, frozen=True):
    press: str
    source: str
    time: str
    reason: str
    job: str | None  # these two only if the message could be read that far
    sheet: int | None


class Rejections:
    def __init__(self, words: Words) -> None:
        self.words = words
        self.internal_errors = 0
        self._throttle = Throttle()

    def log_and_word(self, error: Exception) -> str:
        """A mistake of ours on one message must not stop the next, nor come back with every restart."""
        if isinstance(error, InputError):
            return _printable(self.words.translate(error.reason))
        self.internal_errors += 1
        if self._throttle.allows("internal"):
            log.error("internal error", exc_info=error)
        said = Phrase("internal error ({kind}); the daemon's log has the details", kind=type(error).__name__)
        return self.words.translate(said)

    def explain(
        self, turn: Turn, press: str, source: str, reason: str, sheet: Sheet | None = None
    ) -> Receipt:
        reason = _printable(self.words.translate(reason))
        job, number = (sheet.job and _printable(sheet.job), sheet.number) if sheet else (None, None)
        rejection = Rejection(press, source, timestamp(turn.now), reason, job, number)
        turn.batch.rejection(press, source, reason, turn.now)
        turn.batch.publish(press, "rejected", msgspec.json.encode(rejection))
        if self._throttle.allows("rejected"):
            log.warning("rejected", press=press, source=source, reason=reason)
        return Receipt("rejected", reason)


def _printable(reason: str) -> str:
    """A reason may quote a file's name, which need not be Unicode."""
    return reason[:_LONGEST_REASON].encode(errors="replace").decode()
