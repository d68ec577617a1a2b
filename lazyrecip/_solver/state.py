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
    """Holds a solver's recent solved games, its paused search, and what it has told the user."""

    def __init__(self) -> None:
        self.solved_games: LRUCache[Hashable, SolvedGame] = LRUCache(_MAX_COALITIONS_KEPT, _size_of)
        self.paused_search: dict[Hashable, Search] = {}
        """The last paused search, if any. Replaying an estimate would cost each query seconds."""
        self.has_warned = False
        self.announced: Hashable = None
        """The game whose further valuations the user has last been told of."""
        self.constant_score: dict[int, Number | None] = {}
        """The value function's, by the oracle's generation."""
        self.latest_rewards: dict[int, Rewards] = {}
        """The last rewards of all players, by generation, as an estimate may not repeat itself."""


def _size_of(game: SolvedGame) -> int:
    """Return a game's size for the LRU cache, capped so that even a large game is kept."""
    return min(len(game.measured_values) + _OVERHEAD_OF_A_GAME, _MAX_COALITIONS_KEPT)
