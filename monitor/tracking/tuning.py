"""The numbers by which colour alarms and key advice are tuned, with its unit and its origin.

`python -m tests.benchmarks.scenarios.ablation` takes each out in turn, to show that it matters.
"""

from statistics import NormalDist
from typing import NamedTuple


class Tuning(NamedTuple):
    # Facts of offset presses. They are assumed from trade knowledge, and a press's own runs refine the first
    # five.
    dead_time: float = 25.0  # sheets, at most, before a move of the keys begins to show
    quickest_lag: float = 15.0  # sheets: the time constant of a zone that takes much ink
    slowest_lag: float = 250.0  # sheets: that of a zone that takes little
    response: float = 0.75  # Density grows as this power of the ink that is fed; presses lie from 0.45 to 1.
    spread: float = 0.175  # the share of a zone's ink that goes to each neighbour; from 0.10 to 0.25
    surge: float = 0.35  # of the film, at most, after a stop
    surge_sheets: float = 120.0  # within which a surge is gone
    stop_seconds: float = 8.0  # A longer pause lets the ink on the rollers level out.
    pile_change: float = 1.5  # ΔE*ab, at most, between two piles of one paper
    starved: float = 0.3  # of the film. Below it a duct is empty or a unit is off, which no key mends.

    # What we promise.
    false_alarm_rate: float = 1e-9  # for one value on one sheet: a few in ten million sheets of a large strip
    confidence: float = 0.9  # that a film is heading out, before a move is advised
    restart_deadline: float = 95.0  # sheets after a stop, from which no breach is put down to the surge
    patience: float = 100.0  # sheets in which a move that nobody reported would have shown

    # Shares of a limit, chosen on the simulator.
    near: float = 0.7  # From here a reading bears out a breach before or after it.
    good: float = 0.45  # Up to here print is good: it clears an alarm, and needs no move.
    moved: float = 0.3  # From here an ink has a part in what happens around it.

    # The model of a film's history, chosen on the simulator.
    film_limit: float = 0.15  # of the film: its limit at the latest, since ΔE00 hardly sees yellow
    change_chance: float = 5e-4  # a sheet, that the ink fed to a zone changes unannounced
    change_size: float = 0.4  # of the ink fed: the standard deviation of such a change
    response_doubt: float = 0.2  # of the response: its standard deviation, before a move has taught it
    level_readings: float = 32.0  # the span of the running mean in which a drift is seen
    memory_readings: float = 2000.0  # the span over which noise and the usual level are learnt

    # The account of one upset, chosen on the simulator.
    sure: float = 0.85  # A key is moved by as much as it needs with this chance.
    unevenness: float = 0.1  # of an upset: how far its keys differ from one another
    edge_chance: float = 0.01  # that a run of keys which are off begins at a given key
    law: float = 0.04  # of a film's change: how far a press may depart from our law of feed and film
    fit: float = 2.0  # the most that a reading of any zone may cost in log likelihood, on average

    # Telling one spectrum's change from another's, chosen on the simulator.
    unexplained: float = 0.02  # of the paper's squared change: the most that a scumming ink may leave

    @property
    def sigmas(self) -> float:
        """How many standard deviations good print never reaches, at the stated rate of false alarms."""
        return -NormalDist().inv_cdf(self.false_alarm_rate)

    @property
    def paper_limit(self) -> float:
        """ΔE*ab. The margin is for the noise of two sheets."""
        return 1.2 * self.pile_change


TUNING = Tuning()
