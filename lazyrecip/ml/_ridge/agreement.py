"""Checks that the owners' summaries go together, and lists the features of them all."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping

import numpy as np

from lazyrecip._datasets import comparison
from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip._support.option_names import for_reader, option
from lazyrecip._support.text import first_few
from lazyrecip.ml._ridge.moments import Moments
from lazyrecip.ml._ridge.summary import MAX_FEATURES, Feature, Summary

_SURELY_UNITS = 30  # a factor, in both the mean and the spread


def shared_features(summaries: Mapping[Label, Summary]) -> tuple[Feature, ...]:
    """Return every column of numbers, and then every label that any owner has.

    Raise for summaries that disagree, and name an owner who differs from most.
    """
    settings: dict[str, Callable[[Summary], Hashable]] = {
        f"number of folds ({option('cv')})": lambda summary: summary.cv,
        f"seed ({option('seed')})": lambda summary: summary.seed,
        f"target{for_reader('', ' (--target)')}": lambda summary: summary.target,
    }
    for what, read in settings.items():
        found = {owner: own for owner, each in summaries.items() if (own := read(each)) is not None}
        if pair := _odd_and_usual(found):
            odd, usual = (f"{owner!r} has {found[owner]!r}" for owner in pair)
            raise _disagreement(f"on the {what}: {odd}, and {usual}")
    kinds = {owner: _kinds_of(summary) for owner, summary in summaries.items()}
    if pair := _odd_and_usual({owner: frozenset(own.items()) for owner, own in kinds.items()}):
        raise _disagreement(_difference({owner: kinds[owner] for owner in pair}))
    features = dict.fromkeys(each for summary in summaries.values() for each in summary.features)
    if len(features) > MAX_FEATURES:
        column, labels = Counter(feature.column for feature in features).most_common(1)[0]
        raise ValueError(
            f"Together the owners have {len(features):,} features, and the limit is "
            f"{MAX_FEATURES}. {column!r} has {labels:,} labels: merge some, or leave it out."
        )
    order = list(next(iter(kinds.values())))
    labelled = (each for each in features if each.label is not None)
    return (
        *(each for each in features if each.label is None),
        *sorted(labelled, key=lambda each: (order.index(each.column), each.label)),
    )


def mismatch_notes(
    totals: Mapping[Label, Moments], origin: Array, features: tuple[Feature, ...]
) -> Iterator[str]:
    """Yield a note for each sign that owners mean different things, given their rows' moments."""
    owners = list(totals)
    means = np.array([own.mean + origin for own in totals.values()])
    rows = np.array([own.count for own in totals.values()])
    squares = np.array([own.squares() for own in totals.values()])
    spreads = np.sqrt(squares.clip(0) / rows[:, None])
    for k, feature in enumerate([*features, None]):
        if feature is None or feature.label is None:
            name = str(feature or "the target")
            yield from _on_units(name, owners, means[:, k], spreads[:, k])
    for column in dict.fromkeys(each.column for each in features if each.label is not None):
        own = [k for k, feature in enumerate(features) if feature.column == column]
        counts = (means[:, own] * rows.clip(max=comparison.MAX_ROWS)[:, None]).round().astype(int)
        labels = np.array([features[k].label for k in own], object)
        parts = {repr(o): labels.repeat(each) for o, each in zip(owners, counts, strict=True)}
        for found in comparison.other_labels(parts):
            if found.may_be_recoded(are_classes=False):
                yield f"In {column!r}, {found}. If they mean the same, spell them alike."
    first: dict[bytes, Label] = {}
    for owner, sums in totals.items():
        if (twin := first.setdefault(np.hstack(sums).tobytes(), owner)) != owner:
            yield f"{twin!r} and {owner!r} have the same sums, so they seem to hold the same rows."


def _on_units(name: str, owners: list[Label], means: Array, spreads: Array) -> Iterator[str]:
    if len(varying := np.flatnonzero((spreads > 0) & (means != 0))) < 2:
        return
    usual = varying[spreads[varying].argsort()[len(varying) // 2]]
    for k in varying:
        factors = abs(means[k] / means[usual]), spreads[k] / spreads[usual]
        if min(factors) > _SURELY_UNITS or max(factors) < 1 / _SURELY_UNITS:
            found = comparison.OtherUnits(
                repr(owners[k]), means[k], repr(owners[usual]), means[usual]
            )
            yield f"In {name}, {found}. If the units differ, convert them."


def _kinds_of(summary: Summary) -> dict[str | int, str]:
    def kind(label: object) -> str:
        labelled = "categories" if isinstance(label, str) else "numbered categories"
        return "numbers" if label is None else labelled

    return {column: kind(label) for column, label in summary.features}


def _odd_and_usual(found: Mapping[Label, Hashable]) -> tuple[Label, Label] | None:
    """Return an owner who differs from most, and one of those."""
    if len(counts := Counter(found.values())) < 2:
        return None
    ((usual, _),) = counts.most_common(1)
    odd = next(owner for owner, own in found.items() if own != usual)
    return odd, next(owner for owner, own in found.items() if own == usual)


def _difference(kinds: Mapping[Label, Mapping[str | int, str]]) -> str:
    (odd, own), (usual, theirs) = kinds.items()
    if own.keys() == theirs.keys():
        column = next(column for column in own if own[column] != theirs[column])
        return (
            f"on the column {column!r}: {odd!r} has {own[column]} there, and {usual!r} has "
            f"{theirs[column]}{for_reader('', ' (--kind COL=number or COL=category settles it)')}"
        )
    remedy = for_reader("", " (--ignore leaves a column out, and --kind keeps one)")
    only = [
        f"only {owner!r} has {first_few(repr(column) for column in one if column not in other)}"
        for owner, one, other in ((odd, own, theirs), (usual, theirs, own))
        if one.keys() - other.keys()
    ]
    return f"on the columns: of {odd!r} and {usual!r}, {', and '.join(only)}{remedy}"


def _disagreement(difference: str) -> ValueError:
    return ValueError(
        f"The summaries disagree {difference}. Agree on one way, and summarize again."
    )
