"""Advises a budget for an estimate, and says what error the benchmarks measured at it."""

from dataclasses import dataclass

import numpy as np

from lazyrecip._game.rules import Rules
from lazyrecip._solver.planner_choice import MAX_EXACT_MEMBERS

MEASURED = {
    10: (200, 0.005),
    14: (392, 0.010),
    20: (1200, 0.025),
    25: (1875, 0.086),
    40: (4800, 0.055),
    100: (10_000, 0.076),
}
"""A budget and its error in the benchmarks, by number of owners. A test compares the two."""

FLAT_GUESS_WAS_CLOSER = 3, 36
"""In how many of how many games with 100 owners paying everyone the top score was closer."""

_MAX_WITHOUT_CAUTION = 40


@dataclass(frozen=True, repr=False)
class Advice:
    """Holds a budget that suits a number of members, and the error measured at it."""

    members: int
    """The number of members."""
    budget: int
    """The budget that is advised for them."""
    error: float | None
    """The worst player's error in the median benchmark game, as a share of the coalition's value.

    It is None under an assumption or `on_decrease="keep"`, for which it was not measured.
    """
    measured_at: int | None
    """The number of owners in those games, or None if `error` is None."""

    def __repr__(self) -> str:
        text = f"To estimate for {self.members:,} members, a budget of {self.budget:,} is sensible."
        if self.error is None:
            return f"{text} Its error has been measured under the default settings only."
        if caution := caution_for(self.members):
            return f"{text} {caution}"
        return (
            f"{text} With real scores for {self.measured_at} owners, at the budget advised there, "
            f"the worst reward of a typical game was off by {self.error:.1%} of the coalition's "
            "value."
        )


def advice_for(members: int, rules: Rules) -> Advice | None:
    """Return the advice for a number of members, or None if exact rewards cost little more."""
    budget = advised_budget(members)
    if 2 * budget > 2**members or (rules.assume and members <= MAX_EXACT_MEMBERS):
        return None
    if rules.assume or not rules.is_monotone:
        return Advice(members, budget, None, None)
    nearest = min((owners for owners in MEASURED if owners >= members), default=max(MEASURED))
    return Advice(members, budget, MEASURED[nearest][1], nearest)


def caution_for(members: int) -> str | None:
    """Return what to know of an unproved estimate for very many members."""
    if members <= _MAX_WITHOUT_CAUTION:
        return None
    (budget, error), (closer, games) = MEASURED[100], FLAT_GUESS_WAS_CLOSER
    return (
        f"With so many members, an estimate is rough. On real scores for 100 owners and a budget "
        f"of {budget:,}, the worst reward of a typical game was off by {error:.1%} of the "
        f"coalition's value. In {closer} of {games} games, paying everyone that value was closer. "
        "Go by the ranges."
    )


def advice_if_rough(members: int, used: int) -> int | None:
    """Return the advised budget if an estimate used less than half of it, and else None."""
    advised = advised_budget(members)
    return advised if 2 * used < advised else None


def advised_budget(members: int) -> int:
    """Return a multiple of n² that moves smoothly between the measured numbers of members.

    >>> [advised_budget(members) for members in (14, 17, 30, 60, 200)]
    [392, 721, 2700, 6642, 40000]
    """
    multiples = [budget / owners**2 for owners, (budget, _) in MEASURED.items()]
    between = np.interp(np.log(max(members, 1)), np.log(list(MEASURED)), np.log(multiples))
    return min(round(float(np.exp(between)) * members**2), (1 << members) - 1)
