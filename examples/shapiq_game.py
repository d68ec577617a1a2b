"""Solve a shapiq Game as it is. Needs: pip install shapiq"""

import numpy as np
import shapiq

from lazyrecip import Solver


class Additive(shapiq.Game):
    def __init__(self, weights):
        self.weights = np.array(list(weights.values()), float)
        super().__init__(len(weights), normalize=False, player_names=list(weights))

    def value_function(self, coalitions):
        return coalitions @ self.weights


print(Solver(Additive({"Kiel": 1, "Hamburg": 2, "Berlin": 3}), cache=".lazyrecip").rewards())
