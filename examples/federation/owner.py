"""What runs at an owner's. Only weights and counts leave it."""

import numpy as np

ROWS = {"Berlin": range(900), "Hamburg": range(900, 1400), "Kiel": range(1400, 1460)}
DIGITS = {"Berlin": range(7), "Hamburg": range(3, 10), "Kiel": range(10)}
SHAPE = 64, 10  # pixels, and digits
ROUNDS = 10


class Owner:
    """Its rows are a part of scikit-learn's digits. Yours would come from your own database."""

    def __init__(self, name):
        from sklearn.datasets import load_digits

        X, y = (part[ROWS[name]] for part in load_digits(return_X_y=True))
        X, y = X[np.isin(y, DIGITS[name])] / 16, y[np.isin(y, DIGITS[name])]
        is_held_out = np.arange(len(y)) % 4 == 0
        self._training, self._test = ((X[rows], y[rows]) for rows in (~is_held_out, is_held_out))

    def train(self, weights):
        """Take some steps of logistic regression. Return the new weights, and the rows used."""
        X, y = self._training
        for _ in range(5):
            odds = np.exp(X @ weights)
            errors = odds / odds.sum(1, keepdims=True) - np.eye(SHAPE[1])[y]
            weights = weights - X.T @ errors / len(y)
        return weights, len(y)

    def evaluate(self, weights):
        """Return the accuracy on the held-out rows, and their number."""
        X, y = self._test
        return float(np.mean((X @ weights).argmax(1) == y)), len(y)
