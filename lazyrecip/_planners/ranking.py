"""Ranks the players by their values alone, so that no name and no order of listing has a say."""

from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

from lazyrecip._game.bits import single_bits
from lazyrecip._planners.base import Planner

_DIGITS = 9  # values that agree in these are equal: another order of rows rounds differently
_PROBES = 3  # for each player whose value alone is another's too

Ranking = list[list[int]]
"""The players' bits in groups, from the weakest. Those of one group have equal values so far."""


def ranked(planner: Planner) -> tuple[Ranking, list[int]]:
    """Return the ranking that the known values give, and the probes that would break its ties.

    A tied player is valued with the weakest other group, then with the two weakest, and last the
    whole coalition is valued without it. Cheap paths pass near those, so few are wasted.
    """
    rounded = _rounding(planner)
    ranking = _split([single_bits(planner.everyone)], rounded)
    for step in range(_PROBES):
        probes: dict[int, int] = {}
        for group in (group for group in ranking if len(group) > 1):
            others = [other for other in ranking if other is not group]
            base = planner.everyone if step == _PROBES - 1 else sum(map(sum, others[: step + 1]))
            probes |= {bit: base ^ bit for bit in group}
        if unknown := [mask for mask in probes.values() if mask not in planner.known]:
            return ranking, unknown
        values = {bit: rounded(mask) for bit, mask in probes.items()}
        ranking = _split(ranking, values.__getitem__)
    return ranking, []


def ranked_without_probes(planner: Planner) -> Ranking:
    """Return the ranking, with ties broken by all known values where probes are lacking."""
    (ranking, lacking), rounded = ranked(planner), _rounding(planner)

    def record(bit: int) -> list[tuple[int, float]]:
        return sorted((m.bit_count(), rounded(m)) for m in planner.known if m & bit)

    return _split(ranking, record) if lacking else ranking


def interchangeable(planner: Planner, ranking: Ranking) -> Iterator[list[int]]:
    """Yield groups of tied players whose swap changes no value, wherever both values are known."""
    rounded = _rounding(planner)

    def can_swap(one: int, other: int) -> bool:
        known, both = planner.known, one | other
        swapped = (mask for mask in known if mask & both == one and mask ^ both in known)
        return all(rounded(m) == rounded(m ^ both) for m in swapped)

    for tied in ranking:
        left = tied
        while len(left) > 1:
            first, *others = left
            if alike := [bit for bit in others if can_swap(first, bit)]:
                yield [first, *alike]
            left = [bit for bit in others if bit not in alike]


def _split(ranking: Ranking, key: Callable[[int], Any]) -> Ranking:
    parts: Ranking = []
    for group in ranking:
        keyed = sorted((key(bit) if len(group) > 1 else 0, bit) for bit in group)
        parts += [[bit for _, bit in same] for _, same in groupby(keyed, itemgetter(0))]
    return parts


def _rounding(planner: Planner) -> Callable[[int], float]:
    """Return a function from a coalition to its value before any floor, less its last digits."""

    def above_whole(mask: int) -> float:
        return float(planner.below_floor.get(mask, planner.known[mask]) - whole)

    whole = planner.known[planner.everyone]
    span = max(abs(above_whole(bit)) for bit in single_bits(planner.everyone))
    return lambda mask: round(above_whole(mask) / (span or abs(float(whole)) or 1), _DIGITS)
