"""Computes other ways to pay the members, for comparison with balanced reciprocity.

Each function works on the game restricted to the coalition. It uses the solver's values after its
`floor` and `on_decrease`, and its `empty_value`. Integers and fractions stay exact wherever they
can.

If the values are losses, so are the results. A rule that pays a proportion of a coalition's value
then pays a proportion of the fall from `empty_value`, which is the loss without any data.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from lazyrecip._game.bits import sizes, split_by_player
from lazyrecip._game.numbers import Number, as_number, rounding_tolerance, zero_rounding_errors
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Rules
from lazyrecip._game.solved import SolvedGame
from lazyrecip._solver import Members, Solver, subgame_of
from lazyrecip._solver.arguments import finite_number
from lazyrecip._support.errors import UndefinedError
from lazyrecip._support.option_names import option_name
from lazyrecip._support.text import table_number

__all__ = ["banzhaf", "largest_rho", "proportional", "rho_shapley", "shapley"]

Shares = dict[Label, Number]

_SHAPLEY_VALUES = WeakKeyDictionary[SolvedGame, Shares]()  # three baselines start from them


def shapley(solver: Solver, coalition: Members = None) -> Shares:
    """Return the Shapley values: what each member adds on average over all orders of joining.

    Args:
        solver: The game.
        coalition: The members. None is everyone.

    Returns:
        Each member's share. They add up to the coalition's value less the empty one's.

    Raises:
        ValueError: A player is unknown.
        TooLargeError: There are more than 22 members, or 25 for a vectorized function.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`.

    Examples:
        >>> from lazyrecip import Solver, baselines
        >>> baselines.shapley(Solver(max, [1, 3]))
        {1: Fraction(1, 2), 3: Fraction(5, 2)}
    """
    game = subgame_of(solver, coalition).solved_for("the baselines")
    return _in_users_units(_shapley(game), game.rules)


def banzhaf(solver: Solver, coalition: Members = None) -> Shares:
    """Return the Banzhaf values: what each member adds on average over all subsets of the others.

    Args:
        solver: The game.
        coalition: The members. None is everyone.

    Returns:
        Each member's share, not normalised.

    Raises:
        ValueError: A player is unknown.
        TooLargeError: There are more than 22 members, or 25 for a vectorized function.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`.

    Examples:
        >>> from lazyrecip import Solver, baselines
        >>> baselines.banzhaf(Solver(max, [4, 8, 12]))
        {4: 1, 8: 3, 12: 7}
    """
    game = subgame_of(solver, coalition).solved_for("the baselines")
    return _in_users_units(
        _average_gains(game, lambda _: Fraction(2, 2 ** len(game.members))), game.rules
    )


def proportional(solver: Solver, coalition: Members = None) -> Shares:
    """Divide the coalition's value in proportion to what the members are worth alone.

    Args:
        solver: The game.
        coalition: The members. None is everyone.

    Returns:
        Each member's share.

    Raises:
        ValueError: A player is unknown.
        UndefinedError: A member's own value is negative, or all are zero.
        TooLargeError: There are more than 22 members, or 25 for a vectorized function.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`.

    Examples:
        >>> from lazyrecip import Solver, baselines
        >>> baselines.proportional(Solver(max, [2, 6]))
        {2: Fraction(3, 2), 6: Fraction(9, 2)}
    """
    game = subgame_of(solver, coalition)
    members, rules = game.members.as_given, game.rules
    utilities = rules.utilities([solver.value([player]) for player in members])
    alone = {
        player: _divisible_amount(utility, rules)
        for player, utility in zip(members, utilities, strict=True)
    }
    _require_shares("Proportional division", "stand-alone value", alone, rules)
    if rules.assume or not rules.is_monotone:
        (value,) = rules.utilities([solver.value(members)])
    else:
        value = game.solved_for("the baselines").effective_values[-1]
    total = sum(alone.values())
    return _in_users_units(
        {p: _part(_ratio(own, total), 1, value, rules) for p, own in alone.items()}, rules
    )


def rho_shapley(solver: Solver, coalition: Members = None, *, rho: float = 1.0) -> Shares:
    """Return the ρ-Shapley rewards of Sim et al. (ICML 2020).

    A member gets (φ / the largest φ) ** rho × v(C), where φ is its Shapley value and v(C) is the
    coalition's value.

    Args:
        solver: The game.
        coalition: The members. None is everyone.
        rho: From 0, which pays everyone the coalition's value, to 1.

    Returns:
        Each member's reward. The best is the coalition's value.

    Raises:
        ValueError: A player is unknown, or rho is not between 0 and 1.
        UndefinedError: A Shapley value is negative, all are zero, or one is zero at rho=0.
        TooLargeError: There are more than 22 members, or 25 for a vectorized function.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`.

    Examples:
        >>> from lazyrecip import Solver, baselines
        >>> baselines.rho_shapley(Solver(sum, [1, 2, 3]))
        {1: 2, 2: 4, 3: 6}
    """
    if not 0 <= finite_number("rho", rho) <= 1:
        raise ValueError(f"rho must be between 0 and 1, not {rho}.")
    game = subgame_of(solver, coalition).solved_for("the baselines")
    ratios = _shapley_ratios(game)
    if rho == 0 and (idle := [player for player, ratio in ratios.items() if ratio == 0]):
        raise UndefinedError(
            f"rho-Shapley is undefined at rho=0: the Shapley value of {idle[0]!r} is 0. "
            "Use a rho above 0."
        )
    value, rules = game.effective_values[-1], game.rules
    return _in_users_units(
        {p: _part(ratio, rho, value, rules) for p, ratio in ratios.items()}, rules
    )


def largest_rho(solver: Solver, coalition: Members = None) -> float:
    """Return the largest rho at which `rho_shapley` leaves no member worse off than alone.

    Args:
        solver: The game.
        coalition: The members. None is everyone.

    Returns:
        A number from 0 to 1.

    Raises:
        ValueError: A player is unknown.
        UndefinedError: No rho will do, a Shapley value is negative, or all are zero.
        TooLargeError: There are more than 22 members, or 25 for a vectorized function.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`.

    Examples:
        >>> from lazyrecip import Solver, baselines
        >>> baselines.largest_rho(Solver(sum, [1, 2, 3]))
        1.0
    """
    game = subgame_of(solver, coalition).solved_for("the baselines")
    value, noise, rho = game.effective_values[-1], rounding_tolerance(game.effective_values), 1.0
    rules, flip_if_loss = game.rules, game.rules.scale.flip_if_loss
    for player, ratio in _shapley_ratios(game).items():
        alone = game.effective_values[game.members.bits[player]]
        if _part(ratio, rho, value, rules) >= alone - (noise if ratio in (0, 1) else 0):
            continue
        if ratio == 0 or alone > value:
            raise UndefinedError(
                f"No rho gives {player!r} the {table_number(flip_if_loss(alone))} that it has "
                f"alone: its Shapley value is {table_number(ratio)} of the largest, and the "
                f"coalition is worth {table_number(flip_if_loss(value))}. Balanced reciprocity on "
                "the lifted game always does."
            )
        rho = abs(
            math.log(_divisible_amount(alone, rules) / _divisible_amount(value, rules))
            / math.log(ratio)
        )
        shortfall = 1e-16
        while rho > 0 and _part(ratio, rho, value, rules) < alone:  # by rounding
            rho, shortfall = max(rho - shortfall, 0.0), 2 * shortfall
    return rho


def _shapley(game: SolvedGame) -> Shares:
    if game not in _SHAPLEY_VALUES:
        n = len(game.members)
        _SHAPLEY_VALUES[game] = _average_gains(game, lambda k: Fraction(1, n * math.comb(n - 1, k)))
    return dict(_SHAPLEY_VALUES[game])


def _average_gains(game: SolvedGame, weight_by_size: Callable[[int], Fraction]) -> Shares:
    players = len(game.members)
    if not players:
        return {}
    is_exact = float not in set(map(type, game.effective_values))
    table = np.asarray(game.effective_values, object if is_exact else float)
    size_of = sizes(players - 1)
    by_size = [size_of == size for size in range(players)]
    shares = {}
    for position, player in enumerate(game.members.labels):
        without, joined = split_by_player(table, position)
        gains = (joined - without).reshape(-1)
        totals = (as_number(gains[chosen].sum()) for chosen in by_size)
        shares[player] = _tidy(sum(weight_by_size(k) * total for k, total in enumerate(totals)))
    members = game.members.as_given
    in_order = zero_rounding_errors(map(shares.__getitem__, members), game.effective_values)
    return dict(zip(members, in_order, strict=True))


def _shapley_ratios(game: SolvedGame) -> Shares:
    noise = rounding_tolerance(game.effective_values)
    shares = {p: 0 if -noise <= share <= noise else share for p, share in _shapley(game).items()}
    _require_shares("rho-Shapley", "Shapley value", shares, game.rules)
    return {player: _ratio(share, max(shares.values())) for player, share in shares.items()}


def _require_shares(method: str, what: str, shares: Shares, rules: Rules) -> None:
    negative = [player for player, share in shares.items() if share < 0]
    if negative and rules.scale.lower_is_better:
        raise UndefinedError(
            f"{method} is undefined here: it shares out the fall in the loss from that of the "
            f"empty coalition, {table_number(rules.empty_value)}, and the part of {negative[0]!r} "
            f"in that is negative. Give the loss without any data as {option_name('empty_value')}."
        )
    if negative:
        cause = f"the {what} of {negative[0]!r} is negative ({table_number(shares[negative[0]])})"
    elif shares and not any(shares.values()):
        cause = f"every {what} is zero"
    else:
        return
    raise UndefinedError(
        f"{method} is undefined here: {cause}. It needs a score that is positive and grows with "
        "the data; shapley and banzhaf work for any."
    )


def _divisible_amount(utility: Number, rules: Rules) -> Number:
    """Return what can be divided: a score, or how far a loss lies below that of no data."""
    return utility + rules.empty_value if rules.scale.lower_is_better else utility


def _part(ratio: Number, rho: float, utility: Number, rules: Rules) -> Number:
    """Return the utility whose divisible amount is ratio ** rho times that of `utility`."""
    if ratio == 1:
        return _tidy(utility * ratio)
    share = ratio if rho == 1 else float(ratio) ** float(rho)
    return _tidy(_divisible_amount(utility, rules) * share - _divisible_amount(0, rules))


def _in_users_units(utilities: Shares, rules: Rules) -> Shares:
    return {player: rules.scale.flip_if_loss(utility) for player, utility in utilities.items()}


def _ratio(part: Number, whole: Number) -> Number:
    return (
        part / whole
        if isinstance(part, float) or isinstance(whole, float)
        else Fraction(part, whole)
    )


def _tidy(value: Number) -> Number:
    return value.numerator if isinstance(value, Fraction) and value.denominator == 1 else value
