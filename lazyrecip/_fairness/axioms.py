"""Checks each of the paper's axioms on a table of payouts.

Each check yields groups of `Cases`, whose arrays have the shape (coalitions,).
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations, permutations

import numpy as np

from lazyrecip._fairness.findings import Finding
from lazyrecip._fairness.payouts import Payouts
from lazyrecip._game.bits import fold_subsets, select
from lazyrecip._game.numbers import Array

Cases = tuple[Array, Array, list[int], Callable[[int], str]]
"""Coalitions, a flag for each that fails, the players concerned, and a failure in words."""


def finding(name: str, title: str, p: Payouts, groups: Iterable[Cases]) -> Finding:
    """Count an axiom's cases, and name the smallest coalition that fails as its witness."""
    cases, witness = 0, None
    for masks, failing, players, describe in groups:
        cases += len(masks)
        if len(failed := masks[failing]):
            mask = int(failed[np.bitwise_count(failed).argmin()])
            if witness is None or mask.bit_count() < len(witness.coalition):
                witness = p.witness(mask, players, describe(mask))
    return Finding(name, title, cases, witness)


def non_negativity(p: Payouts) -> Iterator[Cases]:
    """Check that no reward is negative (R1), in the user's numbers and not in utilities."""
    sign = p.scale.flip_if_loss(1)
    for i in p.players:
        masks = p.containing(i)
        yield masks, sign * p.paid[masks, i] < -p.tolerance, [i], partial(_gets, p, [i])


def feasibility(p: Payouts) -> Iterator[Cases]:
    """Check that no reward is better than its coalition's value (R2)."""

    def describe(i: int, mask: int) -> str:
        above = "below" if p.scale.lower_is_better else "above"
        return f"{_gets(p, [i], mask)}, {above} the coalition's {p.value(mask)}"

    for i in p.players:
        masks = p.containing(i)
        yield masks, p.paid[masks, i] > p.values[masks] + p.tolerance, [i], partial(describe, i)


def weak_efficiency(p: Payouts) -> Iterator[Cases]:
    """Check that some member of each coalition gets its value (R3)."""

    def describe(mask: int) -> str:
        return f"no member of {p.among(mask)} gets its value, {p.value(mask)}"

    reached = np.zeros(len(p.masks), bool)
    for i in p.players:
        masks = p.containing(i)
        reached[masks] |= abs(p.paid[masks, i] - p.values[masks]) <= p.tolerance
    yield p.masks[1:], ~reached[1:], [], describe


def individual_rationality(p: Payouts) -> Iterator[Cases]:
    """Check that no player gets less than it has alone (R4)."""
    for i in p.players:
        too_low = p.paid[:, i] < p.values[1 << i] - p.tolerance
        yield p.masks, too_low, [i], partial(_against_own_value, p, i)


def non_participation(p: Payouts) -> Iterator[Cases]:
    """Check that an outsider keeps its own value (R5)."""
    for i in p.players if p.names_outsiders else ():
        masks = p.lacking(i)
        differs = abs(p.paid[masks, i] - p.values[1 << i]) > p.tolerance
        yield masks, differs, [i], partial(_against_own_value, p, i)


def uselessness(p: Payouts) -> Iterator[Cases]:
    """Check that a player who helps nowhere gets nothing, and changes no reward (F1)."""

    def is_paid(u: int, mask: int) -> str:
        return f"{_gets(p, [u], mask)}, though it helps nowhere"

    def has_effect(u: int, i: int, mask: int) -> str:
        return (
            f"{_gets(p, [i], mask)}, but {p.pay(mask ^ 1 << u, i)} without the useless {p.name(u)}"
        )

    for u in p.players:
        if np.all(abs(p.values[p.containing(u)] - p.values[p.lacking(u)]) <= p.slack):
            yield p.masks, abs(p.paid[:, u] - p.values[0]) > p.tolerance, [u], partial(is_paid, u)
            for i in (i for i in p.players if i != u):
                masks = p.containing(i, u)
                differs = abs(p.paid[masks, i] - p.paid[masks ^ 1 << u, i]) > p.tolerance
                yield masks, differs, [u, i], partial(has_effect, u, i)


def symmetry(p: Payouts) -> Iterator[Cases]:
    """Check that interchangeable players get the same (F2)."""

    def describe(i: int, j: int, mask: int) -> str:
        return f"{_gets(p, [i, j], mask)}, though they are interchangeable"

    for i, j in combinations(p.players, 2):
        if np.all(abs(_advantage(p, i, j)) <= p.slack):
            masks = p.containing(i, j)
            differs = abs(p.paid[masks, i] - p.paid[masks, j]) > p.tolerance
            yield masks, differs, [i, j], partial(describe, i, j)


