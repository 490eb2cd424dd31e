"""From what the press made of a sheet to the records that are kept of it."""

import math
import struct
from collections.abc import Sequence

import msgspec
import numpy as np

from adapters.store.records import Aim, PatchColour, Signing, StoredCorrelation, Terms, WorstBreach, with_gaps
from adapters.store.terms import stored_ramp
from monitor.arrays import Floats
from monitor.judging.differences import Difference
from monitor.judging.job import Job
from monitor.judging.judge import Judgement
from monitor.judging.layout import Role
from monitor.judging.ok_sheet import Signature
from monitor.judging.result import Breach, Result
from monitor.judging.sharing import kept_with_first
from monitor.judging.strip import in_ink_order
from monitor.standards.rounding import shown


def figures_of(result: Result) -> bytes:
    values = [
        math.nan if value is None else value
        for ink in result.inks.values()
        for value in (ink.de00, ink.density, ink.ctv)
    ]
    return with_gaps(struct.pack(f"<{len(values)}f", *values), result.coverage)


def faults_of(breaches: Sequence[Breach], kind: type[WorstBreach] = WorstBreach) -> list[WorstBreach]:
    faults: dict[tuple[str, str | None], WorstBreach] = {}
    for breach in breaches:
        rule, ink, zone = breach.rule, breach.ink, breach.zone
        if (fault := faults.get((rule, ink))) is None:
            faults[rule, ink] = kind(rule, ink, zone, zone, breach.value, breach.limit)
            continue
        fault.first_zone, fault.last_zone = min(fault.first_zone, zone), max(fault.last_zone, zone)
        if abs(breach.value) - breach.limit > abs(fault.value) - fault.limit:
            fault.value, fault.limit = breach.value, breach.limit
    return list(faults.values())


@kept_with_first
def terms_of(job: Job) -> bytes:
    return msgspec.json.encode(_terms(job))


def _terms(job: Job) -> Terms:
    aims = [
        Aim(in_ink_order(ink for ink, _ in tones), (float(lab[0]), float(lab[1]), float(lab[2])))
        for tones, lab in job.condition.colours.items()
        if len(tones) <= 3 and all(tone == 100 for _, tone in tones)
    ]
    return Terms(
        condition=job.condition.name,
        measurement=job.condition.measurement,
        backing=job.condition.backing,
        aims=aims,
        tolerances=job.tolerances,
        tone=job.tone or job.tolerances.built_on,
        status=job.status,
        relative_density=job.relative_density,
        sequence=job.sequence,
        source=job.source,
        ramps={ink: stored_ramp(ramp) for ink, ramp in job.condition.ramps.items()},
        tvi_curves=dict(job.tvi_curves),
        yule_nielsen_n=job.yule_nielsen_n,
        correlation=StoredCorrelation(mapped.name, mapped.learnt, mapped.error)
        if (mapped := job.correlation)
        else None,
        zones_in_use=job.zones_in_use.written(),
        customer=job.customer,
        order=job.order,
    )


def signing_of(signature: Signature, deviation: Judgement) -> Signing:
    """`deviation` is the OK sheet judged against the aims."""
    sheet, layout = deviation.sheet.as_read, deviation.layout
    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(deviation.reading.read & (layout.role != Role.OTHER)).tolist():
        alike.setdefault(layout.strip.tones[row].tobytes(), []).append(row)
    in_order = sorted(
        alike.values(), key=lambda rows: (layout.role[rows[0]], layout.ink[rows[0]], layout.nominal[rows[0]])
    )
    return Signing(
        serial=signature.serial,
        side=signature.side,
        sheets=signature.sheets,
        time=signature.time,
        by=signature.by,
        verdict=signature.verdict,
        reason=signature.reason,
        reason_code=deviation.result.reason_code,
        faults=faults_of(signature.breaches),
        measurement=sheet.measurement,
        instrument=sheet.instrument,
        tone=deviation.job.tone_method(spectral=deviation.sheet.grid is not None),
        colours=[_colour(deviation, rows) for rows in in_order],
        coverage=signature.coverage,
        remark=signature.remark,
    )


def _colour(deviation: Judgement, rows: list[int]) -> PatchColour:
    first, reading, comparison = rows[0], deviation.reading, deviation.comparison
    colour = PatchColour(
        inks=deviation.layout.strip.patches[first].inks,
        lab=tuple(reading.lab[rows].mean(axis=0).round(3).tolist()),
        density=_mean(reading.ink_density[rows]),
    )
    if comparison is None:
        return colour
    reference, table = comparison.checklist.reference, comparison.table[:, rows]
    aim = reference.lab[first]
    breached = {breach.patch for breach in deviation.result.breaches if breach.rule != "spread"}
    return msgspec.structs.replace(
        colour,
        aim=tuple(aim.tolist()) if np.isfinite(aim).all() else None,
        de00=_worst(table[Difference.DE00]),
        de76=_worst(table[Difference.DE76]),
        tone=_mean(reference.tone[first] + table[Difference.TONE]),
        tone_aim=shown(float(reference.tone[first])),
        tone_difference=_worst(table[Difference.TONE]),
        breached=not breached.isdisjoint(rows),
    )


def _mean(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return round(float(known.mean()), 3) if len(known) else None


def _worst(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return shown(float(known[np.abs(known).argmax()])) if len(known) else None
