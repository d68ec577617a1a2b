"""The neighbourhood of an order in the local search: blocks of players moved past each other."""

from itertools import chain, combinations, pairwise

from lazyrecip._game.numbers import Known, rounding_tolerance
from lazyrecip._planners.paths import Order, prefixes

Detour = tuple[list[int], list[int]]
"""The prefixes that a move replaces, and those that it puts in their place."""


def block_moves(order: Order, known: Known, distance: int) -> list[Detour]:
    """Return the detours from moving each block past up to `distance` others, either way.

    Moving one of several like players gains nothing where moving them all does.
    """
    blocks = _blocks(order, known)
    detours = []
    for first, last in combinations(range(len(blocks)), 2):
        if last - first <= distance:
            start = sum(chain(*blocks[:first]))
            stretch = blocks[first : last + 1]
            usual = _steps(start, stretch)
            detours.append((usual, _steps(start, stretch[1:] + stretch[:1])))
            if len(stretch) > 2:
                detours.append((usual, _steps(start, stretch[-1:] + stretch[:-1])))
    return detours


def _steps(start: int, blocks: list[Order]) -> list[int]:
    return [start | mask for mask in prefixes(list(chain(*blocks))[:-1])]


def _blocks(order: Order, known: Known) -> list[Order]:
    """Split an order into runs in which each player adds no more than the one before."""
    values = [known[mask] for mask in prefixes(order)]
    gains = [after - before for before, after in pairwise(values)]
    noise = rounding_tolerance(values)
    cuts = [k + 2 for k, (gain, later) in enumerate(pairwise(gains)) if later > gain + noise]
    return [order[start:end] for start, end in pairwise([0, *cuts, len(order)])]
