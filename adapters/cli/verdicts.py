"""A sheet's verdict in the terminal: what is out of tolerance, where, and what to do with the keys."""

import shlex
from collections import defaultdict
from decimal import Decimal

import numpy as np

from adapters.cli.output import counted, figure, print_table, say
from adapters.words import catalogue
from monitor.advice.keys import key_advice
from monitor.judging.judge import Judgement
from monitor.judging.result import Breach
from monitor.standards.rounding import decimals_of, shown
from monitor.standards.tolerances import RULES, SOLID_RULES
from monitor.zones import zone_ranges

_STYLES = {"pass": "green", "fail": "bold red", "unjudged": "yellow"}


def print_verdict(place: str, judgement: Judgement, *, in_full: bool = False) -> None:
    """`in_full` shows the differences of a sheet that passes, too."""
    result = judgement.result
    against = "the OK sheet" if judgement.ok_sheet else judgement.job.condition.name
    remarks = [f"{result.kind} from {against}"]
    if applied := result.correlation:
        remarks.append(f"mapped by {applied.name}, {counted(applied.age_days, 'day')} old")
    if result.zones_in_use:
        remarks.append(
            "zones in use: " + "; ".join(f"{ink} {own or 'none'}" for ink, own in result.zones_in_use.items())
        )
    if result.ok:
        remarks.append("signed as the OK sheet")
    if result.unread:
        remarks.append(f"{counted(result.unread, 'patch', 'patches')} unread")
    say(
        f"{place}: sheet {result.sheet}, {result.side}: {result.verdict} ({', '.join(remarks)})",
        _STYLES[result.verdict],
    )
    notes = result.notes[len(judgement.sheet.notes) :]
    for remark in filter(None, (result.reason, _way_out(judgement), _not_judged(judgement), *notes)):
        say(f"  {remark}")
    if rows := _rows(judgement, result.breaches, "") + _rows(judgement, result.notices, " (informative)"):
        print_table(["rule", "ink", "zones", "patches", "worst", "limit"], rows, text_columns=3)
        _print_advice(judgement)
        say()
    if in_full and result.verdict == "pass":
        rows = _rows(judgement, _largest(judgement), "")
        print_table(
            ["rule", "ink", "zone", "worst", "limit"], ([*row[:3], *row[4:]] for row in rows), text_columns=3
        )
        say()


def _largest(judgement: Judgement) -> list[Breach]:
    """The largest value of each binding rule and ink, in the form of a breach though it is none."""
    assert judgement.comparison
    checklist, values = judgement.comparison.checklist, judgement.comparison.values
    largest = {}
    for index in np.argsort(np.abs(values)).tolist():
        if np.isfinite(values[index]) and not checklist.informative[index]:
            check, zone, value = checklist.checks[index], int(checklist.zone[index]), float(values[index])
            key = (
                list(RULES).index(check.rule),
                checklist.layout.ink[check.patch] if check.ink else 0,
                check.axis or "",
            )
            largest[key] = Breach(
                check.rule, check.ink, zone, check.patch, value, float(check.limit), check.axis
            )
    return [largest[key] for key in sorted(largest)]


def _not_judged(judgement: Judgement) -> str | None:
    """A sheet that is unjudged for its coverage has the gaps in its reason already."""
    result = judgement.result
    is_news = result.coverage.gaps and result.reason_code != "coverage"
    return f"not judged: {result.coverage}" if is_news else None


def _way_out(judgement: Judgement) -> str | None:
    code = judgement.result.reason_code
    if judgement.ok_sheet or judgement.job.correlation or code not in ("measurement", "backing"):
        return None
    own = shlex.quote(getattr(judgement.sheet, code))
    return (
        f"if the aims hold for such readings too, add --{code} {own}; else name others with --condition, "
        "or map the readings with --correlation"
    )


def _rule(breach: Breach) -> str:
    name = catalogue().name("rule", breach.rule)
    if RULES[breach.rule].about == "solids":
        return f"solid {name}"
    name = name[0].lower() + name[1:] if name[0].isascii() else name
    return f"{name} Δ{breach.axis}".replace("Δmean ", "mean Δ") if breach.axis else name


def _rows(judgement: Judgement, breaches: list[Breach], suffix: str) -> list[list[str]]:
    """A limit is shown as it was written, since 3.15 breaches 3.0 but not 3."""
    checks = judgement.comparison.checklist.checks if judgement.comparison and breaches else []
    written = {(check.patch, check.rule, check.axis): f"{check.limit:f}" for check in checks}
    alike: dict[tuple[str, str, str], list[Breach]] = defaultdict(list)
    for breach in breaches:
        limit = written[breach.patch, breach.rule, breach.axis]
        alike[_rule(breach) + suffix, breach.ink or "", limit].append(breach)
    return [
        [rule, ink, zone_ranges({b.zone for b in same}), str(len(same)), _worst(same, Decimal(limit)), limit]
        for (rule, ink, limit), same in alike.items()
    ]


def _worst(breaches: list[Breach], limit: Decimal) -> str:
    decimals = max(2, decimals_of(limit) + 1)
    return figure(shown(max((breach.value for breach in breaches), key=abs), decimals), decimals)


def _print_advice(judgement: Judgement) -> None:
    out = {(b.ink, b.zone) for b in judgement.result.breaches if b.rule in SOLID_RULES and b.ink}
    rows = [
        [
            ink,
            str(zone.zone),
            f"{zone.ink_change_percent:+.0f} %",
            figure(zone.density),
            figure(zone.de00_left),
            "yes" if zone.mendable else "no",
        ]
        for ink, zones in key_advice(judgement, sorted({ink for ink, _ in out})).items()
        for zone in zones
        if (ink, zone.zone) in out
    ]
    if rows:
        say()
        print_table(["ink keys", "zone", "change", "to density", "ΔE00 left", "keys mend it"], rows)
