"""Chooses how a query is answered: by valuing everything, by pruning, or by an estimate."""

from lazyrecip._cache.value_arrays import MAX_MEMBERS_IN_ARRAY
from lazyrecip._game.rules import Rules
from lazyrecip._planners.adaptive import AdaptiveSearch
from lazyrecip._planners.base import Planner
from lazyrecip._planners.enumeration import Enumeration
from lazyrecip._planners.ordering.planner import OrderSearch
from lazyrecip._planners.pruning.planner import LazyShortestPath
from lazyrecip._planners.sampling.downset import lists_all_coalitions
from lazyrecip._planners.sampling.planner import SurrogateSearch
from lazyrecip._planners.search import Limits

MAX_EXACT_MEMBERS = 22
"""The limit for exact queries, since both exact planners keep a number for each subset."""


def max_exact_members(is_vectorized: bool) -> int:
    """Return the most members that an exact query may have."""
    return MAX_MEMBERS_IN_ARRAY if is_vectorized else MAX_EXACT_MEMBERS


def choose_planner(
    members: int, rules: Rules, limits: Limits, is_vectorized: bool = False
) -> type[Planner]:
    """Return the planner for a query.

    Without limits it is an exact planner, even if the query is too large for one.
    """
    if members <= 1:
        return Enumeration
    covers_all = limits.seconds is None and (limits.budget or 2**members) >= 2**members - 1
    if covers_all and MAX_EXACT_MEMBERS < members <= max_exact_members(is_vectorized):
        return Enumeration  # pruning would need several gigabytes
    if not limits.allow_any_size or members <= MAX_EXACT_MEMBERS:
        if rules.assume:
            return LazyShortestPath
        if limits.precision is None and covers_all:
            return Enumeration
    if rules.assume:
        return OrderSearch
    return SurrogateSearch if lists_all_coalitions(members) else AdaptiveSearch
