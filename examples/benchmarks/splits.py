"""How far rewards depend on the split, whether their ranges hold, and what folds cost."""

import argparse
import warnings
from itertools import combinations, permutations

import numpy as np
from consortia import TABLES, consortium
from joblib import Parallel, delayed
from measuring import heading, row, timed
from noise import coalitions, holds
from populations import MODELS, population
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, clone, is_classifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from lazyrecip import Score, Solver
from lazyrecip.ml import ModelValue, deliver
from lazyrecip.ml._model_value import evaluation_of

SEEDS = 3
FIRST = 1000  # the folds were designed on lower picks and seeds


class QuickRidge(RegressorMixin, BaseEstimator):
    """A scaler and `Ridge` without their checks of the input, which take most of the time."""

    def fit(self, X, y):
        X, y = np.asarray(X, float), np.asarray(y, float)
        centred, variance = X - X.mean(0), X.var(0)
        penalty = np.diag(np.where(variance > 1e-20, variance, 1))
        self.slopes_ = np.linalg.solve(centred.T @ centred + penalty, centred.T @ (y - y.mean()))
        self.intercept_ = y.mean() - X.mean(0) @ self.slopes_
        return self

    def predict(self, X):
        return np.asarray(X, float) @ self.slopes_ + self.intercept_


