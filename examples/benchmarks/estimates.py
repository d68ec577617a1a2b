"""Errors and ranges of budgeted estimates on real scores, beside two simple alternatives."""

import argparse
import time
import warnings
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
from consortia import TABLES, consortium
from joblib import Parallel, delayed
from measuring import clocked, heading, in_own_process, row
from real_games import MODELS, SPLITS, Game, TrainedGame

from lazyrecip import LazyRecipWarning, Solver
from lazyrecip.ml import RidgeValue

OWNERS = (10, 14, 20, 40, 100)
MULTIPLES = (0.25, 0.5, 1)  # of the advised budget
FIRST_SEED = 1000  # the method was developed on lower ones
SLACK = 2e-5  # for the offsets in real_games.py
SOME_TABLES = ("houses", "loans", "chemistry"), ("london", "language", "flights")


class RealOwners:
    """Ridge regression on some owners of a public table, cross-validated and with a floor."""

    def __init__(self, table, owners, pick, folds=5, rows=None):
        frame = consortium(table, owners, pick, "r2")
        frame = frame.groupby("owner").head(rows or len(frame))
        self.value = RidgeValue.from_frame(frame, "owner", "y", cv=folds, seed=pick)
        self.players, self.floor = list(range(owners)), float(self.value.constant_score)

    def __call__(self, coalition):
        return float(self.value(np.isin(self.players, list(coalition))[None])[0])

    def exact(self):
        settings = {"vectorized": True, "floor": self.floor, "progress": False}
        rewards = Solver(lambda rows: self.value(rows), self.players, **settings).rewards()
        return list(rewards.values()), rewards.value


