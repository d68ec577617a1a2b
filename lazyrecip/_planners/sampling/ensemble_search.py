"""What is known of coalitions too large for the family: networks, and the orders they favour."""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling.downset import codes
from lazyrecip._planners.sampling.ensemble import NETWORKS, Networks
from lazyrecip._planners.sampling.hill_climbing import lifted_heights
from lazyrecip._planners.sampling.orders import (
    by_likeness,
    costs_without_each,
    greedy,
    improved,
    path_costs,
    shaken,
    some_prefixes,
)
from lazyrecip._planners.sampling.training_data import Sample, as_units

# These three are multiplied by the square root of the number of known values.
_STEPS = 12
_LIFTED_STEPS = 8
_LABELS = 30

_EXPLORED = 0.25  # further labels, away from the orders at hand
_TARGETS = 12  # players for whose absence each network seeks an order
_KEPT = 30  # of the last round's orders
_MUTANTS = 16


def fitted(last: Networks | None, sample: Sample, rng: np.random.Generator) -> Networks:
    """Trained further on the sample. Each coalition is kept from one network, its examiner."""
    networks = last or Networks.untrained(sample.own_heights, rng)
    seen = _examiners(sample.members) != np.arange(NETWORKS)[:, None]
    heights = np.tile(sample.heights, (NETWORKS, 1))
    return networks.trained(sample.members, heights, seen, int(_STEPS * len(seen.T) ** 0.5), rng)


def unbiased_heights(networks: Networks, members: Array) -> Array:
    """Each coalition's height according to a network that has not seen it."""
    parts = np.array_split(members, 1 + len(members) // 2048)
    heights = np.hstack([networks.heights(networks.totals(part)) for part in parts])
    return np.asarray(heights[_examiners(members), np.arange(len(members))])


def misfit(networks: Networks, sample: Sample, least: int) -> float:
    """The typical error, in units, on coalitions of at least that size that a network never saw."""
    large = sample.members.sum(1) >= least
    errors = as_units(sample.heights[large]) - as_units(
        unbiased_heights(networks, sample.members[large])
    )
    return float(np.sqrt(np.mean(errors**2)))


def _examiners(members: Array) -> Array:
    return np.asarray((codes(members) >> np.uint64(32)).astype(np.intp) % NETWORKS)


def lifted(
    networks: Networks, sample: Sample, orders: Array, values: int, rng: np.random.Generator
) -> Networks:
    """Copies that predict lifted values near the given orders. More `values` buy more effort."""
    effort = values**0.5
    count = int(_LABELS * effort)
    near = shaken(orders[rng.integers(len(orders), size=count)], rng)
    members = some_prefixes(
        np.vstack([near, by_likeness(networks, int(count * _EXPLORED), rng)]), 1, rng
    )
    heights = lifted_heights(networks, sample, members, rng)
    return networks.trained(
        members, heights, np.ones_like(heights), int(_LIFTED_STEPS * effort), rng
    )


def proposed(networks: Networks, winners: Array, lift: bool, rng: np.random.Generator) -> Array:
    """Orders that may be the cheapest for the coalition, or for it without one player."""
    players = winners.shape[1]

    def for_each_network(orders: Array, count: int) -> Array:
        return orders[rng.integers(len(orders), size=(NETWORKS, count))]

    starts = [
        for_each_network(winners, 3),
        for_each_network(by_likeness(networks, 32, rng), 3),
        greedy(networks, rng.integers(players, size=(NETWORKS, 3))),
    ]
    rivals = improved(networks, np.concatenate(starts, 1), lift, rng)
    best = np.take_along_axis(rivals, path_costs(networks, rivals).argsort(1)[:, :4, None], 1)
    kept = np.unique(rng.permutation(winners)[: 4 * _KEPT], axis=0)
    pool = np.vstack([best.reshape(-1, players), rng.permutation(kept)[:_KEPT]])

    # A player's absence changes the order most if it joins early.
    early = np.log(np.arange(players) + 2.0) + rng.normal(0, 0.7, (NETWORKS, players))
    absent = np.take_along_axis(best[:, 0], early.argsort(1)[:, :_TARGETS], 1)
    cheapest = costs_without_each(networks, pool, 1, lift).argmin(1)
    orders = pool[np.take_along_axis(cheapest, absent, 1)]
    stays = orders != absent[..., None]
    orders[stays] = improved(networks, orders[stays].reshape(*absent.shape, -1), lift, rng).ravel()
    mutants = shaken(winners[rng.integers(len(winners), size=_MUTANTS)], rng)
    return np.unique(np.vstack([pool, orders.reshape(-1, players), mutants]), axis=0)
