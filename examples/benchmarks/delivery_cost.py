"""How many trainings a delivery takes for six real owners, and how close it comes."""

import argparse
import warnings
from dataclasses import replace
from itertools import product

import numpy as np
from consortia import TABLES, consortium
from delivery import Counted
from joblib import Parallel, delayed
from measuring import heading, row
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from lazyrecip import LazyRecipWarning, Solver
from lazyrecip.ml import deliver

OWNERS = 6
SETTINGS = {
    "ridge, hold-out": (make_pipeline(StandardScaler(), Ridge()), "r2", None),
    "logistic, hold-out": (make_pipeline(StandardScaler(), LogisticRegression()), "accuracy", None),
    "forest, hold-out": (RandomForestRegressor(10, min_samples_leaf=3), "r2", None),
    "ridge, 5 folds": (make_pipeline(StandardScaler(), Ridge()), "r2", 5),
}


def measure(setting, table, pick):
    """Trainings, owners who are met, and owners within a tenth of their gains; twice over."""
    warnings.simplefilter("ignore", LazyRecipWarning)
    estimator, scoring, cv = SETTINGS[setting]
    frame = consortium(table, OWNERS, pick, scoring)
    value = Counted.from_frame(estimator, frame, "owner", "y", scoring=scoring, cv=cv, noise=False)
    rewards = Solver(value, progress=False).rewards()
    figures = []
    for given in rewards, replace(rewards, _basis=None):
        value.trainings = 0
        found = deliver(value, given).values()
        near = [each.share is None or abs(each.share - 1) <= 0.1 + 1e-9 for each in found]
        figures.append([value.trainings, sum(each.met for each in found), sum(near)])
    return figures


def main(settings, tables, picks):
    columns = "consortia", "for the game", "trainings", "median", "met", "within a tenth"
    heading(f"Delivery to {OWNERS} real owners", "model", *columns, "without the known scores")
    for setting in settings:
        cases = product([setting], tables, picks)
        found = np.array(Parallel(-1)(delayed(measure)(*case) for case in cases))
        (trainings, met, near), owners = found[:, 0].T, OWNERS * len(found)
        row(
            setting,
            len(found),
            (2**OWNERS - 1) * (SETTINGS[setting][2] or 1),
            f"{trainings.mean():.0f}",
            f"{np.median(trainings):.0f}",
            *(f"{count.sum()} of {owners}" for count in (met, near)),
            f"{found[:, 1, 0].mean():.0f}",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    if parser.parse_args().quick:
        main(list(SETTINGS)[:1], ["houses"], [0])
    else:
        main(SETTINGS, TABLES, range(6))
