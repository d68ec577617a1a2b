"""Reads the owners' files as frames, and builds the value function of `lazyrecip train`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from lazyrecip._datasets.choices import Column, ReadOptions
from lazyrecip._game.players import Label
from lazyrecip._support.errors import DataWarning, warn
from lazyrecip._support.option_names import recording_flags
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._support.text import first_few, text_table, truncate
from lazyrecip.ml._data_split import DataSplit
from lazyrecip.ml._model_value import (
    HOLDOUT,
    ModelValue,
    add_split_notes,
    split_frame,
    with_description,
)
from lazyrecip.ml._ridge.from_data import ridge_value_of

if TYPE_CHECKING:
    from lazyrecip._datasets.file_columns import FileColumns

PathName = str | PathLike[str]

_EXAMPLE_WIDTH = 24


@dataclass(frozen=True, eq=False)
class Data:
    r"""Holds the owners' data as `read_data` has read it. Printed, it shows each column's kind.

    Examples:
        >>> from pathlib import Path
        >>> from lazyrecip.ml import read_data
        >>> rows = "".join(f"{'ab'[k % 2]},{k % 7},{k * k % 11}.5\n" for k in range(20))
        >>> _ = Path("data.csv").write_text("site,dose,score\n" + rows)
        >>> data = read_data("data.csv", owner="site", target="score")
        >>> data.task, data.rows, data.columns["dose"].kind
        ('regression', {'a': 10, 'b': 10}, 'number')
    """

    frame: Any = field(repr=False)
    """A pandas frame with the features, the target and the owner."""
    test: Any = field(repr=False)
    """The test file's rows as a frame without the owner, or None."""
    owner: str
    """The name of the column of owners."""
    target: str
    """The name of the column to predict."""
    task: str
    """Either "classification" or "regression"."""
    rows: dict[Label, int]
    """The number of rows that each owner has."""
    columns: dict[str, Column] = field(repr=False)
    """How each column was read: its `kind`, whether it is `used`, and its `missing` cells."""
    notes: list[str] = field(repr=False)
    """What was converted, left out or doubted."""
    paths: list[Path] = field(repr=False)
    """The files that were read."""
    _digests: dict[str, str] = field(repr=False)
    _files: "FileColumns | None" = field(default=None, repr=False)
    _routine_notes: int = field(default=0, repr=False)
    """How many of the notes, at their end, are on conversions that change no meaning."""
    _flags: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """Each option that the notes name, as Python has it and as the command line does."""

    def value_function(
        self,
        model: Any = "linear",
        scoring: Any = None,
        *,
        positive: str | int | None = None,
        seed: int = 0,
        noise: bool = True,
        cv: int | None = None,
        group: str | None = None,
        time: str | None = None,
        scored_on: Iterable[Label] | None = None,
    ) -> Any:
        r"""Return the value function of `lazyrecip train`, which shares its cached values.

        Args:
            model: "linear", "logistic", "ridge", "tree", "forest" or "boosting"; or an estimator,
                which gets the columns as numbers. "fast-ridge" is "ridge" from sums, by default in
                5 folds.
            scoring: As for `ModelValue`. By default "accuracy" or "r2".
            positive: The class that "f1" and its like are about. It becomes 1, and all others 0.
            seed: For the folds or the held-out rows, and for a named model.
            noise: Whether its values carry resamples.
            cv: The number of folds, such as 5. Without it or a test file, rows are held out.
            group: A column of the files. Rows with one value never lie on both sides, and the
                model does not learn from it.
            time: A column of dates or numbers. Models are scored on later rows than they know.
            scored_on: The owners whose rows are scored on. By default all.

        Returns:
            A `ModelValue`, or for "fast-ridge" a `RidgeValue`.

        Raises:
            ValueError: The model, the scorer or the class is unknown, they do not go together,
                or the rows cannot be split as asked.
            TableError: The column for `group` or `time` is missing, or has a blank.

        Examples:
            >>> from pathlib import Path
            >>> from lazyrecip.ml import read_data
            >>> rows = "".join(f"{'ab'[k % 2]},{k % 7},{k * k % 11}.5\n" for k in range(20))
            >>> _ = Path("data.csv").write_text("site,dose,score\n" + rows)
            >>> read_data("data.csv", owner="site", target="score").value_function("tree").metric
            'r2'
        """
        from lazyrecip.ml import _presets, _scorer_checks

        classifies = self.task == "classification"
        scoring = scoring or ("accuracy" if classifies else "r2")
        split = DataSplit(self, self._files, group, time)
        if isinstance(model, str) and model == "fast-ridge":
            options: dict[str, Any] = {"scoring": scoring, "scored_on": scored_on, "noise": noise}
            return ridge_value_of(self, split, positive, 5 if cv is None else cv, seed, options)
        estimator = _presets.pipeline(model, classifies, split.features, seed)
        scored_on = scored_on if scored_on is None or isinstance(scored_on, str) else [*scored_on]
        options = {"seed": seed, "noise": noise, "cv": cv, "scored_on": scored_on}
        options["check_data"] = False  # The files have been compared.

        def with_positive(label: object) -> ModelValue:
            frame, test = (
                rows if label is None or rows is None else _as_flags(rows, self.target, label)
                for rows in (split.frame, split.test)
            )
            return split_frame(
                ModelValue, estimator, frame, split.layout, test, scoring, HOLDOUT, **options
            )

        classes = self.frame[self.target].unique().tolist() if classifies else []
        value = _scorer_checks.with_checked_scorer(with_positive, classes, positive)
        if self.test is None and time is None:
            add_split_notes(value, split.notes_on_dependence(estimator))
        return with_description(value, self._digests, self._digests, self.target, self.notes)

    def __getstate__(self) -> dict[str, Any]:
        """Return the fields without the files' cells, which hold the ids that were left out."""
        return vars(self) | {"_files": None}

    def __lazyrecip_released_fields__(self) -> dict[str, Any]:
        """Return the notes with flags for options, which is how released caches hashed them."""
        if not (flags := dict(self._flags)):
            return {}
        options = re.compile("|".join(map(re.escape, sorted(flags, key=len, reverse=True))))

        def with_flags(notes: list[str]) -> list[str]:
            return [options.sub(lambda found: flags[found[0]], note) for note in notes]

        columns = {n: c._replace(remarks=with_flags(c.remarks)) for n, c in self.columns.items()}
        return {"notes": with_flags(self.notes), "columns": columns}

    def __str__(self) -> str:
        def row(name: str, column: Column) -> list[str]:
            role = "target, " if name == self.target else ""
            is_left_out = not column.used and name != self.owner and column.kind != "ignored"
            examples = first_few(truncate(text, _EXAMPLE_WIDTH) for text in column.examples)
            kind = f"{role}{column.kind}{', left out' * is_left_out}"
            return [name, kind, examples, f"{column.missing:,}" if column.used else ""]

        columns = [["column", "read as", "first cells", "missing"]]
        columns += [row(name, column) for name, column in self.columns.items()]
        owners = [["owner", "rows"], *([str(who), f"{n:,}"] for who, n in self.rows.items())]
        return f"{text_table(columns, left=3)}\n\n{text_table(owners)}"


