"""Bootstrap resamples of the test cases, the same for every coalition, process and version.

The method is Efron's ("Bootstrap methods: another look at the jackknife", 1979). Results have the
shape (1 + RESAMPLES,), with the original data first and then each resample.

Cached resamples are paired with new ones by their position, so the draws must never change. They
come from a bit generator's raw output, which NumPy keeps stable as it does not its distributions.
"""

from collections.abc import Iterator
from copy import copy
from functools import lru_cache
from typing import Self

import numpy as np

from lazyrecip._game.numbers import Array

RESAMPLES = 100
_MAX_GROUPS = 4096


class Bootstrap:
    """Draws resamples of some test cases, with replacement.

    Many cases are dealt at random into groups, which are drawn whole. That scatters a score just
    as much, and keeps the work near one pass over the cases.
    """

    def __init__(self, cases: int) -> None:
        draw = np.random.PCG64(cases).random_raw
        groups = min(cases, _MAX_GROUPS)
        self._shuffled = np.argsort(draw(cases), kind="stable")
        self._group_of = self._shuffled % groups
        drawn = (draw((RESAMPLES, groups)) % groups).astype(int)
        self._counts = np.array(
            [np.bincount(row, minlength=groups) for row in [np.arange(groups), *drawn]], float
        )
        self.sizes = self._totals(np.ones(cases))
        """For the data and each resample, how many cases it holds."""

    def over(self, cases: Array) -> Self:
        """Return the same draws for other rows. Each row is drawn with its entry in `cases`."""
        return copy(self)._take(cases)  # noqa: SLF001

    def _take(self, cases: Array) -> Self:
        self._group_of = self._group_of[cases]
        self._shuffled = np.argsort(self._shuffled[cases], kind="stable")
        self.sizes = self._totals(np.ones(len(cases)))
        return self

    def means(self, scores: Array) -> Array:
        """Return the mean of one score for each case, on the data and on each resample."""
        return np.asarray(self._totals(scores) / self.sizes)

    def counts(self) -> Iterator[Array]:
        """Yield how often each case occurs, in the data and then in each resample."""
        return (row.astype(int)[self._group_of] for row in self._counts)

    def positions(self) -> Iterator[Array]:
        """Yield the cases of the data and then of each resample, in a random order."""
        return (np.repeat(self._shuffled, counts[self._shuffled]) for counts in self.counts())

    def _totals(self, scores: Array) -> Array:
        by_group = np.bincount(self._group_of, scores, self._counts.shape[1])
        # Not by BLAS, whose rounding depends on its number of threads.
        return np.asarray(np.einsum("rg,g", self._counts, by_group))


@lru_cache(maxsize=2)
def bootstrap(cases: int) -> Bootstrap:
    """Return the resamples for a number of test cases."""
    return Bootstrap(cases)


def bootstrap_of(units: Array, rows: Array | slice = slice(None)) -> Bootstrap:
    """Return the draws of some rows, where all rows with the same number in `units` go together."""
    return bootstrap(int(units.max()) + 1).over(units[rows])
