"""Trains the ensemble, and uses it to propose cheap orders for paths beyond the down-set.

Orders have the shape (orders, players), and `members` the shape (coalitions, players). Each known
coalition is held out from one network, as in k-fold cross-validation, which gives predictions and
errors that training has not flattered.
"""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling.downset import hashes
from lazyrecip._planners.sampling.ensemble import NETWORKS, Ensemble
from lazyrecip._planners.sampling.hill_climbing import predict_lifted
from lazyrecip._planners.sampling.orders import (
    costs_without_each,
    greedy_orders,
    improve_orders,
    orders_by_similarity,
    path_costs,
    perturbed,
    random_prefixes,
)
from lazyrecip._planners.sampling.training_data import TrainingData, unwarp

# These three are multiplied by the square root of the number of known values.
_STEPS = 12
_LIFTED_STEPS = 8
_LABELS = 30

_EXPLORED = 0.25  # further labels, away from the orders at hand
_TARGETS = 12  # players for whose absence each network seeks an order
_KEPT = 30  # of the last round's orders
_MUTANTS = 16


def fit_ensemble(last: Ensemble | None, data: TrainingData, rng: np.random.Generator) -> Ensemble:
    """Return the last round's ensemble, or a new one, trained further on the known values."""
    ensemble = last or Ensemble.untrained(data.own_warped, rng)
    seen = _held_out_network(data.members) != np.arange(NETWORKS)[:, None]
    warped = np.tile(data.warped, (NETWORKS, 1))
    return ensemble.trained(data.members, warped, seen, int(_STEPS * len(seen.T) ** 0.5), rng)


def predict_held_out(ensemble: Ensemble, members: Array) -> Array:
    """Return each coalition's warped value according to the network that has not seen it."""
    parts = np.array_split(members, 1 + len(members) // 2048)
    warped = np.hstack([ensemble.predict(ensemble.totals(part)) for part in parts])
    return np.asarray(warped[_held_out_network(members), np.arange(len(members))])


def model_error(ensemble: Ensemble, data: TrainingData, least: int) -> float:
    """Return the root mean squared held-out error, in units, on coalitions of `least` or more."""
    large = data.members.sum(1) >= least
    errors = unwarp(data.warped[large]) - unwarp(predict_held_out(ensemble, data.members[large]))
    return float(np.sqrt(np.mean(errors**2)))


def _held_out_network(members: Array) -> Array:
    return np.asarray((hashes(members) >> np.uint64(32)).astype(np.intp) % NETWORKS)


def fit_lifted_ensemble(
    ensemble: Ensemble, data: TrainingData, orders: Array, values: int, rng: np.random.Generator
) -> Ensemble:
    """Return an ensemble that predicts lifted values near the given orders.

    More known `values` buy more training.
    """
    effort = values**0.5
    count = int(_LABELS * effort)
    near = perturbed(orders[rng.integers(len(orders), size=count)], rng)
    members = random_prefixes(
        np.vstack([near, orders_by_similarity(ensemble, int(count * _EXPLORED), rng)]), 1, rng
    )
    warped = predict_lifted(ensemble, data, members, rng)
    return ensemble.trained(members, warped, np.ones_like(warped), int(_LIFTED_STEPS * effort), rng)


def propose_orders(
    ensemble: Ensemble, best_orders: Array, lift: bool, rng: np.random.Generator
) -> Array:
    """Return orders that may be the cheapest for the coalition, or for it without one player."""
    players = best_orders.shape[1]

    def for_each_network(orders: Array, count: int) -> Array:
        return orders[rng.integers(len(orders), size=(NETWORKS, count))]

    starts = [
        for_each_network(best_orders, 3),
        for_each_network(orders_by_similarity(ensemble, 32, rng), 3),
        greedy_orders(ensemble, rng.integers(players, size=(NETWORKS, 3))),
    ]
    rivals = improve_orders(ensemble, np.concatenate(starts, 1), lift, rng)
    best = np.take_along_axis(rivals, path_costs(ensemble, rivals).argsort(1)[:, :4, None], 1)
    kept = np.unique(rng.permutation(best_orders)[: 4 * _KEPT], axis=0)
    pool = np.vstack([best.reshape(-1, players), rng.permutation(kept)[:_KEPT]])

    # A player's absence changes the order most if it joins early.
    early = np.log(np.arange(players) + 2.0) + rng.normal(0, 0.7, (NETWORKS, players))
    absent = np.take_along_axis(best[:, 0], early.argsort(1)[:, :_TARGETS], 1)
    cheapest = costs_without_each(ensemble, pool, 1, lift).argmin(1)
    orders = pool[np.take_along_axis(cheapest, absent, 1)]
    stays = orders != absent[..., None]
    orders[stays] = improve_orders(
        ensemble, orders[stays].reshape(*absent.shape, -1), lift, rng
    ).ravel()
    mutants = perturbed(best_orders[rng.integers(len(best_orders), size=_MUTANTS)], rng)
    return np.unique(np.vstack([pool, orders.reshape(-1, players), mutants]), axis=0)
