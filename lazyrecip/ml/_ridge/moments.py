"""The count, means and co-moments of a set of rows, and how those of several sets combine.

With p columns, of which the target is the last, the arrays have these shapes:

    count    (...)
    mean     (p, ...)
    scatter  (p (p + 1) / 2, ...)    the upper triangle of Σ (x − mean)(x − mean)ᵀ, row by row

The axes "..." hold many sets side by side. They come last, so that each step is one long loop.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array


class Moments(NamedTuple):
    """Holds the count, means and scatter of one set of rows, or of many side by side."""

    count: Array  # type: ignore[assignment]
    mean: Array
    """The means, measured from an origin that all sets share. They are 0 for a set without rows."""
    scatter: Array

    @classmethod
    def empty(cls, columns: int, *shape: int) -> "Moments":
        """Return the moments of no rows, for sets in the given shape."""
        triangle = columns * (columns + 1) // 2
        return cls(np.zeros(shape), np.zeros((columns, *shape)), np.zeros((triangle, *shape)))

    def at(self, *index: Any) -> "Moments":
        """Return some of the sets, by an index into the last axes."""
        return Moments(*(part[..., *index] for part in self))

    def weighted(self, weight: Array | float) -> "Moments":
        """Return the moments of the same rows, if each counts so many times."""
        count = self.count * weight
        return Moments(count, self.mean * (count > 0), self.scatter * weight)

    def scatter_rows(self) -> list[Array]:
        """Return views of the scatter's rows, each of which starts on the diagonal."""
        return triangle_rows(self.scatter, len(self.mean))

    def squares(self) -> Array:
        """Return the scatter's diagonal: each column's sum of squares around its mean."""
        return np.array([row[0] for row in self.scatter_rows()])


def triangle_rows(triangle: Array, columns: int) -> list[Array]:
    """Return views of an upper triangle's rows, each of which starts on the diagonal."""
    starts = accumulate(range(columns, 0, -1), initial=0)
    return [triangle[start:end] for start, end in pairwise(starts)]


def merged(one: Moments, other: Moments) -> Moments:
    """Return the moments of two sets together (Chan, Golub and LeVeque, 1983).

    Adding up plain sums of squares would lose a small spread around a large mean. This way, a
    column that is constant also keeps a scatter of exactly 0.
    """
    count, gap = one.count + other.count, other.mean - one.mean
    step = gap * (other.count / np.where(count > 0, count, 1))
    both, pull = Moments(count, one.mean + step, one.scatter + other.scatter), step * one.count
    for column, row in enumerate(both.scatter_rows()):
        row += pull[column] * gap[column:]
    return both


def total(sets: Iterable[Moments]) -> Moments:
    """Return the moments of all these sets together."""
    return reduce(merged, sets)


def side_by_side(sets: Sequence[Moments], axis: int = -1) -> Moments:
    """Return the sets along a new axis, counted from the end."""
    return Moments(*(np.stack(parts, axis) for parts in zip(*sets, strict=True)))
