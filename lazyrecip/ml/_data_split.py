"""Prepares the frames of `read_data` for a split by any column of the files."""

from itertools import count
from typing import TYPE_CHECKING, Any

from lazyrecip._game.numbers import Array
from lazyrecip.ml._dependent_rows import MAX_COLUMNS, MAX_ROWS, Column
from lazyrecip.ml._frames import ColumnRoles
from lazyrecip.ml._split_facts import notes_on_frame

if TYPE_CHECKING:
    from lazyrecip._datasets.file_columns import FileColumns
    from lazyrecip.ml._data import Data


class DataSplit:
    """Adds the columns for groups and times to the frames of a `Data`.

    A group's id is no feature, as the models are for new groups. A time stays one if it was.
    """

    def __init__(
        self, data: "Data", files: "FileColumns | None", group: str | None, time: str | None
    ) -> None:
        self._data = data
        self._files = files
        self.frame, self.test = data.frame, data.test
        self.features = {
            name: column.kind
            for name, column in data.columns.items()
            if column.used and name != data.target
        }
        self.layout = ColumnRoles(data.owner, data.target, None, None)
        if group is None and time is None:
            return
        if files is None or not self._has_rows_of(files):
            raise ValueError(
                "group and time are read from the files, but this Data was pickled or its rows "
                "were changed. Call read_data again, or use ModelValue.from_frame."
            )
        group, time = (
            None if name is None else files.names.spelled(name) for name in (group, time)
        )
        ColumnRoles(data.owner, data.target, group, time).refuse_target_in_two_roles()
        if group is not None:
            self._add(group, *files.groups(group))
            self.features.pop(group, None)
        if time is not None:
            name = time
            time = next(copy for k in count(1) if (copy := name + "_" * k) not in self.frame)
            self._add(time, *files.times(name))
        self.layout = ColumnRoles(data.owner, data.target, group, time)

    def notes_on_dependence(self, estimator: Any) -> tuple[str, ...]:
        """Look for dependent rows, also by dates and by columns that the model does not get."""
        data, files = self._data, self._files
        if not (files and self._has_rows_of(files)):
            return notes_on_frame(self.frame, self.layout, estimator)
        as_read = {}
        for name, column in list(data.columns.items())[:MAX_COLUMNS]:
            if name in self.layout:
                continue
            if column.kind == "date":
                as_read[name] = Column(data.frame[name].to_numpy(), "date")
            elif column.kind in ("identifier", "ignored", "text") and not column.used:
                values, are_dates = files.as_left_out(name, MAX_ROWS)
                as_read[name] = Column(values, "date" if are_dates else "label", is_feature=False)
        return notes_on_frame(self.frame, self.layout, estimator, as_read)

    def _has_rows_of(self, files: "FileColumns") -> bool:
        """Tell whether the user has left the frame's rows as they were read."""
        return list(self._data.frame.index) == list(range(sum(files.rows.sizes.values())))

    def _add(self, column: str, values: Array, test_values: Array) -> None:
        if column != self._data.owner:
            self.frame = self.frame.assign(**{column: values})
        if self.test is not None:
            self.test = self.test.assign(**{column: test_values})
