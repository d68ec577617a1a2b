"""What moves rewards when data is pooled, as short notes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from lazyrecip._datasets.choices import as_typed_option
from lazyrecip._datasets.kinds import Reading
from lazyrecip._datasets.pool import Rows, quoted
from lazyrecip._game.numbers import Array
from lazyrecip._support.text import counted, first_few, printable

_MOST_ROWS_FOR_LEAKS = 20_000
_GIVES_AWAY = {"classification": 0.9, "regression": 0.98}
"""The share of the differences between neighbours' targets that sorting by a column removes."""
_BEYOND_CHANCE = 3


def leaks(rows: Rows, features: Mapping[str, Reading], target: Array, task: str) -> Iterator[str]:
    """Sorted by such a column, neighbours have the same target, whatever the relation."""
    # Shuffled, or ties in a file that is sorted by the target would pass for a leak.
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(~rows.is_test))
    chosen = shuffled[:_MOST_ROWS_FOR_LEAKS]
    if task == "classification":
        y = pd.factorize(target[chosen])[0]
        unavoidable, by_chance = y.max(), len(y) - (np.bincount(y) ** 2).sum() / len(y)
    else:
        y = pd.Series(target[chosen]).rank().to_numpy()
        unavoidable, by_chance = 0, 2 * len(y) * y.var()

    def is_leak(values: Array) -> bool:
        steps = np.diff(y[_order_of(values, y)])
        misses = np.count_nonzero(steps) if task == "classification" else (steps**2).sum()
        return bool(misses - unavoidable <= (1 - _GIVES_AWAY[task]) * (by_chance - unavoidable))

    if len(y) < 15 or by_chance - unavoidable < 8:  # too few to tell
        return
    if found := [name for name, each in features.items() if is_leak(each.values[chosen])]:
        yield (
            f"{quoted(found, 8)} alone all but gives the target away, so pooling adds little. If "
            f"it is not known before the target is, use {as_typed_option('--ignore', found[0])}."
        )


def tiny_owners(rows: Rows) -> Iterator[str]:
    fewest = max(5, min(20, float(np.median(list(rows.sizes.values()))) / 4))
    tiny = [
        f"{printable(rows.parties[party])} has {counted(size, 'row')}"
        for party, size in rows.sizes.items()
        if size < fewest
    ]
    if tiny:
        yield (
            f"{first_few(tiny)}: a score from so few is mostly luck, and enters every reward. "
            "--coalition can leave an owner out."
        )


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


def _order_of(values: Array, y: Array) -> Array:
    """Labels have none, so they go by their mean target; unless so many could fit any."""
    if values.dtype != object:
        return np.argsort(values, kind="stable")
    codes = pd.factorize(values)[0]
    if codes.max() > len(y) / 3:
        return np.arange(len(y))
    return np.lexsort((codes, (np.bincount(codes, y) / np.bincount(codes))[codes]))


def _is_unlikely(found: float, expected: float, tries: int) -> bool:
    """In any of so many tries, by the Chernoff bound for a Poisson count."""
    rate = _BEYOND_CHANCE * expected + 1e-12
    return bool(found > rate and found * (1 + np.log(rate / found)) - rate < np.log(0.1 / tries))
