"""What every planner is. tests/test_planners/test_every_planner.py holds each to it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

from lazyrecip._game.numbers import Known, Number, Range
from lazyrecip._game.players import Roster
from lazyrecip._game.rules import Rules
from lazyrecip._game.solved import SolvedGame
from lazyrecip._planners.consistency import check_game

Batches = Iterator[Sequence[int]]


@dataclass(frozen=True)
class Answer:
    """Rewards in the order of the players' bits."""

    rewards: list[Number]
    value: Number
    best_subset: int
    ranges: list[Range] | None = None
    """None when the rewards are exact."""

    @classmethod
    def from_solved(cls, game: SolvedGame, coalition: int) -> Self:
        value = game.effective_values[coalition]
        return cls(game.rewards(coalition), value, game.best_subset(coalition))

    @property
    def widest_range(self) -> Number:
        return max((high - low for low, high in self.ranges or []), default=0)


class Planner(ABC):
    """Says which coalitions to value, and what the values come to."""

    depends_on_processor = False
    """Whether rounding can sway its choice of a batch. If so, it must take any other as well."""
    workers = 1
    """How many a batch should keep busy. More than 1 makes the course depend on the machine."""

    def __init__(self, players: int, rules: Rules, known: Known, seed: int = 0) -> None:
        self.players = players
        self.everyone = (1 << players) - 1
        self.rules = rules
        self.known = known
        """The values so far, as merits. Whoever follows the planner adds to them."""
        self.below_floor: Known = {}
        """What those that were raised to the floor measured, likewise with more being better."""
        self.seed = seed

    def add(self, measured: Known) -> None:
        """Take in values as the value function gave them."""
        rules = self.rules
        self.known.update(zip(measured, rules.utilities(list(measured.values())), strict=True))
        if rules.floor is not None:
            low = (mask for mask, value in measured.items() if rules.is_below_floor(value))
            self.below_floor.update(
                (mask, rules.scale.flip_if_loss(measured[mask])) for mask in low
            )

    @abstractmethod
    def batches(self) -> Batches:
        """Coalitions to value side by side, the most useful first. Known ones may be among them.

        The first batch holds the `required_coalitions`. The sequence depends on the values alone,
        and not on any budget, so a larger one continues a smaller one.
        """

    @abstractmethod
    def estimate(self) -> Answer:
        """The best that can be said from the essentials and whatever else is known."""

    def answer(self) -> Answer:
        """Exact once every coalition is known. The last batch may have been cut short."""
        if len(self.known) < self.everyone:
            estimate = _clip_ranges(self.estimate(), self.rules)
            return (
                without_blocking_coalition(estimate, self.known)
                if self.rules.is_monotone
                else estimate
            )
        game = SolvedGame(Roster(range(self.players)), self.known, self.rules)
        check_game(game)
        return Answer.from_solved(game, self.everyone)

    def catch_up(self, values: Known) -> None:
        """Take in measured values that anyone chose, the essentials among them, to `answer` from.

        The search is followed for as long as it asks for nothing else, since what it learns on the
        way improves the answer. The order of `values` has no effect.
        """
        for batch in self.batches():
            self.add({mask: values[mask] for mask in batch if mask in values})
            if self.depends_on_processor or any(mask and mask not in values for mask in batch):
                break
        self.add(dict(sorted(values.items())))

    def refine(self) -> None:  # noqa: B027
        """Work through the known values once more, if that can improve the estimate."""

    def widest_range(self) -> Number:
        """Of any reward, if the search were to stop here. Asking does not change its course."""
        return self.answer().widest_range if len(self.known) < self.everyone else 0

    def _empty(self) -> Known:
        """The empty coalition, if its value bounds the others."""
        return (
            {0: self.rules.empty_utility(self.known.values())} if self.rules.is_submodular else {}
        )


def required_coalitions(players: int) -> list[int]:
    """The whole coalition and each member alone: no planner can do with less."""
    return [(1 << players) - 1, *(1 << player for player in range(players))]


def best_known(known: Known) -> int:
    """The coalition with the highest value; among equals, the largest."""
    return max(known, key=lambda mask: (known[mask], mask.bit_count()))


def _clip_ranges(estimate: Answer, rules: Rules) -> Answer:
    if estimate.ranges is None:
        return estimate
    return replace(
        estimate, ranges=list(map(rules.clip_reward_range, estimate.rewards, estimate.ranges))
    )


def without_blocking_coalition(estimate: Answer, known: Known) -> Answer:
    """In a monotone game, every subset has a member whose reward is at least the subset's value.

    Where an estimate has none, the member that is nearest to it is raised.
    """
    if estimate.ranges is None:
        return estimate
    rewards, ranges = list(estimate.rewards), list(estimate.ranges)
    waiting = sorted(range(len(rewards)), key=rewards.__getitem__)
    content = 0  # the players whose rewards reach the value at hand
    for subset in sorted(known, key=known.__getitem__, reverse=True):
        worth = min(known[subset], estimate.value)  # an assumption allows for rounding
        while waiting and rewards[waiting[-1]] >= worth:
            content |= 1 << waiting.pop()
        if not subset & content:
            members = [player for player in waiting if subset >> player & 1]
            raised = max(members, key=lambda i: (ranges[i][1] >= worth, rewards[i]))
            low, high = ranges[raised]
            rewards[raised], ranges[raised] = worth, (low, max(high, worth))
            waiting.remove(raised)
            content |= 1 << raised
    return replace(estimate, rewards=rewards, ranges=ranges)
