"""Resamples the scored rows by whole blocks, since single rows are not at hand.

Blocks are drawn within each owner's fold, one fewer than it has, and weighted up to its size. That
is the rescaled bootstrap of Rao and Wu (1988), which does not understate the spread of few blocks.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from lazyrecip._game.bootstrap import RESAMPLES
from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip._support.option_names import option
from lazyrecip._support.text import first_few, printable
from lazyrecip.ml._hashing import row_hashes, splitmix64
from lazyrecip.ml._ridge.summary import Summary

_MIN_CONTRASTS = 10  # blocks beyond the first of their folds


def why_too_few_blocks(scored: Mapping[Label, Summary]) -> str | None:
    """Return the words that complete 'Noise is left out, as …', or None if there are enough."""
    sizes = {owner: Counter(block.fold for block in own.blocks) for owner, own in scored.items()}
    in_cut_folds = {
        owner: sum(block.rows for block in own.blocks if sizes[owner][block.fold] > 1)
        for owner, own in scored.items()
    }
    contrasts = sum(own.total() - len(own) for own in sizes.values())
    rows = sum(own.rows for own in scored.values())
    if contrasts >= _MIN_CONTRASTS and 2 * sum(in_cut_folds.values()) >= rows:
        return None
    small = [printable(o) for o, own in scored.items() if in_cut_folds[o] < own.rows]
    return (
        "it comes from blocks of rows within the folds, and there are too few of those. The folds "
        f"of {first_few(small or map(printable, scored))} cannot be cut into more without giving "
        f"rows away. More rows or fewer folds ({option('cv')}) would allow it"
    )


def block_weights(summary: Summary) -> Array:
    """Return how often each block counts in each resample, with the shape (blocks, resamples).

    Folds of a single block are drawn from together. The draws follow from the sums alone.
    """
    folds = np.array([block.fold for block in summary.blocks])
    strata = np.where((folds == folds[:, None]).sum(1) > 1, folds, -1)
    targets = [[b.fold, b.rows, b.origin[-1]] for b in summary.blocks]
    keys = splitmix64(
        row_hashes(np.array(targets))[:, None] + np.arange(RESAMPLES, dtype=np.uint64)
    )
    weights = np.ones(keys.shape)
    for stratum in np.unique(strata):
        if (size := len(own := np.flatnonzero(strata == stratum))) > 1:
            drawn = (keys[own[1:]] % np.uint64(size)).astype(int)
            weights[own] = (drawn == np.arange(size)[:, None, None]).sum(1) * size / (size - 1)
    return weights
