"""Alarm transitions, gathered into one line for each time that an alarm was raised."""

from collections.abc import Iterable
from dataclasses import dataclass

from monitor.alarms.transition import Transition

MOST_EPISODES = 200


@dataclass
class AlarmEpisode:
    raised: Transition
    ended: Transition | None = None  # it cleared, or a warning came true
    acknowledged: Transition | None = None
    shelved: Transition | None = None


def episodes_of(transitions: Iterable[Transition]) -> list[AlarmEpisode]:
    episodes: list[AlarmEpisode] = []
    latest: dict[str, AlarmEpisode] = {}
    for transition in transitions:
        episode = latest.get(transition.id)
        # A shelved alarm comes back without being raised.
        if transition.event == "raised" or (transition.active and (episode is None or episode.ended)):
            if episode and not episode.ended:
                episode.ended = transition
            episode = latest[transition.id] = AlarmEpisode(transition)
            episodes.append(episode)
        if episode is None:
            continue
        if transition.event == "cleared":
            episode.ended = transition
        elif transition.event == "acknowledged":
            episode.acknowledged = transition
        elif transition.shelved_until and not episode.shelved:
            episode.shelved = transition
    return episodes


def listed(episodes: list[AlarmEpisode]) -> list[AlarmEpisode]:
    """As many as a page can carry, in their order. Warnings give way to alarms."""
    by_weight = sorted(episodes, key=lambda episode: episode.raised.severity != "alarm")
    return sorted(by_weight[:MOST_EPISODES], key=lambda episode: episode.raised.seq)
