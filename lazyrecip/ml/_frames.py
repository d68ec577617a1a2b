"""Splits one frame with an owner column into each owner's rows."""

from typing import Any, NamedTuple

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label, as_label, label_order, suggestion
from lazyrecip.ml._columns import is_pandas, is_polars, without_index
from lazyrecip.ml._folds import as_groups, as_times
from lazyrecip.ml._rows import Dataset, take


class OwnersRows(NamedTuple):
    """Holds each owner's features and targets, and its rows' groups and times."""

    data: dict[Label, Dataset]
    groups: dict[Label, Any] | None
    times: dict[Label, Any] | None
    """Each owner's cells in the column of times, as `groups` has those in the column of groups."""


class ColumnRoles(NamedTuple):
    """Names the columns of a frame that are no features."""

    owner: str
    target: str
    group: str | None
    time: str | None

    def refuse_target_in_two_roles(self) -> None:
        """Raise if the target is also the owner, the group or the time."""
        for role in ("owner", "group", "time"):
            if getattr(self, role) == self.target:
                raise ValueError(
                    f"The column {self.target!r} cannot be both the {role} and the target."
                )

    def features_of(self, frame: Any) -> list[str]:
        """Return the other columns, once the frame is known to have these."""
        self.refuse_target_in_two_roles()
        _check_columns(frame, "frame", filled=[name for name in self if name is not None])
        if not (features := [column for column in frame.columns if column not in self]):
            raise ValueError("There is no column to learn from besides the owner and the target.")
        return features

    def by_owner(self, frame: Any) -> OwnersRows:
        """Split a frame into each owner's rows."""
        features = self.features_of(frame)
        self.groups_and_times(frame, "frame")  # so that an error names the column
        found: dict[Any, list[int]] = {}
        for position, label in enumerate(frame[self.owner].to_list()):
            found.setdefault(label, []).append(position)
        labels = sorted(map(as_label, found), key=label_order)
        parts = {label: without_index(take(frame, found[label])) for label in labels}
        groups, times = (
            None if name is None else {label: rows[name] for label, rows in parts.items()}
            for name in (self.group, self.time)
        )
        data = {label: self._dataset(rows, features) for label, rows in parts.items()}
        return OwnersRows(data, groups, times)

    def test_set(self, frame: Any, test: Any) -> Dataset:
        """Return test data as a pair (X, y), with the features of the owners' frame."""
        if isinstance(test, tuple):
            return test
        features = self.features_of(frame)
        _check_columns(test, "test", filled=[self.target], present=features)
        return self._dataset(without_index(test), features)

    def groups_and_times(self, frame: Any, name: str) -> tuple[Array | None, Array | None]:
        """Return each row's group as a hash, and its time as a number."""
        if named := [column for column in (self.group, self.time) if column is not None]:
            _check_columns(frame, name, filled=named)
        group, time = self.group, self.time
        return (
            None if group is None else as_groups(frame[group], f"The column {group!r}"),
            None if time is None else as_times(frame[time], f"The column {time!r}"),
        )

    def _dataset(self, rows: Any, features: list[str]) -> Dataset:
        return rows[features], rows[self.target]


def _check_columns(
    frame: Any, name: str, filled: list[str], present: list[str] | None = None
) -> None:
    if not (is_pandas(frame) or is_polars(frame)) or not hasattr(frame, "shape"):
        raise TypeError(f"{name} must be a pandas or polars DataFrame, not {type(frame).__name__}.")
    for column in filled + (present or []):
        if column not in frame.columns:
            raise ValueError(
                f"{name} has no column {column!r}. {suggestion(column, frame.columns)}"
            )
    for column in filled:
        cells = frame[column]
        empty = frame.index[cells.isna()] if is_pandas(frame) else cells.is_null().arg_true()
        if len(empty):
            raise ValueError(f"{name} has no {column!r} in row {empty[0]}. Fill or drop such rows.")
