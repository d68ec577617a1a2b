"""Recognises a `shapiq.Game`, without importing shapiq."""

from typing import Any

from lazyrecip._game.players import Label

BOOKKEEPING = (
    "game_id",
    "verbose",
    "_empty_coalition_value_property",
    "_grand_coalition_value_property",
)
"""A game's attributes that decide no value. The id differs in every process."""


def is_game(item: object) -> bool:
    """Tell whether an object is a `shapiq.Game`."""
    return any(_is_shapiqs(kind) and kind.__name__ == "Game" for kind in type(item).__mro__)


def takes_matrix(item: object) -> bool:
    """Tell whether it is a game that is called as shapiq defines. A subclass may change that."""
    called_as = next((kind for kind in type(item).__mro__ if "__call__" in vars(kind)), object)
    return is_game(item) and _is_shapiqs(called_as)


def players_of(game: Any) -> list[Label]:
    """Return its players' names or else their numbers, in the order of its columns."""
    named = getattr(game, "player_name_lookup", None) or {}
    is_complete = len(named) == game.n_players
    return sorted(named, key=named.__getitem__) if is_complete else list(range(game.n_players))


def _is_shapiqs(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "shapiq"
