"""Notes on rows that are nearly copies, and on two owners who may be one party under two names.

Either can raise a reward. Both tests hold an owner against the others, as tables differ too much
for a fixed yardstick. The thresholds were set on other tables than
docs/reference/benchmarks.md reports.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from lazyrecip._datasets import comparison
from lazyrecip._datasets.pooled_rows import PooledRows
from lazyrecip._game.numbers import Array
from lazyrecip._support.option_names import option
from lazyrecip._support.text import first_few, printable

_MIN_ROWS = 30
_MAX_OWNERS, _MAX_COLUMNS = 200, 50  # the largest owners, and the last columns

_ROWS_SEARCHED, _NEIGHBOUR = 300, 20
_NEAR = 0.1  # of the distance to that neighbour
_SHARE_OF_COPIER, _SHARE_OF_OTHERS = 0.6, 0.15

_ALIKE, _UNLIKE = 2.0, 8.0  # mean squared z-scores, of which chance gives 1
_SHARE_UNLIKE = 0.8


def near_duplicate_notes(rows: PooledRows, columns: Sequence[Array]) -> Iterator[str]:
    """Yield the notes. `columns` are the features, and then the target."""
    sizes = pd.Series(rows.sizes)
    parties = sorted(sizes[sizes >= _MIN_ROWS].nlargest(_MAX_OWNERS).index)
    if len(parties) < 2:
        return
    positions = pd.Series(rows.party).groupby(rows.party).indices
    owned = {printable(rows.parties[party]): positions[party] for party in parties}
    columns = columns[-_MAX_COLUMNS:]
    if copiers := _with_near_copies(owned, [x for x in columns if x.dtype != object]):
        yield (
            f"Most rows of {first_few(copiers)} have a near copy, unlike the other owners' rows. "
            f"Copies can raise a reward. If they are repeated measurements, use {option('group')}."
        )
    if pairs := _alike_pairs(owned, columns):
        yield (
            f"The rows of {first_few(pairs, 3)} cannot be told apart, unlike those of the other "
            "owners. If that is one party under two names, it can be paid more than under one."
        )


def _with_near_copies(owned: dict[str, Array], numbers: list[Array]) -> list[str]:
    shares = pd.Series({who: _share_near(numbers, own) for who, own in owned.items()}).dropna()
    return [
        who
        for who, share in shares.items()
        if share >= _SHARE_OF_COPIER and shares.drop(who).median() <= _SHARE_OF_OTHERS
    ]


def _share_near(numbers: list[Array], own: Array) -> float:
    """Return the share of an owner's distinct rows that lie far closer to one row than to most."""
    if not numbers:
        return np.nan
    # Neighbours in one column, as a sample at random would part the copies from each other.
    column = max(numbers, key=lambda x: len(pd.unique(x[comparison.sample(own)])))
    start = max(len(own) - _ROWS_SEARCHED, 0) // 2
    chosen = own[np.argsort(column[own], kind="stable")[start : start + _ROWS_SEARCHED]]
    table = pd.DataFrame(np.array([x[chosen] for x in numbers], float).T).drop_duplicates()
    if len(table) < _MIN_ROWS:
        return np.nan
    with np.errstate(all="ignore"):
        spread = [pd.Series(x[comparison.sample(own)], dtype=float).std() for x in numbers]
        points = np.nan_to_num(((table - table.mean()) / spread).to_numpy(), posinf=0, neginf=0)
    lengths = (points**2).sum(1)
    squared = np.sort(lengths[:, None] + lengths - 2 * points @ points.T)
    return float(np.mean(squared[:, 1] < _NEAR**2 * squared[:, _NEIGHBOUR]))


def _alike_pairs(owned: dict[str, Array], columns: Sequence[Array]) -> list[str]:
    """Compare each two owners' mean ranks in every column, as in a Mann-Whitney test."""
    if len(names := list(owned)) < 4:
        return []
    samples = [comparison.sample(own) for own in owned.values()]
    chosen, sizes = np.concatenate(samples), np.array(list(map(len, samples)))
    codes = [pd.factorize(x[chosen], sort=x.dtype != object)[0] for x in columns]
    ranks = pd.DataFrame(np.array(codes).T).rank().groupby(np.repeat(range(len(names)), sizes))
    means, errors = ranks.mean().to_numpy(), ranks.var().to_numpy() / sizes[:, None]
    with np.errstate(all="ignore"):  # a column that is constant for both says nothing, or all
        squared_z = (means[:, None] - means) ** 2 / (errors[:, None] + errors)
    distance = np.nansum(squared_z, 2) / np.maximum((~np.isnan(squared_z)).sum(2), 1)
    is_unlike = distance > _UNLIKE
    if is_unlike.sum() < _SHARE_UNLIKE * (len(names) * (len(names) - 1) - 2):
        return []
    has_one_match = is_unlike.sum(1) == len(names) - 2
    is_pair = np.triu(distance < _ALIKE, 1) & has_one_match & has_one_match[:, None]
    return [" and ".join(sorted([names[a], names[b]])) for a, b in np.argwhere(is_pair)]
