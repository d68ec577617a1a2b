"""Computes what each of the baselines would pay, for the report and for --compare."""

from typing import NamedTuple

from lazyrecip import baselines
from lazyrecip._game.numbers import Number
from lazyrecip._game.rules import Rules
from lazyrecip._solver import Members, Solver
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import UndefinedError

SHARES = ("shapley", "banzhaf", "proportional")
"""The baselines that divide the coalition's value. The others pay scores of models."""


class Comparison(NamedTuple):
    """The payouts of all baselines, by their names."""

    payouts: dict[str, baselines.Shares]
    undefined: dict[str, str]
    """The reason for each baseline that is not defined in this game."""
    rho: float | None
    """The rho of "rho_shapley_safe": the largest that leaves no one worse off than alone."""


def pay_by_other_mechanisms(solver: Solver, members: Members) -> Comparison:
    """Run every baseline on a coalition, and collect the reasons for any that is undefined."""
    payouts, undefined, rho = {}, {}, None
    for name in (*SHARES, "rho_shapley"):
        try:
            payouts[name] = getattr(baselines, name)(solver, members)
        except UndefinedError as error:
            undefined[name] = str(error)
    if "rho_shapley" in payouts:
        try:
            rho = baselines.largest_rho(solver, members)
            payouts["rho_shapley_safe"] = baselines.rho_shapley(solver, members, rho=rho)
        except UndefinedError as error:
            undefined["rho_shapley_safe"] = str(error)
    return Comparison(payouts, undefined, rho)


def shares_of_improvement(
    payouts: dict[str, baselines.Shares], rewards: Rewards, rules: Rules
) -> tuple[Number, dict[str, baselines.Shares]]:
    """Return how much all data improves on none, and each rule's shares of that.

    This puts them on one scale, on which more is better even for a loss. The proportional shares
    are left out if an owner alone does worse than no data, or none does better.
    """
    scale, empty = rules.scale, rules.empty_value
    improvement = scale.gain(rewards.value, empty)
    shares = {
        rule: {player: scale.flip_if_loss(share) for player, share in payouts[rule].items()}
        for rule in ("shapley", "banzhaf")
    }
    own = {player: scale.gain(alone, empty) for player, alone in rewards.alone.items()}
    if min(own.values()) >= 0 and (total := sum(own.values())):
        shares["proportional"] = {p: improvement * (part / total) for p, part in own.items()}
    return improvement, shares
