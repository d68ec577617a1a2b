"""Lower and upper bounds on every coalition's value, from an assumption and the known values.

The bounds are tables of the shape (2ⁿ,) for n players, indexed by bitmask, in the units of
`ScaledValues`.
"""

from functools import partial

import numpy as np

from lazyrecip._game.bits import fold_sparse, fold_subsets, fold_supersets, split_by_player
from lazyrecip._game.numbers import Array
from lazyrecip._planners.pruning.scaling import ScaledValues

_largest_below = partial(fold_subsets, np.maximum)
_largest_above = partial(fold_supersets, np.maximum)
_smallest_below = partial(fold_subsets, np.minimum)
_smallest_above = partial(fold_supersets, np.minimum)


def lower_bounds(players: int, known: ScaledValues, submodular: bool) -> Array:
    """Return the least that each coalition can be worth.

    That is the value of its best known subset, plus what its members must add if it is submodular.
    """
    lower = fold_sparse(_largest_below, players, known.masks, known.values, known.values.min())
    for player in _by_own_value(players, known) if submodular else ():
        without, joined = split_by_player(lower, player)
        least, most = _gain_bounds(players, known, player, without.shape)
        np.maximum(joined, np.add(without, least, out=least), out=joined)
        np.maximum(without, np.subtract(joined, most, out=most), out=without)
    return lower


def upper_bounds(players: int, known: ScaledValues, submodular: bool) -> Array:
    """Return the most that each coalition can be worth, as the mirror image of `lower_bounds`."""
    upper = fold_sparse(_smallest_above, players, known.masks, known.values, known.values.max())
    for player in _by_own_value(players, known) if submodular else ():
        without, joined = split_by_player(upper, player)
        least, most = _gain_bounds(players, known, player, without.shape)
        np.minimum(joined, np.add(without, most, out=most), out=joined)
        np.minimum(without, np.subtract(joined, least, out=least), out=without)
    return upper


def _gain_bounds(
    players: int, known: ScaledValues, player: int, shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """Return the least and the most that a player can add to each coalition without it.

    It adds at least what it adds to any superset, and at most what it adds to any subset.
    """
    bit = 1 << player
    members = np.flatnonzero(known.masks & bit)
    before, without, joined = np.intersect1d(
        known.masks, known.masks[members] ^ bit, assume_unique=True, return_indices=True
    )
    gains = known.values[members[joined]] - known.values[without]
    others = (before >> 1) & -bit | before & (bit - 1)  # the same masks, with that bit cut out
    widest = known.values.max() - known.values.min()
    least = fold_sparse(_largest_above, players - 1, others, gains, 0)
    most = fold_sparse(_smallest_below, players - 1, others, gains, widest)
    return least.reshape(shape), most.reshape(shape)


def _by_own_value(players: int, known: ScaledValues) -> list[int]:
    """Return the players from the weakest. Bounds carry furthest along that order."""
    singles = np.flatnonzero(np.bitwise_count(known.masks) == 1)
    alone = dict(zip(known.masks[singles].tolist(), known.values[singles], strict=True))
    return sorted(range(players), key=lambda player: alone.get(1 << player, 0))
