"""Turns each reward into a model whose measured score is that reward."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label
from lazyrecip._game.scale import Scale
from lazyrecip._solver.display import scale_of
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import DeliveryWarning, warn
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._support.text import printable
from lazyrecip.ml._aim import Aim, Search, aims_of, failure_named
from lazyrecip.ml._model_value import ModelValue, method_of
from lazyrecip.ml._ridge.value import RidgeValue, sums_of
from lazyrecip.ml._rows import count

if TYPE_CHECKING:
    from lazyrecip.ml._methods import Method


class _Fields(NamedTuple):
    model: Any
    score: float
    """What the model measured."""
    target: Number
    """The owner's reward."""
    met: bool
    """Whether the score is within the tolerance of the target, and no worse than alone."""


class Delivery(_Fields):
    """One owner's model, and how close it came to the reward. It unpacks into the four shown.

    Examples:
        >>> from lazyrecip.ml import deliver_degraded
        >>> (delivery,) = deliver_degraded(lambda *_: "a model", len, {"Kiel": 7}).values()
        >>> delivery
        Delivery(model='a model', score=7.0, target=7, met=True)
    """

    share: float | None = None
    """How much of the owner's gain the score delivers: 1 is all. None without a known gain."""
    tolerance: float | None = None
    """The one that `met` goes by."""
    own_rows_score: float | None = None
    """The model's score on the owner's own rows, without training on them. None if unknown."""
    own_rows_alone: float | None = None
    """The same for the model from the owner's rows alone."""
    worse_on_own_rows: bool = False
    """Whether the first of these two is worse."""


def deliver(
    value: ModelValue | RidgeValue, rewards: Rewards, tolerance: float | None = None
) -> dict[Label, Delivery]:
    """A fitted model for each owner, from its own rows and just enough of the best subset's.

    Whoever's reward is the coalition's value gets the best subset's model. No model scores worse
    than the one from its owner's rows alone. Under cross-validation the search goes by out-of-fold
    scores, and the model is then fitted on all the chosen rows. A `DeliveryWarning` names the
    owners who are better served on their own rows by their own models.

    A `RidgeValue` has no rows to choose from. It gives the others' sums the weight at which the
    score is the reward, and its default tolerance is 1e-6.

    Args:
        value: The value function that the rewards came from.
        rewards: From `Solver.rewards`.
        tolerance: How far a model's score may be from the reward. By default a fifth of the
            owner's gain and at most 0.01, as far as the test rows resolve that. The search then
            tries for a tenth.

    Returns:
        Each owner's closest model, with the `share` of its gain that it delivers. A miss is no
        error: its `met` is false.

    Raises:
        TypeError: `value` is no `ModelValue` or `RidgeValue`, or `rewards` is no `Rewards`.
        ValueError: The tolerance is negative.
        ValuationError: Training or scoring a model failed.

    Examples:
        >>> from sklearn.datasets import load_iris
        >>> from sklearn.naive_bayes import GaussianNB
        >>> from lazyrecip import Solver
        >>> from lazyrecip.ml import ModelValue, deliver
        >>> X, y = load_iris(return_X_y=True)
        >>> data = {"a": (X[:100:2], y[:100:2]), "b": (X[100::2], y[100::2])}
        >>> value = ModelValue(GaussianNB(), data, test=(X[1::2], y[1::2]))
        >>> best = deliver(value, Solver(value).rewards())["a"]
        >>> round(best.score, 2), best.met
        (0.96, True)
    """
    if not isinstance(value, ModelValue | RidgeValue):
        raise TypeError(
            "deliver needs a ModelValue or a RidgeValue. For your own models, use deliver_degraded."
        )
    if not isinstance(rewards, Rewards):
        raise TypeError(
            f"rewards must come from Solver.rewards(), not be a {type(rewards).__name__}."
        )
    method, aims = _method_and_aims(value, rewards, tolerance)
    constant = method.best_constant(rewards.lower_is_better) if rewards.raised else None
    deliveries = {aim.owner: _for_one_owner(aim, method, rewards, constant) for aim in aims}
    if worse := [printable(owner) for owner, each in deliveries.items() if each.worse_on_own_rows]:
        warn(
            DeliveryWarning(
                f"On their own rows, these owners' delivered models do worse than their own: "
                f"{', '.join(worse)}. Rewards are scores on all the rows that are scored on, so "
                "an owner who predicts only cases like its own may prefer its own model."
            )
        )
    return deliveries


