"""Checks that some rows could have given a summary's sums. It cannot show that any did."""

from collections import defaultdict

import numpy as np

from lazyrecip._support.text import pluralize
from lazyrecip.ml._ridge.summary import Block, Feature, Summary

_SLACK = 1e-8  # of a correlation


def why_impossible(summary: Summary) -> str | None:
    """Return what rules the sums out, or None if nothing does."""
    categories = defaultdict[str | int, list[int]](list)
    for position, (column, label) in enumerate(summary.features):
        if label is not None:
            categories[column].append(position)
    if both := [column for column in categories if Feature(column) in summary.features]:
        return f"{both[0]!r} holds both numbers and categories"
    names = [*map(str, summary.features), "the target"]
    for number, block in enumerate(summary.blocks, start=1):
        with np.errstate(all="ignore"):
            reason = _against_products(block, names) or _against_labels(block, categories)
        if reason:
            return f"in block {number}, {reason}"
    return None


def _against_products(block: Block, names: list[str]) -> str | None:
    """Return why the sums cannot be XᵀX, which is positive semidefinite and of low rank."""
    if (squares := np.diag(block.products)).min() < 0:
        return f"the sum of squares of {names[squares.argmin()]} is negative"
    gram = np.block([[np.array([[block.rows]]), block.sums], [block.sums[:, None], block.products]])
    lengths = np.sqrt(np.diag(gram))
    scaled = np.where(gram == 0, 0, gram / lengths / lengths[:, None])
    if abs(scaled).max() > 1 + _SLACK or (spectrum := np.linalg.eigvalsh(scaled))[0] < -_SLACK:
        return "the products are too large for the sums of squares"
    if np.count_nonzero(spectrum > _SLACK) > block.rows:
        return f"the columns vary in more ways than {pluralize(block.rows, 'row')} can"
    return None


def _against_labels(block: Block, categories: dict[str | int, list[int]]) -> str | None:
    """Return why the sums rule out that each row has exactly one of a column's labels."""
    for column, own in categories.items():
        sums = block.sums[own]
        counts = block.rows * block.origin[own] + sums
        scatter = block.products[np.ix_(own, own)] - np.outer(sums, sums) / block.rows
        expected = np.diag(counts) - np.outer(counts, counts) / block.rows
        errors = [*(counts - counts.round()), counts.sum() - block.rows, *(scatter - expected).flat]
        if not np.abs(errors).max() <= _SLACK * block.rows:
            return f"the labels of {column!r} do not add up to one for each row"
    return None
