"""What a report costs, and how far an estimate drifts when another processor verifies it."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from measuring import heading, row, timed
from real_games import MODELS, SPLITS, Game

from lazyrecip import NonMonotoneWarning, Score, Solver, write_report

# OpenBLAS and NumPy then compute as on an x86 processor of 2011.
OLDER_PROCESSOR = {"OPENBLAS_CORETYPE": "Sandybridge", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
SEED = 500


def verified(path, **variables):
    command = [sys.executable, "-m", "lazyrecip", "verify", path]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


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


def drift(path, owners, budget, games):
    passed, shares = 0, []
    for k in range(games):
        solver = Solver(Game(MODELS[k % 4], SPLITS[k % 3], owners, SEED + k), range(owners))
        write_report(solver, path, budget=budget)
        result = verified(path, **OLDER_PROCESSOR)
        passed += result.returncode == 0
        found = re.search(r"up to (\S+) from", result.stdout + result.stderr)
        assert found or not result.returncode, result.stderr
        shares.append(float(found[1]) / solver.rewards(budget=budget).value if found else 0)
    row(
        owners,
        f"{budget:,}",
        f"{passed} of {games}",
        f"{np.median(shares):.2%}",
        f"{max(shares):.2%}",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", NonMonotoneWarning)
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        heading("Cost", "game", "page", "writing", "verifying")
        for owners in (3,) if quick else (6, 12, 16):
            cost(page, "exact, with noise", accuracy_on_400_rows, owners)
        if not quick:
            cost(page, "exact", lambda coalition: sum(coalition) ** 0.5, 20)
            cost(page, "a budget of 10,000", Game("centroid", "skewed", 100, SEED), 100, 10_000)
        heading("On another processor", "owners", "budget", "pass", "median drift", "largest")
        sizes = [(14, 392, 12), (20, 1200, 12), (40, 4800, 12), (100, 10_000, 4)]
        for size in [(7, 49, 1)] if quick else sizes:
            drift(page, *size)
