"""Finds the moments of any coalition, in one look-up for each group of about a dozen owners."""

from collections.abc import Sequence

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip.ml._ridge.moments import Moments, merged, total

_MAX_NUMBERS = 2**23  # in all tables
_MAX_GROUP = 13


class SubsetTables:
    """Holds the moments of all subsets of each group, by bitmask along a new last axis."""

    def __init__(self, owners: Sequence[Moments]) -> None:
        room = _MAX_NUMBERS / owners[0].scatter.size / len(owners)
        size = max((k for k in range(1, _MAX_GROUP + 1) if 2**k / k <= room), default=1)
        self._groups = [slice(first, first + size) for first in range(0, len(owners), size)]
        self._tables = [_of_subsets(owners[group]) for group in self._groups]

    def moments_of(self, coalitions: Array) -> Moments:
        """Return the moments for each row of a boolean matrix."""
        parts = [coalitions[:, group] for group in self._groups]
        first, *others = map(_looked_up, self._tables, parts)
        found = merged(first, total(others)) if others else first
        return Moments(
            *(np.broadcast_to(part, (*part.shape[:-1], len(coalitions))) for part in found)
        )


def _of_subsets(owners: Sequence[Moments]) -> Moments:
    table = owners[0].weighted(0).at(None)
    for owner in owners:
        joined = merged(table, owner.at(None))
        table = Moments(*(np.concatenate(pair, -1) for pair in zip(table, joined, strict=True)))
    return table


def _looked_up(table: Moments, members: Array) -> Moments:
    """Return the moments of these subsets, without a copy if their bitmasks count up or stay."""
    masks = members @ (1 << np.arange(members.shape[1]))
    steps = np.diff(masks)
    if not steps.any() or (steps == 1).all():
        return table.at(slice(masks[0], masks[-1] + 1))
    return Moments(*(part.take(masks, axis=-1, mode="clip") for part in table))
