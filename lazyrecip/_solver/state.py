"""What a solver keeps from one query to the next, besides the values."""

from collections.abc import Hashable

from cachetools import LRUCache

from lazyrecip._game.numbers import Number
from lazyrecip._game.solved import SolvedGame
from lazyrecip._planners.search import Search
from lazyrecip._solver.results import Rewards

_MAX_COALITIONS_KEPT = 2**18  # about 40 MB
_OVERHEAD_OF_A_GAME = 16  # in coalitions


class SolverState:
    def __init__(self) -> None:
        self.solved_games: LRUCache[Hashable, SolvedGame] = LRUCache(_MAX_COALITIONS_KEPT, _size_of)
        self.paused_search: dict[Hashable, Search] = {}
        """At most one. Playing an estimate through again would cost each later query seconds."""
        self.has_warned = False
        self.announced: Hashable = None
        """The game whose further valuations the user has last been told of."""
        self.constant_score: dict[int, Number | None] = {}
        """The value function's, by the oracle's generation."""
        self.latest_rewards: dict[int, Rewards] = {}
        """Of all players, likewise. An estimate would come out differently a second time."""


def _size_of(game: SolvedGame) -> int:
    """Capped, so that a larger game stays as the only one: it is the dearest to solve again."""
    return min(len(game.measured_values) + _OVERHEAD_OF_A_GAME, _MAX_COALITIONS_KEPT)
