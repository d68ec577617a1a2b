"""One side of a comparison: a payout, and the known values that it rests on."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction

from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label
from lazyrecip._game.resampled import BootstrapDistribution
from lazyrecip._solver import Solver, estimate_in_passes, subgame_of
from lazyrecip._solver.noise import ResampledGame
from lazyrecip._solver.provenance import Provenance
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import MissingValuesError


@dataclass
class Payout:
    """One side of a comparison: the rewards, and the solver that holds their values.

    The methods take owners' names as text, because one file may have 7 where another has "7".
    """

    solver: Solver
    """A solver whose players are exactly the payout's members."""
    rewards: Rewards
    provenance: Provenance
    """The provenance in its redacted form, so that a report and a solver can be compared."""
    resampled: ResampledGame | None

    @property
    def members(self) -> dict[str, Label]:
        """The members, by their names as text."""
        return {str(player): player for player in self.rewards}

    def rewards_among(self, names: Collection[str], may_estimate: bool) -> Rewards | None:
        """Return what some members would get without the others, if the known values tell."""
        members = self._labels(names)
        if not (may_estimate or subgame_of(self.solver, members).is_all_known()):
            return None
        try:
            return self.solver.estimate(members)
        except MissingValuesError:
            return self._estimate_without_their_value(members)

    def scores_among(self, names: Collection[str]) -> dict[frozenset[str], Number]:
        """Return the known values of these members' subsets."""
        known = self._known_within(self._labels(names))
        return {frozenset(map(str, subset)): value for subset, value in known.items()}

    def distributions_among(self, names: Collection[str]) -> dict[str, BootstrapDistribution]:
        """Return what these members would get without the others on each resample, if any."""
        distributions = self.resampled.distributions(self._labels(names)) if self.resampled else {}
        return {str(player): distribution for player, distribution in distributions.items()}

    def _estimate_without_their_value(self, members: list[Label]) -> Rewards | None:
        """Estimate some members' rewards although the value of their coalition is unknown.

        In a monotone game that value lies between their best subset's and everyone's. It moves all
        of their rewards alike, so its uncertainty is added to each range.
        """
        rules, known = subgame_of(self.solver, None).rules, self._known_within(members)
        if not rules.is_monotone:
            return None
        scale = rules.scale
        least = rules.floored(max(known.values(), key=scale.flip_if_loss))
        told = Solver(
            None,
            members,
            assume=rules.assume and "monotone",  # `least` may be too low for a submodular game
            lower_is_better=scale.lower_is_better,
            value_range=scale.value_range,
            floor=rules.floor,
        )
        for subset, value in [*known.items(), (members, least)]:
            told.tell(subset, value)
        found, gap = estimate_in_passes(told), self.rewards.value - least
        half = gap / 2 if isinstance(gap, float) else Fraction(gap, 2)
        return replace(
            found,
            status="estimate",
            _rewards={player: reward + half for player, reward in found.items()},
            _bounds={p: (a + min(gap, 0), b + max(gap, 0)) for p, (a, b) in found.bounds.items()},
        )

    def _known_within(self, members: list[Label]) -> dict[frozenset[Label], Number]:
        game = subgame_of(self.solver, members)
        with game.query(exact=False):
            return {
                game.members.coalition(mask): value
                for mask, value in game.values.measured().items()
            }

    def _labels(self, names: Collection[str]) -> list[Label]:
        return list(map(self.members.__getitem__, names))
