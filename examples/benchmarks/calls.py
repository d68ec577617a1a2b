"""Calls, error and solver time of pruning and of budgets, beside enumeration."""

import argparse
import warnings
from collections import defaultdict
from functools import cache, partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import games
from measuring import clocked, heading, in_own_process, row, timed
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.tree import DecisionTreeClassifier

from lazyrecip import AssumptionError, NonMonotoneWarning, Solver, read_game
from lazyrecip.ml import InformationGain

MODELS = {
    "decision trees, digits": (DecisionTreeClassifier(), load_digits),
    "ridge classifier, digits": (RidgeClassifier(), load_digits),
    "logistic regression, breast cancer": (LogisticRegression(), load_breast_cancer),
    "ridge regression, diabetes": (Ridge(10), load_diabetes),
}


class Trial(NamedTuple):
    calls: int
    error: float
    """The worst player's, as a share of the coalition's value, like the widths."""
    flat: float
    """The error of paying everyone the coalition's value."""
    covered: list[bool]
    widths: list[float]
    own_seconds: float


def trial(value, exact, budget=None, assume=None, seed=0):
    value, durations = clocked(value)
    solver = Solver(value, list(exact), assume=assume, progress=False)
    seconds, rewards = timed(partial(solver.rewards, budget=budget, seed=seed))
    worth, bounds = abs(max(exact.values())), rewards.bounds
    rounding = 1e-9 * worth
    return Trial(
        rewards.calls,
        max(abs(rewards[i] - exact[i]) for i in exact) / worth,
        (max(exact.values()) - min(exact.values())) / worth,
        [low - rounding <= exact[i] <= high + rounding for i, (low, high) in bounds.items()],
        [(high - low) / worth for low, high in bounds.values()],
        seconds - sum(durations),
    )


def enumerated(table):
    players = range(games.players_in(table))
    return dict(Solver(games.lookup(table), players, progress=False).rewards())


def on_table(table, **settings):
    return trial(games.lookup(table), enumerated(table), **settings)


def on_budget(table, seed=0):
    return on_table(table, budget=2 * games.players_in(table) ** 2, seed=seed)


@cache
def trained(model, players, seed):
    return games.table_of(games.model_value(*MODELS[model], players, seed))


def on_information(sigma, assume, players, seed):
    data = games.diabetes_rows(players, sigma, seed)
    return trial(InformationGain(data), enumerated(games.information_table(data)), assume=assume)


def on_trees(players, seed):
    table = games.lifted(trained("decision trees, digits", players, seed))
    return on_table(table, assume="monotone")


def pace(trials):
    return f"{median(t.own_seconds / t.calls for t in trials) * 1000:.2g} ms"


def worst_error(trials):
    return f"{max(t.error for t in trials):.0e}"


def pruning(quick):
    """Returns the median calls by case and number of players."""
    cases = {
        "submodular: information gain": (partial(on_information, 1, "submodular"), 20, 9),
        "submodular: equal owners": (partial(on_information, 0, "submodular"), 14, 3),
        "monotone: information gain": (partial(on_information, 1, "monotone"), 16, 3),
        "monotone: equal owners": (partial(on_information, 0, "monotone"), 14, 3),
        "monotone: decision trees, lifted": (on_trees, 12, 3),
    }
    columns = "players", "games", "enumeration", "median calls", "range", "fewer", "worst error"
    heading("Pruning", "assumption: game", *columns, "solver time a call")
    curves = defaultdict(dict)
    for name, (run, most, seeds) in cases.items():
        for players in [5] if quick else range(8, most + 1, 2):
            trials = [run(players, seed) for seed in range(1 if quick else seeds)]
            calls, everything = [t.calls for t in trials], 2**players - 1
            curves[name][players] = middle = median(calls)
            counts = f"{everything:,}", f"{middle:,}", f"{min(calls):,}–{max(calls):,}"
            saving = f"{everything / middle:,.1f}x"
            row(name, players, len(trials), *counts, saving, worst_error(trials), pace(trials))
    return curves


def solve_information(players):
    Solver(InformationGain(games.diabetes_rows(players, 1, 0)), progress=False).rewards()


def solve_additive(players):
    Solver(sum, range(players), progress=False).rewards(budget=3 * players**2)


