"""Keeps a vectorized function's values in arrays, at 8 bytes each. A dict takes ten times that."""

import math
from collections.abc import Iterator, Mapping, MutableMapping
from typing import NoReturn

import numpy as np

from lazyrecip._game.batch import as_masks, to_global_masks, to_local_mask, to_local_masks
from lazyrecip._game.numbers import Array, Known, Number

MAX_MEMBERS_IN_ARRAY = 25
"""An array for so many members takes 268 MB, and solving the game takes three more of that size."""

_CHUNK_SIZE = 1 << 16  # coalitions


class ValueArrays(MutableMapping[int, Number]):
    """Maps bitmasks to values, and keeps all subsets of a reserved coalition in one array.

    That array has the shape (2ᵐ,) for m members, is indexed by local bitmask, and has NaN for an
    unknown value.

    Other coalitions are in a dict. So are integers and fractions, which the arrays only round.
    """

    def __init__(self, players: int) -> None:
        self._players = players
        self._arrays: dict[int, Array] = {}
        self._others: Known = {}
        self._count = 0

    def reserve(self, coalition: int) -> None:
        """Make room for every subset of a coalition."""
        if any(coalition | other == other for other in self._arrays):
            return
        array = np.full(1 << coalition.bit_count(), np.nan)
        for other, held in list(self._arrays.items()):
            for shared in self._subsets(coalition & other):
                array[to_local_masks(shared, coalition)] = held[to_local_masks(shared, other)]
            if other | coalition == coalition:
                del self._arrays[other]
        inside = values_within(self._others, coalition)
        array[to_local_masks(as_masks(inside, self._players), coalition)] = list(inside.values())
        self._arrays[coalition] = array
        self._others = {
            m: value for m, value in self._others.items() if m not in inside or _is_exact(value)
        }

    def array_of(self, coalition: int) -> Array:
        """Return the floats of a reserved coalition's subsets, by its members' own bitmasks."""
        if coalition in self._arrays:
            return self._arrays[coalition]
        return np.concatenate(list(map(self.floats, self._subsets(coalition))))

    def within(self, coalition: int) -> Known:
        """Return the known values of a coalition's subsets."""
        found: Known = {}
        for other in self._arrays:
            for masks in self._subsets(coalition & other):
                is_known = ~np.isnan(values := self.floats(masks))
                found.update(zip(masks[is_known].tolist(), values[is_known].tolist(), strict=True))
        return found | values_within(self._others, coalition)

    def has_exact_numbers(self, coalition: int) -> bool:
        """Tell whether each subset's value is an integer or a fraction."""
        inside = values_within(self._others, coalition).values()
        return sum(map(_is_exact, inside)) == (1 << coalition.bit_count()) - 1

    def missing(self, coalition: int) -> Iterator[Array]:
        """Yield the subsets of a coalition that have no value, some thousands at a time."""
        for masks in self._subsets(coalition):
            yield masks[np.isnan(self.floats(masks)) & (masks != 0)]

    def floats(self, masks: Array) -> Array:
        """Return these coalitions' values as floats, with NaN for the unknown."""
        found, is_elsewhere = np.full(len(masks), np.nan), np.ones(len(masks), bool)
        for array, inside, positions in self._places(masks):
            found[inside], is_elsewhere[inside] = array[positions], False
        found[is_elsewhere] = [self._others.get(m, np.nan) for m in masks[is_elsewhere].tolist()]
        return found

    def add(self, masks: Array, values: Array) -> None:
        """Take the values of coalitions that had none."""
        is_elsewhere = np.ones(len(masks), bool)
        for array, inside, positions in self._places(masks):
            array[positions], is_elsewhere[inside] = values[inside], False
        if values.dtype == object:
            is_elsewhere |= np.fromiter(map(_is_exact, values), bool, len(values))
        pairs = zip(masks[is_elsewhere].tolist(), values[is_elsewhere].tolist(), strict=True)
        self._others.update(pairs)
        self._count += len(masks)

    def __getitem__(self, mask: int) -> Number:
        if mask in self._others:
            return self._others[mask]
        for coalition, array in self._arrays.items():
            if mask | coalition == coalition:
                value: float = array.item(to_local_mask(mask, coalition))
                if not math.isnan(value):
                    return value
        raise KeyError(mask)

    def __setitem__(self, mask: int, value: Number) -> None:
        self.add(as_masks([mask], self._players), np.array([value], object))

    def __delitem__(self, mask: int) -> NoReturn:
        raise TypeError("A value is never forgotten.")

    def __iter__(self) -> Iterator[int]:
        yield from self._others
        earlier: list[int] = []
        for coalition in self._arrays:
            for masks in self._subsets(coalition):
                is_new = ~np.isnan(self.floats(masks))
                for other in earlier:
                    is_new &= masks | other != other
                yield from (mask for mask in masks[is_new].tolist() if mask not in self._others)
            earlier.append(coalition)

    def __len__(self) -> int:
        return self._count

    def _places(self, masks: Array) -> Iterator[tuple[Array, Array | slice, Array]]:
        """Yield each array, which of the coalitions it has a place for, and those places."""
        for coalition, array in self._arrays.items():
            is_inside = masks | coalition == coalition
            inside = slice(None) if is_inside.all() else is_inside
            yield array, inside, to_local_masks(masks[inside], coalition)

    def _subsets(self, coalition: int) -> Iterator[Array]:
        count = 1 << coalition.bit_count()
        for start in range(0, count, _CHUNK_SIZE):
            positions = np.arange(start, min(start + _CHUNK_SIZE, count))
            yield to_global_masks(positions, coalition, self._players)


def values_within(known: Mapping[int, Number], coalition: int) -> Known:
    """Return the values of a coalition's subsets, from a dict or from arrays."""
    if isinstance(known, ValueArrays):
        return known.within(coalition)
    return {mask: value for mask, value in known.items() if mask | coalition == coalition}


def _is_exact(value: Number) -> bool:
    return not isinstance(value, float)
