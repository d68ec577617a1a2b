"""What all the other rules would pay."""

from typing import NamedTuple

from lazyrecip import baselines
from lazyrecip._solver import Members, Solver
from lazyrecip._support.errors import UndefinedError

SHARES = ("shapley", "banzhaf", "proportional")
"""These divide the coalition's value up. The others pay scores of models."""


class Comparison(NamedTuple):
    payouts: dict[str, baselines.Shares]
    undefined: dict[str, str]
    """For each rule that has no meaning in this game, why not."""
    rho: float | None
    """That of "rho_shapley_safe"."""


def compare(solver: Solver, members: Members) -> Comparison:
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
