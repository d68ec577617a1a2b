"""Builds and improves orders of joining, and computes their cost as the ensemble predicts it.

An order is a row of player numbers. `orders` has the shape (orders, players), or (NETWORKS, orders,
players) where each network has its own. Costs are in units.
"""

from __future__ import annotations  # so that numpy.random loads on use

from functools import lru_cache

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling.ensemble import NETWORKS, Ensemble
from lazyrecip._planners.sampling.training_data import unwarp

_GRID_RATIO = 1.2
_MOVED_AT_ONCE = (1, 2, 5, 12, 40)
_SWEEPS = 8
_ORDERS_PER_CHUNK = 8


def costs_without_each(ensemble: Ensemble, orders: Array, start: int, lifted: bool) -> Array:
    """Return the cost of each path without each player, from the size `start` on.

    The result has the shape (NETWORKS, orders, players).
    """
    parts = []
    for some in np.array_split(orders, 1 + len(orders) // _ORDERS_PER_CHUNK):
        some = np.tile(some, (NETWORKS, 1, 1))
        grid, later = _grid(start, some.shape[2])
        values, _, gains = _along(ensemble, some, grid, lifted)
        joins = np.maximum(np.arange(some.shape[2]), start - 1)
        paid = values[..., joins] + (gains * later[joins].T).sum(2)
        by_position = values[..., start - 1 :].sum(2, keepdims=True) - paid
        parts.append(np.take_along_axis(by_position, some.argsort(2), 2))
    return np.concatenate(parts, axis=1)


def improve_orders(
    ensemble: Ensemble, orders: Array, lifted: bool, rng: np.random.Generator
) -> Array:
    """Return each network's orders, after moving players to where they cost least."""
    length = orders.shape[2]
    grid, later = _grid(1, length)
    positions = np.arange(length)
    for _ in range(_SWEEPS):
        values, joined, gains = _along(ensemble, orders, grid, lifted)
        now = values + (gains * later.T).sum(2)
        after = joined + later[grid] @ gains  # the player's cost if it follows each grid point
        after -= np.where(grid[:, None] < positions, _own_gains(values)[:, :, None], 0)
        wanted = grid[after.argmin(2)] + rng.random(orders.shape)
        saving = (now - after.min(2)) * rng.uniform(0.2, 1, orders.shape)
        ranks = np.where(saving > 0, (-saving).argsort(2).argsort(2), length + _MOVED_AT_ONCE[-1])
        keys = [np.where(ranks < count, wanted, positions) for count in (0, *_MOVED_AT_ONCE)]
        keys.append(positions + rng.normal(0, 1, orders.shape) * (positions < 4))
        trials = np.take_along_axis(orders[:, :, None], np.stack(keys, 2).argsort(3), 3)
        cheapest = path_costs(ensemble, trials).argmin(2)
        orders = np.take_along_axis(trials, cheapest[..., None, None], 2)[:, :, 0]
    return orders


def path_costs(ensemble: Ensemble, orders: Array) -> Array:
    """Return the sum of the predicted values of each order's prefixes."""
    return np.asarray(unwarp(ensemble.predict(_embeddings(ensemble, orders).cumsum(-1))).sum(-1))


def greedy_orders(ensemble: Ensemble, first: Array) -> Array:
    """Return orders that start with the given players, and then add whoever adds least."""
    players = ensemble.embeddings.shape[2]
    order, totals = [first], _embeddings(ensemble, first)
    is_taken = first[..., None] == np.arange(players)
    while len(order) < players:
        warped = ensemble.predict(totals[..., None] + ensemble.embeddings[:, :, None])
        order.append(np.where(is_taken, np.inf, warped).argmin(2))
        is_taken |= order[-1][..., None] == np.arange(players)
        totals = totals + _embeddings(ensemble, order[-1])
    return np.stack(order, 2)


def orders_by_similarity(ensemble: Ensemble, count: int, rng: np.random.Generator) -> Array:
    """Return orders that spread out from one player, as pooling like data keeps a score low."""
    profiles = ensemble.profiles[rng.integers(NETWORKS, size=count)]
    seeds = profiles[np.arange(count), :, rng.integers(profiles.shape[2], size=count)]
    distances = np.linalg.norm(profiles[:, 1:] - seeds[:, 1:, None], axis=1)
    return np.asarray((distances * np.exp(rng.random((count, 1)) * profiles[:, 0])).argsort(1))


def perturbed(orders: Array, rng: np.random.Generator) -> Array:
    """Return each order with all players moved a little, and a few moved anywhere."""
    count, players = orders.shape
    keys = np.log(np.arange(players) + 2.0) + rng.normal(0, 0.5, orders.shape) * rng.random(
        (count, 1)
    )
    anywhere = rng.uniform(0, np.log(players + 2) + 1, orders.shape)
    keys = np.where(
        rng.random(orders.shape) < rng.uniform(0, 4 / players, (count, 1)), anywhere, keys
    )
    return np.take_along_axis(orders, keys.argsort(1), 1)


def random_prefixes(orders: Array, least: int, rng: np.random.Generator) -> Array:
    """Return one random prefix of each order as a row of members. Small ones are likelier."""
    count, players = orders.shape
    sizes = np.exp(rng.uniform(np.log(least), np.log(players + 1), (count, 1)))
    return np.asarray(orders.argsort(1) < sizes.astype(int))


def _embeddings(ensemble: Ensemble, players: Array) -> Array:
    return np.stack([own[:, some] for own, some in zip(ensemble.embeddings, players, strict=True)])


def _own_gains(values: Array) -> Array:
    return np.diff(values, prepend=values[..., :1])


def _along(
    ensemble: Ensemble, orders: Array, grid: Array, lifted: bool
) -> tuple[Array, Array, Array]:
    """Return the value of each prefix, and two arrays by grid point and position.

    The first has the value of that grid point's prefix with that player. The second has what the
    player adds to it.
    """
    embeddings = _embeddings(ensemble, orders)
    totals = embeddings.cumsum(3)
    values = unwarp(ensemble.predict(totals))
    signs = np.where(np.arange(orders.shape[2]) > grid[:, None], 1, -1).astype(np.float32)
    flipped = unwarp(ensemble.predict(totals[..., grid, None] + signs * embeddings[..., None, :]))
    gains = signs * (flipped - values[..., grid, None])
    joined = np.where(signs > 0, flipped, values[..., grid, None])
    return values, joined, gains.clip(0) if lifted else gains


@lru_cache(8)
def _grid(start: int, length: int) -> tuple[Array, Array]:
    """Return the positions at which gains are computed, and weights that sum the later gains.

    Gains change slowly along an order, so the other positions are interpolated.
    """
    count = 2 + int(np.log(length / start) / np.log(_GRID_RATIO))
    grid = np.unique(np.geomspace(start, length, count).round().astype(int)) - 1
    shares = np.stack([np.interp(np.arange(length), grid, one) for one in np.eye(len(grid))], 1)
    return grid, (shares.sum(0) - shares.cumsum(0)).astype(np.float32)
