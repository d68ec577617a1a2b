"""The estimator's constants that differ between games with and without the ensemble.

They were chosen on other games than those that docs/reference/benchmarks.md reports.
"""

from typing import NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling import gaussian_process
from lazyrecip._planners.sampling.downset import lists_all_coalitions


class Hyperparameters(NamedTuple):
    """Holds one set of the estimator's constants."""

    headroom: tuple[float, float]
    """The least and the most distance from the best known score to the ceiling, in units.

    Less tells good scores apart better. The ensemble goes on learning from round to round, so its
    headroom has to stay the same.
    """
    default_settings: Array
    """The settings of the Gaussian process from which its tuning starts."""
    exploration: float
    """How many standard deviations cheaper an unknown coalition may be, when one is chosen."""
    exponent: float
    """The power of a coalition's standard deviation in its acquisition score."""
    growth: float
    """A batch's size as a share of the known values. Less chooses better, in more rounds."""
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
    """Return the constants for a number of players."""
    return WHOLE_GAME if lists_all_coalitions(players) else WITH_NETWORKS
