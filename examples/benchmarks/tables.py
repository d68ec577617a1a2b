"""Time and memory to read a table, against its rows."""

import argparse
import tempfile
from pathlib import Path

from measuring import heading, in_own_process, row, timed

from lazyrecip import read_game


def write_table(path, rows):
    names = [f"site{k}" for k in range(20)]
    step = 400_009  # odd, so that the coalitions differ; large, so that their sizes are typical
    with path.open("w") as file:
        file.write("coalition,value\n")
        for k in range(1, rows + 1):
            members = [name for bit, name in enumerate(names) if k * step >> bit & 1]
            file.write(f"{'+'.join(members)},{k / rows}\n")


def seconds_to_read(path):
    return timed(read_game, path)[0]


def main(sizes):
    heading("Reading a CSV of 20 players", "rows", "file", "time", "a row", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "game.csv")
        for rows in sizes:
            write_table(path, rows)
            megabytes, seconds = in_own_process(seconds_to_read, path)
            cost = f"{seconds:.2f} s", f"{seconds / rows * 1e6:.1f} µs", f"{megabytes:.0f} MB"
            row(f"{rows:,}", f"{path.stat().st_size / 1e6:.1f} MB", *cost)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    main([100] if parser.parse_args().quick else [10_000, 100_000, 1_000_000])
