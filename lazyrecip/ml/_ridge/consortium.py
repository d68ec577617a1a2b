"""The owners' summaries as arrays, on which any coalition is cross-validated.

The shapes are those of `moments`, with two axes for "...". Training rows and models go by fold and
by coalition. Scored rows go by fold and by version: the data itself, or each of its resamples.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, reduce
from typing import Any, NamedTuple

import joblib
import numpy as np

from lazyrecip._game.bootstrap import RESAMPLES
from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip.ml._cross_validation import no_rows_to_train_on, refuse_too_few
from lazyrecip.ml._ridge.agreement import shared_features
from lazyrecip.ml._ridge.block_bootstrap import block_weights
from lazyrecip.ml._ridge.moments import Moments, merged, side_by_side, total
from lazyrecip.ml._ridge.regression import Models, coefficients_of, squared_errors, variances_of
from lazyrecip.ml._ridge.subset_tables import SubsetTables
from lazyrecip.ml._ridge.summary import Block, Summary

SCORES: dict[str, Callable[[Array, Array], Array]] = {
    "r2": lambda error, variance: 1 - error / variance,
    "mean_squared_error": lambda error, _: error,
    "neg_mean_squared_error": lambda error, _: 0 - error,
    "root_mean_squared_error": lambda error, _: np.sqrt(error),
    "neg_root_mean_squared_error": lambda error, _: 0 - np.sqrt(error),
}
"""Each is a function of the mean squared error and of the target's variance."""

_NUMBERS_PER_CHUNK = 2**20  # more leave the processor's cache, and fewer wait for the interpreter
_MIN_CHUNK_SIZE = 16  # coalitions
_MAX_THREADS = 8  # more would wait for the interpreter


class Scored(NamedTuple):
    """Holds the moments of the rows that models are scored on, by fold and all together."""

    by_fold: Moments
    together: Moments

    @classmethod
    def of(cls, by_fold: Moments) -> "Scored":
        """Build both from the moments of each fold."""
        return cls(by_fold, total(by_fold.at(k, slice(None)) for k in range(len(by_fold.count))))


