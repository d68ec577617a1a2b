"""Answers queries about the game among one coalition's members."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lazyrecip._game.bits import single_bits
from lazyrecip._game.lifting import Decrease
from lazyrecip._game.numbers import Array, Known, Number, Values
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Rules
from lazyrecip._game.solved import SolvedGame
from lazyrecip._planners.base import Answer, Planner, required_coalitions
from lazyrecip._planners.consistency import Contradiction, check_game, check_pairs, worst_decrease
from lazyrecip._planners.enumeration import Enumeration
from lazyrecip._planners.pruning.planner import LazyShortestPath
from lazyrecip._planners.search import Limits, Search, Stop
from lazyrecip._solver import messages
from lazyrecip._solver.noise import NoNoise, ResampledGame, noise_source
from lazyrecip._solver.plan import Plan, SearchCost, plan_for
from lazyrecip._solver.planner_choice import MAX_EXACT_MEMBERS, max_exact_members
from lazyrecip._solver.provenance import Provenance, with_identity
from lazyrecip._solver.results import Rewards
from lazyrecip._solver.search_runner import SearchRunner
from lazyrecip._solver.state import SolverState
from lazyrecip._solver.subset_values import SubsetValues
from lazyrecip._solver.time_cost import cost_of_all, cost_of_search
from lazyrecip._solver.time_limit import TimeLimit
from lazyrecip._support.errors import warn
from lazyrecip._valuation.calls import OutOfTime
from lazyrecip._valuation.oracle import Oracle
from lazyrecip._valuation.workload import SAMPLE

_log = logging.getLogger("lazyrecip")

_MANY = 32  # valuations


class Subgame:
    """Answers the queries about one coalition, by bringing planners and values together.

    Its bitmasks are local, so they number only `members`, and its numbers are utilities. The
    oracle's bitmasks are global, and its numbers are as measured.
    """

    def __init__(self, oracle: Oracle, coalition: int, rules: Rules, state: SolverState) -> None:
        self.values = SubsetValues(oracle, coalition, rules)
        self.searches = SearchRunner(oracle, self.values, rules, state)
        self.members = self.values.members
        self.rules = rules
        self.max_exact_members = max_exact_members(oracle.is_vectorized)
        self._size = len(self.members)
        self._oracle = oracle
        self._state = state
        self._coalition = coalition

    @contextmanager
    def query(self, exact: bool = True) -> Iterator[None]:
        """Span the work on one question. Queries may be nested."""
        if exact and self._size > self.max_exact_members:
            raise messages.too_large(self._size, self.rules.assume, self.max_exact_members)
        with self._oracle.session():
            try:
                yield
            except Contradiction as found:
                raise messages.assumption_contradicted(self.members, found, self.rules) from None

    def answer(self, limits: Limits, outsiders: list[int]) -> tuple[Answer, Known, Stop | None]:
        """Return the rewards, the utilities that they rest on, and why the search stopped.

        Call it within a `query`. The utilities are left out if they are those of all subsets.
        """
        if limits.seconds is None:
            return self._answer(limits)
        if not self._oracle.can_train:  # looking values up takes no time
            with self.query(exact=limits.budget is None):
                return self._answer(limits._replace(seconds=None))
        clock = TimeLimit(self._oracle, limits.seconds)
        clock.value_required_coalitions(self._coalition, outsiders)
        if (limits.budget or 0) >= self.members.everyone and self._size <= self.max_exact_members:
            limits = limits._replace(budget=None)
        return self._answer(Limits()) if self._size < 3 else self._answer_in_time(limits, clock)

    def _answer(self, limits: Limits) -> tuple[Answer, Known, Stop | None]:
        if self.searches.values_everything(limits):
            return Answer.from_solved(self.solved(), self.members.everyone), {}, None
        search = self.searches.start(limits)
        lacking = self.searches.run(search, stop_at=self._oracle.lacking)
        self.searches.pause(search, limits)
        if lacking:
            raise self._oracle.error_for(self.searches.batch_to_hand_out(lacking, limits))
        return self._outcome(search.planner, search.stopped_by)

    def _answer_in_time(
        self, limits: Limits, clock: TimeLimit
    ) -> tuple[Answer, Known, Stop | None]:
        """Search as for an estimate, and value all the rest as soon as that is likely to fit."""
        oracle, exact = self._oracle, Limits()
        may_value_all = not limits.must_be_reproducible and self._size <= self.max_exact_members
        may_value_all = may_value_all and self.searches.values_everything(exact)

        def all_fits() -> bool:
            return may_value_all and clock.allows_all(self._coalition)

        search = self.searches.start(limits)
        try:
            with oracle.until(clock.deadline):
                if all_fits() or self.searches.run(search, lambda m: m if all_fits() else []):
                    return self._answer(exact)
        except OutOfTime:
            oracle.progress.close()
            found = self.values.measured()
            arrived = search.ask() if limits.must_be_reproducible else found
            known = search.planner.known
            search.planner.add({m: found[m] for m in arrived if m in found and m not in known})
            return self._outcome(search.planner, lambda: "time")
        self.searches.pause(search, limits)
        return self._outcome(search.planner, search.stopped_by)

    def _outcome(
        self, planner: Planner, why: Callable[[], Stop]
    ) -> tuple[Answer, Known, Stop | None]:
        if not self.rules.assume:  # under an assumption, the planner has checked
            self._check_decreases(planner.known)
        answer = planner.answer()
        return answer, planner.known, why() if answer.ranges else None

    def answer_from_known(self, passes: int, seed: int) -> tuple[Answer, Known]:
        """Return rewards and utilities as `answer` does, from the values at hand alone."""
        everyone = self.members.everyone
        if not self._oracle.count_missing(self._coalition):
            return Answer.from_solved(self.solved(), everyone), {}
        if lacking := self.lacking_for_estimate():
            ordered = sorted(set(lacking), key=lambda mask: (mask.bit_count(), mask))
            raise messages.too_few_for_an_estimate(
                list(map(self._oracle.roster.coalition, ordered))
            )
        measured = self.values.measured()
        planner = self.searches.new_planner(Limits(budget=len(measured), seed=seed))
        planner.catch_up(measured)
        if not self.rules.assume:
            self._check_decreases(planner.known)
        for _ in range(passes - 1):
            planner.refine()
        return planner.answer(), planner.known

    def is_all_known(self) -> bool:
        """Tell whether every subset has been valued."""
        with self.query(exact=False):
            return not self._oracle.count_missing(self._coalition)

    def lacking_for_estimate(self) -> list[int]:
        """Return the required coalitions that this solver does not know, as global bitmasks."""
        known = self._oracle.store.known
        return [
            m
            for m in self.values.to_global_masks(required_coalitions(self._size))
            if m not in known
        ]

    def ask(self, limits: Limits) -> list[int]:
        """Return the coalitions that `answer` needs next, as global bitmasks."""
        if self._size > MAX_EXACT_MEMBERS and self.searches.values_everything(limits):
            raise messages.too_large(self._size, self.rules.assume)  # for a list of frozensets
        with self.query(exact=not limits.allow_any_size):
            search = self.searches.start(limits)
            untold = self.searches.run(search, stop_at=self._oracle.untold)
            self.searches.pause(search, limits)
            if not untold:
                return []
            self._oracle.store.prepare_to_write()
            return self.searches.batch_to_hand_out(untold, limits)

    def note_on_further_work(
        self, purpose: str, may_prune: bool = False, least: int = _MANY
    ) -> str | None:
        """Return a note on what the unvalued subsets cost, unless they are few or it was said."""
        with self.query():
            is_old = (
                self.values.key() == self._state.announced
                or self.values.key() in self._state.solved_games
            )
            if is_old or not self._oracle.can_train or self.members.everyone < least:
                return None
            if (more := self._oracle.count_missing(self._coalition)) < least:
                return None
            self._state.announced = self.values.key()
            is_bound = may_prune and self.rules.assume is not None
            cost = cost_of_all(self._oracle, self._coalition, more)
            return messages.further_work(purpose, more, is_bound, cost and cost.seconds)

    def solved_for(self, purpose: str) -> SolvedGame:
        """Return the solved game, after warning that `purpose` takes many further valuations."""
        with self.query():
            self.warn_of_work(purpose)
            return self.solved()

    def warn_of_work(self, purpose: str, may_prune: bool = False) -> None:
        """Log what the unvalued subsets will cost, if that is worth saying."""
        if news := self.note_on_further_work(purpose, may_prune):
            _log.warning("%s", news)

    def solved(self) -> SolvedGame:
        """Value every subset, whatever is assumed, and return the solved game."""
        with self.query():
            if (game := self._state.solved_games.get(self.values.key())) is None:
                game = SolvedGame(self.members, self._all_values(), self.rules)
                check_game(game)
                self._state.solved_games[self.values.key()] = game
                if self.rules.is_monotone:
                    self._warn_once(game.decrease, game.measured_values, self.members.everyone)
            return game

    def exact_rewards(self, cases: list[tuple[int, int]]) -> list[Number]:
        """Return reward(i, C) for each pair (i, C), from no more values than those need.

        Each C is everyone, or is what another pair's i leaves behind.
        """
        with self.query():
            rewards: Callable[[int, list[int]], list[Number]]
            if (
                self.searches.values_everything(Limits())
                or self.values.key() in self._state.solved_games
            ):
                rewards = self.solved().rewards
            else:
                targets = list(dict.fromkeys(coalition ^ player for player, coalition in cases))
                planner = LazyShortestPath(
                    self._size, self.rules, self.values.known(), targets=targets
                )
                self.searches.run(Search(planner))
                rewards = planner.potential().monotone_rewards
            return [rewards(coalition, [player])[0] for player, coalition in cases]

    def plan(self, limits: Limits) -> Plan:
        """Return what `answer` would cost, without valuing anything."""
        with self.query(exact=False):
            search = self._cost_of_search(limits._replace(seconds=None))
            return plan_for(self._oracle, self._coalition, self.rules, limits, search)

    def _cost_of_search(self, limits: Limits) -> SearchCost | None:
        """Return None if nothing but the number of missing subsets bounds it."""
        is_too_large = limits.budget is None and self._size > self.max_exact_members
        if is_too_large or self.searches.values_everything(limits):
            return None
        oracle, search, needed = self._oracle, self.searches.start(limits), 0
        missing = self.searches.run(search, stop_at=oracle.missing)
        self.searches.pause(search, limits)
        if missing:
            if limits.budget is None:
                return None
            ready = len(search.planner.known) + self.values.to_global_masks(search.ask()).index(
                missing[0]
            )
            needed = min(oracle.count_missing(self._coalition), limits.budget - ready)
        chosen = self.values.to_global_masks([*search.planner.known][-SAMPLE:]) + missing
        return needed, cost_of_search(oracle, self._coalition, needed, missing, chosen)

    def raised_by_floor(self) -> list[Label]:
        """Return the members whose own values are worse than the floor, valuing them if need be."""
        if self.rules.floor is None:
            return []
        with self.query(exact=False):
            own = dict(
                zip(
                    self.members.labels,
                    self._oracle.values(single_bits(self._coalition)),
                    strict=True,
                )
            )
        return [p for p in self.members.as_given if self.rules.is_below_floor(own[p])]

    def resampled(self) -> ResampledGame | NoNoise:
        """Return the game on the resamples. Call it within a `query`, after an exact `answer`."""
        return noise_source(self._oracle, self.rules, self._coalition, [])

    def provenance_of(self, rewards: Rewards) -> Provenance:
        """Return a result's provenance with the function's identity, even without a cache."""
        assert rewards.provenance is not None
        return with_identity(rewards.provenance, self._oracle, rewards.coalition)

    def _all_values(self) -> Known | Array:
        if (values := self._oracle.all_values(self._coalition)) is not None:
            return self.rules.utility_array(values)
        everything: Known = {}
        self.searches.run(Search(Enumeration(self._size, self.rules, everything)))
        return everything

    def _check_decreases(self, known: Known) -> None:
        if self.rules.forbids_decreases:
            check_pairs(known, submodular=False)
        elif self.rules.is_monotone and not self._state.has_warned:
            self._warn_once(worst_decrease(known), known, len(known))

    def _warn_once(self, decrease: Decrease | None, values: Values, valued: int) -> None:
        if decrease and not self._state.has_warned:
            self._state.has_warned = True
            warn(messages.values_fell(self.members, decrease, values, valued, self.rules.scale))
