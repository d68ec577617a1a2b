"""Query five members out of a thousand players. Only their 31 subsets are valued."""

from lazyrecip import Solver

rows = {f"clinic {number}": 20 + number for number in range(1000)}


def quality(coalition):
    """A learning curve: more rows help, but less and less."""
    return 1 - sum(rows[clinic] for clinic in coalition) ** -0.5


solver = Solver(quality, rows)
members = ["clinic 3", "clinic 40", "clinic 170", "clinic 500", "clinic 999"]
print(solver.rewards(members), end="\n\n")

# Their subsets are known by now, so this costs nothing.
print(solver.rewards(members[:4]))
