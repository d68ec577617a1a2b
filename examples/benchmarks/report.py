"""What a report costs, and how well `verify` tells honest estimates from forged ones."""

import argparse
import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from itertools import chain, product
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from measuring import clocked, heading, row, timed
from real_games import MODELS, SPLITS, Game

from lazyrecip import NonMonotoneWarning, Score, Solver, write_report
from lazyrecip._report.estimate_check import PASSES, disagreement
from lazyrecip._report.verification import verify_page
from lazyrecip._solver import estimate_in_passes

# OpenBLAS and NumPy then compute as on an x86 processor of 2011.
OLDER_PROCESSOR = {"OPENBLAS_CORETYPE": "Sandybridge", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
SEED = 500
FORGERIES = {"value": (0.02, 0.05, 0.1, 0.2, 0.4), "range": (0.5, 1, 1.5, 2, 3)}
"""As multiples of the coalition's value, and of the width of the owner's own range."""


def verified(path):
    return subprocess.run([sys.executable, "-m", "lazyrecip", "verify", path], capture_output=True)


def accuracy_on_400_rows(coalition):
    rng = np.random.default_rng(sum(1 << owner for owner in coalition))
    return Score.from_cases(rng.random(400) < 0.9 - 0.4 / len(coalition))


def cost(path, what, value, owners, budget=None):
    solver = Solver(value, range(owners), progress=False)
    solver.rewards(budget=budget)
    writing, _ = timed(lambda: write_report(solver, path, budget=budget))
    checking, result = timed(verified, path)
    result.check_returncode()
    size = f"{path.stat().st_size / 1e6:.2f} MB"
    row(f"{owners} owners, {what}", size, f"{writing:.1f} s", f"{checking:.1f} s")


def game_number(k, owners):
    return Game(MODELS[k % 4], SPLITS[k % 3], owners, SEED + k)


def searching_time(game, budget):
    """What a checker that ran the search again would take, without the valuations."""
    value, in_value = clocked(game)
    solver = Solver(value, game.players, progress=False)
    return timed(lambda: solver.rewards(budget=budget))[0] - sum(in_value)


def forgeries_caught(honest, checks, unit, size, stretches):
    """For each way to move one reward that keeps it between the score alone and the value."""
    for (owner, (low, high)), sign in product(honest.bounds.items(), (-1, 1)):
        shift = sign * size * (honest.value if unit == "value" else high - low)
        reward = honest[owner] + shift
        if honest.alone[owner] <= reward <= honest.value:
            ends = [low + shift, high + shift, *([low, high] if stretches else [])]
            bounds = honest.bounds | {owner: (min(ends), max(ends))}
            forged = replace(honest, _rewards={**honest, owner: reward}, _bounds=bounds)
            yield all(disagreement(forged, fresh) for fresh in checks)


def measure(folder, owners, budget, k):
    """The figures of one page, which another process writes as on the older processor."""
    warnings.simplefilter("ignore", NonMonotoneWarning)
    path, game = Path(folder, f"{owners}-{k}.html"), game_number(k, owners)
    command = [sys.executable, __file__, "--write", *map(str, [path, owners, budget, k])]
    subprocess.run(command, env=os.environ | OLDER_PROCESSOR, check=True)
    seconds, result = timed(verified, path)
    figures = {"pass": not result.returncode, "seconds": seconds}
    figures["share"] = seconds / searching_time(game, budget)
    if result.returncode:
        print(result.stderr.decode(), file=sys.stderr)
        return figures
    page = verify_page(path.read_text("utf-8"))
    estimate, (exact, value) = page.inputs.solver.estimate(), game.exact()
    for name, rewards in ("search", page.rewards), ("estimate", estimate):
        figures[name] = max(abs(rewards[owner] - exact[owner]) for owner in rewards) / value
        held = [low <= exact[owner] <= high for owner, (low, high) in rewards.bounds.items()]
        figures[f"{name} holds"] = np.mean(held)
    figures["flat"] = 1 - min(exact) / value
    checks = [estimate_in_passes(page.inputs.solver, passes) for passes in PASSES]
    figures["needed more passes"] = bool(disagreement(page.rewards, checks[0]))
    for unit, sizes in FORGERIES.items():
        for kind in product([unit], sizes, (False, True)):
            figures[kind] = list(forgeries_caught(page.rewards, checks, *kind))
    return figures


def estimates(folder, sizes):
    jobs = Parallel(n_jobs=-1)
    measured = {
        (owners, budget): jobs(delayed(measure)(folder, owners, budget, k) for k in range(games))
        for owners, budget, games in sizes
    }

    def column(size, name):
        return [figures[name] for figures in measured[size] if name in figures]

    def spread(size, name, layout=".1%"):
        return f"{np.median(column(size, name)):{layout}} ({max(column(size, name)):{layout}})"

    def pooled(name):
        return [figure for size in measured for figure in column(size, name)]

    heading("From the known values", "rewards", "games", "median error", "worst", "ranges hold")
    for name in "search", "estimate":
        errors, held = pooled(name), np.mean(pooled(f"{name} holds"))
        row(name, len(errors), f"{np.median(errors):.1%}", f"{max(errors):.0%}", f"{held:.0%}")
    row("flat guess", len(flat := pooled("flat")), f"{np.median(flat):.1%}", f"{max(flat):.0%}", "")
    for unit, forgeries in FORGERIES.items():
        heading(f"Forgeries caught, by multiples of the {unit}", "owners", "range", *forgeries)
        for size, stretches in product(measured, (False, True)):
            tried = [list(chain(*column(size, (unit, each, stretches)))) for each in forgeries]
            shares = [f"{np.mean(caught):.0%}" if caught else "" for caught in tried]
            row(size[0], "stretched" if stretches else "moved", *shares)
    names = ["seconds", "share of the search's time", "needed more passes", "pass"]
    heading("Honest pages", "owners", "budget", *names)
    for size, pages in measured.items():
        counts = [f"{sum(column(size, name))} of {len(pages)}" for name in names[2:]]
        row(size[0], f"{size[1]:,}", spread(size, "seconds", ".1f"), spread(size, "share"), *counts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    parser.add_argument("--write", nargs=4, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", NonMonotoneWarning)
    if arguments.write:
        owners, budget, k = map(int, arguments.write[1:])
        solver = Solver(game_number(k, owners), range(owners), progress=False)
        write_report(solver, arguments.write[0], budget=budget)
        return
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        heading("Cost", "game", "page", "writing", "verifying")
        for owners in (3,) if arguments.quick else (6, 12, 16):
            cost(page, "exact, with noise", accuracy_on_400_rows, owners)
        if not arguments.quick:
            cost(page, "exact", lambda coalition: sum(coalition) ** 0.5, 20)
            cost(page, "a budget of 10,000", Game("centroid", "skewed", 100, SEED), 100, 10_000)
        sizes = [(20, 1200, 24), (40, 4800, 24), (100, 10_000, 12)]
        estimates(folder, [(7, 49, 1)] if arguments.quick else sizes)


if __name__ == "__main__":
    main()
