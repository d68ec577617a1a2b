"""The acquisition step, which chooses the coalitions to value next from a posterior.

It votes for the unknown coalitions on the cheapest paths of optimistic posterior draws, much as
Thompson sampling does, and weighs the votes by each coalition's uncertainty. Every function returns
a boolean array of the shape (coalitions, players).
"""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling.ensemble import NETWORKS, Ensemble
from lazyrecip._planners.sampling.hill_climbing import hill_climb
from lazyrecip._planners.sampling.orders import orders_by_similarity, perturbed, random_prefixes
from lazyrecip._planners.sampling.posterior import Posterior

_MIXTURE = [0.35, 0.35, 0.15, 0.08, 0.07]  # shares of the five parts in `near_the_paths`
_MAX_DIVERSIFIED = 20  # coalitions in a batch; 48 games cannot tell how more are alike
_SHORTLIST = 12  # for each of those


def most_influential(posterior: Posterior, count: int) -> Array:
    """Return the unknown coalitions of the down-set on which likely rewards depend most."""
    downset, paths = posterior.downset, posterior.optimistic

    def step_down(nodes: Array, games: Array, costs: Array, sign: int) -> Array:
        """For nodes and their games, the subset with one member less and the least signed cost."""
        below = downset.below[nodes]
        found = np.where(below == nodes[:, None], np.inf, sign * costs[below, games[:, None]])
        return np.asarray(below[np.arange(len(nodes)), found.argmin(1)])

    def distinct(nodes: Array, games: Array) -> tuple[Array, Array]:
        """Most paths of a game merge, and each node has to be followed only once."""
        return np.divmod(np.unique(nodes * count_of_games + games), count_of_games)

    heads, count_of_games = paths.heads, paths.games.shape[1]
    layers = [distinct(heads, np.arange(count_of_games)[:, None])]
    for _ in range(downset.width - 2):
        nodes, games = layers[-1]
        layers.append(distinct(step_down(nodes, games, paths.potentials, 1), games))
    layers.append((paths.games[1:].argmax(0) + 1, np.arange(count_of_games)))
    nodes, games = map(np.concatenate, zip(*layers, strict=True))
    while (lifted := paths.effective[nodes, games] > paths.games[nodes, games]).any():
        nodes[lifted] = step_down(nodes[lifted], games[lifted], paths.effective, -1)
    ballots = distinct(nodes, games)[0]
    candidates, votes = np.unique(ballots[~np.isin(ballots, posterior.valued)], return_counts=True)
    spread = paths.games[candidates].std(axis=1)
    scores = votes * spread**posterior.hyperparameters.exponent
    best_first = np.argsort(-scores, kind="stable")
    if count <= _MAX_DIVERSIFIED:
        shortlist = best_first[: _SHORTLIST * count]
        best_first = shortlist[
            _diverse(paths.games[candidates[shortlist]], scores[shortlist], count)
        ]
    return np.asarray(downset.members[candidates[best_first[:count]]])


def _diverse(draws: Array, scores: Array, count: int) -> list[int]:
    """Choose high scores, each reduced by its correlation with those chosen before."""
    centred = draws - draws.mean(1, keepdims=True)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True) + 1e-12
    chosen: list[int] = []
    for _ in range(min(count, len(scores))):
        chosen.append(best := int(scores.argmax()))
        scores = scores * (1 - (centred @ centred[best]).clip(0, 1) ** 2)
        scores[chosen] = -1
    return chosen


def near_the_paths(
    posterior: Posterior, ensemble: Ensemble, count: int, rng: np.random.Generator
) -> Array:
    """Return coalitions in a random order that train the ensemble near the cheapest paths."""
    data, least = posterior.data, posterior.downset.width // 2
    on_path, lifting, alike, promising, near_best = rng.multinomial(count, _MIXTURE)

    def near(count: int) -> Array:
        orders = posterior.best_orders[rng.integers(len(posterior.best_orders), size=count)]
        return random_prefixes(perturbed(orders, rng), least, rng)

    def best_within(members: Array) -> Array:
        subsets = hill_climb(ensemble, members, rng)[0]
        return subsets[rng.integers(NETWORKS, size=len(members)), np.arange(len(members))]

    leaders = np.argsort(-data.warped, kind="stable")[rng.integers(8, size=near_best)]
    parts = [
        near(on_path),
        best_within(near(lifting)),
        random_prefixes(orders_by_similarity(ensemble, alike, rng), 2, rng),
        best_within(rng.random((promising, data.players)) < rng.uniform(0.6, 1, (promising, 1))),
        data.members[leaders] ^ (rng.random((near_best, data.players)) < 2 / data.players),
    ]
    return rng.permutation(np.vstack(parts))


def large_at_random(players: int, count: int, rng: np.random.Generator) -> Array:
    """Return large random coalitions, which show whether luck lifts some above the whole."""
    return np.asarray(rng.random((count, players)) < rng.uniform(0.4, 0.9, (count, 1)))


def at_random(players: int, count: int, rng: np.random.Generator) -> Array:
    """Return random coalitions, with small ones more likely than large ones."""
    return random_prefixes(rng.random((count, players)).argsort(1), 2, rng)
