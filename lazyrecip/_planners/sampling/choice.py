"""Which coalitions to value next, given a forecast."""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling.best_subsets import climb
from lazyrecip._planners.sampling.forecast import Forecast
from lazyrecip._planners.sampling.networks import NETWORKS, Networks
from lazyrecip._planners.sampling.orders import by_likeness, shaken, some_prefixes

_MIXTURE = [0.35, 0.35, 0.15, 0.08, 0.07]  # shares of the five parts in `near_the_paths`


def most_decisive(forecast: Forecast, count: int) -> Array:
    """Unknown coalitions of the family, by how often and how much likely rewards turn on them."""
    family, games, effective = forecast.family, forecast.hopeful.games, forecast.hopeful.effective
    column = np.arange(games.shape[1])[:, None]

    def step_down(nodes: Array, costs: Array, sign: int) -> Array:
        """For each game's nodes, the subset with one member less and the least signed cost."""
        below = family.below[nodes]
        found = np.where(below == nodes[..., None], np.inf, sign * costs[below, column[..., None]])
        return np.asarray(np.take_along_axis(below, found.argmin(-1)[..., None], -1)[..., 0])

    layers = [forecast.hopeful.heads]
    for _ in range(family.width - 2):
        layers.append(step_down(layers[-1], forecast.hopeful.potentials, 1))
    nodes = np.hstack([*layers, games[1:].argmax(0)[:, None] + 1])
    while (lifted := effective[nodes, column] > games[nodes, column]).any():
        nodes = np.where(lifted, step_down(nodes, effective, -1), nodes)
    ballots = np.concatenate([np.unique(of_one_game) for of_one_game in nodes])
    candidates, votes = np.unique(ballots[~np.isin(ballots, forecast.valued)], return_counts=True)
    scores = votes * games[candidates].std(axis=1)
    return np.asarray(family.members[candidates[np.argsort(-scores, kind="stable")[:count]]])


def near_the_paths(
    forecast: Forecast, networks: Networks, count: int, rng: np.random.Generator
) -> Array:
    """Coalitions that teach the networks where it matters, in random order."""
    sample, least = forecast.sample, forecast.family.width // 2
    on_path, lifting, alike, promising, near_best = rng.multinomial(count, _MIXTURE)

    def near(count: int) -> Array:
        orders = forecast.winners[rng.integers(len(forecast.winners), size=count)]
        return some_prefixes(shaken(orders, rng), least, rng)

    def best_within(members: Array) -> Array:
        subsets = climb(networks, members, rng)[0]
        return subsets[rng.integers(NETWORKS, size=len(members)), np.arange(len(members))]

    leaders = np.argsort(-sample.heights, kind="stable")[rng.integers(8, size=near_best)]
    parts = [
        near(on_path),
        best_within(near(lifting)),
        some_prefixes(by_likeness(networks, alike, rng), 2, rng),
        best_within(rng.random((promising, sample.players)) < rng.uniform(0.6, 1, (promising, 1))),
        sample.members[leaders] ^ (rng.random((near_best, sample.players)) < 2 / sample.players),
    ]
    return rng.permutation(np.vstack(parts))


def at_random(players: int, count: int, rng: np.random.Generator) -> Array:
    return some_prefixes(rng.random((count, players)).argsort(1), 2, rng)
