"""Games from real models whose exact rewards are within reach at 20 owners, and at 100.

A `Game` fits its model from sums over the owners' rows, so a million coalitions take seconds.

    game = Game("centroid", "skewed", owners=20, seed=0)
    Solver(game, game.players).rewards(budget=3 * 20**2)
    rewards, value = game.exact()          # under on_decrease="lift"

At 40 and 100, owners come in kinds, from loners to a crowd, and a coalition with k owners of a
kind trains on that kind's first k shards. The scores are as noisy as any, but they depend on
counts alone, which is what makes the exact answer affordable. A method must not rely on that, so
each owner's score alone is moved by up to 1e-5, which hides who is of one kind.
"""

import numpy as np
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits
from sklearn.tree import DecisionTreeClassifier

MODELS = ("ridge", "linear", "centroid", "nearest")
SPLITS = ("unequal", "skewed", "equal")
KINDS = {40: (1, 1, 1, 1, 1, 1, 2, 2, 6, 8, 16), 100: (1, 1, 1, 1, 4, 12, 30, 50)}


def bundled_data(model):
    load = {"ridge": load_diabetes, "linear": load_breast_cancer}.get(model, load_digits)
    X, y = load(return_X_y=True)
    if load is not load_digits:
        X = (X - X.mean(0)) / X.std(0)
    if model in ("linear", "centroid"):
        X = X - X.mean(0)
        X = X @ np.linalg.svd(X, full_matrices=False)[2][: 10 if model == "linear" else 16].T
    return X, y


def deal(labels, kind_of, split, rng):
    """Each row's kind: owners of equal or log-normal size, and if "skewed" a label mix each."""
    counts = np.bincount(kind_of)
    sizes = counts * (1 if split == "equal" else rng.lognormal(0, 1, len(counts)))
    kind = np.empty(len(labels), int)
    for label in np.unique(labels):
        chances = sizes * (rng.dirichlet(np.full(len(counts), 0.7)) if split == "skewed" else 1)
        rows = np.flatnonzero(labels == label)
        kind[rows] = rng.choice(len(counts), len(rows), p=chances / chances.sum())
    kind[rng.permutation(len(labels))[: 2 * len(kind_of)]] = np.tile(kind_of, 2)  # no one is empty
    return kind


class GameOfKinds:
    """A subclass sets `players`, `counts` and `kind_of`, and has a method `row_scores`."""

    def __call__(self, coalition):
        counts = np.bincount(self.kind_of[list(coalition)], minlength=len(self.counts))
        offset = 1e-7 * min(coalition) * (len(coalition) == 1)
        return float(self.row_scores(counts[None]).mean() + offset)

    def table(self):
        """Every score, in an array with one axis of counts for each kind."""
        shape = tuple(self.counts + 1)
        scores = np.full(np.prod(shape), -np.inf)
        for start in range(1, len(scores), 256):
            cells = np.arange(start, min(start + 256, len(scores)))
            scores[cells] = self.row_scores(np.stack(np.unravel_index(cells, shape), 1)).mean(1)
        return scores.reshape(shape)

    def exact(self):
        """Each player's reward, and the coalition's value."""
        worth, size = self.table(), np.zeros((), np.uint8)
        for axis, count in enumerate(self.counts):
            np.maximum.accumulate(worth, axis, out=worth)
            size = np.add.outer(size, np.arange(count + 1, dtype=np.uint8))
        steps = np.array(worth.strides) // worth.itemsize
        worth, size = worth.ravel(), size.ravel()
        potential = np.zeros(len(worth))
        for members in range(1, len(self.players) + 1):
            cells = np.flatnonzero(size == members)
            before = np.full(len(cells), np.inf)
            for step, count in zip(steps, self.counts, strict=True):
                has_one = cells // step % (count + 1) > 0
                np.minimum(before, np.where(has_one, potential[cells - step], np.inf), out=before)
            potential[cells] = worth[cells] + before
        rewards = potential[-1] - potential[len(worth) - 1 - steps]
        return rewards[self.kind_of].tolist(), float(worth[-1])


