"""The public entry point."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import Any, Literal

from lazyrecip._cache.cached_values import CachedValues, check_player_keys
from lazyrecip._cache.store import open_store
from lazyrecip._game.bits import single_bits
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Assumption
from lazyrecip._game.value_function import Offers, ValueFunction
from lazyrecip._planners.base import Answer
from lazyrecip._planners.consistency import Contradiction
from lazyrecip._solver import arguments, messages
from lazyrecip._solver.messages import MOST_EXACT_MEMBERS
from lazyrecip._solver.methods import Method
from lazyrecip._solver.results import Plan, Rewards
from lazyrecip._solver.subgame import Subgame
from lazyrecip._solver.whole_game import RewardTable, WholeGame
from lazyrecip._valuation.oracle import Oracle

Members = Iterable[Label] | None
"""A coalition as users give it. None is everyone."""


class Solver:
    """Balanced-reciprocity rewards for a value function, from as few calls to it as possible.

    >>> rows = {"Berlin": 3, "Hamburg": 2, "Kiel": 1}
    >>> solver = Solver(lambda coalition: sum(rows[city] for city in coalition), rows)
    >>> solver.rewards(["Berlin", "Kiel"])
    player  alone  reward  gain
    Berlin      3       4     1
    Kiel        1       2     1
    The coalition is worth 4.
    Exact: 3 new valuations, 0 reused.

    Args:
        value: Takes a non-empty frozenset of players and returns one finite number.
        players: Strings or integers. May be left out if `value` has `.players`.
        cache: A folder, or a local `joblib.Memory`, where each valuation is saved as it finishes.
        key: A name for `value` in the cache, which is trusted. Without it, the function is known
            by a fingerprint of its code and data.
        player_keys: A version of each player's data. Changing one revalues only its coalitions.
        assume: "monotone" or "submodular" skips most valuations; the result is exact if it is true.
        on_decrease: For a coalition worth less than a subset: "lift" it to the best subset's
            value, "keep" the raw value, or "raise".
        empty_value: The value of the empty coalition, for baselines and submodular bounds.
        n_jobs: Parallel valuations, as in joblib.
        progress: Whether to show a bar. By default, when work is slow and a person is watching.
    """

    def __init__(
        self,
        value: ValueFunction,
        players: Iterable[Label] | None = None,
        *,
        cache: str | PathLike[str] | Any = None,
        key: str | None = None,
        player_keys: Mapping[Any, object] | None = None,
        assume: Assumption | None = None,
        on_decrease: Literal["lift", "keep", "raise"] = "lift",
        empty_value: Number = 0,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> None:
        self._roster = arguments.roster_of(value, players)
        assume = Offers(value).assume if assume is None else assume
        arguments.one_of("assume", assume, "monotone", "submodular", None)
        arguments.one_of("on_decrease", on_decrease, "lift", "keep", "raise")
        arguments.check_key(key)
        if player_keys is not None:
            check_player_keys(player_keys, self._roster)
        empty_value = arguments.finite_number("empty_value", empty_value)
        self._method = Method(assume, on_decrease, empty_value)
        disk = None
        if cache is not None:
            disk = CachedValues(open_store(cache), value, self._roster, key, player_keys)
        self._oracle = Oracle(value, self._roster, disk, arguments.checked_jobs(n_jobs), progress)

    @property
    def players(self) -> tuple[Label, ...]:
        return self._roster.as_given

    def rewards(
        self, coalition: Members = None, *, budget: int | None = None, outsiders: bool = False
    ) -> Rewards:
        """What each member of a coalition is paid; by default, of the coalition of everyone.

        `budget` is the most coalitions to use, cached or not. The result is an estimate unless
        they suffice. `outsiders` adds the other players, each of whom gets its own value.
        """
        mask = self._roster.mask(coalition)
        others = single_bits(self._roster.everyone ^ mask) if outsiders else []
        budget = arguments.checked_budget(budget, mask.bit_count(), len(others))
        with self._query(mask, exact=budget is None) as game:
            calls_before = self._oracle.calls
            answer, used = self._method.solve(game, budget)
            bits = single_bits(mask) + others
            alone = dict(zip(bits, self._oracle.values(bits), strict=True))
            calls = self._oracle.calls - calls_before
        by_label = {p: alone[bit] for p in self.players if (bit := self._roster.bits[p]) in alone}
        reused = used + len(others) - calls
        return self._result(game, game.members.everyone, answer, by_label, calls, reused)

    def reward(self, player: Label, coalition: Members = None) -> Number:
        """One player's exact reward. With an assumption this takes fewer valuations than all."""
        bit, mask = self._roster.bit(player), self._roster.mask(coalition)
        if not bit & mask:
            return self.value([player])
        with self._query(mask) as game:
            position = (mask & bit - 1).bit_count()
            return self._method.reward(game, position)

    def value(self, coalition: Members) -> Number:
        """The raw value of a coalition, valued now unless it is cached."""
        mask = self._roster.mask(coalition)
        if not mask:
            return self._method.empty_value
        with self._oracle.session():
            return self._oracle.values([mask])[0]

    def plan(self, coalition: Members = None, *, budget: int | None = None) -> Plan:
        """What `rewards` would cost, at most. Values nothing."""
        mask = self._roster.mask(coalition)
        budget = arguments.checked_budget(budget, mask.bit_count())
        with self._query(mask, exact=False) as game:
            cached = game.cached()
            needed = self._method.still_needed(game, cached, budget)
            pace = self._oracle.mean_seconds()
        seconds = None if pace is None else pace * min(needed, 1e300)
        return Plan(needed, len(cached), seconds)

    def table(self, coalition: Members = None) -> Mapping[frozenset[Label], Rewards]:
        """The paper's whole matrix: for each subset, what every member of the coalition gets.

        It values every subset, whatever is assumed.
        """
        with self._query(self._roster.mask(coalition)) as game:
            calls_before = self._oracle.calls
            whole = self._method.whole_game(game)
            calls = self._oracle.calls - calls_before
        members = game.members
        alone = {player: whole.raw[members.bits[player]] for player in members.as_given}
        cost = calls, members.everyone - calls
        return RewardTable(members, lambda c: self._result(game, c, whole.answer(c), alone, *cost))

    def __repr__(self) -> str:
        return f"<Solver for {len(self._roster):,} players; {self._oracle.calls:,} valuations made>"

    @contextmanager
    def _query(self, mask: int, exact: bool = True) -> Iterator[Subgame]:
        if exact and mask.bit_count() > MOST_EXACT_MEMBERS:
            raise messages.too_large(mask.bit_count(), self._method.assume)
        game = Subgame(self._oracle, self._roster, mask)
        with self._oracle.session():
            try:
                yield game
            except Contradiction as found:
                raise messages.contradicted(game.members, found, self._method.assume) from None

    def _whole_game(self, coalition: Members) -> WholeGame:
        """For the audit and the baselines."""
        with self._query(self._roster.mask(coalition)) as game:
            return self._method.whole_game(game)

    def _departures(self, coalition: Members) -> dict[Label | None, dict[Label, Number]]:
        """For the explanation: the rewards without each member, and under None with all."""
        with self._query(self._roster.mask(coalition)) as game:
            rewards_of = self._method.near_the_top(game)
        members = game.members
        masks = {None: 0} | {player: members.bits[player] for player in members.as_given}
        return {
            gone: dict(zip(members.coalition(rest), rewards_of(rest), strict=True))
            for gone, bit in masks.items()
            for rest in [members.everyone ^ bit]
        }

    def _result(
        self,
        game: Subgame,
        coalition: int,
        answer: Answer,
        alone: dict[Label, Number],
        calls: int,
        reused: int,
    ) -> Rewards:
        members = game.members.coalition(coalition)
        rewards = alone | dict(zip(members, answer.rewards, strict=True))
        bounds = {player: (reward, reward) for player, reward in rewards.items()}
        if answer.ranges is not None:
            bounds.update(zip(members, answer.ranges, strict=True))
        return Rewards(
            rewards,
            alone,
            bounds,
            coalition=members,
            value=answer.value,
            best_subset=game.members.coalition(answer.best_subset),
            status="exact" if answer.ranges is None else "estimate",
            assumed=self._method.assume,
            certified=answer.ranges is None or self._method.assume is not None,
            calls=calls,
            reused=reused,
        )

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        """A value function that consults another solver depends on this, not on its memory."""
        method = self._method
        settings = [method.assume, method.on_decrease, method.empty_value]
        return {"value": self._oracle.value, "players": self.players, "settings": settings}
