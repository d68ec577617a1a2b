"""What the benchmarks share: a stopwatch, peak memory, and tables in Markdown."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor


def timed(function, *arguments):
    """The seconds that a call took, and its result."""
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def clocked(function):
    """The function with a stopwatch, and the list that gets the seconds of each call."""
    durations = []

    def call(*arguments):
        seconds, result = timed(function, *arguments)
        durations.append(seconds)
        return result

    return call, durations


def in_own_process(function, *arguments):
    """The peak memory of a call in megabytes, Python's own included, and its result."""
    # A spawned process would report its parent's peak if that is higher.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _with_peak(function, *arguments):
    result = function(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6, result
