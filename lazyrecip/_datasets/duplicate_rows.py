"""Notes on rows that occur twice: for one owner, for two, or in the test file too."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from lazyrecip._datasets.pooled_rows import PooledRows
from lazyrecip._game.numbers import Array
from lazyrecip._support.text import first_few, printable

_BEYOND_CHANCE = 3
_PAIRS_SHOWN = 3
_MAX_AGREEMENT = 0.75  # of two rows in one column; a nearly constant one foretells little
# The fewest copies that can move a score, as a count and as a share of an owner's rows.
_MIN_OWN, _MIN_SHARED = (3, 0.05), (2, 0.01)


def shared_rows(rows: PooledRows, columns: list[Array]) -> Iterator[str]:
    """Yield notes where rows recur far more often than their columns would make them by chance."""
    codes = [pd.factorize(values, use_na_sentinel=False)[0] for values in columns]
    row, chance = _numbered(codes)
    if not (is_copied := np.bincount(row)[row] > 1).any():
        return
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

    def are_copies(a: int, b: int, copied: int, equal_pairs: float) -> bool:
        by_chance = chance * (pairs[a] if a == b else sizes[a] * sizes[b])
        tries = len(owners) ** (1 if a == b else 2)
        fewest, share = _MIN_OWN if a == b else _MIN_SHARED
        if copied < max(fewest, share * min(sizes[a], sizes[b])):
            return False
        if not _is_unlikely(equal_pairs, by_chance, tries):
            return False
        if b not in owners:
            return True
        foretold = _foretold_by_near_copies(codes, rows.party == a, rows.party == b)
        return _is_unlikely(equal_pairs, foretold / (2 if a == b else 1), tries)

    own = [f"{names[a]} ({repeats[a]:,})" for a in owners if are_copies(a, a, repeats[a], twins[a])]
    common, tested = list[str](), []
    for (a, b), times in shared.most_common():
        is_wanted = a in owners and (b not in owners or len(common) <= _PAIRS_SHOWN)
        if is_wanted and are_copies(a, b, times, times):
            if b in owners:
                common.append(f"{names[a]} and {names[b]} ({times:,})")
            else:
                tested.append(f"{names[a]} ({times:,})")
    held_out = "" if rows.is_test.any() else " Where a copy is held out, that flatters the scores."
    if own:
        effect = "That gives them more weight, and can raise their rewards."
        yield f"Some owners repeat rows of their own: {first_few(own)}. {effect}{held_out}"
    if common:
        shown = first_few(common, _PAIRS_SHOWN)
        yield f"Owners share rows, and each is paid for them: {shown}.{held_out}"
    if tested:
        yield f"Some owners' rows are also test rows: {first_few(tested)}. That flatters them."


def _foretold_by_near_copies(columns: list[Array], is_one: Array, is_other: Array) -> float:
    """Return how many of one party's rows should equal one of the other's, counted in pairs.

    Where many pairs differ in just one column, some must agree in that one too.
    """
    is_either = is_one | is_other
    columns = [codes[is_either] for codes in columns]
    is_one, is_other = is_one[is_either], is_other[is_either]
    weights = np.random.default_rng(0).integers(2**64, size=len(columns), dtype=np.uint64)
    terms = np.array(columns, np.uint64) * weights[:, None]

    def equal_pairs(hashes: Array) -> float:
        codes = pd.factorize(hashes)[0]
        return float(np.bincount(codes, is_one) @ np.bincount(codes, is_other))

    whole, foretold = terms.sum(0), 0.0
    equal = equal_pairs(whole)
    for codes, term in zip(columns, terms, strict=True):
        agree = min(((np.bincount(codes) / len(codes)) ** 2).sum(), _MAX_AGREEMENT)
        foretold = max(foretold, (equal_pairs(whole - term) - equal) * agree / (1 - agree))
    return foretold


def _numbered(columns: list[Array]) -> tuple[Array, float]:
    """Return one number for equal rows, and the chance of equality for unrelated columns."""
    row, chance = np.zeros(len(columns[0]), np.int64), 1.0
    for codes in columns:
        row, counts = pd.factorize(row * len(codes) + codes)[0], np.bincount(codes)
        chance *= (counts * (counts - 1.0)).sum() / max(1, len(codes) * (len(codes) - 1))
    return row, chance


def _is_unlikely(found: float, expected: float, tries: int) -> bool:
    """Tell whether a count is unlikely in any of so many tries, by a Poisson Chernoff bound."""
    rate = _BEYOND_CHANCE * expected + 1e-12
    return bool(found > rate and found * (1 + np.log(rate / found)) - rate < np.log(0.1 / tries))
