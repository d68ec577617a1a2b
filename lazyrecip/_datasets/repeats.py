"""Notes on rows that occur twice: for one owner, for two, or in the test file too."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from lazyrecip._datasets.pool import Rows
from lazyrecip._game.numbers import Array
from lazyrecip._support.text import first_few, printable

_BEYOND_CHANCE = 3


def shared_rows(rows: Rows, columns: list[Array]) -> Iterator[str]:
    """Where there are far more of them than columns with few values would give by chance."""
    row, chance = np.zeros(len(rows.party), np.int64), 1.0
    for values in columns:
        codes = pd.factorize(values, use_na_sentinel=False)[0]
        row = pd.factorize(row * len(codes) + codes)[0]
        counts = np.bincount(codes)
        chance *= (counts * (counts - 1.0)).sum() / max(1, len(codes) * (len(codes) - 1))
    is_copied = np.bincount(row)[row] > 1
    copies = Counter(zip(row[is_copied].tolist(), rows.party[is_copied].tolist(), strict=True))
    sizes, owners = np.bincount(rows.party), rows.sizes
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

    def listed(counts: Mapping[Any, int]) -> str:
        names = (" and ".join(printable(rows.parties[p]) for p in each) for each in counts)
        return first_few(
            (f"{name} ({n:,})" for name, n in zip(names, counts.values(), strict=True)), 3
        )

    held_out = "" if rows.is_test.any() else " Where a copy is held out, that flatters the scores."
    if own := {
        (p,): repeats[p] for p in owners if _is_unlikely(twins[p], chance * pairs[p], len(owners))
    }:
        yield f"Some owners repeat rows of their own: {listed(own)}.{held_out}"
    unlikely = {
        (a, b): times
        for (a, b), times in shared.most_common()
        if a in owners and _is_unlikely(times, chance * sizes[a] * sizes[b], len(owners) ** 2)
    }
    if among_owners := {(a, b): times for (a, b), times in unlikely.items() if b in owners}:
        yield f"Owners share rows, and each is paid for them: {listed(among_owners)}.{held_out}"
    if tested := {(a,): times for (a, b), times in unlikely.items() if b not in owners}:
        yield f"Some owners' rows are also test rows: {listed(tested)}. That flatters their scores."


def _is_unlikely(found: float, expected: float, tries: int) -> bool:
    """In any of so many tries, by the Chernoff bound for a Poisson count."""
    rate = _BEYOND_CHANCE * expected + 1e-12
    return bool(found > rate and found * (1 + np.log(rate / found)) - rate < np.log(0.1 / tries))
