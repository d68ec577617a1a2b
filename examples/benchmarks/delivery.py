"""How often a delivered model's score is within 0.01 of its owner's reward."""

import argparse
import warnings

import games
from measuring import heading, row
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.tree import DecisionTreeClassifier

from lazyrecip import NonMonotoneWarning, Solver
from lazyrecip.ml import deliver

OWNERS = 5
MODELS = {
    "ridge classifier, digits": (RidgeClassifier(), load_digits),
    "nearest neighbours, digits": (KNeighborsClassifier(3), load_digits),
    "decision tree, digits": (DecisionTreeClassifier(), load_digits),
    "random forest, digits": (RandomForestClassifier(30), load_digits),
    "logistic regression, breast cancer": (LogisticRegression(), load_breast_cancer),
    "ridge regression, diabetes (R²)": (Ridge(), load_diabetes),
}


def misses(estimator, load, seed):
    """Each owner's distance from its reward, with the delivered model scored afresh."""
    value = games.model_value(estimator, load, OWNERS, seed)
    rewards = Solver(value, progress=False).rewards()
    deliveries = deliver(value, rewards)
    return [abs(deliveries[i].model.score(*value.test) - rewards[i]) for i in rewards]


def report(name, found):
    row(name, f"{sum(miss <= 0.01 for miss in found)} of {len(found)}", f"{max(found):.4f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    splits = 1 if parser.parse_args().quick else 8
    warnings.simplefilter("ignore", NonMonotoneWarning)
    heading(f"{OWNERS} owners, {splits} splits", "model", "within 0.01", "worst miss")
    everything = []
    for name, model in MODELS.items():
        found = [miss for seed in range(splits) for miss in misses(*model, seed)]
        report(name, found)
        everything += found
    report("all", everything)
