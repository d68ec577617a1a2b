"""Reads the owners' summaries for `lazyrecip train`, in place of their rows."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from typer import BadParameter

from lazyrecip._cli.options import members_in
from lazyrecip._cli.sections import Section
from lazyrecip._datasets.files import owners_of
from lazyrecip._game.players import Label
from lazyrecip._support.text import pluralize, text_table
from lazyrecip._tables.source import name_of
from lazyrecip._tables.spelling import as_label_from_text
from lazyrecip.ml import RidgeValue
from lazyrecip.ml._ridge.summary_file import looks_like_summary
from lazyrecip.ml._ridge.value import sums_of


def summaries_among(given: Sequence[Path], target: str | None) -> dict[Label, Path]:
    """Return each owner's file if these are summaries, and nothing if they are rows.

    With a target, a folder that also holds other files stands for the rows in those.
    """
    paths = [file for path in given for file in _json_in(path, bool(target)) or [path]]
    if not any(map(looks_like_summary, paths)):
        if target is not None:
            return {}
        if not all(".json" in map(str.lower, path.suffixes) for path in paths):
            raise BadParameter("Missing option '--target': say which column to predict.")
    names = owners_of([(path, name_of(path)) for path in paths])
    return dict(zip(map(as_label_from_text, names), paths, strict=True))


def refuse_options_for_rows(options: Mapping[str, object]) -> None:
    """Raise `ValueError` if an option is given that only applies to rows.

    `options` maps each option's name to its value, which is false unless it was given.
    """
    if given := [name.replace("_", "-") for name, value in options.items() if value]:
        raise ValueError(
            f"--{given[0]} does not go with summaries, which hold no rows and serve one model, "
            "fast-ridge. Options for reading and for groups go to lazyrecip summarize."
        )


def value_of(
    files: Mapping[Label, Path],
    settings: Mapping[str, object],
    scoring: str | None,
    scored_on: list[str] | None,
    noise: bool,
) -> RidgeValue:
    """Return the value function of some summaries.

    `settings` holds the target, cv and seed. Any that is given must match the summaries.
    """
    scored = members_in(scored_on, list(files), "--scored-on")
    value = RidgeValue(files, scoring=scoring or "r2", scored_on=scored, noise=noise)
    for owner, summary in sums_of(value).summaries.items():
        for name, given in settings.items():
            if given is not None and (own := getattr(summary, name)) not in (None, given):
                raise ValueError(
                    f"The summary of {owner!r} was made with --{name} {own}, and not {given}. "
                    "Leave the option out, or have the owners summarize again with it."
                )
    return value


def in_words(value: RidgeValue) -> str:
    """Describe the model, the features and the folds in one sentence."""
    sums = sums_of(value)
    numbers = sum(feature.label is None for feature in sums.features)
    categories = len({feature.column for feature in sums.features}) - numbers
    return (
        f"Regression of {sums.target or 'y'!r} by a ridge model from sums, on {numbers} numeric "
        f"and {pluralize(categories, 'categorical column')}; {value.metric} on "
        f"{pluralize(int(sums.all_scored.count), 'row')} in {value.cv} folds."
    )


def reading_of(value: RidgeValue) -> Section:
    """Return the section that --dry-run prints on what the summaries hold."""
    summaries = sums_of(value).summaries
    rows = [[str(owner), f"{own.rows:,}", str(len(own.blocks))] for owner, own in summaries.items()]
    fields = {"task": "regression", "rows": {owner: own.rows for owner, own in summaries.items()}}
    return Section("reading", text_table([["owner", "rows", "blocks"], *rows]), fields)


def _json_in(path: Path, if_nothing_else: bool) -> list[Path]:
    entries = sorted(path.glob("[!.]*")) if path.is_dir() else []
    found = [entry for entry in entries if entry.suffix.lower() == ".json"]
    return [] if if_nothing_else and found != entries else found