class Game(GameOfKinds):
    def __init__(self, model, split, owners, seed):
        rng = np.random.default_rng(seed)
        X, y = bundled_data(model)
        test, train = np.split(rng.permutation(len(y)), [len(y) // 3])
        self.test_X, self.test_y, X, y = X[test], y[test], X[train], y[train]
        self.model, self.players = model, list(range(owners))
        self.counts = np.array(KINDS.get(owners, (1,) * owners))
        self.kind_of = rng.permutation(np.repeat(range(len(self.counts)), self.counts))
        ranks = y.argsort(kind="stable").argsort()  # other sorts break ties by processor
        labels = ranks * 5 // len(y) if model == "ridge" else y
        kind = deal(labels, self.kind_of, split, rng)
        shards = [np.array_split(np.flatnonzero(kind == t), k) for t, k in enumerate(self.counts)]
        if model == "nearest":  # twice a row's rank by distance, plus 1 if its label is right
            distance = (X**2).sum(1) - 2 * self.test_X @ X.T
            rank = 2 * distance.argsort(1, kind="stable").argsort(1) + (y == self.test_y[:, None])
            self.pool, nothing = np.minimum, np.full(len(test), 32767, np.int16)
            parts = [[rank[:, rows].min(1).astype(np.int16) for rows in some] for some in shards]
        else:
            right = np.c_[X, np.ones(len(y))]
            target = 2 * y - 1 if model == "linear" else y
            left = np.eye(y.max() + 1)[y] if model == "centroid" else np.c_[right, target]
            self.pool, nothing = np.add, 0 * left.T @ right
            parts = [[left[rows].T @ right[rows] for rows in some] for some in shards]
        self.totals = [self.pool.accumulate([nothing, *some]) for some in parts]

    def row_scores(self, counts):
        """For coalitions given as counts of each kind, the score on each test row."""
        total = self.totals[0][counts[:, 0]]
        for kind in range(1, len(self.counts)):
            self.pool(total, self.totals[kind][counts[:, kind]], out=total)
        if self.model == "nearest":
            return total & 1
        test = np.c_[self.test_X, np.ones(len(self.test_y))]
        if self.model == "centroid":
            means = total[..., :-1] / np.maximum(total[..., -1:], 1)
            offset = np.where(total[..., -1:] > 0, -0.5 * (means**2).sum(-1, keepdims=True), -1e9)
            weights = np.concatenate([means, offset], -1)
            fit = (weights.reshape(-1, test.shape[1]) @ test.T).reshape(*total.shape[:2], -1)
            return fit[:, self.test_y, np.arange(len(test))] >= fit.max(1)
        penalty = np.diag([10.0] * (test.shape[1] - 1) + [1e-9])
        guess = np.linalg.solve(total[:, :-1] + penalty, total[:, -1, :, None])[..., 0] @ test.T
        if self.model == "linear":
            return (guess > 1e-9) == self.test_y
        return 1 - (guess - self.test_y) ** 2 / self.test_y.var()


class TrainedGame(GameOfKinds):
    """A decision tree, trained by scikit-learn on the breast cancer data."""

    def __init__(self, split, counts, seed):
        rng = np.random.default_rng(seed)
        self.X, self.y = bundled_data("linear")
        self.test, train = np.split(rng.permutation(len(self.y)), [len(self.y) // 3])
        self.players, self.counts = list(range(sum(counts))), np.array(counts)
        self.kind_of = rng.permutation(np.repeat(range(len(counts)), counts))
        kind = deal(self.y[train], self.kind_of, split, rng)
        self.shards = [np.array_split(train[kind == t], k) for t, k in enumerate(counts)]
        self.model = DecisionTreeClassifier(random_state=0)

    def row_scores(self, counts):
        scores = []
        for of_each_kind in counts:
            parts = zip(self.shards, of_each_kind, strict=True)
            rows = np.concatenate([shard for shards, count in parts for shard in shards[:count]])
            self.model.fit(self.X[rows], self.y[rows])
            scores.append(self.model.predict(self.X[self.test]) == self.y[self.test])
        return np.array(scores)
