"""What `Solver.table` returns."""

from collections.abc import Callable, Iterator, Mapping

from lazyrecip._game.players import Label, Roster
from lazyrecip._solver.results import Rewards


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
