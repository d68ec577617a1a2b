"""Defines `lazyrecip train`, which values coalitions by training models on the owners' data."""

import warnings
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lazyrecip._cli import train_on_summaries
from lazyrecip._cli.console import note, note_for_owners
from lazyrecip._cli.options import (
    DeliveryOptions,
    FormatOptions,
    QueryOptions,
    ValuationOptions,
    choice_option,
    members_in,
    value_option,
)
from lazyrecip._cli.query import print_rewards
from lazyrecip._cli.reading_options import ReadingOptions
from lazyrecip._cli.sections import Section
from lazyrecip._support.errors import ValuationError
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._support.text import natural_sort_key, pluralize
from lazyrecip.ml import Data, ModelValue, RidgeValue
from lazyrecip.ml._cross_validation import folds_in_words
from lazyrecip.ml._data import data_in
from lazyrecip.ml._split_options import checked_folds

_MODELS = ("linear", "logistic", "ridge", "fast-ridge", "tree", "forest", "boosting")


@dataclass
class SplitOptions:
    """The options that say which rows are trained on and which are scored on."""

    cv: Annotated[
        int | None,
        value_option(
            "K", "Cross-validate with K folds. Recommended: 5, or 10 for steadier rewards."
        ),
    ] = None
    group: Annotated[
        str | None,
        value_option(
            "COL", "Keep rows with one value, such as one patient's, on one side of the split."
        ),
    ] = None
    time: Annotated[
        str | None,
        value_option("COL", "Train on earlier rows and score on later ones, by this column."),
    ] = None
    scored_on: Annotated[
        list[str] | None,
        value_option("NAMES", "The owners whose rows are scored on. Default: all."),
    ] = None
    test: Annotated[
        Path | None,
        value_option(
            "FILE",
            "Score on these rows. Without this or --cv, a quarter of each owner's rows is held "
            "out.",
        ),
    ] = None


