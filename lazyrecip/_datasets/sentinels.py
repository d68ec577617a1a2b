"""Recognises numbers that stand for a missing value, such as -999."""

import re
from collections.abc import Iterator

import numpy as np

from lazyrecip._datasets.choices import ColumnOptions, column_option
from lazyrecip._datasets.missing_markers import normalized_marker
from lazyrecip._datasets.pooled_rows import ColumnCells
from lazyrecip._game.numbers import Array
from lazyrecip._support.text import pluralize

_NINES = (99, 999, 9_999, 99_999, 999_999)
_USUAL = re.compile(
    r"-[1-9]|9|-?(?:9+[6-9]|88+|77+|666+|111+1)|-?9+9\.(?:9+|25)"
    r"|-?3276[78]|65535|-?214748364[78]|4294967295|-?[\d.]+e\+(?:[2-9]\d|\d{3})"
)
"""The sentinels of surveys and instruments, the ends of integer types, and numbers from 1e20 on."""
_MAX_AT_EACH_END = 6  # at each end of a column's range
_LONG = 999  # A range hardly ends on such a number by chance.
_HUGE = 1e15  # Among such numbers, 1e20 is nothing special.
_NEIGHBOURS = 10
_BEYOND_NEIGHBOURS = 3


def without_sentinels(
    column: str, numbers: Array, choices: ColumnOptions, remarks: list[str]
) -> Array:
    """Read -999 as missing where all other numbers are positive or far from it."""
    others = numbers[np.isfinite(numbers) & ~np.isin(abs(numbers), _NINES)]
    if not len(others):
        return numbers
    low, high = others.min(), others.max()
    for nines in _NINES:
        is_far = low >= 0 or -nines < low - 3 * (high - low)
        if is_far and -nines in numbers and str(-nines) not in choices.not_na:
            numbers = np.where(numbers == -nines, np.nan, numbers)
            option = column_option("--not-na", column, str(-nines))
            remarks.append(f"{-nines} read as missing ({option} if it is a number)")
    return numbers


def remarks_on_suspects(
    cells: ColumnCells, numbers: Array, choices: ColumnOptions
) -> Iterator[str]:
    """Yield a remark if some numbers of a feature may mean missing."""
    if texts := _suspects(cells, numbers, choices):
        options = _options("--na", cells.column, texts)
        yield f"unlike its other numbers: {', '.join(texts)} ({options} if that means missing)"


def refuse_suspects(cells: ColumnCells, numbers: Array, choices: ColumnOptions) -> None:
    """Raise an error if a number of the target may mean missing, as it would decide each score."""
    if not (texts := _suspects(cells, numbers, choices)):
        return
    is_meant = cells.among(texts)
    others = numbers[np.isfinite(numbers) & ~np.isin(numbers, numbers[is_meant])]
    na, not_na = (_options(option, cells.column, texts) for option in ("--na", "--not-na"))
    raise cells.error(
        is_meant,
        f"{cells.quoted(is_meant)}, which may stand for a missing value: the other numbers run "
        f"from {others.min():g} to {others.max():g}. {na} leaves out "
        f"{pluralize(int(is_meant.sum()), 'such row')}, and {not_na} reads it as a number.",
    )


def _options(option: str, column: str, texts: list[str]) -> str:
    return " ".join(column_option(option, column, text) for text in texts)


def _suspects(cells: ColumnCells, numbers: Array, choices: ColumnOptions) -> list[str]:
    """Return the usual sentinels that stand apart, as they are first written."""
    values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    found = [*_beyond_the_others(values, counts), *_negative_spikes(values, counts)]
    texts = {value: cells.text(int((numbers == value).argmax())) for value in found}
    return [
        t
        for v, t in texts.items()
        if choices.not_na.isdisjoint([normalized_marker(t), f"{v:.15g}"])
    ]


def _beyond_the_others(values: Array, counts: Array) -> Iterator[float]:
    """Yield as many as stand apart at the two ends of the sorted values."""
    for low in range(_usual_at_start(values), -1, -1):
        for high in range(len(values) - _usual_at_start(values[::-1]), len(values) + 1):
            if len(others := values[low:high]) < 2:
                continue
            if _are_apart(-values[:low], counts[:low], -others[::-1]) and _are_apart(
                values[high:], counts[high:], others
            ):
                yield from (*values[:low], *values[high:])
                return


def _are_apart(above: Array, counts: Array, others: Array) -> bool:
    """Tell whether the values `above` the others lie further off than their range is wide.

    A gap of several usual steps is enough for values that recur, or have many digits.
    """
    if not len(above):
        return True
    gap, size = above.min() - others[-1], abs(above).min()
    if abs(others).max() > _HUGE:
        return False
    if gap > max(others[-1] - others[0], size / 5):
        return True
    steps = np.diff(others[-_NEIGHBOURS:])
    changes_sign = others[-1] <= 0 < above.min() and counts.sum() > 1
    is_no_chance = counts.max() >= _BEYOND_NEIGHBOURS or size >= _LONG or changes_sign
    return bool(is_no_chance and len(steps) > 2 and gap > _BEYOND_NEIGHBOURS * np.median(steps))


def _negative_spikes(values: Array, counts: Array) -> Iterator[float]:
    """Yield those that recur far more often than their neighbours. 999 could be a price."""
    for k in np.flatnonzero((values < 0) & (counts >= _BEYOND_NEIGHBOURS)).tolist():
        near = np.delete(counts[max(0, k - _NEIGHBOURS) : k + _NEIGHBOURS], min(k, _NEIGHBOURS))
        is_spike = len(near) >= _NEIGHBOURS - 1 and counts[k] >= _BEYOND_NEIGHBOURS * near.max()
        is_rounded = values[k] > -10 and values[k + 1 :].min(initial=0) < 0  # -1 beside -0.8
        if is_spike and _is_usual(values[k]) and not is_rounded:
            yield values[k]


def _usual_at_start(values: Array) -> int:
    first = values[:_MAX_AT_EACH_END]
    return next((k for k, value in enumerate(first) if not _is_usual(value)), len(first))


def _is_usual(value: float) -> bool:
    return bool(_USUAL.fullmatch(f"{value:.15g}"))
