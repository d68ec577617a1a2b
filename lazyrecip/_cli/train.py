"""lazyrecip train"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lazyrecip._cli.answer import answer
from lazyrecip._cli.console import note
from lazyrecip._cli.options import (
    DeliveryOptions,
    FormatOptions,
    QueryOptions,
    ValuationOptions,
    option,
)
from lazyrecip._solver.arguments import one_of
from lazyrecip._support.errors import TableError
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._support.text import counted
from lazyrecip._tables.dataset import Sheet
from lazyrecip._tables.spelling import as_typed
from lazyrecip.ml import ModelValue

_MODELS = ("linear", "logistic", "ridge", "tree", "forest", "boosting")
_MOST_NUMBERED_CLASSES = 20
_MOST_REMARKS = 5


def train(
    *,
    data: Annotated[Path, Argument(help="A CSV, TSV or .xlsx file with one row an example.")],
    owner: Annotated[str, option("COL", "The column that says whose each row is.")],
    target: Annotated[str, option("COL", "The column to predict.")],
    test: Annotated[
        Path | None, option("FILE", "Rows to score on. Default: a quarter of each owner's.")
    ] = None,
    model: Annotated[str, option("NAME", f"{', '.join(_MODELS)}. Default: linear.")] = "linear",
    scoring: Annotated[
        str | None, option("NAME", "A scikit-learn scorer. Default: accuracy or r2.")
    ] = None,
    task: Annotated[
        str | None, option("classification|regression", "Default: judged by the target.")
    ] = None,
    categorical: Annotated[
        list[str] | None, option("COL", "Read this column as categories. May be repeated.")
    ] = None,
    ignore: Annotated[
        list[str] | None, option("COL", "Do not learn from this column. May be repeated.")
    ] = None,
    seed: Annotated[int, option("N", "For the hold-out and the model. Default: 0.")] = 0,
    no_noise: Annotated[
        bool, Option("--no-noise", help="Save the time that a slow scorer's resamples take.")
    ] = False,
    delivery: DeliveryOptions,
    query: QueryOptions,
    valuation: ValuationOptions,
    file_format: FormatOptions,
) -> None:
    """Rewards from one file of data with an owner column."""
    one_of("--model", model, *_MODELS)
    one_of("--task", task, "classification", "regression", None)
    require_extra("ml", "lazyrecip train", "sklearn", "pandas")
    from lazyrecip.ml import _presets

    sheet = Sheet(data, [owner, target], **asdict(file_format))
    owner, target = sheet.name_of(owner), sheet.name_of(target)
    unused = {owner, target, *map(sheet.name_of, ignore or [])}
    features = [name for name in sheet.names if name not in unused and not _is_index(name)]
    as_text = set(map(sheet.name_of, categorical or []))
    numeric = [name for name in features if name not in as_text and sheet.is_numeric(name)]
    texts = [name for name in features if name not in numeric]
    task = task or _presets.task_implied_by(model, scoring) or _task_of(sheet, target)
    classifies = task == "classification"
    is_numbered = not classifies or (target not in as_text and sheet.is_whole(target))

    def frame_of(source: Sheet) -> Any:
        import pandas as pd

        read_target = source.numbers if is_numbered else source.texts
        frame = pd.DataFrame({target: read_target(target, required=True)})
        frame = (
            frame.astype(int) if is_numbered and classifies and source.is_whole(target) else frame
        )
        try:
            columns = {
                name: (source.texts if name in texts else source.numbers)(name) for name in features
            }
        except TableError as error:
            error.add_note(
                "--categorical COL reads a column as text, and --ignore COL leaves it out."
            )
            raise
        return pd.concat([pd.DataFrame(columns), frame], axis=1)

    for column in [owner] if is_numbered else [owner, target]:
        for remark in sheet.lookalikes(column)[:_MOST_REMARKS]:
            note(f"Note: {remark}")
    frame = frame_of(sheet)
    frame[owner] = list(map(as_typed, sheet.texts(owner, required=True)))
    test_frame = frame_of(Sheet(test, [target], **asdict(file_format))) if test else None
    scoring = scoring or ("accuracy" if classifies else "r2")
    if query.lower_is_better:
        scoring = scoring.removeprefix("neg_")
    estimator = _presets.pipeline(model, classifies, numeric, texts, seed)
    value = ModelValue.from_frame(
        estimator, frame, owner, target, test_frame, scoring, seed=seed, noise=not no_noise
    )
    note(
        f"{task.capitalize()} of {target!r} by a {model} model on {len(numeric)} numeric and "
        f"{counted(len(texts), 'categorical column')}; {scoring} on "
        f"{counted(len(value.test[1]), 'test row' if test else 'held-out row')}."
    )
    if scoring.startswith("neg_") and query.lower_is_better is None:
        note(
            f"Note: {scoring} is a loss with its sign turned, so higher is rightly better. "
            "--lower-is-better gives the loss itself, and is cached apart."
        )
    answer(value, query, inputs=[data, test], delivery=delivery, **valuation.for_answer())


def _is_index(name: str) -> bool:
    """The nameless column of row numbers that pandas and R write."""
    return not name or name.casefold() == "unnamed: 0"


def _task_of(sheet: Sheet, target: str) -> str:
    if not sheet.is_numeric(target):
        return "classification"
    distinct = len(set(numbers := sheet.numbers(target, required=True)))
    is_few = distinct <= min(_MOST_NUMBERED_CLASSES, max(2, len(numbers) / 2))
    return "classification" if is_few and sheet.is_whole(target) else "regression"
