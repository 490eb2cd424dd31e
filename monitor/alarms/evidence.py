"""All that diagnosis may look at: one sheet's observation, the estimates, and the alarms that stand."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from monitor.alarms.breaches import Breaches
from monitor.alarms.faults import FAULTS, Cause
from monitor.alarms.finding import Finding
from monitor.alarms.observe import Observation, Observer
from monitor.alarms.register import Subject
from monitor.alarms.transition import Transition
from monitor.alarms.watched import Watched
from monitor.arrays import Flags, Floats
from monitor.standards.rounding import shown
from monitor.standards.tolerances import RULES
from monitor.tracking.gauge import FILM, TONE, middle
from monitor.tracking.tracker import Tracker
from monitor.tracking.tuning import TUNING


@dataclass(frozen=True)
class Evidence:
    side: str
    observer: Observer
    seen: Observation
    breaches: Breaches
    tracker: Tracker
    active: Mapping[Subject, Transition]
    unsettled: Mapping[
        str, Floats
    ]  # by ink: how far the gauge of each zone had yet to move when it was signed

    @property
    def watched(self) -> Watched:
        return self.observer.watched

    @property
    def inks(self) -> tuple[str, ...]:
        return self.tracker.gauge.layout.strip.inks

    @cached_property
    def last(self) -> Floats:
        """Each watched value at its last reading, as a signed share of its limit."""
        return self.breaches["last"].astype(np.float64)

    @cached_property
    def now(self) -> Floats:
        """Film and tone by ink and zone, as signed shares of their limits."""
        return self.as_shares(self.tracker.now)

    @cached_property
    def gone(self) -> Floats:
        """How far film and tone of each ink have gone as a whole, as signed shares of their limits.

        A small move is seen best against the run's own earlier readings, which leaves out the OK sheet's
        noise.
        """
        aims = np.stack([self.observer.aim, np.zeros_like(self.observer.aim)])
        zones = self.as_shares(aims + np.stack([self.tracker.gone(FILM), self.tracker.gone(TONE)]))
        # The quick zones count for something, but a few zones far out do not make a whole ink.
        most = np.abs(middle(zones))[..., np.newaxis] + TUNING.moved
        lately = np.nansum(np.clip(zones, -most, most), axis=2) / np.maximum(
            np.isfinite(zones).sum(axis=2), 1
        )
        whole = middle(self.now)
        beyond_noise = np.sign(whole) * np.maximum(np.abs(whole) - TUNING.moved, 0)
        return np.where(np.abs(lately) > np.abs(beyond_noise), lately, beyond_noise)

    @cached_property
    def gone_noise(self) -> Floats:
        """The standard deviation of `gone` on good print."""
        noise = np.array([self.tracker.gone_noise(ink) for ink in range(len(self.inks))]).T
        noise[FILM] /= [self.observer.scale(ink).limit for ink in range(len(self.inks))]
        return noise

    @cached_property
    def stir(self) -> Floats:
        """By ink and zone, the largest of film, colour and tone.

        Zones without a tint take the tone of those around.
        """
        sizes, zones = np.abs(self.now), np.arange(self.now.shape[2])
        solids = self.watched.solids
        np.fmax.at(
            sizes[FILM], (self.watched.ink[solids], self.watched.zone[solids]), np.abs(self.last[solids])
        )
        for row in sizes.reshape(-1, len(zones)):
            known = np.isfinite(row)
            row[:] = np.interp(zones, zones[known], row[known]) if known.any() else 0
        return np.asarray(np.maximum(sizes[FILM], sizes[TONE]))

    def as_shares(self, tracked: Floats) -> Floats:
        shares = tracked.copy()
        for ink in range(len(self.inks)):
            scale = self.observer.scale(ink)
            shares[FILM, ink] = scale.log_film(tracked[FILM, ink] - self.observer.aim[ink]) / scale.limit
        return shares

    def subject(self, cause: Cause, name: str | None = None) -> Subject:
        return Subject(self.side, cause, name)

    def alarm(self, cause: Cause, name: str | None = None) -> Transition | None:
        """The subject's alarm, if it is more than a warning."""
        active = self.active.get(self.subject(cause, name))
        return active if active and active.severity == "alarm" else None

    def holds(self, chosen: Flags, standing: Transition | None) -> bool:
        """It takes a breach that lasts now to raise an alarm. One that still stands is enough to keep it."""
        return bool((chosen & self.breaches["lasting"]).any() or (standing and chosen.any()))

    def finding(self, cause: Cause, fault: str, chosen: Flags, **more: Any) -> Finding:
        """The zones, rules and worst value of these breaches. Those on their way back are no longer named."""
        watched = self.watched
        named = chosen & (np.abs(self.last) >= TUNING.good)
        named = named if named.any() else chosen
        leading = named & (watched.about == FAULTS[fault].about)
        leading = leading if leading.any() else named & watched.own if (named & watched.own).any() else named
        # An ink's overprints and greys lie in few zones, so they count only where its own patches are well.
        is_own = (named & watched.own).any() and FAULTS[fault].about != "paper"
        zones = watched.zones_of(named & watched.own if is_own else named)
        worst = int(np.where(leading, np.abs(self.last), -1).argmax())
        alike = (watched.part == watched.part[worst]) & (watched.ink == watched.ink[worst])
        value = self.last[worst] * watched.threshold[worst]
        rules = {
            watched.rule(index) for index in np.flatnonzero(leading | (named & watched.binding)).tolist()
        }
        return Finding(
            cause=cause,
            fault=fault,
            zones=tuple((np.flatnonzero(zones) + 1).tolist()),
            everywhere=bool((zones >= watched.zones_of(alike)).all()),
            rules=tuple(rule for rule in RULES if rule in rules),
            value=shown(abs(value) if watched.solids[worst] else value),
            limit=watched.limit(worst),
            **more,
        )
