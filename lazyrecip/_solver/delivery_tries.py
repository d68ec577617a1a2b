"""Makes the tries of a delivery with a solver's cache and workers.

A try is named by a recipe, and gives a score and a model. To the oracle, each recipe is a player
who is valued alone, so tries are fingerprinted, locked, retried and resumed as valuations are.
"""

import pickle
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import cloudpickle

from lazyrecip._cache.entries import DELIVERY
from lazyrecip._dependencies.fingerprint.digest import user_package_of
from lazyrecip._game.numbers import as_number
from lazyrecip._game.players import Coalition, GrowingRoster
from lazyrecip._game.value_function import Capabilities, Description
from lazyrecip._valuation.oracle import Oracle
from lazyrecip._workers.tasks import WithAttachment

Build = Callable[[str], tuple[Any, Any]]
"""A function from a recipe to its score and to the model that it made."""


class _AsValueFunction:
    """Makes one try for a coalition whose only member is a recipe. Caches know this name."""

    __name__ = "delivery"

    def __init__(self, build: Build, versions: object, sources: tuple[str, ...]) -> None:
        self.build, self.versions, self._sources = build, versions, sources

    def __call__(self, coalition: Coalition) -> WithAttachment:
        (recipe,) = coalition
        score, made = self.build(str(recipe))
        try:
            content = cloudpickle.dumps(made)
        except Exception as error:
            raise TypeError(
                f"the model cannot be pickled ({error}), so it cannot be cached or come from a "
                "worker. Return one that can, such as its weights, or leave out solver="
            ) from error
        return WithAttachment(as_number(score), content)

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        return {"training": self.build, "player keys": self.versions}

    def __lazyrecip_description__(self) -> Description:
        return Description(DELIVERY, self._sources)


class SolverTries:
    """Runs the tries of a delivery through an oracle that shares a solver's cache."""

    def __init__(self, oracle: Oracle, build: Build, users_code: object) -> None:
        """Count the package of `users_code` as the user's own, as that of a value function is."""
        sources = Capabilities(oracle.value).description().sources
        function = _AsValueFunction(build, oracle.store.player_keys(), sources)
        function.__module__ = user_package_of(users_code) or function.__module__
        self._roster = GrowingRoster()
        self._oracle = oracle.sibling(function, self._roster, "Delivering", "tries")

    def session(self) -> AbstractContextManager[None]:
        """Span the delivery, with one set of workers and one progress bar."""
        return self._oracle.session()

    def scores(self, recipes: Sequence[str]) -> list[float]:
        """Return each recipe's score, and make the tries that are not cached."""
        masks = [self._roster.bits[recipe] for recipe in recipes]
        self._oracle.values(list(dict.fromkeys(masks)), later=None)
        return [float(self._oracle.store.known[mask]) for mask in masks]

    def made(self, recipe: str) -> Any:
        """Return what a try made, or None if that is no longer kept."""
        content = self._oracle.store.read_attachment(self._roster.bits[recipe])
        return None if content is None else pickle.loads(content)

    def forget(self, recipe: str) -> None:
        """Delete what a try made, and keep its score."""
        self._oracle.store.remove_attachment(self._roster.bits[recipe])
