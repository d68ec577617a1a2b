"""A game with every coalition valued, and the rewards of any of them."""

from collections.abc import Callable, Iterator, Mapping

from lazyrecip._game.bits import single_bits
from lazyrecip._game.lifting import best_subset
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.potential import Potential
from lazyrecip._planners.base import Answer
from lazyrecip._solver.results import Rewards


def monotone_rewards(potential: Potential, coalition: int) -> list[Number]:
    return [potential.monotone_reward(bit, coalition) for bit in single_bits(coalition)]


class WholeGame:
    """`raw` and `worth` go by bitmask. `worth` is what the mechanism shares out."""

    def __init__(
        self, members: Roster, raw: list[Number], worth: list[Number], is_monotone: bool
    ) -> None:
        self.members = members
        self.raw = raw
        self.worth = worth
        self._is_monotone = is_monotone
        self._potential = Potential(worth)

    def rewards(self, coalition: int) -> list[Number]:
        """The members' rewards, in the order of their bits."""
        if self._is_monotone:
            return monotone_rewards(self._potential, coalition)
        return [self._potential.reward(bit, coalition) for bit in single_bits(coalition)]

    def answer(self, coalition: int) -> Answer:
        value = self.worth[coalition]
        best = coalition if value == self.raw[coalition] else best_subset(self.raw, coalition)
        return Answer(self.rewards(coalition), value, best)


class RewardTable(Mapping[frozenset[Label], Rewards]):
    """Maps each subset of a coalition to its `Rewards`, which are made on access."""

    def __init__(self, members: Roster, rewards_of: Callable[[int], Rewards]) -> None:
        self._members = members
        self._rewards_of = rewards_of

    def __getitem__(self, coalition: frozenset[Label]) -> Rewards:
        try:
            mask = self._members.mask(coalition)
        except (TypeError, ValueError) as error:
            raise KeyError(f"{coalition!r}: {error}") from None
        return self._rewards_of(mask)

    def __iter__(self) -> Iterator[frozenset[Label]]:
        return map(self._members.coalition, sorted(range(len(self)), key=int.bit_count))

    def __len__(self) -> int:
        return self._members.everyone + 1

    def __repr__(self) -> str:
        return f"<the rewards of all {len(self):,} subsets of {list(self._members.as_given)}>"
