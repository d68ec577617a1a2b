"""Federated averaging as the value function. Each owner's rows stay in a process of its own.

It pays twice: once with the solver calling the federation, and once through ask and tell.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import numpy as np
from owner import ROUNDS, ROWS, SHAPE, Owner

from lazyrecip import Solver


def start(name):
    """In an owner's process: load its rows."""
    global this_owner
    this_owner = Owner(name)


def serve(task, weights):
    """In an owner's process: train or evaluate."""
    return getattr(this_owner, task)(weights)


class Federation:
    def __init__(self, processes):
        self._processes = processes

    def accuracy(self, coalition):
        """The members train together from the start, and every owner then scores the model."""
        weights = np.zeros(SHAPE)
        for _ in range(ROUNDS):
            weights = self._average("train", weights, sorted(coalition))
        return self._average("evaluate", weights, self._processes)

    def _average(self, task, weights, owners):
        """Weighted by their rows. If an owner fails, this raises, and no value is kept."""
        replies = [self._processes[name].submit(serve, task, weights) for name in owners]
        results, rows = zip(*(reply.result() for reply in replies), strict=True)
        return np.average(results, axis=0, weights=rows)


def with_a_callback(federation):
    # The cache cannot see the owners' rows. So it gets a key, and each owner's version of its data.
    versions = dict.fromkeys(ROWS, "first quarter")
    cache = {"cache": ".lazyrecip", "key": "fedavg-v1", "player_keys": versions}
    return Solver(federation.accuracy, ROWS, metric="accuracy", **cache).rewards()


def with_ask_and_tell(federation):
    solver = Solver(None, ROWS, metric="accuracy", cache=".lazyrecip", key="fedavg-told-v1")
    while coalitions := solver.ask():
        for coalition in coalitions:
            solver.tell(coalition, federation.accuracy(coalition))
    return solver.rewards()


if __name__ == "__main__":
    with ExitStack() as stack:
        fresh = multiprocessing.get_context("spawn")
        federation = Federation(
            {
                name: stack.enter_context(ProcessPoolExecutor(1, fresh, start, [name]))
                for name in ROWS
            }
        )
        print(with_a_callback(federation), with_ask_and_tell(federation), sep="\n\n")
