"""Notes on rows that occur twice: for one owner, for two, or in the test file too."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from lazyrecip._datasets.pool import Rows
from lazyrecip._game.numbers import Array
from lazyrecip._support.text import first_few, printable

_BEYOND_CHANCE = 3


def shared_rows(rows: Rows, columns: list[Array]) -> Iterator[str]:
    """Where there are far more of them than columns with few values would give by chance."""
    row, chance = _numbered(columns)
    is_copied = np.bincount(row)[row] > 1
    copies = Counter(zip(row[is_copied].tolist(), rows.party[is_copied].tolist(), strict=True))
    sizes, owners, names = np.bincount(rows.party), rows.sizes, list(map(printable, rows.parties))
    twins, repeats, holders = np.zeros(len(sizes)), Counter[int](), defaultdict(list)
    for (each, party), times in sorted(copies.items()):
        twins[party] += times * (times - 1) / 2
        repeats[party] += times - 1
        holders[each].append(party)
    shared = Counter[tuple[int, int]]()
    for parties, times in Counter(map(tuple, holders.values())).items():
        shared.update(dict.fromkeys(combinations(parties, 2), times))
    # Columns go together, so a usual owner's own repeats say more about chance than they do.
    pairs = np.maximum(sizes * (sizes - 1) / 2, 1)
    chance = max(chance, np.quantile((twins / pairs)[list(owners)], 0.5, method="lower"))

    own, common, tested = [], [], []
    for party in owners:
        if _is_unlikely(twins[party], chance * pairs[party], len(owners)):
            own.append(f"{names[party]} ({repeats[party]:,})")
    for (a, b), times in shared.most_common():
        if a in owners and _is_unlikely(times, chance * sizes[a] * sizes[b], len(owners) ** 2):
            if b in owners:
                common.append(f"{names[a]} and {names[b]} ({times:,})")
            else:
                tested.append(f"{names[a]} ({times:,})")
    held_out = "" if rows.is_test.any() else " Where a copy is held out, that flatters the scores."
    if own:
        yield f"Some owners repeat rows of their own: {first_few(own)}.{held_out}"
    if common:
        yield f"Owners share rows, and each is paid for them: {first_few(common, 3)}.{held_out}"
    if tested:
        yield f"Some owners' rows are also test rows: {first_few(tested)}. That flatters them."


def _numbered(columns: list[Array]) -> tuple[Array, float]:
    """The same number for equal rows, and the chance of that if the columns were unrelated."""
    row, chance = np.zeros(len(columns[0]), np.int64), 1.0
    for values in columns:
        codes = pd.factorize(values, use_na_sentinel=False)[0]
        row, counts = pd.factorize(row * len(codes) + codes)[0], np.bincount(codes)
        chance *= (counts * (counts - 1.0)).sum() / max(1, len(codes) * (len(codes) - 1))
    return row, chance


def _is_unlikely(found: float, expected: float, tries: int) -> bool:
    """In any of so many tries, by the Chernoff bound for a Poisson count."""
    rate = _BEYOND_CHANCE * expected + 1e-12
    return bool(found > rate and found * (1 + np.log(rate / found)) - rate < np.log(0.1 / tries))
