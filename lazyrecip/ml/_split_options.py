"""Checks the arguments that say how rows are split, before anything is trained."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label, Roster
from lazyrecip._solver.arguments import whole_number
from lazyrecip._support.option_names import option, option_name
from lazyrecip.ml._alignment import by_index_of
from lazyrecip.ml._columns import is_pandas
from lazyrecip.ml._cross_validation import CrossValidation
from lazyrecip.ml._folds import as_groups, as_times
from lazyrecip.ml._rows import Dataset, row_count


def cross_validation(
    estimator: Any,
    scoring: Any,
    data: Mapping[Label, Dataset],
    folds: int,
    seed: object,
    groups: object,
    times: object,
    scored_on: Iterable[Label] | None,
) -> CrossValidation:
    """Return the folds, once it is known that every coalition can be scored on them."""
    from sklearn.base import is_classifier

    from lazyrecip.ml import _constant_model, _metrics, _out_of_fold

    split = CrossValidation(
        data,
        folds,
        whole_number("seed", seed),
        is_classifier(estimator),
        for_each_row(groups, "groups", data, as_groups),
        for_each_row(times, "times", data, as_times),
        scored_owners(scored_on, data),
    )
    lacking = split.owners_without_rows()
    if lacking and _constant_model.plain_constant(estimator, scoring) is None:
        raise ValueError(
            f"In some fold, {lacking[0]!r} has no row left to train on, and this estimator has no "
            "constant model to stand in. Name a scoring, drop that owner, or give a test set."
        )
    name = _metrics.scorer_name(estimator, scoring)
    if not any(map(len, _out_of_fold.parts_with_a_score(name, split.scored))):
        raise ValueError(
            f"{name} ranks the rows within a fold, but no fold has two classes. Use fewer folds "
            f"({option('cv')}), or another scoring."
        )
    return split


def refuse_without_cv(test: object, **options: object) -> None:
    """Raise if there is no test set, or if an option is given that needs cross-validation."""
    if test is None:
        raise TypeError("Say how models are scored: cv=5 for cross-validation, or test=(X, y).")
    for name, given in options.items():
        if given is not None:
            raise ValueError(f"{name} goes with cv=, and not with a test set. Leave out one.")


def checked_folds(cv: object, test: object) -> int:
    """Return the number of folds, or raise if it is below 2 or comes with a test set."""
    if (folds := whole_number("cv, the number of folds,", cv)) < 2:
        raise ValueError(
            f"{option_name('cv')} is the number of folds, so it must be 2 or more, not {cv}."
        )
    if test is not None:
        raise ValueError(
            f"{option_name('cv')} does not go with a test set ({option('test')}): it scores on "
            "the owners' own rows. Leave out one of the two."
        )
    return folds


def scored_owners(scored_on: Iterable[Label] | None, owners: Collection[Label]) -> list[Label]:
    """Return the owners whose rows are scored on, which by default are all."""
    if scored_on is None:
        return list(owners)
    roster = Roster(owners)
    if not (chosen := roster.mask([scored_on] if isinstance(scored_on, str) else scored_on)):
        raise ValueError(
            f"{option_name('scored_on')} names no owner. Leave it out to score on everyone's rows."
        )
    return list(roster.coalition(chosen))


def for_each_row(
    given: object, name: str, data: Mapping[Label, Dataset], read: Callable[[Any, str], Array]
) -> dict[Label, Array] | None:
    """Read `groups` or `times`, which has an entry for each row of each owner."""
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise TypeError(
            f"{name} must be a dict from each owner to an entry for each of its rows, not "
            f"{type(given).__name__}."
        )
    found = {}
    for owner, (X, _) in data.items():
        if owner not in given:
            raise ValueError(f"{name} lacks the owner {owner!r}. Give an entry for every row.")
        entries = given[owner]
        if is_pandas(entries) and len(entries) == row_count(X):
            entries = by_index_of(X, entries, f"The data of {owner!r}", name)
        found[owner] = read(entries, f"{name}[{owner!r}]")
        if len(found[owner]) != row_count(X):
            raise ValueError(
                f"{name}[{owner!r}] has {len(found[owner]):,} entries for {row_count(X):,} rows."
            )
    return found
