"""Turns each reward into a model whose measured score is that reward."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

from lazyrecip._game.numbers import Number, as_number
from lazyrecip._game.players import Coalition, Label, Roster
from lazyrecip._game.scale import Scale
from lazyrecip._solver import Solver
from lazyrecip._solver.display import scale_of
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import DeliveryWarning, warn
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._support.text import printable
from lazyrecip.ml._delivery_search import Steps, degradation_search, row_search
from lazyrecip.ml._delivery_target import ClosestModel, DeliveryTarget, failure_named, targets_of
from lazyrecip.ml._delivery_tries import TryRunner
from lazyrecip.ml._model_value import ModelValue, evaluation_of
from lazyrecip.ml._recipes import Made, Recipe, by_degrading, from_rows
from lazyrecip.ml._ridge.value import RidgeValue, sums_of
from lazyrecip.ml._rows import row_count


class _Fields(NamedTuple):
    """Holds the four fields into which a `Delivery` unpacks."""

    model: Any
    """The fitted model."""
    score: float
    """The score that the model measured."""
    target: Number
    """The owner's reward."""
    met: bool
    """Whether the score is within the tolerance of the target, and no worse than alone."""


class Delivery(_Fields):
    """Holds one owner's model, and says how close it came to the reward.

    It unpacks into `model`, `score`, `target` and `met`.

    Examples:
        >>> from lazyrecip.ml import deliver_degraded
        >>> (delivery,) = deliver_degraded(lambda *_: "a model", len, {"Kiel": 7}).values()
        >>> delivery
        Delivery(model='a model', score=7.0, target=7, met=True)
    """

    share: float | None = None
    """How much of the owner's gain the score delivers: 1 is all. None without a known gain."""
    tolerance: float | None = None
    """The tolerance that `met` goes by."""
    own_rows_score: float | None = None
    """The model's score on the owner's own rows, without training on them. None if unknown."""
    own_rows_alone: float | None = None
    """The score on those rows of the model from the owner's rows alone."""
    worse_on_own_rows: bool = False
    """Whether `own_rows_score` is worse than `own_rows_alone`."""


