"""Confidence ranges for rewards, from solving the game again on each bootstrap resample.

A range is a normal bootstrap interval that is widened on its low side. That corrects for selection
bias: lifting picks the best of many noisy scores, and so flatters them.

Shapes, for n players and r resamples:

    measured                           (2ⁿ,)    utilities on the test data, by bitmask
    resamples                          (2ⁿ, r)  the same on each resample
    BootstrapDistribution.resamples    (r,)     one reward on each resample
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lazyrecip._game.bits import player_count, single_bits, without_one
from lazyrecip._game.lifting import lift_all
from lazyrecip._game.numbers import Array, Number, Range
from lazyrecip._game.potential import Lattice

MAX_MEMBERS = 18
MAX_NUMBERS = 2**25
"""The most resamples of all coalitions together. They take 268 MB."""

_NUMBERS_PER_CHUNK = 2**21
_MAX_EXTRA_NOISE = 5  # times the median luck, or an erratic score would be doubled past the best

# Sized on other games than those that docs/reference/benchmarks.md reports. Reports that were sent
# are verified with these weights, so other ones need a new report format.
_WORSE, _BETTER = 2.35, 1.96  # standard deviations
_DRIFT_OF_REWARD = 0.4
_DRIFT_OF_GAIN = 3.0  # so that a gain of zero is seldom taken for a real one


class BootstrapDistribution(NamedTuple):
    """Holds one utility on each resample, and its mean when every score's noise is doubled.

    Lifting picks lucky scores, which makes a utility drift up. Plain resamples show too little of
    that drift, because the data's own noise has already parted scores that are really tied.
    """

    resamples: Array
    doubled: float

    def reward_range(self, reward: Number) -> Range:
        """Return the 95% range of a reward."""
        return _range(reward, self, _DRIFT_OF_REWARD)

    def gain_range(self, gain: Number, alone: "BootstrapDistribution") -> Range:
        """Return the 95% range of a gain over the player's own value, which is `alone`."""
        over_alone = BootstrapDistribution(
            self.resamples - alone.resamples, self.doubled - alone.doubled
        )
        return _range(gain, over_alone, _DRIFT_OF_GAIN)

    def change_range(self, change: Number, before: "BootstrapDistribution") -> Range:
        """Return the 95% range of a reward's change from an earlier one.

        Luck may have raised either of the two, so both ends are as cautious as a gain's low end.
        """
        return self.gain_range(change, before)[0], -before.gain_range(-change, self)[0]


class BootstrapRewards(NamedTuple):
    """Holds each player's reward and own value on the resamples, in the order of their bits."""

    rewards: list[BootstrapDistribution]
    alone: list[BootstrapDistribution]
    optimism: float
    """How much picking the best subset flatters the coalition's value."""


class ResampledFloor(NamedTuple):
    """Holds the floor as a utility, on the test data and on each resample."""

    measured: float
    resamples: Array

    @property
    def lowest(self) -> float:
        """Return the low end of the floor's own range, below which no reward's range need reach."""
        return self.measured - _WORSE * float((self.resamples - self.measured).std(ddof=1))


def solve_resamples(
    measured: Array, resamples: Array, lift: bool, floor: ResampledFloor | None = None
) -> BootstrapRewards:
    """Solve the game on each resample, and return the distribution of each reward."""
    floor = floor or ResampledFloor(-np.inf, np.full(resamples.shape[1], -np.inf))
    players, measured = player_count(measured), np.maximum(measured, floor.measured)
    some = slice(1, None, len(measured) >> 10 | 1)
    noise = np.maximum(resamples[some], floor.resamples) - measured[some, None]
    most = _MAX_EXTRA_NOISE * np.median(abs(noise))
    width = max(_NUMBERS_PER_CHUNK // len(measured), 1)
    plain, doubled, biases = [], [], []
    for start in range(0, resamples.shape[1], width):
        part = slice(start, start + width)
        games = np.maximum(resamples[:, part], floor.resamples[part], order="C")
        plain.append(_rewards_and_alone(games, lift))
        doubled.append(
            _rewards_and_alone(games + (games - measured[:, None]).clip(-most, most), lift)
        )
        biases.append(_selection_bias(measured[1:], games[1:]) if lift else [0.0])
    distributions = list(
        map(BootstrapDistribution, np.hstack(plain), np.hstack(doubled).mean(1).tolist())
    )
    return BootstrapRewards(
        distributions[:players], distributions[players:], max(float(np.hstack(biases).mean()), 0.0)
    )


def _range(utility: Number, distribution: BootstrapDistribution, weight: float) -> Range:
    """Return a 95% range. Percentiles of so few resamples would be too narrow, and biased."""
    caution = 1 + 2 / (len(distribution.resamples) - 1)  # close to Student's t
    spread = caution * float(distribution.resamples.std(ddof=1))
    drift = max(distribution.doubled - utility, 0) / 2
    return utility - _WORSE * spread - weight * drift, utility + _BETTER * spread


def _rewards_and_alone(games: Array, lift: bool) -> Array:
    everyone = len(games) - 1
    values = lift_all(games) if lift else games
    before = _lattice(player_count(games)).potentials(values)[without_one(everyone)]
    return np.vstack([values[everyone] - (before - before.min(0)), games[single_bits(everyone)]])


def _selection_bias(measured: Array, games: Array) -> Array:
    """Return how much further each game's best subset leads the whole than in the data."""
    best = games.max(0)
    is_best = games == best
    in_the_data = np.einsum("c,cg", measured - measured[-1], is_best) / is_best.sum(0)
    return np.asarray(best - games[-1] - in_the_data)


@lru_cache(maxsize=8)
def _lattice(players: int) -> Lattice:
    return Lattice(players)
