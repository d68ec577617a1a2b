"""Chooses how a query is answered: by valuing everything, by pruning, or by an estimate."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from lazyrecip._game.bits import without_one
from lazyrecip._game.lifting import lift_game
from lazyrecip._game.numbers import Known, Number, clamp, rounding_noise
from lazyrecip._game.potential import along_known_paths
from lazyrecip._game.rules import Assumption
from lazyrecip._planners.base import Answer, Planner
from lazyrecip._planners.consistency import Contradiction, check_gains, check_pairs, decreases
from lazyrecip._planners.ordering.planner import OrderSearch
from lazyrecip._planners.pruning.planner import PrunedSearch
from lazyrecip._planners.sampling import planner as sampling
from lazyrecip._solver import messages
from lazyrecip._solver.messages import MOST_EXACT_MEMBERS
from lazyrecip._solver.subgame import Subgame
from lazyrecip._solver.whole_game import WholeGame, monotone_rewards
from lazyrecip._support.errors import NonMonotoneWarning, warn


@dataclass
class Method:
    assume: Assumption | None
    on_decrease: str
    empty_value: Number
    _has_warned: bool = field(default=False, init=False)

    def reward(self, game: Subgame, position: int) -> Number:
        everyone = game.members.everyone
        planner = self._planner(game, None, [everyone ^ 1 << position])
        if planner is None:
            return self.whole_game(game).rewards(everyone)[position]
        game.known.update(game.cached())
        game.follow(planner)
        return along_known_paths(game.known).monotone_reward(1 << position, everyone)

    def solve(self, game: Subgame, budget: int | None = None) -> tuple[Answer, int]:
        """The answer and how many coalitions it used."""
        everyone = game.members.everyone
        planner = self._planner(game, budget)
        if planner is None:
            return self.whole_game(game).answer(everyone), everyone
        if budget is None:
            game.known.update(game.cached())
        game.follow(planner, budget)
        if not self.assume:
            self._note_decreases(game)
            return planner.answer(), len(game.known)
        answer = planner.answer()
        # Rounding must not leave anyone a hair worse off than alone.
        rewards = [clamp(r, game.known[1 << i], answer.value) for i, r in enumerate(answer.rewards)]
        return replace(answer, rewards=rewards), len(game.known)

    def still_needed(self, game: Subgame, cached: Known, budget: int | None) -> int:
        """New valuations at most, found by playing the query through on what is cached."""
        unvalued = game.members.everyone - len(cached)
        if budget is None and game.size > MOST_EXACT_MEMBERS:
            return unvalued
        if planner := self._planner(game, budget):
            if budget is None:
                game.known.update(cached)
            if game.rehearse(planner, cached, budget):
                return 0
        return unvalued if budget is None else min(unvalued, budget - len(game.known))

    def whole_game(self, game: Subgame) -> WholeGame:
        raw = game.all_values()
        raw[0] = self.empty_value
        if self.on_decrease == "keep" and not self.assume:
            return WholeGame(game.members, raw, raw, is_monotone=False)
        worth, decrease = lift_game(raw)
        if decrease:
            pair = {mask: raw[mask] for mask in (decrease.subset, decrease.coalition)}
            if self.assume or self.on_decrease == "raise":
                raise Contradiction("decrease", list(pair), pair)
            self._warn(messages.lifted(game.members, pair, decrease.count, len(raw) - 1))
        if self.assume == "submodular" and game.size > 1:
            check_gains(raw)
        return WholeGame(game.members, raw, worth, is_monotone=True)

    def near_the_top(self, game: Subgame) -> Callable[[int], list[Number]]:
        """Gives the rewards of C and of each C − i, having valued only what those need."""
        rests = without_one(game.members.everyone)
        targets = list(
            dict.fromkeys(rests + [mask for rest in rests for mask in without_one(rest)])
        )
        planner = self._planner(game, None, targets)
        if planner is None:
            return self.whole_game(game).rewards
        game.known.update(game.cached())
        game.follow(planner)
        return partial(monotone_rewards, along_known_paths(game.known))

    def _planner(
        self, game: Subgame, budget: int | None, targets: list[int] | None = None
    ) -> Planner | None:
        """None if every subset is to be valued."""
        if game.size <= 1:
            return None
        if game.size <= MOST_EXACT_MEMBERS:
            if self.assume:
                return PrunedSearch(game.size, game.known, self._submodular_base(), targets)
            if budget is None or budget >= game.members.everyone:
                return None
        lifts = self.on_decrease != "keep"
        if game.size <= sampling.MOST_SAMPLED_PLAYERS:
            return sampling.GuidedSampling(game.size, game.known, lifts)
        return OrderSearch(game.size, game.known, lifts, bool(self.assume), self._submodular_base())

    def _submodular_base(self) -> Number | None:
        return self.empty_value if self.assume == "submodular" else None

    def _note_decreases(self, game: Subgame) -> None:
        if self.on_decrease == "raise":
            check_pairs(game.known, submodular=False)
        elif self.on_decrease == "lift" and not self._has_warned:
            pairs = list(decreases(game.known, rounding_noise(game.known.values())))
            if pairs:
                worst = max(pairs, key=lambda pair: game.known[pair[0]] - game.known[pair[1]])
                values = {mask: game.known[mask] for mask in worst}
                self._warn(messages.lifted(game.members, values, len(pairs), len(game.known)))

    def _warn(self, warning: NonMonotoneWarning) -> None:
        if not self._has_warned:
            self._has_warned = True
            warn(warning)
