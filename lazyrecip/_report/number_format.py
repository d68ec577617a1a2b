"""Chooses the one format in which a page shows all of its scores, rewards and shares."""

import math
from collections.abc import Iterator
from typing import Any

from lazyrecip._game.numbers import ROUNDING, Number
from lazyrecip._support.text import NumberFormatter

_MAX_DECIMALS = 10
_MAX_TYPICAL, _MAX_OF_ALL = 1e10, 1e12  # without an exponent
_OUTLIER = 1e6  # times the typical size


def number_format(results: dict[str, Any], scores: list[Number]) -> NumberFormatter:
    """Return a function that formats numbers with the decimals that suit this payout.

    They give the coalition's value at least four digits, and the spread of the rewards two.
    """
    payout = [float(owner[name]) for owner in results["owners"] for name in ("alone", "reward")]
    value, largest = abs(float(results["value"])), max(map(abs, payout))
    size = (value if value > ROUNDING * largest else largest) or 1
    spread = max(payout) - min(payout)
    decimals = 4 if 0.01 <= size < 1 else 4 - _magnitude(size) - (size < 1)
    if spread > ROUNDING * size:
        decimals = max(decimals, 1 - _magnitude(spread))
    rho = results["comparison"] and results["comparison"]["rho"]
    if all(x == int(x) for x in numbers_in([results["owners"], scores])):
        has_parts = any(x != int(x) for x in numbers_in(results) if x is not rho)
        decimals = min(decimals, 2) if has_parts else 0  # for the other rules' shares
    least_with_exponent = min(_MAX_OF_ALL, _OUTLIER * size)
    if size >= _MAX_TYPICAL or decimals > _MAX_DECIMALS:
        least_with_exponent = 0

    def formatter(number: Number) -> str:
        is_long = math.fabs(number) >= least_with_exponent
        return format(float(number), "z.4e" if is_long else f"z,.{max(decimals, 0)}f")

    return formatter


def numbers_in(data: object) -> Iterator[Number]:
    """Yield every number in nested lists and dicts."""
    if isinstance(data, dict | list | tuple):
        for part in data.values() if isinstance(data, dict) else data:
            yield from numbers_in(part)
    elif isinstance(data, Number) and not isinstance(data, bool):
        yield data


def _magnitude(size: float) -> int:
    return math.floor(math.log10(size))