def _method_and_aims(
    value: ModelValue | RidgeValue, rewards: Rewards, tolerance: float | None
) -> tuple["Method", list[Aim]]:
    if isinstance(value, ModelValue):
        step = 1 / count(value.test[0]) if value.value_range == (0, 1) else 0.0
        return method_of(value), aims_of(rewards, scale_of(rewards), tolerance, step)
    require_extra("ml", "deliver", "sklearn", "pandas")
    from lazyrecip.ml._ridge.delivery import FromSums

    method = FromSums(sums_of(value))
    tolerance = method.default_tolerance if tolerance is None else tolerance
    return method, aims_of(rewards, scale_of(rewards), tolerance)


def _for_one_owner(aim: Aim, method: "Method", rewards: Rewards, constant: Any) -> Delivery:
    search, owner = Search(aim, method.score), aim.owner
    own = cache(partial(method.train, [owner], keep=True))
    may_borrow = owner in rewards.coalition and not aim.is_below_alone(aim.reward)
    if owner in rewards.raised and constant is not None:
        search.measure(lambda: constant)
    if may_borrow and aim.is_top:
        search.measure(partial(method.train, rewards.best_subset, keep=True))
    else:
        search.measure(own, is_own=owner not in rewards.raised)
        if may_borrow and rewards.best_subset - {owner}:
            method.approach(search, rewards.best_subset)
    with failure_named(owner):
        delivery = _delivered(search, method.final_model(search.model))
        delivery.own_rows_score = score = method.on_own_rows(search.model, owner)
        if score is not None:
            delivery.own_rows_alone = alone = method.on_own_rows(own(), owner)
            is_worse = alone is not None and aim.scale.gain(score, alone) < -aim.rounding
            delivery.worse_on_own_rows = bool(is_worse)
    return delivery


def deliver_degraded(
    degrade: Callable[[Label, float, int], Any],
    score: Callable[[Any], Any],
    rewards: Mapping[Label, Number],
    tolerance: float | None = None,
    *,
    lower_is_better: bool = False,
) -> dict[Label, Delivery]:
    """The search of `deliver` over your own way of making a model worse, such as adding noise.

    Args:
        degrade: A function (owner, amount, seed) that returns a model: the best at amount 0, the
            worst at 1.
        score: Measures a model on the scale of the rewards.
        rewards: From `Solver.rewards`, or any mapping from owner to reward. A plain one has no
            gains, and so no `share` and no floor at the owner's own score.
        tolerance: How far a model's score may be from the reward. By default as in `deliver`.
        lower_is_better: Whether a plain mapping holds losses.

    Returns:
        Each owner's closest model. A miss is no error: its `met` is false.

    Raises:
        ValueError: The tolerance is negative.
        ValuationError: `degrade` or `score` failed.

    Examples:
        >>> from lazyrecip.ml import deliver_degraded
        >>> def degrade(owner, amount, seed):
        ...     return {"quality": 1 - amount}
        >>> deliveries = deliver_degraded(degrade, lambda model: model["quality"], {1: 1, 2: 0.75})
        >>> deliveries[2].model
        {'quality': 0.75}
    """
    scale = scale_of(rewards) if isinstance(rewards, Rewards) else Scale(lower_is_better)
    aims = aims_of(rewards, scale, tolerance)
    return {aim.owner: _degraded(Search(aim, score), degrade) for aim in aims}


def _degraded(search: Search, degrade: Callable[[Label, float, int], Any]) -> Delivery:
    def measure(amount: float, seed: int) -> float:
        return search.measure(partial(degrade, search.aim.owner, amount, seed))

    measure(0.0 if search.aim.is_top else 1.0, 0)
    if not search.aim.is_top:
        search.bisect(measure)
    return _delivered(search, search.model)


def _delivered(search: Search, model: Any) -> Delivery:
    aim, score = search.aim, search.score
    delivery = Delivery(model, score, aim.reward, aim.is_met_by(score))
    delivery.share, delivery.tolerance = aim.share_in(score), aim.tolerance
    return delivery