def train(
    *,
    data: Annotated[
        list[Path],
        Argument(
            help="One file with a column of owners, a file for each owner, a folder of such files, "
            "or the owners' summaries."
        ),
    ],
    owner: Annotated[
        str | None,
        value_option(
            "COL", "The column that names each row's owner. Default: each file is one owner's."
        ),
    ] = None,
    target: Annotated[
        str | None,
        value_option("COL", "The column to predict. It is required, except with summaries."),
    ] = None,
    split: SplitOptions,
    model: Annotated[
        str, choice_option(_MODELS, f"One of {', '.join(_MODELS)}. Default: linear.", "NAME")
    ] = "linear",
    scoring: Annotated[
        str | None, value_option("NAME", "A scikit-learn scorer. Default: accuracy or r2.")
    ] = None,
    positive: Annotated[
        str | None, value_option("LABEL", "The positive class, for scorers such as f1.")
    ] = None,
    task: Annotated[
        str | None,
        choice_option(
            ("classification", "regression"),
            "The kind of prediction. Default: judged by the target.",
        ),
    ] = None,
    reading: ReadingOptions,
    no_noise: Annotated[
        bool,
        Option("--no-noise", help="Leave out the 95% ranges, which take long with a slow scorer."),
    ] = False,
    delivery: DeliveryOptions,
    query: QueryOptions,
    valuation: ValuationOptions,
    file_format: FormatOptions,
) -> None:
    """Compute rewards by training models on the owners' data.

    --cv 5 is recommended: lazyrecip train data.csv --owner site --target outcome --cv 5

    The data may be text, workbooks or Parquet; - is standard input. Owners who keep their rows
    send what lazyrecip summarize writes: lazyrecip train north.json east.json
    """
    if scoring and query.lower_is_better:
        scoring = scoring.removeprefix("neg_")
    if files := train_on_summaries.summaries_among(data, target):
        for_rows = {"owner": owner, "group": split.group, "time": split.time, "test": split.test}
        train_on_summaries.refuse_options_for_rows(
            {"model": "ridge" not in model and model != "linear", "positive": positive}
            | {"task": task == "classification", **for_rows}
            | asdict(reading)
            | asdict(file_format)
        )
        settings = {"target": target, "cv": split.cv, "seed": query.seed}
        value: Any = train_on_summaries.value_of(
            files, settings, scoring, split.scored_on, not no_noise
        )
        note(train_on_summaries.in_words(value))
        shown = train_on_summaries.reading_of(value)
        _print_rewards(value, query, valuation, delivery, inputs=files.values(), reading=shown)
        return
    assert target is not None
    require_extra("ml", "lazyrecip train", "sklearn", "pandas")
    from lazyrecip.ml import _presets

    task = task or _presets.task_implied_by(model, scoring)
    choices = reading.choices(target, owner, task, file_format)
    if split.cv is not None:
        checked_folds(split.cv, split.test)  # before a large file is read
    pooled = data_in(data, split.test, choices)
    value = pooled.value_function(
        model,
        scoring,
        positive=positive,
        seed=query.seed or 0,
        noise=not no_noise,
        cv=split.cv,
        group=split.group,
        time=split.time,
        scored_on=members_in(split.scored_on, list(pooled.rows), "--scored-on"),
    )
    note(
        train_on_summaries.in_words(value)
        if isinstance(value, RidgeValue)
        else f"{pooled.task.capitalize()} of {pooled.target!r} by a {model} model on "
        f"{_features_of(pooled, value)}; {value.scoring} on {_scored_rows(value, split)}."
    )
    if positive is not None:
        note_for_owners(f"{positive!r} becomes 1, and any other class 0.")
    first_routine = len(pooled.notes) - pooled._routine_notes  # noqa: SLF001
    for remark in pooled.notes[:first_routine]:
        note_for_owners(remark)
    # Our own note has said so, once and with the option to change.
    warnings.filterwarnings("ignore", "The number of unique classes is greater")
    try:
        _print_rewards(
            value,
            query,
            valuation,
            delivery,
            inputs=pooled.paths,
            reading=_reading_of(pooled),
            routine_notes=pooled.notes[first_routine:],
        )
    except ValuationError as error:
        if scoring:
            error.add_note(f"If {scoring} has no value for such a model, choose another --scoring.")
        raise


def _print_rewards(
    value: ModelValue | RidgeValue,
    query: QueryOptions,
    valuation: ValuationOptions,
    delivery: DeliveryOptions,
    **more: Any,
) -> None:
    if value.metric.startswith("neg_") and query.lower_is_better is None:
        note(
            f"Note: {value.metric} is a loss with its sign turned, so higher is rightly better. "
            "--lower-is-better gives the loss itself, and is cached apart."
        )
    players = sorted(value.players, key=natural_sort_key)
    print_rewards(
        value, query, delivery=delivery, players=players, **more, **valuation.for_print_rewards()
    )


def _scored_rows(value: ModelValue, split: SplitOptions) -> str:
    rows = len(value.test[1])
    if split.cv:
        return f"{pluralize(rows, 'row')} in {folds_in_words(split.cv, bool(split.time))}"
    return pluralize(rows, "test row" if split.test else "held-out row")


def _features_of(data: Data, value: ModelValue) -> str:
    kinds = Counter(data.columns[name].kind for name in value.test[0].columns)
    texts = f", and {pluralize(kinds['text'], 'column')} of text" if kinds["text"] else ""
    numbers = kinds["number"] + kinds["date"]
    return f"{numbers} numeric and {pluralize(kinds['category'], 'categorical column')}{texts}"


def _reading_of(data: Data) -> Section:
    fields = {
        "task": data.task,
        "columns": {name: column._asdict() for name, column in data.columns.items()},
        "rows": data.rows,
        "notes": data.notes,
    }
    return Section("reading", str(data), fields)