def deliver(
    value: ModelValue | RidgeValue,
    rewards: Rewards,
    tolerance: float | None = None,
    *,
    solver: Solver | None = None,
) -> dict[Label, Delivery]:
    """Train a model for each owner, on its own rows and just enough of the best subset's.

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
        solver: The one that the rewards came from. The models are then trained on its workers and
            kept in its cache, so that a delivery resumes and is never repeated.

    Returns:
        Each owner's closest model, with the `share` of its gain that it delivers. A miss is no
        error: its `met` is false.

    Raises:
        TypeError: `value` is no `ModelValue` or `RidgeValue`, or `rewards` is no `Rewards`.
        ValueError: The tolerance is negative.
        ValuationError: Training or scoring a model failed.
        CacheError: The solver's cache is unusable.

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
    if isinstance(value, ModelValue):
        deliveries = _from_rows(value, rewards, tolerance, solver)
    else:
        deliveries = _from_sums(value, rewards, tolerance)
    if worse := [printable(owner) for owner, each in deliveries.items() if each.worse_on_own_rows]:
        warn(
            DeliveryWarning(
                f"On their own rows, these owners' delivered models do worse than their own: "
                f"{', '.join(worse)}. Rewards are scores on all the rows that are scored on, so "
                "an owner who predicts only cases like its own may prefer its own model."
            )
        )
    return deliveries


def _from_rows(
    value: ModelValue, rewards: Rewards, tolerance: float | None, solver: Solver | None
) -> dict[Label, Delivery]:
    step = 1 / row_count(value.test[0]) if value.value_range == (0, 1) else 0.0
    targets, evaluation = (
        targets_of(rewards, scale_of(rewards), tolerance, step),
        evaluation_of(value),
    )
    tries = TryRunner(partial(from_rows, value), solver, value)
    closest = {target.owner: ClosestModel(target) for target in targets}
    if (
        rewards.raised
        and (constant := evaluation.best_constant(rewards.lower_is_better)) is not None
    ):
        for owner in rewards.raised:
            with failure_named(owner):
                on_own_rows = {owner: evaluation.on_own_rows(constant, owner)}
                score = float(as_number(evaluation.score(constant)))
                closest[owner].consider(Made(evaluation.final_model(constant), on_own_rows), score)
    with tries.session():
        tries.search(_searches_for(value, rewards, targets), closest, rewards.raised)
        chosen = {o: c.candidate for o, c in closest.items() if isinstance(c.candidate, Recipe)}
        own = {owner: Recipe.own(owner) for owner in closest if evaluation.has_own_rows(owner)}
        finals = {
            o: each._replace(is_final=True) for o, each in chosen.items() if evaluation.trains_again
        }
        tries.scores([*own.values(), *finals.values()])  # side by side
        tried, alone, final = map(tries.results, [chosen, own, finals])
    deliveries: dict[Label, Delivery] = {}
    for target in targets:
        score, made = tried.get(owner := target.owner) or (
            closest[owner].score,
            closest[owner].candidate,
        )
        model = final[owner][1].model if owner in final else made.model
        if any(model is each.model for each in deliveries.values()):
            model = deepcopy(model)
        own_model = alone[owner][1].own_rows_scores[owner] if owner in alone else None
        deliveries[owner] = _delivered(target, model, score, made.own_rows_scores[owner], own_model)
    return deliveries


def _searches_for(
    value: ModelValue, rewards: Rewards, targets: list[DeliveryTarget]
) -> dict[Label, Steps]:
    from lazyrecip.ml._estimators import weight_argument

    takes_weights = weight_argument(value.estimator) is not None
    members, best = Roster(rewards.coalition), Coalition(rewards.best_subset)
    basis = rewards._basis or {}  # noqa: SLF001
    known = {members.coalition(mask): float(score) for mask, score in basis.items()}
    rows = {owner: row_count(value.data[owner][0]) for owner in value._members(rewards)}  # noqa: SLF001
    at_top = Coalition(
        target.owner for target in targets if target.may_use_others_rows and target.is_top
    )

    def rows_of(owners: Iterable[Label]) -> int:
        return sum(map(rows.__getitem__, owners))

    def steps(target: DeliveryTarget) -> Steps:
        own = Recipe.own(target.owner)
        if target.owner in at_top:
            yield Recipe(tuple(at_top), tuple(best))
            return
        if target.may_use_others_rows and best - {target.owner}:
            if target.alone is not None and target.is_close_enough(float(target.alone)):
                yield own
            yield from row_search(target, best, known, rows_of, takes_weights)
        yield own

    return {target.owner: steps(target) for target in targets}


def _from_sums(
    value: RidgeValue, rewards: Rewards, tolerance: float | None
) -> dict[Label, Delivery]:
    require_extra("ml", "deliver", "sklearn", "pandas")
    from lazyrecip.ml._ridge.delivery import RidgeDelivery

    evaluation, deliveries = RidgeDelivery(sums_of(value)), {}
    tolerance = evaluation.default_tolerance if tolerance is None else tolerance
    for target in targets_of(rewards, scale_of(rewards), tolerance):
        closest, owner = evaluation.closest_to(target, rewards), target.owner
        with failure_named(owner):
            both = closest.candidate, evaluation.train([owner])
            on_own_rows = (evaluation.on_own_rows(trained, owner) for trained in both)
            model = evaluation.final_model(closest.candidate)
            deliveries[owner] = _delivered(target, model, closest.score, *on_own_rows)
    return deliveries


def deliver_degraded(
    degrade: Callable[[Label, float, int], Any],
    score: Callable[[Any], Any],
    rewards: Mapping[Label, Number],
    tolerance: float | None = None,
    *,
    lower_is_better: bool = False,
    solver: Solver | None = None,
) -> dict[Label, Delivery]:
    """Find each owner's model by your own way of making a model worse, such as adding noise.

    Args:
        degrade: A function (owner, amount, seed) that returns a model: the best at amount 0, the
            worst at 1.
        score: Measures a model on the scale of the rewards.
        rewards: From `Solver.rewards`, or any mapping from owner to reward. A plain one has no
            gains, and so no `share` and no floor at the owner's own score.
        tolerance: How far a model's score may be from the reward. By default as in `deliver`.
        lower_is_better: Whether a plain mapping holds losses.
        solver: As in `deliver`. The models must then survive pickling.

    Returns:
        Each owner's closest model. A miss is no error: its `met` is false.

    Raises:
        ValueError: The tolerance is negative.
        ValuationError: `degrade` or `score` failed.
        CacheError: The solver's cache is unusable, or the functions need the solver's `key`.

    Examples:
        >>> from lazyrecip.ml import deliver_degraded
        >>> def degrade(owner, amount, seed):
        ...     return {"quality": 1 - amount}
        >>> deliveries = deliver_degraded(degrade, lambda model: model["quality"], {1: 1, 2: 0.75})
        >>> deliveries[2].model
        {'quality': 0.75}
    """
    scale = scale_of(rewards) if isinstance(rewards, Rewards) else Scale(lower_is_better)
    closest = {
        target.owner: ClosestModel(target) for target in targets_of(rewards, scale, tolerance)
    }
    tries = TryRunner(partial(by_degrading, degrade, score), solver, degrade)
    with tries.session():
        tries.search(
            {owner: degradation_search(each.target) for owner, each in closest.items()}, closest
        )
        results = tries.results({owner: each.candidate for owner, each in closest.items()})
    return {
        owner: _delivered(each.target, results[owner][1].model, results[owner][0])
        for owner, each in closest.items()
    }


def _delivered(
    target: DeliveryTarget,
    model: Any,
    score: float,
    own_rows: float | None = None,
    alone: float | None = None,
) -> Delivery:
    """Return a delivery. The last two arguments are scores on the owner's own rows."""
    delivery = Delivery(model, score, target.reward, target.is_met_by(score))
    delivery.share, delivery.tolerance = target.share_in(score), target.tolerance
    if own_rows is not None:
        delivery.own_rows_score, delivery.own_rows_alone = own_rows, alone
        is_worse = alone is not None and target.scale.gain(own_rows, alone) < -target.rounding
        delivery.worse_on_own_rows = bool(is_worse)
    return delivery