def along_one_order(game, owners, budget):
    """The baseline: find a cheap order by trial, and see what each owner adds along it."""
    rng, value = np.random.default_rng(0), cache(game)
    for stride in range(1, 2 * owners):  # as many prefixes as half the budget allows
        sizes = range(owners - stride // 2, 1, -stride)
        if 2 * sum(sizes) <= budget:
            break
    alone = np.array([value(frozenset([owner])) for owner in range(owners)])
    tried, least = alone.argsort(), np.inf
    while True:
        path = np.maximum.accumulate([value(frozenset(tried[: k + 1])) for k in range(owners)])
        if path.sum() < least:
            order, rewards, least = tried, path, path.sum()
        if value.cache_info().currsize + owners + sum(sizes) > budget:
            break
        tried = order[
            (np.arange(owners) + rng.normal(0, owners * rng.random() / 2, owners)).argsort()
        ]
    top = max(rewards[-1], alone.max())
    for size in sizes:
        prefix = frozenset(order[:size])
        rewards[: size - 1] += [
            stride * (value(prefix) - value(prefix - {i})) for i in order[: size - 1]
        ]
    return np.clip(rewards[order.argsort()], alone, top)


def advised(owners):
    advice = Solver(None, range(owners)).plan().advice
    return advice.budget if advice else owners**2


def measure(make_game, budgets):
    """For each budget, the figures of one game."""
    warnings.simplefilter("ignore", LazyRecipWarning)
    game = make_game()
    exact, worth = game.exact()
    exact, owners, floor = np.array(exact), len(exact), getattr(game, "floor", None)
    remembered = cache(game)
    value, in_value = clocked(remembered)
    solver, seconds, figures = Solver(value, game.players, floor=floor, progress=False), 0, {}

    def floored(coalition):
        return remembered(coalition) if floor is None else max(remembered(coalition), floor)

    for budget in budgets:
        start = time.perf_counter()
        rewards = solver.rewards(budget=budget)
        seconds += time.perf_counter() - start
        errors = np.abs([rewards[owner] for owner in game.players] - exact)
        low, high = np.array([rewards.bounds[owner] for owner in game.players]).T
        shares = {
            "worst": errors.max(),
            "mean": errors.mean(),
            "width": np.median(high - low),
            "flat": worth - exact.min(),
            "baseline": np.abs(along_one_order(floored, owners, budget) - exact).max(),
        }
        figures[budget] = {name: share / abs(worth) for name, share in shares.items()} | {
            "hold": np.mean((low - SLACK <= exact) & (exact <= high + SLACK)),
            "pace": (seconds - sum(in_value)) / len(in_value),
            "raised": len(rewards.raised) / owners,
        }
    return figures


def measure_all(name, makers, budgets):
    """Print a row for each budget. Return, by budget and figure, an entry for each game."""
    games = Parallel(-1)(delayed(measure)(make, budgets) for make in makers)
    results = {
        budget: {figure: np.array([game[budget][figure] for game in games]) for figure in figures}
        for budget, figures in games[0].items()
    }
    for budget, figures in results.items():
        middle = {figure: f"{np.median(each):.1%}" for figure, each in figures.items()}
        draws = np.random.default_rng(0).choice(figures["worst"], (2000, len(games)))
        low, high = np.percentile(np.median(draws, axis=1), [5, 95])
        row(
            name,
            f"{budget:,}",
            f"{middle['worst']} ({low:.1%} to {high:.1%})",
            f"{figures['worst'].max():.0%}",
            middle["mean"],
            middle["baseline"],
            middle["flat"],
            f"{np.sum(figures['worst'] < figures['flat'])} of {len(games)}",
            f"{figures['hold'].mean():.0%}",
            middle["width"],
            f"{1000 * np.median(figures['pace']):.0f} ms",
        )
    return results


def start_table(title):
    errors = "worst player", "in the worst game", "mean player", "baseline", "flat guess"
    ranges = "beats the flat guess", "ranges hold", "median width"
    heading(title, "games", "budget", *errors, *ranges, "solver time a call")


def small_budgets(quick):
    start_table("Twelve real owners")
    picks, budgets = range(1 if quick else 36), [3 * 12, 5 * 12, 8 * 12, advised(12)]
    for tables in SOME_TABLES[: 1 if quick else 2]:
        makers = [partial(RealOwners, table, 12, pick) for table in tables for pick in picks]
        measure_all(", ".join(tables), makers, budgets)
    if not quick:
        makers = [partial(RealOwners, t, 12, pick, rows=12) for t in TABLES for pick in range(18)]
        raised = measure_all("all, with 12 rows each", makers, budgets)[budgets[0]]["raised"]
        print(f"\nWith 12 rows each, {raised.mean():.0%} of the owners alone lie on the floor.")


def many_real_owners(quick):
    start_table("More real owners")
    owners, cases = (7, [("houses", 0)]) if quick else (25, product(TABLES, range(6)))
    makers = [partial(RealOwners, table, owners, pick, folds=2) for table, pick in cases]
    measure_all(f"{owners} real owners", makers, [5 * owners, advised(owners)])


def fitted_from_sums(sizes, quick):
    start_table("Models fitted from sums")
    cases = list(product(MODELS[:1] if quick else MODELS, SPLITS, range(1 if quick else 3)))
    curves = {}
    for owners in sizes:
        makers = [
            partial(Game, model, split, owners, seed)
            for seed, (model, split, _) in enumerate(cases, FIRST_SEED)
        ]
        budgets = [int(multiple * advised(owners)) for multiple in MULTIPLES]
        curves[owners] = measure_all(f"{owners} owners", makers, budgets)
    return curves


def trees(quick):
    start_table("Decision trees")
    owners, splits = (7, SPLITS[:1]) if quick else (12, 12 * SPLITS)
    makers = [
        partial(TrainedGame, split, (1,) * owners, seed)
        for seed, split in enumerate(splits, FIRST_SEED)
    ]
    measure_all(f"tree, {owners} owners", makers, [5 * owners, advised(owners)])


def estimate_once(owners):
    warnings.simplefilter("ignore", LazyRecipWarning)
    game = Game("linear", "skewed", owners, 1)
    Solver(game, game.players, progress=False).rewards(budget=advised(owners))


def memory(owners):
    heading("Peak memory, with scikit-learn loaded", "owners", "budget", "memory")
    row(owners, f"{advised(owners):,}", f"{in_own_process(estimate_once, owners)[0]:.0f} MB")


def draw(curves, path):
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(2.2 * len(curves) + 1, 3.8), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    lines = {
        "flat": ("flat guess", ":", "grey"),
        "baseline": ("one order", "s--", "C1"),
        "worst": ("lazyrecip", "o-", "C0"),
    }
    for axes, (owners, results) in zip(panels, curves.items(), strict=True):
        budgets = list(results)
        for name, (label, style, colour) in lines.items():
            errors = [np.median(figures[name]) for figures in results.values()]
            axes.loglog(budgets, errors, style, color=colour, markersize=4, label=label)
        axes.set_xticks(budgets, [f"{budget:,}" for budget in budgets], fontsize=8)
        axes.set_yticks([0.003, 0.01, 0.03, 0.1, 0.3])
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=1))
        axes.minorticks_off()
        axes.set_title(f"{owners} owners", loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e2e2e2")
    panels[0].set_ylabel("worst player's error, median game")
    panels[-1].legend(frameon=False, loc="lower right")
    figure.supxlabel("valuations", fontsize=10)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="draw error against budget into this file")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    parser.add_argument("parts", nargs="*", help="small, real, sums, trees or memory; default: all")
    parser.add_argument("--owners", type=int, nargs="+", default=OWNERS, help="for the part sums")
    options = parser.parse_args()
    sizes = [7] if options.quick else options.owners
    for part in options.parts or ["small", "real", "sums", "trees", "memory"]:
        if part == "memory":
            memory(sizes[-1])
        elif part != "sums":
            {"small": small_budgets, "real": many_real_owners, "trees": trees}[part](options.quick)
        elif (curves := fitted_from_sums(sizes, options.quick)) and options.plot:
            draw(curves, options.plot)
