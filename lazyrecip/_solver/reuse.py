"""Says why a query reuses none of an earlier run's values, and what would have kept them."""

from datetime import date

from lazyrecip._cache.value_store import EarlierRun
from lazyrecip._dependencies.fingerprint.digest import name_of
from lazyrecip._dependencies.model_setup import TEST_ROWS, Differences, differences, setup_of
from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import Capabilities
from lazyrecip._support.option_names import for_reader, option
from lazyrecip._support.text import first_few, join_with_and, printable
from lazyrecip._valuation.oracle import Oracle

_TYPES = "One blank or decimal can turn a frame's column of integers into floats for all owners."


def why_nothing_is_reused(oracle: Oracle, members: Coalition) -> str | None:
    """Return why no cached value is reused, or None if these members have no earlier run."""
    value, name = oracle.value, name_of(oracle.value)
    runs = [run for run in oracle.store.earlier_runs() if not members.isdisjoint(run.players)]
    setup = setup_of(value) if runs else None
    found = [
        (run, differences(run.setup, setup) if setup and run.setup else None)
        for run in runs
        if run.is_same_function or run.name == name or (setup and run.setup)
    ]
    if not found:
        return None
    run, changed = min(found, key=lambda each: (not each[0].is_same_function, _size(each[1])))
    # Under a key, new test rows leave the function the same, and change every player key.
    if run.is_same_function and not (changed and TEST_ROWS in changed.shared):
        reason = _of_same_function(oracle, members, run)
    else:
        reason = _of_other_function(value, members, changed)
    start = f"None of the values cached on {date.fromtimestamp(run.used)} is reused"
    return reason and f"{start}, as {reason}"


def _remedies() -> dict[str, str]:
    """Return what would have kept the values, for each setting that may have changed."""
    split = ", ".join(map(option, ("test", "cv", "seed", "group", "time")))
    return {
        "model": "Keeping them takes the same model, with the same seed and parameters.",
        "scorer": f"Keeping them takes the same scorer ({option('scoring')}).",
        "split": f"Keeping them takes the same split ({split}).",
        "columns": f"Keeping them takes the same columns, in the same order and types. {_TYPES}",
    }


def _size(changed: Differences | None) -> int:
    return len(_remedies()) + 2 if changed is None else len(changed.shared)


def _of_same_function(oracle: Oracle, members: Coalition, run: EarlierRun) -> str | None:
    """Return None if that run has merely valued other subsets."""
    if run.has_other_inputs:
        return (
            "an input of theirs has changed, which a warning names. If each player's data is a "
            "file that only its coalitions read or depend on "
            f"({for_reader('depends=', '--depends NAME=PATH')}), new data costs only that "
            "player's coalitions."
        )
    keys = oracle.store.player_keys()
    if any(run.player_keys.get(p) == keys.get(p) for p in members if p in run.players):
        return None
    reason = "every member is new or has other data. Coalitions of unchanged owners are kept."
    hint = f" Rows in another order count as other data, and so do other types. {_TYPES}"
    return reason + hint * Capabilities(oracle.value).is_model


def _of_other_function(value: object, members: Coalition, changed: Differences | None) -> str:
    if changed and changed.shared:
        remedies = list(filter(None, map(_remedies().get, changed.shared)))
        if TEST_ROWS in changed.shared:
            remedies.insert(0, _keeping_test_rows(value, members, changed))
        cause = join_with_and([f"the {name}" for name in changed.shared])
        return " ".join([f"every score depends on {cause}, which changed.", *remedies])
    if Capabilities(value).is_model:
        return (
            "the test rows, the model, the scorer or the split changed. With the same settings "
            f"and a fixed test set ({option('test')}), only coalitions with new rows are valued "
            "again."
        )
    return (
        "the value function changed, in its code or in the data that it holds. If each player's "
        "data has its own version "
        f"({for_reader('player_keys= or depends=', '--depends NAME=PATH')}), new data costs only "
        "that player's coalitions."
    )


def _keeping_test_rows(value: object, members: Coalition, changed: Differences) -> str:
    split = Capabilities(value).split()
    seed = f" Which rows are held out also depends on {option('seed')}." * split.is_one_draw
    if not split.scored_by_default:
        return (
            f"Keeping them takes the same test set ({option('test')}), or the same rows of the "
            f"same owners ({option('scored_on')}).{seed}"
        )
    steady = [printable(p) for p in members if (changed.same_rows or {}).get(str(p))]
    example = f", such as {first_few(steady)}" if steady else ""
    return (
        "Models are scored on all owners' rows, so an owner who joins, leaves or adds rows "
        "changes the test. The values would have been kept if both runs had one test set "
        f"({option('test')}), or were scored on owners whose rows stayed the same "
        f"({option('scored_on')}){example}.{seed}"
    )
