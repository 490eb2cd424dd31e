"""What the press's own controls say: whether it runs, how fast, and which job."""

import unicodedata

import msgspec

from monitor import limits

FASTEST = 1_000_000  # sheets an hour; a web press makes a tenth of that


class Machine(msgspec.Struct, frozen=True):
    """None is not known. This is stored: a new field needs a default."""

    running: bool | None = None
    speed: float | None = None  # sheets an hour
    job: str | None = None

    @classmethod
    def of(cls, running: bool | None, speed: float | None, job: str | int | None) -> "Machine":
        """A blank job is no news: controls show one for a moment between two jobs, and after a reset."""
        name = "" if job is None else unicodedata.normalize("NFC", str(job).strip())
        if name:
            limits.check_name(name, "the job's name")
        return cls(running, speed, name or None)

    def updated(self, news: "Machine") -> "Machine":
        """Each of the three may come by itself.

        The speed of a press that stood does not outlast its start.
        """
        speed = None if news.running and self.running is False and not self.speed else self.speed
        return Machine(
            self.running if news.running is None else news.running,
            speed if news.speed is None else news.speed,
            news.job or self.job,
        )

    @property
    def is_printing(self) -> bool | None:
        if self.running is None and self.speed is None:
            return None
        return self.running is not False and self.speed != 0
