"""Stop this with Ctrl-C or kill -9, and run it again. It goes on where it was."""

import time

from lazyrecip import Solver

rows = {"Berlin": 900, "Hamburg": 400, "Leipzig": 250, "Bremen": 100, "Kiel": 30}


def accuracy(coalition):
    print("training on", ", ".join(coalition), flush=True)
    time.sleep(0.1)  # stands for the training
    return 1 - sum(rows[city] for city in coalition) ** -0.5


solver = Solver(accuracy, rows, cache=".lazyrecip")
print(solver.plan())
print(solver.rewards())
