"""One finding for each cause of the breaches that stand. It is a pure function of the evidence.

The causes are asked in turn, from the widest to the narrowest, and each takes the breaches that it accounts
for: stray light, the paper, a surge after a stop, an OK sheet that was signed too soon, the whole press, each
ink, and last the balance between inks. What no cause takes raises nothing, and is never a breach that fails
sheets.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from monitor.advice.coach import with_neighbours
from monitor.alarms.evidence import Evidence
from monitor.alarms.faults import FAULTS, Cause
from monitor.alarms.look_alikes import is_covered, scumming_ink
from monitor.alarms.register import Subject
from monitor.alarms.surge import in_the_surge
from monitor.arrays import Flags
from monitor.judging.layout import PAPER_ANCHOR, SPREAD_INKS
from monitor.tracking.gauge import FILM, TONE, middle
from monitor.tracking.history import READINGS
from monitor.tracking.tuning import TUNING

# The fault of film and of tone, when there is too little and when there is too much.
DIRECTIONS = {FILM: ("too_little_ink", "too_much_ink"), TONE: ("dot_loss", "dot_gain")}
_TOGETHER = 3  # inks that make a fault the press's


class Diagnosis(NamedTuple):
    subject: Subject
    fault: str
    breaches: Flags
    inks: tuple[int, ...] = ()  # that it is about


_Cause: TypeAlias = Callable[[Evidence, Flags], Iterator[Diagnosis]]


def diagnose(evidence: Evidence) -> dict[Subject, Diagnosis]:
    found: dict[Subject, Diagnosis] = {}
    left = evidence.breaches["standing"].copy()
    for cause in _CAUSES:
        for diagnosis in list(cause(evidence, left.copy())):
            taken = diagnosis.breaches | (left & _spoilt_by(evidence, diagnosis))
            left &= ~taken
            standing = evidence.active.get(diagnosis.subject)
            is_warning = FAULTS[diagnosis.fault].warning
            if evidence.holds(
                taken, standing if standing and (standing.severity == "warning") == is_warning else None
            ):
                # A subject has one alarm, and the narrower cause is the more urgent.
                found[diagnosis.subject] = diagnosis._replace(breaches=taken)
    return found


def moving_together(
    evidence: Evidence, kind: int, sign: int, *, one_leads: bool, least: float = TUNING.moved
) -> tuple[int, ...]:
    """The inks that have gone one way as a whole, if they are enough to make it a fault of the press.

    The furthest must have gone the `least` share of its limit, or all must have gone beyond doubt. Where
    `one_leads`, an ink has been singled out already, and the others' usual wander must not seem to join it.
    """
    gone = sign * evidence.gone[kind]
    if kind == TONE:  # A change of film carries the tone along.
        gone = np.where(np.abs(evidence.gone[FILM]) > gone + TUNING.moved, 0, gone)
    # Films follow their ducts at very different paces, while tones keep nearly in step.
    abreast = gone.max(initial=0) / (12 if kind == FILM else 4)
    wander = evidence.gone_noise[kind] * TUNING.sigmas * (2 / 3 if one_leads else 1 / 3)
    is_along = gone >= np.maximum(wander, abreast)
    # What came at once has come in all of them.
    breaches = evidence.breaches
    out = breaches["lasting"] & evidence.watched.own
    if out.any() and np.median(breaches["rise"][out]) >= TUNING.good:
        is_along &= gone >= TUNING.moved
    inks = tuple(np.flatnonzero(is_along).tolist())
    # Slow inks have hardly begun when their quickest zone is out. That is enough if no noise or surge
    # explains it.
    is_plain = np.count_nonzero(is_along & (gone >= evidence.gone_noise[kind] * TUNING.sigmas)) >= _TOGETHER
    is_plain &= evidence.tracker.since_restart > TUNING.surge_sheets + READINGS
    return inks if len(inks) >= _TOGETHER and (gone.max() >= least or is_plain) else ()


def _spoilt_by(evidence: Evidence, diagnosis: Diagnosis) -> Flags:
    """The spreads, greys and overprints in which one of the diagnosis's inks has a part."""
    watched, layout = evidence.watched, evidence.tracker.gauge.layout
    spoilt = np.zeros(len(watched.part), dtype=np.bool_)
    for ink in diagnosis.inks:
        is_in = watched.overprints & ((watched.ink == ink) | (layout.under[watched.patch] == ink))
        if evidence.inks[ink] in SPREAD_INKS:
            is_in |= watched.spreads | watched.greys
        spoilt |= is_in & (evidence.stir[ink, watched.zone] >= TUNING.moved)
    return spoilt | (watched.greys & ~watched.binding) if diagnosis.fault == "trapping" else spoilt


