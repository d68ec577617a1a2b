"""The `Solver` class, which is the public entry point."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, Literal

from lazyrecip._cache.cached_values import CachedValues
from lazyrecip._cache.memory_values import MemoryValues
from lazyrecip._cache.player_keys import check_player_keys
from lazyrecip._cache.store import open_store
from lazyrecip._cache.value_store import ValueStore
from lazyrecip._dependencies.declared_files import DeclaredFiles, Paths
from lazyrecip._game.bits import single_bits
from lazyrecip._game.numbers import Known, Number
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Assumption, OnDecrease
from lazyrecip._game.score import resamples_of
from lazyrecip._game.value_function import Capabilities, ValueFunction
from lazyrecip._planners.base import Answer
from lazyrecip._planners.search import Limits
from lazyrecip._solver import arguments, messages
from lazyrecip._solver.advice import advice_if_rough, caution_for
from lazyrecip._solver.delivery_tries import Build, SolverTries
from lazyrecip._solver.noise import noise_source
from lazyrecip._solver.plan import Plan, delivery_cost
from lazyrecip._solver.provenance import provenance_of
from lazyrecip._solver.recheck import Recheck
from lazyrecip._solver.results import Rewards, rewards_from
from lazyrecip._solver.reward_table import RewardTable
from lazyrecip._solver.split_notes import as_lines, constant_notes, split_notes
from lazyrecip._solver.state import SolverState
from lazyrecip._solver.subgame import Subgame
from lazyrecip._support.option_names import is_command_line
from lazyrecip._valuation.calls import CallContext
from lazyrecip._valuation.oracle import Oracle
from lazyrecip._valuation.progress import Progress

Members = Iterable[Label] | None
"""A coalition as users give it. None is everyone."""

_MAX_MEMBERS_IN_BASIS = 12
"""Up to this size, exact rewards keep their values, which a delivery can reuse."""

_PASSES = 3
"""How often `estimate` works through the known values.

