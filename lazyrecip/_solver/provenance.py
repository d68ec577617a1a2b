"""Records what was run, as plain data for a result and its report."""

import math
import platform
import sys
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from lazyrecip._cache.identity import identity_without_cache
from lazyrecip._cache.player_keys import player_keys_of
from lazyrecip._dependencies.fingerprint.digest import name_of
from lazyrecip._dependencies.model_setup import setup_of
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Rules
from lazyrecip._game.value_function import Capabilities
from lazyrecip._planners.search import Limits
from lazyrecip._support.errors import CacheError
from lazyrecip._support.version import __version__
from lazyrecip._valuation.oracle import Oracle

Provenance = dict[str, Any]

_LIBRARIES = (
    *("numpy", "scipy", "pandas", "polars", "sklearn", "xgboost", "lightgbm", "catboost"),
    *("torch", "tensorflow", "jax", "transformers"),
)


def provenance_of(oracle: Oracle, coalition: int, rules: Rules, limits: Limits) -> Provenance:
    """Return the record of a query, within its session. It reads no file and hashes no data."""
    value, members = oracle.value, oracle.roster.coalition(coalition)
    model, sources, digests, _ = Capabilities(value).description()
    identity, player_keys, read = oracle.store.cache_keys(coalition)
    return {
        "versions": _versions(),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": None,
        "options": _options(rules) | _limits(limits),
        "function": {
            "name": None if value is None else name_of(value),
            "model": model or None,
            "sources": list(sources),
            "identity": identity,
            "player_keys": _of_members(player_keys, members),
            **({"is_one_draw": True} if Capabilities(value).split().is_one_draw else {}),
        },
        "inputs": read | dict(digests),
    }


def with_identity(provenance: Provenance, oracle: Oracle, members: frozenset[Label]) -> Provenance:
    """Add a model's setup, and the fingerprint if no cache took it. That may read all the data."""
    function = provenance["function"]
    if "setup" not in function and (setup := setup_of(oracle.value)):
        rows = setup["training_rows"]
        own = {str(player): rows[str(player)] for player in members if str(player) in rows}
        function = function | {"setup": {**setup, "training_rows": own}}
    if function["identity"] is None and oracle.can_train:
        with suppress(CacheError):  # only a cache makes the user give a key
            keys = player_keys_of(oracle.value, {})
            identity = identity_without_cache(
                oracle.value, oracle.roster.labels, keys, oracle.columns
            )
            function = function | {"identity": identity, "player_keys": _of_members(keys, members)}
    return provenance | {"function": function}


def _of_members(keys: Mapping[Label, str], members: frozenset[Label]) -> dict[str, str]:
    return {str(player): keys[player] for player in members if player in keys}


def _versions() -> dict[str, str]:
    versions = {"lazyrecip": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        if version := getattr(sys.modules.get(name), "__version__", None):
            versions["scikit-learn" if name == "sklearn" else name] = str(version)
    return versions


def _limits(limits: Limits) -> dict[str, Any]:
    later = {"time_limit": limits.seconds, "seed": limits.seed}
    given = {name: setting for name, setting in later.items() if setting}
    return {"budget": limits.budget, "precision": limits.precision, **given}


def _options(rules: Rules) -> dict[str, Any]:
    scale = rules.scale
    return {
        "assume": rules.assume,
        "on_decrease": rules.on_decrease,
        "empty_value": rules.empty_value,
        "lower_is_better": scale.lower_is_better,
        "value_range": scale.value_range
        and [None if abs(end) == math.inf else end for end in scale.value_range],
        "metric": scale.metric,
        **({} if rules.floor is None else {"floor": rules.floor}),
    }