class QuickRidgeClassifier(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_, self.ridge_ = np.array([0, 1]), QuickRidge().fit(X, 2 * np.asarray(y) - 1)
        return self

    def predict(self, X):
        return (self.ridge_.predict(X) > 0) * 1


QUICK = {"r2": QuickRidge(), "accuracy": QuickRidgeClassifier()}
PLAIN = {"r2": Ridge(), "accuracy": RidgeClassifier()}


def scaled(model):
    return make_pipeline(StandardScaler(), model)


def features_and_target(frame):
    return frame.drop(columns=["owner", "y"]), frame["y"]


def check_quick_models():
    for scoring, model in QUICK.items():
        X, y = features_and_target(consortium("houses", 3, FIRST, scoring))
        plain = scaled(PLAIN[scoring]).fit(X, y)
        np.testing.assert_allclose(clone(model).fit(X, y).predict(X), plain.predict(X))


def averaged(scores):
    """Every seed's resamples draw the same rows, so they can be averaged like the scores."""
    resamples = np.mean([score.resamples for score in scores], 0)
    return Score(np.mean(scores), resamples, cases=scores[0].cases)


def payouts_by_method(frame, scoring, folds, seed):
    """One seed's rewards under each way to split."""
    X, y = (part.to_numpy() for part in features_and_target(frame))
    data = {o: (X[frame["owner"] == o], y[frame["owner"] == o]) for o in set(frame["owner"])}
    groups = [frozenset(C) for k in range(len(data)) for C in combinations(data, k + 1)]

    def scores(cv, seed):
        value = ModelValue(QUICK[scoring], data, cv=cv, seed=seed)
        return {C: value(C) for C in groups}, value.constant_score, value.value_range

    def paid(values, floor, ends):
        return Solver(values.get, data, floor=floor, value_range=ends, progress=False).rewards()

    held_out = ModelValue.from_frame(QUICK[scoring], frame, "owner", "y", seed=seed)
    found = {"a quarter held out": Solver(held_out, progress=False).rewards()}
    for cv in folds:
        values, floor, ends = scores(cv, seed)
        found[f"{cv} folds"] = paid(values, floor, ends)
        if cv == 5:
            found["5 folds, no floor"] = paid(values, None, ends)
            again = scores(cv, seed + SEEDS)[0]
            both = {C: averaged([values[C], again[C]]) for C in groups}
            found["5 folds, twice"] = paid(both, floor, ends)
    return found


def steadiness_of_game(frame, scoring, folds):
    warnings.simplefilter("ignore")
    by_seed = [payouts_by_method(frame, scoring, folds, FIRST + seed) for seed in range(SEEDS)]
    figures = {}
    for method in by_seed[0]:
        runs = [each[method] for each in by_seed]
        size = abs(np.mean([run.value for run in runs]))
        moves = [max(abs(a[owner] - b[owner]) for owner in a) for a, b in combinations(runs, 2)]
        held = [
            holds(list(a.noise.rewards.values()), np.array([b[owner] for owner in a]))
            for a, b in permutations(runs, 2)
        ]
        widths = [high - low for run in runs for low, high in run.noise.rewards.values()]
        figures[method] = np.median(moves) / size, np.mean(held), np.median(widths) / size
    return figures


def steadiness(owners, picks, folds):
    titles = ["median move", "9 in 10 games", "worst game", "ranges hold other seeds", "width"]
    for scoring in QUICK:
        games = [(name, FIRST + pick) for name in TABLES for pick in range(picks)]
        results = Parallel(-1)(
            delayed(steadiness_of_game)(consortium(name, owners, pick, scoring), scoring, folds)
            for name, pick in games
        )
        heading(f"{scoring}: {len(games)} games of {owners} owners", "split", *titles, *TABLES)
        for method in results[0]:
            moves, held, widths = np.array([each[method] for each in results]).T
            figures = [*np.quantile(moves, [0.5, 0.9, 1]), held.mean(), np.median(widths)]
            by_table = np.median(moves.reshape(len(TABLES), -1), 1)
            row(method, *(f"{share:.1%}" for share in [*figures, *by_table]))


def coverage_of_game(name, owners, seed, cv):
    """The shares of rewards and gains held: of the folds' models, then of those from all rows."""
    warnings.simplefilter("ignore")
    estimator, data, (X, y) = population(name, owners, seed)
    value = ModelValue(estimator, data, cv=cv, seed=seed)
    paid, method = Solver(value, progress=False).rewards(), evaluation_of(value)

    def true_score(model):
        errors = model.predict(X) != y if is_classifier(estimator) else model.predict(X) - y
        return 1 - np.mean(errors**2) / (1 if is_classifier(estimator) else y.var())

    floor, found = true_score(method.final_model(method.best_constant(False))), []
    for models in (lambda C: method.train(C).models), (lambda C: [value.fit(C)]):
        exact = {C: np.mean(list(map(true_score, models(C)))) for C in coalitions(owners)}
        truth = Solver(exact.get, range(owners), floor=floor, progress=False).rewards()
        rewards, alone = (np.array(list(each.values())) for each in (truth, truth.alone))
        found += [
            holds(list(paid.noise.rewards.values()), rewards),
            holds(list(paid.noise.gains.values()), rewards - alone),
        ]
    return found


def coverage(cases):
    titles = ["rewards held", "worst model", "gains held", "rewards of models from all rows"]
    heading("Ranges on populations", "owners", "folds", "games", *titles, "their gains")
    for owners, cv, games in cases:
        found = Parallel(-1)(
            delayed(coverage_of_game)(name, owners, FIRST + seed, cv)
            for name in MODELS
            for seed in range(games)
        )
        by_model = np.reshape(found, (len(MODELS), games, -1)).mean(1)
        rewards, *others = by_model.mean(0)
        shares = rewards, by_model[:, 0].min(), *others
        row(owners, cv, len(found), *(f"{share:.1%}" for share in shares))


def deliveries_of_game(frame):
    """Models are delivered from half of each owner's rows, and then tried on the other half."""
    warnings.simplefilter("ignore")
    is_known = np.random.default_rng(FIRST).random(len(frame)) < 0.5
    known, unseen = frame[is_known], frame[~is_known]
    value = ModelValue.from_frame(QuickRidge(), known, "owner", "y", cv=5)
    found = []
    for owner, each in deliver(value, Solver(value, progress=False).rewards()).items():
        own_rows = features_and_target(unseen[unseen["owner"] == owner])
        is_worse = each.model.score(*own_rows) < value.fit([owner]).score(*own_rows)
        distance = each.model.score(*features_and_target(unseen)) - each.target
        found.append((each.met, each.worse_on_own_rows, is_worse, distance))
    return found


def delivery(owners, picks):
    frames = [consortium(name, owners, FIRST + k, "r2") for name in TABLES for k in range(picks)]
    found = np.vstack(Parallel(-1)(map(delayed(deliveries_of_game), frames)))
    met, warned, worse, distance = found.T
    titles = ["warned of", "of those, worse on unseen own rows", "of the others"]
    heading("Delivery", "owners", "met", *titles, "unseen score less reward: median", "distance")
    shares = [f"{worse[warned == each].mean():.0%}" for each in (1, 0)]
    differences = [f"{np.median(each):.3f}" for each in (distance, abs(distance))]
    row(len(found), int(met.sum()), int(warned.sum()), *shares, *differences)


def cost(repeats):
    """A valuation with its resamples, and five fits and predictions on ready rows, in turns."""
    heading(
        "Time over that of plain fits", "model", "scorer", "plain fits", "a valuation over those"
    )
    forest = RandomForestClassifier(30, random_state=0)
    for model, scoring, method in [
        (scaled(Ridge()), "r2", "predict"),
        (scaled(RidgeClassifier()), "accuracy", "predict"),
        (scaled(LogisticRegression()), "log_loss", "predict_proba"),
        (scaled(LogisticRegression()), "roc_auc", "decision_function"),
        (forest, "roc_auc", "predict_proba"),
    ]:
        frame = consortium("houses", 8, FIRST, scoring)
        value = ModelValue.from_frame(model, frame, "owner", "y", scoring=scoring, cv=5)
        (X, y), fold = features_and_target(frame), np.arange(len(frame)) % 5
        parts = [(X[fold != k], y[fold != k], X[fold == k]) for k in range(5)]

        def plain(model=model, method=method, parts=parts):
            return [getattr(clone(model).fit(X, y), method)(rest) for X, y, rest in parts]

        times = np.array(
            [[timed(plain)[0], timed(value, value.players)[0]] for _ in range(repeats)]
        )
        name = type(model if model is forest else model[-1]).__name__
        ratio = np.median(times[:, 1] / times[:, 0])
        row(name, scoring, f"{1000 * np.median(times[:, 0]):.0f} ms", f"{ratio:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    check_quick_models()
    if parser.parse_args().quick:
        steadiness(2, picks=1, folds=[5])
        coverage([(2, 5, 1)])
        delivery(3, picks=1)
        cost(repeats=1)
    else:
        steadiness(8, picks=8, folds=[3, 5, 10, 20])
        coverage([(5, 5, 100), (5, 10, 40), (8, 5, 20)])
        delivery(6, picks=8)
        cost(repeats=60)