Each pass builds on the last one's orders.
"""


class Solver:
    """Computes balanced-reciprocity rewards, from as few calls of a value function as possible.

    Args:
        value: Takes a non-empty frozenset of players and returns one finite number. It may offer
            `players`, `player_keys`, `assume`, `empty_value`, `lower_is_better`, `value_range` and
            `metric` as attributes. An argument overrides such an attribute, except that player
            keys from both count. Pass None if all values come through `tell`.
        players: Strings or integers. By default the function's.
        cache: A folder, or a local `joblib.Memory`, where each valuation is saved as it finishes.
        key: A name for the values in the cache, which is trusted. Without it, the function is known
            by a fingerprint of its code and data.
        player_keys: A version of each player's data. Changing one revalues only its coalitions.
        assume: "monotone" or "submodular" skips most valuations; the result is exact if it is true.
        on_decrease: What to do with a coalition that is worth less than a subset: "lift" it to the
            best subset's value, "keep" its own value, or "raise" an error.
        empty_value: The value of the empty coalition, for baselines and submodular bounds. By
            default the function's, or 0.
        n_jobs: How many valuations run at a time, as in joblib. -1 uses every core.
        progress: Whether to show progress on stderr: a bar in a terminal or a notebook, and else
            a plain line now and then. By default it is shown once the work proves slow.
        timeout: Seconds after which a valuation is stopped, and has failed. With it, the function
            runs in a worker process even if `n_jobs` is 1.
        retries: Further tries for a coalition whose valuation failed.
        lower_is_better: True for a loss. Rewards are then losses too, and a gain is a fall in the
            loss. By default the function's, or False.
        value_range: The lowest and the highest possible value, such as (0, 1); None for an open
            end. Ranges stay within it, and a value outside it is an error. By default the
            function's.
        metric: What tables and plots call the score, such as "accuracy". By default the function's.
        floor: No coalition counts as worse than this number. "constant" is the function's
            `constant_score`, and "none" sets no floor. The default is "constant" for a
            `RidgeValue` or a cross-validated `ModelValue`, and else "none". It costs no valuation.
        depends: Files, folders or glob patterns that the values depend on, also under a key. A
            mapping from player to those revalues only that player's coalitions when they change.
            In it, the key None stands for everyone.
        ignore: Files, folders or glob patterns that are not inputs, whatever reads them.
        vectorized: Whether the function values many coalitions in one call. It then takes a boolean
            array with a row for each coalition and a column for each player, in the order of
            `players`, and returns a number for each row. By default only a `RidgeValue` and a
            shapiq game do. Exact queries can then have 25 members.
        batch_size: The most coalitions in one such call. By default that starts at 64, and grows
            to 65,536 while a call takes under two seconds.

    Raises:
        TypeError: An argument is of the wrong kind, or nothing says who the players are.
        ValueError: A player is listed twice, an option is unknown, there is a cache with neither
            a function nor a key, the floor is outside the range or goes with "submodular", or
            something in `depends` matches no file.

    Examples:
        >>> from lazyrecip import Solver
        >>> rows = {"Berlin": 3, "Hamburg": 2, "Kiel": 1}
        >>> solver = Solver(lambda coalition: sum(rows[city] for city in coalition), rows)
        >>> solver.rewards(["Berlin", "Kiel"])
        player  alone  reward  gain
        Berlin      3       4     1
        Kiel        1       2     1
        The coalition is worth 4.
        Exact: 3 new valuations, 0 reused.
    """

    _lacks_default_floor = False

    def __init__(
        self,
        value: ValueFunction | None,
        players: Iterable[Label] | None = None,
        *,
        cache: str | PathLike[str] | Any = None,
        key: str | None = None,
        player_keys: Mapping[Any, object] | None = None,
        assume: Assumption | None = None,
        on_decrease: OnDecrease = "lift",
        empty_value: Number | None = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
        timeout: float | None = None,
        retries: int = 0,
        lower_is_better: bool | None = None,
        value_range: tuple[Number | None, Number | None] | None = None,
        metric: str | None = None,
        floor: Number | Literal["constant", "none"] | None = None,
        depends: Paths | Mapping[Any, Paths] | None = None,
        ignore: Paths | None = None,
        vectorized: bool | None = None,
        batch_size: int | None = None,
    ) -> None:
        self._roster = arguments.roster_of(value, players)
        scale = arguments.scale_of(value, lower_is_better, value_range, metric)
        self._warnings = arguments.warn_of_direction(value, lower_is_better, scale)
        rules = arguments.rules_of(value, assume, on_decrease, empty_value, scale)
        self._rules = arguments.with_floor(rules, value, floor)
        self._lacks_default_floor = floor is None and self._rules.floor is None
        arguments.check_key(key, is_required=value is None and cache is not None)
        if player_keys is not None:
            check_player_keys(player_keys, self._roster)
        self._state = SolverState()
        rows = {} if value is None else Capabilities(value).rows(self._roster)
        declared = DeclaredFiles(depends, ignore, self._roster)
        pool = arguments.lazy_pool_of(n_jobs, timeout, retries)
        batching = arguments.batching_of(value, self._roster, vectorized, batch_size, pool.timeout)
        store: ValueStore
        if cache is None:
            store = MemoryValues(value, self._roster, rows, is_vectorized=bool(batching))
        else:
            cache_keys = key, player_keys, declared, batching.columns if batching else None
            store = CachedValues(open_store(cache), value, self._roster, *cache_keys)
        bar = Progress(store, progress, "coalitions" if batching else "calls")
        context = CallContext(store, self._roster, scale, bar)
        self._oracle = Oracle(value, rows, context, pool, batching)

    @property
    def players(self) -> tuple[Label, ...]:
        """Return all players, in the order given."""
        return self._roster.as_given

    def rewards(
        self,
        coalition: Members = None,
        *,
        budget: int | None = None,
        precision: Number | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        outsiders: bool = False,
    ) -> Rewards:
        """Compute what each member of a coalition is paid.

        Args:
            coalition: The members. None is everyone.
            budget: The most coalitions to use, cached or not. Unless they suffice, the result is an
                estimate.
            precision: Stop with an estimate once no reward's range is wider than this, in the units
                of the values. The result's `stopped_by` says whether the budget came first.
            time_limit: Seconds. No valuation is started that is unlikely to end by then, and none
                is stopped. The result is the best so far, and exact if the time sufficed.
            seed: For an estimate's random choices. The players' names and order have no say.
            outsiders: Whether to list the other players too, each at its own value.

        Returns:
            A mapping from player to reward, which also says how exact it is and what it cost. If
            the values are `Score`s, its `noise` says how much is luck in the test data.

        Raises:
            ValueError: A player is unknown, or the budget or the precision is too small.
            TooLargeError: There is no budget or time limit, and there are more than 22 members, or
                25 for a vectorized function.
            ValuationError: The value function failed. All other values are kept.
            MissingValuesError: There is no value function, and some values are yet to be told. Or
                the time did not suffice for each player alone and the whole coalition.
            TableError: The value function is a table that lacks some rows.
            AssumptionError: The values contradict `assume` or `on_decrease="raise"`.
            CacheError: The cache is unusable, or the function needs a `key`.

        Examples:
            >>> from lazyrecip import Solver
            >>> dict(Solver(sum, [1, 2, 3]).rewards())
            {1: 3, 2: 5, 3: 6}
            >>> Solver(sum, range(30)).rewards(budget=900).status
            'estimate'
        """
        mask = self._roster.mask(coalition)
        others = single_bits(self._roster.everyone ^ mask) if outsiders else []
        limits = arguments.checked_limits(
            mask.bit_count(), budget, precision, time_limit, seed, len(others)
        )
        game = self._subgame(mask)
        try:
            with game.query(exact=not limits.allow_any_size):
                calls_before = self._oracle.calls
                answer, utilities, stopped_by = game.answer(limits, others)
                given = limits._replace(budget=None if budget is None else int(budget))
                result = self._result(game, answer, utilities, others, given)
                calls = self._oracle.calls - calls_before
        except KeyboardInterrupt as interrupt:
            # A command's values end with it, unless they are in a cache.
            if self._oracle.store.is_persistent or not is_command_line():
                lacking = game.lacking_for_estimate()
                interrupt.add_note(messages.way_to_provisional_answer(len(lacking)))
            raise
        ran_out = stopped_by in ("budget", "time")
        return replace(
            result,
            calls=calls,
            reused=max(result.reused - calls, 0),
            precision=limits.precision,
            stopped_by=stopped_by,
            advised_budget=result.advised_budget if ran_out else None,
        )

    def estimate(self, coalition: Members = None, *, seed: int = 0) -> Rewards:
        """Return the best rewards that the values known now give, without valuing anything.

        It uses every known subset, whether that was valued, cached or told.

        Args:
            coalition: The members. None is everyone.
            seed: For the estimate's random choices.

        Returns:
            Rewards like those of `rewards`. They are exact if every subset is known, or if the
            known ones settle them under `assume`.

        Raises:
            ValueError: A player is unknown.
            MissingValuesError: The value of a member alone or of the whole coalition is not known.
            AssumptionError: The values contradict `assume` or `on_decrease="raise"`.
            CacheError: The cache is unusable, or the function needs a `key`.

        Examples:
            >>> from lazyrecip import Solver
            >>> solver = Solver(None, [1, 2, 3])
            >>> for coalition in [1], [2], [3], [1, 2, 3]:
            ...     solver.tell(coalition, sum(coalition))
            >>> solver.estimate().status
            'estimate'
            >>> for coalition in [1, 2], [1, 3], [2, 3]:
            ...     solver.tell(coalition, sum(coalition))
            >>> solver.estimate().status, dict(solver.estimate())
            ('exact', {1: 3, 2: 5, 3: 6})
        """
        mask = self._roster.mask(coalition)
        return self._estimate(mask, _PASSES, arguments.checked_limits(mask.bit_count(), seed=seed))

    def reward(self, player: Label, coalition: Members = None) -> Number:
        """Compute one player's exact reward. Under an assumption, one takes fewer valuations.

        Args:
            player: A member, or an outsider, who gets its own value.
            coalition: The members. None is everyone.

        Returns:
            The reward, of the same kind of number as the values.

        Raises:
            ValueError: A player is unknown.
            TooLargeError: There are more than 22 members, or 25 for a vectorized function.
            LazyRecipError: A value cannot be had or breaks an assumption, as in `rewards`.

        Examples:
            >>> from lazyrecip import Solver
            >>> Solver(sum, [1, 2, 3]).reward(2, [2, 3])
            4
        """
        bit, mask = self._roster.bit(player), self._roster.mask(coalition)
        if not bit & mask:
            return self._rules.floored(self.value([player]))
        game = self._subgame(mask)
        (utility,) = game.exact_rewards([(game.members.bit(player), game.members.everyone)])
        return self._rules.scale.flip_if_loss(utility)

    def value(self, coalition: Members) -> Number:
        """Return a coalition's value as measured, before any floor or lifting.

        The coalition is valued unless its value is known.

        Args:
            coalition: The members. None is everyone.

        Returns:
            The value; `empty_value` for the empty coalition.

        Raises:
            ValueError: A player is unknown.
            LazyRecipError: The value cannot be had, as in `rewards`.

        Examples:
            >>> from lazyrecip import Solver
            >>> Solver(sum, [1, 2, 3]).value([1, 3])
            4
        """
        mask = self._roster.mask(coalition)
        if not mask:
            return self._rules.empty_value
        with self._oracle.session():
            return self._oracle.values([mask])[0]

    def ask(
        self,
        coalition: Members = None,
        *,
        budget: int | None = None,
        precision: Number | None = None,
        seed: int = 0,
    ) -> list[frozenset[Label]]:
        """Return the coalitions whose values `rewards` needs next, without valuing any.

        They can be valued side by side and told in any order. Each stays on the list until it is
        told. Under an assumption or for an estimate, further lists may follow.

        Args:
            coalition: The members. None is everyone.
            budget: The one that `rewards` will get.
            precision: The one that `rewards` will get.
            seed: The one that `rewards` will get.

        Returns:
            Frozensets, smallest first; none once `rewards` needs nothing.

        Raises:
            ValueError: A player is unknown, or the budget or the precision is too small.
            TooLargeError: There are more than 22 members and no budget.
            AssumptionError: The values so far contradict `assume`.
            CacheError: The cache cannot be read, or could not keep the values.

        Examples:
            >>> from lazyrecip import Solver
            >>> solver = Solver(None, [1, 2, 3], cache="cache", key="round-1", assume="monotone")
            >>> while coalitions := solver.ask():
            ...     for coalition in coalitions:
            ...         solver.tell(coalition, sum(coalition))
            >>> dict(solver.rewards())
            {1: 3, 2: 5, 3: 6}
        """
        mask = self._roster.mask(coalition)
        limits = arguments.checked_limits(mask.bit_count(), budget, precision, seed=seed)
        untold = self._subgame(mask).ask(limits)
        return list(map(self._roster.coalition, sorted(untold, key=int.bit_count)))

    def tell(self, coalition: Members, value: Number) -> None:
        """Give the solver a value that was measured elsewhere, whether it asked for it or not.

        With a cache, the value is on disk when this returns. Telling it again does nothing.

        Args:
            coalition: The members, at least one. None is everyone.
            value: One finite number. A `Score` brings its resamples, also to a known value.

        Raises:
            ValueError: A player is unknown, the coalition is empty, or the value is no number
                within the `value_range`.
            ConflictingValueError: The coalition has another value or other resamples, which stay.
            CacheError: The value could not be saved.

        Examples:
            >>> from lazyrecip import Solver
            >>> solver = Solver(None, ["Berlin", "Kiel"])
            >>> solver.tell(["Berlin"], 0.8)
            >>> solver.ask()
            [frozenset({'Kiel'}), frozenset({'Berlin', 'Kiel'})]
        """
        if not (mask := self._roster.mask(coalition)):
            raise ValueError("The empty coalition is not told. Pass Solver(..., empty_value=).")
        number = arguments.told_value(self._roster.coalition(mask), value, self._rules.scale)
        with self._oracle.session():
            self._oracle.tell(mask, number, resamples_of(value))

    def plan(
        self,
        coalition: Members = None,
        *,
        budget: int | None = None,
        precision: Number | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        deliver: bool = False,
    ) -> Plan:
        """Return what `rewards` would cost at most, without valuing anything.

        Args:
            coalition: The members. None is everyone.
            budget: The one that `rewards` will get.
            precision: The one that `rewards` will get.
            time_limit: The one that `rewards` will get.
            seed: The one that `rewards` will get.
            deliver: Whether to count the trainings for delivering the models too.

        Returns:
            How many valuations are needed, how many are cached, and how long the rest may take.
            Where exact rewards may take long, also a sensible budget and the error measured at it.

        Raises:
            ValueError: A player is unknown, or the budget or the precision is too small.
            AssumptionError: The values so far contradict `assume`.
            CacheError: The cache is unusable, or the function needs a `key`.

        Examples:
            >>> from lazyrecip import Solver
            >>> Solver(sum, range(6)).plan()
            At most 63 new valuations needed, 0 cached.
            >>> Solver(sum, range(30)).plan().advice.budget
            2700
        """
        mask = self._roster.mask(coalition)
        limits = arguments.checked_limits(mask.bit_count(), budget, precision, time_limit, seed)
        delivery = delivery_cost(self._oracle.value, mask.bit_count()) if deliver else None
        return replace(self._subgame(mask).plan(limits), delivery=delivery)

    def table(self, coalition: Members = None) -> RewardTable:
        """Compute the rewards in every subset of a coalition, which is the paper's whole matrix.

        It values every subset, whatever is assumed.

        Args:
            coalition: The members. None is everyone.

        Returns:
            A mapping from each subset to what every member gets when that subset forms. It prints
            as a table, and has `to_frame()`.

        Raises:
            ValueError: A player is unknown.
            TooLargeError: There are more than 22 members, or 25 for a vectorized function.
            LazyRecipError: A value cannot be had or breaks an assumption, as in `rewards`.

        Examples:
            >>> from lazyrecip import Solver
            >>> dict(Solver(sum, [1, 2, 3]).table()[frozenset([2, 3])])
            {1: 1, 2: 4, 3: 5}
        """
        game = subgame_of(self, coalition)
        with game.query():
            calls_before = self._oracle.calls
            solved = game.solved_for("the table")
            calls = self._oracle.calls - calls_before
            mask, noise = self._roster.mask(game.members.labels), game.resampled()
            record = provenance_of(self._oracle, mask, self._rules, Limits())
            alone = self._measured_alone(single_bits(mask))
        members, notes = game.members, self._split_notes(mask)

        def rewards_in(subset: int) -> Rewards:
            answer = Answer.from_solved(solved, subset)
            result = rewards_from(answer, members, self._rules, alone, subset)
            result = self._with_notes(replace(noise.added_to(result), provenance=record), notes)
            return replace(result, calls=calls, reused=members.everyone - calls)

        return RewardTable(solved, rewards_in)

    def recheck(self, count: int = 3) -> Recheck:
        """Value the cheapest known coalitions again, to see whether they still get their values.

        It stores no value, and runs on the solver's workers.

        Args:
            count: How many coalitions, at most.

        Returns:
            Whether it `agrees` up to rounding, and the `differences`: from coalition to its known
            and its fresh value. `checked` lists the coalitions; none if no value is known yet.

        Raises:
            ValueError: `count` is below 1, or there is no value function.
            ValuationError: The value function failed.
            CacheError: The cache cannot be read, or the function needs a `key`.

        Examples:
            >>> from lazyrecip import Solver
            >>> rate = [1]
            >>> solver = Solver(lambda coalition: rate[0] * len(coalition), ["Kiel"])
            >>> solver.rewards().value, solver.recheck().agrees
            (1, True)
            >>> rate[0] = 2
            >>> solver.recheck().differences
            {frozenset({'Kiel'}): (1, 2)}
        """
        arguments.check_recheck(count, self._oracle.value)
        with self._oracle.session():
            values = self._oracle.value_again(count)
        return Recheck.of({self._roster.coalition(mask): pair for mask, pair in values.items()})

    def __repr__(self) -> str:
        return f"<Solver for {len(self._roster):,} players; {self._oracle.calls:,} valuations made>"

    def _subgame(self, coalition: int) -> Subgame:
        return Subgame(self._oracle, coalition, self._rules, self._state)

    def _estimate(self, mask: int, passes: int, limits: Limits) -> Rewards:
        game = self._subgame(mask)
        with game.query(exact=False):
            return self._result(game, *game.answer_from_known(passes, limits.seed), [], limits)

    def _result(
        self, game: Subgame, answer: Answer, utilities: Known, outsiders: list[int], limits: Limits
    ) -> Rewards:
        """Return an answer in the user's terms, as if all its values had been reused."""
        mask, used = self._roster.mask(game.members.labels), len(utilities) or game.members.everyone
        oracle, rules = self._oracle, self._rules
        alone = self._measured_alone(single_bits(mask) + outsiders)
        result = rewards_from(answer, game.members, rules, alone)
        has_basis = answer.ranges or len(game.members) <= _MAX_MEMBERS_IN_BASIS
        result = replace(
            result,
            reused=used + len(outsiders),
            advised_budget=None if result.certified else advice_if_rough(len(game.members), used),
            _basis=game.values.measured(list(utilities) or None) if has_basis else None,
        )
        noise = noise_source(oracle, rules, mask, outsiders, answer.ranges is None)
        record = provenance_of(oracle, mask, rules, limits)
        doubts = (*self._split_notes(mask), *constant_notes(oracle, rules, self._state, result))
        if not result.certified and (caution := caution_for(len(game.members))):
            doubts += (caution,)
        result = self._with_notes(replace(noise.added_to(result), provenance=record), doubts)
        if mask == self._roster.everyone:
            self._state.latest_rewards = {oracle.generation: result}
        return result

    def _measured_alone(self, bits: list[int]) -> dict[Label, Number]:
        alone = dict(zip(bits, self._oracle.values(bits), strict=True))
        return {p: alone[bit] for p in self.players if (bit := self._roster.bits[p]) in alone}

    def _split_notes(self, mask: int) -> tuple[str, ...]:
        members = self._roster.coalition(mask)
        return tuple(split_notes(self._oracle.value, members, self._lacks_default_floor))

    def _with_notes(self, result: Rewards, doubts: tuple[str, ...]) -> Rewards:
        warned = Capabilities(self._oracle.value).description().notes + self._warnings
        printed = as_lines(self._oracle.value, doubts)
        return replace(result, notes=warned + doubts, _printed_notes=printed)

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        """Return what a value function that consults this solver depends on."""
        rules = self._rules
        direction = ["lower is better"] if rules.scale.lower_is_better else []
        floor = [] if rules.floor is None else ["floor", rules.floor]
        settings = [rules.assume, rules.on_decrease, rules.empty_value, *direction, *floor]
        sources = {"value": self._oracle.value, **self._oracle.store.sources()}
        return sources | {"players": self.players, "settings": settings}

    def __lazyrecip_memory__(self) -> Mapping[int, Number] | None:
        store = self._oracle.store
        return None if store.is_persistent or not self._oracle.can_train else store.known