def strict_desirability(p: Payouts) -> Iterator[Cases]:
    """Check that a player who always helps as much, and at times more, gets more (F3)."""

    def describe(i: int, j: int, better: Array, mask: int) -> str:
        beside = p.among(next(b for b in p.lacking(i, j)[better] if b | mask == mask))
        reason = f"{p.name(i)} always helps as much, and helps {beside} more"
        return f"{_gets(p, [i, j], mask)}, though {reason}"

    for i, j in permutations(p.players, 2):
        if np.all((advantage := _advantage(p, i, j)) >= -p.slack):
            better = advantage > p.tolerance
            better[0] = False  # the paper asks for a B that is not empty
            masks = p.containing(i, j)[fold_subsets(np.logical_or, better.copy())]
            not_more = p.paid[masks, i] <= p.paid[masks, j] + p.slack
            yield masks, not_more, [i, j], partial(describe, i, j, better)


def weak_desirability(p: Payouts) -> Iterator[Cases]:
    """Check that a player who always helps as much never gets less (F3-weak)."""

    def describe(i: int, j: int, mask: int) -> str:
        return f"{_gets(p, [i, j], mask)}, though {p.name(i)} always helps as much"

    for i, j in permutations(p.players, 2):
        if np.all(_advantage(p, i, j) >= -p.slack):
            masks = p.containing(i, j)
            less = p.paid[masks, i] < p.paid[masks, j] - p.tolerance
            yield masks, less, [i, j], partial(describe, i, j)


def strict_monotonicity(before: Payouts, after: Payouts) -> Iterator[Cases]:
    """Check that a player gets more when only its own coalitions have improved (F4)."""

    def describe(i: int, mask: int) -> str:
        rose = "fell" if after.scale.lower_is_better else "rose"
        return (
            f"{_gets(after, [i], mask)} after {before.pay(mask, i)}, though only its coalitions "
            f"changed and this one {rose} from {before.value(mask)} to {after.value(mask)}"
        )

    rise, slack = after.values - before.values, max(before.slack, after.slack)
    for i in before.players:
        spoils = np.where(before.masks >> i & 1, rise < -slack, abs(rise) > slack)
        applies = ~fold_subsets(np.logical_or, spoils) & (rise > max(after.tolerance, slack))
        masks = before.containing(i)[applies[before.containing(i)]]
        yield (
            masks,
            after.paid[masks, i] <= before.paid[masks, i] + slack,
            [i],
            partial(describe, i),
        )


def balanced_reciprocity(p: Payouts) -> Iterator[Cases]:
    """Check that every two members gain equally from each other (F5)."""

    def describe(i: int, j: int, mask: int) -> str:
        return (
            f"in {p.among(mask)}, {p.name(i)} goes from {p.pay(mask ^ 1 << j, i)} to "
            f"{p.pay(mask, i)} through {p.name(j)}, who goes from {p.pay(mask ^ 1 << i, j)} to "
            f"{p.pay(mask, j)}"
        )

    for i, j in combinations(p.players, 2):
        masks = p.containing(i, j)
        of_i = p.paid[masks, i] - p.paid[masks ^ 1 << j, i]
        of_j = p.paid[masks, j] - p.paid[masks ^ 1 << i, j]
        yield masks, abs(of_i - of_j) > p.tolerance, [i, j], partial(describe, i, j)


def stability(p: Payouts) -> Iterator[Cases]:
    """Check that no group does better for all its members by leaving a coalition.

    There are 3ⁿ cases, so the rewards are compared by rank.
    """

    def describe(group: int, members: list[int], mask: int) -> str:
        apart = " and ".join(f"{p.name(i)} gets {p.pay(group, i)}" for i in members)
        return f"{_gets(p, members, mask)}, but in {p.among(group)}, {apart}"

    cube = (2,) * len(p.players)
    masks, ranks, to_beat = p.masks.reshape(cube), [], []
    for i in p.players:
        ascending = np.sort(p.paid[:, i])
        ranks.append(ascending.searchsorted(p.paid[:, i]).astype(np.int32).reshape(cube))
        to_beat.append(ascending.searchsorted(p.paid[:, i] - p.tolerance).tolist())
    for group in range(1, len(p.masks) - 1):
        around = tuple(1 if group >> i & 1 else slice(None) for i in reversed(p.players))
        members, all_gain = list(select(p.players, group)), np.ones_like(masks[around], bool)
        for i in members:
            all_gain &= ranks[i][around] < to_beat[i][group]
            if not all_gain.any():
                break
        describe_one = partial(describe, group, members)
        yield masks[around].ravel()[1:], all_gain.ravel()[1:], members, describe_one


def _advantage(p: Payouts, i: int, j: int) -> Array:
    """Return v(A + i) − v(A + j) for each coalition A that has neither player."""
    others = p.lacking(i, j)
    return np.asarray(p.values[others | 1 << i] - p.values[others | 1 << j])


def _gets(p: Payouts, players: list[int], mask: int) -> str:
    payments = " and ".join(f"{p.name(i)} gets {p.pay(mask, i)}" for i in players)
    return f"in {p.among(mask)}, {payments}"


def _against_own_value(p: Payouts, i: int, mask: int) -> str:
    return f"{_gets(p, [i], mask)}, but has {p.value(1 << i)} alone"
