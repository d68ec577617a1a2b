"""How well the time to go is forecast once a tenth of the valuations is done."""

import argparse
import itertools
import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from measuring import heading, row
from sklearn.datasets import make_classification
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from lazyrecip import LazyRecipWarning, Solver
from lazyrecip._cache.run_status import runs_in
from lazyrecip.ml import ModelValue

OWNERS = 7
MODELS = {  # each with its rows in all, so that a run takes some ten seconds
    "logistic regression": (LogisticRegression(), 150_000),
    "random forest": (RandomForestClassifier(10), 3000),
    "support vector machine": (SVC(), 4000),
}


def solver_of(name, seed, jobs, cache):
    estimator, rows = MODELS[name]
    X, y = make_classification(rows + 100, 30, n_informative=10, flip_y=0.2, random_state=seed)
    shares = np.random.default_rng(seed).lognormal(0, 1, OWNERS)
    parts = np.split(np.arange(rows), (rows * shares.cumsum() / shares.sum()).astype(int)[:-1])
    data = {owner: (X[part], y[part]) for owner, part in enumerate(parts)}
    value = ModelValue(estimator, data, (X[rows:], y[rows:]), noise=False, check_data=False)
    return Solver(value, cache=cache, key="run", n_jobs=jobs, progress=False)


def measure(name, seed, jobs):
    """Watch a run from outside, as `lazyrecip status` does. Return each forecast's error."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, __file__, "--run", json.dumps([name, seed, jobs, cache])]
        process, seen = subprocess.Popen(command), []
        while process.poll() is None:
            seen += [run.status for run in runs_in(Path(cache)) if run.status.done]
            time.sleep(0.02)
    status = next(each for each in seen if 10 * each.done >= each.done + each.left)
    taken = seen[-1].ends_at - status.updated
    pace = (status.updated - seen[0].updated) / max(status.done - seen[0].done, 1)
    return (status.ends_at - status.updated) / taken - 1, pace * status.left / taken - 1


def main(names, workers, seeds):
    columns = "runs", "within 30%", "median error", "worst", "by the pace so far: median", "worst"
    heading(f"An exact run for {OWNERS} owners, after a tenth", "model", "workers", *columns)
    for name, jobs in itertools.product(names, workers):
        ours, by_pace = np.abs([measure(name, seed, jobs) for seed in seeds]).T
        errors = (f"{f(each):.0%}" for each in (ours, by_pace) for f in (np.median, np.max))
        row(name, jobs, len(ours), np.sum(ours <= 0.3), *errors)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    parser.add_argument("--run", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.run:
        warnings.simplefilter("ignore", LazyRecipWarning)
        with threadpool_limits(1):
            solver_of(*json.loads(options.run)).rewards()
    elif options.quick:
        main(list(MODELS)[-1:], [1], [0])
    else:
        main(MODELS, [1, 2], range(4))
