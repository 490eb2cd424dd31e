"""What the commands that read the store share."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.output import console, plain, warn
from adapters.words import LANGUAGES
from monitor.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from adapters.store.archive import Archive, Period, StoredJob

Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The site file, which says where the store is.")
]
StateDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The state folder, or a backup file, in place of --config.")
]
PressName = Annotated[str | None, typer.Option(metavar="NAME", help="The press. Default: any.")]
JobName = Annotated[str | None, typer.Option(metavar="NAME", help="The job. Default: the latest.")]
Since = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Only sheets from this time on (2026-12-21T06:00, local time)."),
]
Until = Annotated[str | None, typer.Option(metavar="TIME", help="Only sheets before this time.")]
Printing = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Of a job that was reprinted: only its Nth printing.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        "-o",
        metavar="FILE",
        help="Where to write. Default: standard output (-), or on a terminal a file named after the job.",
    ),
]
PageLanguage = Annotated[str, typer.Option(metavar="|".join(LANGUAGES), help="The language of the page.")]

_OTHERS_LISTED = 10
_QUIET_SECONDS = 1.0  # before progress is shown
_LOG_SECONDS = 5.0  # between lines of progress, where there is no terminal to redraw


def state_dir_of(config: Path | None, state_dir: Path | None) -> Path:
    from adapters.config.site import load_state_dir

    if config is not None and state_dir is None:
        return load_state_dir(config)
    if state_dir is not None and config is None:
        return state_dir
    raise InputError("give either --config FILE or --state-dir DIR")


def period_of(since: str | None, until: str | None) -> "Period":
    from adapters.store.archive import WHOLE_RUN, Period

    period = Period(_seconds(since, "--since", WHOLE_RUN.since), _seconds(until, "--until", WHOLE_RUN.until))
    if period.since >= period.until:
        raise InputError("--since must be before --until")
    return period


def run_within(archive: "Archive", press: str | None, job: str | None, period: "Period") -> "StoredJob":
    """With a period and no job, the latest job of that period; and it says which others there were."""
    from adapters.store.archive import WHOLE_RUN

    runs = archive.jobs_within(press, period) if job is None and period != WHOLE_RUN else []
    if len(runs) > 1:
        others = ", ".join(repr(run.job) for run in runs[1:_OTHERS_LISTED]) + ", …" * (
            len(runs) > _OTHERS_LISTED
        )
        warn(
            f"{len(runs)} jobs ran in that period, and this is of the latest alone, {runs[0].job!r}; "
            f"name another with --job ({others}), or see them all with `pressmon jobs`"
        )
    return runs[0] if runs else archive.run(press, job)


def check_page(language: str, out: Path | None) -> None:
    if language not in LANGUAGES:
        raise InputError(f"unknown language {language!r}; {did_you_mean(language, LANGUAGES)}")
    if out is not None and out.suffix.lower() == ".pdf":
        raise InputError(f"{out}: the report is HTML; open it in a browser and print it to PDF")


def name_after(job: str, suffix: str) -> Path:
    """A file in the current folder that is not there yet."""
    stem = "job-" + re.sub(r"\W+", "-", job)[:60].strip("-")
    path, count = Path(stem + suffix), 1
    while path.exists():
        count += 1
        path = Path(f"{stem}-{count}{suffix}")
    return path


def write_out(chunks: Iterable[bytes], out: Path | None, store: Path) -> None:
    from adapters.store.drafts import draft_of

    if out is None or out in (Path("-"), Path("/dev/stdout")):
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
        return
    with draft_of(out, beside=store) as draft, draft.open("wb") as file:
        file.writelines(chunks)
    print(f"Wrote {plain(str(out))}", file=sys.stderr)


@contextmanager
def progress_of(what: str) -> Iterator[Callable[[int, int], None]]:
    """On standard error, once the work proves long: a bar on a terminal, else a line now and then."""
    from rich.progress import Progress

    bar = Progress(console=console(stderr=True), transient=True, redirect_stdout=False)
    task, due = bar.add_task(what), monotonic() + _QUIET_SECONDS

    def advance(done: int, total: int) -> None:
        nonlocal due
        bar.update(task, completed=done, total=total)
        if done >= total:
            bar.live.stop()
        elif monotonic() >= due and sys.stderr.isatty():
            bar.start()
        elif monotonic() >= due:
            print(f"{what}: {done:,} of {total:,}", file=sys.stderr)
            due = monotonic() + _LOG_SECONDS

    try:
        yield advance
    finally:
        bar.live.stop()


def _seconds(text: str | None, option: str, default: float) -> float:
    try:
        return default if text is None else datetime.fromisoformat(text).timestamp()
    except (ValueError, OverflowError):
        raise InputError(
            f"{option} is {text!r}; expected a time such as 2026-12-21 or 2026-12-21T06:00"
        ) from None
