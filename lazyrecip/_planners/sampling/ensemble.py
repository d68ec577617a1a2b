"""An ensemble of small neural networks, each of which predicts any coalition's warped value.

Each network is a Deep Sets model (Zaheer et al., arXiv:1703.06114). It gives every player an
*embedding*: an amount of data, and that amount times a few numbers that say what the data is like.
A coalition sums its members' embeddings, and one hidden layer maps the sum to a value. So all
prefixes of an order cost one cumulative sum. The networks differ in their random start and in the
coalitions held out from them, as in a deep ensemble (Lakshminarayanan et al., arXiv:1612.01474).
They are trained with Adam on the Huber loss.

Shapes, for n players, k coalitions and e = 1 + _MIX components of an embedding:

    members        (k, n) or (NETWORKS, k, n)  bool
    embeddings     (NETWORKS, e, n)
    totals         (NETWORKS, e, ...)          summed embeddings
    predictions    (NETWORKS, ...)
"""

from __future__ import annotations  # so that numpy.random loads on use

from typing import NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array

NETWORKS = 6
_MIX = 12
_HIDDEN = 48
_BATCH = 192
_RATE = 0.015
_OUTLIER = 0.3  # larger errors pull no harder
_SHRINKAGE = 0.1  # on each player's own numbers; it weighs less as the values grow in number
_MIN_AMOUNT = 1e-3


class _Weights(NamedTuple):
    """Holds the parameters of all networks, with the network on the first axis."""

    personal: Array
    by_own_value: Array
    """Players who score alike on their own are first guessed to be alike."""
    hidden: Array
    output: Array
    bias: Array


