"""Errors and ranges of budgeted estimates on real scores, beside two simple alternatives."""

import argparse
import time
import warnings
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from measuring import clocked, heading, in_own_process, row
from real_games import MODELS, SPLITS, Game, TrainedGame

from lazyrecip import NonMonotoneWarning, Solver

OWNERS = (10, 14, 20, 40, 100)
MULTIPLES = (0.25, 0.5, 1, 2)  # of the advised budget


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


def measure(make_game, multiples):
    """For each multiple of the advised budget, the figures of one game."""
    warnings.simplefilter("ignore", NonMonotoneWarning)
    game = make_game()
    exact, worth = game.exact()
    exact, owners = np.array(exact), len(exact)
    value, in_value = clocked(game)
    solver, seconds, figures = Solver(value, game.players, progress=False), 0, {}
    for multiple in multiples:
        budget = int(multiple * advised(owners))
        start = time.perf_counter()
        rewards = solver.rewards(budget=budget)
        seconds += time.perf_counter() - start
        errors = np.abs([rewards[owner] for owner in game.players] - exact)
        low, high = np.array([rewards.bounds[owner] for owner in game.players]).T
        shares = {
            "worst": errors.max(),
            "mean": errors.mean(),
            "width": np.median(high - low),
            "widest": (high - low).max(),
            "flat": worth - exact.min(),
            "baseline": np.abs(along_one_order(game, owners, budget) - exact).max(),
        }
        figures[multiple] = {name: share / abs(worth) for name, share in shares.items()} | {
            "hold": np.mean((low - 1e-9 <= exact) & (exact <= high + 1e-9)),
            "pace": (seconds - sum(in_value)) / len(in_value),
        }
    return figures


def measure_all(makers, multiples):
    """By multiple and name, an array with an entry for each game."""
    games = Parallel(-1)(delayed(measure)(make, multiples) for make in makers)
    return {
        multiple: {name: np.array([game[multiple][name] for game in games]) for name in names}
        for multiple, names in games[0].items()
    }


def start_table(title):
    errors = "worst player", "in the worst game", "mean player", "baseline", "flat guess"
    ranges = "ranges hold", "median width", "widest"
    heading(title, "games", "budget", *errors, *ranges, "solver time a call")


def print_rows(name, owners, results):
    for multiple, figures in results.items():
        middle = {name: f"{np.median(each):.1%}" for name, each in figures.items()}
        row(
            name,
            f"{int(multiple * advised(owners)):,}",
            middle["worst"],
            f"{figures['worst'].max():.1%}",
            f"{np.median(figures['mean']):.2%}",
            middle["baseline"],
            middle["flat"],
            f"{figures['hold'].mean():.0%}",
            middle["width"],
            middle["widest"],
            f"{1000 * np.median(figures['pace']):.1f} ms",
        )


def fitted_from_sums(sizes, quick):
    start_table("Models fitted from sums")
    cases = list(product(MODELS[:1] if quick else MODELS, enumerate(SPLITS)))
    curves = {}
    for owners in sizes:
        makers = [partial(Game, model, split, owners, seed) for model, (seed, split) in cases]
        curves[owners] = measure_all(makers, MULTIPLES)
        print_rows(f"{owners} owners", owners, curves[owners])
    return curves


def trees_and_forests(quick):
    start_table("Trees and forests")
    cases = [
        ("tree", (1,) * 16),
        ("tree", (1, 1, 1, 1, 2, 6, 12)),
        ("forest", (1, 1, 1, 1, 2, 6, 12)),
    ]
    for model, counts in [("forest", (1, 2, 4))] if quick else cases:
        makers = [
            partial(TrainedGame, model, split, counts, seed)
            for seed, split in enumerate(SPLITS[:1] if quick else 2 * SPLITS[:2])
        ]
        name = f"{model}, {sum(counts)} owners of {len(counts)} kinds"
        print_rows(name, sum(counts), measure_all(makers, [1]))


def estimate_once(owners):
    warnings.simplefilter("ignore", NonMonotoneWarning)
    Solver(Game("linear", "skewed", owners, 1), range(owners)).rewards(budget=advised(owners))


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
        budgets = [int(multiple * advised(owners)) for multiple in results]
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
    options = parser.parse_args()
    sizes = [7] if options.quick else OWNERS
    curves = fitted_from_sums(sizes, options.quick)
    if options.plot:
        draw(curves, options.plot)
    trees_and_forests(options.quick)
    memory(sizes[-1])
