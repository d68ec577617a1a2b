"""Shortest paths through all 2ⁿ coalitions at once, one NumPy step for each layer."""

import numpy as np

from lazyrecip._game.bits import sizes
from lazyrecip._game.numbers import Array
from lazyrecip._planners.base import without_one


class Lattice:
    """The coalitions by size, each with the positions of its subsets in the layer below."""

    def __init__(self, players: int) -> None:
        size_of = sizes(players)
        position = np.zeros(len(size_of), np.int32)
        self._layers: list[tuple[Array, Array]] = []
        for size in range(1, players + 1):
            layer = np.flatnonzero(size_of == size)
            position[layer] = np.arange(len(layer))
            below = np.empty((size, len(layer)), np.int32)
            members = layer.copy()
            for row in below:
                lowest = members & -members
                members ^= lowest
                row[:] = position[layer ^ lowest]
            self._layers.append((layer, below))

    def potentials(self, values: Array) -> Array:
        """P of every coalition. A second axis of `values` holds several games."""
        potentials = np.zeros_like(values)
        previous = potentials[:1]
        for layer, below in self._layers:
            cheapest = previous.take(below[0], axis=0, mode="clip")  # "clip" skips index checks
            for row in below[1:]:
                np.minimum(cheapest, previous.take(row, axis=0, mode="clip"), out=cheapest)
            potentials[layer] = previous = cheapest + values.take(layer, axis=0, mode="clip")
        return potentials


def shortest_paths(potentials: Array, targets: list[int]) -> list[list[int]]:
    """For each target, the coalitions on a shortest path to it, smallest first."""
    paths: dict[int, list[int]] = {0: []}

    def path_to(coalition: int) -> list[int]:
        if coalition not in paths:
            before = min(without_one(coalition), key=potentials.item)
            paths[coalition] = [*path_to(before), coalition]
        return paths[coalition]

    return [path_to(target) for target in targets]
