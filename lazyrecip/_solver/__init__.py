"""The public `Solver`, which answers a query in the user's labels and numbers.

Start with `solver`. Each method checks its `arguments`, turns labels into bitmasks and hands the
query to a `Subgame`. That picks a planner through `planner_choice`, and its `SearchRunner` feeds
the planner with values from the oracle. The answer comes back as `Rewards` from `results`, with its
`noise`, `provenance` and notes.

The layers above reach a solver's game through `subgame_of`, and never through its private
attributes. This package must not call the value function itself, or know the cache's format. An
estimate must always be marked as one.
"""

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
