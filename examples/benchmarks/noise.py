"""Whether the noise ranges hold a population's rewards, and what they cost."""

import argparse
import tempfile
import warnings
from itertools import combinations

import numpy as np
from measuring import heading, in_own_process, row, timed
from populations import MODELS, POPULATION, TEST_ROWS, classes, friedman, population
from sklearn.base import is_classifier
from sklearn.linear_model import LogisticRegression, Ridge

from lazyrecip import NonMonotoneWarning, Score, Solver
from lazyrecip._game.bootstrap import bootstrap
from lazyrecip._game.resampled import solve_resamples
from lazyrecip.ml import ModelValue
from lazyrecip.ml._metric_formulas import FORMULAS

VALUATION = 0.1  # seconds
SEED = 1000  # the ranges were sized on lower ones, and on other populations

warnings.simplefilter("ignore", NonMonotoneWarning)


def coalitions(owners):
    return [frozenset(C) for k in range(owners) for C in combinations(range(owners), k + 1)]


def solved(scores, owners, **settings):
    return Solver(scores.get, range(owners), progress=False, **settings).rewards()


def percentile_ranges(scores, owners):
    """The baseline, from the same resamples."""
    table = np.zeros((2**owners, 101))
    for coalition, score in scores.items():
        table[sum(1 << owner for owner in coalition)] = [score, *score.resamples]
    rewards = solve_resamples(table[:, 0], table[:, 1:], lift=True).rewards
    return np.percentile([each.resamples for each in rewards], [2.5, 97.5], axis=1).T


def holds(ranges, truth):
    low, high = np.array(ranges).T
    return np.mean((low - 1e-12 <= truth) & (truth <= high + 1e-12))


def trials(name, owners, seed, draws):
    """Each model predicts the population once, and each trial tests on a sample of that."""
    estimator, data, (X, y) = population(name, owners, seed)
    value = ModelValue(estimator, data, (X, y))
    predicted = {C: value.fit(C).predict(X) for C in coalitions(owners)}
    right = {
        C: (each == y) if is_classifier(estimator) else 1 - (each - y) ** 2 / y.var()
        for C, each in predicted.items()
    }
    exact = {C: each.mean() for C, each in right.items()}
    truth, everyone = solved(exact, owners), frozenset(range(owners))
    rewards, alone = (np.array(list(each.values())) for each in (truth, truth.alone))
    rng = np.random.default_rng(seed)
    for _ in range(draws):
        rows, scores = rng.choice(POPULATION, TEST_ROWS, replace=False), {}
        for C, each in predicted.items():
            found = FORMULAS[value.metric](y[rows, None], each[rows, None], bootstrap(TEST_ROWS))
            scores[C] = Score(found[0], found[1:])
        paid = solved(scores, owners, value_range=value.value_range)
        ours, plain = list(paid.noise.rewards.values()), percentile_ranges(scores, owners)
        lead = paid.value - scores[everyone] - (exact[paid.best_subset] - exact[everyone])
        yield [
            holds(ours, rewards),
            holds(plain, rewards),
            holds(list(paid.noise.gains.values()), rewards - alone),
            1 - len(paid.noise.unclear) / owners,
            np.diff(ours).mean(),
            np.diff(plain).mean(),
            paid.noise.optimism,
            lead,
        ]


def coverage(sizes, games, draws):
    titles = ["rewards held", "by percentiles", "gains held", "gains told from zero", "width"]
    heading("Ranges", "model", "owners", *titles, "over percentiles'", "optimism", "true optimism")

    def report(name, owners, found):
        *shares, width, plain, optimism, lead = np.mean(found, 0)
        figures = [f"{width:.3f}", f"{width / plain:.2f}", f"{optimism:.3f}", f"{lead:.3f}"]
        row(name, owners, *(f"{share:.1%}" for share in shares), *figures)

    for owners in sizes:
        everything = []
        for name in MODELS:
            seeds = range(SEED, SEED + games)
            found = [trial for seed in seeds for trial in trials(name, owners, seed, draws)]
            report(name, owners, found)
            everything += found
        report("all", owners, everything)


