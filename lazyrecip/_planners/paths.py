"""Paths from ∅ to a coalition, and the orders of joining that they stand for."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from operator import or_

from lazyrecip._game.bits import Predecessors, without_one
from lazyrecip._game.numbers import Number

Order = list[int]
"""Players, each as its bit, in the order in which they join."""


def prefixes(order: Order) -> list[int]:
    return list(accumulate(order, or_))


def order_of(path: list[int]) -> Order:
    return [after ^ before for before, after in pairwise([0, *path])]


def shortest_path(
    target: int, potential: Callable[[int], Number], predecessors: Predecessors = without_one
) -> list[int]:
    """The coalitions on it, smallest first."""
    path = []
    while target:
        path.append(target)
        target = min(predecessors(target), key=potential)
    return path[::-1]