def read_data(
    paths: PathName | Iterable[PathName],
    *,
    target: str,
    owner: str | None = None,
    test: PathName | None = None,
    task: Literal["classification", "regression"] | None = None,
    kinds: Mapping[str, str] | None = None,
    na: Sequence[str] = (),
    not_na: Sequence[str] = (),
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    columns: Sequence[str] | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    hidden_rows: Literal["read", "skip"] | None = None,
    keep_totals: bool = False,
) -> Data:
    r"""Read the owners' data as `lazyrecip train` does.

    Whatever it converts, leaves out or doubts is a `DataWarning`, which names the argument that
    settles it.

    Args:
        paths: A file, a folder or an archive, or several.
        target: The name of the column to predict.
        owner: The name of the column of owners. Without one, each file is an owner's.
        test: The file of rows to score on.
        task: By default it is judged by the target.
        kinds: For some columns, "number", "flagged", "date" or a format for `strptime`,
            "category", "caseless", "verbatim", "text", "identifier" or "ignore".
        na: Further markers for missing values: "TEXT", or "COLUMN=TEXT" for one column.
        not_na: Markers that do not mean a missing value here, in the same two forms.
        date_order: The order of day, month and year, for dates that leave it open.
        columns: The columns' names, for files without a header.
        separator: What separates the cells.
        decimal: The decimal mark, for numbers that leave it open.
        encoding: Such as "cp1250".
        sheet: The name of the worksheet.
        hidden_rows: What to do with rows that a workbook hides or filters out.
        keep_totals: Whether rows that look like totals are data.

    Returns:
        The frames, how each column was read, and a way to the value function.

    Raises:
        TableError: A file is unreadable, ambiguous or too large, or lacks a column.
        ValueError: An option has a value that it cannot have.
        MissingExtraError: pandas is not installed, or pyarrow for Parquet.

    Examples:
        >>> from pathlib import Path
        >>> from lazyrecip.ml import read_data
        >>> for name, step in ("Kiel", 3), ("Ulm", 5):
        ...     rows = "".join(f"{k * step % 7}.5,{k * k % 11}.{step}\n" for k in range(20))
        ...     _ = Path(f"{name}.csv").write_text("dose,score\n" + rows)
        >>> read_data(["Kiel.csv", "Ulm.csv"], target="score").value_function().players
        ('Kiel', 'Ulm')
    """
    choices = ReadOptions(
        target,
        owner,
        task,
        dict(kinds or {}),
        _listed(na),
        _listed(not_na),
        date_order,
        columns and _listed(columns),
        separator,
        decimal,
        encoding,
        sheet,
        hidden_rows,
        keep_totals,
    )
    given = [paths] if isinstance(paths, str | PathLike) else paths
    data = data_in(list(map(Path, given)), None if test is None else Path(test), choices)
    for note in data.notes:
        warn(DataWarning(note))
    return data


def data_in(paths: list[Path], test: Path | None, choices: ReadOptions) -> Data:
    """Read the data as `read_data` does, but without issuing its notes as warnings."""
    require_extra("ml", "Reading data", "pandas")
    from lazyrecip._datasets.reader import read_pooled

    with recording_flags() as flags:
        pooled = read_pooled(paths, test, choices)
    return Data(*pooled, tuple(flags.items()))


def _listed(texts: Sequence[object]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(map(str, texts))


def _as_flags(rows: Any, target: str, label: object) -> Any:
    flagged = rows.copy()
    flagged[target] = (rows[target] == label).astype(int)
    return flagged
