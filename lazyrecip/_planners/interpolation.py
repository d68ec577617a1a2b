"""Estimates rewards along one order of the players, from the values known near that order."""

from itertools import pairwise

import numpy as np

from lazyrecip._game.numbers import Known
from lazyrecip._planners.paths import Order, prefixes


def rewards_along(order: Order, values: Known) -> list[float]:
    """Return each player's reward in bit order, if the cheapest path follows `order`.

    If the others keep their order, a player gets the value of the prefix that it completes, plus
    what it adds to each longer prefix. Unknown terms are interpolated.
    """
    chain = prefixes(order)
    positions = np.log(np.arange(1, len(order) + 1))  # gains change fastest at the start

    def filled(points: dict[int, float], fading: bool = False) -> list[float]:
        at = sorted(points)
        heights = np.array([points[k] for k in at])
        if fading and heights.min() > 0:  # gains tend to fall as a power of the position
            return list(map(float, np.exp(np.interp(positions, positions[at], np.log(heights)))))
        return list(map(float, np.interp(positions, positions[at], heights)))

    along = filled({k: float(values[mask]) for k, mask in enumerate(chain) if mask in values})
    steps = [along[1] - along[0], *(after - before for before, after in pairwise(along))]
    rewards = {}
    for k, bit in enumerate(order):
        gains = {}
        for later, mask in enumerate(chain[k + 1 :], start=k + 1):
            if mask in values and mask ^ bit in values:
                gains[later] = float(values[mask] - values[mask ^ bit])
        if not gains:  # nothing is known of it: let it add what the later players do, at most
            gains = {j: min(steps[k], steps[j]) for j in range(k, len(order))}
        elif k:
            gains[k] = steps[k]
        rewards[bit] = along[k] + sum(filled(gains, fading=True)[k + 1 :])
    return [rewards[bit] for bit in sorted(order)]