def _light(evidence: Evidence, left: Flags) -> Iterator[Diagnosis]:
    if (chosen := left & evidence.watched.light).any():
        yield Diagnosis(evidence.subject("measurement", "light"), "stray_light", chosen)


def _paper(evidence: Evidence, left: Flags) -> Iterator[Diagnosis]:
    watched, chosen = evidence.watched, left & evidence.watched.paper
    sizes = np.where(watched.paper, np.abs(evidence.last), 0)
    # Where several paper patches are off, the one that is furthest off may also have a speck.
    size = second if (second := np.sort(sizes)[-2:][0]) >= TUNING.good else sizes.max()
    off = (sizes >= max(TUNING.good, size / 2)) & (sizes <= 2 * size)
    if np.count_nonzero(off) < 2 and not chosen.any():
        return
    # Paper changes across the whole sheet, and a stain lies on one patch. Scum alone lies between the two.
    is_local = np.count_nonzero(off) > 1 and sizes[watched.paper].min() < max(TUNING.moved / 2, size / 3)
    ink = _scumming(evidence, watched.zones_of(off), is_local=bool(is_local)) if off.any() else None
    if ink is None:  # One odd sheet does not turn scum into paper, and neither does its mending.
        scumming = (name for (_, _, name), alarm in evidence.active.items() if alarm.fault == "scumming")
        ink = next((evidence.inks.index(name) for name in scumming if name in evidence.inks), None)
    if ink is None:
        yield Diagnosis(evidence.subject("substrate"), "substrate_shift", chosen)
        return
    # Where the scum ends between two paper patches, nothing says how much of it lies on the other inks.
    scummed, papers = watched.zones_of(off | chosen), watched.zones_of(watched.paper)
    zones = np.arange(len(scummed))
    share = np.interp(zones, zones[papers], scummed[papers])[watched.zone]
    chosen |= left & ((watched.tints & (watched.ink == ink) & (share > 0)) | ((share > 0) & (share < 1)))
    if chosen.any():
        chosen |= off | (left & watched.joint & ~watched.binding)
        yield Diagnosis(evidence.subject("ink", evidence.inks[ink]), "scumming", chosen, (ink,))


def _scumming(evidence: Evidence, zones: Flags, *, is_local: bool) -> int | None:
    now, then = evidence.observer.anchors(evidence.seen.as_read)[:, :, zones].mean(axis=2)
    if (found := scumming_ink(now[PAPER_ANCHOR], then[PAPER_ANCHOR], then[1:])) is None:
        return None
    ink, is_like_darker_paper = found
    return ink if is_local or not is_like_darker_paper else None


def _surge(evidence: Evidence, left: Flags) -> Iterator[Diagnosis]:
    inks, chosen = in_the_surge(evidence)
    if (chosen := chosen & left & ~evidence.breaches["alarmed"]).any():
        yield Diagnosis(evidence.subject("press"), "settling", chosen, inks)


def _signed_too_soon(evidence: Evidence, left: Flags) -> Iterator[Diagnosis]:
    watched, chosen, inks = evidence.watched, np.zeros(len(left), dtype=np.bool_), []
    for ink, name in enumerate(evidence.inks):
        if (to_come := evidence.unsettled.get(name)) is None:
            continue
        scale = evidence.observer.scale(ink)
        expected, film = scale.log_film(to_come) / scale.limit, evidence.now[FILM, ink]
        # The slow zones had hardly shown where they were heading, and may go as far as any.
        furthest = expected[np.abs(expected).argmax()]
        as_foreseen = with_neighbours(expected * furthest > 0, 2) & (film * np.sign(furthest) >= TUNING.good)
        as_foreseen &= np.abs(film) < 3 * abs(furthest) + 1
        by_film = watched.solids | (np.abs(evidence.last) <= np.abs(film)[watched.zone] + TUNING.moved)
        if (own := left & watched.own & (watched.ink == ink) & as_foreseen[watched.zone] & by_film).any():
            chosen |= own
            inks.append(ink)
    if inks:
        yield Diagnosis(
            evidence.subject("measurement", "ok_sheet"), "unsettled_ok_sheet", chosen, tuple(inks)
        )


