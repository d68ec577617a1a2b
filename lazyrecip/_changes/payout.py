"""One side of a comparison: a payout, and the known values that it rests on."""

from collections.abc import Collection
from dataclasses import dataclass

from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label
from lazyrecip._game.resampled import Scatter
from lazyrecip._solver import Solver, subgame_of
from lazyrecip._solver.noise import ResampledGame
from lazyrecip._solver.provenance import Provenance
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import MissingValuesError


@dataclass
class Payout:
    """Its methods know owners by their names as text, as one file may have 7 and another "7"."""

    solver: Solver
    """Its players are the members."""
    rewards: Rewards
    provenance: Provenance
    """As a page shows it, so that a page and a solver can be compared."""
    resampled: ResampledGame | None

    @property
    def members(self) -> dict[str, Label]:
        return {str(player): player for player in self.rewards}

    def rewards_among(self, names: Collection[str], may_estimate: bool) -> Rewards | None:
        """Return what some members would get without the others, if the known values tell."""
        members = self._labels(names)
        if not (may_estimate or subgame_of(self.solver, members).is_all_known()):
            return None
        try:
            return self.solver.estimate(members)
        except MissingValuesError:
            return None

    def scores_among(self, names: Collection[str]) -> dict[frozenset[str], Number]:
        """Return the known values of these members' subsets."""
        game = subgame_of(self.solver, self._labels(names))
        with game.query(exact=False):
            known = game.measured()
        return {frozenset(map(str, game.members.coalition(m))): v for m, v in known.items()}

    def scatters_among(self, names: Collection[str]) -> dict[str, Scatter]:
        """Return what these members would get without the others on each resample, if any."""
        scatters = self.resampled.scatters(self._labels(names)) if self.resampled else {}
        return {str(player): scatter for player, scatter in scatters.items()}

    def _labels(self, names: Collection[str]) -> list[Label]:
        return list(map(self.members.__getitem__, names))
