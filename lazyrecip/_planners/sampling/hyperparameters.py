"""The estimator's constants that differ with whether networks take part, as above 16 players.

They were chosen on other games than those that docs/benchmarks.md reports.
"""

from typing import NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling import gaussian_process
from lazyrecip._planners.sampling.downset import lists_all_coalitions


class Hyperparameters(NamedTuple):
    headroom: tuple[float, float]
    """The least and the most from the best known score to the ceiling, in units. Less tells good
    scores apart better. Networks go on learning from round to round, so theirs has to stay put."""
    default_settings: Array
    """The settings of the Gaussian process from which its tuning starts."""
    exploration: float
    """How many standard deviations cheaper an unknown coalition may be, when one is chosen."""
    exponent: float
    """On a coalition's standard deviation, in that choice."""
    growth: float
    """Of the known values with each batch. Less chooses better, and takes more rounds."""
    optimism: float
    """Standard deviations that are added to each reward. Networks find the cheapest path for the
    whole coalition sooner than those without each player, which makes rewards look too low."""
    few: float
    """At this many values for each player, ranges are doubled."""
    luck: float
    """Widens ranges upward, for a lucky best subset that is unseen and beyond a small headroom."""


WHOLE_GAME = Hyperparameters(
    headroom=(0.05, 0.5),
    default_settings=np.array([-1.0, 0.0, -3.0, 2.0, 1.0, 1.0, 1.0]),
    exploration=0.8,
    exponent=2,
    growth=0.15,
    optimism=0,
    few=0,
    luck=0.6,
)
WITH_NETWORKS = Hyperparameters(
    headroom=(0.15, 0.15),
    default_settings=gaussian_process.DEFAULT_SETTINGS,
    exploration=2,
    exponent=1,
    growth=0.2,
    optimism=0.5,
    few=4,
    luck=0,
)


def hyperparameters_for(players: int) -> Hyperparameters:
    return WHOLE_GAME if lists_all_coalitions(players) else WITH_NETWORKS
