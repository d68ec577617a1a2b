"""Splits an owner's rows into folds and blocks, and sums each block up."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip._solver.arguments import whole_number
from lazyrecip._support.option_names import option_name
from lazyrecip.ml._cross_validation import random_folds
from lazyrecip.ml._folds import ByOwner, as_groups
from lazyrecip.ml._hashing import row_hashes, splitmix64
from lazyrecip.ml._ridge import privacy
from lazyrecip.ml._ridge.features import as_matrix
from lazyrecip.ml._ridge.summary import Block, Feature, Summary
from lazyrecip.ml._rows import Dataset, checked_dataset
from lazyrecip.ml._split_options import checked_folds, for_each_row

_MAX_BLOCKS = 4  # in a fold
_OWNER = "this owner"


class _Fold(NamedTuple):
    """Holds the rows of one fold, with a random order in which they go to its blocks."""

    number: int
    rows: Array
    units: Array
    """The position of each row, or of its group, in a random order."""

    @property
    def size(self) -> int:
        return int(self.units.max()) + 1

    def parts(self, count: int) -> list[Array]:
        return [self.rows[self.units % count == part] for part in range(count)]


class _FoldedRows(NamedTuple):
    """Holds one owner's rows, in the folds that `ModelValue` would give them."""

    cv: int
    seed: int
    target: str | None
    features: tuple[Feature, ...]
    folds: list[_Fold]

    def summary(self, blocks_in_fold: list[int]) -> Summary:
        parts = zip(self.folds, blocks_in_fold, strict=True)
        blocks = (
            Block.of(fold.number, rows) for fold, count in parts for rows in fold.parts(count)
        )
        return Summary(self.cv, self.seed, self.target, self.features, tuple(blocks))


def summarize(
    X: Any, y: Any, cv: int = 5, seed: int = 0, *, groups: Any = None, min_rows: int | None = None
) -> Summary:
    """Turn one owner's rows into the sums that `RidgeValue` needs. The owner runs this at home.

    All owners need the same columns, `cv` and `seed`. Sums are not anonymous: they show means and
    correlations, and the average row of each label.

    Args:
        X: An array, or a pandas or polars frame, without blanks. A column of text or of a
            categorical type holds categories.
        y: A number for each row.
        cv: The number of folds. They are the ones that `ModelValue` would make.
        seed: Chooses the folds.
        groups: Each row's id, such as the patient's. Rows with one id stay in one fold.
        min_rows: The fewest rows, or groups, that a fold may have. By default 10, and at least
            three more than there are features. With 1, nothing is refused.

    Returns:
        The summary, which `save` writes to a file.

    Raises:
        ValueError: The sums would give rows away, a cell is blank, a column holds neither numbers
            nor text, or there are more than 200 features.

    Examples:
        >>> import pandas as pd
        >>> from lazyrecip.ml import summarize
        >>> rows = pd.DataFrame({"dose": range(120), "score": [k * k % 7 for k in range(120)]})
        >>> summarize(rows[["dose"]], rows["score"])
        Sums of 120 rows in 5 folds with seed 0: 10 blocks of at least 12 rows.
        They predict 'score' from the column 'dose'.
    """
    data: dict[Label, Dataset] = {_OWNER: checked_dataset((X, y), "The data")}
    ids = for_each_row(None if groups is None else {_OWNER: groups}, "groups", data, as_groups)
    (dealt,) = _split_into_folds(data, cv, seed, ids, "The data").values()
    least = safe = privacy.safe_size(len(dealt.features))
    if min_rows is not None and (least := whole_number("min_rows", min_rows)) < 1:
        raise ValueError(f"{option_name('min_rows')} must be 1 or more, not {least}.")
    sizes = [fold.size for fold in dealt.folds]
    privacy.refuse_small_folds(sizes, least, "row" if groups is None else "group")
    privacy.check_identifying_values([fold.rows for fold in dealt.folds], dealt.features, least)
    return dealt.summary([_safe_blocks(fold, max(least, safe)) for fold in dealt.folds])


def summaries_of_pooled_rows(
    data: Mapping[Label, Dataset], cv: int, seed: int, groups: ByOwner | None
) -> dict[Label, Summary]:
    """Summarize rows that lie in one place anyway, with no regard for their privacy."""
    return {
        owner: dealt.summary([min(fold.size, _MAX_BLOCKS) for fold in dealt.folds])
        for owner, dealt in _split_into_folds(data, cv, seed, groups, "The data of {!r}").items()
    }


def _split_into_folds(
    data: Mapping[Label, Dataset], cv: int, seed: int, groups: ByOwner | None, name: str
) -> dict[Label, _FoldedRows]:
    cv, seed = checked_folds(cv, None), whole_number("seed", seed)
    features, matrices, hashes, ids = {}, {}, {}, {}
    for owner, (X, y) in data.items():
        features[owner], matrix = as_matrix(X, y, name.format(owner))
        own = row_hashes(X, y)
        units = groups[owner] if groups else own
        order = np.lexsort((units, own))  # so that the rows' order has no say, even in rounding
        matrices[owner], hashes[owner], ids[owner] = matrix[order], own[order], units[order]
    targets = {owner: (matrix, matrix[:, -1]) for owner, matrix in matrices.items()}
    numbers = random_folds(targets, hashes, ids if groups else None, cv, seed, is_classifier=False)

    def fold(owner: Label, number: int) -> _Fold:
        keys = ids[owner][is_inside := numbers[owner] == number]
        keys = keys if groups else keys + np.arange(len(keys), dtype=np.uint64)  # twins differ
        units = np.unique(splitmix64(splitmix64(keys, seed)), return_inverse=True)[1]
        return _Fold(number, matrices[owner][is_inside], units)

    return {
        owner: _FoldedRows(
            cv,
            seed,
            str(y.name) if isinstance(getattr(y, "name", None), str) and y.name else None,
            features[owner],
            [fold(owner, number) for number in np.unique(numbers[owner]).tolist()],
        )
        for owner, (_, y) in data.items()
    }


def _safe_blocks(fold: _Fold, least: int) -> int:
    """Return into how many blocks a fold can be cut, so that they give no further row away."""

    def given_away(count: int) -> int:
        return sum(int(privacy.identifying_values(rows).any(1).sum()) for rows in fold.parts(count))

    counts = range(min(fold.size // least, _MAX_BLOCKS), 1, -1)
    uncut = given_away(1)
    return next((count for count in counts if given_away(count) <= uncut), 1)