class Consortium:
    """Holds all owners' moments in one order of columns, and cross-validates any coalition."""

    def __init__(
        self,
        summaries: Mapping[Label, Summary],
        scored_on: Sequence[Label],
        alpha: float,
        scoring: str,
    ) -> None:
        self.summaries, self.scored_on = summaries, scored_on
        self.alpha, self.scoring = alpha, scoring
        self.features = shared_features(summaries)
        self.target = next(filter(None, (own.target for own in summaries.values())), None)
        scored = [(owner, block) for owner in scored_on for block in summaries[owner].blocks]
        self.folds = sorted({block.fold for _, block in scored})
        refuse_too_few(sum(block.rows for _, block in scored), summaries[scored_on[0]].cv, "row")
        if len(self.folds) < 2:
            raise no_rows_to_train_on(is_by_time=False)
        self.origin = np.median([self._padded(o, block.origin) for o, block in scored], axis=0)
        """The point from which all means are measured.

        It is near the scored rows, to keep digits.
        """
        self.own_rows: dict[Label, Moments] = {}
        """Each owner's rows in each fold, as the one version of some scored rows."""
        self.training: dict[Label, Moments] = {}
        """Each owner's rows outside each fold. All its rows follow, as if for a further fold."""
        for owner in summaries:
            by_fold = self._by_fold(owner)
            self.own_rows[owner] = side_by_side([by_fold[fold] for fold in self.folds]).at(None)
            outside = ([own for k, own in by_fold.items() if k != fold] for fold in self.folds)
            self.training[owner] = side_by_side(list(map(total, [*outside, by_fold.values()])))
        self.scored = Scored.of(total(self.own_rows[owner] for owner in scored_on))
        self.all_scored = self.scored.together.at(0)

    def scores(self, coalitions: Array, on_resamples: bool = False) -> Array:
        """Score each row of a boolean matrix. The result has one row, or one for each resample."""
        tables, scored = self._tables, self.resampled if on_resamples else self.scored

        def of_some(some: Array) -> Array:
            return self.score(self.fit(tables.moments_of(some)), scored)

        columns = len(self.origin)
        each = len(self.folds) * (columns**2 + 3 * scored.together.count.size)
        size = 1 << (bits := max(_NUMBERS_PER_CHUNK // each, _MIN_CHUNK_SIZE).bit_length() - 1)
        if not len(coalitions):
            return np.empty((scored.together.count.size, 0))
        if len(coalitions) <= size:
            return of_some(coalitions)
        # Cut where the low bits start again, since look-ups within such a run copy nothing.
        first = int(coalitions[:size, :bits].any(1).argmin()) or size
        parts = np.split(coalitions, range(first, len(coalitions), size))
        with ThreadPoolExecutor(_thread_count()) as threads:
            return np.concatenate(list(threads.map(of_some, parts)), axis=1)

    def fit(self, training: Moments, variances: Array | None = None) -> Models:
        """Fit a model to each set of rows, as if its numbers were scaled by these variances.

        Those are by default its own. A set without rows gets the constant model.
        """
        variances = variances_of(training, self.origin) if variances is None else variances
        coefficients = coefficients_of(training, self.alpha * self.squared_scales(variances))
        mean = training.mean.copy()
        mean[-1, training.count == 0] = self.all_scored.mean[-1]
        return Models(mean, coefficients)

    def squared_scales(self, variances: Array) -> Array:
        """Return what a scaler divides by, squared. It leaves constants and indicators alone."""
        squares = np.where(variances > 0, variances, 1)
        squares[[feature.label is not None for feature in self.features]] = 1
        return squares

    def score(self, models: Models, scored: Scored) -> Array:
        """Score each coalition's models, with a row for each version of the scored rows."""
        of_folds = Models(*(part[:, : len(self.folds)] for part in models))
        errors = reduce(np.add, squared_errors(of_folds, scored.by_fold))
        return self._as_score(errors, scored.together.at(None))

    def constant_score(self, scored: Scored) -> Array:
        """Return the score of the model that predicts the mean of all scored targets."""
        rows = scored.together
        offset = rows.mean[-1] - self.all_scored.mean[-1]
        return self._as_score(rows.scatter[-1] + rows.count * np.square(offset), rows)

    def _as_score(self, errors: Array, rows: Moments) -> Array:
        with np.errstate(all="ignore"):  # a resample may have a single target, and then no R²
            return SCORES[self.scoring](errors / rows.count, rows.scatter[-1] / rows.count)

    @cached_property
    def resampled(self) -> Scored:
        """Return the scored rows of each fold in each resample."""
        by_fold = {fold: Moments.empty(len(self.origin), RESAMPLES) for fold in self.folds}
        for owner in self.scored_on:
            summary = self.summaries[owner]
            for block, weights in zip(summary.blocks, block_weights(summary), strict=True):
                drawn = self._moments(owner, block).at(None).weighted(weights)
                by_fold[block.fold] = merged(by_fold[block.fold], drawn)
        return Scored.of(side_by_side(list(by_fold.values()), axis=-2))

    @cached_property
    def _tables(self) -> SubsetTables:
        return SubsetTables([own.at(slice(-1)) for own in self.training.values()])

    def __getstate__(self) -> dict[str, Any]:
        """Return the attributes without those that a worker rebuilds faster than it gets them."""
        return {k: part for k, part in vars(self).items() if k not in ("_tables", "resampled")}

    def _by_fold(self, owner: Label) -> dict[int, Moments]:
        by_fold = dict.fromkeys(self.folds, Moments.empty(len(self.origin)))
        for block in self.summaries[owner].blocks:
            own = self._moments(owner, block)
            by_fold[block.fold] = merged(by_fold[block.fold], own) if block.fold in by_fold else own
        return by_fold

    def _moments(self, owner: Label, block: Block) -> Moments:
        offset = block.sums / block.rows
        scatter = block.products - np.outer(offset, block.sums)
        scatter = self._padded(owner, self._padded(owner, scatter).T)
        mean = (self._padded(owner, block.origin) - self.origin) + self._padded(owner, offset)
        return Moments(np.array(float(block.rows)), mean, scatter[np.triu_indices(len(mean))])

    def _padded(self, owner: Label, own: Array) -> Array:
        """Put an owner's columns in the common order, with zeros for the labels that it lacks."""
        padded = np.zeros((len(self.features) + 1, *own.shape[1:]))
        padded[[*map(self.features.index, self.summaries[owner].features), -1]] = own
        return padded


def _thread_count() -> int:
    """Return how many threads to use. In its workers, joblib limits that by a variable."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(int(limit) if limit.isdecimal() else joblib.cpu_count(), _MAX_THREADS), 1)
