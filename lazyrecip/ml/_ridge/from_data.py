"""Summaries and value functions of what `read_data` has read, for the command line."""

import warnings
from typing import TYPE_CHECKING, Any

from lazyrecip._datasets.choices import column_option
from lazyrecip._game.value_function import Description
from lazyrecip._support.errors import DataWarning
from lazyrecip._support.option_names import option
from lazyrecip.ml._data_split import DataSplit
from lazyrecip.ml._ridge.summarizing import summarize
from lazyrecip.ml._ridge.summary import Summary
from lazyrecip.ml._ridge.value import RidgeValue, summaries_of_frame, with_origin

if TYPE_CHECKING:
    from lazyrecip.ml._data import Data


def summary_of(
    data: "Data", cv: int, seed: int, group: str | None, min_rows: int | None
) -> Summary:
    """Return the summary of all rows, as one owner's."""
    split = DataSplit(data, data._files, group, None)
    _refuse_text(split)
    frame, layout = split.frame, split.layout
    groups = None if layout.group is None else frame[layout.group]
    X, y = frame[layout.features_of(frame)], frame[layout.target]
    return summarize(X, y, cv, seed, groups=groups, min_rows=min_rows)


def ridge_value_of(
    data: "Data", split: DataSplit, positive: object, cv: int, seed: int, options: dict[str, Any]
) -> RidgeValue:
    """Return the value function of `--model fast-ridge`. `options` go to `RidgeValue`."""
    from sklearn.linear_model import Ridge

    beyond_sums = {
        "classes": data.task != "regression" or positive is not None,
        f"a test file ({option('test')})": data.test is not None,
        f"a split by time ({option('time')})": split.layout.time is not None,
    }
    if asked := [what for what, is_asked in beyond_sums.items() if is_asked]:
        raise ValueError(
            f"fast-ridge is a cross-validated regression, and does not go with {asked[0]}. The "
            f"model ridge does ({option('model', 'ridge')})."
        )
    _refuse_text(split)
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the rows were compared
        value = RidgeValue(summaries_of_frame(split.frame, split.layout, cv, seed), **options)
    digests = data._digests
    origin = Description("", tuple(digests), tuple(digests.items()), tuple(data.notes))
    return with_origin(value, origin, split.notes_on_dependence(Ridge()))


def _refuse_text(split: DataSplit) -> None:
    if texts := [name for name, kind in split.features.items() if kind == "text"]:
        raise ValueError(
            f"{texts[0]!r} is read as free text, which has too many words for a regression from "
            f"sums. Leave it out with {column_option('--ignore', texts[0])}."
        )
