"""What an assumption and the known values imply for every other coalition."""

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
    """A coalition is worth at least any of its subsets, and what its members must add."""
    lower = fold_sparse(_largest_below, players, known.masks, known.values, known.values.min())
    for player in _by_own_value(players, known) if submodular else ():
        without, joined = split_by_player(lower, player)
        least, most = _gain_bounds(players, known, player, without.shape)
        np.maximum(joined, np.add(without, least, out=least), out=joined)
        np.maximum(without, np.subtract(joined, most, out=most), out=without)
    return lower


def upper_bounds(players: int, known: ScaledValues, submodular: bool) -> Array:
    """The mirror image of `lower_bounds`."""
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
    """A player adds at least what it adds to any superset, and at most what it adds to a subset."""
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
    """Bounds are carried one player at a time, best in the order that shortest paths take."""
    singles = np.flatnonzero(np.bitwise_count(known.masks) == 1)
    alone = dict(zip(known.masks[singles].tolist(), known.values[singles], strict=True))
    return sorted(range(players), key=lambda player: alone.get(1 << player, 0))
