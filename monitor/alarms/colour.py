"""The colour alarms of one side: its inks, the balance between them, and the substrate."""

from collections.abc import Mapping

import msgspec
import numpy as np

from monitor.advice.recipes.duct import Duct
from monitor.alarms import blame
from monitor.alarms.finding import Finding
from monitor.alarms.findings import Evidence, cause_of
from monitor.alarms.measurement import Trust
from monitor.alarms.register import Register, Stamp, Subject
from monitor.alarms.series import BALANCE, SUBSTRATE, Kind, Series
from monitor.alarms.settings import AlarmSettings
from monitor.alarms.substrate import PAPER_MOVED, less_the_paper
from monitor.alarms.tracks import STANDING, TRACK, Tracks, follow, new_tracks
from monitor.alarms.transition import Transition
from monitor.arrays import Flags, Floats
from monitor.judging.judge import Comparison, Judgement

_RELAPSE_SHEETS = 3000  # an alarm that returns within so many is hovering at its limit
_FIRST_GAP = 2  # sheets before an update that names new zones; it doubles with each
_MENDING = 0.4  # of the limit
_NEWS = 0.2  # the share by which a value, or the number of zones, must move to be worth an update
_OTHER_INSTRUMENT = 2.0  # limits that a fault must pass to be more than two instruments' disagreement


class Episode(msgspec.Struct):
    """What one subject has told the operator, and when. Sheets are counted, not numbered."""

    told: int = 0
    gap: int = _FIRST_GAP
    named: list[int] = []  # every zone since it was raised
    cleared: int | None = None
    relapsed: bool = False


class ColourState(msgspec.Struct):
    serial: int = 0  # of the OK sheet
    tracks: bytes = b""
    track_size: int = TRACK.itemsize
    sheets: int = 0
    review: int | None = None  # when to look at the alarms again, though no track has changed
    paper_moved: bool = False
    episodes: dict[int, Episode] = {}  # by owner


