"""The wording of what can be wrong with a game or a query."""

from lazyrecip._game.lifting import Decrease
from lazyrecip._game.numbers import Number, Values
from lazyrecip._game.players import Roster
from lazyrecip._game.rules import Assumption
from lazyrecip._planners.consistency import Contradiction
from lazyrecip._solver.advice import advised_budget
from lazyrecip._solver.planner_choice import MOST_EXACT_MEMBERS
from lazyrecip._support.errors import AssumptionError, NonMonotoneWarning, TooLargeError
from lazyrecip._support.text import braces, counted, number


def too_large(members: int, assume: str | None) -> TooLargeError:
    cost = f"{'up to ' if assume else ''}{counted(2**members - 1, 'valuation')}"
    budget = advised_budget(members)
    return TooLargeError(
        f"Without a budget, a query for {members} members takes {cost}; the limit is "
        f"{MOST_EXACT_MEMBERS} members. Ask for an estimate, such as rewards(budget={budget}) or "
        f"--budget {budget}, or for a smaller coalition. Up to that limit, "
        'assume="monotone" or "submodular" (--assume) gives exact rewards from far fewer '
        "valuations."
    )


def lifted(members: Roster, worst: Decrease, values: Values, valued: int) -> NonMonotoneWarning:
    pair, count = [(mask, values[mask]) for mask in (worst.subset, worst.coalition)], worst.count
    return NonMonotoneWarning(
        f"Values fall when players join: {_decrease(members, pair)}. {count:,} of "
        f"{counted(valued, 'coalition')} {'was' if count == 1 else 'were'} lifted to the value of "
        'the best subset, since a coalition can leave data out. on_decrease="keep" '
        "(--on-decrease keep) uses the raw values instead."
    )


def contradicted(
    members: Roster, found: Contradiction, assume: Assumption | None
) -> AssumptionError:
    """With no assumption, it was `on_decrease="raise"` that objected."""
    values = found.values
    if assume is None:
        advice = 'Use on_decrease="lift" to give a coalition the value of its best subset'
    else:
        advice = "Leave out assume for exact rewards on any game, with a budget if that is too dear"
        if found.kind != "decrease":
            advice += ', or try assume="monotone"'
    if any(mask == 0 for mask, _ in values):
        advice += ". {} is worth empty_value, which may be what is wrong"
    return AssumptionError(
        f"The game is not {assume or 'monotone'}: {evidence(members, found)}. {advice}. "
        "No valuation is lost.",
        {members.coalition(mask): value for mask, value in values},
    )


def evidence(members: Roster, found: Contradiction) -> str:
    if found.kind == "decrease":
        return _decrease(members, found.values)
    if found.kind == "growing gain":
        (small, a), (joined, b), (large, c), (_, d) = found.values
        player = _named(members, joined ^ small)[1:-1]
        return (
            f"{player} adds {number(b - a)} to {_named(members, small)} "
            f"({number(a)} → {number(b)}), but {number(d - c)} to the larger "
            f"{_named(members, large)} ({number(c)} → {number(d)})"
        )
    listed = ", ".join(f"{_named(members, mask)} = {number(value)}" for mask, value in found.values)
    return f"no such game has all of the values {listed}"


def _decrease(members: Roster, pair: list[tuple[int, Number]]) -> str:
    (subset, higher), (coalition, lower) = pair
    return (
        f"{_named(members, coalition)} is worth {number(lower)}, less than its subset "
        f"{_named(members, subset)} with {number(higher)}"
    )


def _named(members: Roster, mask: int) -> str:
    return braces(members.coalition(mask))
