"""Makes an estimate independent of the players' names, by numbering the players by their values."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from lazyrecip._game.bits import select
from lazyrecip._game.numbers import Known, Number
from lazyrecip._planners.base import (
    Answer,
    Batches,
    Planner,
    required_coalitions,
    without_blocking_coalition,
)
from lazyrecip._planners.consistency import Contradiction
from lazyrecip._planners.ranking import Ranking, interchangeable, ranked, ranked_without_probes


class Relabelled(Planner):
    """Runs another planner on players who are numbered from the weakest alone to the strongest.

    Where some are equal alone, a few more coalitions are valued to tell them apart.
    """

    def __init__(self, inner: Planner) -> None:
        """Wrap a planner that has no values yet."""
        super().__init__(inner.players, inner.rules, {}, inner.seed)
        self._inner = inner
        self._ranking: Ranking | None = None

    @property
    def depends_on_processor(self) -> bool:  # type: ignore[override]
        """Tell whether the inner planner has started, and rounding can sway its batches."""
        return self._ranking is not None and self._inner.depends_on_processor

    def batches(self) -> Batches:
        yield required_coalitions(self.players)
        while self._ranking is None:
            ranking, probes = ranked(self)
            if probes:
                yield probes
            else:
                self._adopt_ranking(ranking)
        batches = self._inner.batches()
        while True:
            with self._synchronized():
                batch = next(batches, None)
            if batch is None:
                return
            yield [self._to_outer(mask) for mask in batch]

    def catch_up(self, values: Known) -> None:
        super().catch_up(values)
        if self._ranking is None:
            self._adopt_ranking(ranked_without_probes(self))
            with self._relabelling_errors():
                self._inner.catch_up({self._to_inner(mask): values[mask] for mask in values})
        else:
            self._forward_values(is_own_batch=False)

    def refine(self) -> None:
        with self._synchronized():
            self._inner.refine()

    def estimate(self) -> Answer:
        return self.answer()

    def answer(self) -> Answer:
        if self._ranking is None:  # stopped among the probes, which a larger budget goes on with
            apart = Relabelled(type(self._inner)(self.players, self.rules, {}, self.seed))
            apart.known.update(self.known)
            apart.below_floor.update(self.below_floor)
            apart._adopt_ranking(ranked_without_probes(self))
            return apart.answer()
        with self._synchronized():
            answer = self._inner.answer()
        position = [bit.bit_length() - 1 for bit in self._inner_bits]
        answer = Answer(
            [answer.rewards[at] for at in position],
            answer.value,
            self._to_outer(answer.best_subset),
            answer.ranges and [answer.ranges[at] for at in position],
        )
        return self._symmetrized(answer) if answer.ranges else answer

    def widest_range(self) -> Number:
        if self._ranking is None or len(self._ranking) < self.players:
            return super().widest_range()
        with self._synchronized():
            return self._inner.widest_range()

    def _adopt_ranking(self, ranking: Ranking) -> None:
        self._ranking = ranking
        self._bits = [bit for group in ranking for bit in group]
        self._inner_bits = [
            1 << at for at in sorted(range(self.players), key=self._bits.__getitem__)
        ]

    def _to_inner(self, mask: int) -> int:
        return sum(select(self._inner_bits, mask))

    def _to_outer(self, mask: int) -> int:
        return sum(select(self._bits, mask))

    def _forward_values(self, is_own_batch: bool) -> None:
        """Pass new values to the inner planner, in an order that no name has affected."""
        inner = self._inner
        new = [(self._to_inner(mask), mask) for mask in islice(self.known, len(inner.known), None)]
        for inside, mask in new if is_own_batch else sorted(new):
            inner.known[inside] = self.known[mask]
            if mask in self.below_floor:
                inner.below_floor[inside] = self.below_floor[mask]

    @contextmanager
    def _synchronized(self) -> Iterator[None]:
        self._forward_values(is_own_batch=bool(self._inner.known))
        with self._relabelling_errors():
            yield

    @contextmanager
    def _relabelling_errors(self) -> Iterator[None]:
        try:
            yield
        except Contradiction as found:
            found.values = [(self._to_outer(mask), value) for mask, value in found.values]
            raise

    def _symmetrized(self, answer: Answer) -> Answer:
        """Give the same reward to players that no known value tells apart, as only names could."""
        assert self._ranking is not None
        assert answer.ranges is not None
        rewards, ranges = list(answer.rewards), list(answer.ranges)
        alike = interchangeable(self, self._ranking)
        groups = [[bit.bit_length() - 1 for bit in group] for group in alike]
        for group in groups:
            lows, highs = zip(*(ranges[i] for i in group), strict=True)
            middle = sorted(rewards[i] for i in group)[len(group) // 2]
            for i in group:
                rewards[i], ranges[i] = middle, (min(lows), max(highs))
        if groups and self.rules.is_monotone:
            raised = without_blocking_coalition(
                replace(answer, rewards=rewards, ranges=ranges), self.known
            )
            assert raised.ranges is not None
            rewards, ranges = raised.rewards, raised.ranges
            for group in groups:
                top = max(group, key=rewards.__getitem__)
                for i in group:
                    rewards[i], ranges[i] = rewards[top], ranges[top]
        return replace(answer, rewards=rewards, ranges=ranges)
