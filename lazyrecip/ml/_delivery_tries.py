"""Runs the owners' searches side by side, and keeps only the models that may be delivered."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, Protocol

from lazyrecip._game.numbers import as_number
from lazyrecip._game.players import Label
from lazyrecip._solver import Solver, tries_on
from lazyrecip._solver.delivery_tries import Build
from lazyrecip._support.errors import ValuationError
from lazyrecip.ml._delivery_search import Steps
from lazyrecip.ml._delivery_target import ClosestModel, failure_for, failure_named
from lazyrecip.ml._recipes import Made, Recipe


class _Runner(Protocol):
    """Defines how tries are made, whether here or through a solver."""

    def session(self) -> AbstractContextManager[None]: ...

    def scores(self, recipes: Sequence[str]) -> list[float]: ...

    def made(self, recipe: str) -> Any: ...

    def forget(self, recipe: str) -> None: ...


class _LocalRunner:
    """Makes tries in the caller's thread, for a delivery without a solver. It pickles nothing."""

    def __init__(self, build: Build) -> None:
        self._build = build
        self._scores: dict[str, float] = {}
        self._made: dict[str, Any] = {}

    def session(self) -> AbstractContextManager[None]:
        return nullcontext()

    def scores(self, recipes: Sequence[str]) -> list[float]:
        for recipe in recipes:
            if recipe not in self._scores:
                with failure_named(Recipe.named(recipe).owners[0]):
                    score, self._made[recipe] = self._build(recipe)
                    self._scores[recipe] = float(as_number(score))
        return [self._scores[recipe] for recipe in recipes]

    def made(self, recipe: str) -> Any:
        return self._made.get(recipe)

    def forget(self, recipe: str) -> None:
        self._made.pop(recipe, None)


class TryRunner:
    """Makes the tries of a delivery, and drives the owners' searches. Use it within `session`."""

    def __init__(self, build: Build, solver: Solver | None, users_code: object) -> None:
        if solver is not None and not isinstance(solver, Solver):
            raise TypeError(f"solver must be a Solver, not a {type(solver).__name__}.")
        self._runner: _Runner = (
            _LocalRunner(build) if solver is None else tries_on(solver, build, users_code)
        )

    @contextmanager
    def session(self) -> Iterator[None]:
        """Span the delivery, and name the owner in the error if one of its tries fails."""
        try:
            with self._runner.session():
                yield
        except ValuationError as error:
            if isinstance(self._runner, _LocalRunner):
                raise
            (name,) = error.coalition
            problem = str(error).partition(", the value function ")[2]
            renamed = failure_for(Recipe.named(str(name)).owners[0], f"it {problem}")
            for note in getattr(error, "__notes__", ()):
                renamed.add_note(note)
            raise renamed from error.__cause__

    def scores(self, recipes: Sequence[Recipe]) -> list[float]:
        """Return each recipe's score."""
        return self._runner.scores([recipe.name for recipe in recipes])

    def search(
        self,
        searches: Mapping[Label, Steps],
        closest: Mapping[Label, ClosestModel],
        raised: Collection[Label] = (),
    ) -> None:
        """Make one try for each owner in a round, until each is close enough or has no more.

        Those who are `raised` to a floor are owed more than their own models.
        """
        sent: dict[Label, Any] = dict.fromkeys(searches)
        while sent:
            recipes = {}
            for owner, score in sent.items():
                with suppress(StopIteration):
                    if not closest[owner].is_done:
                        recipes[owner] = searches[owner].send(score)
            rivals = {*recipes.values(), *_best_recipes(closest)}
            sent = dict(zip(recipes, self.scores(list(recipes.values())), strict=True))
            for owner, recipe in recipes.items():
                closest[owner].consider(recipe, sent[owner], recipe.is_own and owner not in raised)
            for beaten in rivals - _best_recipes(closest):
                if not beaten.is_own:
                    self._runner.forget(beaten.name)

    def results(self, recipes: Mapping[Label, Recipe]) -> dict[Label, tuple[float, Made]]:
        """Return the score and the model of each recipe. One that was deleted is made again."""
        found = {}
        while recipes:
            scores = self.scores(list(recipes.values()))
            for (owner, recipe), score in zip(recipes.items(), scores, strict=True):
                if (made := self._runner.made(recipe.name)) is not None:
                    found[owner] = score, made
            lost = {owner: recipe for owner, recipe in recipes.items() if owner not in found}
            recipes = {owner: each._replace(repeat=each.repeat + 1) for owner, each in lost.items()}
        return found


def _best_recipes(closest: Mapping[Label, ClosestModel]) -> set[Recipe]:
    return {each.candidate for each in closest.values() if isinstance(each.candidate, Recipe)}
