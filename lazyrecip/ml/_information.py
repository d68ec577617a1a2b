"""Information gain, the value function of Sim et al. (ICML 2020).

Each owner's X has the shape (rows, features), with the same features for all.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label, Roster
from lazyrecip._solver.arguments import finite_number
from lazyrecip.ml._rows import by_owner, is_sparse


class InformationGain:
    """Values a coalition by what its pooled rows tell about a Bayesian linear model.

    That is ½ log det(I + XᵀX / noise). It is monotone and submodular and says so, which spares a
    `Solver` most valuations.

    Args:
        data: Each owner's rows X, which are copied.
        noise: The variance of an observation.

    Raises:
        TypeError: `data` is no mapping from owner to rows.
        ValueError: The noise is not positive, or the rows are no finite matrices of like columns.

    Examples:
        >>> from lazyrecip.ml import InformationGain
        >>> gain = InformationGain({"a": [[1, 0]], "b": [[0, 1]]})
        >>> round(gain({"a", "b"}), 4)
        0.6931
    """

    assume = "submodular"

    def __init__(self, data: Mapping[Any, Any], noise: float = 1.0) -> None:
        self.noise = float(finite_number("noise", noise))
        if self.noise <= 0:
            raise ValueError(f"noise is a variance and must be above zero, not {noise}.")
        given = by_owner(data, "its rows X")
        matrices = {owner: _matrix(owner, X) for owner, X in given.items()}
        first = next(iter(given))
        for owner, X in given.items():
            if matrices[owner].shape[1] != matrices[first].shape[1] or not _same_names(
                X, given[first]
            ):
                raise ValueError(f"The data of {owner!r} and of {first!r} differ in their columns.")
        self._roster = Roster(matrices)
        self._digests = {owner: digest_of(X) for owner, X in matrices.items()}
        # R has the same XᵀX as X, in no more rows than columns.
        self._factors = {
            owner: np.linalg.qr(X, mode="r") if len(X) > X.shape[1] else X
            for owner, X in matrices.items()
        }

    @property
    def players(self) -> tuple[Label, ...]:
        """Return the owners, in the order given."""
        return self._roster.as_given

    @property
    def player_keys(self) -> dict[Label, str]:
        """Return a digest of each owner's rows."""
        return dict(self._digests)

    def __call__(self, coalition: Iterable[Label]) -> float:
        members = self._roster.coalition(self._roster.mask(coalition))
        if not members:
            return 0.0
        # Singular values, because forming XᵀX would lose the digits that the bounds rely on.
        singular = np.linalg.svdvals(np.concatenate([self._factors[owner] for owner in members]))
        return float(np.log1p(singular**2 / self.noise).sum() / 2)

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        derived = ("_roster", "_digests", "_factors")
        own = {name: item for name, item in vars(self).items() if name not in derived}
        return own | {"data": self._digests}


def _matrix(owner: Label, X: Any) -> Array:
    if np.ma.is_masked(X):
        raise ValueError(f"The data of {owner!r} has masked cells. Fill or drop them.")
    try:
        matrix = np.array(X.toarray() if is_sparse(X) else X, float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The data of {owner!r} must be a matrix X of numbers: {error}") from None
    if matrix.ndim != 2:
        raise ValueError(f"The data of {owner!r} must have rows and columns, not {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"The data of {owner!r} holds NaN or infinity. Fill or drop those cells.")
    return matrix


def _same_names(one: Any, other: Any) -> bool:
    both_named = hasattr(one, "columns") and hasattr(other, "columns")
    return not both_named or list(one.columns) == list(other.columns)
