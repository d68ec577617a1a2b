"""The interface of a planner, which tests/test_planners/test_every_planner.py checks for each."""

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
    """Holds a planner's rewards as utilities, in the order of the players' bits."""

    rewards: list[Number]
    value: Number
    best_subset: int
    ranges: list[Range] | None = None
    """Each reward's range, or None if the rewards are exact."""

    @classmethod
    def from_solved(cls, game: SolvedGame, coalition: int) -> Self:
        """Return the exact answer for a coalition of a solved game."""
        value = game.effective_values[coalition]
        return cls(game.rewards(coalition), value, game.best_subset(coalition))

    @property
    def widest_range(self) -> Number:
        """Return the width of the widest range, which is zero for exact rewards."""
        return max((high - low for low, high in self.ranges or []), default=0)


class Planner(ABC):
    """Chooses which coalitions to value, and computes rewards from the values that it gets."""

    depends_on_processor = False
    """Whether rounding can sway its choice of a batch. If so, it must take any other as well."""
    workers = 1
    """How many valuations a batch should keep busy. Above 1, the batches depend on the machine."""

    def __init__(self, players: int, rules: Rules, known: Known, seed: int = 0) -> None:
        self.players = players
        self.everyone = (1 << players) - 1
        self.rules = rules
        self.known = known
        """The floored utilities so far, by bitmask. Whoever runs the planner adds to them."""
        self.below_floor: Known = {}
        """The utilities before the floor, for those coalitions that were raised to it."""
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
        """Yield lists of coalitions to value side by side, the most useful first.

        Known coalitions may be among them. The first batch holds the `required_coalitions`. The
        sequence depends on the values alone and not on any budget, so a larger budget continues
        where a smaller one stopped.
        """

    @abstractmethod
    def estimate(self) -> Answer:
        """Return the best rewards that the known values give. The required ones must be known."""

    def answer(self) -> Answer:
        """Return exact rewards if every coalition is known, and else a checked estimate."""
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
        """Take in values that this planner did not choose, with the required ones among them.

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
        """Return the widest range of any reward if the search stopped now. It changes no state."""
        return self.answer().widest_range if len(self.known) < self.everyone else 0

    def _empty(self) -> Known:
        """Return the empty coalition's utility by its bitmask, if that bounds the other values."""
        return (
            {0: self.rules.empty_utility(self.known.values())} if self.rules.is_submodular else {}
        )


def required_coalitions(players: int) -> list[int]:
    """Return the whole coalition and each member alone, which every planner needs."""
    return [(1 << players) - 1, *(1 << player for player in range(players))]


def best_known(known: Known) -> int:
    """Return the known coalition with the highest value, and among equals the largest."""
    return max(known, key=lambda mask: (known[mask], mask.bit_count()))


def _clip_ranges(estimate: Answer, rules: Rules) -> Answer:
    if estimate.ranges is None:
        return estimate
    return replace(
        estimate, ranges=list(map(rules.clip_reward_range, estimate.rewards, estimate.ranges))
    )


def without_blocking_coalition(estimate: Answer, known: Known) -> Answer:
    """Adjust an estimate so that no known subset would do better by leaving.

    In a monotone game, every subset has a member whose reward is at least the subset's value. Where
    an estimate has no such member, the one who is nearest to that value is raised to it.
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
