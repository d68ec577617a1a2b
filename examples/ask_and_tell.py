"""Train elsewhere: one process asks what to value, and each job tells its own score.

Local processes stand in for a batch queue. Stop it at any point, and run it again to go on.
"""

import subprocess
import sys

from lazyrecip import Solver

ROWS = {"Berlin": 900, "Hamburg": 400, "Leipzig": 250, "Kiel": 100}

solver = Solver(None, ROWS, cache=".lazyrecip", key="round-1", assume="monotone")


def job(members):
    accuracy = 1 - sum(ROWS[city] for city in members) ** -0.5  # your training goes here
    solver.tell(members, accuracy)


def coordinate():
    while coalitions := solver.ask():
        print("Submitting", *("+".join(members) for members in coalitions))
        jobs = [subprocess.Popen([sys.executable, __file__, *members]) for members in coalitions]
        exit_codes = [process.wait() for process in jobs]
        if any(exit_codes):
            sys.exit("A job failed. The other scores are kept.")
    print(solver.rewards())


if __name__ == "__main__":
    if sys.argv[1:]:
        job(sys.argv[1:])
    else:
        coordinate()
