"""Decides over how few rows a summary may sum.

docs/guides/summaries.md says what a summary still reveals.
"""

from collections.abc import Sequence

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import DataWarning, warn
from lazyrecip._support.option_names import for_reader, option
from lazyrecip._support.text import first_few, pluralize
from lazyrecip.ml._ridge.summary import Feature

_MIN_ROWS = 10


def safe_size(features: int) -> int:
    """Return the fewest rows that a block has by default.

    With no more rows than columns, the target included, the sums confine the rows to a subspace,
    and some of a row's values give its others. One more row still confines them to an ellipsoid.
    """
    return max(_MIN_ROWS, features + 3)


def identifying_values(rows: Array) -> Array:
    """Mark each value that differs from all others of its column, where those are the same.

    The products of such a column are sums over that one row, and so give it away whole.
    """
    is_odd = rows != np.median(rows, axis=0)
    return np.asarray(is_odd & (is_odd.sum(0) == 1))


def refuse_small_folds(sizes: Sequence[int], least: int, unit: str) -> None:
    """Raise if a fold has too few rows or groups. `sizes` counts those in each fold."""
    if (smallest := min(sizes)) < least:
        folds = sum(sizes) // least
        fewer = f"agree on {folds} folds ({option('cv')}), " * (2 <= folds < len(sizes))
        raise ValueError(
            "Sums over very few rows give those rows away. Here a fold would have "
            f"{pluralize(smallest, unit)}, and {least} are needed. Gather more rows, {fewer}or "
            f"accept the risk with {option('min_rows', smallest)}."
        )


def check_identifying_values(
    folds: Sequence[Array], features: Sequence[Feature], least: int
) -> None:
    """Refuse a label that singles out a row, unless any size is accepted. Warn of the others."""
    if least == 1:
        return
    is_lone = np.vstack([identifying_values(rows) for rows in folds])
    named = zip([*features, None], np.asarray(is_lone.any(0)), strict=True)
    found = [feature for feature, is_found in named if is_found]
    if labels := [str(each) for each in found if each and each.label is not None]:
        raise ValueError(
            f"In some fold, one row alone has or lacks the label {first_few(labels)}, so the sums "
            "would give that row away. Merge rare labels, leave the column "
            f"out{for_reader('', ' (--ignore)')}, or accept the risk with {option('min_rows', 1)}."
        )
    if found:
        columns = first_few(str(each or "the target") for each in found)
        warn(
            DataWarning(
                f"{pluralize(int(is_lone.any(1).sum()), 'row')} can be read off these sums whole: "
                f"in some fold, all rows but one have the same value in {columns}. If that must "
                f"not be, leave out those columns{for_reader('', ' (--ignore)')} before you send "
                "the summary."
            )
        )