class ColourWatch:
    """Lives as long as one OK sheet."""

    def __init__(self, state: ColourState, register: Register) -> None:
        self._state, self._register = state, register
        saved = state.tracks if state.track_size == TRACK.itemsize else b""
        self._tracks: Tracks = np.frombuffer(saved, dtype=TRACK).copy()
        self._series: Series | None = None
        self._to_raise = 0

    @property
    def serial(self) -> int:
        return self._state.serial

    def carry_over(self, serial: int) -> None:
        self._state.serial = serial

    def saved(self) -> ColourState:
        self._state.tracks, self._state.track_size = self._tracks.tobytes(), TRACK.itemsize
        return self._state

    def sheet(
        self,
        judgement: Judgement,
        comparison: Comparison,
        sight: Trust,
        settings: AlarmSettings,
        ducts: Mapping[str, Duct],
        stamp: Stamp,
    ) -> None:
        state, (to_raise, to_clear) = self._state, settings.readings(judgement.job.source)
        series = self._compiled(comparison, to_raise)
        shares = self._shares(series, judgement, comparison, sight)
        changed, unquiet = follow(
            self._tracks,
            shares,
            self._patience,
            series.twin,
            series.joint,
            self._wary,
            to_clear,
            float(settings.clear_margin),
            settings.warn_ahead,
        )
        state.sheets += 1
        if not changed and (state.review is None or state.sheets < state.review):
            return
        state.review = state.sheets + settings.update_every if unquiet else None
        blame.take_in_neighbours(self._tracks, series, to_raise, noisy=not sight.repeated)
        blame.explain(self._tracks, series)
        evidence = Evidence(self._tracks, series, judgement, ducts, sight.pace)
        owners = (SUBSTRATE, *range(len(judgement.layout.strip.inks)), BALANCE)
        for owner in owners:
            self._review(owner, evidence, settings, stamp)

    def _compiled(self, comparison: Comparison, to_raise: int) -> Series:
        """A reload brings a new checklist, and the values that it shares with the old keep their memory."""
        series = self._series
        if series is None or series.checklist is not comparison.checklist or to_raise != self._to_raise:
            series = self._series = Series(comparison.checklist)
            if not np.array_equal(series.code, self._tracks["code"]) and self._state.sheets:
                self._state.review = 0
            self._tracks = new_tracks(series.code, self._tracks)
            self._to_raise, self._patience = to_raise, series.patience(to_raise)
            relapsed = [owner for owner, episode in self._state.episodes.items() if episode.relapsed]
            self._wary: Flags = np.isin(series.owner, relapsed)
        return series

    def _shares(self, series: Series, judgement: Judgement, comparison: Comparison, sight: Trust) -> Floats:
        shares, paper = series.shares(judgement.reading, comparison)
        if paper == paper:  # a traversing head reads no paper on most sheets
            self._state.paper_moved = paper >= PAPER_MOVED
        if self._state.paper_moved:
            shares = less_the_paper(shares, series, judgement)
        if sight.other_instrument:
            shares = np.where(series.of(Kind.PAPER, Kind.FILM), np.nan, shares / _OTHER_INSTRUMENT)
        return shares

    def _review(self, owner: int, evidence: Evidence, settings: AlarmSettings, stamp: Stamp) -> None:
        series, tracks = evidence.series, self._tracks
        ink = evidence.judgement.layout.strip.inks[owner] if owner >= 0 else None
        subject, ours = Subject(stamp.side, cause_of(owner), ink), series.owner == owner
        active, standing = self._register.active(subject), ours & (tracks["state"] == STANDING)
        if standing.any():
            standing |= blame.films_behind(tracks, series, standing)
            return self._tell(subject, owner, standing, evidence, settings, stamp, warning=False)
        if active and active.severity == "alarm":
            # What the trends learnt from the fault says nothing of the print that follows it.
            tracks["settled"][ours] = tracks["drifting"][ours] = 0
            self._state.episodes.setdefault(owner, Episode()).cleared = self._state.sheets
            return self._register.clear(subject, stamp)
        drifting = ours & (tracks["drifting"] != 0) & (series.own | series.of(Kind.FILM))
        if drifting.any():
            return self._tell(subject, owner, drifting, evidence, settings, stamp, warning=True)
        return self._register.clear(subject, stamp) if active else None

    def _tell(
        self,
        subject: Subject,
        owner: int,
        chosen: Flags,
        evidence: Evidence,
        settings: AlarmSettings,
        stamp: Stamp,
        *,
        warning: bool,
    ) -> None:
        state, active = self._state, self._register.active(subject)
        episode = state.episodes.setdefault(owner, Episode())
        # Zones that are on their way back are no longer named, though they take a while to clear.
        chosen = chosen & (np.abs(self._tracks["last"]) >= (_MENDING / 2 if warning else _MENDING))
        zones, is_new = evidence.zones(chosen), active is None or (active.severity == "warning") != warning
        if not (zones if warning else (chosen & ~evidence.series.of(Kind.FILM)).any()):
            return None
        if is_new:
            episode.named, episode.gap = [], _FIRST_GAP
            episode.relapsed = (
                episode.cleared is not None and state.sheets - episode.cleared < _RELAPSE_SHEETS
            )
            self._wary[evidence.series.owner == owner] = episode.relapsed
        else:
            spreads = not warning and not set(zones) <= set(episode.named)
            due = episode.told + (
                min(episode.gap, settings.update_every) if spreads else settings.update_every
            )
            if state.sheets < due:
                state.review = min(state.review or due, due)
                return None
        finding = evidence.finding(owner, chosen, warning=warning)
        if active and not is_new:
            if not _is_news(finding, active, episode):
                return None
            episode.gap = min(2 * episode.gap, settings.update_every)
        episode.told, episode.named = state.sheets, sorted({*episode.named, *zones})
        return self._register.report(subject, finding, stamp)


def _is_news(finding: Finding, told: Transition, episode: Episode) -> bool:
    """A zone that comes and goes at the limit is not."""
    if (finding.fault, finding.rules) != (told.fault, told.rules) or not set(finding.zones) <= set(
        episode.named
    ):
        return True
    if abs(len(finding.zones) - len(told.zones)) > _NEWS * len(told.zones):
        return True
    return abs((finding.value or 0) - (told.value or 0)) > _NEWS * max(abs(told.value or 0), told.limit or 0)
