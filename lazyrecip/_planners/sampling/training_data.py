"""The known values as arrays, on the scale on which the surrogate models fit them.

Scores crowd under a ceiling and scatter far below it. So the models fit *warped* values,
−log(ceiling − score), which is called output warping. Paths add up plain scores, so their costs are
in *units*: 0 is the best known score, and −1 is about that of a player alone.

A floor makes a plateau of equal values, which says nothing of where the scores rise above it. So
the models fit the scores as they were measured, and the floor is applied to what they predict.

Shapes, for n players and k known coalitions: `members` is (k, n), `warped` is (k,), and
`own_warped` is (n,).
"""

from collections.abc import Iterable

import numpy as np

from lazyrecip._game.bits import as_rows
from lazyrecip._game.numbers import Array, Known, Number
from lazyrecip._planners.sampling.hyperparameters import WITH_NETWORKS, hyperparameters_for

_HEADROOM = WITH_NETWORKS.headroom[0]
_MAX_BELOW_FLOOR = 1.5  # units below the floor; a wilder score says no more about its neighbours
_DEVIATIONS = 3  # of the large coalitions' scores: how far luck may lift an unseen one
_MIN_WARPED = -20.0  # keeps exp() within single precision
TOP_WARPED = -float(np.log(_HEADROOM))


class TrainingData:
    """Holds the known coalitions and their warped values."""

    def __init__(
        self,
        players: int,
        known: Known,
        below_floor: Known,
        floor: Number | None,
        unit: float | None = None,
    ) -> None:
        self.players = players
        self.members = as_rows(known, players)
        """One row of flags for each coalition."""
        self.top = top = max(known.values())
        singles = [1 << player for player in range(players)]
        below_top = np.array([float(top - value) for value in known.values()])
        alone = np.array([float(top - known[mask]) for mask in singles])
        self.unit = unit or float(np.median(alone) + 0.3 * below_top.mean())
        """The size of one unit as a utility. It is zero while all known values are equal."""
        if not self.unit and below_floor:  # all lie on the floor, so only the raw scores differ
            self.unit = float(np.median([float(top - value) for value in below_floor.values()]))
        depth = np.inf if floor is None else float(top - floor) / (self.unit or 1)
        self.headroom = _headroom(self.members, below_top / (self.unit or 1))
        self.floor = -depth
        """The floor in units."""

        def warped_values_of(masks: Iterable[int]) -> Array:
            depths = np.array([float(top - below_floor.get(m, known[m])) for m in masks])
            return self._warp(np.minimum(depths / (self.unit or 1), depth + _MAX_BELOW_FLOOR))

        self.warped, self.own_warped = warped_values_of(known), warped_values_of(singles)
        self.floor_warped = float(self._warp(np.array(depth)))

    def unwarp_and_floor(self, warped: Array) -> Array:
        """Convert warped values to units, and raise them to the floor."""
        return unwarp(warped, self.headroom).clip(self.floor)

    def _warp(self, below_top: Array) -> Array:
        return np.asarray(np.maximum(-np.log(self.headroom + below_top), _MIN_WARPED))


def _headroom(members: Array, below_top: Array) -> float:
    """Return how far the ceiling lies above the best known score. It and `below_top` are in units.

    An unseen subset may beat the best known one by about as much as that beats the whole
    coalition, or as the large coalitions scatter.
    """
    sizes, players = members.sum(1), members.shape[1]
    least, most = hyperparameters_for(players).headroom
    doubt = below_top[sizes.argmax()] + _DEVIATIONS * below_top[2 * sizes >= players].std()
    return float(np.clip(doubt, least, most))


def unwarp(warped: Array, headroom: float = _HEADROOM) -> Array:
    """Convert warped values to units."""
    return np.asarray(headroom - np.exp(-np.maximum(warped, _MIN_WARPED)))


def as_masks(rows: Array) -> list[int]:
    """Convert boolean rows of members to bitmasks."""
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(rows, 1, "little")]
