"""How close delivered models come to their rewards, on the test rows and on unseen ones."""

import argparse
import warnings

import games
import numpy as np
from measuring import heading, row
from populations import MODELS as GENERATED
from populations import TEST_ROWS, population
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale
from sklearn.tree import DecisionTreeClassifier

from lazyrecip import NonMonotoneWarning, Solver
from lazyrecip.ml import ModelValue, deliver

OWNERS = 5
REAL = {
    "ridge classifier, digits": (RidgeClassifier(), load_digits),
    "nearest neighbours, digits": (KNeighborsClassifier(3), load_digits),
    "decision tree, digits": (DecisionTreeClassifier(), load_digits),
    "random forest, digits": (RandomForestClassifier(30), load_digits),
    "logistic regression, breast cancer": (LogisticRegression(), load_breast_cancer),
    "ridge regression, diabetes (R²)": (Ridge(), load_diabetes),
}


class Counted(ModelValue):
    trainings = 0

    def _fit(self, *rows):
        self.trainings += 1
        return super()._fit(*rows)


def real(name, seed):
    """Half of the rows in log-normal shares; a quarter to test on, and a quarter unseen."""
    estimator, load = REAL[name]
    X, y = load(return_X_y=True)
    X, rng = scale(X), np.random.default_rng(seed)
    test, unseen, train = np.split(rng.permutation(len(y)), [len(y) // 4, len(y) // 2])
    parts = games.shares(rng, train, OWNERS, sigma=1, least=8)
    data = {owner: (X[rows], y[rows]) for owner, rows in enumerate(parts)}
    return Counted(estimator, data, (X[test], y[test])), (X[unseen], y[unseen])


def generated(name, seed):
    estimator, data, (X, y) = population(name, OWNERS, seed)
    value = Counted(estimator, data, (X[:TEST_ROWS], y[:TEST_ROWS]))
    return value, (X[TEST_ROWS:], y[TEST_ROWS:])


def measure(value, unseen, tolerance):
    """A record for each owner with a gain. Every model is scored afresh."""
    rewards = Solver(value, progress=False).rewards()
    value.trainings = 0
    deliveries = deliver(value, rewards, tolerance)
    trainings = value.trainings / OWNERS
    for owner, delivery in deliveries.items():
        if delivery.share is not None:
            reward, alone = rewards[owner], rewards.alone[owner]
            fresh, own = (model.score(*unseen) for model in (delivery.model, value.fit([owner])))
            yield {
                "met": delivery.met,
                "share": (delivery.model.score(*value.test) - alone) / (reward - alone),
                "trainings": trainings,
                "off": fresh - reward,
                "own off": own - alone,
                "gain": reward - alone,
                "fresh gain": fresh - own,
                "is clear": owner not in rewards.noise.unclear,
            }


def columns(records):
    return {name: np.array([record[name] for record in records]) for name in records[0]}


def on_test_rows(name, records):
    found = columns(records)
    near = abs(found["share"] - 1) <= 0.1 + 1e-9
    counts = [len(records), found["met"].sum(), near.sum(), (found["share"] < 1e-9).sum()]
    row(name, *counts, f"{found['trainings'].mean():.0f}")


def on_unseen_rows(name, records):
    found = columns(records)
    distances = np.percentile(abs(found["off"]), [50, 90])
    errors = [*distances, np.median(abs(found["own off"])), found["off"].mean()]
    share = found["fresh gain"].sum() / found["gain"].sum()
    worse = (found["fresh gain"] < 0).sum()
    row(name, *(f"{each:.3f}" for each in errors), f"{share:.0%}", f"{worse} of {len(records)}")


def main(splits):
    sources = dict.fromkeys(REAL, real) | dict.fromkeys(GENERATED, generated)
    default, fixed = (
        {
            name: [r for seed in range(splits) for r in measure(*build(name, seed), tolerance)]
            for name, build in sources.items()
        }
        for tolerance in (None, 0.01)
    )
    everything = [record for records in default.values() for record in records]
    titles = ["owners with a gain", "met", "within a tenth of it", "got none of it", "trainings"]
    heading(f"On the test rows: {OWNERS} owners, {splits} splits", "model", *titles)
    for name, records in (default | {"all": everything}).items():
        if records:
            on_test_rows(name, records)
    on_test_rows("all, `tolerance=0.01`", [r for records in fixed.values() for r in records])

    titles = ["median distance", "90th percentile", "own model's median", "mean difference"]
    heading("On unseen rows", "model", *titles, "share of gains", "worse than own")
    parts = {
        "gains told from zero": [record for record in everything if record["is clear"]],
        "gains marked `?`": [record for record in everything if not record["is clear"]],
    }
    for name, records in (default | parts | {"all": everything}).items():
        if records:
            on_unseen_rows(name, records)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    warnings.simplefilter("ignore", NonMonotoneWarning)
    if is_quick := parser.parse_args().quick:
        REAL = dict([next(iter(REAL.items()))])
    main(splits=1 if is_quick else 8)
