"""Paths from ∅ to a coalition, and the orders of joining that they stand for."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from operator import or_

from lazyrecip._game.bits import Predecessors, without_one
from lazyrecip._game.numbers import Number

Order = list[int]
"""Players, each as its bit, in the order in which they join."""


def prefixes(order: Order) -> list[int]:
    """Return the coalitions that form, one after another, as players join in this order."""
    return list(accumulate(order, or_))


def order_of(path: list[int]) -> Order:
    """Return the order of joining that a path of coalitions stands for."""
    return [after ^ before for before, after in pairwise([0, *path])]


def shortest_path(
    target: int, potential: Callable[[int], Number], predecessors: Predecessors = without_one
) -> list[int]:
    """Return the coalitions on the cheapest path from ∅ to `target`, the smallest first."""
    path = []
    while target:
        path.append(target)
        target = min(predecessors(target), key=potential)
    return path[::-1]
