"""Estimates for up to 16 players: draw likely games, and value what decides their rewards."""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.bits import sizes, without_one
from lazyrecip._game.lifting import lift_all
from lazyrecip._game.numbers import Array, Known, clamp
from lazyrecip._game.potential import Lattice
from lazyrecip._game.rules import Rules
from lazyrecip._planners.base import Answer, Batches, Planner, best_known, essentials
from lazyrecip._planners.sampling.surrogate import Surrogate

MOST_SAMPLED_PLAYERS = 16
_GAMES_PER_ROUND = 32
_GAMES_FOR_ANSWER = 64
_GROWTH_PER_ROUND = 0.15
_TAIL = 0.025
_WIDENING = 1.5  # real games have heavier tails than a Gaussian process
_SURPRISE = 0.5  # of a typical unknown value's standard deviation


class GuidedSampling(Planner):
    def __init__(self, players: int, rules: Rules, known: Known) -> None:
        super().__init__(players, rules, known)
        self._lift = rules.is_monotone
        self._lattice = Lattice(players)
        self._surrogate = Surrogate(players)
        self._is_tuned = False

    def batches(self) -> Batches:
        yield essentials(self.players)
        yield without_one(self.everyone) + self._at_random(self.players**2 // 4)
        while len(self.known) < self.everyone:
            wanted = max(self.players, int(_GROWTH_PER_ROUND * len(self.known)))
            yield self._most_decisive()[:wanted] or self._at_random(wanted)

    def estimate(self) -> Answer:
        best = best_known(self.known) if self._lift else self.everyone
        value = self.known[best]
        games, centre, spread = self._draw(_GAMES_FOR_ANSWER)
        effective = self._effective(games)
        before = self._lattice.potentials(effective)[without_one(self.everyone)]
        drawn = centre + spread * (effective[-1] - (before - before.min(axis=0))).astype(float)
        margin = spread * self._least_margin(games)
        rewards, ranges = [], []
        for i, (low, middle, high) in enumerate(np.quantile(drawn, [_TAIL, 0.5, 1 - _TAIL], 1).T):
            floor = self.known[1 << i] if self._lift else -np.inf
            reward = clamp(float(middle), floor, value)
            low = clamp(float(middle - max(_WIDENING * (middle - low), margin)), floor, reward)
            high = max(float(middle + max(_WIDENING * (high - middle), margin)), reward)
            rewards.append(reward)
            ranges.append((low, high if self._lift else min(high, value)))
        return Answer(rewards, value, best, ranges)

    def _least_margin(self, games: Array) -> float:
        """All draws may agree on a reward, and yet one unknown coalition can surprise."""
        doubts = np.delete(games.std(axis=1), [0, *self.known])
        return _SURPRISE * float(np.median(doubts)) if len(doubts) else 0

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(len(self.known))

    def _at_random(self, count: int) -> list[int]:
        """Unknown coalitions, with every size equally likely."""
        size_of = sizes(self.players)
        chances = 1 / np.bincount(size_of)[size_of]
        chances[[0, *self.known]] = 0
        count = min(count, self.everyone - len(self.known))
        if not count:
            return []
        drawn = self._rng().choice(len(chances), count, replace=False, p=chances / chances.sum())
        return [int(mask) for mask in drawn]

    def _draw(self, games: int) -> tuple[Array, float, float]:
        """Likely games in standard units, with the centre and spread that undo them."""
        masks = np.array(list(self.known))
        values = np.array(list(self.known.values()), float)
        centre, spread = float(np.median(values)), float(np.ptp(values) / 4)
        values = (values - centre) / (spread or 1)
        rng = self._rng()
        self._surrogate.tune(masks, values, rng, sweeps=1 if self._is_tuned else 4)
        self._is_tuned = True
        return self._surrogate.draw(masks, values, rng, games), centre, spread

    def _effective(self, games: Array) -> Array:
        return lift_all(games) if self._lift else games

    def _most_decisive(self) -> list[int]:
        """Unknown coalitions, by how often and how much likely games' rewards turn on them."""
        games, _, _ = self._draw(_GAMES_PER_ROUND)
        effective = self._effective(games)
        potentials = self._lattice.potentials(effective)
        bits = 1 << np.arange(self.players)
        column = np.arange(games.shape[1])[:, None]

        def step_down(nodes: Array, costs: Array, sign: int) -> Array:
            """For each game's nodes, the subset with one member less and the least signed cost."""
            below = nodes[..., None] & ~bits
            found = np.where(
                below == nodes[..., None], np.inf, sign * costs[below, column[..., None]]
            )
            return np.asarray(np.take_along_axis(below, found.argmin(-1)[..., None], -1)[..., 0])

        nodes = np.tile(without_one(self.everyone), (len(column), 1))
        layers = [np.full(nodes.shape, self.everyone), nodes]
        for _ in range(self.players - 2):
            layers.append(step_down(layers[-1], potentials, 1))
        nodes = np.hstack(layers)
        while (lifted := effective[nodes, column] > games[nodes, column]).any():
            nodes = np.where(lifted, step_down(nodes, effective, -1), nodes)
        ballots = np.concatenate([np.unique(of_one_game) for of_one_game in nodes])
        candidates, votes = np.unique(ballots, return_counts=True)
        scores = votes * games[candidates].std(axis=1)
        ranked = candidates[np.argsort(-scores, kind="stable")].tolist()
        return [mask for mask in ranked if mask not in self.known]
