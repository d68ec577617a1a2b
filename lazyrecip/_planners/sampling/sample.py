"""The known values as arrays, on the scale on which they are modelled.

Scores crowd under a ceiling and scatter far below it, so models fit a score's *height*,
−log(ceiling − score). Paths add up scores, and so are costed in *units*: 0 is the best known
score, and −1 about that of a player alone.
"""

import numpy as np

from lazyrecip._game.bits import as_rows
from lazyrecip._game.numbers import Array, Known

_HEADROOM = 0.15  # from the best known score to the ceiling, in units
_LOWEST_HEIGHT = -20.0  # keeps exp() within single precision
TOP_HEIGHT = -float(np.log(_HEADROOM))


class Sample:
    def __init__(self, players: int, known: Known, unit: float | None = None) -> None:
        self.players = players
        self.members = as_rows(known, players)
        """One row of flags for each coalition."""
        self.top = max(known.values())
        below_top = np.array([float(self.top - value) for value in known.values()])
        alone = np.array([float(self.top - known[1 << player]) for player in range(players)])
        self.unit = unit or float(np.median(alone) + 0.3 * below_top.mean())
        """Zero while all known values are equal."""
        self.heights = _as_heights(below_top / (self.unit or 1))
        self.own_heights = _as_heights(alone / (self.unit or 1))


def _as_heights(below_top: Array) -> Array:
    return np.asarray(np.maximum(-np.log(_HEADROOM + below_top), _LOWEST_HEIGHT))


def as_units(heights: Array) -> Array:
    return np.asarray(_HEADROOM - np.exp(-np.maximum(heights, _LOWEST_HEIGHT)))


def as_masks(rows: Array) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(rows, 1, "little")]
