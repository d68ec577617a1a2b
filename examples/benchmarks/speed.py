"""The solver's own cost under a trivial callback, beside the paper's Algorithm 1."""

import argparse
import runpy
from pathlib import Path

from measuring import heading, in_own_process, row, timed

from lazyrecip import Solver

REFERENCE = Path(__file__).parents[2] / "tests/support/reference.py"


def solve(players):
    return dict(Solver(sum, range(players), progress=False).rewards())


def main(players, most_players):
    algorithm_1 = runpy.run_path(REFERENCE)["algorithm_1"]
    literal, ours = [], []
    for _ in range(3):
        seconds, matrix = timed(algorithm_1, sum, range(players))
        literal.append(seconds)
        expected = matrix[frozenset(range(players))]
        del matrix  # or the garbage collector would walk it during the next measurement
        seconds, rewards = timed(solve, players)
        ours.append(seconds)
        assert rewards == expected
    heading(f"{players} players, best of three", "Algorithm 1", "lazyrecip", "ratio")
    row(f"{min(literal):.2f} s", f"{min(ours):.2f} s", f"{min(literal) / min(ours):.1f}x")

    megabytes, (seconds, _) = in_own_process(timed, solve, most_players)
    heading(f"{most_players} players", "time", "peak memory")
    row(f"{seconds:.1f} s", f"{megabytes:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    main(*((8, 10) if parser.parse_args().quick else (16, 20)))
