"""Connects a planner to the oracle, and resumes its search from one query to the next."""

from collections.abc import Callable, Hashable
from functools import partial
from hashlib import sha256

from lazyrecip._game.numbers import Known
from lazyrecip._game.rules import Rules
from lazyrecip._planners.base import Planner
from lazyrecip._planners.enumeration import Enumeration
from lazyrecip._planners.pruning.planner import LazyShortestPath
from lazyrecip._planners.relabelling import Relabelled
from lazyrecip._planners.search import Limits, Search
from lazyrecip._solver.planner_choice import choose_planner
from lazyrecip._solver.state import SolverState
from lazyrecip._solver.subset_values import SubsetValues
from lazyrecip._valuation.oracle import Oracle


class SearchRunner:
    """Starts, runs and pauses the searches for one coalition's rewards."""

    def __init__(
        self, oracle: Oracle, values: SubsetValues, rules: Rules, state: SolverState
    ) -> None:
        self._oracle = oracle
        self._values = values
        self._rules = rules
        self._state = state
        self._size = len(values.members)

    def values_everything(self, limits: Limits) -> bool:
        """Tell whether a query with these limits is answered by valuing every subset."""
        return self._planner_for(limits) is Enumeration

    def start(self, limits: Limits) -> Search:
        """Return the paused search for these limits if it can go on, and else a new one."""
        paused = self._state.paused_search.pop(self._search_key(limits), None)
        if paused and (limits.budget is None or limits.budget >= len(paused.planner.known)):
            paused.budget = limits.budget
            return paused
        planner = self.new_planner(limits)
        if limits.must_be_reproducible:
            recall = partial(self._recall, limits.seed)
            return Search(planner, limits.budget, limits.precision, recall)
        planner.add(self._values.measured())
        return Search(planner)

    def new_planner(self, limits: Limits) -> Planner:
        """Return a planner for these limits that has no values yet."""
        method = self._planner_for(limits)
        planner = method(self._size, self._rules, {}, limits.seed)
        if limits.seconds is not None and not limits.must_be_reproducible:
            planner.workers = self._oracle.workers
        # The exact planners are not relabelled, so a sufficient budget picks the same values.
        return planner if method in (Enumeration, LazyShortestPath) else Relabelled(planner)

    def pause(self, search: Search, limits: Limits) -> None:
        """Keep a search, so that the next query with the same limits need not replay it."""
        if limits.must_be_reproducible:
            self._state.paused_search = {self._search_key(limits): search}

    def run(
        self, search: Search, stop_at: Callable[[list[int]], list[int]] = lambda masks: []
    ) -> list[int]:
        """Give the search its values until it ends, or until `stop_at` picks some of a batch.

        Return the global bitmasks that `stop_at` has picked.
        """
        batch = search.ask()
        while batch:
            masks = self._values.to_global_masks(batch)
            if picked := stop_at(masks):
                return picked
            search.tell(self._oracle.values(masks, search.max_after(batch)))
            batch = search.ask()  # first, as choosing it does most of the work for the ranges
            self._oracle.progress.show_widest_range(search.planner.widest_range, not batch)
        self._oracle.progress.close()  # before any warning, which would tear the bar
        return []

    def batch_to_hand_out(self, untold: list[int], limits: Limits) -> list[int]:
        """Return the coalitions for `ask`, which stay the same until all of them are told.

        An exact search starts from all that is known, so half a batch would make it choose others
        than a run with a callback does.
        """
        if self._rules.assume and not limits.must_be_reproducible:
            return self._oracle.pending_batch(self._values.coalition, self._rules.assume, untold)
        return untold

    def _planner_for(self, limits: Limits) -> type[Planner]:
        return choose_planner(self._size, self._rules, limits, self._oracle.is_vectorized)

    def _recall(self, seed: int, known: Known, batch: list[int]) -> list[int]:
        """Return the batch first chosen at this step, as another processor may round otherwise."""
        values = " ".join(f"{mask:x}:{float(value)!r}" for mask, value in known.items())
        settings = f"{self._rules.on_decrease}{f' seed {seed}' if seed else ''}"
        step = sha256(f"{settings} {values}".encode()).hexdigest()[:24]
        return self._oracle.store.batch_log.recorded_batch(self._values.coalition, step, batch)

    def _search_key(self, limits: Limits) -> Hashable:
        """Return what two searches share if they differ only in their budgets."""
        return self._values.key(), limits.must_be_reproducible, limits.precision, limits.seed
