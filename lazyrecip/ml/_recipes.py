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
    """Describes one model of a delivery. Its fields are part of its name in the cache."""

    owners: tuple[Label, ...]
    """The owners for whom the model is meant."""
    members: tuple[Label, ...] = ()
    """The owners whose rows are all trained on."""
    lenders: tuple[Label, ...] = ()
    """The owners of whose rows only some are trained on."""
    amount: float = 0
    """How many of the lenders' rows are used, or how much a user's function degrades the model."""
    seed: int = 0
    swaps: tuple[int, ...] = ()
    """The seeds of single lent rows that are then swapped for others."""
    is_final: bool = False
    """Whether to train once on all chosen rows, where a try cross-validates."""
    repeat: int = 0
    """How often the model was needed again after it had been deleted."""

    @property
    def name(self) -> str:
        """Return the recipe as JSON, without the fields that have their defaults."""
        defaults = self._field_defaults
        return json.dumps({k: v for k, v in self._asdict().items() if v != defaults.get(k)})

    @property
    def is_own(self) -> bool:
        """Tell whether this is the model that its owner has alone."""
        return self.members == self.owners and len(self.owners) == 1 and not self.lenders

    @classmethod
    def own(cls, owner: Label) -> "Recipe":
        """Return the recipe for the model from an owner's rows alone."""
        return cls((owner,), (owner,))

    @classmethod
    def named(cls, name: str) -> "Recipe":
        """Return the recipe that has this `name`."""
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
    """Holds what a try made. Caches keep it as a pickle, under this name."""

    model: Any
    """The model, or None after a try that cross-validates."""
    own_rows_scores: dict[Label, float | None]


def from_rows(value: ModelValue, name: str) -> tuple[Any, Made]:
    """Train and score the model of a recipe, from the owners' rows. Caches know this name."""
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
    """Build and score the model of a recipe by the user's functions. Caches know this name."""
    recipe = Recipe.named(name)
    model = degrade(recipe.owners[0], float(recipe.amount), recipe.seed)
    return score(model), Made(model, {})
