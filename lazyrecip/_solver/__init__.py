"""The public class, the choice of a planner for each query, and the results."""

from lazyrecip._solver.solver import (
    Members,
    Solver,
    estimate_in_passes,
    latest_rewards,
    notes_before_training,
    subgame_of,
    tries_on,
)

__all__ = [
    "Members",
    "Solver",
    "estimate_in_passes",
    "latest_rewards",
    "notes_before_training",
    "subgame_of",
    "tries_on",
]
