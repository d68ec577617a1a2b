"""How far the true rewards may lie from the likely ones.

The drawn games share their models' blind spots, so they scatter too little. The weights here widen
that scatter until about 95% of the ranges hold on real scores, at any budget. They were fitted on
other games than those that docs/reference/benchmarks.md reports.
"""

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling.hyperparameters import hyperparameters_for

_DOWNWARD = 2.5  # on a reward's own scatter; upward it counts once
_LOSS = 0.55  # a reward far below the top rests on one cheap path, which others may rival
_SHARED = 0.8  # on the mean scatter, since one path that is missed moves many rewards
_MODEL_ERROR = 1.75
_FLOOR = 0.02  # keeps a range open where all games agree


def margins(rewards: Array, model_error: float, values_each: float) -> tuple[Array, Array]:
    """Return how far each range reaches below and above the estimate, in units.

    `rewards` has the shape (games, players), and both results have the shape (players,).
    """
    deviation = rewards.std(0)
    middle = np.median(rewards, 0)
    shared = _SHARED * deviation.mean() + _MODEL_ERROR * model_error + _FLOOR / values_each
    below = _DOWNWARD * deviation + shared
    above = deviation + _LOSS * np.sqrt((middle.max() - middle) * deviation) + shared
    hyperparameters = hyperparameters_for(rewards.shape[1])
    caution = 1 + hyperparameters.few / values_each
    return caution * below, caution * above + hyperparameters.luck / values_each
