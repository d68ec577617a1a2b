"""The benchmarks run to their ends, at small sizes."""

import numpy as np
import pytest

from support.games import noisy_learning_curve
from support.processes import ROOT, python

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize(
    ("name", "last_row"),
    [
        ("speed", " MB |"),
        ("cache", "| reopening"),
        ("tables", "| training data | 100 |"),
        ("delivery", "| all |"),
        ("delivery_cost", "| ridge, hold-out |"),
        ("forecast", "| support vector"),
        ("noise", " MB |"),
        ("report", "| 1 of 1 |"),
        ("splits", "| RandomForestClassifier |"),
        ("notes", "| a fifth of its rows twice |"),
        ("vectorized", " MB |"),
        ("summaries", "| all |"),
        ("dishonest", "| withholds the fifth"),
        ("changes", "| joiners |"),
    ],
)
def test_a_benchmark_runs_to_its_end(name, last_row):
    stdout = python(EXAMPLES / f"benchmarks/{name}.py", "--quick").stdout
    assert last_row in stdout.splitlines()[-1]


def test_the_estimates_benchmark_draws_its_plot(tmp_path):
    stdout = python(EXAMPLES / "benchmarks/estimates.py", "--quick", "--plot", "errors.png").stdout
    assert "| 7 owners | 49 |" in stdout
    assert stdout.splitlines()[-1].endswith(" MB |")
    assert (tmp_path / "errors.png").stat().st_size > 0


def test_the_calls_benchmark_takes_a_folder(tmp_path):
    game = noisy_learning_curve(7, seed=0)
    members = [[player in coalition for player in range(7)] for coalition in game]
    np.savez("curve.npz", coalitions=members, values=list(game.values()))
    stdout = python(EXAMPLES / "benchmarks/calls.py", ".", "--quick", "--plot", "calls.png").stdout
    assert "| curve | 127 |" in stdout
    assert stdout.splitlines()[-1].startswith("| budget 2n² | 98 |")
    assert (tmp_path / "calls.png").stat().st_size > 0
