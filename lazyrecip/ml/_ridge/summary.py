"""The summary that an owner sends in place of its rows."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._support.text import first_few, pluralize

MAX_FEATURES = 200
"""The limit on features. A block's memory grows with its square, and the time with its cube."""

CategoryLabel = str | int | float


class Feature(NamedTuple):
    """Names a column of numbers, or the indicator of one label in a column of categories."""

    column: str | int
    """The column's name, or its position if the columns have no names."""
    label: CategoryLabel | None = None

    def __str__(self) -> str:
        return repr(self.column) + ("" if self.label is None else f" = {self.label!r}")


class Block(NamedTuple):
    """Holds the sums over some rows of one fold. The target comes after the features.

    With p columns, `origin` and `sums` have the shape (p,), and `products` the shape (p, p).
    """

    fold: int
    rows: int
    origin: Array
    """A point close to the mean. Summing from there keeps the digits of a small spread."""
    sums: Array
    """The sum of x − origin over the rows."""
    products: Array
    """The sum of the outer products (x − origin)(x − origin)ᵀ over the rows."""

    @classmethod
    def of(cls, fold: int, rows: Array) -> "Block":
        """Sum up a matrix of rows."""
        origin = rows.mean(0).clip(rows.min(0), rows.max(0))  # exact for a constant
        centred = rows - origin
        products = np.einsum("ri,rj->ij", centred, centred)  # BLAS rounds by its threads
        return cls(fold, len(rows), origin, centred.sum(0), products)


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """Holds one owner's rows as sums. `summarize` returns it, and it prints what it holds.

    Examples:
        >>> from lazyrecip.ml import summarize
        >>> summary = summarize([[k] for k in range(50)], [k * k for k in range(50)])
        >>> summary.rows, summary.cv, summary.seed
        (50, 5, 0)
    """

    cv: int
    """The number of folds."""
    seed: int
    """The seed that chose the folds."""
    target: str | None
    """The name of the target, if it had one."""
    features: tuple[Feature, ...]
    blocks: tuple[Block, ...]

    @property
    def rows(self) -> int:
        """Return how many rows it sums up."""
        return sum(block.rows for block in self.blocks)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the summary as JSON, for `RidgeValue` or `lazyrecip train`.

        Args:
            path: The file. The command line takes its name for the owner's.

        Raises:
            OSError: The file cannot be written.

        Examples:
            >>> from pathlib import Path
            >>> from lazyrecip.ml import summarize
            >>> summarize([[k] for k in range(50)], [k * k for k in range(50)]).save("north.json")
            >>> Path("north.json").read_text().splitlines()[1]
            ' "format": "lazyrecip summary",'
        """
        from lazyrecip.ml._ridge.summary_file import text_of

        Path(path).write_bytes(text_of(self).encode(errors="backslashreplace"))

    def __repr__(self) -> str:
        columns = dict.fromkeys(repr(feature.column) for feature in self.features)
        return (
            f"Sums of {pluralize(self.rows, 'row')} in {self.cv} folds with seed {self.seed}: "
            f"{pluralize(len(self.blocks), 'block')} of at least "
            f"{pluralize(min(block.rows for block in self.blocks), 'row')}.\n"
            f"They predict {'y' if self.target is None else repr(self.target)} from the "
            f"column{'s' * (len(columns) > 1)} {first_few(columns, 30)}."
        )
