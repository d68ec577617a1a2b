"""Lifting for coalitions with too many subsets to list, by hill climbing on the ensemble.

`members` has the shape (coalitions, players). Results have one more axis in front, for the network.
"""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling.ensemble import NETWORKS, Ensemble
from lazyrecip._planners.sampling.training_data import TOP_WARPED, TrainingData

_STEPS_PER_CLIMB = 8
_ROWS_PER_CHUNK = 128


def hill_climb(ensemble: Ensemble, members: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the best subset that each network finds in each coalition, and its warped value.

    A step takes the players whose leaving or return promises most. After a step that fails, the
    next moves fewer of them.
    """
    best = np.tile(members, (NETWORKS, 1, 1))
    warped, slopes = ensemble.predict_with_gradients(best)
    share = np.full((*warped.shape, 1), 1, np.float32)
    for _ in range(_STEPS_PER_CLIMB):
        promise = np.where(best, -slopes, slopes) * members
        chances = share * rng.random(members.shape, np.float32)
        moves = promise * chances > (1 - chances) * 0.3 * promise.max(2, keepdims=True).clip(0)
        moves |= (promise == promise.max(2, keepdims=True)) & (chances > 0.3 * share) & members
        trial = best ^ moves
        found, new_slopes = ensemble.predict_with_gradients(trial)
        is_better = (found > warped) & trial.any(2)
        best[is_better], slopes[is_better] = trial[is_better], new_slopes[is_better]
        warped[is_better] = found[is_better]
        share[~is_better] *= 0.5
    return best, warped


def predict_lifted(
    ensemble: Ensemble, data: TrainingData, members: Array, rng: np.random.Generator
) -> Array:
    """Return each network's prediction of each coalition's lifted value, in warped form."""
    everyone = np.ones((8, data.players), bool)
    # The best subset is also lucky, which a smooth model misses. The whole shows by how much.
    luck = TOP_WARPED - hill_climb(ensemble, everyone, rng)[1].max(1, keepdims=True)
    parts = []
    floors = _best_known_within(members, data).clip(data.floor_warped)
    for at in np.array_split(np.arange(len(members)), 1 + len(members) // _ROWS_PER_CHUNK):
        rows = members[at]
        share_of_luck = np.log(rows.sum(1)) / np.log(data.players)
        smooth = hill_climb(ensemble, rows, rng)[1] + luck.clip(0) * share_of_luck
        parts.append(np.clip(smooth, floors[at], TOP_WARPED))
    return np.concatenate(parts, axis=1)


def _best_known_within(members: Array, data: TrainingData) -> Array:
    """Return the warped value of each coalition's best known subset."""
    best_first = np.argsort(-data.warped)
    known = data.members[best_first].T.astype(np.float32)
    parts = np.array_split((~members).astype(np.float32), 1 + len(members) // _ROWS_PER_CHUNK)
    first_within = np.concatenate([(absent @ known == 0).argmax(1) for absent in parts])
    return np.asarray(data.warped[best_first[first_within]], np.float32)