def memory(quick):
    heading("Peak memory, with scikit-learn loaded", "query", "players", "memory", "time")
    for name, solve, players in [
        ("submodular", solve_information, 5 if quick else 20),
        ("budget 3n², additive", solve_additive, 20 if quick else 200),
    ]:
        megabytes, (seconds, _) = in_own_process(timed, solve, players)
        row(name, players, f"{megabytes:.0f} MB", f"{seconds:.1f} s")


def estimates_heading(title):
    errors = "median error", "worst error", "flat guess", "ranges hold", "median width"
    heading(title, "game", "games", "calls", "enumeration", *errors, "solver time a call")


def estimates_row(name, trials):
    errors = [t.error for t in trials]
    row(
        name,
        len(trials),
        f"{sum(t.calls for t in trials):,}",
        f"{sum(2 ** len(t.widths) - 1 for t in trials):,.6g}",
        f"{median(errors):.2%}",
        f"{max(errors):.2%}",
        f"{median(t.flat for t in trials):.0%}",
        f"{fmean(held for t in trials for held in t.covered):.0%}",
        f"{median(width for t in trials for width in t.widths):.1%}",
        pace(trials),
    )


def budgets(quick):
    estimates_heading("Budgets")
    players, seeds = (7, 1) if quick else (10, 9)
    trials = [on_budget(trained(model, players, seed)) for model in MODELS for seed in range(seeds)]
    estimates_row(f"2n², {players} owners, real trainings", trials)
    each, seeds = (2, 1) if quick else (8, 36)
    cases = [games.kinds_of_owner(5, each, seed) for seed in range(seeds)]
    for assume in (None, "submodular"):
        budget = 3 * (5 * each) ** 2
        trials = [trial(InformationGain(data), exact, budget, assume) for data, exact in cases]
        estimates_row(f"3n², {5 * each} owners of 5 kinds, {assume or 'no assumption'}", trials)


def published(folder):
    paths = sorted(folder.glob("*.npz"))
    if not paths:
        raise SystemExit(f"There is no .npz file in {folder}.")
    tables = [games.table_of(read_game(path)) for path in paths]
    columns = "enumeration", "monotone, lifted", "error", "solver time a call", "monotone, raw"
    heading("The folder's games", "game", *columns)
    pruned = [on_table(games.lifted(table), assume="monotone") for table in tables]
    for path, table, found in zip(paths, tables, pruned, strict=True):
        try:
            raw = f"error {on_table(table, assume='monotone').error:.2%}"
        except AssumptionError:
            raw = "AssumptionError"
        cells = f"{len(table) - 1:,}", f"{found.calls:,}", worst_error([found]), pace([found])
        row(path.stem, *cells, raw)
    totals = sum(len(table) - 1 for table in tables), sum(found.calls for found in pruned)
    row("all", *(f"{total:,}" for total in totals), worst_error(pruned), pace(pruned), "")
    estimates_heading("The folder's games on a budget")
    estimates_row("2n², raw", [on_budget(table, seed) for table in tables for seed in range(3)])


def end_to_end(quick):
    players = 7 if quick else 12
    value = games.model_value(LogisticRegression(max_iter=1000), load_digits, players, seed=0)
    heading(f"Real trainings, {players} owners of digits", "query", "calls", "time")
    seconds, exact = timed(Solver(value, progress=False).rewards)
    row("enumeration", f"{exact.calls:,}", f"{seconds:.1f} s")
    seconds, estimate = timed(trial, value, exact, 2 * players**2)
    row("budget 2n²", f"{estimate.calls:,}", f"{seconds:.1f} s")


def draw(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    players = sorted({n for curve in curves.values() for n in curve})
    axes.plot(players, [2**n - 1 for n in players], color="grey", linewidth=3, label="enumeration")
    for name, curve in curves.items():
        style = "o-" if name.startswith("submodular") else "s--"
        axes.plot(list(curve), list(curve.values()), style, markersize=4, label=name)
    axes.set(yscale="log", xticks=players, xlabel="players", ylabel="valuations (median)")
    axes.set_title("Valuations for exact rewards", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e2e2e2")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="complete games in shapiq's .npz")
    parser.add_argument("--only-folder", action="store_true", help="skip the generated games")
    parser.add_argument("--plot", type=Path, help="draw calls against players into this file")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    options = parser.parse_args()
    warnings.simplefilter("ignore", NonMonotoneWarning)
    if options.folder:
        published(options.folder)
    if not options.only_folder:
        curves = pruning(options.quick)
        if options.plot:
            draw(curves, options.plot)
        for section in (memory, budgets, end_to_end):
            section(options.quick)
