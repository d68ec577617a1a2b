"""Records a model's test rows, training rows and settings as digests, and compares two records.

A record stands in a cache and in a report, so that a later payout can say what has changed. It has
no say in which values are reused.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._game.value_function import Capabilities

SetupRecord = Mapping[str, Any]

TEST_ROWS = "test rows"

_DIGITS = 16


class Differences(NamedTuple):
    """Holds what has changed between the setups of two runs."""

    shared: list[str]
    """What has changed for all coalitions: "test rows", or the names of settings."""
    same_rows: dict[str, bool] | None
    """For each owner in both, whether its training rows are the same. None if that is not known,
    and then it is not known of the test rows either."""


def setup_of(value: object) -> SetupRecord | None:
    """Return the record of a model, which reads all its data. None for any other function."""
    try:
        if (setup := Capabilities(value).setup()) is None:
            return None
        return {
            "test_rows": _digest(setup.test_rows),
            "training_rows": {str(o): _digest(rows) for o, rows in setup.training_rows.items()},
            "layout": _digest(setup.layout),
            "settings": {name: _digest(part) for name, part in setup.settings.items()},
        }
    except Exception:  # a subclass may keep its data otherwise, and no value rests on the record
        return None


def differences(before: SetupRecord, after: SetupRecord) -> Differences:
    """Return what has changed from one record to another."""
    old, new = before["settings"], after["settings"]
    settings = [name for name in new if name in old and old[name] != new[name]]
    if before["layout"] != after["layout"]:
        return Differences(settings, None)
    old, new = before["training_rows"], after["training_rows"]
    same_rows = {owner: old[owner] == new[owner] for owner in new if owner in old}
    test_rows = [TEST_ROWS] * (before["test_rows"] != after["test_rows"])
    return Differences(test_rows + settings, same_rows)


def _digest(part: object) -> str:
    return digest_of(part)[:_DIGITS]
