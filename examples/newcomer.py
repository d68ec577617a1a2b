"""What a candidate is worth to each member, before it is admitted."""

import numpy as np
from sklearn.datasets import load_digits
from sklearn.linear_model import RidgeClassifier

from lazyrecip import Solver, changes
from lazyrecip.ml import ModelValue

X, y = load_digits(return_X_y=True)
test, *shares = np.split(np.random.default_rng(0).permutation(len(y)), [600, 1000, 1300, 1500])

# Each owner has seen some digits only. The candidate has Kiel's, and one that nobody else has.
digits = {"Berlin": [0, 1, 2, 3], "Hamburg": [4, 5, 6], "Kiel": [7, 8], "Ulm": [7, 8, 9]}
own = {o: rows[np.isin(y[rows], digits[o])] for o, rows in zip(digits, shares, strict=True)}
data = {owner: (X[rows], y[rows]) for owner, rows in own.items()}
members, candidate = ["Berlin", "Hamburg", "Kiel"], "Ulm"

# One value function for both payouts, so that they have the same test rows and share a cache.
value = ModelValue(RidgeClassifier(), data, test=(X[test], y[test]), check_data=False)
without = Solver(value, members, cache=".lazyrecip")
admitted = Solver(value, [*members, candidate], cache=".lazyrecip")
without.rewards()
print(f"Trying {candidate} took {admitted.rewards().calls} new valuations.\n")

found = changes(without, admitted)
print(found, end="\n\n")
for member in members:
    if found[member].joiners < 0:
        doubt = ", but that may be luck" if "joiners" in found[member].unclear else ""
        print(f"{member} would lose {-found[member].joiners:.4f} in accuracy{doubt}.")
