"""Finds known values that contradict an assumption."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import numpy as np

from lazyrecip._game.bits import fold_subsets, player_count, split_by_player
from lazyrecip._game.lifting import Decrease
from lazyrecip._game.numbers import Known, Number, Values, as_array, as_sequence, rounding_tolerance
from lazyrecip._game.solved import SolvedGame


class Contradiction(Exception):
    """Raised when the `values` cannot all be true of a game of the assumed kind.

    For "decrease" they are those of a subset and its superset. For "growing gain" they are those
    of S, S + i, T and T + i, with S inside T. A "chain" has no order.
    """

    def __init__(
        self, kind: Literal["decrease", "growing gain", "chain"], masks: list[int], known: Values
    ) -> None:
        self.kind = kind
        self.values = [(mask, known[mask]) for mask in masks]


def check_game(game: SolvedGame) -> None:
    """Raise if a game that is known in full breaks its rules."""
    if game.rules.forbids_decreases:
        check_decrease(game)
    if game.rules.is_submodular and len(game.members) > 1:
        check_gains(game)


def check_decrease(game: SolvedGame) -> None:
    """Raise if a coalition of a complete game scores below one of its subsets."""
    if fall := game.decrease:
        raise Contradiction("decrease", [fall.subset, fall.coalition], game.measured_values)


def check_pairs(known: Known, submodular: bool, slack: Number = 0) -> None:
    """Raise for a value that falls or, if `submodular`, a gain that grows, by more than `slack`."""
    tolerance = max(slack, rounding_tolerance(known.values()))
    if pair := next(decreases(known, tolerance), None):
        raise Contradiction("decrease", list(pair), known)
    for player in range(max(known).bit_length()) if submodular else ():
        bit = 1 << player
        losses = {
            mask: value - known[mask | bit]
            for mask, value in known.items()
            if not mask & bit and mask | bit in known
        }
        if pair := next(decreases(losses, tolerance), None):
            small, large = pair
            raise Contradiction("growing gain", [small, small | bit, large, large | bit], known)


def check_gains(game: SolvedGame) -> None:
    """Raise if a player adds more to a coalition of a complete game than to one of its subsets."""
    non_empty = game.measured_values[1:]
    empty = game.rules.empty_utility(non_empty or [0])
    values: Sequence[Number]
    if isinstance(non_empty, memoryview):
        values = as_sequence(np.concatenate([[float(empty)], as_array(non_empty)]))
    else:
        values = [empty, *non_empty]
    table, tolerance = as_array(values), rounding_tolerance(values)
    for player in range(player_count(table)):
        without, joined = split_by_player(table, player)
        gains = (joined - without).reshape(-1)
        excess = gains - fold_subsets(np.minimum, gains.copy())
        if excess.max() > tolerance:
            others = split_by_player(np.arange(len(table)), player)[0].reshape(-1)
            large = int(others[excess.argmax()])
            inside = others | large == large
            small = int(others[inside][gains[inside].argmin()])
            witnesses = [small, small | 1 << player, large, large | 1 << player]
            raise Contradiction("growing gain", witnesses, values)


def worst_decrease(known: Known) -> Decrease | None:
    """Return how many known values fall below a known subset's, and the worst such pair."""
    pairs = list(decreases(known, rounding_tolerance(known.values())))
    if not pairs:
        return None
    return Decrease(len(pairs), *max(pairs, key=lambda pair: known[pair[0]] - known[pair[1]]))


def decreases(values: Known, tolerance: Number) -> Iterator[tuple[int, int]]:
    """Yield (best subset, coalition) wherever the coalition is lower by more than `tolerance`."""
    ranked = sorted(values, key=values.__getitem__)
    ascending = [values[mask] for mask in ranked]
    players = max(ranked, default=0).bit_length()
    # For each player, one long integer marks the coalitions it is not in. So one AND rules out
    # thousands of candidates for a subset.
    digits = "".join(f"{~mask & (1 << players) - 1:0{players}b}" for mask in reversed(ranked))
    lacking = [int(digits[players - 1 - i :: players], 2) for i in range(players)]
    rarest_first = sorted(range(players), key=lambda i: lacking[i].bit_count())
    for coalition in ranked:
        first_higher = bisect_right(ascending, values[coalition] + tolerance)
        candidates = (1 << len(ranked)) - (1 << first_higher)
        for player in rarest_first:
            if not coalition >> player & 1 and not (candidates := candidates & lacking[player]):
                break
        if candidates:
            yield ranked[candidates.bit_length() - 1], coalition


def smallest_conflict(known: Known, conflicts: Callable[[Known], bool]) -> list[int]:
    """Return few coalitions whose values still conflict, by dropping ever shorter runs of them."""
    kept = list(known)
    run = len(kept)
    while run > 1:
        run = (run + 1) // 2
        for start in reversed(range(0, len(kept), run)):
            rest = kept[:start] + kept[start + run :]
            if rest and conflicts({mask: known[mask] for mask in rest}):
                kept = rest
    return sorted(kept)