def _press(evidence: Evidence, left: Flags) -> Iterator[Diagnosis]:
    watched, standing = evidence.watched, evidence.alarm("press")
    one_leads = sum(subject.cause == "ink" for subject in evidence.active) == 1
    for kind, sign in ((FILM, 1), (FILM, -1), (TONE, 1), (TONE, -1)):
        fault, inks = DIRECTIONS[kind][sign > 0], moving_together(evidence, kind, sign, one_leads=one_leads)
        if (
            kind == FILM
            and inks
            and np.abs(evidence.gone[FILM]).max() < TUNING.good
            and not (left & watched.solids).any()
        ):
            inks = ()
        if standing and standing.fault == fault:
            inks = tuple(
                ink
                for ink, name in enumerate(evidence.inks)
                if name in standing.inks or sign * evidence.gone[kind, ink] > evidence.gone_noise[kind, ink]
            )
        # An ink that has an alarm of its own keeps it, unless it has gone along as a whole.
        along = [
            ink
            for ink in inks
            if not evidence.alarm("ink", evidence.inks[ink])
            or sign * evidence.gone[kind, ink] >= TUNING.moved
        ]
        chosen = left & np.isin(watched.ink, along) & (watched.own if kind == FILM else watched.tints)
        # A zone that is far beyond the rest of its ink has a fault of its own.
        gone = sign * np.nan_to_num(evidence.now[kind])
        most = np.quantile(gone, 0.75, axis=1, keepdims=True)
        is_along = (gone <= 2 * most + 1) & (gone > -TUNING.near)
        chosen &= is_along[watched.ink, watched.zone]
        if kind == FILM:
            chosen &= (
                watched.solids | (np.abs(evidence.now[TONE]) <= np.abs(gone) + 1)[watched.ink, watched.zone]
            )
        joint = left & watched.joint & (len(inks) >= _TOGETHER and not (left & watched.own).any())
        if chosen.any() or (joint & (watched.binding | bool(standing))).any():
            yield Diagnosis(evidence.subject("press"), fault, chosen, inks)
            return


def _inks(evidence: Evidence, left: Flags) -> Iterator[Diagnosis]:
    watched = evidence.watched
    for ink, name in enumerate(evidence.inks):
        own, subject = left & (watched.ink == ink), evidence.subject("ink", name)
        if not (own & watched.own).any():
            continue
        blemished = _blemished(evidence, ink, own)
        rest, standing = own & watched.own & ~blemished, evidence.alarm("ink", name)
        if evidence.holds(rest, standing if standing and standing.fault != "blemish" else None):
            yield Diagnosis(subject, "blemish", blemished, (ink,) if blemished.any() else ())
            yield Diagnosis(subject, _fault_of(evidence, ink, rest), rest, (ink,))
        else:
            yield Diagnosis(subject, "blemish", blemished, (ink,))


def _fault_of(evidence: Evidence, ink: int, chosen: Flags) -> str:
    watched, standing = evidence.watched, evidence.alarm("ink", evidence.inks[ink])
    lasting = chosen & evidence.breaches["lasting"]
    # Whether the hue is still at fault is for the remedy to find.
    if standing and (not lasting.any() or (standing.fault == "hue" and (lasting & watched.solids).any())):
        return standing.fault
    # A value that has only just changed sides may be a speck, and does not speak yet.
    off = lasting | (chosen & (evidence.breaches["near"] > 1))
    if (solids := off & watched.solids).any():
        signs = np.sign(evidence.last[solids])
        return DIRECTIONS[FILM][int(signs[0] > 0)] if (signs == signs[0]).all() else "uneven_ink"
    # Too much or too little ink can take the tints past their limit before the solid, and the keys mend that.
    film = float(middle(evidence.now[FILM, ink, watched.zone[off]]))
    if abs(film) >= TUNING.near:
        return DIRECTIONS[FILM][film > 0]
    return DIRECTIONS[TONE][bool(evidence.last[off].sum() > 0)]


