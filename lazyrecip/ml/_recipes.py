"""Names each model that a delivery tries, so that a worker can build it and a cache can keep it."""

import json
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip.ml._model_value import ModelValue, evaluation_of


class Recipe(NamedTuple):
    owners: tuple[Label, ...]
    """Whom the model is for."""
    members: tuple[Label, ...] = ()
    """Those whose rows are all trained on."""
    lenders: tuple[Label, ...] = ()
    """Those of whose rows some are."""
    amount: float = 0
    """How many rows are lent; or how much a user's function is to degrade the model."""
    seed: int = 0
    swaps: tuple[int, ...] = ()
    """The seeds of single lent rows that are then swapped for others."""
    is_final: bool = False
    """Whether to train once on all chosen rows, where a try cross-validates."""
    repeat: int = 0
    """Counts how often a model was needed again after it had been deleted."""

    @property
    def name(self) -> str:
        defaults = self._field_defaults
        return json.dumps({k: v for k, v in self._asdict().items() if v != defaults.get(k)})

    @property
    def is_own(self) -> bool:
        """Whether it is the model that its owner has alone."""
        return self.members == self.owners and len(self.owners) == 1 and not self.lenders

    @classmethod
    def own(cls, owner: Label) -> "Recipe":
        return cls((owner,), (owner,))

    @classmethod
    def named(cls, name: str) -> "Recipe":
        given = json.loads(name).items()
        fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in given}
        return cls(**fields)

    def lender_weights(self, available: int) -> Array:
        """Return the weight of each of the lenders' rows. A fraction of a row is a lower weight."""
        rows = np.random.default_rng(self.seed).permutation(available)[: math.ceil(self.amount)]
        for swap in self.swaps:
            rng = np.random.default_rng([swap, 1])
            rows[rng.integers(len(rows))] = rng.integers(available)
        weights = np.zeros(available)
        weights[rows] = 1
        weights[rows[-1]] = self.amount % 1 or 1
        return weights


class Made(NamedTuple):
    model: Any
    """None after a try that cross-validates."""
    own_rows_scores: dict[Label, float | None]


def from_rows(value: ModelValue, name: str) -> tuple[Any, Made]:
    recipe, evaluation = Recipe.named(name), evaluation_of(value)
    keep = not recipe.is_final  # the folds' models are not trained unless they are used
    if recipe.lenders:
        trained = evaluation.train_with_some_rows(
            recipe.members, recipe.lenders, recipe.lender_weights, keep
        )
    else:
        trained = evaluation.train(recipe.members, keep)
    if recipe.is_final:
        return 0, Made(evaluation.final_model(trained), {})
    score = evaluation.score(trained)
    on_own_rows = {owner: evaluation.on_own_rows(trained, owner) for owner in recipe.owners}
    return score, Made(None if evaluation.trains_again else trained, on_own_rows)


def by_degrading(
    degrade: Callable[[Label, float, int], Any], score: Callable[[Any], Any], name: str
) -> tuple[Any, Made]:
    recipe = Recipe.named(name)
    model = degrade(recipe.owners[0], float(recipe.amount), recipe.seed)
    return score(model), Made(model, {})
