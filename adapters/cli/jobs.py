"""`pressmon jobs`"""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from adapters.cli import store_options
from adapters.cli.options import Json
from adapters.cli.output import figure, print_json, print_table, say

if TYPE_CHECKING:
    from adapters.report.history.lines import Capability, Line


def command(
    config: store_options.Config = None,
    state_dir: store_options.StateDir = None,
    press: store_options.PressName = None,
    since: store_options.Since = None,
    until: store_options.Until = None,
    by: Annotated[
        Literal["job", "shift", "press", "day"],
        typer.Option(metavar="job|shift|press|day", help="Give a line for each of these."),
    ] = "job",
    search: Annotated[
        str,
        typer.Option(metavar="WORDS", help="Only jobs with these words in their name, customer or order."),
    ] = "",
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV, and nothing else.")] = False,
    json: Json = False,
) -> None:
    """Show what was printed, and how well.

    It gives sheets, make-ready, spoilage and alarms, and each ink's capability.

    Examples:
        # Compare the shifts since a date.
        pressmon jobs --config site/pressmon.toml --since 2026-12-01 --by shift
        # Write every job to a spreadsheet.
        pressmon jobs --config site/pressmon.toml --csv > jobs.csv
    """
    from adapters.config.site import load_shifts
    from adapters.report.history.groups import Question, history_of
    from adapters.report.history.lines import history_csv
    from adapters.report.history.recurring import recurring_errors
    from adapters.store.archive import Archive

    question = Question(by, store_options.period_of(since, until), press, search, load_shifts(config))
    with Archive(store_options.state_dir_of(config, state_dir)) as archive:
        if press is not None:
            archive.run(press)  # A misspelt press must not pass for one that printed nothing.
        history = history_of(archive, question)
        presses = [] if csv or json else [press] if press else sorted(archive.last_received())
        recurring = [error for name in presses for error in recurring_errors(archive, name)]
    if csv:
        store_options.write_out([history_csv(history.lines)], None, archive.path)
        return
    if json:
        for line in history.lines:
            print_json(line)
        return
    if not history.lines:
        say("No stored sheet is of that period, press and search.")
        return
    _show(by, history.lines, history.total)
    for error in recurring:
        say(
            f"\nOn {error.press}, the mid-tones of {error.ink} were {error.error:+.1f} off their aim in "
            f"{len(error.jobs)} of the last {error.of} jobs. The console's history offers a plate curve."
        )


def _show(by: str, lines: "list[Line]", total: "Line") -> None:
    names = ["job", "press", "began"] if by == "job" else [by]

    def labels(line: "Line") -> list[str]:
        if by != "job":
            return [getattr(line, by)]
        return [
            line.job or "",
            line.press or "",
            f"{datetime.fromisoformat(line.first_time or '').astimezone():%Y-%m-%d %H:%M}",
        ]

    heads = [
        "sheets",
        "unjudged",
        "in tolerance, %",
        "spoiled",
        "make-ready",
        "minutes",
        "alarms/h",
        "ack., s",
    ]
    rows = [[*labels(line), *_figures(line)] for line in lines]
    print_table(
        [*names, *heads],
        [*rows, ["all", *[""] * (len(names) - 1), *_figures(total)]],
        text_columns=len(names),
    )
    if total.spoiled:
        causes = (
            " ".join(filter(None, (each.ink, each.cause))) + f" {each.sheets:,}"
            for each in total.spoiled[:12]
        )
        say("\nSpoiled in production, by the worst breach: " + ", ".join(causes))
    if total.inks:
        say()
        print_table(
            ["ink", "sheets", "out", "ΔE00 used, %", "index", "ΔCTV used, %", "index"],
            (
                [ink, f"{own.sheets:,}", f"{own.out:,}", *_capability(own.de00), *_capability(own.ctv)]
                for ink, own in total.inks.items()
            ),
        )


def _figures(line: "Line") -> list[str]:
    return [
        f"{line.sheets:,}",
        f"{line.unjudged:,}",
        figure(line.percent_in_tolerance, 1),
        f"{line.production_failed:,}",
        f"{line.make_ready_sheets:,}",
        figure(line.make_ready_minutes, 1),
        figure(line.alarms_an_hour, 1),
        figure(line.seconds_to_acknowledge, 0),
    ]


def _capability(capability: "Capability | None") -> list[str]:
    return [figure(100 * capability.used, 0), figure(capability.index)] if capability else ["-", "-"]
