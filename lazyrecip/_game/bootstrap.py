"""The bootstrap's draws: the same for every coalition, process and version.

Cached resamples are paired with new ones by their position, so the draws must never change. They
come from a bit generator's raw output, which NumPy keeps stable as it does not its distributions.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from lazyrecip._game.numbers import Array

RESAMPLES = 100
_MOST_GROUPS = 4096


class Bootstrap:
    """Resamples of some test cases, drawn with replacement. The data itself goes before them.

    Many cases are dealt at random into groups, which are drawn whole. That scatters a score just
    as much, and keeps the work near one pass over the cases.
    """

    def __init__(self, cases: int) -> None:
        draw = np.random.PCG64(cases).random_raw
        groups = min(cases, _MOST_GROUPS)
        self._shuffled = np.argsort(draw(cases), kind="stable")
        self._group_of = self._shuffled % groups
        drawn = (draw((RESAMPLES, groups)) % groups).astype(int)
        self._counts = np.array(
            [np.bincount(row, minlength=groups) for row in [np.arange(groups), *drawn]], float
        )
        self._sizes = self._totals(np.ones(cases))

    def means(self, scores: Array) -> Array:
        """For the data and each resample, the mean of a number that each case has."""
        return np.asarray(self._totals(scores) / self._sizes)

    def counts(self) -> Iterator[Array]:
        """For the data and each resample, how often it holds each case."""
        return (row.astype(int)[self._group_of] for row in self._counts)

    def positions(self) -> Iterator[Array]:
        """For the data and each resample, its cases in a random order."""
        return (np.repeat(self._shuffled, counts[self._shuffled]) for counts in self.counts())

    def _totals(self, scores: Array) -> Array:
        # Not by BLAS, whose rounding depends on its number of threads.
        return np.asarray(np.einsum("rg,g", self._counts, np.bincount(self._group_of, scores)))


@lru_cache(maxsize=2)
def bootstrap(cases: int) -> Bootstrap:
    return Bootstrap(cases)