def subgame_of(solver: Solver, coalition: Members) -> Subgame:
    """Return a solver's game among some members, for the layers above. It values nothing yet."""
    return solver._subgame(solver._roster.mask(coalition))  # noqa: SLF001


def notes_before_training(solver: Solver, coalition: Members) -> tuple[str, ...]:
    """Return the first of the notes that a query's table will show. They need no value."""
    value, mask = solver._oracle.value, solver._roster.mask(coalition)  # noqa: SLF001
    return as_lines(value, solver._split_notes(mask))  # noqa: SLF001


def latest_rewards(solver: Solver) -> Rewards | None:
    """Return the last answer for all players if its values still count. Call it in a query."""
    return solver._state.latest_rewards.get(solver._oracle.generation)  # noqa: SLF001


def tries_on(solver: Solver, build: Build, users_code: object) -> SolverTries:
    """Return a runner for a delivery's tries, which uses a solver's cache and workers."""
    return SolverTries(solver._oracle, build, users_code)  # noqa: SLF001


def estimate_in_passes(solver: Solver, passes: int = _PASSES) -> Rewards:
    """Return `Solver.estimate` after so many passes. Each may find a cheaper order of joining."""
    solver._state.has_warned = True  # noqa: SLF001  # looking for values that fall takes time
    return solver._estimate(solver._roster.everyone, passes, Limits())  # noqa: SLF001
