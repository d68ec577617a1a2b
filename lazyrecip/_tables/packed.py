"""Keeps long sequences of cells compressed, since strings take many times their file's size."""

import marshal
import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, chain, islice
from typing import Any, TypeVar, overload

T = TypeVar("T")

BLOCK_CELLS = 1 << 16


def pack(items: Sequence[object]) -> bytes:
    """Compress a list of strings, or of lists of them."""
    return zlib.compress(marshal.dumps(items), level=1)  # type: ignore[arg-type]


def unpack(data: bytes) -> Any:
    """Return the list that `pack` was given."""
    return marshal.loads(zlib.decompress(data))


class Blockwise(Sequence[T]):
    """Presents blocks as one sequence, and holds only one at a time, which `load` gives it."""

    def __init__(self, sizes: Iterable[int], load: Callable[[int], Sequence[T]]) -> None:
        self._starts = [0, *accumulate(sizes)]
        self._load = lru_cache(maxsize=1)(load)

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[T]:
        return chain.from_iterable(map(self._load, range(len(self._starts) - 1)))

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        position = range(len(self))[index]
        block = bisect_right(self._starts, position) - 1
        return self._load(block)[position - self._starts[block]]


def packed(items: Iterable[T]) -> Sequence[T]:
    """Collect strings, or lists of them, into a compressed sequence.

    >>> cells = packed(map(str, range(100_000)))
    >>> len(cells), cells[70_000], cells[-2:]
    (100000, '70000', ['99998', '99999'])
    """
    stream, sizes, blocks = iter(items), [], []
    while block := list(islice(stream, BLOCK_CELLS)):
        sizes.append(len(block))
        blocks.append(pack(block))
    return Blockwise(sizes, lambda number: unpack(blocks[number]))
