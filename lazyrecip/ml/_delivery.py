"""Turns each reward into a model whose measured score is that reward."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lazyrecip._game.numbers import Number, as_number
from lazyrecip._game.players import Coalition, Label
from lazyrecip._solver.arguments import check_tolerance
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import ValuationError
from lazyrecip.ml._model_value import ModelValue
from lazyrecip.ml._rows import count, pooled, take

_SHUFFLES = 12
_BISECTIONS = 8
MOST_TRAININGS_PER_OWNER = 2 + _SHUFFLES * _BISECTIONS

Score = Callable[[Any], Any]


class Delivery(NamedTuple):
    """One owner's model, and how close it came to the reward.

    Examples:
        >>> from lazyrecip.ml import deliver_degraded
        >>> (delivery,) = deliver_degraded(lambda *_: "a model", len, {"Kiel": 7}).values()
        >>> delivery
        Delivery(model='a model', score=7.0, target=7, met=True)
    """

    model: Any
    score: float
    """What the model measured."""
    target: Number
    """The owner's reward."""
    met: bool
    """Whether the score is within the tolerance of the target."""


def deliver(value: ModelValue, rewards: Rewards, tolerance: float = 0.01) -> dict[Label, Delivery]:
    """A fitted model for each owner, from its own rows and just enough of the best subset's.

    Whoever's reward is the coalition's value gets the best subset's model.

    Args:
        value: The value function that the rewards came from.
        rewards: From `Solver.rewards`.
        tolerance: How far a model's score may be from the reward.

    Returns:
        Each owner's closest model. A miss is no error: its `met` is false.

    Raises:
        TypeError: `value` is no `ModelValue`, or `rewards` is no `Rewards`.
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
    if not isinstance(value, ModelValue):
        raise TypeError("deliver needs a ModelValue. For your own models, use deliver_degraded.")
    if not isinstance(rewards, Rewards):
        raise TypeError(
            f"rewards must come from Solver.rewards(), not be a {type(rewards).__name__}."
        )
    check_tolerance(tolerance)
    deliveries = {}
    for owner, reward in rewards.items():
        search = _Search(owner, reward, value.score, tolerance)
        if owner in rewards.coalition and reward == rewards.value:
            search.measure(partial(value.fit, rewards.best_subset))
        else:
            search.measure(partial(value.fit, [owner]))
            others = rewards.best_subset - {owner}
            if owner in rewards.coalition and others:
                search.bisect(_with_fewer_rows(value, owner, others))
        deliveries[owner] = search.closest()
    return deliveries


def deliver_degraded(
    degrade: Callable[[Label, float, int], Any],
    score: Score,
    rewards: Mapping[Label, Number],
    tolerance: float = 0.01,
) -> dict[Label, Delivery]:
    """The search of `deliver` over your own way of making a model worse, such as adding noise.

    Args:
        degrade: A function (owner, amount, seed) that returns a model: the best at amount 0, the
            worst at 1.
        score: Measures a model on the scale of the rewards.
        rewards: From owner to reward.
        tolerance: How far a model's score may be from the reward.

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
    check_tolerance(tolerance)
    top = rewards.value if isinstance(rewards, Rewards) else max(rewards.values(), default=0)
    deliveries = {}
    for owner, reward in rewards.items():
        search = _Search(owner, reward, score, tolerance)
        search.measure(partial(degrade, owner, 0.0 if reward == top else 1.0, 0))
        if reward != top:
            search.bisect(partial(degrade, owner))
        deliveries[owner] = search.closest()
    return deliveries


def _with_fewer_rows(
    value: ModelValue, owner: Label, others: frozenset[Label]
) -> Callable[[float, int], Any]:
    own, (X, y) = value._pooled([owner]), value._pooled(others)

    def degrade(amount: float, seed: int) -> Any:
        # Squared, because the first rows move a score far more than the last.
        rows = max(1, round((1 - amount) ** 2 * count(X)))
        chosen = np.sort(np.random.default_rng(seed).permutation(count(X))[:rows])
        return value._fit(pooled([own, (take(X, chosen), take(y, chosen))]))

    return degrade


class _Search:
    """Keeps the model that came closest to one owner's target."""

    def __init__(self, owner: Label, target: Number, score: Score, tolerance: float) -> None:
        self._owner = owner
        self._target = target
        self._score = score
        self._tolerance = tolerance
        self._closest: Delivery | None = None

    def closest(self) -> Delivery:
        assert self._closest is not None
        return self._closest

    def measure(self, build: Callable[[], Any]) -> float:
        try:
            model = build()
            score = float(as_number(self._score(model)))
        except Exception as error:
            message = f"Building or scoring a model for {self._owner!r} failed: {error!r}"
            raise ValuationError(message, Coalition([self._owner])) from error
        miss = abs(score - self._target)
        if self._closest is None or miss < abs(self._closest.score - self._target):
            self._closest = Delivery(model, score, self._target, miss <= self._tolerance)
        return score

    def bisect(self, degrade: Callable[[float, int], Any]) -> None:
        """Scores are noisy and jump, so a bisection that misses starts over with another seed."""
        for seed in range(_SHUFFLES):
            least, most = 0.0, 1.0
            for _ in range(_BISECTIONS):
                if self.closest().met:
                    return
                amount = (least + most) / 2
                score = self.measure(partial(degrade, amount, seed))
                least, most = (amount, most) if score > self._target else (least, amount)
        if not self.closest().met:  # a bisection never reaches its ends
            self.measure(partial(degrade, 0.0, 0))
