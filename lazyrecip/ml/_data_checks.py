"""Compares the owners' arrays before any training, as `train` compares their files."""

from collections.abc import Mapping
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from lazyrecip._datasets import comparison
from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip._support.errors import DataWarning, warn
from lazyrecip._support.text import first_few
from lazyrecip.ml._hashing import as_cells
from lazyrecip.ml._rows import Dataset, is_sparse, row_count, take

_UNLESS_MEANT = "If the data is meant so, pass check_data=False."
_MAX_COLUMNS = 100
_MIN_SHARED_ROWS = 20
_LIKE_A_COPY = 0.5  # the correlation of two owners' columns


def check_owners(estimator: Any, data: Mapping[Label, Dataset], test: Dataset | None) -> None:
    """Refuse data that plainly does not go together, and warn on weaker signs of that."""
    from lazyrecip.ml._estimators import classifies

    owners = {repr(owner): dataset for owner, dataset in data.items()}
    parties = owners | ({} if test is None else {"the test data": test})
    targets = {who: _single_target(y) for who, (_, y) in parties.items()}
    known = {who: y for who, y in targets.items() if y is not None}
    if len(owners) < 2 or len(known) < len(parties):
        return
    _refuse_same_rows({who: (X, known[who]) for who, (X, _) in owners.items()})
    rows = {who: comparison.sample(np.arange(len(y))) for who, y in known.items()}
    samples = {who: y[rows[who]] for who, y in known.items()}
    if classifies(estimator):
        _refuse_other_labels(samples, has_majority=len(parties) > 2)
        if len(classes := {label for y in samples.values() for label in y.tolist()}) == 2:
            features = {who: _numbers(X, rows[who]) for who, (X, _) in parties.items()}
            _warn_of_swapped_classes(features, samples, classes.pop())
    elif all(y.dtype != object for y in samples.values()):
        for found in comparison.other_units(samples)[:1]:
            warn(DataWarning(f"In y, {found}. If the units differ, convert them. {_UNLESS_MEANT}"))


def _refuse_other_labels(targets: comparison.Parts, has_majority: bool) -> None:
    with_texts = [who for who, y in targets.items() if y.dtype == object]
    if 0 < len(with_texts) < len(targets):
        others = [who for who in targets if who not in with_texts]
        raise ValueError(
            f"The labels in y are text for {first_few(with_texts)}, and numbers for "
            f"{first_few(others)}. Code them alike."
        )
    for found in comparison.other_labels(targets):
        if found.may_be_recoded(are_classes=True):
            message = (
                f"The classes in y seem to be coded in two ways: {found} ({first_few(found.others)}"
                f"). Code them alike. {_UNLESS_MEANT}"
            )
            if has_majority:
                raise ValueError(message)
            warn(DataWarning(message))  # Two owners may each hold classes of their own.


def _warn_of_swapped_classes(
    features: Mapping[str, Mapping[Any, Array]], targets: comparison.Parts, label: object
) -> None:
    first, *others = features.values()
    if not (names := [name for name in first if all(name in own for own in others)]):
        return
    if swapped := comparison.swapped_classes(
        {who: [own[name] for name in names] for who, own in features.items()},
        {who: (y == label).astype(float) for who, y in targets.items()},
    ):
        message = (
            f"In the rows of {first_few(swapped)}, the features point to the other class than in "
            f"the others'. Check that the labels in y are not swapped there. {_UNLESS_MEANT}"
        )
        warn(DataWarning(message))


def _refuse_same_rows(data: Mapping[str, Dataset]) -> None:
    """Raise if two owners seem to hold different, unnamed columns of the same rows."""
    by_targets: dict[object, dict[str, Array]] = {}
    for who, (X, y) in data.items():
        are_named = any(isinstance(name, str) for name in getattr(X, "columns", ()))
        if not are_named and (order := _identifying_order(y)) is not None:
            by_targets.setdefault(tuple(y[order].tolist()), {})[who] = order
    for alike in (each for each in by_targets.values() if len(each) > 1):
        tables = {who: _numbers(data[who][0], order) for who, order in alike.items()}
        for one, other in combinations(alike, 2):
            if _are_other_columns(tables[one], tables[other]):
                raise ValueError(
                    f"{one} and {other} have the same y, but unrelated numbers in X, so they seem "
                    "to hold different columns of the same rows. ModelValue pools rows: write a "
                    "value function that joins the members' columns, as docs/guides/consortium.md "
                    "does. "
                    f"{_UNLESS_MEANT}"
                )


def _identifying_order(y: Array) -> Array | None:
    """Return rows whose targets no other rows would have by chance or by design, in one order."""
    if y.dtype != object and len(np.unique(np.diff(np.unique(y)).round(9))) >= _MIN_SHARED_ROWS:
        # Measurements give the rows away in any order.
        return comparison.sample(y.argsort(kind="stable"))
    y = y[: comparison.MAX_ROWS]
    changes = np.flatnonzero(y[1:] != y[:-1])
    if len(changes) < _MIN_SHARED_ROWS / 2 or len(set(np.diff(changes).tolist())) < 3:
        return None
    repeats = (np.array_equal(y[k:], y[:-k]) for k in changes[changes < len(y) / 2] + 1)
    is_sorted = len(set(y.tolist())) == len(changes) + 1
    return None if is_sorted or any(repeats) else np.arange(len(y))


def _are_other_columns(one: Mapping[Any, Array], other: Mapping[Any, Array]) -> bool:
    """Tell whether two tables are unrelated, as a copy is not, even a noisy one."""
    pairs = ((one[k], other[k]) for k in one.keys() & other.keys())
    alike = [np.corrcoef(a, b)[0, 1] for a, b in pairs if a.std() > 0 and b.std() > 0]
    return bool(alike and np.median(alike) < _LIKE_A_COPY)


def _single_target(y: Any) -> Array | None:
    """Return y as floats or as texts, or None if it is neither or has gaps."""
    if y is None or is_sparse(y) or (cells := as_cells(y)).size != row_count(y):
        return None
    cells = cells.ravel().astype(object) if cells.dtype.kind in "OUT" else cells.ravel()
    kinds = set(map(type, cells)) if cells.dtype == object else {cells.dtype.type}
    if all(issubclass(kind, str) for kind in kinds):
        return np.array(list(map(str, cells)), object)
    are_numbers = (
        all(issubclass(kind, Real | np.bool) for kind in kinds) and cells.dtype.kind != "m"
    )
    return cells.astype(float) if are_numbers and np.isfinite(cells.astype(float)).all() else None


def _numbers(X: Any, rows: Array) -> dict[Any, Array]:
    """Return these rows of X's first numeric columns, by their names or positions."""
    if hasattr(X, "columns"):
        some = take(X, rows)
        columns = {name: np.asarray(some[name]) for name in X.columns[:_MAX_COLUMNS]}
    elif isinstance(X, np.ndarray) and X.ndim == 2:
        columns = dict(enumerate(np.asarray(X[rows, :_MAX_COLUMNS]).T))
    elif isinstance(X, list) and all(isinstance(X[k], list | tuple) for k in rows):
        cells = enumerate(zip(*(X[k][:_MAX_COLUMNS] for k in rows), strict=False))
        columns = {k: np.array(x) for k, x in cells if all(isinstance(c, Real) for c in x)}
    else:
        columns = {}
    plain = {
        k: x.astype(float) for k, x in columns.items() if x.ndim == 1 and x.dtype.kind in "biuf"
    }
    return {k: np.where(np.isinf(x), np.nan, x) for k, x in plain.items()}
