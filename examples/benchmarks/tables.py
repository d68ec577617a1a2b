"""Time and memory to read a table of values and training data, against their rows."""

import argparse
import resource
import tempfile
import warnings
from pathlib import Path

import numpy as np
from measuring import heading, in_own_process, row, timed

from lazyrecip import Solver, read_game
from lazyrecip.ml import read_data

ADDRESS_SPACE = 2 * 10**9


def write_table(path, rows, players=20):
    names = [f"hospital{k}" for k in range(players)]
    step = 400_009  # odd, so that the coalitions differ; large, so that their sizes are typical
    with path.open("w") as file:
        file.write("coalition,value\n")
        for k in range(1, rows + 1):
            members = [name for bit, name in enumerate(names) if k * step >> bit & 1]
            file.write(f"{'+'.join(members)},{k / rows}\n")


def write_data(path, rows):
    """Each column needs something done to it."""
    import pandas as pd

    rng = np.random.default_rng(0)
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 1500, rows), "D")
    columns = {
        "id": range(rows),
        "site": rng.choice([f"site{k}" for k in range(10)], rows),
        "visit": days.strftime("%m/%d/%Y"),
        "cost": [f"${cost:,.2f}" for cost in rng.lognormal(8, 1, rows)],
        "dose": np.where(rng.random(rows) < 0.1, ".", rng.normal(5, 1, rows).round(6)),
        "smoker": rng.choice(["yes", "no", "Yes", "NA"], rows),
        "outcome": rng.choice(["sick", "well"], rows),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def seconds_for_table(path):
    return timed(read_game, path)[0]


def seconds_for_data(path):
    import pandas  # noqa: F401 - so that its import is not timed

    warnings.simplefilter("ignore")
    return timed(lambda: read_data(path, owner="site", target="outcome"))[0]


def seconds_to_solve(path):
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    warnings.simplefilter("ignore")
    return timed(lambda: Solver(read_game(path)).rewards())[0]


def measure(what, seconds_for, path, rows):
    megabytes, seconds = in_own_process(seconds_for, path)
    cost = f"{seconds:.2f} s", f"{seconds / rows * 1e6:.1f} µs", f"{megabytes:.0f} MB"
    row(what, f"{rows:,}", f"{path.stat().st_size / 1e6:.1f} MB", *cost)


def main(sizes, players):
    heading("Reading a CSV", "content", "rows", "file", "time", "a row", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file.csv")
        for rows in sizes:
            write_table(path, rows)
            measure("values, 20 players", seconds_for_table, path, rows)
        write_table(path, 2**players - 1, players)
        measure(f"{players} players, read and solved", seconds_to_solve, path, 2**players - 1)
        for rows in sizes:
            write_data(path, rows)
            measure("training data", seconds_for_data, path, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    main(*(([100], 5) if parser.parse_args().quick else ([10_000, 100_000, 1_000_000], 22)))
