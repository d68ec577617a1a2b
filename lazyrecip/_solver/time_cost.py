"""Forecasts what further valuations of a coalition's subsets will cost in time."""

import random
from collections.abc import Sequence
from typing import NamedTuple

from lazyrecip._game.bits import subsets
from lazyrecip._valuation.durations import wall_time
from lazyrecip._valuation.oracle import Oracle
from lazyrecip._valuation.workload import SAMPLE, sample_of

_MAX_LISTED = 12  # members whose subsets are all looked at


class TimeCost(NamedTuple):
    """Holds the time that some valuations take, in total and on the workers."""

    seconds: float
    """The compute time, summed over the workers."""
    wall_seconds: float


def cost_of_all(oracle: Oracle, coalition: int, missing: int) -> TimeCost | None:
    """Return the cost of the `missing` subsets, or None if no valuation has been timed."""
    if coalition.bit_count() <= _MAX_LISTED:
        some = list(subsets(coalition))
    else:
        some = _random_subsets(coalition, halvings=1)
    unknown = [mask for mask in some if mask and mask not in oracle.store.known]
    if len(unknown) == missing <= SAMPLE:
        return _cost(oracle, sorted(unknown, key=int.bit_count), [], 0)
    return _cost(oracle, [], unknown, missing)


def cost_of_search(
    oracle: Oracle, coalition: int, count: int, batch: list[int], chosen: Sequence[int]
) -> TimeCost | None:
    """Return the cost of `count` more: the open `batch`, and then some like the `chosen` ones."""
    alike = [mask for mask in chosen if 1 < mask.bit_count() < coalition.bit_count()][-SAMPLE:]
    alike = alike or _random_subsets(coalition, halvings=2)  # searches favour small coalitions
    batch = batch[: min(count, SAMPLE)]
    return _cost(oracle, batch, alike, count - len(batch))


def _cost(oracle: Oracle, first: list[int], alike: Sequence[int], more: int) -> TimeCost | None:
    durations = oracle.progress.durations
    if (each := durations.mean_of(sample_of(alike))) is None:
        return None
    listed = durations.of(first)
    assert listed is not None
    rest, workers = each * min(more, 1e300), oracle.workers
    wall = wall_time(listed.tolist(), workers) + rest / max(min(workers, more), 1)
    return TimeCost(float(listed.sum()) + rest, wall)


def _random_subsets(coalition: int, halvings: int) -> list[int]:
    """Return random subsets, in which each halving keeps about every second member."""
    bits, masks = random.Random(0).getrandbits, [coalition] * SAMPLE
    for _ in range(halvings):
        masks = [mask & bits(coalition.bit_length()) for mask in masks]
    return list(filter(None, masks))