class Ensemble:
    """Predicts warped values with several networks at once. An instance never changes."""

    def __init__(self, weights: _Weights, traits: Array) -> None:
        self._weights, self._traits = weights, traits
        self.profiles: Array = weights.personal + weights.by_own_value @ traits
        """Each player's log amount, then its mix."""
        amounts = np.exp(np.clip(self.profiles[:, :1], -6, 6))
        self.embeddings: Array = np.concatenate([amounts, amounts * self.profiles[:, 1:]], 1)

    @classmethod
    def untrained(cls, own_warped: Array, rng: np.random.Generator) -> Ensemble:
        """Return networks with random weights, given each player's warped value alone."""
        own = (own_warped - own_warped.mean()) / (own_warped.std() or 1)
        bumps = np.exp(-((own - np.linspace(-1.5, 1.5, 4)[:, None]) ** 2))
        traits = np.vstack([np.clip(own, -3, 3) / 2, bumps]).astype(np.float32)

        def normal(deviation: float, *shape: int) -> Array:
            return deviation * rng.standard_normal((NETWORKS, *shape), np.float32)

        weights = _Weights(
            personal=normal(0.05, 1 + _MIX, len(own)),
            by_own_value=normal(0.2, 1 + _MIX, len(traits)),
            hidden=normal(0.4, _HIDDEN, _MIX + 3),
            output=normal(0.05, 1, _HIDDEN),
            bias=normal(0.05, 1, 1),
        )
        return cls(weights, traits)

    def totals(self, members: Array) -> Array:
        """Return the sum of the members' embeddings, for each network and coalition."""
        return np.asarray(self.embeddings @ members.astype(np.float32, copy=False).swapaxes(-1, -2))

    def predict(self, totals: Array) -> Array:
        """Return the warped values for summed embeddings, which may have any further axes."""
        flat = totals.reshape(*totals.shape[:2], -1)
        pieces = np.array_split(flat, 1 + flat.shape[2] // _BATCH, axis=2)  # to stay in the cache
        found = np.concatenate([self._forward(piece)[2] for piece in pieces], axis=2)
        return found.reshape(NETWORKS, *totals.shape[2:])

    def predict_with_gradients(self, members: Array) -> tuple[Array, Array]:
        """Return each coalition's warped value, and to first order what each player adds to it."""
        totals = self.totals(members)
        inputs, hidden, warped = self._forward(totals)
        _, by_totals = self._backward(totals, inputs, hidden, np.ones_like(warped))
        return warped[:, 0], by_totals.swapaxes(1, 2) @ self.embeddings

    def trained(
        self, members: Array, warped: Array, seen: Array, steps: int, rng: np.random.Generator
    ) -> Ensemble:
        """Return a copy after some steps of Adam.

        Each network has a row in `warped` and in `seen`.
        """
        flat = np.concatenate([part.ravel() for part in self._weights])
        ends = np.cumsum([part.size for part in self._weights])
        views = zip(np.split(flat, ends[:-1]), self._weights, strict=True)
        weights = _Weights(*(view.reshape(part.shape) for view, part in views))
        mean, square = np.zeros_like(flat), np.zeros_like(flat)
        warped, seen = warped.astype(np.float32), seen.astype(np.float32)
        for step in range(1, steps + 1):
            rows = rng.integers(len(members), size=_BATCH)
            gradient = Ensemble(weights, self._traits)._gradient(  # noqa: SLF001
                members[rows], warped[:, rows], seen[:, rows], _SHRINKAGE / len(members)
            )
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            rate = _RATE * min(step / 20, 1) * (1.02 - step / steps) * (1 - 0.99**step) ** 0.5
            flat -= rate * mean / (np.sqrt(square) + 1e-8)
        return Ensemble(weights, self._traits)

    def _forward(self, totals: Array) -> tuple[Array, Array, Array]:
        amount = np.maximum(totals[:, :1], _MIN_AMOUNT)
        scales = [np.log(amount) / 2 - 1, 2 / np.sqrt(amount + 1), np.ones_like(amount)]
        inputs = np.concatenate([totals[:, 1:] / amount, *scales], 1)
        hidden = self._weights.hidden @ inputs
        damping = np.abs(hidden)
        damping += 1
        hidden /= damping  # shaped like tanh, at a sixth of the cost
        return inputs, hidden, self._weights.output @ hidden + self._weights.bias

    def _backward(
        self, totals: Array, inputs: Array, hidden: Array, by_output: Array
    ) -> tuple[Array, Array]:
        """Return the derivatives by the hidden layer's sums, and by the totals."""
        amount = np.maximum(totals[:, :1], _MIN_AMOUNT)
        by_sums = np.abs(hidden)
        by_sums -= 1
        by_sums *= by_sums
        by_sums *= by_output
        by_sums *= self._weights.output.swapaxes(1, 2)
        by_inputs = self._weights.hidden.swapaxes(1, 2) @ by_sums
        by_mix, by_log, by_root, _ = np.split(by_inputs, [_MIX, _MIX + 1, _MIX + 2], axis=1)
        diluted = (by_mix * inputs[:, :_MIX]).sum(1, keepdims=True)
        by_amount = (by_log / 2 - diluted) / amount - by_root / (amount + 1) ** 1.5
        return by_sums, np.concatenate([by_amount, by_mix / amount], 1)

    def _gradient(self, members: Array, warped: Array, seen: Array, shrinkage: float) -> Array:
        """Return the gradient of the mean Huber loss, with all weights in one flat array."""
        members = members.astype(np.float32)
        totals = self.totals(members)
        inputs, hidden, predicted = self._forward(totals)
        errors = np.clip(predicted - warped[:, None], -_OUTLIER, _OUTLIER)
        by_output = errors * seen[:, None] / len(members)
        by_sums, by_totals = self._backward(totals, inputs, hidden, by_output)
        by_embeddings = by_totals @ members
        by_log_amount = (by_embeddings * self.embeddings).sum(1, keepdims=True)
        by_profiles = np.concatenate(
            [by_log_amount, by_embeddings[:, 1:] * self.embeddings[:, :1]], 1
        )
        gradient = _Weights(
            personal=by_profiles + shrinkage * self._weights.personal,
            by_own_value=by_profiles @ self._traits.T,
            hidden=by_sums @ inputs.swapaxes(1, 2),
            output=by_output @ hidden.swapaxes(1, 2),
            bias=by_output.sum(2),
        )
        return np.concatenate([part.ravel() for part in gradient])
