"""Wrap a shapiq Game. Needs: pip install shapiq"""

import numpy as np
import shapiq

from lazyrecip import Solver


class Additive(shapiq.Game):
    def __init__(self, weights):
        self.weights = np.array(weights, float)
        super().__init__(n_players=len(weights), normalize=False)

    def value_function(self, coalitions):
        return coalitions @ self.weights


game = Additive([1, 2, 3])


def value(coalition):
    # A Game takes one row of booleans for each coalition. Never hand it the frozenset itself.
    row = [player in coalition for player in range(game.n_players)]
    return game(np.array([row]))[0]


print(Solver(value, range(game.n_players)).rewards())
