"""Which sheets a signature is of, and what it records about them."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from monitor.errors import InputError
from monitor.judging.coverage import Coverage
from monitor.judging.judge import Judgement
from monitor.judging.ok_sheet import OkSheet, Signature
from monitor.judging.sheet import Sheet, Side
from monitor.judging.starved import starved_zones
from monitor.judging.strays import stray_patches
from monitor.phrase import Phrase
from monitor.press.commands import Command
from monitor.press.runs import Run
from monitor.times import timestamp
from monitor.zones import zone_ranges

# Fetches a job's sheets on one side, oldest first: those with the given numbers, or else the last few.
Recall: TypeAlias = Callable[[str, Side, Sequence[int] | None, int], list[Sheet]]


def sheets_to_sign(command: Command, run: Run, recall: Recall) -> list[Sheet]:
    side = command.side or run.side
    numbers = command.sheets if command.sheet is None else (command.sheet,)
    if numbers is None and command.last is None and side in run.orders:
        # This is the sheet that the console shows, and not a late one that came after it.
        numbers = (run.orders[side].last.number,)
    sheets = recall(run.job, side, numbers, command.last or 1)
    found = {sheet.number for sheet in sheets}
    if lost := [str(number) for number in numbers or () if number not in found]:
        raise InputError(
            "no readings of sheet {lost} ({side}) of job {job} are stored",
            lost=", ".join(lost),
            side=side,
            job=run.job,
        )
    if len(sheets) < (command.last or 1):
        raise InputError(
            "job {job} has {count} stored sheets of the {side}, too few to sign",
            job=run.job,
            count=len(sheets),
            side=side,
        )
    return sheets


def signature_of(
    sheets: Sequence[Sheet],
    deviation: Judgement,
    itself: Judgement,
    moving: Iterable[str],
    serial: int,
    command: Command | None,
    now: float,
) -> Signature:
    """Judged against `itself`, an OK sheet shows what it leaves later sheets with no reference for."""
    result = deviation.result
    aimless = [gap for gap in result.coverage.gaps if gap.cause == "no_aim"]
    return Signature(
        serial=serial,
        job=result.job,
        side=result.side,
        sheets=tuple(sheet.number or 0 for sheet in sheets),
        time=timestamp(now),
        by=command.by if command else None,
        remark=command.reason if command else None,
        verdict=result.verdict,
        reason=result.reason,
        breaches=result.breaches,
        coverage=Coverage((*itself.result.coverage.gaps, *aimless)),
        stray_patches=tuple(sorted(stray_patches(itself.reading))),
        moving_inks=tuple(moving),
        starved_zones=starved_zones(itself.reading),
    )


def warnings_of(ok_sheet: OkSheet | None) -> list[Phrase]:
    """Why this may be a poor sheet to hold the run to. It is signed all the same."""
    if ok_sheet is None or (signature := ok_sheet.signature) is None:
        return []
    warnings = []
    if signature.stray_patches:
        zones = zone_ranges(set(ok_sheet.strip.zones[list(signature.stray_patches)].tolist()))
        warnings.append(
            Phrase("the OK sheet has a stray patch, unlike its neighbours, in zone {zones}", zones=zones)
        )
    if signature.moving_inks:
        inks = ", ".join(signature.moving_inks)
        warnings.append(Phrase("the ink was still moving when the OK sheet was signed: {inks}", inks=inks))
    if signature.starved_zones:
        zones = "; ".join(f"{ink} {zone_ranges(own)}" for ink, own in signature.starved_zones.items())
        warnings.append(
            Phrase("these zones seem not to print; if so, take them out of use: {zones}", zones=zones)
        )
    return warnings