def false_gains(sizes, draws):
    """Scores differ by luck alone, but for the others' skill in the second kind of game."""
    heading("Gains of zero that are told from zero", "owners", "all useless", "one useless")
    rng = np.random.default_rng(SEED)
    for owners in sizes:
        rates = []
        for top_skill in (0, 0.5 / owners):
            mistaken = []
            for _ in range(draws):
                skill, hardness = [0, *rng.uniform(0, top_skill, owners - 1)], rng.random(TEST_ROWS)
                levels = {C: 0.5 + sum(skill[i] for i in C) for C in coalitions(owners)}
                scores = {
                    C: Score.from_cases(hardness + rng.normal(0, 0.1, TEST_ROWS) < level)
                    for C, level in levels.items()
                }
                unclear = solved(scores, owners).noise.unclear
                mistaken += [i not in unclear for i in range(owners) if not skill[i]]
            rates.append(f"{np.mean(mistaken):.1%}")
        row(owners, *rates)


def cost_of_a_valuation(test_rows, repeats):
    """The same small model with and without resamples, in turns."""
    heading(
        f"Added to a valuation of {VALUATION} s", "scorer", *(f"{n:,} test rows" for n in test_rows)
    )
    for scoring in ("accuracy", "r2", "f1", "roc_auc", "average_precision"):
        estimator, make = (
            (Ridge(), friedman) if scoring == "r2" else (LogisticRegression(), classes(2))
        )
        cells = []
        for rows in test_rows:
            X, y = make(200 + rows, 0)
            arguments = estimator, {"a": (X[:200], y[:200])}, (X[200:], y[200:]), scoring
            values = [ModelValue(*arguments, noise=noise) for noise in (False, True)]
            times = [[timed(value, ["a"])[0] for value in values] for _ in range(repeats)]
            without, with_resamples = np.median(times, 0)
            cells.append(f"{(with_resamples - without) / VALUATION:.1%}")
        row(scoring, *cells)


def noisy(coalition):
    rng = np.random.default_rng(sum(1 << owner for owner in coalition))
    value = 0.9 - 0.3 / len(coalition) + rng.normal(0, 0.01)
    return Score(value, value + rng.normal(0, 0.01, 100))


def plain(coalition):
    return float(noisy(coalition))


def seconds_of_a_repeat(value, members, cache):
    """All values are known by then, and so is their solution."""
    solver = Solver(value, range(members), cache=cache, key="k", progress=False)
    solver.rewards()
    seconds, rewards = timed(solver.rewards)
    return seconds, rewards.noise is not None


def cost_of_solving(members, most_members):
    heading(
        "Solving the resampled games", "members", "kept in", "time", "peak memory", "without noise"
    )
    cases = [(members, False), (members, True), (most_members, False), (most_members + 1, False)]
    for size, is_cached in cases:
        with tempfile.TemporaryDirectory(dir=".") as folder:
            cache = folder if is_cached else None
            peak, (seconds, has_noise) = in_own_process(seconds_of_a_repeat, noisy, size, cache)
        plain_peak, _ = in_own_process(seconds_of_a_repeat, plain, size, None)
        time = f"{seconds:.1f} s" if has_noise else "left out"
        row(
            size,
            "a cache" if is_cached else "memory",
            time,
            f"{peak:.0f} MB",
            f"{plain_peak:.0f} MB",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    if parser.parse_args().quick:
        coverage([3], games=1, draws=2)
        false_gains([3], draws=2)
        cost_of_a_valuation([100], repeats=1)
        cost_of_solving(3, 3)
    else:
        coverage([5, 10], games=4, draws=50)
        false_gains([3, 5, 10], draws=300)
        cost_of_a_valuation([400, 10_000, 100_000], repeats=15)
        cost_of_solving(16, 18)