def _blemished(evidence: Evidence, ink: int, own: Flags) -> Flags:
    """The ink's spoilt patches, and the tints whose tone values a spoilt solid has carried off."""
    watched, layout = evidence.watched, evidence.tracker.gauge.layout
    blemished = np.zeros(len(own), dtype=np.bool_)
    standing = evidence.alarm("ink", evidence.inks[ink])
    if standing and standing.fault == "blemish":  # A patch that is on its way back says no more of its cause.
        blemished = own & (evidence.breaches["near"] < 2) & ~evidence.breaches["lasting"]
    # No film changes at once, in one zone alone, or on one of a zone's several patches.
    is_sudden = evidence.breaches["rise"] >= TUNING.good * np.minimum(np.abs(evidence.last), 2)
    suspects = own & (evidence.breaches["near"] > 0) & ((watched.solids & is_sudden) | watched.repeated)
    for index in np.flatnonzero(suspects & ~blemished).tolist():
        is_unread = standing and np.isnan(evidence.seen.shares[index])
        blemished[index] = (
            standing.fault == "blemish" if standing and is_unread else _is_blemish(evidence, ink, index)
        )
    has_solid = watched.zones_of(watched.solids & (watched.ink == ink))
    anchored = watched.zones_of(blemished & watched.solids)
    anchored |= with_neighbours(anchored, layout.zones // max(int(has_solid.sum()), 1)) & ~has_solid
    blemished |= own & watched.tints & anchored[watched.zone]
    return blemished


def _is_blemish(evidence: Evidence, ink: int, index: int) -> bool:
    watched, last, zone = evidence.watched, evidence.last, evidence.watched.zone[index]
    alike = (watched.kind == watched.kind[index]) & (watched.patch != watched.patch[index])
    along = last * np.sign(last[index]) / abs(last[index])
    if (in_its_zone := alike & (watched.zone == zone)).any():
        return bool(np.median(along[in_its_zone]) < TUNING.good)
    beside = alike & (np.abs(watched.zone - zone) == 1)
    if (along[beside] >= TUNING.near).any() or not alike.any():
        return False
    now, then = evidence.observer.anchors(evidence.seen.corrected)[:, :, zone]
    return is_covered(now[1 + ink], then[1 + ink], then[PAPER_ANCHOR])


def _overprints(evidence: Evidence, left: Flags) -> Iterator[Diagnosis]:
    watched, layout = evidence.watched, evidence.tracker.gauge.layout
    film = np.abs(np.nan_to_num(evidence.now[FILM]))
    # A change of either film mimics lost trapping, which is then no fault of its own.
    mimicked = np.maximum(film[watched.ink, watched.zone], film[layout.under[watched.patch], watched.zone])
    told = [evidence.inks.index(a.ink) for a in evidence.active.values() if a.ink and a.fault == "trapping"]
    lost = (
        left & watched.overprints & (watched.binding | (mimicked < TUNING.moved) | np.isin(watched.ink, told))
    )
    for ink in np.unique(watched.ink[lost]).tolist():
        subject = evidence.subject("ink", evidence.inks[ink])
        if not (evidence.breaches["standing"] & watched.own & (watched.ink == ink)).any():
            yield Diagnosis(subject, "trapping", lost & (watched.ink == ink), (ink,))


def _balance(evidence: Evidence, left: Flags) -> Iterator[Diagnosis]:
    watched = evidence.watched
    if not (left & (watched.spreads | watched.greys)).any():
        return
    inks = [evidence.inks.index(ink) for ink in SPREAD_INKS]
    is_about_to_speak = watched.own & np.isin(watched.ink, inks) & (np.abs(evidence.last) >= 1)
    if (is_about_to_speak & ~evidence.breaches["standing"]).any() and not evidence.alarm("balance"):
        return
    _, second, first = np.sort(evidence.stir[inks], axis=0)[:, watched.zone]
    # Within tolerance, a grey that one ink has turned is a matter for that ink's early warning.
    whole = np.abs(evidence.gone[:, inks]).max(axis=0)
    is_one_ink = np.count_nonzero(whole >= max(whole.max() / 2, TUNING.moved)) == 1
    is_shared = (second >= np.maximum(TUNING.good, first / 2)) & (not is_one_ink)
    is_balance = watched.binding | bool(evidence.alarm("balance")) | is_shared
    chosen = left & (watched.spreads | watched.greys) & is_balance
    cause: Cause = "balance"
    yield Diagnosis(
        evidence.subject(cause), "spread" if (chosen & watched.spreads).any() else "grey_balance", chosen
    )


_CAUSES: tuple[_Cause, ...] = (_light, _paper, _surge, _signed_too_soon, _press, _inks, _overprints, _balance)
